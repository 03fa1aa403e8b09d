"""One plot of a grid: where it lies, and how it is painted."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from PySide6.QtCore import QLineF, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QApplication

from core.output.figure import INK, MUTED, PAPER, Layer, Panel
from gui import theme
from gui.canvases.painting import Viewport, paint_layer
from gui.canvases.ticks import Ticks

TICK = 3  # pixels
FONT_SCALE = 0.88  # of the numbers; titles are at full size


@dataclass(frozen=True)
class SmallPlot:
    panel: Panel
    box: QRect
    margin: int  # at its left, for the numbers
    times: Ticks
    heights: Ticks
    is_lowest: bool

    @property
    def frame(self) -> tuple[object, ...]:
        """All that `paint_frame` depends on."""
        return self.box, self.panel.title, self.panel.x, self.times, self.is_lowest

    @cached_property
    def view(self) -> Viewport:
        (left, right), (bottom, top) = self.panel.x.limits, self.panel.y.limits
        across, down = self.box.width() / (right - left), self.box.height() / (bottom - top)
        return Viewport((across, down), (-left * across, -top * down), (self.box.width(), self.box.height()))


def paint_layers(painter: QPainter, plot: SmallPlot, layers: Sequence[Layer]) -> None:
    painter.save()
    painter.setClipRect(plot.box)
    painter.translate(plot.box.topLeft())
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for layer in layers:
        paint_layer(painter, layer, plot.view)
    painter.restore()


def paint_frame(painter: QPainter, plot: SmallPlot) -> None:
    """All that seldom changes: the title, the two lines, and the horizontal scale."""
    panel, box, metrics = plot.panel, QRectF(plot.box), painter.fontMetrics()
    left, foot = box.left() - 1, box.bottom()
    across = [(box.left() + plot.view.pixel(value, 0)[0], text) for value, text in plot.times]
    painter.setPen(theme.colour(MUTED))
    lines = [QLineF(left, box.top(), left, foot), QLineF(left, foot, box.right(), foot)]
    painter.drawLines([*lines, *(QLineF(x, foot, x, foot + TICK) for x, _ in across)])
    painter.setPen(theme.colour(INK))
    if plot.is_lowest:
        for x, text in across:
            _write(painter, x, foot + TICK + metrics.ascent(), text, 0.5)
        _write(painter, box.center().x(), foot + TICK + metrics.ascent() + metrics.height(), panel.x.label, 0.5)
    painter.save()
    painter.setFont(QApplication.font())
    title = painter.fontMetrics().elidedText(panel.title, Qt.TextElideMode.ElideLeft, plot.box.width())
    painter.drawText(QPointF(box.left(), box.top() - TICK - 1), title)
    painter.restore()


def paint_heights(painter: QPainter, plot: SmallPlot) -> None:
    """The vertical scale, over any that was there."""
    box, half = plot.box, painter.fontMetrics().capHeight() / 2
    left = box.left() - 1
    painter.fillRect(
        QRectF(box.left() - plot.margin, box.top() - half, plot.margin - 1, box.height() + 2 * half),
        theme.colour(PAPER),
    )
    upward = [(box.top() + plot.view.pixel(0, value)[1], text) for value, text in plot.heights]
    painter.setPen(theme.colour(MUTED))
    painter.drawLines([QLineF(left - TICK, y, left, y) for y, _ in upward])
    painter.setPen(theme.colour(INK))
    for y, text in upward:
        _write(painter, left - TICK - 2, y + half, text, 1)


def _write(painter: QPainter, x: float, baseline: float, text: str, anchor: float) -> None:
    painter.drawText(QPointF(x - anchor * painter.fontMetrics().horizontalAdvance(text), baseline), text)
