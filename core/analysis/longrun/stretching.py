"""How a run stretches a frame of disturbances, stretch after stretch of it."""

from functools import lru_cache

import numpy as np

from core.analysis.forcing import largest_step
from core.analysis.longrun.stiff import SAMPLES_PER_STEP, stiff_steps
from core.analysis.structure import Structure
from core.analysis.structure.totals import restoring_directions
from core.control import Control
from core.engine import lanes
from core.engine.field import Compiled, compiled_jacobian
from core.engine.frames import carry_frame
from core.engine.layout import BACK_EXPONENT, UNRESOLVED
from core.engine.points import Points
from core.engine.pool import in_parallel
from core.engine.recorder import Recording, record
from core.engine.sweep import sweep
from core.model.switches import SwitchKind, pieces_of
from core.model.system import System

# Far below any exponent's error.
_TOLERANCE = 1e-9
# Few enough that a segment squeezes no direction below what its matrix can resolve.
_STEPS_PER_SEGMENT = 6
# A step may be this many times the shortest time of the variational equations.
_SAFE_STEP = 1.5
_SEGMENTS_AT_ONCE, _SEGMENTS_PER_THREAD = 60_000, 1000
_TRIAL_STEPS, _STIFF_STEPS = 5000, 12_000
# The implicit method is used if its steps are this many times as long as the safe one.
_STIFF = 30.0
# Its steps cannot follow growth by more than e to this power.
_MOST_GROWTH = 0.5
_FEWEST_STEPS_IN_ALL = 4000
_KEPT_MOMENTS = 2000
# Of the mean step.
_CROWDED = 1e-4
# A segment that squeezes volume by e to this power more than its divergence does has closed a direction.
_CLOSED = -12.0
# A cycle in so many dimensions has the exponents 0 and its divergence, however deep its troughs.
_PLANE = 2


