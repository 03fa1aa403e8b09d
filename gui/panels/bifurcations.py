"""The Bifurcations tab: branches and the orbit diagram against one parameter."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtWidgets import QSplitter, QWidget

from core import limits
from core.analysis.continuation import bifurcation_diagram
from core.analysis.continuation.results import Diagram
from core.analysis.longrun.orbit_diagram import DiagramRequest, OrbitDiagram, orbit_diagram
from core.analysis.varied import Varied
from core.control import Control
from core.errors import InputError
from core.model.model import Model
from core.output import ranges, words
from core.output.bifurcations.data import diagram_table
from core.output.bifurcations.picture import bifurcation_figure
from core.output.figure import MUTED, Figure, Rule, Text
from core.output.orbit_diagram import orbit_figure, orbit_table
from core.output.portrait import HIGHLIGHT
from core.output.table import Table
from gui.canvases.canvas import Canvas, Drag, Zoom
from gui.canvases.figure_view import FigureView
from gui.panels.live import Question, observe_in_sight
from gui.panels.live_figure import LiveFigure
from gui.panels.point_list import Destination, PointList, thing_near
from gui.panels.range_picker import RangePicker, chosen_state, key_apart_from, state_choice
from gui.panels.zoom_recompute import recompute_on_zoom
from gui.session import Session
from gui.widgets import Choice, NumberField, check_box, column, holding, message_label, row

_SECTION = "bifurcations"
_ORBIT_VALUES, _CARRIED_VALUES = 700, 300
_METHODS = {
    "maxima": "maxima",
    "minima": "minima",
    "carried maxima": "maxima, carried up and down",
    "carried minima": "minima, carried up and down",
}
_LAYERS = {
    "branches": ("equilibria", True, "Every branch of equilibria: solid where stable, dashed where not."),
    "cycles": ("cycles", False, "Also follow the cycles, stable or not, and draw their highs and lows."),
    "orbits": (
        "orbit diagram",
        False,
        "Run the model at each value and plot where it ends up, with its largest Lyapunov exponent.",
    ),
}
_EXPLANATION = (
    "Where the behaviour changes. Drag the orange cursor to move the slider; click a branch or any value to "
    "explore it. Zooming recomputes what is in view."
)


@dataclass(frozen=True)
class Layers:
    diagram: Diagram | None = None
    orbits: OrbitDiagram | None = None


def _compute(
    model: Model, varied: Varied, branches: bool, cycles: bool, request: DiagramRequest | None, control: Control
) -> Layers:
    """The quick layers first, each shown as it comes."""
    found = Layers(bifurcation_diagram(model, varied, control=control) if branches else None)
    if request:
        found = replace(
            found, orbits=orbit_diagram(model, request, control.wrapping(lambda orbits: replace(found, orbits=orbits)))
        )
    if cycles:
        found = replace(
            found,
            diagram=bifurcation_diagram(
                model, varied, True, control.wrapping(lambda diagram: replace(found, diagram=diagram))
            ),
        )
    return found


class BifurcationsTab(QWidget):
    diagram_found = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._zoomed_to: object = None
        self.range = RangePicker(session, _SECTION, "range", of_states=False, position=0)
        self.state = state_choice(session, _SECTION, "The state on the vertical axis.")
        self.layers = {
            key: check_box(text, tooltip, partial(self._set, key)) for key, (text, _, tooltip) in _LAYERS.items()
        }
        self.method = Choice(
            "Carrying the state from each value to the next shows hysteresis.",
            partial(self._set, "method"),
            _METHODS.items(),
            letters=8,
        )
        self.times = {
            "transient": NumberField(
                "transient", "Time to discard at each value.", partial(self._set_time, "transient"), 6
            ),
            "time": NumberField("time", "Time to watch at each value.", partial(self._set_time, "time"), 6),
        }
        self.message, self.points = message_label(), PointList(session)
        for field in (self.range.low, self.range.high, *self.times.values()):
            field.complained.connect(self.message.say)
        self.main_view = view = FigureView("bifurcation diagram", _EXPLANATION, panels=2)
        self.plot = LiveFigure(session, view, self._ask, self._draw, lambda: chosen_state(session, _SECTION))
        self.plot.after_showing = self._show_cursor
        self.orbit_controls = holding(
            row((self.method, 1), "skip", self.times["transient"], "watch", self.times["time"], spacing=4)
        )
        splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        splitter.addWidget(self.plot)
        splitter.addWidget(self.points)
        splitter.setSizes([7600, 2400])
        second = row(*self.layers.values(), (self.orbit_controls, 100), None)
        self.setLayout(
            column(row("Vary", (self.range, 1), "show", self.state), second, self.message, (splitter, 1), margin=4)
        )
        for canvas in view.canvases:
            canvas.claim_drag = partial(self._claim_drag, canvas)
            canvas.released.connect(session.end_gesture)
            canvas.clicked.connect(partial(self._click, canvas))
            canvas.hovered.connect(partial(self._hover, canvas))
        recompute_on_zoom(view, self._use_zoom)
        observe_in_sight(self, session, self._refresh)

    def _wants(self, key: str) -> bool:
        forced = self._session.model.system.forced  # which leaves only the orbit diagram
        return key == "orbits" if forced else self._session.model.setting(_SECTION, key, _LAYERS[key][1])

    def _time(self, key: str) -> float:
        model = self._session.model
        return model.setting(_SECTION, key, model.duration * (2 if key == "transient" else 1))

    def _set(self, key: str, value: object) -> None:
        self._session.configure(_SECTION, **{key: value})

    def _set_time(self, key: str, value: float) -> None:
        if value or key == "time":
            limits.require_duration(value)
        self._set(key, value)

    def _refresh(self) -> None:
        for key, box in self.layers.items():
            box.setChecked(self._wants(key))
            box.setEnabled(not self._session.model.system.forced)
        self.orbit_controls.setVisible(self._wants("orbits"))
        self.points.setVisible(self._wants("branches") or self._wants("cycles"))
        self.method.choose(self._session.model.setting(_SECTION, "method", "maxima"))
        for key, field in self.times.items():
            field.show_number(self._time(key))

    def _ask(self) -> Question:
        model, varied, request = self._session.model, self.range.varied(), None
        if self._wants("orbits"):
            method = model.setting(_SECTION, "method", "maxima")
            values = replace(varied, count=_CARRIED_VALUES if "carried" in method else _ORBIT_VALUES)
            request = DiagramRequest(
                values,
                chosen_state(self._session, _SECTION),
                self._time("transient"),
                self._time("time"),
                "minima" in method,
                "carried" in method,
            )
        wanted = self._wants("branches") or self._wants("cycles"), self._wants("cycles"), request
        if not any(wanted):
            raise InputError("Tick at least one thing to draw.")
        return (key_apart_from(model, varied), wanted), partial(_compute, model, varied, *wanted)

    def _draw(self, found: Layers) -> tuple[Figure, Callable[[], Table]]:
        self.points.show_diagram(found.diagram)
        if self.plot.live.current and not self.main_view.zooming:
            self.main_view.show_range(
                self.range.limits(), self._zoomed_to == (self.range.varied(), chosen_state(self._session, _SECTION))
            )
        self.main_view.second_table = None
        if found.diagram is None:
            assert found.orbits
            return orbit_figure(found.orbits), partial(orbit_table, found.orbits)
        self.diagram_found.emit(found.diagram)
        self.main_view.second_table = ("orbit diagram", partial(orbit_table, found.orbits)) if found.orbits else None
        beneath = orbit_figure(found.orbits, MUTED) if found.orbits else None
        return bifurcation_figure(found.diagram, chosen_state(self._session, _SECTION), beneath), partial(
            diagram_table, found.diagram
        )

    def _use_zoom(self, zoom: Zoom | None) -> None:
        if zoom and self.main_view.figure:
            self._session.configure(_SECTION, **self.range.zoomed_table(zoom[0]))
            self._zoomed_to = self.range.varied(), chosen_state(self._session, _SECTION)
        elif self.range.isEnabled():
            self.range.reset.click()

    @property
    def _current(self) -> Layers | None:
        return self.plot.live.result if self.plot.live.current else None

    def _cursor(self) -> float:
        varied = self.range.varied()
        return float(ranges.position(varied, self._session.model.values[varied.names[0]]))

    def _show_cursor(self) -> None:
        if self.plot.live.result is None:
            self.points.show_diagram(None)
        for canvas in self.main_view.canvases:
            top, cursor = canvas.box.viewRange()[1][1], self._cursor() if self._current else np.nan
            canvas.show_overlay([Rule(cursor, True, HIGHLIGHT), Text(cursor, top, "◀ ▶", (0.5, 1), colour=HIGHLIGHT)])

    def _claim_drag(self, canvas: Canvas, place: QPointF) -> Drag | None:
        if not self._current or canvas.nearest(place, np.array([self._cursor()]), np.array([place.y()])) is None:
            return None
        varied = self.range.varied()
        return lambda place, _: self._session.move(varied.names[0], ranges.value_at(varied, place.x()), "drag cursor")

    def _thing_near(self, canvas: Canvas, place: QPointF) -> tuple[str, Destination] | None:
        if not self._current:
            return None
        diagram, varied = self._current.diagram, self.range.varied()
        near = (
            thing_near(canvas, place, diagram, chosen_state(self._session, _SECTION))
            if diagram and canvas is self.main_view.canvas
            else None
        )
        value = ranges.value_at(varied, place.x())
        return near or (
            f"{words.symbol(varied.names[0])} = {words.number(value, 6)}",
            Destination(dict.fromkeys(varied.names, value)),
        )

    def _click(self, canvas: Canvas, place: QPointF) -> None:
        if thing := self._thing_near(canvas, place):
            thing[1].open(self._session)

    def _hover(self, canvas: Canvas, place: QPointF | None) -> None:
        thing = self._thing_near(canvas, place) if place is not None else None
        self.main_view.show_read_out(thing[0] if thing else "")
