"""Reproduction numbers, invasion rates and the verdict on persistence."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from core.analysis.presentation import proposed_infected, with_infected
from core.control import Control
from core.model.model import Model
from core.model.noise import has_noise, noise_of
from core.model.settings.noise import EnsembleSettings
from core.output.figure import MUTED
from gui.canvases.figure_view import FigureView
from gui.canvases.formulas import Formulas, Lines, typeset_lines
from gui.findings.infected import InfectedChoice
from gui.jobs.live import Live
from gui.jobs.questions import Question, question_key
from gui.session import Session
from gui.widgets import Grid, Label, column, holding, message_label

if TYPE_CHECKING:
    from core.analysis.thresholds import Thresholds

_NUMBERS = "How many new cases one case causes, in a population without the disease. Click a row for its formula."
_INVASION = "The growth rate of each absent group while it is rare, at each equilibrium or cycle that lacks it."
_ELASTICITY = "The per cent by which the number changes when a parameter rises by one per cent."


def _compute(model: Model, control: Control) -> tuple[Thresholds, list[Lines]]:
    """Until the user has said which states are infected, with those that look it."""
    from core.analysis.thresholds import find_thresholds
    from core.output import thresholds as text

    proposed = proposed_infected(model)
    found = find_thresholds(with_infected(model, proposed) if proposed else model, control)
    return found, [typeset_lines(text.number_latex(number)) for number in found.reproduction]


class ThresholdsPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.infected = InfectedChoice(session)
        self.note = message_label(MUTED)
        self.numbers, self.meaning, self.formulas = Grid(_NUMBERS, most_rows=4), Label(wrap=True), Formulas(1.1)
        self.numbers.horizontalHeader().hide()
        self.numbers.itemSelectionChanged.connect(self._show_number)
        key = Label(
            "F is new infections and V is transitions. States stand for their disease-free values.",
            MUTED,
            wrap=True,
            scale=0.92,
        )
        self.bars = FigureView("elasticities", _ELASTICITY)
        self.reproduction = holding(column(self.numbers, self.meaning, self.formulas, key, self.bars))
        self.verdict, self.reason = Label(bold=True), Label(tone=MUTED, wrap=True, scale=0.92)
        self.invasions = Grid(_INVASION, most_rows=12, selectable=False)
        self.content = holding(column(self.reproduction, self.verdict, self.reason, self.invasions))
        self.setLayout(column(self.infected, self.note, self.content, None, margin=4))
        self.live = Live(self, session, "Computing the thresholds", self._ask, self._show)

    def _ask(self) -> Question:
        model = self._session.model
        luck = has_noise(model) and (noise_of(model), model.settings(EnsembleSettings).seed)
        return (question_key(model), model.view.no_disease, luck), partial(_compute, model)

    def _show(self) -> None:
        live = self.live
        self.content.setVisible(live.result is not None and not live.fault)
        self.content.setEnabled(live.current)
        if live.result is None or live.fault:
            if live.result is None:
                self.numbers.setCurrentCell(-1, -1)
            self.note.say(live.fault or "Computing…")
        elif live.current:
            from core.output import thresholds as text

            found, chosen = live.result[0], self.numbers.currentRow()
            if chosen < 0:  # a state where the number is 0, as one without vectors, has nothing to show
                chosen = next((k for k, number in enumerate(found.reproduction) if number.value), 0)
            self.note.say(found.note)
            self.reproduction.setVisible(bool(found.reproduction))
            self.numbers.fill([""], [[text.number_title(number)] for number in found.reproduction])
            self.numbers.selectRow(min(chosen, len(found.reproduction) - 1))
            self._show_number()
            self.verdict.setText(text.persistence_title(found))
            self.reason.setText(found.persistence.reason)
            self.invasions.fill(["at", "absent", "rate", ""], text.invasion_rows(found)[:300])

    def _show_number(self) -> None:
        found, formulas = self.live.result or (None, [])
        if found and 0 <= (chosen := self.numbers.currentRow()) < len(formulas):
            from core.output import thresholds as text

            number = found.reproduction[chosen]
            figure = text.elasticity_figure(number)
            self.meaning.setText(text.number_meaning(number))
            self.formulas.show_lines(formulas[chosen])
            self.bars.setVisible(bool(figure.panels[0].y.ticks))
            self.bars.setFixedHeight(90 + 15 * max(len(figure.panels[0].y.ticks or ()), 2))
            self.bars.show_figure(figure, partial(text.elasticity_table, number))
