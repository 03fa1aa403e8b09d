"""The variational equations along a stiff run, by collocation on the run's own steps."""

from dataclasses import dataclass

import numpy as np

from core.analysis.linear import solve_each
from core.engine.points import Points

# Three nodes that end on the step's end make a method of order 3 that damps what it cannot follow.
_NODES = np.arange(1, 4) / 3
SAMPLES_PER_STEP = 2 * len(_NODES)
_POWERS = np.arange(1, len(_NODES) + 1)
_WEIGHTS = (_NODES[:, None] ** _POWERS / _POWERS) @ np.linalg.inv(_NODES[:, None] ** (_POWERS - 1))


@dataclass(frozen=True)
class StiffSteps:
    nodes: Points
    matrices: np.ndarray
    squeezes: np.ndarray  # the integral of each eigenvalue's real part, descending
    missing: np.ndarray  # what the matrix lacks of that, for each direction within the totals


def stiff_steps(orbit: Points, jacobians: np.ndarray, weights: np.ndarray) -> StiffSteps:
    """A step's matrix turns the frame rightly, but damps a fast direction far less than the flow does. That
    direction lies along its eigenvector, so its eigenvalue gives the difference.
    """
    count, stages, size = (len(orbit) - 1) // len(_NODES), len(_NODES), jacobians.shape[-1]
    nodes = orbit[: count * stages + 1 : stages]
    slopes = (
        jacobians[1 : count * stages + 1].reshape(count, stages, size, size) * np.diff(nodes.times)[:, None, None, None]
    )
    slopes = np.nan_to_num(slopes, posinf=0, neginf=0)
    rates = np.linalg.eigvals(slopes)
    rates = np.take_along_axis(rates, np.argsort(-rates.real, axis=-1, kind="stable"), axis=-1)
    exact = np.einsum("k,skn->sn", _WEIGHTS[-1], rates.real)
    imitated = np.log(np.abs(_solved(rates.swapaxes(1, 2).reshape(-1, stages, 1, 1)))).reshape(count, size)
    missing = exact - np.sort(imitated, axis=1)[:, ::-1]
    # Each total has an eigenvalue of 0, which the method follows exactly.
    within = np.sort(np.argsort(np.abs(rates).sum(axis=1), axis=1)[:, len(weights) :], axis=1)
    return StiffSteps(nodes, _solved(slopes), exact, np.take_along_axis(missing, within, axis=1))


def _solved(slopes: np.ndarray) -> np.ndarray:
    """The matrices of steps of length 1, given (steps, stages, size, size)."""
    count, stages, size, _ = slopes.shape
    blocks = np.einsum("ij,sjab->siajb", _WEIGHTS, slopes).reshape(count, stages * size, stages * size)
    return solve_each(np.eye(stages * size) - blocks, np.tile(np.eye(size), (count, stages, 1)))[:, -size:]
