"""One panel of a figure on a pyqtgraph plot, which supplies the axes, zooming and panning."""

import html
from collections.abc import Callable, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QGraphicsItem, QGraphicsView, QScrollArea

from core.output.figure import INK, MUTED, PAPER, Axis, Layer, Panel, Range
from gui import theme
from gui.canvases.drawing import Drawing, guarded
from gui.canvases.painting import Viewport
from gui.canvases.ticks import ticks_along, widest

Zoom = tuple[Range, Range]
# Called with the place in data units and the movement in pixels, at each step of a drag.
Drag = Callable[[QPointF, QPointF], None]

_NEAR_PIXELS = 11
_ROOMY = 400  # pixels, from which a drawing's own margins hold its text
# The left axis is at least this wide, and beside its numbers has this much room for its title.
_LEFT_WIDTH, _TITLE_ROOM = 64, 32
_FARTHEST = 1e301  # zooming out from here cannot overflow
_KEY_MOVES = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, 1), Qt.Key.Key_Down: (0, -1)}


class _Scale(pg.AxisItem):
    """Ticks by the same rule as in exported files."""

    axis = Axis("", (0, 1))
    _labels: dict[float, str]
    paint = guarded(pg.AxisItem.paint)

    def updateAutoSIPrefix(self) -> None:
        """There is no prefix, and pyqtgraph would lay the title out again at each change of range."""

    def tickValues(self, low: float, high: float, length: float) -> list[tuple[float, list[float]]]:
        self._labels = dict(ticks_along(self.axis, (low, high), length, self.orientation == "left"))
        return [(1.0, list(self._labels))]

    def tickStrings(self, values: list[float], _scale: float, _spacing: float) -> list[str]:
        return [self._labels[value] for value in values]


