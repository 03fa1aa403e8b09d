"""Many runs with noise, or of individuals: their bands, their ends, and the chance of extinction."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QStackedWidget, QWidget

from core.analysis.noise.extinction import Extinction
from core.control import Control
from core.model.model import Model
from core.model.noise import has_chance, noise_of
from core.model.settings.noise import EnsembleSettings
from core.output import words
from core.output.figure import Figure, Range
from core.output.noise import data, pictures, saved, sentences
from core.output.noise.saved import RunsAndNoiseless
from core.output.table import Table
from gui.canvases.figure_view import FigureView
from gui.canvases.small_plots import SmallPlots
from gui.controls.live_figure import LiveFigure
from gui.controls.range_picker import RangePicker
from gui.jobs.in_sight import observe_in_sight
from gui.jobs.questions import Question, key_apart_from, question_key
from gui.session import Session
from gui.widgets import Choice, Label, column, holding, row

_RUNS = "Many runs, each with luck of its own, which stays the same as a slider moves."
_CHANCES = "The share of runs that end without a population, with the same luck at every value."
# If all the runs take longer than this, a few are shown first.
_PATIENCE_SECONDS, _FIRST_RUNS = 0.15, 64
_MOST_SENTENCES = 3

Drawn = tuple[Figure, Callable[[], Table]]


class ChancePanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._is_slow = session, False
        self._small = SmallPlots()
        self._small.span_wanted.connect(self._zoom)
        runs, chances = (
            FigureView("ensemble", _RUNS, small_plots=self._small),
            FigureView("chance of extinction", _CHANCES),
        )
        runs.heeds_noise = chances.heeds_noise = True
        self.runs = LiveFigure(session, runs, self._ask_runs, self._draw_runs, self._style)
        self.runs.live.follows = lambda old, new: old[1] == new[1]
        self.runs.after_showing = self._say_losses
        self.chances = LiveFigure(session, chances, self._ask_chances, self._draw_chances, self._style)
        self.state: Choice[str] = Choice(
            "Whose to show.", lambda name: session.adjust(EnsembleSettings, state=name), letters=9
        )
        self.across = RangePicker(session, lambda: self._settings.x, lambda x: session.adjust(EnsembleSettings, x=x))
        self.up = RangePicker(
            session, lambda: self._settings.y, lambda y: session.adjust(EnsembleSettings, y=y), position=1
        )
        self._ranges = [holding(row(name, (picker, 1))) for name, picker in (("across", self.across), ("up", self.up))]
        self.losses, self._pages = Label(wrap=True), QStackedWidget()
        self._pages.addWidget(self.runs)
        self._pages.addWidget(self.chances)
        self.setLayout(column(*self._ranges, (self._pages, 1), self.losses))
        observe_in_sight(self, session, self._refresh)

    @property
    def view(self) -> FigureView:
        return (self.chances if self._settings.view in ("along", "map") else self.runs).view

    @property
    def _settings(self) -> EnsembleSettings:
        return self._session.model.settings(EnsembleSettings)

    def _refresh(self) -> None:
        model, view = self._session.model, self._settings.view
        self._pages.setCurrentIndex(view in ("along", "map"))
        self._ranges[0].setVisible(view in ("along", "map"))
        self._ranges[1].setVisible(view == "map")
        self.losses.setVisible(view not in ("along", "map"))
        self.state.offer([(name, words.titled(model, name)) for name in model.states], self._chosen_state())

    def _chosen_state(self) -> str:
        model, found = self._session.model, self.chances.live.result
        if self._settings.state in model.states:
            return self._settings.state
        return pictures.most_at_risk(found) if found and self._settings.view == "map" else list(model.states)[-1]

    def _style(self) -> tuple[Any, ...]:
        view = self._session.model.view
        return self._settings.view, self._settings.state, view.log, view.hidden, self._small.span

    def _luck(self) -> tuple[Any, ...]:
        """All that the runs depend on besides the values."""
        model, plain = self._session.model, EnsembleSettings()
        settings = replace(self._settings, view=plain.view, state=plain.state, x=plain.x, y=plain.y)
        return noise_of(model), settings, model.duration

    def _ask_runs(self) -> Question | None:
        model = self._session.model
        return ((question_key(model), self._luck()), partial(self._run, model)) if has_chance(model) else None

    def _ask_chances(self) -> Question | None:
        model = self._session.model
        if not has_chance(model):
            return None
        return (key_apart_from(model, *saved.saved_axes(model)), self._luck()), partial(saved.saved_chances, model)

    def _run(self, model: Model, control: Control) -> RunsAndNoiseless:
        if self._is_slow and model.settings(EnsembleSettings).runs > _FIRST_RUNS:
            control.offer(saved.saved_runs(model.adjusted(EnsembleSettings, runs=_FIRST_RUNS), control.silent()))
        began = time.monotonic()
        try:
            return saved.saved_runs(model, control)
        finally:
            took_long = time.monotonic() - began > _PATIENCE_SECONDS
            self._is_slow = took_long or (self._is_slow and control.cancelled)

    def _as_viewed(self, model: Model) -> Model:
        return replace(model, sections={**model.sections, "view": self._session.model.section("view")})

    def _draw_runs(self, result: RunsAndNoiseless) -> Drawn:
        found = replace(result.ensemble, model=self._as_viewed(result.ensemble.model))
        if self._settings.view == "ends":
            return pictures.ends_figure(found, result.noiseless, self._chosen_state()), partial(data.ends_table, found)
        if self._settings.view == "extinction":
            return pictures.extinction_figure(found), partial(data.ensemble_table, found)
        return pictures.bands_figure(found, result.noiseless, self._small.span), partial(data.ensemble_table, found)

    def _draw_chances(self, found: Extinction) -> Drawn:
        found, state = replace(found, model=self._as_viewed(found.model)), self._chosen_state()
        self.state.choose(state)
        return pictures.chances_figure(found, state), partial(data.extinction_table, found)

    def _say_losses(self) -> None:
        live = self.runs.live
        said = sentences.extinction_sentences(live.result.ensemble) if live.result and not live.fault else []
        more = [f"{len(said) - _MOST_SENTENCES} more are under Extinction over time."] * (len(said) > _MOST_SENTENCES)
        self.losses.setText(" ".join(said[:_MOST_SENTENCES] + more))

    def _zoom(self, span: Range | None) -> None:
        self._small.span = span
        self.runs.show_result()
