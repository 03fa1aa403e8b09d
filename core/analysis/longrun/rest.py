"""The equilibrium that each run has come beside, stable or not."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from core.analysis.longrun.linearised import NEGLIGIBLE, Equations, traces
from core.analysis.longrun.motion import SMALL, Motion
from core.analysis.longrun.rows import Rows
from core.engine.field import compiled_rates
from core.engine.points import Points
from core.model.functions import evaluate
from core.model.switches import pieces_of
from core.model.system import System

# Within this share of an equilibrium, and with Newton's method converging, the flow is linear.
_NEAR = 1e-2
# Newton's step toward a simple zero is all of a population, and toward a double one it is half.
_TOWARD_ZERO = -0.4
# Below this share of its peak, a population that is not beside a positive value is tried as absent.
_TINY = 1e-7
# A signed state below this share of its peak is zero.
_ROUNDING = 1e-12
# A run is on a switch if moving it by this share can throw that.
_ON_SWITCH = 1e-6


@dataclass(frozen=True)
class Rest(Rows):
    found: np.ndarray
    state: np.ndarray
    vanishing: np.ndarray  # absent from it, but present in the run
    has_jacobian: np.ndarray
    leading: np.ndarray  # the largest real part of an eigenvalue, within the run's face and totals
    inner: np.ndarray  # the same, with the vanishing states left out

    @classmethod
    def nowhere(cls, count: int, size: int) -> Rest:
        no, unknown = np.zeros(count, bool), np.full(count, np.nan)
        return cls(no, np.full((count, size), np.nan), np.zeros((count, size), bool), no.copy(), unknown, unknown + 0)

    def attracts(self, falling: np.ndarray, still: np.ndarray) -> np.ndarray:
        """A marginal equilibrium counts only for a run that is `still`, since its eigenvalues cannot vouch for it."""
        stable = (self.leading < 0) | (still & (self.leading == 0))
        return self.found & self.has_jacobian & stable & np.all(falling | ~self.vanishing, axis=1)


def nearby_rest(
    equations: Equations,
    ends: Points,
    peaks: np.ndarray,
    moving: np.ndarray,
    still: np.ndarray,
    stalled: np.ndarray | bool = False,
) -> Rest:
    """By Newton's method from the end of each run. States that are not `moving` stay as they are.
    A population that has `stalled` is not on its way to 0, however small: as the susceptibles after an epidemic."""
    populations, trace = equations.system.populations, traces(peaks)
    gone = populations & moving & (ends.values <= trace)
    states = np.where(gone, trace, ends.values)
    sizes = np.where(populations & moving, states, np.where(peaks > 0, peaks, 1.0))
    steps = equations.newton_step(states, moving & ~gone, sizes)
    near = np.abs(steps) <= _NEAR
    toward_zero = (states < SMALL * peaks) & (steps < _TOWARD_ZERO) | (states < _TINY * peaks) & ~near
    vanishing = gone | (populations & moving & toward_zero)
    runs = np.flatnonzero(np.all(vanishing | near | (still[:, None] & ~np.isnan(steps)), axis=1))
    rest, left_over = Rest.nowhere(*states.shape), vanishing & stalled
    if len(runs):
        parts = (states, sizes, peaks, moving, vanishing & ~left_over, left_over)
        rest.put(runs, _solved(equations[runs], *(part[runs] for part in parts)))
        np.copyto(rest.state, ends.values, where=left_over & rest.found[:, None])
    return rest


def _solved(
    equations: Equations,
    states: np.ndarray,
    sizes: np.ndarray,
    peaks: np.ndarray,
    moving: np.ndarray,
    vanishing: np.ndarray,
    left_over: np.ndarray,
) -> Rest:
    populations, trace = equations.system.populations, traces(peaks)
    for _ in range(np.count_nonzero(vanishing.any(axis=0))):  # a state that something flows into cannot be absent
        fed = vanishing & ~(np.abs(equations.rates(np.where(vanishing, trace, states))) <= NEGLIGIBLE * peaks + trace)
        if not fed.any():
            break
        vanishing = vanishing & ~fed
    free = moving & ~vanishing
    point, found = equations.solved(np.where(vanishing, trace, states), free & ~left_over, sizes)
    found &= np.all(vanishing | (np.abs(point - states) <= 2 * _NEAR * sizes), axis=1)
    found &= np.all(moving | (equations.rates(point) == 0), axis=1)
    point = np.where(found[:, None], point, states)
    # The run may yet swing as far to the other side.
    leeway = np.where(free, 2 * np.abs(point - states) + _ON_SWITCH * sizes, 0.0)
    found &= ~_thrown_switches(equations, point, leeway).any(axis=1)
    found &= ~_sets_off_events(equations, states, point, leeway)
    rest = np.where(vanishing | (~populations & (np.abs(point) < _ROUNDING * sizes)), 0.0, point)
    has_jacobian, inner = np.ones(len(rest), bool), equations.leading(point, free, sizes)
    leading = inner.copy()
    if len(some := np.flatnonzero(found & vanishing.any(axis=1))):
        has_jacobian[some] = equations[some].have_jacobian(point[some], vanishing[some], moving[some], peaks[some])
        leading[some] = equations[some].leading(rest[some], moving[some], (sizes * free)[some])
    return Rest(found, rest, vanishing, has_jacobian & ~np.isnan(leading), leading, inner)


def _sets_off_events(equations: Equations, states: np.ndarray, points: np.ndarray, leeway: np.ndarray) -> np.ndarray:
    """True where some event's condition is not the same at a state and all round its equilibrium."""
    system, changes = equations.system, np.zeros(len(states), bool)
    for when in (rule.when for rule in system.events if rule.when):
        around = points + np.vstack([np.eye(system.size), -np.eye(system.size)])[:, None, :] * leeway
        scope = system.resting_scope(
            equations.parameters.T, np.moveaxis(np.array([states, *around]), -1, 0), equations.times
        )
        holds = np.broadcast_to(evaluate(when, scope), (1 + len(around), len(states))) != 0
        changes |= (holds != holds[0]).any(axis=0)
    return changes


