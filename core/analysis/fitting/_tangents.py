"""Exact derivatives of a smooth model's run, from its variational equations.

The free parameters become states that never change, so that the engine's tangent vector carries them.
"""

from dataclasses import replace

import numpy as np

from core.analysis.fitting._predictor import Predictor
from core.analysis.fitting._space import Space
from core.control import Control
from core.engine import lanes
from core.engine.points import Points
from core.engine.sweep import sweep
from core.model.switches import watched_pieces
from core.model.syntax import Number

# The columns' formulas are differentiated by a step this short along the exact tangent.
NUDGE = 1e-6
# The run is made leg by leg, from each time to the next, and more legs than this would take seconds.
_MOST_TIMES = 500


def nudged_predictions(
    predictor: Predictor, space: Space, point: np.ndarray, options: lanes.Options, control: Control
) -> np.ndarray | None:
    """As (ahead or behind, coordinate, observation). None with jumps, lags, stiffness or a long table."""
    system = predictor.system
    if not system.is_ordinary or predictor.reads_the_past or watched_pieces(system, True).switches:
        return None
    if len(predictor.grid[0]) > _MOST_TIMES:
        return None
    if (found := _run_with_tangents(predictor, space, point, options, control)) is None:
        return None
    states, tangents = (part[:, predictor.watched][..., predictor.grid[1]] for part in found)
    nudges = NUDGE * np.eye(space.size)
    return np.array(
        [predictor.observe(space.all_values(point + s * nudges), states + s * NUDGE * tangents) for s in (1, -1)]
    )


def _run_with_tangents(
    predictor: Predictor, space: Space, point: np.ndarray, options: lanes.Options, control: Control
) -> tuple[np.ndarray, np.ndarray] | None:
    """Each as (coordinate, state, time)."""
    system, values = predictor.system, space.all_values(point[None])[0]
    moved = tuple(name for name in space.names if name in system.parameters)
    held = tuple(name for name in system.parameters if name not in moved)
    wider = replace(system, states=system.states + moved, signed=system.signed + (True,) * len(moved))
    wider = wider.derived(system.rates + (Number("0"),) * len(moved), held)
    order = [*system.parameters, *system.states]
    parameters = values[[order.index(name) for name in held]]
    here = Points.at(np.tile(values[[order.index(name) for name in wider.states]], (space.size, 1)))
    tangents = (
        np.array([[name == state for state in wider.states] for name in space.names]) * space.stretch(point)[:, None]
    )
    states, slopes = [], []
    for time in predictor.grid[0]:
        leg = sweep(wider, parameters, here, time, options, control, tangents=tangents, one_by_one=True)
        if (leg.status != lanes.FINISHED).any():
            return None
        here, tangents = leg.ends, leg.tangents * np.exp(leg.growth)[:, None]
        states.append(here.values)
        slopes.append(tangents)
    return np.stack(states, axis=-1), np.stack(slopes, axis=-1)
