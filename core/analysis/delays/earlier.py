"""A run's states at earlier times, for formulas such as N(t - tau)."""

from collections.abc import Iterable

import numpy as np

from core.analysis.forcing import largest_step
from core.analysis.trajectory import STEP_BUDGET, TOLERANCE, Trajectory
from core.control import Control
from core.engine import lanes
from core.engine.points import Points
from core.engine.recorder import record
from core.model.delays import Read
from core.model.functions import evaluate


def earlier_values(run: Trajectory, reads: Iterable[Read], exactly: bool) -> dict[str, np.ndarray]:
    """By each read's name. They lie on the lines between the run's points or, `exactly`, come of a second run."""
    model, found = run.model, {}
    system, parameters = model.system, model.parameter_values
    history = {name: system.expression(text) for name, text in model.history.items()}
    for read in reads:
        times, index = run.times - evaluate(read.lag, system.scope(parameters)), system.states.index(read.state)
        values = np.interp(times, run.times, run.values[:, index], right=np.nan)
        if exactly and len(later := np.flatnonzero((times > 0) & (times <= run.times[-1]))):
            options = lanes.Options(TOLERANCE, largest_step(system, parameters, run.times[-1]), float(STEP_BUDGET), 0.0)
            grid = np.append(0.0, times[later])
            again = record(system, parameters, Points.at(model.start), grid[-1], options, grid, Control()).points
            values[later[: len(again) - 1]] = again.values[1:, index]
        if read.state in history:
            values = np.where(times < 0, evaluate(history[read.state], system.scope(parameters, time=times)), values)
        found[read.name] = values
    return found
