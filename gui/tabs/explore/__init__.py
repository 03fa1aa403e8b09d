"""The Explore tab: the portrait above the time series, animated in step."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSplitter, QWidget

from core.model.noise import has_chance
from core.model.settings.noise import EnsembleSettings, EnsembleView
from core.model.settings.view import ViewSettings
from core.output.animation import BACKDROP_OPACITY, portrait_frame
from core.output.portrait import Scene
from core.output.runs import is_log_series
from gui import theme
from gui.canvases.figure_view import FigureView
from gui.jobs.explorer import Explorer
from gui.session import Session
from gui.tabs.explore.playback import Playback
from gui.tabs.explore.portrait import PortraitPanel
from gui.tabs.explore.series import SeriesView
from gui.tabs.explore.series_menu import SeriesMenu
from gui.widgets import Choice, button, check_box, column, holding, message_label, row

if TYPE_CHECKING:
    from gui.tabs.explore.chance import ChancePanel
    from gui.tabs.explore.noise_menu import NoiseMenu

_VIEWS: list[tuple[EnsembleView, str]] = [
    ("runs", "Runs and their bands"),
    ("ends", "Distribution at the end"),
    ("extinction", "Extinction over time"),
    ("along", "Extinction along a parameter"),
    ("map", "Map of extinction"),
    ("noiseless", "Portrait and series, without chance"),
]


class ExploreTab(QWidget):
    """Its parts for noise are built when they are first needed."""

    page_built = Signal(QWidget)

    def __init__(self, session: Session, explorer: Explorer) -> None:
        super().__init__()
        self._session, self._explorer = session, explorer
        self._input_fault = ""
        self.portrait, self.playback = PortraitPanel(session), Playback(session)
        self.series = SeriesView(session)
        self.menu = SeriesMenu(self, session, self.playback.choose_duration)
        self.show_button = button(
            "Show…",
            "Choose the states to plot, add formulas, and have one plot or small ones.",
            lambda: self.menu.open_beside(self.show_button),
        )
        self.log = check_box("log", "A logarithmic axis, which shows how low a population falls.", self._set_log)
        self.message = message_label(theme.WARNING)
        self.splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self.splitter.addWidget(self.portrait)
        self.splitter.addWidget(self.series)
        self.noise_button = button(
            "Add noise…",
            "Add environmental noise to a state, or run the model as individuals.",
            lambda: self.noise_menu.open_beside(self.noise_button),
        )
        self.views = Choice("What to show of the runs.", lambda key: session.adjust(EnsembleSettings, view=key), _VIEWS)
        self._choices = row(self.views, None)
        self._chooser, self._plots = holding(self._choices), column(self.splitter)
        controls = row((self.playback, 1), self.log, self.show_button, self.noise_button)
        self.setLayout(column(self._chooser, (self._plots, 1), self.message, controls, margin=4))
        session.observe(self._arrange)
        self._arrange()
        self._shares = self.splitter.sizes()
        self.splitter.splitterMoved.connect(self._note_shares)
        explorer.changed.connect(self._show)
        self.playback.moved.connect(self._animate)
        self.playback.duration.complained.connect(lambda fault: self.message.say(fault, theme.ERROR))

    @property
    def main_view(self) -> FigureView:
        return self.chance.view if self.splitter.isHidden() else self.portrait.view

    @cached_property
    def chance(self) -> ChancePanel:
        from gui.tabs.explore.chance import ChancePanel

        panel = ChancePanel(self._session)
        panel.hide()
        self._choices.insertWidget(1, panel.state)
        self._plots.addWidget(panel)
        self.page_built.emit(panel)
        return panel

    @cached_property
    def noise_menu(self) -> NoiseMenu:
        from gui.tabs.explore.noise_menu import NoiseMenu

        return NoiseMenu(self, self._session)

    def _arrange(self) -> None:
        """The runs with chance in them take the place of the portrait and the series."""
        model = self._session.model
        view, by_chance = model.settings(EnsembleSettings).view, has_chance(model)
        shown = by_chance and view != "noiseless"
        self._chooser.setVisible(by_chance)
        self.views.choose(view)
        self.noise_button.setText("Noise…" if by_chance else "Add noise…")
        if by_chance:
            self.chance.state.setVisible(view in ("ends", "map") and len(model.states) > 1)
        if shown != self.splitter.isHidden():
            self.splitter.setVisible(not shown)
            self.chance.setVisible(shown)
            self.playback.offer_playing(not shown)
            self._show()

    def set_input_fault(self, fault: str) -> None:
        self._input_fault = fault
        (self._show if self.splitter.isHidden() else self._mark)()

    def showEvent(self, event: QShowEvent) -> None:
        self._show()

    def _show(self) -> None:
        if not self.isVisible():
            return
        scene = self._explorer.scene
        self.log.setChecked(is_log_series(scene.model))
        if self.splitter.isHidden():
            self.message.say(self.playback.duration.fault or self._input_fault, theme.ERROR)
            return
        self.portrait.show_scene(scene)
        self._show_series(scene)
        self.message.say(
            self.playback.duration.fault or next((run.message for run in scene.runs if run.message), ""), theme.WARNING
        )
        self._mark()
        self._animate()

    def _show_series(self, scene: Scene) -> None:
        """Small plots push the divider up, and it goes back when they no longer need the room."""
        needed = self.series.needed_height
        if not needed:
            self._note_shares()
        self.series.show_scene(scene)
        if self.series.needed_height < needed:
            QTimer.singleShot(0, self, lambda: self.splitter.setSizes(self._shares))

    def _note_shares(self) -> None:
        self._shares = self.splitter.sizes()

    def _mark(self) -> None:
        fault, has_picture = self._input_fault or self._explorer.fault, bool(self._explorer.scene.runs)
        if fault:
            self.portrait.view.veil(f"Out of date\n{fault}" if has_picture else fault, theme.ERROR)
        else:
            self.portrait.view.veil("" if has_picture else "Compiling the model…")
        self.series.veil("Out of date" if fault and has_picture else "", theme.ERROR)

    def _animate(self) -> None:
        scene, portrait, position = self.portrait.scene, self.portrait.portrait, self.playback.position
        if portrait is None:
            return
        if position < 1:
            self.portrait.view.canvas.show_overlay(portrait_frame(scene, portrait, position), BACKDROP_OPACITY)
        else:
            self.portrait.view.canvas.show_overlay(())
        self.series.show_moment(position)

    def _set_log(self, log: bool) -> None:
        self._session.adjust(ViewSettings, log=log, zoom=self._session.model.view.zooms_with("series", None))
