"""The fit as it settles: its figure, its estimates, and what to beware of."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from core.analysis.fitting import fit_model
from core.analysis.fitting.matching import matches, with_known_names
from core.analysis.fitting.results import Fit
from core.model.model import Model
from core.model.noise import has_noise
from core.model.settings.fitting import FitSettings
from core.output import fitting as forms
from core.output.figure import MUTED, Figure
from core.output.fitting.sentences import ESTIMATE_HEADER, estimate_rows, free_title
from core.output.table import Table
from gui import theme
from gui.canvases.figure_view import FigureView
from gui.controls.live_figure import LiveFigure
from gui.jobs.questions import Question, question_key
from gui.session import Session
from gui.widgets import Choice, Grid, Label, button, column, holding, message_label, row, scrolling

_EXPLANATION = "Rings are the observations. The band is where the true curve lies, not where new observations would."
_STACKED, _MOST_ROWS, _WORDS_HEIGHT = 3, 7, 105


class FitOutcome(QWidget):
    """Until something is free, the result is the model itself, and the figure shows its observations."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._shown = session, ""
        self.which: Choice[str] = Choice("What the figure shows.", self._choose, letters=11)
        self.again = button("Search again", "Search from other starts, with the next seed.", self._next_seed)
        self.take = button("Take these values", "Give the model these estimates. Undo takes them back.", self._take)
        self.view = FigureView("fit", _EXPLANATION, _STACKED)
        self.plot = LiveFigure(session, self.view, self._ask, self._draw, lambda: self._shown)
        self.estimates = Grid(
            "Each estimate with its standard error and its profile-likelihood interval.", _MOST_ROWS, False
        )
        self.summary, self.warnings = Label(wrap=True), message_label(theme.WARNING)
        self.remarks = message_label(MUTED)
        words = scrolling(holding(column(self.summary, self.warnings, self.remarks, None, margin=2, spacing=2)))
        words.setFixedHeight(_WORDS_HEIGHT)
        self._top = holding(row(self.which, None, self.again, self.take))
        self.setLayout(column(self._top, (self.plot, 1), self.estimates, words, margin=2))
        self.plot.after_showing = self._show

    @property
    def fit(self) -> Fit | None:
        live = self.plot.live
        return live.result if isinstance(live.result, Fit) and live.current else None

    def _ask(self) -> Question:
        """The free values' own sliders do not start it again, and so neither does taking the result."""
        model = with_known_names(self._session.model)
        settings = model.settings(FitSettings)
        signs = [(model.quantity(name).bounds, model.values[name] < 0) for name in settings.free]
        fixed = question_key(model.with_values(dict.fromkeys(settings.free, 0.0)))
        key = fixed, signs, model.definitions, settings, model.section("observed"), has_noise(model)
        return key, partial(fit_model, model) if settings.free and any(matches(model).values()) else lambda _: model

    def _draw(self, result: Fit | Model) -> tuple[Figure, Callable[[], Table] | None]:
        for canvas in self.view.canvases:
            canvas.set_zoom(None)
        if isinstance(result, Model):
            self.view.second_table = None
            return forms.observations_figure(result), None
        pictures = _pictures(result)
        self.which.offer(
            [(title, title) for title in pictures],
            shown := self._shown if self._shown in pictures else next(iter(pictures)),
        )
        self.view.second_table = "estimates", partial(forms.estimates_table, result)
        return pictures[shown](), partial(forms.fit_table, result)

    def _show(self) -> None:
        fit, live, model = self.fit, self.plot.live, self._session.model
        self._top.setVisible(isinstance(live.result, Fit))
        self.estimates.setVisible(isinstance(live.result, Fit))
        self.estimates.setEnabled(fit is not None)
        self.take.setEnabled(bool(fit and fit.evidence and not fit.values.items() <= model.values.items()))
        if fit:
            self.estimates.fill(ESTIMATE_HEADER, estimate_rows(fit))
        self.summary.say(forms.summary(fit) if fit else "" if live.fault else _next_step(model))
        self.warnings.say("\n".join(forms.warnings(fit)) if fit else "")
        self.remarks.say(" ".join([*forms.remarks(fit), forms.method(fit)]).strip() if fit else "")

    def _choose(self, title: str) -> None:
        self._shown = title
        self.plot.show_result()

    def _next_seed(self) -> None:
        self._session.adjust(FitSettings, seed=self._session.model.settings(FitSettings).seed + 1)

    def _take(self) -> None:
        if self.fit:
            self._session.set_values(self.fit.values, "take the fitted values")


def _pictures(fit: Fit) -> dict[str, Callable[[], Figure]]:
    """By title. A few columns are shown at a time."""
    pictures: dict[str, Callable[[], Figure]] = {}
    for title, draw in (("Curves", forms.fit_figure), ("Residuals", forms.residual_figure)):
        for first in range(0, len(fit.series), _STACKED):
            some = fit.series[first : first + _STACKED]
            names = f" of {', '.join(series.column for series in some)}" * (len(fit.series) > _STACKED)
            pictures[title + names] = partial(draw, replace(fit, series=some))
    for estimate in fit.estimates if fit.evidence else ():
        alone = replace(fit, estimates=(estimate,))
        pictures[f"Profile of {free_title(fit.model, estimate.name)}"] = partial(forms.profile_figure, alone)
    return pictures


def _next_step(model: Model) -> str:
    if not any(matches(model).values()):
        return "No column matches the model yet. At the left, choose the state or the formula that each one shows."
    return "" if with_known_names(model).settings(FitSettings).free else "Tick what is free, and the fit begins."
