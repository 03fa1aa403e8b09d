"""How a figure's plots are arranged on a page of a given width, and the height that they then need."""

import math
from dataclasses import replace

from core.output.figure import Figure

# Small plots stand in one column for each part while they are no more than this, so that each row is one state.
_LONGEST_COLUMN = 10
# The least widths at which they can be read, in ems. A box in three dimensions needs room for its labels.
_SMALL_PLOT_WIDTH, _PLOT_WIDTH, _BOX_WIDTH = 11.0, 15.0, 24.0
_NUMBERS_WIDTH = 2.0  # more, for a small plot that shares its vertical axis with none
# The least heights, in ems: a lone plot, one of a panel figure, and each row of several.
_PLOT_HEIGHT, _PART_HEIGHT, _ROW_HEIGHT = 17.0, 13.0, 6.0
AXIS_ROOM = 3.5  # in ems, for the numbers and the label


def arranged(figure: Figure, ems: float) -> Figure:
    """With as many plots side by side as suit that width, unless the figure says how many parts."""
    if not figure.parts:
        fitting = max(1, int(ems // (_SMALL_PLOT_WIDTH + _NUMBERS_WIDTH)))
        return replace(figure, columns=min(figure.columns, fitting))
    parts = tuple(map(_upright, figure.parts))
    across = min(figure.parts_across or _usual_across(parts[0], len(parts), ems), len(parts))
    # Small plots take their height from the size of the text alone.
    own = 0 if parts[0].has_small_plots else max(part.shape for part in parts)
    return replace(figure, parts=parts, parts_across=across, shape=own * math.ceil(len(parts) / across) / across)


def parts_down(figure: Figure) -> int:
    return math.ceil(len(figure.parts) / figure.parts_across) if figure.parts else 1


def least_height(figure: Figure) -> float:
    """In ems: below this the plots would be too low to read. A drawing has its own proportions."""
    if not any(panel.framed for panel in figure.every_panel):
        return 0.0
    rows = max(part.rows for part in figure.parts or (figure,))
    least = _PART_HEIGHT + _ROW_HEIGHT * (rows > 1) if figure.parts else _PLOT_HEIGHT
    return parts_down(figure) * max(least, _ROW_HEIGHT * rows) + AXIS_ROOM


def _upright(part: Figure) -> Figure:
    return replace(part, columns=math.ceil(len(part.panels) / _LONGEST_COLUMN)) if part.has_small_plots else part


def _usual_across(part: Figure, count: int, ems: float) -> int:
    """Rows as even as can be. Three that do not fit in one row are stacked, rather than leave a hole."""
    usual = _PLOT_WIDTH if part.panels[0].framed else _BOX_WIDTH
    most = max(1, int(ems // (part.columns * _SMALL_PLOT_WIDTH if part.has_small_plots else usual)))
    if (count, most) == (3, 2) and part.panels[0].framed:
        return 1
    return math.ceil(count / math.ceil(count / most))
