"""A drop-down list whose entries are known by their keys."""

from collections.abc import Callable, Iterable
from typing import Any, Generic, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
)

from gui.widgets.text import tip

_Key = TypeVar("_Key", bound=str)


class Choice(QComboBox, Generic[_Key]):
    """Pairs of key and label. Only the user's own choosing calls `action`."""

    def __init__(
        self, tooltip: str, action: Callable[[_Key], Any], options: Iterable[tuple[_Key, str]] = (), letters: int = 0
    ) -> None:
        super().__init__()
        self._options: list[tuple[_Key, str]] = []
        tip(self, tooltip)
        self.setMaxVisibleItems(30)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        policy = QComboBox.SizeAdjustPolicy
        self.setSizeAdjustPolicy(policy.AdjustToMinimumContentsLengthWithIcon if letters else policy.AdjustToContents)
        self.setMinimumContentsLength(letters)
        self.offer(options)
        self.activated.connect(lambda index: action(self.itemData(index)))

    def offer(self, options: Iterable[tuple[_Key, str]], chosen: _Key | None = None) -> None:
        if (wanted := list(options)) != self._options:
            self._options = wanted
            self.clear()
            for key, label in wanted:
                self.addItem(label, key)
            self.view().setMinimumWidth(min(520, self.view().sizeHintForColumn(0) + 40))
        if chosen is not None:
            self.choose(chosen)

    def choose(self, key: _Key) -> None:
        self.setCurrentIndex(next((k for k, (own, _) in enumerate(self._options) if own == key), -1))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
