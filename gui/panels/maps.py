"""The Maps tab: the outcome over two parameters, or over two starting values."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QWidget

from core.analysis.continuation.curves import bifurcation_curves
from core.analysis.continuation.results import Diagram
from core.analysis.longrun.maps import FateMap, fate_map
from core.analysis.varied import Varied
from core.control import Control
from core.model.model import Model
from core.output import ranges
from core.output.bifurcations.data import diagram_table
from core.output.bifurcations.picture import bifurcation_figure
from core.output.figure import INK, PAPER, Figure, dot
from core.output.maps import cell_at, map_figure, map_table
from core.output.table import Table
from gui.canvases.canvas import Zoom
from gui.canvases.figure_view import FigureView
from gui.panels.live import Question, observe_in_sight
from gui.panels.live_figure import LiveFigure
from gui.panels.point_list import Destination, PointList, thing_near
from gui.panels.range_picker import RangePicker, key_apart_from
from gui.panels.zoom_recompute import recompute_on_zoom
from gui.session import Session
from gui.widgets import Choice, check_box, column, holding, message_label, row

_SECTION = "maps"
_SIZES = (32, 64, 128, 200, 400)
_KINDS = {"regimes": "Regime map: two parameters", "basins": "Basins: two starting values"}
_EXPLANATION = (
    "Each cell is one run, coloured by where it ends up. The ring marks the current values. Click a cell to "
    "explore it. Zooming recomputes what is in view."
)


@dataclass(frozen=True)
class Layers:
    cells: FateMap
    curves: Diagram | None = None


def _compute(model: Model, x: Varied, y: Varied, basins: bool, with_curves: bool, control: Control) -> Layers:
    cells = fate_map(model, x, y, basins, control.wrapping(Layers))
    return Layers(
        cells, bifurcation_curves(model, x, y, control.wrapping(partial(Layers, cells))) if with_curves else None
    )


class MapsTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.kind = Choice("What the two axes are.", partial(self._set, "kind"), _KINDS.items())
        self.colour = Choice(
            "What the colours show.",
            partial(self._set, "colour"),
            [("outcome", "by outcome"), ("exponent", "by exponent")],
        )
        self.cells = Choice(
            "How many runs make the map.",
            lambda key: self._set("size", int(key)),
            [(str(n), f"{n} × {n}") for n in _SIZES],
        )
        self.curves = check_box(
            "curves",
            "Draw the exact curves of fold, Hopf and transcritical points over the map.",
            partial(self._set, "curves"),
        )
        self.message, self.points = message_label(), PointList(session)
        self.points.setMaximumHeight(80)
        self.pickers = {
            kind: [RangePicker(session, _SECTION, f"{kind}_{axis}", kind == "basins", k) for k, axis in enumerate("xy")]
            for kind in _KINDS
        }
        self._rows = {
            kind: holding(column(row("across", (x, 1)), row("upward", (y, 1)))) for kind, (x, y) in self.pickers.items()
        }
        for picker in (picker for pair in self.pickers.values() for picker in pair):
            picker.low.complained.connect(self.message.say)
            picker.high.complained.connect(self.message.say)
        self.main_view = view = FigureView("map", _EXPLANATION)
        self.plot = LiveFigure(session, view, self._ask, self._draw, lambda: self._setting("colour", "outcome"))
        self.plot.after_showing = self._show_ring
        self.setLayout(
            column(
                row(self.kind, self.colour, self.cells, self.curves, None),
                *self._rows.values(),
                self.message,
                (self.plot, 1),
                self.points,
                margin=4,
            )
        )
        view.canvas.clicked.connect(self._click)
        view.canvas.hovered.connect(self._hover)
        recompute_on_zoom(view, self._use_zoom)
        observe_in_sight(self, session, self._refresh)

    def _setting(self, key: str, default: object) -> object:
        return self._session.model.setting(_SECTION, key, default)

    def _set(self, key: str, value: object) -> None:
        self._session.configure(_SECTION, **{key: value})

    @property
    def _kind(self) -> str:
        return "basins" if self._setting("kind", "") == "basins" else "regimes"

    @property
    def _size(self) -> int:
        return next((size for size in _SIZES if size == self._setting("size", 0)), 128)

    @property
    def _with_curves(self) -> bool:
        return (
            bool(self._setting("curves", False)) and self._kind == "regimes" and not self._session.model.system.forced
        )

    def _refresh(self) -> None:
        self.kind.choose(self._kind)
        self.colour.choose("exponent" if self._setting("colour", "") == "exponent" else "outcome")
        self.cells.choose(str(self._size))
        self.curves.setChecked(self._with_curves)
        self.curves.setEnabled(self._kind == "regimes" and not self._session.model.system.forced)
        self.points.setVisible(self._with_curves)
        for kind, rows in self._rows.items():
            rows.setVisible(kind == self._kind)

    def _ask(self) -> Question:
        model, (x, y) = self._session.model, (picker.varied(self._size) for picker in self.pickers[self._kind])
        return (key_apart_from(model, x, y), self._with_curves), partial(
            _compute, model, x, y, self._kind == "basins", self._with_curves
        )

    def _draw(self, found: Layers) -> tuple[Figure, Callable[[], Table]]:
        view, figure = self.main_view, map_figure(found.cells, self._setting("colour", "") == "exponent")
        if not view.zooming:
            view.canvas.set_zoom(None)
        self.points.show_diagram(found.curves)
        view.second_table = ("curves", partial(diagram_table, found.curves)) if found.curves else None
        return bifurcation_figure(
            found.curves, found.cells.model.system.states[0], figure
        ) if found.curves else figure, partial(map_table, found.cells)

    def _use_zoom(self, zoom: Zoom | None) -> None:
        x, y = self.pickers[self._kind]
        if zoom and self.main_view.figure:
            self._session.configure(_SECTION, **x.zoomed_table(zoom[0]), **y.zoomed_table(zoom[1]))
        elif y.isEnabled():
            self._session.configure(_SECTION, **x.plain_table(), **y.plain_table())

    @property
    def _current(self) -> Layers | None:
        return self.plot.live.result if self.plot.live.current else None

    def _show_ring(self) -> None:
        if self.plot.live.result is None:
            self.points.show_diagram(None)
        axes = (self._current.cells.x, self._current.cells.y) if self._current else ()
        place = [float(ranges.position(axis, self._session.model.values[axis.names[0]])) for axis in axes]
        self.main_view.canvas.show_overlay(
            [dot(*place, colour=tone, size=size, fill="") for tone, size in ((PAPER, 13), (INK, 10)) if place]
        )

    def _thing_near(self, place: QPointF) -> tuple[str, Destination] | None:
        if not (found := self._current):
            return None
        values, text = cell_at(found.cells, place.x(), place.y())
        near = found.curves and thing_near(
            self.main_view.canvas, place, found.curves, found.cells.model.system.states[0]
        )
        return near or (text, Destination(values))

    def _click(self, place: QPointF) -> None:
        if thing := self._thing_near(place):
            thing[1].open(self._session)

    def _hover(self, place: QPointF | None) -> None:
        thing = self._thing_near(place) if place is not None else None
        self.main_view.show_read_out(thing[0] if thing else "")
