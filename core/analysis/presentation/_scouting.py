"""One rough run that spans all of a model's time scales."""

from dataclasses import dataclass

import numpy as np

from core import limits
from core.analysis.forcing import forcing_period, largest_step
from core.analysis.structure.sizes import usual_sizes
from core.analysis.timing import require_sound_times
from core.control import Control
from core.engine import lanes
from core.engine.field import compiled_rates
from core.engine.points import Points
from core.engine.recorder import record
from core.errors import InputError
from core.model.functions import evaluate
from core.model.model import DEFAULT_DURATION, Model
from core.model.syntax import TIME, Compare, Name, Sum, names_in, walk

# Enough for a picture, in a few milliseconds.
_OPTIONS = lanes.Options(1e-8, np.inf, 20_000.0, 0.0)
# Spaced by equal factors, so that the tenth cycle still has some fifty.
_SAMPLES = 12_000
# The first sample and the last, in units of the model's shortest time.
_EARLIEST, _LATEST = 1e-3, 1e6
# What depends on t without repeating is met with 2,000 equal steps, so such a run is kept this much shorter.
_LATEST_IF_TIMED = 1e3
_NUDGE = 1e-6


@dataclass(frozen=True)
class Scouted:
    times: np.ndarray
    values: np.ndarray  # (times, states)
    shortest_time: float  # in which a state can change by its own size
    appointments: tuple[float, ...]  # times that the model names: a picture should go beyond them

    def until(self, time: float) -> "Scouted":
        count = max(int(np.searchsorted(self.times, time, "right")), 1)
        return Scouted(self.times[:count], self.values[:count], self.shortest_time, self.appointments)

    @property
    def largest(self) -> np.ndarray:
        return np.abs(self.values).max(axis=0)


def scout(model: Model, control: Control) -> Scouted:
    """A model that cannot run gives only its start."""
    system, parameters = model.system, model.parameter_values
    try:
        require_sound_times(model)
        shortest, appointments = _shortest_time(model), _appointments(model)
        is_timed = system.forced and not forcing_period(system, parameters)
        stop = max([shortest * (_LATEST_IF_TIMED if is_timed else _LATEST), *(10 * time for time in appointments)])
        stop = min(stop, limits.DURATION)
        times = np.append(0.0, np.geomspace(_EARLIEST * min(shortest, stop), stop, _SAMPLES))
        options = _OPTIONS._replace(largest_step=largest_step(system, parameters, stop))
        points = record(system, parameters, Points.at(model.start), stop, options, times, control).points
    except InputError:
        return Scouted(np.zeros(1), model.start[None], DEFAULT_DURATION / 10, ())
    with np.errstate(all="ignore"):
        values = points.values
    count = max(int(np.logical_and.accumulate(np.isfinite(values).all(axis=1)).sum()), 1)
    return Scouted(points.times[:count], values[:count], shortest, appointments)


def _shortest_time(model: Model) -> float:
    """From the Jacobian's eigenvalues and the growth per head at the start, neither of which depends on units."""
    rates, start, sizes = compiled_rates(model.system), model.start, usual_sizes(model)
    with np.errstate(all="ignore"):
        here = rates(start, model.parameter_values)
        slopes = (rates(start + _NUDGE * np.diag(sizes), model.parameter_values) - here) / (_NUDGE * sizes)
        slopes, per_head = (np.where(np.isfinite(part), part, 0.0) for part in (slopes, here / sizes))
        fastest = max(np.abs(np.linalg.eigvals(slopes)).max(), np.abs(per_head).max())
    return float(1 / fastest) if 1e-300 < fastest < 1e300 else DEFAULT_DURATION / 10


def _appointments(model: Model) -> tuple[float, ...]:
    """Events at set times, a few periods of any forcing, and what t is compared with."""
    system, parameters = model.system, model.parameter_values
    scope = system.scope(parameters)
    times = [float(evaluate(node, scope)) for rule in system.events for node in (*rule.at, rule.first) if node]
    if period := forcing_period(system, parameters):
        times.append(3 * period)
    elif system.forced:
        beside_t = (
            part
            for formula in system.formulas
            for node in walk(formula)
            if isinstance(node, Compare | Sum) and Name(TIME) in node.parts
            for part in node.parts
        )
        times += [abs(float(evaluate(p, scope))) for p in beside_t if set(names_in(p)) <= set(system.parameters)]
    return tuple(time for time in times if 0 < time < limits.DURATION)
