"""A picture as plain data. The window draws it with pyqtgraph, and files get it from matplotlib.

A colour is "#rrggbb" or one of the roles INK, MUTED, FAINT and PAPER, which follow the theme.
Sizes and offsets are in screen pixels; a file takes one as three quarters of a point.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from core.model.settings.figures import LegendPlace

INK, MUTED, FAINT, PAPER = "ink", "muted", "faint", "paper"
LIGHT_ROLES = {INK: "#1d232a", MUTED: "#66707a", FAINT: "#dfe3e8", PAPER: "#ffffff"}

# Okabe and Ito's colours, which stay distinct with colour blindness, then Tol's muted ones.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#999933", "#882255", "#44aa99", "#aa4499")
DASHED, DOTTED = (4.0, 2.5), (1.0, 2.0)
PRINT_DASHES = ((), (5.0, 1.6), (5.0, 1.4, 1.0, 1.4), (1.0, 1.4), (8.0, 2.0), (5.0, 1.4, 1.0, 1.4, 1.0, 1.4))

Range = tuple[float, float]


def colour_of(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


@dataclass(frozen=True)
class Curve:
    """NaN breaks the line. `print_dash` tells curves apart in files, which may be printed grey,
    and so does a `marker` on the points whose indices are `marked`."""

    x: np.ndarray
    y: np.ndarray
    colour: str = INK
    width: float = 1.5
    dash: tuple[float, ...] = ()
    opacity: float = 1.0
    label: str = ""
    print_dash: tuple[float, ...] = ()
    marker: str = ""
    marked: tuple[int, ...] = ()


@dataclass(frozen=True)
class Marks:
    """`shape` is o, s (square), D (diamond), ^ (triangle) or x."""

    x: np.ndarray
    y: np.ndarray
    colour: str = INK
    shape: str = "o"
    size: float = 8.0
    fill: str | None = None  # the outline's colour if None; "" for no fill
    label: str = ""


@dataclass(frozen=True)
class Cloud:
    """Very many dots."""

    x: np.ndarray
    y: np.ndarray
    colour: str = INK
    label: str = ""


@dataclass(frozen=True)
class Area:
    """A filled polygon."""

    x: np.ndarray
    y: np.ndarray
    colour: str = INK
    opacity: float = 0.2
    label: str = ""
    hatch: str = ""  # in files only


@dataclass(frozen=True)
class Rule:
    """A line across the whole panel."""

    position: float
    vertical: bool = False
    colour: str = MUTED
    dash: tuple[float, ...] = ()
    label: str = ""


@dataclass(frozen=True)
class Arrows:
    """Arrows of one length, centred on (x, y), along (u, v) in the units of the axes."""

    x: np.ndarray
    y: np.ndarray
    u: np.ndarray
    v: np.ndarray
    colour: str = MUTED
    size: float = 13.0


@dataclass(frozen=True)
class Text:
    """Plain text. `anchor` is the point of its box, from (0, 0) at the lower left to (1, 1)."""

    x: float
    y: float
    text: str
    anchor: tuple[float, float] = (0.5, 0.5)
    offset: tuple[float, float] = (0.0, 0.0)
    colour: str = INK
    small: bool = False
    backed: bool = False  # on a patch of paper, to stay legible over curves


@dataclass(frozen=True)
class Raster:
    """Cells that index `palette`, the lowest row first. `key` pairs colours with their meaning;
    `scale` gives instead the label and the values at the two ends of a continuous palette,
    whose last colour then stands for no value. `hatches` pairs colours with their hatching in files."""

    cells: np.ndarray
    palette: tuple[str, ...]
    x: Range
    y: Range
    key: tuple[tuple[str, str], ...] = ()
    scale: tuple[str, float, float] | None = None
    hatches: tuple[tuple[str, str], ...] = ()


Layer = Curve | Marks | Cloud | Area | Rule | Arrows | Text | Raster


@dataclass(frozen=True)
class Axis:
    """On a `log` axis, the limits and all data are base-10 logarithms."""

    label: str
    limits: Range
    log: bool = False
    ticks: tuple[tuple[float, str], ...] | None = None


@dataclass(frozen=True)
class Framing:
    """For a panel whose layers depend on its axes, as a portrait's do: the two or three, and how to draw on others."""

    axes: tuple[Axis, ...]
    redraw: Callable[[tuple[Axis, ...]], "Panel"]


