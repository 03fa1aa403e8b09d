"""The slider, number and buttons of one parameter or starting value."""

import html

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from core.analysis.presentation import with_guess_replaced
from core.model.model import Model
from core.model.numbers import exact_text
from core.model.settings.view import ViewSettings
from core.output import words
from core.output.figure import MUTED
from gui import theme
from gui.session import Session
from gui.sidebar.range_editor import RangeEditor
from gui.sidebar.value_slider import ValueSlider
from gui.widgets import Label, NumberField, button, check_box, column, message_label, row, shrinkable, tip


class QuantityRow(QWidget):
    def __init__(self, session: Session, name: str, tone: str) -> None:
        super().__init__()
        self._session, self.name = session, name
        self._shown: object = None
        shown = words.lettered(name)
        self.symbol, self.meaning = _symbol_label(name, tone), Label(tone=MUTED, scale=0.92)
        self.guess = Label("our guess", theme.WARNING, scale=0.92)
        tip(self.guess, f"No value was given for {shown}. Move the slider or type one; Enter keeps this one.")
        self.star = button("", "", self._toggle_star, flat=True)
        self.symbol.setMaximumWidth(130)
        self.slider = ValueSlider()
        self.slider.setAccessibleName(name)
        self.slider.moved.connect(self._slide)
        self.slider.finished.connect(session.end_gesture)
        self.field = NumberField(name, f"Type an exact value for {shown}.", self._type)
        self.field.returnPressed.connect(self._keep_guess)
        self.reset = button("↺", "", self._reset, flat=True)
        self.range = button("⋯", f"Change the range of the slider for {shown}.", self.edit_range, flat=True)
        self.tie = check_box("", "", self._set_tied)
        self.tie.setFont(self.meaning.font())
        self.tie.setFixedHeight(self.meaning.sizeHint().height() + 2)
        self.message = message_label()
        self.field.complained.connect(self.message.say)
        for small in (self.reset, self.range, self.star):
            small.setFixedSize(20, 16)
        heading = row(self.symbol, self.guess, (shrinkable(self.meaning), 1), self.tie)
        buttons = column(self.star, self.range, spacing=0)
        left = column(heading, self.slider, spacing=0)
        self.setLayout(column(row((left, 1), self.field, self.reset, buttons, spacing=2), self.message, spacing=0))

    def refresh(self, model: Model) -> None:
        quantity, tie = model.quantity(self.name), self._tie(model)
        if self._shown == (state := (quantity, tie, model.tied_to(self.name))):
            return
        self._shown = state
        self.meaning.setText(quantity.label)
        self.guess.setVisible(quantity.guessed)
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

    def show_star(self, offered: bool, starred: bool) -> None:
        self.star.setVisible(offered or starred)
        self.star.setText("★" if starred else "☆")
        tip(self.star, "Put this slider back in its place." if starred else "Keep this slider at the top.")

    def _toggle_star(self) -> None:
        starred = self._session.model.view.starred
        others = tuple(name for name in starred if name != self.name)
        self._session.adjust(ViewSettings, starred=others if self.name in starred else (*others, self.name))

    def _type(self, value: float) -> None:
        model = self._session.model
        if model.quantity(self.name).guessed:
            self._session.change(with_guess_replaced(model, self.name, value), f"change {self.name}")
        else:
            self._session.move(self.name, value)

    def _keep_guess(self) -> None:
        quantity = self._session.model.quantity(self.name)
        if quantity.guessed and self.field.is_untouched:
            self._session.move(self.name, quantity.value)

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
        untied = [name for name in model.view.untied if name != tie[0]] + [tie[0]] * (not tied)
        together = dict.fromkeys(tie, model.quantity(self.name).value) if tied else {}
        self._session.change(
            model.with_values(together).adjusted(ViewSettings, untied=tuple(untied)),
            "tie parameters" if tied else "untie parameters",
        )

    def edit_range(self) -> RangeEditor:
        editor = RangeEditor(self, self._session, self.name)
        editor.move(self.slider.mapToGlobal(self.slider.rect().bottomLeft()))
        editor.show()
        return editor


def _symbol_label(name: str, tone: str) -> Label:
    """Rich text can lower any letter, which Unicode cannot."""
    label = Label(words.symbol(name), tone, bold=True)
    letter, subscripts = words.letter_and_subscripts(name)
    if subscripts and not "".join(subscripts).isdigit():
        above, below = (html.escape(",".join(map(words.symbol, parts))) for parts in ([letter], subscripts))
        label.setFixedHeight(label.sizeHint().height() + 2)
        label.setTextFormat(Qt.TextFormat.RichText)
        label.setText(f"{above}<sub>{below}</sub>")
    return label
