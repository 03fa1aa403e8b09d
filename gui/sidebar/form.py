"""A row of controls for each parameter and starting value, generated from the model."""

from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from core.model.model import Model
from core.model.settings.view import ViewSettings
from core.output import words
from core.output.figure import INK, MUTED, colour_of
from gui.session import Session
from gui.sidebar.quantity_row import QuantityRow
from gui.widgets import Label, column, row, tip

# So many sliders are all in sight, and need neither a filter nor stars.
_FEW = 10


class Form(QWidget):
    faults_changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.rows: dict[str, QuantityRow] = {}
        self._built_for: object = None
        self._arranged_for: object = None
        self.filter = QLineEdit(placeholderText="Filter", clearButtonEnabled=True)
        tip(self.filter, "Show only the sliders whose name or meaning holds one of these words, and the starred ones.")
        self.filter.setFixedSize(130, self.fontMetrics().height() + 6)
        self.filter.textEdited.connect(lambda text: session.adjust(ViewSettings, "filter", filter=text))
        self.filter.editingFinished.connect(session.end_gesture)
        # The first heading stays beside the filter, whichever group it is for.
        self._headings = [Label(bold=True) for _ in range(3)]
        self._nothing = Label("No name or meaning holds that.", MUTED)
        self._list = column(*self._headings[1:], spacing=2)
        self.setLayout(column(row((self._headings[0], 1), self.filter), self._list, self._nothing, spacing=2))
        session.observe(self.refresh)
        self.refresh()

    @property
    def fault(self) -> str:
        return next((entry.field.fault for entry in self.rows.values() if entry.field.fault), "")

    def refresh(self) -> None:
        model, view = self._session.model, self._session.model.view
        if self._built_for != (names := (tuple(model.parameters), tuple(model.states))):
            self._built_for = names
            self._build(model)
        for entry in self.rows.values():
            entry.refresh(model)
        meanings = [quantity.label for quantity in model.quantities.values()] if view.filter else []
        if self._arranged_for != (wishes := (names, view.starred, view.filter, meanings)):
            self._arranged_for = wishes
            self._arrange(model)

    def _build(self, model: Model) -> None:
        for old in self.rows.values():
            old.field.blockSignals(True)  # losing the focus would enter its text into the new model
            old.hide()
            old.deleteLater()
        tones = dict.fromkeys(model.parameters, INK) | {name: colour_of(k) for k, name in enumerate(model.states)}
        self.rows = {name: QuantityRow(self._session, name, tone) for name, tone in tones.items()}
        for entry in self.rows.values():
            self._list.addWidget(entry)
            entry.field.complained.connect(self.faults_changed)
        self.faults_changed.emit()

    def _arrange(self, model: Model) -> None:
        groups, are_many = _groups(model), len(self.rows) > _FEW
        order: list[QWidget] = []
        for heading, (title, names) in zip(self._headings, groups.items(), strict=False):
            heading.setText(title)
            order += [heading, *(self.rows[name] for name in names)]
        self._headings[0].setText(next(iter(groups), ""))
        with _laid_out_once(self):
            for name, entry in self.rows.items():
                entry.show_star(are_many, name in model.view.starred)
            for position, widget in enumerate(order[1:]):
                self._list.insertWidget(position, widget)
            for widget in (*self._headings[1:], *self.rows.values()):
                widget.setVisible(widget in order)
        self._nothing.setVisible(not groups)
        self.filter.setVisible(are_many or bool(model.view.filter))
        if self.filter.text() != model.view.filter:
            self.filter.setText(model.view.filter)


@contextmanager
def _laid_out_once(parent: QWidget) -> Iterator[None]:
    """Qt would lay out all the rows again each time that one is shown."""
    layout = parent.layout()
    assert layout
    layout.setEnabled(False)
    try:
        yield
    finally:
        layout.setEnabled(True)
        layout.invalidate()


def _groups(model: Model) -> dict[str, list[str]]:
    """The names to show under each heading that has any."""
    starred = [name for name in model.quantities if name in model.view.starred]
    wanted = model.view.filter.casefold().replace(",", " ").split() or [""]

    def matches(name: str) -> bool:
        known_as = f"{name} {words.lettered(name)} {model.quantity(name).label}".casefold()
        return name not in starred and any(word in known_as for word in wanted)

    groups = {
        "Starred": starred,
        "Parameters": list(filter(matches, model.parameters)),
        "Starting values": list(filter(matches, model.states)),
    }
    return {title: names for title, names in groups.items() if names}
