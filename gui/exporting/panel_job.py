"""Computes a draft's panels whenever they are chosen anew, with progress and Cancel."""

from functools import partial

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QProgressBar, QWidget

from core.model.settings.figures import PanelChoice
from core.output.figure import INK
from core.output.press.kinds import Drawn, FigureKind, PanelMaker
from gui import theme
from gui.exporting.draft import Draft
from gui.jobs.worker import Worker
from gui.widgets import Label, button, row

_STEPS = 1000


class PanelJob(QWidget):
    """Out of sight once the draft's figure is the one that was asked for."""

    changed = Signal()

    def __init__(self, draft: Draft, worker: Worker) -> None:
        super().__init__()
        self._draft, self._worker = draft, worker
        self._asked: PanelChoice | None = None
        self._maker = PanelMaker(FigureKind(draft.kind), draft.model) if draft.can_have_panels else None
        self.ready = True
        self.state, self.bar = Label(wrap=True), QProgressBar(textVisible=False, maximum=_STEPS)
        self.bar.setFixedSize(160, 12)
        self.cancel = button("Cancel", "Stop computing the panels.", self._cancel)
        self.again = button("Start again", "Compute the rest of the panels.", self._start)
        self.setLayout(row((self.state, 1), self.bar, self.cancel, self.again))
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(lambda: self.bar.setValue(round(_STEPS * (worker.fraction or 0))))
        self._timer.start()
        draft.observe(self.follow)

    def follow(self) -> None:
        if self._draft.panels != self._asked:
            self._asked = self._draft.panels
            self._start()

    def _start(self) -> None:
        if self._maker and (choice := self._draft.panels).count:
            self._worker.submit(partial(self._maker.draw, choice), self._done, partial(self._show, tone=theme.ERROR))
            self._show("Computing the panels…")
        else:
            self._worker.drop()
            self._show("")
            self._draft.show_single()

    def _done(self, drawn: Drawn) -> None:
        self._show("")
        self._draft.show(drawn.figure, drawn.table)

    def _cancel(self) -> None:
        self._worker.drop()
        self._show("Cancelled: the panels are unfinished.", theme.WARNING)

    def _show(self, text: str, tone: str = INK) -> None:
        busy, self.ready = self._worker.busy, not text
        self.state.say(text, tone)
        self.bar.setValue(0)
        self.bar.setVisible(busy)
        self.cancel.setVisible(busy)
        self.again.setVisible(tone == theme.WARNING)
        self.setVisible(not self.ready)
        self.changed.emit()
