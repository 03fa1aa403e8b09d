"""An orbit seen only at chosen moments: a Poincaré section, or a state's successive maxima."""

from dataclasses import dataclass

import numpy as np

from core.analysis.forcing import forcing_period, largest_step
from core.analysis.longrun.counting import model_showing
from core.analysis.longrun.repeats import SMALLEST_SWING
from core.analysis.structure import Structure, study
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
    points: Points  # NaN for the counters
    state: str
    level: float
    beat: float | None = None


def _core_with(model: Model, state: str) -> tuple[Model, int]:
    shown = model_showing(model, state)
    return shown, shown.system.states.index(state)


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
    high, low = float(settled.high[0, watch.state]), float(settled.low[0, watch.state])
    swing, size = high - low, abs(high)
    events = _follow(model, settled.ends, _STEPS, watch, control).events[0]
    return events[np.isfinite(events.times) & (swing > SMALLEST_SWING * size + 1e-14 * np.abs(model.start).max())]


def poincare_section(model: Model, state: str, level: float | None, control: Control) -> Section:
    """Without a level, one is chosen that the attractor is sure to cross."""
    structure = study(model)
    if structure.core.system.forced:
        beat, points = _once_a_beat(structure.core, control)
        return Section(model, _widened(structure, points), state, np.nan, beat)
    core, index = _core_with(model, state)
    settled = _settled(core, control)
    if level is None:
        options = lanes.Options(TOLERANCE, np.inf, 10_000.0, 0.0)
        run = record(core.system, core.parameter_values, settled.ends[0], 2e6 * model.duration, options, 5000, control)
        level = float(f"{np.mean(run.points.values[:, index]):.3g}")
    points = _events(core, settled, Watch(index, _MOMENTS, -1.0, level), control)
    return Section(model, points if core is model else _widened(structure, points), state, level)


def successive_maxima(model: Model, state: str, control: Control) -> np.ndarray:
    core, index = _core_with(model, state)
    return _events(core, _settled(core, control), Watch(index, _MOMENTS), control).values[:, index]


def _once_a_beat(core: Model, control: Control) -> tuple[float, Points]:
    system, parameters = core.system, core.parameter_values
    beat = forcing_period(system, parameters)
    if beat is None:
        raise InputError("A stroboscopic section needs forcing that repeats, and this model's does not.")
    options = lanes.Options(TOLERANCE, largest_step(system, parameters, core.duration), 2e7, 0.0)
    times = beat * np.arange(_SKIPPED_BEATS + _MOMENTS)
    run = record(system, parameters, Points.at(core.start), times[-1], options, times, control)
    return beat, run.points[_SKIPPED_BEATS:]


def _widened(structure: Structure, points: Points) -> Points:
    parts = structure.widened(points.mantissas, np.nan), structure.widened(points.exponents, 0.0)
    return Points(np.column_stack([points.times, *parts]))
