"""A very long run keeps too few samples to be joined up: the lines would cut across where it never goes."""

import numpy as np

from core.analysis.trajectory import Trajectory

CAPTION = "Dots are samples of a run that is too long to draw as a line."
_STEPS_PER_SAMPLE = 1.5
# It is too sparse if this share of the line's length leads into turns of more than this many radians.
_JAGGED_SHARE, _SHARP_TURN = 0.25, 0.7


def is_sparse(run: Trajectory, path: np.ndarray) -> bool:
    """`path` has its x and y, as drawn."""
    if run.steps <= _STEPS_PER_SAMPLE * len(run.times):
        return False
    points = path[:, np.isfinite(path).all(axis=0)]
    if not points.size:
        return False
    with np.errstate(all="ignore"):
        across, up = np.nan_to_num(np.diff(points) / np.ptp(points, axis=1, keepdims=True))
    moves = across + 1j * up
    sharp = np.abs(np.angle(moves[1:] * moves[:-1].conj())) > _SHARP_TURN
    return bool(np.abs(moves[:-1][sharp]).sum() > _JAGGED_SHARE * np.abs(moves).sum())
