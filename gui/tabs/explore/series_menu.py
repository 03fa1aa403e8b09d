"""The pop-up that says what the time series shows, and in how many plots."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QCheckBox, QFrame, QGridLayout, QLineEdit, QWidget

from core.errors import InputError
from core.model.settings.view import SeriesLayout, ViewSettings
from core.output import words
from core.output.series import formula_name, with_formula
from gui.jobs.in_sight import observe_in_sight
from gui.session import Session
from gui.widgets import Choice, Label, button, check_box, column, message_label, refill, row, tip

_LAYOUTS: list[tuple[SeriesLayout, str]] = [
    ("auto", "Small plots if sizes differ widely"),
    ("together", "One plot"),
    ("apart", "A small plot for each"),
]
_MOST_ROWS, _LONGEST_LABEL = 10, 40


def toggle_state(session: Session, name: str) -> None:
    hidden = {other for other in session.model.view.hidden if other in session.model.states} ^ {name}
    session.adjust(ViewSettings, hidden=tuple(sorted(hidden)))


def remove_formula(session: Session, name: str) -> None:
    kept = tuple(text for text in session.model.view.formulas if formula_name(text) != name)
    session.adjust(ViewSettings, formulas=kept)


class SeriesMenu(QFrame):
    def __init__(self, parent: QWidget, session: Session, choose_duration: Callable[[], None]) -> None:
        super().__init__(parent, Qt.WindowType.Popup)
        self._session, self._listed = session, object()
        self._corner = QPoint()
        self.setFrameShape(QFrame.Shape.StyledPanel)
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
        observe_in_sight(self, session, self._refresh)

    def open_beside(self, widget: QWidget) -> None:
        """To its right, where it hides none of the plots."""
        self._corner = widget.mapToGlobal(widget.rect().bottomRight())
        self._refresh()
        self.show()

    def _refresh(self) -> None:
        model = self._session.model
        labels = {name: words.titled(model, name) for name in model.states}
        labels |= {formula_name(text): text for text in model.view.formulas if formula_name(text) not in labels}
        if labels != self._listed:
            self._listed = labels
            self._list(labels)
        for name, box in self.boxes.items():
            box.setChecked(name not in model.states or name not in model.view.hidden)
        self.layouts.choose(model.view.layout or "auto")
        self._place()

    def _list(self, labels: dict[str, str]) -> None:
        refill(self._grid, ())
        self.boxes = {
            name: check_box(text[:_LONGEST_LABEL], text, partial(self._toggle, name)) for name, text in labels.items()
        }
        columns = -(-len(labels) // _MOST_ROWS)
        for index, box in enumerate(self.boxes.values()):
            position, line = divmod(index, -(-len(labels) // columns))
            self._grid.addWidget(box, line, position)
            box.show()

    def _place(self) -> None:
        self.adjustSize()
        room, place = self.screen().availableGeometry(), self._corner - self.rect().bottomLeft()
        self.move(min(place.x(), room.right() - self.width()), max(place.y(), room.top()))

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
        self._place()
