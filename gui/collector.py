"""Garbage collection, on the window's thread alone: a widget that is collected on another crashes Qt."""

import gc

from PySide6.QtCore import QObject, QTimer

_MILLISECONDS = 500
# So many new objects call for a collection, and so many collections of each generation for one of the next.
_YOUNG_OBJECTS, _YOUNG_ROUNDS, _MIDDLE_ROUNDS = 2000, 10, 50
# A whole collection takes some tenths of a second, so it is done early if nothing has happened for so many ticks.
_QUIET_TICKS, _QUIET_OBJECTS, _MIDDLE_ROUNDS_IF_QUIET = 10, 20, 3


class Collector(QTimer):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent, interval=_MILLISECONDS)
        self._young = self._quiet = 0
        gc.disable()
        gc.freeze()  # the modules so far, which no collection need look at
        self.timeout.connect(self.tick)
        self.start()

    def tick(self) -> None:
        young, young_rounds, middle_rounds = gc.get_count()
        self._quiet = self._quiet + 1 if abs(young - self._young) < _QUIET_OBJECTS else 0
        self._young = young
        if middle_rounds > (_MIDDLE_ROUNDS_IF_QUIET if self._quiet >= _QUIET_TICKS else _MIDDLE_ROUNDS):
            gc.collect()
        elif young > _YOUNG_OBJECTS:
            gc.collect(int(young_rounds > _YOUNG_ROUNDS))
