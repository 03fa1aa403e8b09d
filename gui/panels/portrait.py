"""The phase portrait, with its axes, and the starts that the mouse can add, drag and remove."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QComboBox, QMenu, QWidget

from core import limits
from core.analysis.starts import scattered_starts
from core.errors import InputError
from core.output import words
from core.output.camera import DEFAULT_AZIMUTH, DEFAULT_ELEVATION
from core.output.portrait import Portrait, Scene, is_logarithmic, phase_portrait, portrait_formulas
from core.output.runs import runs_table
from gui.canvases.canvas import Drag
from gui.canvases.figure_view import FigureView
from gui.explorer import MOST_PINNED
from gui.panels.zooms import save_zoom, saved_zoom
from gui.session import Session
from gui.widgets import Choice, button, check_box, column, message_label, row, tip

_DEGREES_PER_PIXEL = 0.4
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
        self.kind = Choice(
            "Three axes, or two with arrows and nullclines.",
            lambda key: self._reframe(portrait=key),
            [("3d", "3D"), ("2d", "2D")],
        )
        self.axes = [self._axis_box(k) for k in range(3)]
        self.log = check_box(
            "log", "Logarithmic axes, which show the deep troughs.", lambda on: self._reframe(log_portrait=on)
        )
        self.field = check_box(
            "field", "Show the direction field and the nullclines.", lambda on: session.configure("view", field=on)
        )
        self.pin = button("Pin", "Keep this run in grey, to compare it with the next.", self.pin_run)
        self.scatter = button("Scatter", "Start more runs, from all over the picture.", self._offer_scatter)
        self.clear = button("Clear", "Remove the pinned and the extra runs.", self.clear_runs)
        self.message = message_label()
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
        canvas.clicked.connect(self._click)
        canvas.hovered.connect(self._hover)
        canvas.released.connect(self._let_go)
        self.view.zoomed.connect(lambda: save_zoom(session, self.view, "portrait"))

    def _axis_box(self, position: int) -> QComboBox:
        box = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert, minimumContentsLength=3)
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.setCompleter(None)  # type: ignore[arg-type]
        box.setMaximumWidth(110)
        tip(box, f"The {('first', 'second', 'third')[position]} axis: pick a state, or type a formula such as S + I.")
        box.activated.connect(lambda: self.set_axis(position, box.currentText()))
        box.lineEdit().editingFinished.connect(lambda: self.set_axis(position, box.currentText()))  # type: ignore[union-attr]
        return box

    def set_axis(self, position: int, formula: str) -> None:
        formulas = portrait_formulas(self._session.model)
        try:
            self._session.model.system.expression(formula)
        except InputError as error:
            self.message.say(str(error))
            return
        self.message.say("")
        if position < len(formulas) and formula != formulas[position]:
            swapped = [formulas[position] if other == formula else other for other in formulas]
            swapped[position] = formula
            self._reframe(**{"axes" if len(formulas) == 3 else "plane": swapped})

    def _reframe(self, **settings: Any) -> None:
        zooms = {
            key: zoom for key, zoom in self._session.model.setting("view", "zoom", {}).items() if key != "portrait"
        }
        self._session.configure("view", zoom=zooms, **settings)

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
        formulas, options = portrait_formulas(model), [*model.states, *model.definitions]
        self.kind.choose(f"{len(formulas)}d")
        for position, box in enumerate(self.axes):
            box.setVisible(position < len(formulas))
            if position < len(formulas) and box.property("shown") != (shown := repr((options, formulas[position]))):
                box.setProperty("shown", shown)
                box.clear()
                box.addItems(options)
                box.setEditText(formulas[position])
                self.message.say("")
        self.log.setChecked(is_logarithmic(model))
        self.field.setVisible(len(formulas) == 2)
        self.field.setChecked(model.setting("view", "field", True))
        self.clear.setEnabled(bool(model.trajectories or model.setting("view", "pinned", [])))

    def pin_run(self) -> None:
        model = self._session.model
        self._session.change(
            model.with_settings("view", pinned=[*model.setting("view", "pinned", []), model.values][-MOST_PINNED:]),
            "pin a run",
        )

    def clear_runs(self) -> None:
        self._session.change(
            replace(self._session.model, trajectories=()).with_settings("view", pinned=[]), "clear the runs"
        )

    def _offer_scatter(self) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for count in (3, 6, 12, 24, 48):
            menu.addAction(f"{count} starts", partial(self.scatter_runs, count))
        menu.popup(self.scatter.mapToGlobal(self.scatter.rect().bottomLeft()))

    def scatter_runs(self, count: int) -> None:
        if self.scene.runs:
            starts = scattered_starts(self.scene.runs[0], count, seed=len(self._session.undo_steps))
            self._session.change(replace(self._session.model, trajectories=tuple(starts)), "scatter starts")

    def add_start(self, start: dict[str, float]) -> None:
        model = self._session.model
        self._session.change(
            replace(model, trajectories=(*model.trajectories, start)[-limits.TRAJECTORIES :]), "add a run"
        )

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
        return lambda place, _: self._move_start(index, self._values_at(place) or {})

    def _let_go(self) -> None:
        self._session.end_gesture()
        if self._held_frame:
            self._held_frame = None
            self.show_scene(self.scene)

    def _rotate(self, _place: QPointF, movement: QPointF) -> None:
        model = self._session.model
        azimuth = model.setting("view", "azimuth", DEFAULT_AZIMUTH) - _DEGREES_PER_PIXEL * movement.x()
        elevation = model.setting("view", "elevation", DEFAULT_ELEVATION) + _DEGREES_PER_PIXEL * movement.y()
        self._session.configure(
            "view", "rotate", azimuth=round(azimuth % 360, 1), elevation=round(min(max(elevation, -89.0), 89.0), 1)
        )

    def _move_start(self, index: int, values: dict[str, float]) -> None:
        model = self._session.model
        further = tuple({**start, **values} if k == index else start for k, start in enumerate(model.trajectories, 1))
        self._session.change(
            replace(model, trajectories=further) if index else model.with_values(values), "move a start", "drag start"
        )

    def remove_start(self, index: int) -> None:
        model = self._session.model
        further = tuple(start for k, start in enumerate(model.trajectories, 1) if k != max(index, 1))
        self._session.change(
            replace(model if index else model.with_start(model.starts[1]), trajectories=further), "remove a run"
        )

    def _equilibrium_near(self, place: QPointF) -> str | None:
        spots = self.portrait.spots if self.portrait else {}
        index = self.view.canvas.nearest(place, *np.reshape(list(spots.values()), (-1, 2)).T)
        return None if index is None else list(spots)[index]

    def _click(self, place: QPointF) -> None:
        if name := self._equilibrium_near(place):
            self._session.configure("view", selected="" if name == self.scene.selected else name)
        elif self._start_near(place) is None and (values := self._values_at(place)):
            self.add_start(values)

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
            menu.addAction("Remove this run", lambda: self.remove_start(index))
        if len(portrait_formulas(self._session.model)) == 3:
            menu.addAction(
                "Reset the angle", lambda: self._reframe(azimuth=DEFAULT_AZIMUTH, elevation=DEFAULT_ELEVATION)
            )