class Stretching:
    """`history` has rows of running totals: time, the integral of the Jacobian's trace, and each stretch."""

    def __init__(self, structure: Structure, start: Points, duration: float | None, control: Control) -> None:
        core, self.control, self.weights = structure.core, control, structure.totals.weights
        self.system, self.parameters, size = core.system, core.parameter_values, core.system.size
        self.point = Points(start.data.copy())
        self.point.times[...] *= core.system.forced  # a late clock could not resolve a short step
        self.stop = float(self.point.times) + (duration or np.inf)
        self.longest_step = min(
            largest_step(self.system, self.parameters, core.duration), (duration or np.inf) / _FEWEST_STEPS_IN_ALL
        )
        self.frame = np.linalg.qr(np.random.default_rng(0).normal(size=(size, size)))[0][len(self.weights) :].copy()
        self.history, self.steps = [np.zeros((1, len(self.frame) + 2))], 0
        self.closed = np.zeros(len(self.frame), bool)  # by sliding, or by a population that empties
        self.too_deep = False
        trial = self._record(self.longest_step, _TRIAL_STEPS, 1, 0.0, float(self.point.times) + 1e6 * core.duration)
        self.pace = max(self._fastest_rate(trial.points), 1 / core.duration)
        jumps = any(switch.kind is not SwitchKind.CORNER for switch in pieces_of(self.system).switches)
        mean_step = float(trial.end.times - self.point.times) / max(trial.steps, 1)
        self.stiff = trial.used_implicit and not jumps and mean_step * self.pace > _STIFF

    def go_on(self) -> int:
        """By one stretch; the run's status."""
        with np.errstate(all="ignore"):
            run, changes = self._stiff_stretch() if self.stiff else self._explicit_stretch()
        if changes is None:
            return run.status if run.status in (lanes.BLOW_UP, lanes.UNDEFINED) else lanes.UNDEFINED
        if len(self.frame) + self.system.forced > _PLANE and resurfaces(run.points):
            self.too_deep = True
            return lanes.UNDEFINED
        totals = self.history[-1][-1] + np.cumsum(changes, axis=0)
        self.history.append(totals[:: -max(1, len(totals) // _KEPT_MOMENTS)][::-1])
        self.point, self.steps = run.end, self.steps + run.steps
        return run.status if np.isfinite(totals[-1]).all() else lanes.UNDEFINED

    def _record(self, step: float, steps: int, per_step: int, implicit_from: float, stop: float) -> Recording:
        options = lanes.Options(_TOLERANCE, step, float(steps), implicit_from)
        return record(
            self.system, self.parameters, self.point, stop, options, 2 * per_step * steps, self.control, per_step
        )

    def _jacobians(self, points: Points) -> np.ndarray:
        return compiled_jacobian(self.system)(points.values, self.parameters, points.times)

    def _fastest_rate(self, points: Points) -> float:
        """For most of the steps. At rest the orbit would allow any step, but the variational equations do not."""
        jacobians = np.nan_to_num(self._jacobians(points[:: max(1, len(points) // 200)]), posinf=0, neginf=0)
        return float(np.percentile(np.abs(np.linalg.eigvals(jacobians)).max(axis=1), 80))

    def _explicit_stretch(self) -> tuple[Recording, np.ndarray | None]:
        """The segments' matrices are integrated side by side, in SIMD lanes."""
        from scipy.integrate import cumulative_simpson

        steps = _STEPS_PER_SEGMENT * _SEGMENTS_AT_ONCE // self.system.size if self.steps else _TRIAL_STEPS
        run = self._record(min(self.longest_step, _SAFE_STEP / self.pace), steps, 1, np.inf, self.stop)
        if _cut_short(run):
            return run, None
        orbit = _without_crowds(run.points)
        cuts = np.append(np.arange(0, len(orbit) - 1, _STEPS_PER_SEGMENT), len(orbit) - 1)
        nodes = orbit[cuts]
        pieces = [
            nodes[first : first + _SEGMENTS_PER_THREAD + 1] for first in range(0, len(nodes) - 1, _SEGMENTS_PER_THREAD)
        ]
        matrices = np.concatenate([part for _, part in in_parallel(self._matrices, pieces, self.control)])
        traces = np.nan_to_num(_divergence(self.system)(orbit.values, self.parameters, orbit.times), posinf=0, neginf=0)
        volumes = np.diff(cumulative_simpson(traces, x=orbit.times, initial=0)[cuts])
        stretches = self._carried(matrices, nodes)
        closing = (stretches < _CLOSED) & (stretches.sum(axis=1) - volumes < _CLOSED)[:, None]
        self.closed[len(self.closed) - closing[len(closing) // 2 :].sum(axis=1).max(initial=0) :] = True
        return run, np.column_stack([np.diff(nodes.times), volumes, stretches])

    def _matrices(self, nodes: Points) -> np.ndarray:
        size, options = self.system.size, lanes.Options(_TOLERANCE, self.longest_step, 1e5, np.inf)
        starts, stops = Points(np.repeat(nodes.data[:-1], size, axis=0)), np.repeat(nodes.times[1:], size)
        units = np.tile(np.eye(size), (len(nodes) - 1, 1))
        swept = sweep(self.system, self.parameters, starts, stops, options, self.control, tangents=units)
        columns = np.where(
            swept.status[:, None] == lanes.FINISHED, swept.tangents * np.exp(swept.growth)[:, None], np.nan
        )
        return columns.reshape(-1, size, size).transpose(0, 2, 1)

    def _stiff_stretch(self) -> tuple[Recording, np.ndarray | None]:
        """In logarithms a rare population's growth allows any step, so such steps are taken again, shorter."""
        while not _cut_short(run := self._record(self.longest_step, _STIFF_STEPS, SAMPLES_PER_STEP, 0.0, self.stop)):
            steps = stiff_steps(run.points, self._jacobians(run.points), self.weights)
            spans, growth = np.diff(steps.nodes.times), steps.squeezes[:, 0]
            if growth.max(initial=0) <= _MOST_GROWTH:
                stretches = self._carried(steps.matrices, steps.nodes) + steps.missing
                return run, np.column_stack([spans, steps.squeezes.sum(axis=1), stretches])
            self.longest_step = _MOST_GROWTH * float((spans / growth)[growth > _MOST_GROWTH].min())
        return run, None

    def _carried(self, matrices: np.ndarray, nodes: Points) -> np.ndarray:
        """Whatever a disturbance does to a total is taken out again, or rounding would let it back in."""
        if len(self.weights):
            matrices = matrices - restoring_directions(self.weights, nodes.values[1:]) @ self.weights @ matrices
        return carry_frame(matrices, self.frame)


@lru_cache(maxsize=4)
def _divergence(system: System) -> Compiled:
    return Compiled(system, "divergence", (), lambda model: sum(row[i] for i, row in enumerate(model.jacobian)))


def _without_crowds(orbit: Points) -> Points:
    """Steps crowd round a switch, or a population that empties. No segment should start there."""
    steps = np.diff(orbit.times)
    roomy = steps > _CROWDED * steps.mean()
    return orbit[np.concatenate([[True], roomy[:-1] & roomy[1:], [True]])]


def resurfaces(orbit: Points) -> bool:
    """Some population comes back from a trough that no disturbance can be followed through."""
    were_lost = np.logical_or.accumulate((orbit.values < UNRESOLVED) & (orbit.exponents < 0) & (orbit.mantissas != 0))
    return bool(np.any(were_lost & (orbit.exponents >= BACK_EXPONENT) & (orbit.mantissas != 0)))


def _cut_short(run: Recording) -> bool:
    return run.status not in (lanes.FINISHED, lanes.STEP_LIMIT) or len(run.points) < 2
