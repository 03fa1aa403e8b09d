"""One plot of a grid: where it lies, and how it is painted."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QLineF, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QPainter

from core.output.figure import INK, MUTED, Layer, Panel
from gui import theme
from gui.canvases.painting import Viewport, paint_layer
from gui.canvases.ticks import Ticks, ticks_along

TICK = 3  # pixels
FONT_SCALE = 0.88  # of the numbers; titles are at full size


@dataclass(frozen=True)
class SmallPlot:
    panel: Panel
    box: QRect
    heights: Ticks

    @property
    def view(self) -> Viewport:
        (left, right), (bottom, top) = self.panel.x.limits, self.panel.y.limits
        across, down = self.box.width() / (right - left), self.box.height() / (bottom - top)
        return Viewport((across, down), (-left * across, -top * down), (self.box.width(), self.box.height()))


def paint_layers(painter: QPainter, plot: SmallPlot, layers: Sequence[Layer]) -> None:
    view = plot.view
    painter.save()
    painter.setClipRect(plot.box)
    painter.translate(plot.box.topLeft())
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for layer in layers:
        paint_layer(painter, layer, view)
    painter.restore()


def paint_frame(painter: QPainter, plot: SmallPlot, is_lowest: bool) -> None:
    panel, box, view, metrics = plot.panel, QRectF(plot.box), plot.view, painter.fontMetrics()
    left, foot = box.left() - 1, box.bottom()
    times = ticks_along(panel.x, panel.x.limits, box.width(), False)
    across = [(box.left() + view.pixel(value, 0)[0], text) for value, text in times]
    upward = [(box.top() + view.pixel(0, value)[1], text) for value, text in plot.heights]
    painter.setPen(theme.colour(MUTED))
    painter.drawLines(
        [
            QLineF(left, box.top(), left, foot),
            QLineF(left, foot, box.right(), foot),
            *(QLineF(x, foot, x, foot + TICK) for x, _ in across),
            *(QLineF(left - TICK, y, left, y) for y, _ in upward),
        ]
    )

    def write(x: float, baseline: float, text: str, anchor: float) -> None:
        painter.drawText(QPointF(x - anchor * metrics.horizontalAdvance(text), baseline), text)

    painter.setPen(theme.colour(INK))
    for y, text in upward:
        write(left - TICK - 2, y + metrics.capHeight() / 2, text, 1)
    if is_lowest:
        for x, text in across:
            write(x, foot + TICK + metrics.ascent(), text, 0.5)
        write(box.center().x(), foot + TICK + metrics.ascent() + metrics.height(), panel.x.label, 0.5)
    painter.save()
    font = painter.font()
    font.setPointSizeF(font.pointSizeF() / FONT_SCALE)
    painter.setFont(font)
    title = painter.fontMetrics().elidedText(panel.title, Qt.TextElideMode.ElideLeft, plot.box.width())
    painter.drawText(QPointF(box.left(), box.top() - TICK - 1), title)
    painter.restore()
