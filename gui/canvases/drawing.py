"""A panel's layers as one pyqtgraph item, which redraws as little as it can."""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtGui import QImage, QPainter
from PySide6.QtWidgets import QApplication, QWidget

from core.output.figure import PAPER, Layer
from gui import theme
from gui.canvases.painting import Viewport, paint_layer


def guarded(paint: Callable[..., None]) -> Callable[..., None]:
    """Reports an item's error after the painting. If one escapes, PySide 6.12 frees the next item's method."""

    def safe_paint(*arguments: Any) -> None:
        try:
            paint(*arguments)
        except Exception as error:
            QTimer.singleShot(0, partial(sys.excepthook, type(error), error, error.__traceback__))

    return safe_paint


class Drawing(pg.GraphicsWidget):
    """Keeps the layers as an image, for an overlay to move over, and beneath that a second image
    of the first layers that the last two panels had in common."""

    def __init__(self, box: Any, view_port: Callable[[], Viewport]) -> None:
        super().__init__(box)
        self._view_port = view_port
        self._layers: Sequence[Layer] = ()
        self._shared = 0
        self.overlay: Sequence[Layer] = ()
        self.opacity_of_layers = 1.0
        self._image: QImage | None = None
        self._backdrop: QImage | None = None
        self._drawn_for: Any = None
        self._is_fresh = False

    def show_layers(self, layers: Sequence[Layer]) -> None:
        same = [old is new for old, new in zip(self._layers, layers, strict=False)]
        shared = [*same, False].index(False)
        if shared != self._shared:
            self._backdrop = None
        self._layers, self._shared, self._image = layers, shared, None
        self._is_fresh = True

    def forget(self) -> None:
        self._image = self._backdrop = None

    @guarded
    def paint(self, painter: QPainter, _option: Any, widget: QWidget | None = None) -> None:
        view, ratio = self._view_port(), painter.device().devicePixelRatioF()
        if min(view.size) < 2:
            return
        if self._drawn_for != (view, ratio):
            self._drawn_for = view, ratio
            self.forget()
        if self._is_fresh and not self.overlay:  # while a slider moves, no picture is painted twice
            self._is_fresh = False
            if self._shared:
                painter.drawImage(0, 0, self._shared_image(view, ratio))
            painter.setClipRect(QRectF(0, 0, *view.size), Qt.ClipOperation.IntersectClip)
            _paint_all(painter, self._layers[self._shared :], view)
            return
        if self._image is None:
            self._image = self._shared_image(view, ratio).copy()
            with QPainter(self._image) as own:
                _paint_all(own, self._layers[self._shared :], view)
        painter.setOpacity(self.opacity_of_layers)
        painter.drawImage(0, 0, self._image)
        painter.setOpacity(1)
        _paint_all(painter, self.overlay, view)

    def _shared_image(self, view: Viewport, ratio: float) -> QImage:
        if self._backdrop is None:
            width, height = (round(side * ratio) for side in view.size)
            self._backdrop = QImage(width, height, QImage.Format.Format_RGB32)
            self._backdrop.setDevicePixelRatio(ratio)
            self._backdrop.fill(theme.colour(PAPER))
            with QPainter(self._backdrop) as own:
                _paint_all(own, self._layers[: self._shared], view)
        return self._backdrop


def _paint_all(painter: QPainter, layers: Sequence[Layer], view: Viewport) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setFont(QApplication.font())
    for layer in layers:
        paint_layer(painter, layer, view)
