"""The key to a figure, in a strip above it where it hides no data."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from core.output import words
from core.output.figure import INK, PAPER, Area, Cloud, Curve, Figure, Layer, Marks, Raster, Rule
from gui import theme
from gui.canvases.painting import Viewport, paint_layer

_SAMPLE_WIDTH, _RAMP_WIDTH, _MOST_LINES = 22, 130, 4


class Legend(QWidget):
    picked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._entries: list[tuple[str, Layer]] = []
        self._boxes: list[QRectF] = []
        self._summary: list[object] = []
        self.setFixedHeight(0)

    def show_for(self, figure: Figure) -> None:
        entries: list[tuple[str, Layer]] = [(entry.label, _sample(entry)) for entry in figure.legend]
        for layer in (layer for panel in figure.panels for layer in panel.layers):
            if isinstance(layer, Raster) and layer.scale:
                ramp = replace(layer, cells=np.arange(len(layer.palette) - 1)[None, :], x=(0, _RAMP_WIDTH), y=(-5, 5))
                entries.append(
                    (
                        f"{layer.scale[0]}, from {words.number(layer.scale[1], 3)} to "
                        f"{words.number(layer.scale[2], 3)}",
                        ramp,
                    )
                )
        summary: list[object] = [(label, getattr(sample, "colour", "")) for label, sample in entries]
        if summary != self._summary:
            self._entries, self._summary = entries, summary
            self._arrange()

    def _arrange(self) -> None:
        metrics, x, line = self.fontMetrics(), 8.0, 0
        height, self._boxes = metrics.height() + 3, []
        for label, sample in self._entries:
            width = (
                (_RAMP_WIDTH if isinstance(sample, Raster) else _SAMPLE_WIDTH) + metrics.horizontalAdvance(label) + 18
            )
            if x + width > self.width() + 12 and x > 8:
                x, line = 8.0, line + 1
            self._boxes.append(QRectF(x, 3 + line * height, width, height))
            x += width
        self.setFixedHeight(3 + min(line + 1, _MOST_LINES) * height if self._entries else 0)
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for (label, _), box in zip(self._entries, self._boxes, strict=True):
            if box.contains(event.position()) and event.button() == Qt.MouseButton.LeftButton:
                self.picked.emit(label)
                return

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colour(PAPER))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for (label, sample), box in zip(self._entries, self._boxes, strict=True):
                paint_layer(painter, sample, Viewport((1, -1), (box.left(), box.center().y()), (0, 0)))
                painter.setPen(theme.colour(INK))
                indent = (_RAMP_WIDTH if isinstance(sample, Raster) else _SAMPLE_WIDTH) + 4
                painter.drawText(box.translated(QPointF(indent, 0)), Qt.AlignmentFlag.AlignVCenter, label)


def _sample(entry: Curve | Marks | Cloud | Area | Rule) -> Layer:
    across, middle = np.array([0.0, _SAMPLE_WIDTH]), np.array([_SAMPLE_WIDTH - 7.0])
    match entry:
        case Curve() | Rule():
            return Curve(across, np.zeros(2), entry.colour, 2, entry.dash, getattr(entry, "opacity", 1.0))
        case Marks():
            return replace(entry, x=middle, y=np.zeros(1), size=min(entry.size, 9))
        case Cloud():
            return Marks(middle, np.zeros(1), entry.colour, size=3)
    return replace(entry, x=np.array([8.0, 22, 22, 8]), y=np.array([-5.5, -5.5, 5.5, 5.5]))
