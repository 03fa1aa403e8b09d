"""An orbit seen only at chosen moments: a Poincaré section, or a state's successive maxima."""

from dataclasses import dataclass

import numpy as np

from core.analysis.forcing import forcing_period, largest_step
from core.analysis.longrun.repeats import SMALLEST_SWING
from core.analysis.trajectory import TOLERANCE
from core.control import Control
from core.engine import lanes
from core.engine.points import Points
from core.engine.recorder import record
from core.engine.sweep import Swept, Watch, sweep
from core.errors import InputError
from core.model.model import Model

_MOMENTS = 3000
_TRANSIENT_STEPS = 50_000
_STEPS = 600_000
_SKIPPED_BEATS = 300


@dataclass(frozen=True)
class Section:
    """Where `state` rises through `level`; or, if `beat` is set, once in each period of forcing."""

    model: Model
    points: Points
    state: str
    level: float
    beat: float | None = None


def _follow(model: Model, start: Points, steps: int, watch: Watch | None, control: Control) -> Swept:
    step = largest_step(model.system, model.parameter_values, model.duration)
    options = lanes.Options(TOLERANCE, step, float(steps), 0.0)
    return sweep(
        model.system, model.parameter_values, start, 1e6 * model.duration, options, control, watch, one_by_one=True
    )


def _settled(model: Model, control: Control) -> Swept:
    """A stretch of the run after its transient."""
    first = _follow(model, Points.at(model.start[None]), _TRANSIENT_STEPS, None, control)
    return _follow(model, first.ends, _TRANSIENT_STEPS // 5, None, control)


def _events(model: Model, settled: Swept, watch: Watch, control: Control) -> Points:
    swing, size = (settled.high - settled.low)[0, watch.state], np.abs(settled.high)[0, watch.state]
    events = _follow(model, settled.ends, _STEPS, watch, control).events[0]
    return events[np.isfinite(events.times) & (swing > SMALLEST_SWING * size + 1e-14 * np.abs(model.start).max())]


def poincare_section(model: Model, state: str, level: float | None, control: Control) -> Section:
    """Without a level, one is chosen that the attractor is sure to cross."""
    system, parameters = model.system, model.parameter_values
    if system.forced:
        beat = forcing_period(system, parameters)
        if beat is None:
            raise InputError("A stroboscopic section needs forcing that repeats, and this model's does not.")
        options = lanes.Options(TOLERANCE, largest_step(system, parameters, model.duration), 2e7, 0.0)
        times = beat * np.arange(_SKIPPED_BEATS + _MOMENTS)
        run = record(system, parameters, Points.at(model.start), times[-1], options, times, control)
        return Section(model, run.points[_SKIPPED_BEATS:], state, np.nan, beat)
    index, settled = system.states.index(state), _settled(model, control)
    if level is None:
        options = lanes.Options(TOLERANCE, np.inf, 10_000.0, 0.0)
        start = settled.ends[0]
        values = record(system, parameters, start, 2e6 * model.duration, options, 5000, control).points.values
        level = float(f"{np.mean(values[:, index]):.3g}")
    return Section(model, _events(model, settled, Watch(index, _MOMENTS, -1.0, level), control), state, level)


def successive_maxima(model: Model, state: str, control: Control) -> np.ndarray:
    index = model.system.states.index(state)
    return _events(model, _settled(model, control), Watch(index, _MOMENTS), control).values[:, index]
