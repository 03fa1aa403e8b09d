"""A box for some of a figure's words, and the buttons that put Greek letters and scripts into it."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLineEdit, QMenu, QWidget, QWidgetAction

from core.model.greek import GREEK
from core.output.figure import MUTED
from gui.widgets import Label, button, holding, row, tip

_LONGEST_TEXT = 1000
_LETTERS_ACROSS = 7


class TextField(QLineEdit):
    """Calls `action` at each of the user's keys."""

    def __init__(self, what: str, tooltip: str, action: Callable[[str], Any], when_empty: str = "none") -> None:
        super().__init__(placeholderText=when_empty, maxLength=_LONGEST_TEXT)
        self.setAccessibleName(what)
        tip(self, tooltip)
        self.textEdited.connect(action)

    def show_text(self, text: str) -> None:
        if text != self.text():
            self.setText(text)
            self.setCursorPosition(0)

    def add_script(self, mark: str) -> None:
        """Around what is selected, or else ready to be typed into."""
        inner = self.selectedText()
        self.insert(f"{mark}{{{inner}}}")
        self.cursorBackward(False, 0 if inner else 1)


class Symbols(QWidget):
    """They go into the field that has the focus, or else into the first in sight."""

    def __init__(self) -> None:
        super().__init__()
        self.greek = button("α β …", "Insert a Greek letter.", self._offer_letters)
        self.subscript = button("x₂", "Make a subscript.", partial(self._add_script, "_"))
        self.superscript = button("x²", "Make a superscript.", partial(self._add_script, "^"))
        hint = Label("or type {beta}, R_{0}, m^{2}", MUTED, scale=0.92)
        self.setLayout(row(self.greek, self.subscript, self.superscript, hint, None, spacing=4))

    def _field(self) -> TextField | None:
        shown = [field for field in self.window().findChildren(TextField) if field.isVisible()]
        field = next((field for field in shown if field is self.window().focusWidget()), shown[0] if shown else None)
        if field:
            field.setFocus()
        return field

    def _add_script(self, mark: str) -> None:
        if field := self._field():
            field.add_script(mark)

    def _offer_letters(self) -> None:
        if not (field := self._field()):
            return
        menu, grid = QMenu(self), QGridLayout()
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        grid.setSpacing(0)
        for k, (name, letter) in enumerate(GREEK.items()):
            key = button(letter, name, partial(field.insert, letter), flat=True)
            key.clicked.connect(menu.close)
            grid.addWidget(key, *divmod(k, _LETTERS_ACROSS))
        letters = QWidgetAction(menu)
        letters.setDefaultWidget(holding(grid))
        menu.addAction(letters)
        menu.popup(self.greek.mapToGlobal(self.greek.rect().bottomLeft()))