class Canvas(pg.PlotWidget):
    clicked = Signal(QPointF)
    hovered = Signal(object)  # a QPointF, or None on leaving
    zoomed = Signal()
    released = Signal()

    def __init__(self) -> None:
        self.scales = {side: _Scale(side) for side in ("bottom", "left")}
        super().__init__(axisItems=self.scales, enableMenu=False)
        self.box = self.getPlotItem().getViewBox()
        self.panel: Panel | None = None
        self.zoom: Zoom | None = None
        # Given a place, may claim a drag with the left button that starts there.
        self.claim_drag: Callable[[QPointF], Drag | None] = lambda _: None
        # Text does not shrink with a drawing, so a small one gives up this share of what it lacks to be roomy.
        self.text_share = 0.0
        self.stack = [self]  # the canvases whose left axes line up
        self._left_width = _LEFT_WIDTH
        self._fitted: object = None
        self._drag: Drag | None = None
        self._pressed = self._last = QPointF()
        self._drawing = Drawing(self.box, self.view_port)
        # Left to their scenes, the canvases would each send a frame of their own to the screen.
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.NoViewportUpdate)
        self.box.sigRangeChanged.connect(lambda: self.viewport().update())
        self.getPlotItem().hideButtons()
        for unseen in ("top", "right"):
            self.getPlotItem().getAxis(unseen).unlinkFromView()
        self.getPlotItem().setContentsMargins(2, 6, 14, 2)
        self.setMinimumSize(120, 90)
        self.box.disableAutoRange()
        self.box.setLimits(xMin=-_FARTHEST, xMax=_FARTHEST, yMin=-_FARTHEST, yMax=_FARTHEST)
        self.box.sigResized.connect(self._fit)
        self.box.sigRangeChangedManually.connect(self._note_zoom)
        for scale in self.scales.values():
            scale.enableAutoSIPrefix(False)
            for item in (scale, scale.label):  # most frames change neither
                item.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
            scale.setStyle(tickLength=4, hideOverlappingLabels=False, tickAlpha=255)
        self.scales["left"].setWidth(_LEFT_WIDTH)
        self._restyle()

    def show_panel(self, panel: Panel) -> None:
        before, self.panel = self.panel, panel
        for side, axis in (("bottom", panel.x), ("left", panel.y)):
            scale = self.scales[side]
            if before is None or before.framed != panel.framed or scale.axis.label != axis.label:
                scale.setLabel(html.escape(axis.label))
                self.getPlotItem().showAxis(side, panel.framed)
            if (scale.axis.log, scale.axis.ticks) != (axis.log, axis.ticks):
                scale.picture = None
                scale.update()
            scale.axis = axis
        self._drawing.show_layers(panel.layers)
        self._fit()

    def show_overlay(self, layers: Sequence[Layer], dimmed: float = 1.0) -> None:
        self._drawing.overlay, self._drawing.opacity_of_layers = layers, dimmed
        self.viewport().update()

    def set_zoom(self, zoom: Zoom | None) -> None:
        if zoom != self.zoom:
            self.zoom = zoom
            self._fit()

    def reset_zoom(self) -> None:
        self.set_zoom(None)
        self.zoomed.emit()

    def _fit(self) -> None:
        width, height = self.box.width(), self.box.height()
        self.viewport().update()
        frame = self.panel and (self.panel.x, self.panel.y, self.panel.framed)
        if self._fitted == (wanted := (width, height, self.zoom, frame)):
            return
        self._fitted = wanted
        self._drawing.setGeometry(QRectF(0, 0, width, height))
        if self.panel is None or min(width, height) < 2:
            return
        ranges = np.array(self.zoom or (self.panel.x.limits, self.panel.y.limits))
        if not self.panel.framed:
            size = np.array([width, height])
            usable = size - self.text_share * (_ROOMY - size).clip(0, size)
            reach = size * (np.ptp(ranges, axis=1) / usable).max() / 2
            ranges = ranges.mean(axis=1)[:, None] + reach[:, None] * [-1, 1]
        if ranges.tolist() != self.box.viewRange():
            self.box.setRange(xRange=tuple(ranges[0]), yRange=tuple(ranges[1]), padding=0)
        if self.panel.framed:
            self._clear_the_title(widest(ticks_along(self.panel.y, tuple(ranges[1]), height, True)))

    def _clear_the_title(self, of_numbers: int) -> None:
        self._left_width = max(_LEFT_WIDTH, of_numbers + _TITLE_ROOM)
        width = max(canvas._left_width for canvas in self.stack)
        for scale in (canvas.scales["left"] for canvas in self.stack):
            if scale.fixedWidth != width:
                scale.setWidth(width)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """On a page that scrolls, zooming needs Ctrl, or each figure would trap the wheel."""
        page = self.parentWidget()
        while page is not None and not isinstance(page, QScrollArea):
            page = page.parentWidget()
        if page and page.verticalScrollBar().maximum() and not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            page.wheelEvent(event)
        else:
            super().wheelEvent(event)

    def _note_zoom(self) -> None:
        (left, right), (bottom, top) = self.box.viewRange()
        self.zoom = (float(left), float(right)), (float(bottom), float(top))
        self._fitted = None
        self.zoomed.emit()

    def view_port(self) -> Viewport:
        (left, right), (bottom, top) = self.box.viewRange()
        width, height = self.box.width(), self.box.height()
        across, down = width / (right - left), height / (bottom - top)
        return Viewport((across, down), (-left * across, -top * down), (width, height))

    def place_of(self, pixel: QPointF) -> QPointF:
        view, inner = self.view_port(), pixel - self.box.scenePos()
        return QPointF((inner.x() - view.shift[0]) / view.scale[0], (inner.y() - view.shift[1]) / view.scale[1])

    def pixel_of(self, x: float, y: float) -> QPointF:
        return QPointF(*self.view_port().pixel(x, y)) + self.box.scenePos()

    def nearest(self, place: QPointF, x: np.ndarray, y: np.ndarray) -> int | None:
        """The index of the closest point, if one is within reach of the pointer."""
        scale = self.view_port().scale
        with np.errstate(all="ignore"):
            distances = np.nan_to_num(np.hypot((x - place.x()) * scale[0], (y - place.y()) * scale[1]), nan=np.inf)
        return int(distances.argmin()) if len(distances) and distances.min() <= _NEAR_PIXELS else None

    def _inside(self, pixel: QPointF) -> bool:
        return self.panel is not None and self.box.sceneBoundingRect().contains(pixel)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._last = event.position()
        plain = event.button() == Qt.MouseButton.LeftButton and event.modifiers() == Qt.KeyboardModifier.NoModifier
        self._drag = self.claim_drag(self.place_of(self._pressed)) if plain and self._inside(self._pressed) else None
        if not self._drag and event.button() != Qt.MouseButton.RightButton:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        pixel = event.position()
        if self._drag:
            movement, self._last = pixel - self._last, pixel
            self._drag(self.place_of(pixel), movement)
        else:
            super().mouseMoveEvent(event)
            self.hovered.emit(self.place_of(pixel) if self._inside(pixel) else None)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if not self._drag and event.button() != Qt.MouseButton.RightButton:
            super().mouseReleaseEvent(event)
        self._drag = None
        self.released.emit()
        still = (event.position() - self._pressed).manhattanLength() < 4
        if still and event.button() == Qt.MouseButton.LeftButton and self._inside(self._pressed):
            self.clicked.emit(self.place_of(self._pressed))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._pressed = QPointF(-1e3, -1e3)  # the second release is no click

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered.emit(None)
        super().leaveEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key == Qt.Key.Key_Home:
            self.reset_zoom()
        elif key in _KEY_MOVES:
            spans = np.ptp(self.box.viewRange(), axis=1) * 0.1 * _KEY_MOVES[key]
            self.box.translateBy(x=spans[0], y=spans[1])
            self._note_zoom()
        elif key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            self.box.scaleBy([1.25 if key == Qt.Key.Key_Minus else 0.8] * 2)
            self._note_zoom()
        else:
            event.ignore()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and "_drawing" in vars(self):
            self._restyle()
        super().changeEvent(event)

    def _restyle(self) -> None:
        self.setBackground(theme.colour(PAPER))
        for scale in self.scales.values():
            scale.setPen(theme.colour(MUTED))
            scale.setTextPen(theme.colour(INK))
        self._drawing.forget()
        self.viewport().update()
