"""Equilibria by Newton's method from many starts, where algebra cannot give them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from core.analysis.equilibria.exact import CONTINUUM, LEFT_OUT, Roots, Survey
from core.analysis.linear import solve_each
from core.analysis.structure.limits import VANISHING, plain_jacobian, rates_tend_to_rest
from core.analysis.structure.sizes import usual_sizes
from core.analysis.structure.switching import holds_runs, switching_of
from core.analysis.structure.totals import find_totals, restoring_directions
from core.control import Control
from core.engine.field import compiled_rates
from core.errors import InputError
from core.model.model import Model

# Beyond this many states each start is so dear that there are fewer.
_LARGE = 12
_ITERATIONS = 70
# A step multiplies a population by at most e to this power.
_LONGEST_STEP = 2.0
_CONVERGED = 1e-9
# Newton's method finds a double root only to about the square root of the rounding error.
_SAME_POINT = 1e-6
_SAMPLES_OF_A_CONTINUUM = 6
_MOST_LISTED = 300
# A signed state is measured against this share of its usual size, once it is smaller.
_FLOOR = 1e-3
# Beyond this multiple of the usual sizes, a rate such as exp(-x) is zero only by underflow.
_FAR = 1e18
# Once a population is below the second share of its usual size, those below the first go with it.
_FADING, _FADED = 1e-6, 1e-10
_SINGULAR = 1e-7

# The values of the equations at rows of points, and their slopes.
Field = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Effort:
    starts_per_state: int
    seed: int = 0


THOROUGH = Effort(250)


def search_roots(
    model: Model, control: Control, reason: str, survey: Survey | None = None, effort: Effort = THOROUGH
) -> Roots:
    """With a survey, this adds to what that found, and looks only where it could not."""
    known = survey.roots() if survey else Roots([], False, False, "")
    search = _Search(model, control)
    starts = search.starts(survey.unsolved if survey and survey.finished else [], effort)
    with np.errstate(all="ignore"):
        found, degenerate = (np.concatenate(parts) for parts in zip(*search.roots(starts), strict=True))
    new, continuum = search.distinct(found, degenerate, [*known.states, *known.singular])
    rates = [compiled_rates(model.system)(state, model.parameter_values) for state in new]
    regular = [state for state, rate in zip(new, rates, strict=True) if _stays_on_face(model, state, rate)]
    singular = [
        state
        for state, rate in zip(new, rates, strict=True)
        if np.isnan(rate).any() and rates_tend_to_rest(model.system, model.parameter_values, state, search.sizes)
    ]
    defined = known.defined_everywhere and not singular
    notes = {
        "Those with a population absent are all known exactly.": known.boundary_complete
        and model.system.populations.any(),
        f"Searched from {len(starts):,} starts, because {reason}: there may be others.": True,
        CONTINUUM: continuum or known.continuum,
        LEFT_OUT: not defined,
    }
    return replace(
        known,
        states=known.states + regular,
        singular=known.singular + singular,
        continuum=continuum or known.continuum,
        note=" ".join(note for note, applies in notes.items() if applies),
        defined_everywhere=defined,
    )


def _stays_on_face(model: Model, state: np.ndarray, rates: np.ndarray) -> bool:
    return bool(np.isfinite(rates).all() and not rates[(state == 0) & model.system.populations].any())


class _Search:
    def __init__(self, model: Model, control: Control) -> None:
        self.model, self.system, self.parameters, self.control = model, model.system, model.parameter_values, control
        self.sizes, self.switching = usual_sizes(model), switching_of(model.system)
        self.floor = _FLOOR * self.sizes * ~self.system.populations
        self.weights = find_totals(self.system, self.parameters).weights

    def starts(self, faces: list[np.ndarray], effort: Effort) -> np.ndarray:
        """On these faces, or on random ones; spread over the sizes that the start and the parameters suggest."""
        system, random, size = self.system, np.random.default_rng(effort.seed), self.system.size
        per_state = effort.starts_per_state
        shape = (max(per_state * min(size, _LARGE**2 // size), per_state // 5 * len(faces)), size)
        hints = np.abs(np.concatenate([self.sizes, self.parameters, [1.0]]))
        centres = np.where(
            random.random((shape[0], 1)) < 0.7, self.sizes, random.choice(hints[hints > 0], (shape[0], 1))
        )
        starts = centres * 10 ** (random.normal(size=shape) * random.uniform(0.2, 2, (shape[0], 1)))
        starts *= np.where(system.populations, 1, random.choice([-1, 1], shape))
        if not np.isfinite(compiled_rates(system)(starts, self.parameters)).all(axis=1).any():
            raise InputError(
                system.undefined_term(self.parameters, self.sizes) or "The equations have no value anywhere."
            )
        # The empty state, each state alone, all but each, the healthy, and all: these come first, at usual sizes.
        alone, infected = np.eye(size, dtype=bool), np.array([state.infected for state in self.model.states.values()])
        plain = faces or [np.ones(size, bool), *~alone, *alone, infected, np.zeros(size, bool)]
        starts = np.vstack([np.tile(self.sizes, (len(plain), 1)), starts])
        if faces:
            return starts * ~np.resize(faces, starts.shape)
        absent = np.vstack([plain, random.random(shape) < random.uniform(0, 0.8, (shape[0], 1))]) & system.populations
        for _ in range(size):  # what the others feed cannot be absent
            absent &= ~(compiled_rates(system)(starts * ~absent, self.parameters) > 0)
        return starts * ~absent

    def roots(self, starts: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Those within the pieces, and then those on each threshold where the rates jump."""
        yield self._newton(self._field, starts)
        for switch in np.flatnonzero(self.switching.jumps).tolist():
            few = starts[: len(starts) // self.switching.jumps.sum() + 2 * self.system.size]
            field = partial(self._sliding_field, switch)
            found, degenerate = self._newton(field, np.column_stack([few, np.full(len(few), 0.5)]))
            rests = (np.abs(found[:, -1] - 0.5) < 0.5) & holds_runs(field(found)[1], self.system.size)
            yield found[rests, :-1], degenerate[rests]

    def _field(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where the rates or slopes have no value with some states absent, a trace of those stands for the limit."""
        found = self._plain_field(points)
        if any(np.isnan(part).any() for part in found):
            traced = self._plain_field(np.where(points == 0, VANISHING[-1] * self.sizes, points))
            for part, near in zip(found, traced, strict=True):
                np.copyto(part, near, where=np.isnan(part))
        return found

    def _plain_field(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return compiled_rates(self.system)(points, self.parameters), plain_jacobian(
            self.system, points, self.parameters
        )

    def _sliding_field(self, switch: int, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        place = points[:, :-1], points[:, -1:], self.parameters
        piece = self.switching.piece_at(points[:, :-1], self.parameters, (switch,))
        return piece.equations(*place), piece.slopes(*place)

    def _newton(self, field: Field, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The roots reached, and whether the Jacobian is singular at each. Present populations move
        in logarithms and must balance per head, so that a start changes face only by shedding them."""
        size, extra = self.system.size, points.shape[1] - self.system.size
        populations, floor = np.pad(self.system.populations, (0, extra)), np.append(self.floor, np.ones(extra))
        identity, roots, singular = np.eye(size + extra), [points[:0]], [np.zeros(0, bool)]
        may_lose = np.arange(len(points)) % 2 == 1  # the others can reach an equilibrium that is merely tiny
        for _ in range(_ITERATIONS):
            self.control.check()
            moving, units = (points != 0) | ~populations, np.abs(points) + floor
            values, slopes = field(points)
            slopes, values = np.where(moving[:, :, None] & moving[:, None, :], slopes, 0.0), np.where(moving, values, 0)
            level = self._hold_totals(points[:, :size], units[:, :size], values[:, :size], slopes[:, :size, :size])
            matrix = slopes * units[:, None, :] - identity * (values * populations)[:, :, None]
            row_sizes = np.abs(matrix).max(axis=2) + 1e-6 * np.abs(values) + 1e-300
            matrix, residual = matrix / row_sizes[:, :, None] + identity * ~moving[:, :, None], values / row_sizes
            sound = np.isfinite(matrix).all(axis=(1, 2)) & (np.abs(points[:, :size]) < _FAR * self.sizes).all(axis=1)
            points, matrix, residual, units = points[sound], matrix[sound], residual[sound], units[sound]
            transposed = matrix.transpose(0, 2, 1)
            step = -solve_each(transposed @ matrix + 1e-14 * identity, transposed @ residual[:, :, None])[:, :, 0]
            length = np.abs(step).max(axis=1)
            step *= np.minimum(1, _LONGEST_STEP / (length + 1e-300))[:, None]
            points = np.where(populations, points * np.exp(step), points + step * units)
            done = length < _CONVERGED
            at_rest = done & (np.abs(residual).max(axis=1) < _CONVERGED) & level[sound]
            roots.append(points[at_rest])
            singular.append(np.linalg.svd(matrix[at_rest], compute_uv=False)[:, -1] < _SINGULAR)
            points, may_lose = points[~done], may_lose[sound][~done]
            if not len(points):
                break
            points[:, :size][self._fading(points[:, :size]) & may_lose[:, None]] = 0
        return np.vstack(roots), np.concatenate(singular)

    def _fading(self, states: np.ndarray) -> np.ndarray:
        """The populations that a start is shedding, as it does when its face holds no equilibrium."""
        shares = np.where((states > 0) & self.system.populations, states / self.sizes, np.inf)
        return (shares < _FADING) & (shares < _FADED).any(axis=1, keepdims=True)

    def _hold_totals(self, states: np.ndarray, units: np.ndarray, rates: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        """Add a pull toward the start's totals to the rates and slopes, in place. True where the totals are met."""
        excess = (states - self.model.start) @ self.weights.T
        if len(self.weights):
            speed = np.abs(slopes.diagonal(0, 1, 2)).max(axis=1)[:, None, None]
            pull = np.where(speed > 0, speed, 1.0) * restoring_directions(self.weights, np.nan_to_num(units))
            rates -= (pull @ excess[:, :, None])[:, :, 0]
            slopes -= pull @ self.weights
        return np.all(np.abs(excess) <= _SAME_POINT * units @ np.abs(self.weights.T), axis=1)

    def distinct(
        self, found: np.ndarray, degenerate: np.ndarray, known: list[np.ndarray]
    ) -> tuple[list[np.ndarray], bool]:
        """Each new root once, and only one of many degenerate ones on a face; and whether there were such."""
        found[np.abs(found) < _SAME_POINT * self.floor] = 0.0

        def apart(rows: np.ndarray, state: np.ndarray) -> np.ndarray:
            return rows[(np.abs(found[rows] - state) > _SAME_POINT * (np.abs(state) + self.floor)).any(axis=1)]

        left, kept = np.argsort(np.abs((found - self.model.start) / self.sizes).sum(axis=1)), list[int]()
        for state in known:
            left = apart(left, state)
        while len(left) and len(kept) < _MOST_LISTED:
            kept.append(left[0])
            left = apart(left, found[left[0]])
        faces = {k: tuple((found[k] != 0) | ~self.system.populations) for k in kept if degenerate[k]}
        families = [[k for k in faces if faces[k] == face] for face in set(faces.values())]
        surplus = {k for family in families if len(family) >= _SAMPLES_OF_A_CONTINUUM for k in family[1:]}
        return [found[k] for k in kept if k not in surplus], bool(surplus)
