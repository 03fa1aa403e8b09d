"""Choosing what to vary, and over what range."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from core.analysis.varied import Varied
from core.errors import InputError
from core.model.model import Model
from core.output import ranges, words
from core.output.figure import Range
from gui.panels.live import observe_in_sight
from gui.session import Session, question_key
from gui.widgets import Choice, NumberField, button, check_box, row

_LOG_DEPTH = 1e-3


def slider_range(model: Model, name: str, count: int = 2) -> Varied:
    quantity = model.quantity(name)
    low, high = quantity.bounds
    return Varied(model.tied_to(name), low, high, count, quantity.log and low > 0)


def key_apart_from(model: Model, *axes: Varied) -> tuple:
    """The question's key, blind to the values of what is varied: their sliders only move a cursor."""
    return question_key(model.with_values({name: 0.0 for axis in axes for name in axis.names})), axes


class RangePicker(QWidget):
    """Its choice lives in the document, as the table `key` of `section`."""

    def __init__(self, session: Session, section: str, key: str, of_states: bool, position: int) -> None:
        super().__init__()
        self._session, self._section, self._key, self._of_states, self._position = (
            session,
            section,
            key,
            of_states,
            position,
        )
        self.name = Choice("What to vary along this axis.", lambda name: self._store({"name": name}), letters=9)
        self.low = NumberField("from", "Where the range begins.", lambda value: self._edit(low=value), 6)
        self.high = NumberField("to", "Where the range ends.", lambda value: self._edit(high=value), 6)
        self.log = check_box("log", "Space the values evenly in their logarithm.", self._set_log)
        self.reset = button(
            "↺",
            "Go back to the slider's range.",
            lambda: session.configure(section, **self.plain_table()),
            flat=True,
        )
        self.setLayout(row((self.name, 1), "from", self.low, "to", self.high, self.log, self.reset, spacing=4))
        observe_in_sight(self, session, self.refresh)

    def _options(self) -> list[str]:
        return list(self._session.model.states if self._of_states else self._session.model.parameters)

    def _chosen(self) -> str:
        options, name = self._options(), self._session.model.setting(self._section, self._key, {}).get("name")
        if len(options) <= self._position:
            kind = "state" if self._of_states else "parameter"
            raise InputError(
                f"This needs {('a', 'two')[self._position]} {kind}{'s' * self._position} to vary, and the "
                f"model has {('none', 'only one')[len(options)]}."
            )
        return str(name) if name in options else options[self._position]

    def varied(self, count: int = 2) -> Varied:
        model, name = self._session.model, self._chosen()
        usual, stored = slider_range(model, name, count), model.setting(self._section, self._key, {})
        if stored.get("name") == name and all(
            type(stored.get(end)) in (int, float) and abs(stored[end]) < 1e308 for end in ("low", "high")
        ):
            return replace(usual, low=float(stored["low"]), high=float(stored["high"]), log=stored.get("log") is True)
        return usual

    def limits(self) -> Range:
        return ranges.axis_for(self._session.model, self.varied()).limits

    def refresh(self) -> None:
        model, options = self._session.model, self._options()
        self.setEnabled(len(options) > self._position)
        self.name.offer([(name, f"{words.symbol(name)}   {model.quantity(name).label}") for name in options])
        if self.isEnabled():
            varied = self.varied()
            self.name.choose(self._chosen())
            self.low.show_number(varied.low)
            self.high.show_number(varied.high)
            self.log.setChecked(varied.log)

    def _store(self, table: dict) -> None:
        self._session.configure(self._section, **{self._key: table})

    def plain_table(self) -> dict:
        return {self._key: {"name": self._chosen()}}

    def table_for(self, varied: Varied) -> dict:
        varied.check(self._session.model)
        return {self._key: {"name": self._chosen(), "low": varied.low, "high": varied.high, "log": varied.log}}

    def zoomed_table(self, limits: Range) -> dict:
        """The setting for a zoomed axis; nothing if that is no usable range."""
        try:
            return self.table_for(ranges.zoomed(self.varied(), limits))
        except InputError:
            return {}

    def _edit(self, **changes: float) -> None:
        self._session.configure(self._section, **self.table_for(replace(self.varied(), **changes)))  # type: ignore[arg-type]

    def _set_log(self, log: bool) -> None:
        varied = self.varied()
        if varied.high > 0:
            self._edit(log=log, low=_LOG_DEPTH * varied.high if log and varied.low <= 0 else varied.low)
        self.refresh()


def chosen_state(session: Session, section: str) -> str:
    model = session.model
    name = model.setting(section, "state", "")
    return name if name in model.states else list(model.states)[-1]


def state_choice(session: Session, section: str, tooltip: str, **also_reset: str) -> Choice:
    choice = Choice(tooltip, lambda name: session.configure(section, state=name, **also_reset))

    def refresh() -> None:
        choice.offer([(name, words.symbol(name)) for name in session.model.states], chosen_state(session, section))

    observe_in_sight(choice, session, refresh)
    return choice
