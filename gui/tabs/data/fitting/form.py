"""What is compared with what, under which errors, and what is free."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QLineEdit, QWidget

from core.analysis.fitting.matching import date_origin, matches, read_start, start_time, with_start_time
from core.errors import InputError
from core.model.model import Model
from core.model.numbers import exact_text
from core.model.settings.fitting import Errors, FitSettings
from core.output.fitting import ERROR_NAMES
from core.output.fitting.sentences import date_of
from gui.jobs.in_sight import observe_in_sight
from gui.session import Session
from gui.tabs.data.fitting.rows import ColumnRow, FreeRow
from gui.widgets import Choice, Label, button, column, message_label, refill, row, tip

_ERRORS = (
    "Least squares suits scatter of one size, and logarithms scatter in proportion to the value. Poisson is for "
    "counts, and the negative binomial for counts that scatter more. The lower AIC is the better."
)
_START = "The data's time, or date, at which the model has its starting values. Empty it for the usual one."


class FitForm(QWidget):
    def __init__(self, session: Session, choose_table: Callable[[], None]) -> None:
        super().__init__()
        self._session = session
        self.columns: dict[str, ColumnRow] = {}
        self.free: dict[str, FreeRow] = {}
        self._names: tuple[list[str], ...] = ()
        self._start_text = ""
        self._column_rows, self._free_rows = column(spacing=3), column(spacing=1)
        self.errors: Choice[Errors] = Choice(
            _ERRORS, lambda errors: session.adjust(FitSettings, errors=errors), ERROR_NAMES.items(), letters=8
        )
        self.start, self.start_fault = QLineEdit(), message_label()
        self.start.setAccessibleName("start time")
        tip(self.start, _START)
        self.start.editingFinished.connect(self._set_start)
        other = button("Other table…", "Replace these observations.", choose_table, flat=True)
        self.setLayout(
            column(
                row(Label("Columns", bold=True), None, other),
                self._column_rows,
                row("Errors", (self.errors, 1)),
                row("Start at", (self.start, 1)),
                self.start_fault,
                Label("Free", bold=True),
                self._free_rows,
                None,
                margin=4,
                spacing=6,
            )
        )
        observe_in_sight(self, session, self._refresh)

    def _refresh(self) -> None:
        model = self._session.model
        settings, formulas = model.settings(FitSettings), matches(model)
        if (names := (list(formulas), list(model.quantities))) != self._names:
            self._names = names
            self.columns = {name: ColumnRow(name, partial(self._match, name)) for name in formulas}
            self.free = {name: FreeRow(self._session, name) for name in model.quantities}
            refill(self._column_rows, self.columns.values())
            refill(self._free_rows, self.free.values())
        for name, own in self.columns.items():
            own.show_formula(model, formulas[name])
        for free in self.free.values():
            free.refresh()
        self.errors.choose(settings.errors)
        if (text := _start_text(model)) != self._start_text:
            self._show_start(text)

    def _match(self, name: str, formula: str) -> None:
        model = self._session.model
        if matches(model).get(name, formula) != formula:
            self._session.adjust(FitSettings, match={**model.settings(FitSettings).match, name: formula})

    def _set_start(self) -> None:
        model, text = self._session.model, self.start.text().strip()
        try:
            if text != self._start_text:
                start = read_start(model, text, "The start") if text else None
                self._session.change(with_start_time(model, start), "change the start of the fit")
        except InputError as error:
            self.start_fault.say(str(error))
        else:
            self._show_start(_start_text(self._session.model))

    def _show_start(self, text: str) -> None:
        self._start_text = text
        self.start.setText(text)
        self.start_fault.say("")


def _start_text(model: Model) -> str:
    return date_of(start_time(model), date_origin(model)) or exact_text(start_time(model))
