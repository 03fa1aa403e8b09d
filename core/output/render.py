"""A figure description as a PNG, SVG or PDF file, through matplotlib."""

from __future__ import annotations

import io
import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from core import limits
from core.errors import InputError
from core.output import scales
from core.output.figure import (
    LIGHT_ROLES,
    Area,
    Arrows,
    Axis,
    Cloud,
    Curve,
    Figure,
    Layer,
    Marks,
    Panel,
    Raster,
    Rule,
    Text,
    palette_bytes,
)
from core.output.typeset import MATPLOTLIB
from core.output.vector import distinct_dots, strips

FIGURE_FORMATS = ("png", "svg", "pdf")
MILLIMETRES_PER_INCH = 25.4
_POINTS_PER_PIXEL = 0.75
_MOST_VECTOR_DOTS = 3000
# In points: an edge that closes the hairline which viewers leave between shapes that touch.
_SEAM = 0.3


@dataclass(frozen=True)
class Page:
    """Sizes in millimetres. Without a height, the figure takes the one that suits it."""

    width: float = 170.0
    height: float | None = None
    dpi: float = 300.0
    font_size: float = 9.0
    vector: bool = False  # even maps and dense clouds are drawn as shapes


def check_page(page: Page, figure: Figure) -> np.ndarray:
    """The width and height in inches, if the page is one that can be drawn."""
    size = np.array([page.width, page.width * figure.shape if page.height is None else page.height])
    if not (size.min() >= 20 and size.max() <= 1200 and 8 <= page.dpi <= 1200 and 3 <= page.font_size <= 40):
        raise InputError(
            "A figure must be 20 to 1200 mm each way, at 8 to 1200 dots an inch, with text of 3 to 40 points."
        )
    inches = size / MILLIMETRES_PER_INCH
    limits.require_at_most(inches.prod() * page.dpi**2, limits.IMAGE_PIXELS, "pixels in one figure")
    return inches


def render(figure: Figure, file_format: str, page: Page | None = None, thumbnail: bool = False) -> bytes:
    """A thumbnail has fixed margins and no legend, which makes it three times quicker."""
    page, content = page or Page(), io.BytesIO()
    with drawing():
        sheet = sheet_for(figure, page, thumbnail)
        sheet.savefig(content, format=file_format)
    return content.getvalue()


@contextmanager
def drawing() -> Iterator[None]:
    """matplotlib, for this thread alone and in our style."""
    style = {
        "text.parse_math": False,
        "axes.linewidth": 0.6,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "pdf.fonttype": 42,  # journals refuse Type 3 fonts
        "svg.hashsalt": "ecoepi",
        "agg.path.chunksize": 20_000,
    }
    with MATPLOTLIB:
        import matplotlib

        with matplotlib.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
            warnings.simplefilter("ignore", UserWarning)  # missing glyphs and cramped layouts still draw
            yield


def sheet_for(figure: Figure, page: Page, thumbnail: bool = False) -> Any:
    """A matplotlib figure. Make it and draw it within `drawing`, which also takes back the size of the text."""
    import matplotlib.figure

    inches = check_page(page, figure)
    matplotlib.rcParams["font.size"] = page.font_size
    sheet = matplotlib.figure.Figure(tuple(inches), page.dpi, layout=None if thumbnail else "constrained")
    _compose(sheet, figure, inches, page, thumbnail)
    return sheet


