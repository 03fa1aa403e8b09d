"""A row of controls for each parameter and starting value, generated from the model."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QWidget

from core.errors import InputError
from core.model.model import Model, Quantity
from core.model.numbers import exact_text
from core.output import words
from core.output.figure import INK, MUTED, colour_of
from gui.panels.value_slider import ValueSlider
from gui.session import Session
from gui.widgets import Label, NumberField, button, check_box, column, message_label, refill, row, shrinkable, tip


class RangeEditor(QFrame):
    def __init__(self, parent: QWidget, session: Session, name: str) -> None:
        super().__init__(parent, Qt.WindowType.Popup)
        self._session, self._name = session, name
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.low = NumberField(
            "minimum", "The value at the left end of the slider.", lambda v: self._set(v, self._quantity.bounds[1])
        )
        self.high = NumberField(
            "maximum", "The value at the right end of the slider.", lambda v: self._set(self._quantity.bounds[0], v)
        )
        self.log = check_box("logarithmic", "Equal distances are equal factors.", lambda on: self._apply(log=on))
        self.message = message_label()
        for field in (self.low, self.high):
            field.complained.connect(self.message.say)
        title = Label(f"Slider for {words.symbol(name)}", bold=True)
        self.setLayout(column(title, row("from", self.low, "to", self.high), self.log, self.message, margin=10))
        self._apply()

    @property
    def _quantity(self) -> Quantity:
        return self._session.model.quantity(self._name)

    def _set(self, low: float, high: float) -> None:
        if low >= high:
            raise InputError("The minimum must be below the maximum.")
        self._session.model.check_value(self._name, low)
        self._apply(low=low, high=high)

    def _apply(self, **changes: float) -> None:
        self._session.change(
            self._session.model.with_quantity(self._name, **changes), f"change the range of {self._name}"
        )
        self.low.show_number(self._quantity.bounds[0])
        self.high.show_number(self._quantity.bounds[1])
        self.log.setChecked(self._quantity.log)


class QuantityRow(QWidget):
    def __init__(self, session: Session, name: str, tone: str) -> None:
        super().__init__()
        self._session, self.name = session, name
        self._shown: object = None
        shown = words.symbol(name)
        self.symbol, self.meaning = Label(shown, tone, bold=True), Label(tone=MUTED, scale=0.92)
        self.symbol.setMaximumWidth(130)
        self.slider = ValueSlider()
        self.slider.setAccessibleName(name)
        self.slider.moved.connect(self._slide)
        self.slider.finished.connect(session.end_gesture)
        self.field = NumberField(name, f"Type an exact value for {shown}.", lambda value: session.move(name, value))
        self.reset = button("↺", "", self._reset, flat=True)
        self.range = button("⋯", f"Change the range of the slider for {shown}.", self.edit_range, flat=True)
        self.tie = check_box("", "", self._set_tied)
        self.tie.setFont(self.meaning.font())
        self.tie.setFixedHeight(self.meaning.sizeHint().height() + 2)
        self.message = message_label()
        self.field.complained.connect(self.message.say)
        for small in (self.reset, self.range):
            small.setFixedWidth(20)
        left = column(row(self.symbol, (shrinkable(self.meaning), 1), self.tie), self.slider, spacing=0)
        self.setLayout(column(row((left, 1), self.field, self.reset, self.range, spacing=2), self.message, spacing=0))

    def refresh(self, model: Model) -> None:
        quantity, tie = model.quantity(self.name), self._tie(model)
        if self._shown == (state := (quantity, tie, model.tied_to(self.name))):
            return
        self._shown = state
        self.meaning.setText(quantity.label)
        self.slider.show_quantity(quantity)
        self.field.show_number(quantity.value)
        self.reset.setEnabled(quantity.value != quantity.default)
        self.tie.setVisible(bool(tie))
        if tie:
            others = words.listed([words.symbol(name) for name in tie if name != self.name])
            self.tie.setText(f"= {others}")
            self.tie.setChecked(len(model.tied_to(self.name)) > 1)
            tip(self.tie, f"While this is ticked, {others} moves with this slider.")
        low, high = map(words.number, quantity.bounds)
        tip(self.slider, f"{words.titled(model, self.name)}, from {low} to {high}{', logarithmic' * quantity.log}")
        tip(self.reset, f"Reset to {exact_text(quantity.default)}.")

    def _tie(self, model: Model) -> tuple[str, ...]:
        return next((tie for tie in model.ties if self.name in tie), ())

    def _slide(self, value: float) -> None:
        state = self._session.model.states.get(self.name)
        self._session.move(self.name, max(value, 0.0) if state and not state.signed else value, f"slide {self.name}")

    def _reset(self) -> None:
        model = self._session.model
        self._session.set_values(
            {name: model.quantity(name).default for name in model.tied_to(self.name)}, f"reset {self.name}"
        )

    def _set_tied(self, tied: bool) -> None:
        model = self._session.model
        tie = self._tie(model)
        untied = [name for name in model.setting("view", "untied", []) if name != tie[0]] + [tie[0]] * (not tied)
        together = dict.fromkeys(tie, model.quantity(self.name).value) if tied else {}
        self._session.change(
            model.with_values(together).with_settings("view", untied=untied),
            "tie parameters" if tied else "untie parameters",
        )

    def edit_range(self) -> RangeEditor:
        editor = RangeEditor(self, self._session, self.name)
        editor.move(self.slider.mapToGlobal(self.slider.rect().bottomLeft()))
        editor.show()
        return editor


class Form(QWidget):
    faults_changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.rows: dict[str, QuantityRow] = {}
        self._built_for: object = None
        self._list = column(spacing=2)
        self.setLayout(self._list)
        session.observe(self.refresh)
        self.refresh()

    @property
    def fault(self) -> str:
        return next((entry.field.fault for entry in self.rows.values() if entry.field.fault), "")

    def refresh(self) -> None:
        model = self._session.model
        if self._built_for != (names := (tuple(model.parameters), tuple(model.states))):
            self._built_for = names
            self._build(model)
        for entry in self.rows.values():
            entry.refresh(model)

    def _build(self, model: Model) -> None:
        for old in self.rows.values():
            old.field.blockSignals(True)  # losing the focus would enter its text into the new model
        parameters = [QuantityRow(self._session, name, INK) for name in model.parameters]
        states = [QuantityRow(self._session, name, colour_of(k)) for k, name in enumerate(model.states)]
        self.rows = {entry.name: entry for entry in (*parameters, *states)}
        heading = [Label("Parameters", bold=True)] if parameters else []
        refill(self._list, [*heading, *parameters, Label("Starting values", bold=True), *states])
        for entry in self.rows.values():
            entry.field.complained.connect(self.faults_changed)
        self.faults_changed.emit()
