"""A box for one number."""

import re
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import (
    QLineEdit,
)

from core.errors import InputError
from core.model.numbers import exact_text, read_number
from gui import theme
from gui.widgets.text import tip


class NumberField(QLineEdit):
    """Calls `action` with each number entered. What either of them refuses stays, marked."""

    complained = Signal(str)

    def __init__(self, what: str, tooltip: str, action: Callable[[float], Any], letters: int = 8) -> None:
        super().__init__()
        self._what, self._action, self._shown, self.fault = what, action, "", ""
        self._value: float | None = None
        self._letters = letters
        tip(self, tooltip)
        self._when_emptied: Callable[[], Any] | None = None
        self.setAccessibleName(what)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * letters + 12)
        self.editingFinished.connect(self.commit)

    def allow_empty(self, meaning: str, action: Callable[[], Any]) -> None:
        self.setPlaceholderText(meaning)
        self._when_emptied = action

    def show_number(self, value: float | None) -> None:
        if value != self._value:
            self._value = value
            self._write()
            self._complain("")

    @property
    def is_untouched(self) -> bool:
        return self.text() == self._shown

    def _write(self) -> None:
        """In full while it is being edited, and otherwise in a form that fits."""
        value = self._value
        self._shown = "" if value is None else _fitting(value, self._letters, exactly=self.hasFocus())
        self.setText(self._shown)
        self.setCursorPosition(0)

    def focusInEvent(self, event: QFocusEvent) -> None:
        if self.is_untouched:
            self._write()
        super().focusInEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if self.is_untouched:
            self._write()

    def commit(self) -> None:
        try:
            if self._when_emptied and self._shown and not self.text().strip():
                self._when_emptied()
            elif not self.is_untouched:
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


def _fitting(value: float, letters: int, exactly: bool) -> str:
    """Cut off by the box's edge, 1000000000 or 3.913894e-05 would read as another number."""
    if len(text := exact_text(value)) <= letters:
        return text
    for digits in range(17, 0, -1):
        forms = (f"{value:.{digits}g}", re.sub(r"\.?0*e", "e", f"{value:.{digits}e}"))
        short = min((re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", form) for form in forms), key=len)
        if len(short) <= letters + ("." in short):
            return text if exactly and float(short) != value else short
    return text
