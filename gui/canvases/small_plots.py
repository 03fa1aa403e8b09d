"""A grid of small plots that share their horizontal axis, all painted by one widget.

A dozen pyqtgraph plots could not keep up with a slider.
"""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QPointF, QRect, Qt, Signal
from PySide6.QtGui import QImage, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from core.output.figure import PAPER, Figure, Layer, Range
from gui import theme
from gui.canvases.small_plot import FONT_SCALE, TICK, SmallPlot, paint_frame, paint_heights, paint_layers
from gui.canvases.ticks import ticks_along, widest

# In pixels. Rows shrink rather than take more than the second in all.
_ROW_HEIGHT, _MOST_HEIGHT = 84, 330
_GAP = 12
# The numbers' margin grows in steps of this, or the plots would tremble during a drag.
_MARGIN_STEP = 12
_ZOOM_STEP, _PAN_STEP = 0.8, 0.1
# As shares of the larger end: a narrower span has no room for ticks, and a wider one could overflow.
_NARROWEST, _FARTHEST = 1e-9, 1e30
_KEY_ZOOMS = {Qt.Key.Key_Plus: _ZOOM_STEP, Qt.Key.Key_Equal: _ZOOM_STEP, Qt.Key.Key_Minus: 1 / _ZOOM_STEP}
_KEY_PANS = {Qt.Key.Key_Left: -_PAN_STEP, Qt.Key.Key_Right: _PAN_STEP}


class SmallPlots(QWidget):
    """It only asks for a zoom: its owner sets `span`, and shows a figure of that stretch."""

    hovered = Signal(object)  # a QPointF of the horizontal value and the plot's index, or None on leaving
    span_wanted = Signal(object)  # a Range, or None for the whole
    released = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.span: Range | None = None
        self._figure: Figure | None = None
        self._plots: list[SmallPlot] = []
        self._image: QImage | None = None
        self._axes = QImage()
        self._axes_of: list[SmallPlot] = []
        self._overlays: Sequence[Sequence[Layer]] = ()
        self._opacity = 1.0
        self._grip: tuple[float, Range] | None = None  # the pixel and the limits at which a drag began
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * FONT_SCALE)
        self.setFont(font)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def show_figure(self, figure: Figure | None) -> None:
        self._figure = figure
        self.setVisible(figure is not None)
        if figure:
            self.setMinimumHeight(min(figure.rows * _ROW_HEIGHT + 2 * self.fontMetrics().height(), _MOST_HEIGHT))
        self._arrange()

    def show_overlays(self, overlays: Sequence[Sequence[Layer]], dimmed: float = 1.0) -> None:
        """One for each plot, as far as they go."""
        self._overlays, self._opacity = overlays, dimmed
        self.update()

    def reset_zoom(self) -> None:
        self.span_wanted.emit(None)

    def place_of(self, pixel: QPointF) -> QPointF:
        """The horizontal value, and the index of the nearest plot."""
        if not self._plots:
            return QPointF()
        distances = [(plot.box.center() - pixel.toPoint()).manhattanLength() for plot in self._plots]
        plot = self._plots[index := distances.index(min(distances))]
        return QPointF((pixel.x() - plot.box.left() - plot.view.shift[0]) / plot.view.scale[0], index)

    def pixel_of(self, x: float, index: int) -> QPointF:
        plot = self._plots[index]
        return QPointF(plot.box.left() + plot.view.pixel(x, 0)[0], plot.box.center().y())

    def _arrange(self) -> None:
        self._plots, self._image = [], None
        if (figure := self._figure) is None:
            return
        line = self.fontMetrics().height()
        width, height = (self.width() - _GAP) // figure.columns, (self.height() - 2 * line - TICK) // figure.rows
        inner = max(height - line - TICK * 2, 2)
        heights = [ticks_along(panel.y, panel.y.limits, inner, True) for panel in figure.panels]
        margins = [
            -(-max(map(widest, heights[k :: figure.columns])) * FONT_SCALE // _MARGIN_STEP) * _MARGIN_STEP + _GAP
            for k in range(figure.columns)
        ]
        time = figure.panels[0].x
        times = ticks_along(time, time.limits, max(width - max(margins) - TICK * 2, 2), False)
        for index, panel in enumerate(figure.panels):
            row, column = divmod(index, figure.columns)
            left = round(margins[column])
            box = QRect(column * width + left, row * height + line + TICK, max(width - left - TICK * 2, 2), inner)
            self._plots.append(SmallPlot(panel, box, left, times, heights[index], figure.labels_x(index)))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._image is None or self._image.devicePixelRatio() != self.devicePixelRatioF():
            self._image = self._picture()
        with QPainter(self) as painter:
            painter.drawImage(0, 0, self._image)
            for plot, overlay in zip(self._plots, self._overlays, strict=False):
                if self._opacity < 1:
                    painter.fillRect(plot.box, theme.colour(PAPER, 1 - self._opacity))
                paint_layers(painter, plot, overlay)

    def _picture(self) -> QImage:
        self._update_axes()
        image = self._axes.copy()
        with QPainter(image) as painter:
            for plot in self._plots:
                paint_layers(painter, plot, plot.panel.layers)
        return image

    def _update_axes(self) -> None:
        """Text is slow to draw, and as a slider moves only the odd vertical scale changes."""
        ratio, before, self._axes_of = self.devicePixelRatioF(), self._axes_of, self._plots
        is_new = self._axes.size() != self.size() * ratio or [p.frame for p in before] != [p.frame for p in self._plots]
        if is_new:
            self._axes = QImage(self.size() * ratio, QImage.Format.Format_RGB32)
            self._axes.setDevicePixelRatio(ratio)
            self._axes.fill(theme.colour(PAPER))
        with QPainter(self._axes) as painter:
            painter.setFont(self.font())
            for index, plot in enumerate(self._plots):
                if is_new or plot.panel.y != before[index].panel.y:
                    paint_heights(painter, plot)
            for plot in self._plots if is_new else ():
                paint_frame(painter, plot)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._axes = QImage()
            self._arrange()
        super().changeEvent(event)

    def _ask_for(self, low: float, high: float) -> None:
        size = max(abs(low), abs(high))
        if _NARROWEST * size < high - low and 1 / _FARTHEST < size < _FARTHEST:
            self.span_wanted.emit((float(low), float(high)))

    def _zoom(self, factor: float, about: float) -> None:
        self._ask_for(*(about + factor * (end - about) for end in self._plots[0].panel.x.limits))

    def _pan(self, share: float, limits: Range) -> None:
        self._ask_for(*(end + share * (limits[1] - limits[0]) for end in limits))

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self._plots:
            self._zoom(_ZOOM_STEP ** (event.angleDelta().y() / 120), self.place_of(event.position()).x())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._plots and event.button() == Qt.MouseButton.LeftButton:
            self._grip = event.position().x(), self._plots[0].panel.x.limits

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip and self._plots:
            self._pan((self._grip[0] - event.position().x()) / self._plots[0].box.width(), self._grip[1])
        else:
            inside = any(plot.box.contains(event.position().toPoint()) for plot in self._plots)
            self.hovered.emit(self.place_of(event.position()) if inside else None)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._grip = None
        self.released.emit()

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered.emit(None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key == Qt.Key.Key_Home:
            self.reset_zoom()
        elif self._plots and key in _KEY_ZOOMS:
            self._zoom(_KEY_ZOOMS[key], sum(self._plots[0].panel.x.limits) / 2)
        elif self._plots and key in _KEY_PANS:
            self._pan(_KEY_PANS[key], self._plots[0].panel.x.limits)
        else:
            event.ignore()