@dataclass(frozen=True)
class Panel:
    """An unframed panel is a drawing: it has no axes, and equal scales both ways."""

    layers: tuple[Layer, ...]
    x: Axis
    y: Axis
    framed: bool = True
    height: float = 1.0
    title: str = ""  # above it, at the left
    framing: Framing | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Figure:
    """Panels in a grid, row by row. If `shared_x`, only the lowest of each column labels its
    horizontal axis; if `shared_y`, only the first of each row labels its vertical one.

    A panel figure has no panels of its own, but `parts`: whole figures, in a grid `parts_across` wide,
    or for 0 as wide as suits the page.
    The fields from `title` on count in files only.
    """

    panels: tuple[Panel, ...]
    caption: str = ""
    shared_x: bool = True
    shape: float = 0.7  # the height that suits it, over its width
    columns: int = 1
    shared_y: bool = False
    title: str = ""
    legend_place: LegendPlace = "above"
    unlisted: frozenset[str] = frozenset()  # labels that the legend leaves out
    parts: tuple["Figure", ...] = ()
    parts_across: int = 1

    @property
    def rows(self) -> int:
        return -(-len(self.panels) // self.columns)

    def labels_x(self, index: int) -> bool:
        return not self.shared_x or index + self.columns >= len(self.panels)

    def labels_y(self, index: int) -> bool:
        return not self.shared_y or index % self.columns == 0

    @property
    def has_small_plots(self) -> bool:
        return any(panel.title for panel in self.every_panel)

    @property
    def every_panel(self) -> tuple[Panel, ...]:
        return (*self.panels, *(panel for part in self.parts for panel in part.panels))

    def with_layers(self, change: Callable[[Layer, Panel], Layer]) -> "Figure":
        panels = (replace(p, layers=tuple(change(layer, p) for layer in p.layers)) for p in self.panels)
        return replace(self, panels=tuple(panels), parts=tuple(part.with_layers(change) for part in self.parts))

    @property
    def legend(self) -> list[Curve | Marks | Cloud | Area | Rule]:
        entries: dict[str, Curve | Marks | Cloud | Area | Rule] = {}
        for layer in (layer for panel in self.every_panel for layer in panel.layers):
            if isinstance(layer, Raster):
                nowhere, hatches = np.zeros(0), dict(layer.hatches)
                for colour, label in layer.key:
                    entries[label] = Area(nowhere, nowhere, colour, 1.0, label, hatches.get(colour, ""))
            elif not isinstance(layer, Arrows | Text) and layer.label:
                entries.setdefault(layer.label, layer)
        return [entry for label, entry in entries.items() if label not in self.unlisted]


def words_alone(text: str) -> Figure:
    """In place of a picture that would have nothing in it: every figure needs a panel."""
    whole = Axis("", (0.0, 1.0))
    return Figure((Panel((Text(0.5, 0.5, text, colour=MUTED),), whole, whole, framed=False),))


def panel_letter(index: int) -> str:
    return chr(ord("a") + index)


def line(points: np.ndarray, **style: Any) -> Curve:
    """From the two rows x and y."""
    return Curve(points[0], points[1], **style)


def dot(x: float, y: float, **style: Any) -> Marks:
    return Marks(np.array([x]), np.array([y]), **style)


def palette_bytes(palette: tuple[str, ...], roles: dict[str, str]) -> np.ndarray:
    """Rows of red, green, blue and alpha."""
    return np.array([[*bytes.fromhex(roles.get(colour, colour)[1:]), 255] for colour in palette], np.uint8)