def _compose(sheet: Any, figure: Figure, inches: np.ndarray, page: Page, thumbnail: bool) -> None:
    heights = [panel.height for panel in figure.panels[:: figure.columns]]
    grid = sheet.add_gridspec(figure.rows, figure.columns, height_ratios=heights)
    for index, panel in enumerate(figure.panels):
        axes, share = sheet.add_subplot(grid[index]), [1 / figure.columns, panel.height / sum(heights)]
        _draw_panel(axes, panel, inches * share * 72 / page.font_size, page.vector)
        axes.set_title(panel.title, loc="left", fontsize="medium", pad=3)
        if not figure.labels_x(index):
            axes.set_xlabel("")
            axes.tick_params(labelbottom=False)
        if not figure.labels_y(index):
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)
    if thumbnail:
        sheet.subplots_adjust(
            *((0.17, 0.17, 0.96, 0.97) if figure.panels[0].framed else (0, 0.06, 0.94, 1)), hspace=0.08
        )
        return
    letters = inches[0] * 72 / (0.53 * page.font_size)
    if entries := figure.legend:
        most = max(1, int(letters // (max(len(entry.label) for entry in entries) + 7)))
        columns = math.ceil(len(entries) / math.ceil(len(entries) / most))
        spare = sheet.add_axes((0, 0, 1, 1), visible=False, in_layout=False)
        handles = [_draw(spare, _sample(entry)) for entry in entries]
        labels = [textwrap.fill(entry.label, max(10, int(letters) - 8)) for entry in entries]
        sheet.legend(
            handles,
            labels,
            loc="outside upper center",
            ncols=columns,
            frameon=False,
            fontsize="small",
            columnspacing=1.4,
        )
    if figure.caption:
        sheet.supxlabel(
            textwrap.fill(figure.caption, max(10, int(letters))), fontsize="small", color=LIGHT_ROLES["muted"]
        )
    sheet.align_ylabels([axes for axes in sheet.axes if axes.get_subplotspec()])


def _sample(entry: Curve | Marks | Cloud | Area | Rule) -> Layer:
    nothing = np.full(3, np.nan)
    if isinstance(entry, Cloud):
        return Marks(nothing, nothing, entry.colour, size=3)
    return entry if isinstance(entry, Rule) else replace(entry, x=nothing, y=nothing)


def _draw_panel(axes: Any, panel: Panel, ems: np.ndarray, vector: bool) -> None:
    for order, layer in enumerate(panel.layers):
        artist = _draw_as_shapes(axes, layer, panel) if vector else _draw(axes, layer)
        artist.set_zorder(1 + order / len(panel.layers))
        if isinstance(layer, Text):
            artist.set_in_layout(not panel.framed)
    if panel.framed:
        _draw_axis(axes.xaxis, panel.x, min(9, ems[0] / 5))
        _draw_axis(axes.yaxis, panel.y, min(8, ems[1] / 3))
    else:
        axes.set_axis_off()
        axes.set_aspect("equal")
    axes.set(xlim=panel.x.limits, ylim=panel.y.limits)


def _draw_axis(drawn: Any, axis: Axis, count: float) -> None:
    marks = axis.ticks if axis.ticks is not None else scales.ticks(axis.limits, count, axis.log)
    drawn.set_ticks([position for position, _ in marks], [label for _, label in marks])
    drawn.set_tick_params(width=0.6, length=3)
    drawn.set_label_text(axis.label)


def _colour(colour: str) -> str:
    return LIGHT_ROLES.get(colour, colour) or "none"


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.abs(values) < 1e300, values, np.nan)


def _draw(axes: Any, layer: Layer) -> Any:
    if isinstance(layer, Raster):
        return _draw_raster(axes, layer)
    colour = _colour(layer.colour)
    match layer:
        case Curve():
            dash = layer.dash or layer.print_dash
            style = {"linestyle": (0, dash) if dash else "-", "linewidth": layer.width * _POINTS_PER_PIXEL}
            return axes.plot(_finite(layer.x), _finite(layer.y), color=colour, alpha=layer.opacity, **style)[0]
        case Marks():
            fill = colour if layer.fill is None else _colour(layer.fill)
            size = layer.size * _POINTS_PER_PIXEL * (0.8 if layer.shape in "sD" else 1)
            return axes.plot(layer.x, layer.y, layer.shape, color=colour, mfc=fill, markersize=size, mew=1.0)[0]
        case Cloud():
            dense = len(layer.x) > _MOST_VECTOR_DOTS
            return axes.plot(
                layer.x, layer.y, "o", color=colour, markersize=0.6 if dense else 1.6, mew=0, rasterized=dense
            )[0]
        case Area():
            return axes.fill(layer.x, layer.y, color=colour, alpha=layer.opacity, linewidth=0)[0]
        case Rule():
            draw_line = axes.axvline if layer.vertical else axes.axhline
            return draw_line(
                layer.position, color=colour, linewidth=0.7, linestyle=(0, layer.dash) if layer.dash else "-"
            )
        case Arrows():
            with np.errstate(all="ignore"):
                length = np.hypot(layer.u, layer.v)
                u, v = layer.u / length, layer.v / length
            sizes = {"units": "inches", "scale_units": "inches", "scale": 96 / layer.size, "width": layer.size / 1800}
            return axes.quiver(
                layer.x, layer.y, u, v, angles="xy", pivot="mid", color=colour, headwidth=5, alpha=0.6, **sizes
            )
    side, level = (round(2 * share) for share in layer.anchor)
    return axes.annotate(
        layer.text,
        (layer.x, layer.y),
        np.multiply(layer.offset, _POINTS_PER_PIXEL),
        textcoords="offset points",
        ha=("left", "center", "right")[side],
        va=("bottom", "center", "top")[level],
        color=colour,
        fontsize="small" if layer.small else "medium",
        bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5} if layer.backed else None,
    )


def _draw_raster(axes: Any, layer: Raster) -> Any:
    pixels = _colours_with_scale(axes, layer)
    return axes.imshow(
        pixels[layer.cells], origin="lower", extent=(*layer.x, *layer.y), aspect="auto", interpolation="none"
    )


def _colours_with_scale(axes: Any, layer: Raster, vector: bool = False) -> np.ndarray:
    from matplotlib import cm, colors

    pixels = palette_bytes(layer.palette, LIGHT_ROLES)
    if layer.scale:
        label, low, high = layer.scale
        ramp = cm.ScalarMappable(colors.Normalize(low, high), colors.ListedColormap(pixels[:-1] / 255))
        bar = axes.figure.colorbar(ramp, ax=axes, label=label)
        if vector:
            bar.solids.set(rasterized=False, edgecolor="face", linewidth=_SEAM)
    return pixels


def _draw_as_shapes(axes: Any, layer: Layer, panel: Panel) -> Any:
    from matplotlib.collections import PathCollection
    from matplotlib.path import Path

    if isinstance(layer, Raster):
        pixels, found = _colours_with_scale(axes, layer, True), dict(strips(layer))
        paths, colours = list(map(Path.make_compound_path_from_polys, found.values())), pixels[list(found)] / 255
        return axes.add_collection(PathCollection(paths, facecolors=colours, edgecolors=colours, linewidths=_SEAM))
    artist = _draw(axes, layer)
    if isinstance(layer, Cloud):
        kept = distinct_dots(layer, panel)
        artist.set(data=(layer.x[kept], layer.y[kept]), rasterized=False)
    return artist
