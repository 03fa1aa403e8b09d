"""Fit to observations: what is compared and what is free at the left, and the fit as it settles at the right."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QStackedLayout, QWidget

from core.analysis.fitting.practice import simulated_observations
from core.model.imports import observed_series, read_observations, with_observations
from core.model.settings.fitting import FitSettings
from core.model.tables import TABLE_SUFFIXES
from core.output.figure import MUTED
from gui import dialogs
from gui.jobs.in_sight import observe_in_sight
from gui.jobs.worker import Worker
from gui.session import Session
from gui.tabs.data.fitting.form import FitForm
from gui.tabs.data.fitting.outcome import FitOutcome
from gui.widgets import Card, Label, button, column, holding, row, scrolling

_FORM_WIDTH = 215
_TABLES = f"Tables ({' '.join('*' + suffix for suffix in TABLE_SUFFIXES)} *.txt)"
_INVITATION = (
    "Drop a CSV file or a workbook on this window. Then match its columns to the model, and tick the parameters "
    "and starts that are free. No good guess is needed."
)
_TABLE_ADVICE = (
    "The table needs a column of times, years or dates, and a column for each thing that was observed. Cells may "
    "be empty, and times may repeat. A column with the name of a state ({}) is matched by itself."
)


class FittingPage(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._reader = session, Worker(self, "Reading the observations")
        self.open = button("Open a table…", "Choose a CSV file or a workbook of observations.", self._choose)
        self.practise = button(
            "Try it with simulated data", "Make noisy observations from this model's own run.", self._simulate
        )
        self._advice = Label(tone=MUTED, wrap=True)
        title = Label("Fit the model to observations", bold=True, scale=1.2)
        card = Card(title, Label(_INVITATION, wrap=True), self._advice, row(self.open, self.practise, None))
        self.form, self.outcome = FitForm(session, self._choose), FitOutcome(session)
        side = scrolling(self.form)
        side.setFixedWidth(_FORM_WIDTH)
        self._stack = QStackedLayout(self)
        self._stack.addWidget(holding(column(card, None, margin=12)))
        self._stack.addWidget(holding(row(side, (self.outcome, 1), spacing=4)))
        observe_in_sight(self, session, self._refresh)

    def _refresh(self) -> None:
        model = self._session.model
        self._advice.setText(_TABLE_ADVICE.format(", ".join(list(model.states)[:8])))
        self._stack.setCurrentIndex(bool(observed_series(model)))

    def _choose(self) -> None:
        dialogs.ask_file_to_open(self, "Open a table of observations", _TABLES, self._read)

    def _read(self, path: Path) -> None:
        model = self._session.model
        self._reader.submit(lambda _: read_observations(path, model), self._observe, partial(dialogs.warn, self))

    def _simulate(self) -> None:
        work = partial(simulated_observations, self._session.model)
        self._reader.submit(work, self._observe, partial(dialogs.warn, self))

    def _observe(self, series: Mapping[str, Any]) -> None:
        model = with_observations(self._session.model, series).adjusted(FitSettings, start=None)
        self._session.change(model, "change the observations")
