"""A model with switches, in numbers: which piece a state is on, and the motion along a threshold.

Where the pieces on both sides push a run onto a threshold, it slides along it with the mixture of
the two that keeps it there (Filippov, Differential Equations with Discontinuous Righthand Sides).
"""

import itertools
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from core.analysis.linear import solve_each
from core.analysis.structure.limits import plain_jacobian
from core.engine.field import Compiled, compiled_rates, compiled_slopes
from core.model.switches import Pieces, SwitchKind, pieces_of
from core.model.system import System

# A state is on a threshold if changing it by this share would take it across.
TOUCHING = 1e-11
# A jump below this share of a rate's terms comes only of being a little off the threshold.
_NO_JUMP = 1e-8
# Enough settings of the other switches to uncover one that is nested five deep.
_TRIAL_SETTINGS = 150


class Switching:
    """States, parameters and positions may have leading axes."""

    def __init__(self, system: System, moving: tuple[str, ...]) -> None:
        self.pieces = pieces_of(system, moving)
        self.smooth, switches = self.pieces.smooth, self.pieces.switches
        self.jumps = np.array([switch.kind is not SwitchKind.CORNER for switch in switches], bool)
        self.counts = np.array([switch.kind is SwitchKind.COUNT for switch in switches], bool)
        self._ties, self._formulas = np.array([s.tie for s in switches]), tuple(s.guard for s in switches)

    def __len__(self) -> int:
        return len(self._formulas)

    @cached_property
    def _guards(self) -> Compiled:
        name = f"guards of {self._formulas}"
        return Compiled(self.smooth, name, (len(self),), lambda model: list(map(model.convert, self._formulas)))

    @cached_property
    def _normals(self) -> Compiled:
        return compiled_slopes(self.smooth, self._formulas)

    def guards(self, states: np.ndarray, parameters: np.ndarray, positions: np.ndarray) -> np.ndarray:
        return self._guards(states, joined(parameters, positions))

    def normals(self, states: np.ndarray, parameters: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """(..., switches, states): the guards' slopes."""
        return self._normals(states, joined(parameters, positions))

    def positions(
        self,
        states: np.ndarray,
        parameters: np.ndarray,
        guess: np.ndarray | None = None,
        held: np.ndarray | bool = False,
    ) -> np.ndarray:
        """Where each switch stands. Those that are `held` stay as in the guess."""
        found = np.zeros(len(self)) if guess is None else guess
        for _ in self._formulas:  # a guard may use the positions before it
            guards = self.guards(states, parameters, found)
            own = np.where(self.counts, np.floor(guards), np.heaviside(guards, self._ties))
            found, before = np.where(held | np.isnan(own), found, own), found
            if (found == before).all():
                break
        return found

    def touched(
        self, state: np.ndarray, parameters: np.ndarray, sizes: np.ndarray, within: float = TOUCHING
    ) -> tuple[np.ndarray, np.ndarray]:
        """The thresholds that one state is on; and those that are met wherever the same states are absent."""
        positions = self.positions(state, parameters)
        guards = np.nan_to_num(self.guards(state, parameters, positions), posinf=1, neginf=1)
        slopes = np.nan_to_num(self.normals(state, parameters, positions), posinf=0, neginf=0)
        reach = np.abs(slopes) @ (np.abs(state) + sizes * ~self.smooth.populations)
        met = np.abs(guards - self.counts * guards.round()) <= within * reach
        return met & (reach > 0), met & (reach == 0)

    def acting(self, state: np.ndarray, parameters: np.ndarray, settings: np.ndarray | None = None) -> np.ndarray:
        """The switches that change the rates beside a state, on its face, at any of these rows of positions."""
        random = np.random.default_rng(0)
        settings = random.integers(0, 2, (_TRIAL_SETTINGS, len(self))).astype(float) if settings is None else settings
        state, parameters = (values * random.uniform(1.001, 1.002, len(values)) for values in (state, parameters))
        flips = np.vstack([np.zeros(len(self)), np.eye(len(self))])
        trials = np.abs(settings[:, None, :] - flips)
        states = np.broadcast_to(state, (*trials.shape[:-1], len(state)))
        rates = compiled_rates(self.smooth)(states, joined(parameters, trials))
        rates[np.isnan(rates)] = 0
        return (rates[:, 1:] != rates[:, :1]).any(axis=(0, 2))

    def piece_at(self, states: np.ndarray, parameters: np.ndarray, sliding: tuple[int, ...] = ()) -> "Piece":
        """The piece that the states are on, but for the nearest thresholds of the switches in `sliding`."""
        positions, chosen = self.positions(states, parameters), list(sliding)
        if sliding:
            nearest = self.guards(states, parameters, positions)[..., chosen].round()
            positions[..., chosen] = np.where(self.counts[chosen], nearest - 1, 0.0)
        return Piece(self, positions, sliding)


def joined(parameters: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """As `Pieces.joined`, without the cost of broadcasting where one of the two is a single row."""
    if parameters.ndim > 1 and positions.ndim > 1:
        return Pieces.joined(parameters, positions)
    count = parameters.shape[-1]
    both = np.empty((*parameters.shape[:-1], *positions.shape[:-1], count + positions.shape[-1]))
    both[..., :count], both[..., count:] = parameters, positions
    return both


@lru_cache(maxsize=64)
def switching_of(system: System, moving: tuple[str, ...] = ()) -> Switching:
    return Switching(system, moving)


@dataclass(frozen=True)
class Piece:
    """Smooth equations. A `sliding` switch is a share of the way from its position to the next, and that
    share is one more unknown, with the equation that its guard is on the threshold."""

    switching: Switching
    positions: np.ndarray
    sliding: tuple[int, ...] = ()

    def equations(self, states: np.ndarray, shares: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """The rates, and then how far each sliding guard is from its threshold."""
        if not self.sliding:
            return compiled_rates(self.switching.smooth)(states, joined(parameters, self.positions))
        rates = sum(
            np.prod(weights, axis=-1, keepdims=True) * side
            for _, weights, side in self._sides(states, shares, parameters)
        )
        guards = self.switching.guards(states, parameters, self.positions) - self.switching.counts * (
            self.positions + 1
        )
        return np.concatenate([rates, guards[..., self.sliding]], axis=-1)

    def slopes(self, states: np.ndarray, shares: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """Of those equations, by the states and then the shares."""
        size, count, switching = states.shape[-1], len(self.sliding), self.switching
        if not count:
            return plain_jacobian(switching.smooth, states, joined(parameters, self.positions))
        slopes = np.zeros((*states.shape[:-1], size + count, size + count))
        for sides, weights, rates in self._sides(states, shares, parameters):
            jacobian = plain_jacobian(switching.smooth, states, self._joined(parameters, sides))
            slopes[..., :size, :size] += np.prod(weights, axis=-1)[..., None, None] * jacobian
            for k, side in enumerate(sides):
                others = np.prod(np.delete(weights, k, axis=-1), axis=-1, keepdims=True)
                slopes[..., :size, size + k] += (2 * side - 1) * others * rates
        slopes[..., size:, :size] = switching.normals(states, parameters, self.positions)[..., self.sliding, :]
        return slopes

    def really_jump(self, slopes: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """For each sliding switch, given the slopes at one point: false if it is like (x - T)*heav(x - T)."""
        size = len(sizes)
        return (np.abs(slopes[:size, size:]) > _NO_JUMP * (np.abs(slopes[:size, :size]) @ sizes)[:, None]).any(axis=0)

    def _sides(self, states: np.ndarray, shares: np.ndarray, parameters: np.ndarray) -> list[tuple[np.ndarray, ...]]:
        """For each piece in the mixture: its side of each threshold, the weights of those, and its rates."""
        rates = compiled_rates(self.switching.smooth)
        return [
            (sides, np.where(sides, shares, 1 - shares), rates(states, self._joined(parameters, sides)))
            for sides in map(np.array, itertools.product((0, 1), repeat=len(self.sliding)))
        ]

    def _joined(self, parameters: np.ndarray, sides: np.ndarray) -> np.ndarray:
        positions = self.positions.copy()
        positions[..., self.sliding] += sides
        return joined(parameters, positions)


def sliding_motion(slopes: np.ndarray, size: int, speed: float) -> np.ndarray:
    """The Jacobian of the motion along the thresholds, given a piece's slopes; NaN where runs do not
    slide. Across each threshold, it has the eigenvalue -`speed`."""
    jacobian, effects, normals = slopes[..., :size, :size], slopes[..., :size, size:], slopes[..., size:, :size]
    with np.errstate(all="ignore"):
        across = _projection(effects, normals)
        motion = jacobian - across @ jacobian - speed * across
        if effects.shape[-1] == 1:
            motion = np.where(np.isnan(across), _chattering_motion(jacobian, effects, normals, speed), motion)
    return np.where(holds_runs(slopes, size)[..., None, None], motion, np.nan)


def _projection(effects: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """Onto the switches' effects, along the surface with these normals; NaN if the effects lie in it."""
    grip, gross = normals @ effects, np.abs(normals) @ np.abs(effects)
    crosses = (np.abs(np.linalg.det(grip)) > TOUCHING * np.prod(gross.diagonal(0, -2, -1), axis=-1))[..., None, None]
    return np.where(crosses, effects @ solve_each(np.where(crosses, grip, np.eye(grip.shape[-1])), normals), np.nan)


def _chattering_motion(jacobian: np.ndarray, effect: np.ndarray, normal: np.ndarray, speed: float) -> np.ndarray:
    """Where the switch acts on its guard only through another state, runs cross the threshold ever faster.
    One eigenvalue is the rate at which those swings grow: a third of the guard's own feedback on its speed."""
    hastening = normal @ jacobian
    grip, across = hastening @ effect, _projection(effect, hastening)
    swelling = hastening @ jacobian @ effect / grip / 3
    return jacobian - across @ jacobian + (swelling - speed) * across + swelling * speed * effect @ normal / grip


def holds_runs(slopes: np.ndarray, size: int) -> np.ndarray:
    """True where each sliding switch, directly or through other states, pushes its guard back."""
    jacobian, effects, normals = slopes[..., :size, :size], slopes[..., :size, size:], slopes[..., size:, :size]
    push = np.zeros(normals.shape[:-1])
    with np.errstate(all="ignore"):
        for _ in range(size):
            terms = normals * effects.swapaxes(-1, -2)
            clear = np.abs(terms.sum(axis=-1)) > TOUCHING * np.abs(terms).sum(axis=-1)
            push, effects = np.where((push == 0) & clear, terms.sum(axis=-1), push), jacobian @ effects
    return np.all(push < 0, axis=-1)


def resting_piece(
    switching: Switching,
    state: np.ndarray,
    parameters: np.ndarray,
    sizes: np.ndarray,
    within: float = TOUCHING,
    moving: np.ndarray | bool = False,
) -> tuple[Piece, np.ndarray]:
    """The piece on which a rest point lies, and the shares of the switches along which it slides.

    The states that are `moving`, such as counters, need not rest.
    """
    if not (
        switching.jumps.any()
        and (met := switching.touched(state, parameters, sizes, within)[0] & switching.jumps).any()
    ):
        return switching.piece_at(state, parameters), np.zeros(0)
    piece = switching.piece_at(state, parameters, tuple(np.flatnonzero(met).tolist()))
    shares, size, units = np.full(met.sum(), 0.5), len(state), np.where(moving, np.inf, sizes)
    for _ in range(3 * len(shares)):
        slopes = np.nan_to_num(piece.slopes(state, shares, parameters), posinf=0, neginf=0)
        real = piece.really_jump(slopes, np.abs(state) + sizes)
        rates = np.nan_to_num(piece.equations(state, shares, parameters)[:size], posinf=0, neginf=0)
        shares = shares - np.linalg.lstsq(slopes[:size, size:] * real / units[:, None], rates / units)[0]
    inside = real & (np.abs(shares - 0.5) < 0.5 - 100 * within)
    positions = piece.positions.copy()
    positions[met] += np.where(inside, 0.0, shares.round().clip(0, 1))
    return Piece(switching, positions, tuple(np.flatnonzero(met)[inside].tolist())), shares[inside]
