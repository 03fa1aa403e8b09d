"""The points of a curve, in pixels, less those that would add nothing to its picture. NaN marks a gap."""

import numpy as np

_FEW, _DENSE = 64, 8000
_CELL_PIXELS, _CELLS_DOWN = 1.5, 1e7
_COLUMN_PIXELS = 0.5  # with wider columns, a dense curve shows streaks


def thinned(x: np.ndarray, y: np.ndarray, ratio: float) -> tuple[np.ndarray, np.ndarray]:
    """`ratio` is the screen's pixels to one of these."""
    if len(x) > _FEW:
        kept = _entering_a_cell(x * (ratio / _CELL_PIXELS), y * (ratio / _CELL_PIXELS))
        x, y = x[kept], y[kept]
    if len(x) > _DENSE:
        kept = _not_overdrawn(np.floor(x * (ratio / _COLUMN_PIXELS)), y)
        x, y = x[kept], y[kept]
    return x, y


def _entering_a_cell(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    cells, moved = np.floor(x) * _CELLS_DOWN + np.floor(y), np.ones(len(x), bool)
    moved[1:-1] = cells[1:-1] != cells[:-2]
    return moved.nonzero()[0]


def _not_overdrawn(columns: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Where a curve goes up and down within one column of pixels, its ends and its extremes there fill the same."""
    entering = np.append(True, columns[1:] != columns[:-1])
    firsts, visits = entering.nonzero()[0], entering.cumsum() - 1
    highest, lowest = np.fmax.reduceat(y, firsts), np.fmin.reduceat(y, firsts)
    ink = np.add.reduceat(np.nan_to_num(np.abs(np.diff(y, prepend=y[0]))) * ~entering, firsts)
    kept = ~(ink > 2 * (highest - lowest))[visits] | entering | np.append(entering[1:], True)
    for extremes in (highest, lowest):
        places = (y == extremes[visits]).nonzero()[0]
        kept[places[np.diff(visits[places], prepend=-1) > 0]] = True
    return kept.nonzero()[0]
