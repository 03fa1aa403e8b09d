"""The pop-up that adds noise to states, or runs the model as individuals."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from core.errors import InputError
from core.model.document import check_model
from core.model.model import Model
from core.model.noise import has_chance, noise_of, with_noise_on, without_noise_on
from core.model.settings.noise import EnsembleSettings
from core.output import words
from core.output.noise.saved import as_individuals
from gui import dialogs
from gui.session import Session
from gui.tabs.explore.flows_dialog import FlowsDialog
from gui.tabs.explore.popup import Popup, fill_with_boxes
from gui.widgets import Label, NumberField, button, check_box, column, holding, message_label, row

_ON_A_STATE = "Noise of its own, with a slider for its strength. The editor takes any other kind."
_LARGEST_WHOLE = 1e15


class NoiseMenu(Popup):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, session)
        self._listed = object()
        self.boxes: dict[str, QCheckBox] = {}
        self._grid, self.message = QGridLayout(), message_label()
        self.individuals = check_box(
            "Count individuals", "Run births, deaths and transfers one by one, at random.", self._set_individuals
        )
        self.system_size = self._field(
            "system size", "How many individuals one unit of a state stands for.", self._set_size
        )
        self.exact = check_box(
            "never leap", "Take every event singly, however long that takes.", lambda on: self._adjust(exact=on)
        )
        self.flows = button("Flows…", "See what happens to individuals, and correct it.", self._edit_flows)
        self.runs = self._field("runs", "More runs have a smaller sampling error.", partial(self._set_whole, "runs", 1))
        self.seed = self._field("seed", "The same seed gives the same runs.", partial(self._set_whole, "seed", 0))
        self.least = self._field(
            "extinct below", "The size below which a population counts as extinct.", self._set_least
        )
        self.least.allow_empty("usual", lambda: self._adjust(extinct_below=None))
        self._counting = holding(row("to a unit", self.system_size, self.exact, self.flows, None))
        self._running = holding(row("runs", self.runs, "seed", self.seed, "extinct below", self.least, None))
        heading, other = Label("Environmental noise on", bold=True), Label("Demographic noise", bold=True)
        parts = (heading, self._grid, other, self.individuals, self._counting, self._running, self.message)
        self.setLayout(column(*parts, margin=10, spacing=6))

    def refresh(self) -> None:
        model, settings = self._session.model, self._session.model.settings(EnsembleSettings)
        if (labels := {name: words.titled(model, name) for name in model.states}) != self._listed:
            self._listed, self.boxes = labels, fill_with_boxes(self._grid, labels, self._toggle, _ON_A_STATE)
        noisy = {term.state for term in noise_of(model)}
        for name, box in self.boxes.items():
            box.setChecked(name in noisy)
        self.individuals.setChecked(settings.individuals)
        self.exact.setChecked(settings.exact)
        self._counting.setVisible(settings.individuals)
        self._running.setVisible(has_chance(model))
        numbers = (settings.size, settings.runs, settings.seed, settings.extinct_below)
        for field, number in zip((self.system_size, self.runs, self.seed, self.least), numbers, strict=True):
            field.show_number(None if number is None else float(number))

    def _field(self, what: str, tooltip: str, action: Callable[[float], None]) -> NumberField:
        field = NumberField(what, tooltip, action, 7)
        field.complained.connect(self._complain)
        return field

    def _complain(self, fault: str) -> None:
        self.message.say(fault)
        self.place()

    def _adjust(self, **changes: object) -> None:
        self._session.adjust(EnsembleSettings, **changes)  # type: ignore[arg-type]

    def _toggle(self, name: str, on: bool) -> None:
        model = self._session.model
        if on:
            self._take(
                with_noise_on(model, name).adjusted(EnsembleSettings, individuals=False, view="runs"), "add noise"
            )
        else:
            self._take(without_noise_on(model, name), "remove noise")

    def _set_individuals(self, on: bool) -> None:
        model = self._session.model
        self._take(
            as_individuals(model) if on else model.adjusted(EnsembleSettings, individuals=False), "count individuals"
        )

    def _take(self, model: Model, label: str) -> None:
        try:
            check_model(model)
        except InputError as error:
            self._complain(str(error))
            self.refresh()
        else:
            self._session.change(model, label)

    def _set_size(self, size: float) -> None:
        if size <= 0:
            raise InputError("The system size must be above 0.")
        self._adjust(size=size)

    def _set_least(self, least: float) -> None:
        if least < 0:
            raise InputError("The size below which a population is extinct cannot be negative.")
        self._adjust(extinct_below=least)

    def _set_whole(self, name: str, least: int, value: float) -> None:
        if not (least <= value <= _LARGEST_WHOLE and value.is_integer()):
            raise InputError(f"The {name} must be a whole number, from {least} to {_LARGEST_WHOLE:g}.")
        self._adjust(**{name: int(value)})

    def _edit_flows(self) -> None:
        self.hide()
        dialogs.launch(FlowsDialog(self.parentWidget() or self, self._session))