def has_lingered(motion: Motion, rest: Rest) -> np.ndarray:
    """With delays a run may only be passing an equilibrium, so the whole window must have been beside it."""
    sizes = np.where(motion.populations & (rest.state != 0), rest.state, motion.peaks)
    strays = np.maximum(motion.swept.high - rest.state, rest.state - motion.swept.low)
    return np.all(strays <= 2 * _NEAR * sizes, axis=1)


def switches_at(equations: Equations, states: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """(runs, switches): those that each state lies on."""
    return _thrown_switches(equations, states, _ON_SWITCH * np.where(equations.system.populations, states, peaks))


def _thrown_switches(equations: Equations, states: np.ndarray, leeway: np.ndarray) -> np.ndarray:
    """Those that some one state can throw within its leeway, if that changes the rates."""
    pieces, size = pieces_of(equations.system), equations.system.size
    thrown = np.zeros((len(states), len(pieces.switches)), bool)
    if not pieces.switches:
        return thrown
    moved = states + np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])[:, None, :] * leeway
    positions = pieces.positions(moved, equations.parameters, equations.times)
    changed = (positions != positions[0]) & ~np.isnan(positions)
    side, runs = np.nonzero(changed.any(axis=2))
    own, other = (
        compiled_rates(pieces.smooth)(
            moved[side, runs], pieces.joined(equations.parameters[runs], positions[k, runs]), equations.times[runs]
        )
        for k in (0, side)
    )
    # Of min(a, b, c), the switch between the two largest changes nothing.
    np.logical_or.at(thrown, runs, changed[side, runs] & (own != other).any(axis=1, keepdims=True))
    return thrown


def reached_equilibria(
    system: System, parameters: np.ndarray, ends: Points, peaks: np.ndarray, falling: np.ndarray, still: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which runs are in the pull of an equilibrium, their equilibria, and the leading real part at each."""
    with np.errstate(all="ignore"):
        moving = (ends.mantissas != 0) | ~system.populations
        rest = nearby_rest(Equations.through(system, parameters, ends.values), ends, peaks, moving, still)
    runs = np.flatnonzero(rest.attracts(falling, still))
    return runs, rest.state[runs], rest.leading[runs]
