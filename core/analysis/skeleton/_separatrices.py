"""The runs that leave a saddle, forward or backward in time."""

from collections.abc import Iterator

import numpy as np

from core.analysis.skeleton._flow import PATIENCE, USUAL, PlanarFlow, path_from

# The first step from the saddle, as a share of each state. The error of taking it straight is its square.
_FIRST_STEP = 1e-6
# An eigenvector's part below this share, in units of the states' sizes, is rounding.
_NO_PART = 1e-9
# A path ends so many times further out than any state's size, or after turning back so often: three times round.
_FARTHEST, _MOST_TURNS = 1e3, 6


def separatrices_of(flow: PlanarFlow, rest: np.ndarray, sense: int) -> Iterator[np.ndarray]:
    """None unless `rest` is a saddle; and none that runs along an axis or into negative populations."""
    units, system = flow.sizes[flow.free], flow.in_time(sense)
    slopes = sense * flow.jacobian(rest) * units / units[:, None]
    if system is None or not np.isfinite(slopes).all():
        return
    rates, vectors = np.linalg.eig(slopes)
    if not rates.real.min() < -_NO_PART * np.abs(rates).max() < _NO_PART * np.abs(rates).max() < rates.real.max():
        return
    heading = (vectors[:, rates.argmax()] * units) @ flow.directions
    moves = np.abs(heading) > _NO_PART * flow.sizes
    step = (
        heading * moves * _FIRST_STEP * (np.where(rest != 0, np.abs(rest), flow.sizes) / np.abs(heading))[moves].min()
    )
    for start in (rest + step, rest - step):
        if np.all(start[system.populations] > 0):
            path = path_from(system, flow.parameters, start, PATIENCE / np.abs(rates).min(), flow.control, USUAL)
            yield np.vstack([rest, _trimmed(path, flow)])


def _trimmed(path: np.ndarray, flow: PlanarFlow) -> np.ndarray:
    """Up to where it leaves the populations' range or the picture's, or has wound round often enough."""
    is_gone = ~(np.abs(path) < _FARTHEST * flow.sizes).all(axis=1) | (path[:, flow.system.populations] <= 0).any(axis=1)
    moves = np.diff(path[:, flow.free[0]])
    turns = np.cumsum(np.append([False, False], moves[1:] * moves[:-1] < 0))[: len(path)]
    ends = np.flatnonzero(is_gone | (turns > _MOST_TURNS))
    return path[: ends[0] + 1] if len(ends) else path
