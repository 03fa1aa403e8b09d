"""The time series: one plot or small ones, with a cursor, and the animation's comets."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QPointF, Qt, QTimer
from PySide6.QtWidgets import QApplication, QMenu

from core.analysis.trajectory import Trajectory
from core.model.settings.view import ViewSettings
from core.output import words
from core.output.animation import BACKDROP_OPACITY, series_frame, small_plot_frames
from core.output.figure import DOTTED, MUTED, Layer, Range, Rule
from core.output.portrait import Scene
from core.output.runs import read_out, runs_table, time_series
from core.output.series import is_apart, shown_series
from gui.canvases.figure_view import FigureView
from gui.canvases.small_plots import SmallPlots
from gui.session import Session
from gui.tabs.explore.series_menu import remove_formula, toggle_state
from gui.tabs.explore.zooms import save_zoom, saved_zoom

_EXPLANATION = "Each state against time. Click a name to hide or show that state."
_RECONSIDER_MILLISECONDS = 150


class SeriesView(FigureView):
    def __init__(self, session: Session) -> None:
        small = SmallPlots()
        super().__init__("time series", _EXPLANATION, small_plots=small)
        self._session, self.small = session, small
        self._scene, self._position = Scene(session.model), 1.0
        self._cursor: QPointF | None = None
        self._apart: bool | None = None
        self._reconsider = QTimer(self, interval=_RECONSIDER_MILLISECONDS, singleShot=True)
        self._reconsider.timeout.connect(self._settle_layout)
        self.extend_menu = self._extend_menu
        self.canvas.hovered.connect(self._hover)
        self.legend.picked.connect(self._pick)
        self.zoomed.connect(lambda: save_zoom(session, self, "series"))
        small.hovered.connect(self._hover)
        small.span_wanted.connect(self._save_span)
        small.released.connect(session.end_gesture)

    def show_scene(self, scene: Scene) -> None:
        self._scene = scene
        if not scene.runs:
            self._apart = None
            self.clear()
            return
        if self._apart is not None and _is_dragging():  # the plots must not be rearranged in mid-drag
            self._reconsider.start()
        else:
            self._apart = is_apart(scene)
        zoom = saved_zoom(scene.model, "small")
        self.small.span = zoom[0] if zoom and self._apart else None
        self.canvas.set_zoom(saved_zoom(scene.model, "series"))
        figure = time_series(scene, self.small.span, self._apart)
        # The runs know only the formulas that were plotted when they were made.
        self.show_figure(figure, lambda: runs_table([_with_view(run, scene) for run in scene.runs]))

    @property
    def needed_height(self) -> int:
        return self.small.minimumHeight() if self._apart else 0

    def _settle_layout(self) -> None:
        if _is_dragging():
            self._reconsider.start()
        elif self._scene.runs and self._apart != is_apart(self._scene):
            self.show_scene(self._scene)
            self.show_moment(self._position)

    def show_moment(self, position: float) -> None:
        """`position` is the share of the run that has been played."""
        scene, cursor, self._position = self._scene, self._cursor, position
        if not (scene.runs and self.figure):
            return
        rule: list[Layer] = [] if cursor is None else [Rule(cursor.x(), True, MUTED, DOTTED)]
        playing = position < 1
        opacity = BACKDROP_OPACITY if playing else 1.0
        if self._apart:
            frames = small_plot_frames(scene, position) if playing else [[] for _ in self.figure.panels]
            self.small.show_overlays([frame + rule for frame in frames] if playing or rule else (), opacity)
        else:
            self.canvas.show_overlay((series_frame(scene, position) if playing else []) + rule, opacity)
        if cursor is not None:
            self.show_read_out(read_out(scene, cursor.x(), round(cursor.y()) if self._apart else None))
        elif playing and self._apart:  # each comet shows its own value
            self.show_read_out(f"t = {words.number(position * scene.model.duration)}")
        else:
            self.show_read_out(read_out(scene, position * scene.model.duration) if playing else "")

    def _hover(self, place: QPointF | None) -> None:
        self._cursor = place
        self.show_moment(self._position)

    def _save_span(self, span: Range | None) -> None:
        zoom = self._session.model.view.zooms_with("small", (*span, 0.0, 1.0) if span else None)
        self._session.adjust(ViewSettings, "zoom small", zoom=zoom)

    def _pick(self, label: str) -> None:
        model = self._session.model
        for name in model.states:
            if label.removesuffix(" (hidden)") == words.titled(model, name):
                toggle_state(self._session, name)

    def _extend_menu(self, menu: QMenu, place: QPointF) -> None:
        for series in shown_series(self._session.model)[round(place.y()) :][:1] if self._apart else ():
            hide = remove_formula if series.state is None else toggle_state
            label = f"Hide {words.lettered(series.name)}".replace("&", "&&")
            menu.addAction(label, partial(hide, self._session, series.name))


def _with_view(run: Trajectory, scene: Scene) -> Trajectory:
    return replace(run, model=run.model.adjusted(ViewSettings, formulas=scene.model.view.formulas))


def _is_dragging() -> bool:
    return bool(QApplication.mouseButtons() & Qt.MouseButton.LeftButton)
