"""Labels and tooltips, which show users' text as text."""

import html

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import (
    QLabel,
    QWidget,
)

from core.output.figure import INK
from gui import theme
from gui.widgets.keys import with_local_keys


def as_tooltip(text: str) -> str:
    """Qt guesses whether a tooltip is HTML, so always make it so."""
    return f"<qt>{html.escape(text)}</qt>".replace("\n", "<br>")


def tip(widget: QWidget, text: str) -> None:
    if text != widget.accessibleDescription():
        widget.setToolTip(as_tooltip(with_local_keys(text)))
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
        if tone and tone != self._tone:
            self.set_tone(tone)
        self.setVisible(bool(text))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "_tone"):
            self.set_tone(self._tone)
        super().changeEvent(event)


def message_label(tone: str = theme.ERROR) -> Label:
    label = Label(tone=tone, wrap=True)
    label.hide()
    return label
