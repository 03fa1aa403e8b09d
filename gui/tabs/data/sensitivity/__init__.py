"""The Sensitivity page: which inputs an output depends on."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QTabBar, QWidget

from core import limits
from core.analysis.sensitivity import Sensitivity, find_sensitivity, saved_question
from core.errors import InputError
from core.model.noise import has_noise
from core.model.settings.sensitivity import SensitivitySettings, SensitivityView
from core.output.figure import Figure
from core.output.sensitivity.pictures import MOST_SCATTER_PLOTS, PICTURES
from core.output.sensitivity.sentences import cautions
from core.output.table import Table
from gui import theme
from gui.controls.live_figure import LiveFigure
from gui.jobs.in_sight import observe_in_sight
from gui.jobs.questions import Question, key_apart_from
from gui.session import Session
from gui.tabs.data.sensitivity.grid_view import GridView
from gui.tabs.data.sensitivity.inputs import InputTable
from gui.tabs.data.sensitivity.output_box import OutputBox
from gui.widgets import Label, NumberField, column, message_label, row, tip

_EXPLANATION = (
    "PRCC says how steadily the output rises or falls with each input. The first-order index is the share of "
    "the output's variance that an input explains alone, and the total index adds what it does with others."
)
_VIEWS: dict[SensitivityView, str] = {"bars": "Bars", "scatter": "Scatter plots", "time": "Over time"}


class SensitivityPage(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.output, self.inputs, self.message = OutputBox(session), InputTable(session), message_label()
        self.time = self._field("time", "The length of each run. Leave it empty for that of Explore.", self._set_time)
        self.samples = self._field(
            "samples", "More give narrower intervals. Leave it empty to aim at ±0.01.", self._set_samples
        )
        self.seed = self._field("seed", "The same seed gives the same result.", self._set_seed, 4)
        self.time.allow_empty("", lambda: session.adjust(SensitivitySettings, time=None))
        self.samples.allow_empty("automatic", lambda: session.adjust(SensitivitySettings, samples=None))
        self.views = QTabBar(drawBase=False, expanding=False)
        tip(self.views, _EXPLANATION)
        for title in _VIEWS.values():
            self.views.addTab(title)
        self.views.currentChanged.connect(self._choose_view)
        self.view = GridView(PICTURES["bars"].title, _EXPLANATION, MOST_SCATTER_PLOTS)
        self.warning = message_label(theme.WARNING)
        self.figure = LiveFigure(session, self.view, self._ask, self._draw, lambda: self._settings.view)
        self.figure.after_showing = self._warn
        sampling = "time", self.time, "samples", self.samples, "seed", self.seed
        top = row(Label("Sensitivity of", bold=True), (self.output, 1), *sampling)
        choices = row(self.inputs.heading, None, self.views)
        self.setLayout(column(top, self.message, choices, self.inputs, (self.figure, 1), self.warning, margin=4))
        observe_in_sight(self, session, self._refresh)

    @property
    def _settings(self) -> SensitivitySettings:
        return self._session.model.settings(SensitivitySettings)

    def _field(self, what: str, tooltip: str, action: Callable[[float], Any], letters: int = 8) -> NumberField:
        field = NumberField(what, tooltip, action, letters)
        field.complained.connect(self.message.say)
        return field

    def _refresh(self) -> None:
        settings = self._settings
        self.time.setPlaceholderText(f"{self._session.model.duration:g}")
        self.time.show_number(settings.time)
        self.samples.show_number(settings.samples)
        self.seed.show_number(settings.seed)
        self.views.setCurrentIndex(list(_VIEWS).index(settings.view))
        self.output.refresh()
        self.inputs.refresh()

    def _choose_view(self, index: int) -> None:
        self._session.adjust(SensitivitySettings, view=list(_VIEWS)[index])

    def _set_time(self, time: float) -> None:
        limits.require_duration(time)
        self._session.adjust(SensitivitySettings, time=time)

    def _set_samples(self, samples: float) -> None:
        count, model = _whole(samples, "The number of samples"), self._session.model
        replace(saved_question(model), samples=count).check(model)
        self._session.adjust(SensitivitySettings, samples=count)

    def _set_seed(self, seed: float) -> None:
        self._session.adjust(SensitivitySettings, seed=_whole(seed, "The seed"))

    def _ask(self) -> Question:
        model = self._session.model
        question = saved_question(model)
        question.check(model)
        key = key_apart_from(model, *question.ranges), question, model.definitions, has_noise(model)
        return key, partial(find_sensitivity, model, question)

    def _draw(self, found: Sensitivity) -> tuple[Figure, Callable[[], Table]]:
        picture = PICTURES[self._settings.view]
        self.view.title = picture.title
        return picture.figure(found), partial(picture.table, found)

    def _warn(self) -> None:
        """An exported caption ends in the cautions. Here they stand apart, in their own colour."""
        found = self.figure.live.result
        said = " ".join(cautions(found)) if found else ""
        self.view.caption.say(self.view.caption.text().removesuffix(said))
        self.warning.say("" if self.view.veiled else said)


def _whole(number: float, what: str) -> int:
    if not (number.is_integer() and 0 <= number < 2**53):
        raise InputError(f"{what} must be a whole number from 0 to 9e15, not {number:g}.")
    return int(number)
