"""A slider over real numbers, which can show where the behaviour changes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QSlider, QToolTip

from core.model.model import Quantity
from core.output.figure import INK, MUTED, PAPER
from gui import theme
from gui.widgets import as_tooltip

if TYPE_CHECKING:
    from core.output.bifurcations.sentences import Stretch

_POSITIONS = 1000
_HANDLE = 6.0
# A logarithmic slider whose range reaches down to zero starts this far below its top.
_LOG_DEPTH = 1e-4


class ValueSlider(QSlider):
    moved = Signal(float)
    finished = Signal()

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._low, self._high, self._log = 0.0, 1.0, False
        self.stretches: Sequence[Stretch] = ()
        self.thresholds: Sequence[tuple[float, str]] = ()
        self.setRange(0, _POSITIONS)
        self.setSingleStep(5)
        self.setPageStep(100)
        self.setFixedHeight(16)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.actionTriggered.connect(lambda: self.moved.emit(self._value_at(self.sliderPosition() / _POSITIONS)))

    def show_quantity(self, quantity: Quantity) -> None:
        self._low, self._high = quantity.bounds
        self._log = quantity.log and self._high > 0
        if self._log and self._low <= 0:
            self._low = _LOG_DEPTH * self._high
        self.setValue(round(_POSITIONS * self._share_of(quantity.value)))
        self.update()

    def show_thresholds(self, thresholds: Sequence[tuple[float, str]], stretches: Sequence[Stretch]) -> None:
        if (thresholds, stretches) != (self.thresholds, self.stretches):
            self.thresholds, self.stretches = thresholds, stretches
            self.update()

    def _share_of(self, value: float) -> float:
        value = min(max(value, self._low), self._high)
        if self._log:
            return (math.log(value) - math.log(self._low)) / (math.log(self._high) - math.log(self._low))
        return (value / 2 - self._low / 2) / (self._high / 2 - self._low / 2)

    def _value_at(self, share: float) -> float:
        """Rounded to the slider's own fineness, so that it gives 0.35 and not 0.350000001."""
        if not 0 < share < 1:
            return self._low if share <= 0 else self._high
        if self._log:
            value = self._low ** (1 - share) * self._high**share
            fineness = value * (math.log(self._high) - math.log(self._low)) / _POSITIONS
        else:
            value, fineness = (
                self._low * (1 - share) + self._high * share,
                self._high / _POSITIONS - self._low / _POSITIONS,
            )
        return round(value, -math.floor(math.log10(fineness))) if fineness > 0 else value

    def pixel_of(self, value: float) -> float:
        return _HANDLE + 1 + self._share_of(value) * (self.width() - 2 * _HANDLE - 2)

    def _share_at(self, pixel: float) -> float:
        return (pixel - _HANDLE - 1) / max(1, self.width() - 2 * _HANDLE - 2)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            self.moved.emit(self._value_at(self._share_at(event.position().x())))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.finished.emit()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if not event.isAutoRepeat():
            self.finished.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # the wheel scrolls the form

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and (text := self.explain(event.pos().x())):
            QToolTip.showText(event.globalPos(), as_tooltip(text), self)
            return True
        return super().event(event)

    def explain(self, pixel: float) -> str:
        value = self._value_at(self._share_at(pixel))
        near = [text for at, text in self.thresholds if abs(self.pixel_of(at) - pixel) < 4]
        return "\n".join(near or [stretch.text for stretch in self.stretches if stretch.low <= value <= stretch.high])

    def paintEvent(self, event: QPaintEvent) -> None:
        middle = self.height() / 2
        handle = QPointF(_HANDLE + 1 + self.value() / _POSITIONS * (self.width() - 2 * _HANDLE - 2), middle)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)

            def track(left: float, right: float, colour: str, opacity: float, above: float = 2) -> None:
                painter.fillRect(
                    QRectF(left, middle - above, right - left, 4), theme.colour(colour, opacity, exact=True)
                )

            track(_HANDLE, self.width() - _HANDLE, MUTED, 0.3)
            if not self.stretches:
                track(_HANDLE, handle.x(), theme.ACCENT, 1)
            for stretch in self.stretches:
                left, right = self.pixel_of(stretch.low), self.pixel_of(stretch.high)
                track(left, right, stretch.colour, 1, 4 if stretch.second_colour else 2)
                if stretch.second_colour:
                    track(left, right, stretch.second_colour, 1, 0)
            for value, _ in self.thresholds:
                if self._low <= value <= self._high:
                    painter.fillRect(QRectF(self.pixel_of(value) - 0.7, middle - 6, 1.4, 12), theme.colour(INK))
            painter.setPen(QPen(theme.colour(theme.ACCENT), 2))
            painter.setBrush(theme.colour(theme.ACCENT if self.hasFocus() else PAPER))
            painter.drawEllipse(handle, _HANDLE - 0.5, _HANDLE - 0.5)
