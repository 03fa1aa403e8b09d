"""The largest Lyapunov exponent alone, from one tangent vector that is carried through delays and events."""

from dataclasses import dataclass

import numpy as np

from core.analysis.forcing import largest_step
from core.analysis.longrun.stretching import resurfaces
from core.analysis.structure import study
from core.analysis.structure.totals import restoring_directions
from core.analysis.timing import require_sound_times
from core.control import Control
from core.engine import lanes
from core.engine.pasts import tangent_sizes
from core.engine.points import Points
from core.engine.sweep import Swept, sweep
from core.errors import InputError
from core.model.model import Model

_TOLERANCE = 1e-9
_TRANSIENT_STEPS, _MOST_STEPS = 30_000.0, 4e7
# By default it is measured over this many times as long as the transient took, in so many stretches.
_TIMES_THE_TRANSIENT, _STRETCHES, _BLOCKS = 10, 400, 10
# The vector first turns to the right direction, over this share of the time.
_ALIGNING = 0.05


@dataclass(frozen=True)
class Largest:
    status: int
    times: np.ndarray
    growth: np.ndarray  # the logarithm of the vector's stretch, up to each time
    too_deep: bool = False  # the vector lost a population in a trough

    @property
    def estimates(self) -> np.ndarray:
        return self.growth / self.times

    @property
    def exponent(self) -> float:
        return float(np.polyfit(self.times, self.growth, 1)[0])

    @property
    def error(self) -> float:
        blocks = zip(np.array_split(self.times, _BLOCKS), np.array_split(self.growth, _BLOCKS), strict=True)
        return float(np.std([np.polyfit(*block, 1)[0] for block in blocks], ddof=1) / np.sqrt(_BLOCKS))


def largest_exponent(model: Model, duration: float | None, transient: float | None, control: Control) -> Largest:
    """Without the counters, and within the totals."""
    structure = study(model)
    model, weights = structure.core, structure.totals.weights
    system, parameters = model.system, model.parameter_values[None]
    require_sound_times(model)

    def run(start: Points, span: float, steps: float, step: float, vector: np.ndarray | None = None) -> Swept:
        options = lanes.Options(_TOLERANCE, min(step, largest_step(system, parameters[0], model.duration)), steps, 0.0)
        return sweep(system, parameters, start, start.times + span, options, control, None, vector, True)

    span, steps = (100 * model.duration, _TRANSIENT_STEPS) if transient is None else (transient, _MOST_STEPS)
    swept = run(Points.at(model.start[None]), span, steps, np.inf)
    stretch = (duration or _TIMES_THE_TRANSIENT * max(float(swept.ends.times[0]), model.duration)) / _STRETCHES
    vector = np.where(swept.high != 0, 1 + np.arange(system.size) / np.pi, ~system.populations)
    status, growth = int(swept.status[0]), list[float]()
    status = lanes.FINISHED if status == lanes.STEP_LIMIT else status
    passed, too_deep = [swept.ends.data[0]], False
    for done, span in enumerate([_ALIGNING * _STRETCHES * stretch, *[stretch] * _STRETCHES]):
        if status != lanes.FINISHED:
            break
        if len(weights):  # or rounding would bring back a total's exponent of 0
            vector = vector - vector @ (restoring_directions(weights, swept.ends.values[0]) @ weights).T
        before = tangent_sizes(swept.ends, vector)
        swept = run(swept.ends, span, _MOST_STEPS * span / (_STRETCHES * stretch), model.duration / 100, vector)
        passed.append(swept.ends.data[0])
        too_deep |= bool(swept.resurfaced[0])
        vector, status = swept.tangents, int(swept.status[0])
        with np.errstate(all="ignore"):  # an event that sets every state leaves no vector
            growth.append(float(swept.growth[0] + np.log(tangent_sizes(swept.ends, vector) / before)[0]))
        control.progress(done / _STRETCHES)
    if status == lanes.STEP_LIMIT:
        raise InputError(f"That time needs more than {_MOST_STEPS:,.0f} steps. Give a shorter one.")
    if too_deep or resurfaces(Points(np.array(passed))):
        return Largest(lanes.UNDEFINED, np.zeros(0), np.zeros(0), too_deep=True)
    totals = np.cumsum(growth[1:])
    status = lanes.UNDEFINED if status == lanes.FINISHED and not np.isfinite(totals).all() else status
    return Largest(status, stretch * (1 + np.arange(len(totals))), totals)
