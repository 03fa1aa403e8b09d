"""Small controls that every panel uses. Each takes its tooltip, and shows users' text as text."""

import html
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QPalette, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QFrame,
    QLabel,
    QLayout,
    QLineEdit,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QWidget,
)

from core.errors import InputError
from core.model.numbers import exact_text, read_number
from core.output.figure import INK
from gui import theme

STRETCH = None


def as_tooltip(text: str) -> str:
    """Qt guesses whether a tooltip is HTML, so always make it so."""
    return f"<qt>{html.escape(text)}</qt>".replace("\n", "<br>")


def tip(widget: QWidget, text: str) -> None:
    if text != widget.accessibleDescription():
        widget.setToolTip(as_tooltip(text))
        widget.setAccessibleDescription(text)


class Label(QLabel):
    """Plain text in one of the theme's colours."""

    def __init__(
        self, text: str = "", tone: str = INK, wrap: bool = False, bold: bool = False, scale: float = 1.0
    ) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setWordWrap(wrap)
        self.setForegroundRole(QPalette.ColorRole.WindowText)
        font = self.font()
        font.setBold(bold)
        font.setPointSizeF(font.pointSizeF() * scale)
        self.setFont(font)
        if wrap:
            self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            self.setMinimumWidth(1)  # one long word must not widen the window
        self.set_tone(tone)

    def set_tone(self, tone: str) -> None:
        self._tone, wanted = tone, theme.colour(tone)
        if self.palette().windowText().color() != wanted:
            palette = QPalette()
            palette.setColor(QPalette.ColorRole.WindowText, wanted)
            self.setPalette(palette)

    def say(self, text: str, tone: str | None = None) -> None:
        """Show the text, or take no room if there is none."""
        self.setText(text)
        self.set_tone(tone or self._tone)
        self.setVisible(bool(text))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "_tone"):
            self.set_tone(self._tone)
        super().changeEvent(event)


def message_label(tone: str = theme.ERROR) -> Label:
    label = Label(tone=tone, wrap=True)
    label.hide()
    return label


def button(text: str, tooltip: str, action: Callable[[], Any], flat: bool = False) -> QToolButton:
    made = QToolButton()
    made.setText(text)
    made.setAutoRaise(flat)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    tip(made, tooltip)
    made.clicked.connect(lambda: action())
    return made


def check_box(text: str, tooltip: str, action: Callable[[bool], Any]) -> QCheckBox:
    made = QCheckBox(text.replace("&", "&&"))
    tip(made, tooltip)
    made.clicked.connect(lambda: action(made.isChecked()))
    return made


class Choice(QComboBox):
    """Pairs of key and label. Only the user's own choosing calls `action`."""

    def __init__(
        self, tooltip: str, action: Callable[[str], Any], options: Iterable[tuple[str, str]] = (), letters: int = 0
    ) -> None:
        super().__init__()
        self._options: list[tuple[str, str]] = []
        tip(self, tooltip)
        self.setMaxVisibleItems(30)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        policy = QComboBox.SizeAdjustPolicy
        self.setSizeAdjustPolicy(policy.AdjustToMinimumContentsLengthWithIcon if letters else policy.AdjustToContents)
        self.setMinimumContentsLength(letters)
        self.offer(options)
        self.activated.connect(lambda index: action(self.itemData(index)))

    def offer(self, options: Iterable[tuple[str, str]], chosen: str | None = None) -> None:
        if (wanted := list(options)) != self._options:
            self._options = wanted
            self.clear()
            for key, label in wanted:
                self.addItem(label, key)
            self.view().setMinimumWidth(min(520, self.view().sizeHintForColumn(0) + 40))
        if chosen is not None:
            self.choose(chosen)

    def choose(self, key: str) -> None:
        self.setCurrentIndex(self.findData(key))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class NumberField(QLineEdit):
    """Calls `action` with each number entered. What either of them refuses stays, marked."""

    complained = Signal(str)

    def __init__(self, what: str, tooltip: str, action: Callable[[float], Any], letters: int = 8) -> None:
        super().__init__()
        self._what, self._action, self._shown, self.fault = what, action, "", ""
        tip(self, tooltip)
        self._when_emptied: Callable[[], Any] | None = None
        self.setAccessibleName(what)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * letters + 12)
        self.editingFinished.connect(self.commit)

    def allow_empty(self, meaning: str, action: Callable[[], Any]) -> None:
        self.setPlaceholderText(meaning)
        self._when_emptied = action

    def show_number(self, value: float | None) -> None:
        if (text := "" if value is None else exact_text(value)) != self._shown:
            self._shown = text
            self.setText(self._shown)
            self.setCursorPosition(0)
            self._complain("")

    def commit(self) -> None:
        try:
            if self._when_emptied and self._shown and not self.text().strip():
                self._when_emptied()
            elif self.text() != self._shown:
                self._action(read_number(self.text(), self._what))
        except InputError as error:
            self._complain(str(error))
        else:
            self.setText(self._shown)
            self._complain("")

    def _complain(self, fault: str) -> None:
        if fault != self.fault:
            self.fault = fault
            self.setStyleSheet(f"QLineEdit {{ border: 2px solid {theme.roles[theme.ERROR]} }}" if fault else "")
            self.complained.emit(fault)


Part = QWidget | QLayout | str | tuple[QWidget | QLayout, int] | None


def _box(direction: QBoxLayout.Direction, parts: Sequence[Part], margin: int, spacing: int) -> QBoxLayout:
    layout = QBoxLayout(direction)
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if item is STRETCH:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, stretch)
        else:
            layout.addWidget(Label(item) if isinstance(item, str) else item, stretch)
    return layout


def row(*parts: Part, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    """Text becomes a label, and (part, n) gives the part a stretch of n."""
    return _box(QBoxLayout.Direction.LeftToRight, parts, margin, spacing)


def column(*parts: Part, margin: int = 0, spacing: int = 4) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, parts, margin, spacing)


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return area


def shrinkable(widget: QWidget) -> QWidget:
    """For a one-line label whose text must not set the width of what holds it."""
    widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    return widget


def refill(layout: QLayout, widgets: Iterable[QWidget]) -> None:
    while (item := layout.takeAt(0)) is not None:
        if old := item.widget():
            old.hide()
            old.deleteLater()
    for widget in widgets:
        layout.addWidget(widget)
