"""The last resort for a rest point's stability: do runs that start beside it come back?"""

import numpy as np

from core.analysis.structure.totals import find_totals, restoring_directions, within_totals
from core.control import Control
from core.engine import lanes
from core.engine.field import compiled_jacobian
from core.engine.points import Points
from core.engine.recorder import record
from core.model.system import System

_PAIRS_OF_STARTS = 5
# Distances are shares of each state's size. Runs from the nearest show instability by getting to
# the farthest; a weak attraction shows only from the farthest.
_NEAR, _FAR = 1e-6, 1e-2
_RETURNED = 0.05
# In units of the slowest time of the pieces round about.
_DURATION = 40.0
_WIDEST_TIMES = 1e7
_OPTIONS = lanes.Options(1e-11, np.inf, 20_000.0, 0.0)
_SAMPLES = 200


def nearby_runs(
    system: System, parameters: np.ndarray, state: np.ndarray, sizes: np.ndarray, control: Control
) -> tuple[bool | None, str]:
    """Whether it is stable, or None; and a sentence on what the runs did."""
    weights = find_totals(system, parameters).weights
    directions = _directions(system, state, sizes, weights)
    duration = _DURATION / _slowest_rate(
        compiled_jacobian(system)(state + _FAR * directions, parameters), weights, sizes
    )
    for distance in (_NEAR, _FAR):
        starts = np.where(system.populations, np.abs(state + distance * directions), state + distance * directions)
        runs = [record(system, parameters, Points.at(start), duration, _OPTIONS, _SAMPLES, control) for start in starts]
        with np.errstate(over="ignore"):  # such a run has left
            paths = [np.abs((run.points.values - state) / sizes).max(axis=1) for run in runs]
        if distance == _NEAR and (left := sum(bool(path.max() > _FAR) for path in paths)):
            return False, f"{left} of {len(runs)} runs that start {distance:g} away leave it."
        if all(path[-1] < _RETURNED * distance for path in paths):
            return True, f"All {len(runs)} runs that start {distance:g} away close in on it."
    return None, "Runs that start beside it neither clearly return nor leave."


def _directions(system: System, state: np.ndarray, sizes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Opposite pairs within the totals, with a little of each absent population."""
    directions = np.random.default_rng(0).uniform(-1, 1, (_PAIRS_OF_STARTS, system.size))
    directions /= np.abs(directions).max(axis=1, keepdims=True)
    directions = np.vstack([directions, -directions]) * sizes
    absent = (state == 0) & system.populations
    directions[:, absent] = np.abs(directions[:, absent])
    if not len(weights):
        return directions
    return directions - directions @ weights.T @ restoring_directions(weights, sizes * ~absent).T


def _slowest_rate(jacobians: np.ndarray, weights: np.ndarray, sizes: np.ndarray) -> float:
    within = [within_totals(jacobian, weights, sizes) for jacobian in np.nan_to_num(jacobians, posinf=0, neginf=0)]
    spectra = np.linalg.eigvals(within)
    rates = np.abs(spectra.real)
    return float(
        rates[rates > np.abs(spectra).max(initial=0) / _WIDEST_TIMES].min(initial=np.abs(spectra).max(initial=0)) or 1.0
    )
