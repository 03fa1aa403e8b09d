"""The left of the window: which model, which preset, its equations and its form."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from core.analysis.paper.conditions import broken_constraints
from core.model.library import built_in_models, example_models
from core.model.model import Model
from core.output import words
from gui import theme
from gui.session import Session
from gui.sidebar.equations import Equations
from gui.sidebar.form import Form
from gui.widgets import STRETCH, Choice, Label, button, column, holding, message_label, scrolling

_OWN_DOCUMENT, _NEW_MODEL = "", "+"


class Sidebar(QWidget):
    built_in_chosen = Signal(str)
    example_chosen = Signal(str)
    new_wanted = Signal()
    edit_wanted = Signal()
    preset_save_wanted = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._offered_for: object = None
        self.models = Choice(
            "Pick a published model or a classic example, or type your own.", self._choose_model, letters=12
        )
        self.presets = Choice(
            "A set of values: a figure of the paper, or one that you saved.", self._choose_preset, letters=12
        )
        self.edit = button("Edit…", "Change the equations, in a copy if the model is built in.", self.edit_wanted.emit)
        self.keep = button("Add…", "Keep the current values as a named preset.", self.preset_save_wanted.emit)
        self.equations, self.form, self.warning = Equations(session), Form(session), message_label(theme.WARNING)
        self.equations.complained.connect(self.warning.say)
        selectors = QGridLayout()
        selectors.setColumnStretch(1, 1)
        for line, parts in enumerate(
            [(Label("Model"), self.models, self.edit), (Label("Preset"), self.presets, self.keep)]
        ):
            for position, part in enumerate(parts):
                selectors.addWidget(part, line, position)
        content = column(self.equations, self.form, STRETCH, spacing=6)
        content.setContentsMargins(0, 0, 4, 0)
        self.scroller = scrolling(holding(content))
        self.setLayout(column(selectors, self.warning, (self.scroller, 1), margin=6, spacing=6))
        self.setMinimumWidth(270)
        session.observe(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        now, model = self._session.now, self._session.model
        if self._offered_for != (document := (now.built_in, model.name, model.presets)):
            self._offered_for = document
            self._offer(model, now.built_in)
        self.models.choose(now.built_in)
        self.presets.choose(model.current_preset or "\0")
        self.warning.say(" ".join(broken_constraints(model)))

    def _offer(self, model: Model, built_in: str) -> None:
        models = [] if built_in else [(_OWN_DOCUMENT, model.name)]
        models += [(key, shipped.name) for key, shipped in built_in_models().items()]
        models += [(key, f"Example: {example.name}") for key, example in example_models().items()]
        self.models.offer([*models, (_NEW_MODEL, "Type a new model…")])
        self.presets.offer([(key, words.with_assignments(preset.label)) for key, preset in model.presets.items()])
        self.presets.setPlaceholderText("Your own values" if model.presets else "None yet")

    def _choose_model(self, key: str) -> None:
        if key == _NEW_MODEL:
            self.new_wanted.emit()
        elif key in example_models():
            self.example_chosen.emit(key)
        elif key not in (_OWN_DOCUMENT, self._session.now.built_in):
            self.built_in_chosen.emit(key)
        self.refresh()

    def _choose_preset(self, key: str) -> None:
        self._session.change(self._session.model.with_preset(key), "choose a preset")
