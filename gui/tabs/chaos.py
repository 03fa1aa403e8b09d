"""The Chaos tab: the Lyapunov spectrum, a Poincaré section and the next-maximum map."""

from functools import partial

from PySide6.QtWidgets import QWidget

from core import limits
from core.analysis.kinds import is_forced
from core.analysis.longrun.lyapunov import lyapunov_spectrum
from core.analysis.longrun.sections import poincare_section, successive_maxima
from core.model.settings.analyses import ChaosSettings
from core.output import chaos
from core.output.figure import MUTED
from core.output.layers import chosen_state
from gui.canvases.figure_view import FigureView
from gui.controls.live_figure import LiveFigure
from gui.controls.state_choice import state_choice
from gui.jobs.in_sight import observe_in_sight
from gui.jobs.questions import Question, question_key
from gui.session import Session
from gui.widgets import Label, NumberField, column, message_label, row

_SPECTRUM = (
    "How fast neighbouring runs part. A positive exponent means chaos; a largest one of zero, a cycle or a torus."
)
_POINCARE = (
    "The run, seen only as it crosses a plane: a cycle leaves a few points, a torus a closed curve, and chaos a dust."
)
_RETURN = "Each maximum against the one before. A thin curve shows that a simple rule drives the chaos."
_NO_MOTION = (
    "There is nothing to show, as this state does not keep oscillating. "
    "A yellow stretch on a slider, or the Bifurcations tab, shows where it may."
)


def _is_empty(part: LiveFigure) -> bool:
    figure = part.view.figure
    return figure is not None and not figure.panels[0].framed and not part.live.fault


class ChaosTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.duration = NumberField(
            "time", "How long to measure for. Leave it empty for about a second's work.", self._set_duration, 9
        )
        self.level = NumberField(
            "level",
            "Where the plane lies. Leave it empty for a level that the run crosses.",
            lambda value: session.adjust(ChaosSettings, level=value),
            9,
        )
        self.duration.allow_empty("automatic", lambda: session.adjust(ChaosSettings, time=None))
        self.level.allow_empty("automatic", lambda: session.adjust(ChaosSettings, level=None))
        self.state = state_choice(
            session,
            "The state that crosses the plane, and whose maxima are mapped.",
            self._state,
            lambda name: session.adjust(ChaosSettings, state=name, level=None),
        )
        self.message = message_label()
        for field in (self.duration, self.level):
            field.complained.connect(self.message.say)
        self.main_view = FigureView("Lyapunov spectrum", _SPECTRUM, panels=2)
        self.spectrum = LiveFigure(
            session,
            self.main_view,
            self._ask_spectrum,
            lambda found: (chaos.convergence_figure(found), partial(chaos.spectrum_table, found)),
        )
        self.section = LiveFigure(
            session,
            FigureView("Poincaré section", _POINCARE),
            self._ask_section,
            lambda found: (chaos.section_figure(found), partial(chaos.section_table, found)),
        )
        self.returns = LiveFigure(
            session,
            FigureView("next-maximum map", _RETURN),
            self._ask_maxima,
            lambda found: (chaos.return_map_figure(*found), partial(chaos.return_map_table, *found[1:])),
        )
        top = row(Label("Lyapunov spectrum", bold=True), None, "time", self.duration)
        middle = row(
            Label("Poincaré section and next-maximum map", bold=True), None, "of", self.state, "level", self.level
        )
        self.absence = message_label(MUTED)
        self._bottom = row((self.section, 1), (self.returns, 1))
        about = Label(_SPECTRUM, MUTED, wrap=True, scale=0.92)
        self._page = column(
            top, about, (self.spectrum, 1), middle, self.message, (self._bottom, 1), self.absence, margin=4
        )
        self.setLayout(self._page)
        self.section.after_showing = self.returns.after_showing = self._give_room
        observe_in_sight(self, session, self._refresh)

    @property
    def _settings(self) -> ChaosSettings:
        return self._session.model.settings(ChaosSettings)

    def _state(self) -> str:
        return chosen_state(self._session.model, self._settings.state)

    def _refresh(self) -> None:
        self.duration.show_number(self._settings.time)
        self.level.show_number(self._settings.level)
        self.level.setEnabled(not is_forced(self._session.model))

    def _give_room(self) -> None:
        """A picture with nothing in it gives way to the others, and a sentence says why."""
        parts = (self.section, self.returns)
        empty = [part for part in parts if _is_empty(part)]
        for part in parts:
            part.view.setVisible(part not in empty)  # the part itself stays in sight, or it would stop computing
            self._bottom.setStretchFactor(part, int(part not in empty))
        self._page.setStretchFactor(self._bottom, int(len(empty) < len(parts)))
        reasons = [part.view.caption.text() for part in empty]
        self.absence.say(_NO_MOTION if len(empty) == len(parts) else " ".join(reasons))

    def _set_duration(self, duration: float) -> None:
        limits.require_duration(duration)
        self._session.adjust(ChaosSettings, time=duration)

    def _ask_spectrum(self) -> Question:
        model, duration = self._session.model, self._settings.time
        return (question_key(model), duration), partial(lyapunov_spectrum, model, duration, None)

    def _ask_section(self) -> Question:
        model, state, level = self._session.model, self._state(), self._settings.level
        return (question_key(model), state, level), partial(poincare_section, model, state, level)

    def _ask_maxima(self) -> Question:
        model, state = self._session.model, self._state()
        return (question_key(model), state), lambda control: (model, state, successive_maxima(model, state, control))
