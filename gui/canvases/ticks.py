"""As many ticks as an axis on screen has room for."""

from functools import lru_cache

from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QApplication

from core.output import scales
from core.output.figure import Axis, Range

Ticks = tuple[tuple[float, str], ...]

_MOST = 9
# The least pixels from one tick to the next, upward and across, and the least gap between two numbers.
_ROW, _COLUMN, _GAP = 36, 62, 10


@lru_cache(maxsize=256)
def ticks_along(axis: Axis, limits: Range, pixels: float, upright: bool) -> Ticks:
    """By the same rule as in exported files, less every other where their numbers would touch."""
    if axis.ticks:
        return axis.ticks
    ticks = tuple(scales.ticks(limits, min(_MOST, pixels / (_ROW if upright else _COLUMN)), axis.log))
    while len(ticks) > 2:
        apart = pixels * (ticks[-1][0] - ticks[0][0]) / (limits[1] - limits[0]) / (len(ticks) - 1)
        if apart >= (_metrics().ascent() if upright else widest(ticks) + _GAP):
            break
        ticks = ticks[::2]
    return ticks


@lru_cache(maxsize=256)
def widest(ticks: Ticks) -> int:
    return max((_metrics().horizontalAdvance(text) for _, text in ticks), default=0)


def _metrics() -> QFontMetrics:
    return QFontMetrics(QApplication.font())
