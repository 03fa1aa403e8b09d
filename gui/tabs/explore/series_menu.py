"""The pop-up that says what the time series shows, and in how many plots."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QWidget

from core.errors import InputError
from core.model.settings.view import SeriesLayout, ViewSettings
from core.output import words
from core.output.series import formula_name, with_formula
from gui.session import Session
from gui.tabs.explore.popup import Popup, fill_with_boxes
from gui.widgets import Choice, Label, button, column, message_label, row, tip

_LAYOUTS: list[tuple[SeriesLayout, str]] = [
    ("auto", "Small plots if sizes differ widely"),
    ("together", "One plot"),
    ("apart", "A small plot for each"),
]


def toggle_state(session: Session, name: str) -> None:
    hidden = {other for other in session.model.view.hidden if other in session.model.states} ^ {name}
    session.adjust(ViewSettings, hidden=tuple(sorted(hidden)))


def remove_formula(session: Session, name: str) -> None:
    kept = tuple(text for text in session.model.view.formulas if formula_name(text) != name)
    session.adjust(ViewSettings, formulas=kept)


class SeriesMenu(Popup):
    def __init__(self, parent: QWidget, session: Session, choose_duration: Callable[[], None]) -> None:
        super().__init__(parent, session)
        self._listed = object()
        self.boxes: dict[str, QCheckBox] = {}
        self._grid = QGridLayout()
        self.layouts: Choice[SeriesLayout] = Choice(
            "Whether the series share one plot.", lambda key: session.adjust(ViewSettings, layout=key), _LAYOUTS
        )
        self.formula = QLineEdit(placeholderText="A formula, such as prevalence = I/(S + I)")
        self.formula.setMinimumWidth(280)
        tip(self.formula, "Any formula of the states, the parameters, the definitions and t. It may have a name.")
        self.formula.returnPressed.connect(self._add)
        self.message = message_label()
        self.fit = button("Choose the duration for me", "From how the run goes at these values.", choose_duration)
        add = row((self.formula, 1), button("Add", "Plot this formula.", self._add))
        parts = (Label("Show", bold=True), self._grid, add, self.message, self.layouts, row(self.fit, None))
        self.setLayout(column(*parts, margin=10, spacing=6))

    def refresh(self) -> None:
        model = self._session.model
        labels = {name: words.titled(model, name) for name in model.states}
        labels |= {formula_name(text): text for text in model.view.formulas if formula_name(text) not in labels}
        if labels != self._listed:
            self._listed, self.boxes = labels, fill_with_boxes(self._grid, labels, self._toggle)
        for name, box in self.boxes.items():
            box.setChecked(name not in model.states or name not in model.view.hidden)
        self.layouts.choose(model.view.layout or "auto")

    def _toggle(self, name: str, _shown: bool) -> None:
        (toggle_state if name in self._session.model.states else remove_formula)(self._session, name)

    def _add(self) -> None:
        try:
            self._session.change(with_formula(self._session.model, self.formula.text()), "plot a formula")
        except InputError as error:
            self.message.say(str(error))
        else:
            self.message.say("")
            self.formula.clear()
        self.place()
