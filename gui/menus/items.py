"""Adding a command to a menu."""

from collections.abc import Callable
from typing import Any

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu

from gui.widgets.keys import shortcut

Key = QKeySequence.StandardKey


def add_item(menu: QMenu, text: str, action: Callable[[], Any], *keys: str | Key) -> QAction:
    item = menu.addAction(text)
    item.setShortcuts(list({sequence.toString(): sequence for sequence in map(shortcut, keys)}.values()))
    item.triggered.connect(lambda: action())
    return item
