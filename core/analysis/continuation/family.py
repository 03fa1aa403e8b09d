"""A model as a family over one or two parameters, and its equations on one face."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from core.analysis.continuation.tracer import CONVERGED
from core.analysis.structure.limits import VANISHING, plain_jacobian
from core.analysis.structure.sizes import usual_sizes
from core.analysis.structure.switching import Piece, sliding_motion, switching_of
from core.analysis.structure.totals import find_totals, onto_totals, restoring_directions
from core.analysis.timing import require_sound_times
from core.analysis.varied import Varied, require_different
from core.engine.corrector import Corrector
from core.engine.field import compiled_jacobian, compiled_rates
from core.errors import InputError
from core.model.model import Model

# A step may change a value by this many times its size, times the step length.
_RELATIVE_REACH = 4.0
# Central differences in a parameter. They steer Newton's method, and do not limit its accuracy.
DIFFERENCE = 1e-6
# A range stops short of an end where the equations have no value, such as K = 0, by this share.
_SHORT_OF_SINGULAR = 1e-6


class Family:
    def __init__(self, model: Model, varied: tuple[Varied, ...]) -> None:
        for axis in varied:
            axis.check(model, "parameter")
            if axis.low == axis.high:
                raise InputError(f"The range of {axis.names[0]} is empty.")
        for ends in ([axis.low for axis in varied], [axis.high for axis in varied]):
            require_sound_times(
                model.with_values({n: end for axis, end in zip(varied, ends, strict=True) for n in axis.names})
            )
        if len(varied) == 2:
            require_different(*varied)
        self.model, self.system, self.varied = model, model.system, varied
        self.low, self.high = np.array([[axis.low for axis in varied], [axis.high for axis in varied]], float)
        self._width = self.high - self.low
        self._least_scale = self._width * np.where(self.low < 0, 1, _RELATIVE_REACH * 1e-4 * (self.low == 0))
        self.spread = np.array([[name in axis.names for name in model.parameters] for axis in varied], float)
        self.base = model.parameter_values * (1 - self.spread.sum(axis=0))
        self.rates, self.jacobian = compiled_rates(self.system), compiled_jacobian(self.system)
        # A small size for each state, below which changes are measured absolutely.
        self.typical = 0.1 * usual_sizes(model, middle := self.parameters((self.low + self.high) / 2))
        self.singular_ends = self._avoid_singular_ends()
        self.totals = find_totals(self.system, self.parameters(np.array([self.low, self.high])))
        self.laws, self.start = self.totals.weights, model.start
        self.switching = switching_of(self.system, tuple(name for axis in varied for name in axis.names))
        self._surveys: dict[bytes, tuple[bool, bool, np.ndarray]] = {}
        # A usual rate of change. Each total's zero eigenvalue is moved this far to the left.
        slopes = self.jacobian(10 * self.typical, middle).diagonal()
        self.speed = float(np.abs(np.nan_to_num(slopes, posinf=0, neginf=0)).max()) or 1.0

    def _avoid_singular_ends(self) -> list[str]:
        """Move such ends inward, and name them."""
        named = []
        for ends, inward in ((self.low, 1), (self.high, -1)):
            for k, axis in enumerate(self.varied):
                values = np.tile((self.low + self.high) / 2, (2, 1))
                values[:, k] = ends[k], ends[k] + inward * _SHORT_OF_SINGULAR * self._width[k]
                at_end, inside = np.isfinite(self.rates(10 * self.typical, self.parameters(values))).all(axis=1)
                if inside and not at_end:
                    named.append(f"{axis.names[0]} = {ends[k]:g}")
                    ends[k] = values[1, k]
        return named

    def survey(self, present: np.ndarray) -> tuple[bool, bool, np.ndarray]:
        """Whether a face's rates have no value, whether they or their slopes have none, and which switches act."""
        if (key := present.tobytes()) not in self._surveys:
            usual, parameters = 10 * self.typical, self.parameters(0.618 * self.low + 0.382 * self.high)
            on_face, inside = np.isfinite(self.rates(np.array([usual * present, usual]), parameters)).all(axis=1)
            acting = self.switching.acting(usual * present, parameters) if len(self.switching) else np.zeros(0, bool)
            smooth = np.isfinite(plain_jacobian(self.system, usual * present, parameters)).all()
            self._surveys[key] = bool(inside and not on_face), bool(inside and not (on_face and smooth)), acting
        return self._surveys[key]

    def on_totals(self, starts: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """Scattered starts, brought back to the model's totals without emptying a population."""
        weights = self.totals.weights_at(parameters, self.typical)
        return onto_totals(starts, self.start, weights, self.system.populations)

    def parameters(self, values: np.ndarray) -> np.ndarray:
        return self.base + values @ self.spread

    def model_at(self, values: np.ndarray) -> Model:
        return self.model.with_values(
            {name: value for axis, value in zip(self.varied, values, strict=True) for name in axis.names}
        )

    def parameter_scales(self, values: np.ndarray) -> np.ndarray:
        """Near the small end of a positive range, steps shrink with the value."""
        return np.minimum(self._width, _RELATIVE_REACH * np.abs(values) + self._least_scale)

    def sample_values(self, axis: int, count: int) -> np.ndarray:
        """Evenly spread, and also by factors over a wide positive range; never at round numbers."""
        low, high = self.low[axis], self.high[axis]
        shares = np.clip((np.arange(count) + 0.0618 * np.cos(np.arange(count) * 2.4)) / (count - 1), 0.00731, 0.99473)
        values = low + shares * (high - low)
        if low >= 0 and (least := max(low, 1e-4 * high)) < values[1] / 8:
            values = np.concatenate([values, np.geomspace(1.0137 * least, values[1], count // 4 + 1)[:-1]])
        return values


class Face:
    """The equilibrium equations for the states that are present, on one piece if the model has switches.

    A point is those states, the share of each sliding switch, and the varied parameters. It may have leading axes.
    """

    def __init__(self, family: Family, present: np.ndarray, piece: Piece | None = None) -> None:
        self.family, self.present, self.piece = family, np.flatnonzero(present), piece
        self.absent, self.size, count = ~present, len(self.present), len(family.varied)
        self.sliding = piece.sliding if piece else ()
        self._rows = np.append(self.present, len(present) + np.arange(len(self.sliding)))
        self.populations = np.append(family.system.populations[self.present], np.zeros(len(self.sliding) + count, bool))
        self.low, self.high = (
            np.append(np.full(len(self._rows), far), ends)
            for far, ends in ((-np.inf, family.low), (np.inf, family.high))
        )
        self._typical = family.typical[self.present]
        shares = np.ones(len(self.sliding))
        self._widest_scales = np.concatenate([np.full(self.size, np.inf), shares, family._width])
        self._least_scales = np.concatenate([_RELATIVE_REACH * self._typical, shares, family._least_scale])
        self._shifts = np.vstack([np.zeros(count), *np.eye(count), *-np.eye(count)])
        self.undefined, self.singular, watched = family.survey(present)
        # Where the rates or slopes have only a limit, they are taken with a trace of what is absent.
        self._trace = VANISHING[-1] * family.typical * self.absent * self.singular
        # The switches that can change the rates here. Others, such as those of an absent species, move freely.
        self.watched = watched if piece else watched[:0]

    @property
    def key(self) -> tuple[object, ...]:
        """Equal for faces with the same equations."""
        return self.absent.tobytes(), self.sliding, *(self.piece.positions[self.watched] if self.piece else ())

    @cached_property
    def corrector(self) -> Corrector | None:
        """`tracer.correct` in compiled code, where the equations are just the model's own."""
        family = self.family
        if self.piece or self.singular or len(family.totals) or len(family.varied) > 1 or not self.size:
            return None
        return Corrector(family.system, self.present, family.base, family.spread, DIFFERENCE, CONVERGED)

    def point(self, state: np.ndarray, shares: np.ndarray, values: np.ndarray) -> np.ndarray:
        return np.concatenate([state[self.present], shares, values])

    def state(self, point: np.ndarray) -> np.ndarray:
        state = np.zeros((*point.shape[:-1], len(self.absent)))
        state[..., self.present] = point[..., : self.size]
        return state

    def shares(self, point: np.ndarray) -> np.ndarray:
        return point[..., self.size : len(self._rows)]

    def values(self, point: np.ndarray) -> np.ndarray:
        return point[..., len(self._rows) :]

    def parameters(self, point: np.ndarray) -> np.ndarray:
        return self.family.parameters(self.values(point))

    def scales(self, point: np.ndarray) -> np.ndarray:
        return np.minimum(self._widest_scales, _RELATIVE_REACH * np.abs(point) + self._least_scales)

    def piece_at(self, point: np.ndarray) -> Piece:
        """The face's piece, with the switches that are not watched where they stand at this point."""
        assert self.piece
        place = self.state(point), self.parameters(point)
        return replace(
            self.piece, positions=self.family.switching.positions(*place, self.piece.positions, self.watched)
        )

    def full_jacobian(self, point: np.ndarray) -> np.ndarray:
        """Of all the model's states; on a threshold, of the sliding motion."""
        state, parameters = self.state(point) + self._trace, self.parameters(point)
        if not self.piece:
            return plain_jacobian(self.family.system, state, parameters)
        slopes = self.piece_at(point).slopes(state, self.shares(point), parameters)
        return sliding_motion(slopes, len(self.absent), self.family.speed) if self.sliding else slopes

    def own_block(self, jacobian: np.ndarray, point: np.ndarray | None = None) -> np.ndarray:
        """Within the face. A conserved total's zero eigenvalue is moved to the left, out of the way."""
        block = jacobian[..., self.present[:, None], self.present] if self.size < len(self.absent) else jacobian
        if not (len(self.family.totals) and self.size):
            return block
        point = (
            self.point(self.family.typical, np.zeros(len(self.sliding)), self.family.high) if point is None else point
        )
        weights = self.family.totals.weights_at(self.parameters(point), self.family.typical)
        return block - self._pull(point, weights) @ weights[..., self.present]

    def block(self, point: np.ndarray) -> np.ndarray:
        return self.own_block(self.full_jacobian(point), point)

    def _pull(self, point: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """How the present states are drawn back toward each total."""
        sizes = np.abs(point[..., : self.size]) + self._typical * ~self.populations[: self.size]
        return self.family.speed * restoring_directions(weights[..., self.present], np.where(sizes < np.inf, sizes, 0))

    def is_invariant(self, point: np.ndarray) -> np.ndarray:
        """False where something flows into or out of an absent state."""
        return self._stays_absent(self._rates(self.state(point), self.shares(point), self.parameters(point)))

    def _stays_absent(self, rates: np.ndarray) -> np.ndarray:
        slack = self.undefined * VANISHING[0] * self.family.speed * self.family.typical[self.absent]
        return np.all(np.abs(rates[..., : len(self.absent)][..., self.absent]) <= slack, axis=-1)

    def _rates(self, state: np.ndarray, shares: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        state = state + self._trace if self.undefined else state
        return self.piece.equations(state, shares, parameters) if self.piece else self.family.rates(state, parameters)

    def _slopes(self, state: np.ndarray, shares: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        state = state + self._trace
        return (
            self.piece.slopes(state, shares, parameters)
            if self.piece
            else plain_jacobian(self.family.system, state, parameters)
        )

    def equations(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rates, and their derivatives by the whole point. NaN if the face is not invariant."""
        family, count, size = self.family, len(self.family.varied), self.size
        state, shares, values = self.state(point), self.shares(point), self.values(point)
        steps = DIFFERENCE * family.parameter_scales(values)
        parameters = family.parameters(values[..., None, :] + self._shifts * steps[..., None, :])
        rates = self._rates(state[..., None, :], shares[..., None, :], parameters)
        block = self._slopes(state, shares, parameters[..., 0, :])
        if size < len(self.absent):
            rates = np.where(self._stays_absent(rates[..., :1, :])[..., None], rates[..., self._rows], np.nan)
            block = block[..., self._rows[:, None], self._rows]
        if len(family.totals) and size:
            weights = family.totals.weights_at(parameters, family.typical)
            pull, excess = (
                self._pull(point, weights[..., 0, :, :]),
                weights @ (state - family.start)[..., None, :, None],
            )
            rates[..., :size] -= excess[..., 0] @ pull.swapaxes(-1, -2)
            block[..., :size, :size] -= pull @ weights[..., 0, :, :][..., self.present]
        slopes = (rates[..., 1 : count + 1, :] - rates[..., count + 1 :, :]) / (2 * steps[..., None])
        return rates[..., 0, :], np.concatenate([block, slopes.swapaxes(-1, -2)], axis=-1)
