"""Panels that recompute by themselves, while they are in sight, whenever their question changes."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QWidget

from core.control import Control
from core.errors import InputError
from gui.jobs.in_sight import OnShow
from gui.jobs.questions import Question
from gui.jobs.worker import Worker
from gui.session import Session

CANCELLED = "Cancelled."
_QUIET_MILLISECONDS = 120
# Drawing every partial result would take longer than computing it.
_REDRAW_MILLISECONDS = 90


class Live(QObject):
    """`result` is the latest answer, perhaps partial; `fault` says why there is no current one.

    Work starts after a short quiet spell, so that it never competes with a moving slider.
    """

    def __init__(
        self,
        owner: QWidget,
        session: Session,
        activity: str,
        ask: Callable[[], Question | None],
        show: Callable[[], None],
    ) -> None:
        super().__init__(owner)
        self._owner, self._session, self._ask, self._show = owner, session, ask, show
        self.worker = Worker(self, activity)
        self.gives_way_to: Worker | None = None
        # Given the old key and the new: True if the old answer may stay on show, and the new one start at once.
        self.follows: Callable[[Any, Any], bool] = lambda _old, _new: False
        self.result: Any = None
        self.fault, self.current, self.finished = "", False, False
        self._key: Any = None
        self._system: Any = None
        self._work: Callable[[Control], Any] | None = None
        self._start = QTimer(self, interval=_QUIET_MILLISECONDS, singleShot=True)
        self._start.timeout.connect(self._submit)
        self._redraw = QTimer(self, interval=_REDRAW_MILLISECONDS, singleShot=True)
        self._redraw.timeout.connect(show)
        self.worker.cancelled.connect(self._cancelled)
        session.observe(self.refresh)
        OnShow(owner, self.refresh)

    def refresh(self) -> None:
        if self._system != (system := self._session.model.system):
            self._system = system
            self._forget()
        if not self._owner.isVisible():
            if self.worker.busy and self._question()[0] != self._key:
                self._forget()
            return
        key, work = self._question()
        if key != self._key and work and self.current and not self.fault and self._key and self.follows(self._key, key):
            self._key, self._work, self.finished = key, work, False
            self.worker.submit(work, self._done, self._failed, self._partly_done, follow=True)
        elif key != self._key:
            self.worker.drop()
            self._key, self._work, self.current, self.finished = key, work, False, False
            self.fault = key if isinstance(key, str) else ""
            if work:
                self.worker.expect()
                self._start.start()
            else:
                self.result = None
        self._show()

    def _question(self) -> tuple[Any, Callable[[Control], Any] | None]:
        try:
            return self._ask() or ((), None)
        except InputError as error:
            return str(error), None

    def _forget(self) -> None:
        self.worker.drop()
        self._key = self._work = self.result = None
        self.fault, self.current, self.finished = "", False, False

    def again(self) -> None:
        self._key = None
        self.refresh()

    def _submit(self) -> None:
        if self._work and self.gives_way_to and self.gives_way_to.busy:
            self._start.start()
        elif self._work:
            self.worker.submit(self._work, self._done, self._failed, self._partly_done)

    def _partly_done(self, result: Any) -> None:
        first, self.result, self.current = not self.current, result, True
        if first:
            self._show()
        elif not self._redraw.isActive():
            self._redraw.start()

    def _done(self, result: Any) -> None:
        self.result, self.current, self.finished, self.fault = result, True, not self.worker.busy, ""
        self._redraw.stop()
        self._show()

    def _failed(self, message: str) -> None:
        self.fault = message
        self._show()

    def _cancelled(self) -> None:
        self._work = None
        self._failed(CANCELLED)
