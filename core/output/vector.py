"""Maps and dense clouds as shapes, for files that may hold no pixels."""

from collections.abc import Iterator

import numpy as np

from core.output.figure import Cloud, Panel, Raster

# Dots that share a cell of this grid over a panel cannot be told apart in print.
_GRID = (900, 500)


def strips(raster: Raster) -> Iterator[tuple[int, np.ndarray]]:
    """For each colour: the corners, (strips, 4, 2), of every run of its cells along a row."""
    cells = raster.cells
    rows, first = np.nonzero(np.diff(cells.astype(int), axis=1, prepend=-1))
    last = np.where(np.roll(first, -1) > 0, np.roll(first, -1), cells.shape[1])
    x, y = _grid_lines(raster)
    corners = np.stack([x[[first, last, last, first]], y[[rows, rows, rows + 1, rows + 1]]], axis=-1).swapaxes(0, 1)
    colours = cells[rows, first]
    return ((int(colour), corners[colours == colour]) for colour in np.unique(colours))


def distinct_dots(cloud: Cloud, panel: Panel) -> np.ndarray:
    """The indices of one dot in each cell that has any."""
    with np.errstate(all="ignore"):
        shares = np.array(
            [(own - axis.limits[0]) / np.ptp(axis.limits) for own, axis in ((cloud.x, panel.x), (cloud.y, panel.y))]
        )
    inside = np.flatnonzero(((shares >= 0) & (shares <= 1)).all(axis=0))
    cells = np.rint(shares[:, inside].T * _GRID).astype(int)
    return inside[np.unique(cells @ (_GRID[1] + 1, 1), return_index=True)[1]]


def borders(raster: Raster) -> np.ndarray:
    """The ends, (edges, 2, 2), of every edge between two cells of different colours."""
    x, y = _grid_lines(raster)
    rows, columns = np.nonzero(np.diff(raster.cells, axis=1))
    upright = np.stack([x[[columns + 1, columns + 1]], y[[rows, rows + 1]]], axis=-1)
    rows, columns = np.nonzero(np.diff(raster.cells, axis=0))
    level = np.stack([x[[columns, columns + 1]], y[[rows + 1, rows + 1]]], axis=-1)
    return np.concatenate([upright, level], axis=1).swapaxes(0, 1)


def _grid_lines(raster: Raster) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = raster.cells.shape
    return np.linspace(*raster.x, columns + 1), np.linspace(*raster.y, rows + 1)
