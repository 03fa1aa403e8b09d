"""The phase portrait, with its axes, and the starts that the mouse can add, drag and remove."""

from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QMenu, QWidget

from core.model.settings.view import Box, PortraitKind, ViewSettings, ZoomedPlot
from core.output import words
from core.output.camera import DEFAULT_AZIMUTH, DEFAULT_ELEVATION
from core.output.portrait import Portrait, Scene, is_logarithmic, phase_portrait, portrait_formulas
from core.output.runs import runs_table
from gui.canvases.canvas import Drag
from gui.canvases.figure_view import FigureView
from gui.session import Session
from gui.tabs.explore.axis_box import AxisBox
from gui.tabs.explore.runs import add_start, clear_runs, move_start, pin_run, remove_start, scatter_around
from gui.tabs.explore.zooms import save_zoom, saved_zoom
from gui.widgets import Choice, button, check_box, column, message_label, row

_DEGREES_PER_PIXEL = 0.4
_TEXT_SHARE = 0.25  # keeps the numbers of a small 3D box in sight
_EXPLANATION = (
    "Each run as a path through the states. Filled equilibria are stable, hollow ones are not.\n"
    "3D: drag to rotate, Shift+drag to pan. 2D: click to start another run, and drag a start to move it."
)


class PortraitPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.scene = Scene(session.model)
        self.portrait: Portrait | None = None
        self._held_frame: Any = None
        self.view = FigureView("phase portrait", _EXPLANATION)
        self.kind: Choice[PortraitKind] = Choice(
            "Three axes, or two with arrows and nullclines.",
            lambda key: session.adjust(ViewSettings, portrait=key, zoom=self._unzoomed),
            [("3d", "3D"), ("2d", "2D")],
        )
        self.axes = [AxisBox(session, k) for k in range(3)]
        self.log = check_box(
            "log",
            "Logarithmic axes, which show the deep troughs.",
            lambda on: session.adjust(ViewSettings, log_portrait=on, zoom=self._unzoomed),
        )
        self.field = check_box(
            "field",
            "Show the direction field, the nullclines, the saddles' separatrices and the cycles.",
            lambda on: session.adjust(ViewSettings, field=on),
        )
        self.pin = button("Pin", "Keep this run in grey, to compare it with the next.", partial(pin_run, session))
        self.scatter = button("Scatter", "Start more runs, from all over the picture.", self._offer_scatter)
        self.clear = button("Clear", "Remove the pinned and the extra runs.", partial(clear_runs, session))
        self.message = message_label()
        for box in self.axes:
            box.complained.connect(self.message.say)
        controls = row(
            self.kind,
            *((box, 1) for box in self.axes),
            self.log,
            self.field,
            None,
            self.pin,
            self.scatter,
            self.clear,
            spacing=4,
        )
        self.setLayout(column(controls, self.message, (self.view, 1)))
        canvas = self.view.canvas
        canvas.claim_drag, self.view.extend_menu = self._claim_drag, self._extend_menu
        canvas.text_share = _TEXT_SHARE
        canvas.clicked.connect(self._click)
        canvas.hovered.connect(self._hover)
        canvas.released.connect(self._let_go)
        self.view.zoomed.connect(lambda: save_zoom(session, self.view, "portrait"))

    @property
    def _unzoomed(self) -> dict[ZoomedPlot, Box]:
        """A zoom means nothing on other axes."""
        return self._session.model.view.zooms_with("portrait", None)

    def show_scene(self, scene: Scene) -> None:
        self.scene, model = scene, scene.model
        self._show_controls()
        if not scene.runs:
            self.portrait = None
            self.view.clear()
            return
        self.view.canvas.set_zoom(zoom := saved_zoom(model, "portrait"))
        self.portrait = phase_portrait(scene, zoom or self._held_frame)
        self.view.show_figure(self.portrait.figure, lambda: runs_table(scene.runs))

    def _show_controls(self) -> None:
        model = self.scene.model
        earlier = [read.name for read in model.system.delayed_reads]
        formulas, options = portrait_formulas(model), [*model.states, *earlier, *model.definitions]
        self.kind.choose("3d" if len(formulas) == 3 else "2d")
        for box in self.axes:
            box.show_formulas(formulas, options)
        self.log.setChecked(is_logarithmic(model))
        self.field.setVisible(len(formulas) == 2)
        self.field.setChecked(model.view.field)
        self.clear.setEnabled(bool(model.trajectories or model.view.pinned))

    def _offer_scatter(self) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for count in (3, 6, 12, 24, 48):
            menu.addAction(f"{count} starts", partial(self.scatter_runs, count))
        menu.popup(self.scatter.mapToGlobal(self.scatter.rect().bottomLeft()))

    def scatter_runs(self, count: int) -> None:
        if self.scene.runs:
            scatter_around(self._session, self.scene.runs[0], count)

    def _start_near(self, place: QPointF) -> int | None:
        if self.portrait is None or len(self.portrait.paths) != len(self._session.model.starts):
            return None
        return self.view.canvas.nearest(place, *np.transpose([path[:, 0] for path in self.portrait.paths]))

    def _values_at(self, place: QPointF) -> dict[str, float] | None:
        """The two starting values under the pointer, if the axes are plain states."""
        model = self._session.model
        formulas = portrait_formulas(model)
        if len(formulas) != 2 or not set(formulas) <= set(model.states):
            return None
        values = [10 ** min(v, 300) if is_logarithmic(model) else v for v in (place.x(), place.y())]
        return {
            name: float(f"{v if model.states[name].signed else max(v, 0):.4g}")
            for name, v in zip(formulas, values, strict=True)
        }

    def _claim_drag(self, place: QPointF) -> Drag | None:
        panel = self.view.canvas.panel
        if panel is None or not panel.framed:
            return self._rotate
        index = self._start_near(place)
        if index is None or self._values_at(place) is None:
            return None
        self._held_frame = panel.x.limits, panel.y.limits  # or the axes would slide under the pointer
        return lambda place, _: move_start(self._session, index, self._values_at(place) or {})

    def _let_go(self) -> None:
        self._session.end_gesture()
        if self._held_frame:
            self._held_frame = None
            self.show_scene(self.scene)

    def _rotate(self, _place: QPointF, movement: QPointF) -> None:
        view = self._session.model.view
        azimuth = (view.azimuth - _DEGREES_PER_PIXEL * movement.x()) % 360
        elevation = min(max(view.elevation + _DEGREES_PER_PIXEL * movement.y(), -89.0), 89.0)
        self._session.adjust(ViewSettings, "rotate", azimuth=round(azimuth, 1), elevation=round(elevation, 1))

    def _reset_angle(self) -> None:
        self._session.adjust(ViewSettings, azimuth=DEFAULT_AZIMUTH, elevation=DEFAULT_ELEVATION, zoom=self._unzoomed)

    def _equilibrium_near(self, place: QPointF) -> str | None:
        spots = self.portrait.spots if self.portrait else {}
        index = self.view.canvas.nearest(place, *np.reshape(list(spots.values()), (-1, 2)).T)
        return None if index is None else list(spots)[index]

    def _click(self, place: QPointF) -> None:
        if name := self._equilibrium_near(place):
            self._session.adjust(ViewSettings, selected="" if name == self.scene.selected else name)
        elif self._start_near(place) is None and (values := self._values_at(place)):
            add_start(self._session, values)

    def _hover(self, place: QPointF | None) -> None:
        name = self._equilibrium_near(place) if place is not None else None
        point = self.scene.equilibria.named(name) if name and self.scene.equilibria else None
        values = (self._values_at(place) if place is not None else None) or {}
        text = "   ".join(f"{words.symbol(name)} = {words.number(value)}" for name, value in values.items())
        if point:
            text = (
                f"{words.with_symbols(point.name)} = {words.vector(point.state.tolist())}, {point.linear.description}"
            )
        self.view.show_read_out(text)

    def _extend_menu(self, menu: QMenu, place: QPointF) -> None:
        index = self._start_near(place)
        if index is not None and self._session.model.trajectories:
            menu.addAction("Remove this run", lambda: remove_start(self._session, index))
        if len(portrait_formulas(self._session.model)) == 3:
            menu.addAction("Reset the angle", self._reset_angle)
