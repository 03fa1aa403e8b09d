"""Many small linear systems at once."""

import numpy as np


def solve_each(matrices: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """As numpy's `solve`, but a singular matrix gives NaN, and does not cost the others their answers."""
    try:
        return np.linalg.solve(matrices, sides)
    except np.linalg.LinAlgError:
        with np.errstate(all="ignore"):
            sound = np.isfinite(np.linalg.slogdet(matrices)[1])[..., None, None]
        return np.where(sound, np.linalg.solve(np.where(sound, matrices, np.eye(matrices.shape[-1])), sides), np.nan)
