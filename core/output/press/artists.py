"""Each kind of layer, drawn on matplotlib's axes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from core.output import scales
from core.output.figure import (
    LIGHT_ROLES,
    Area,
    Arrows,
    Cloud,
    Curve,
    Layer,
    Marks,
    Panel,
    Raster,
    Rule,
    Text,
    palette_bytes,
)
from core.output.press.markup import lettered
from core.output.vector import borders, distinct_dots, strips

_POINTS_PER_PIXEL = 0.75
_MOST_VECTOR_DOTS = 3000
# In points: an edge that closes the hairline which viewers leave between shapes that touch.
_SEAM = 0.3
# In points: the line between a hatched map's classes. So many would blacken a speckled map.
_BORDER, _MOST_BORDERS = 0.3, 10_000
# A short name in this share of a plot gets room beyond the edge. A long one would squeeze the plot.
_RIGHT_EDGE, _SHORT_NAME = 0.1, 10
_BAR_TICKS = 7
_ARROW_OPACITY, _BACKING_OPACITY = 0.6, 0.7


@dataclass(frozen=True)
class Medium:
    """What a kind of file cannot hold."""

    vector: bool = False  # no pixels
    opaque: bool = False  # no transparency


def draw_layers(axes: Any, panel: Panel, medium: Medium) -> None:
    # A tint that cannot be seen through goes beneath what it would hide.
    layers = sorted(panel.layers, key=lambda layer: not (medium.opaque and _is_tint(layer)))
    for order, layer in enumerate(layers):
        if isinstance(layer, Raster):
            artists = _raster(axes, layer, medium)
        elif isinstance(layer, Cloud):
            artists = [_cloud(axes, layer, panel, medium)]
        else:
            artists = [draw_layer(axes, layer, medium)]
        for artist in artists:
            artist.set_zorder(1 + order / len(layers))
            artist.set_in_layout(isinstance(layer, Text) and _may_stick_out(layer, panel))


def draw_layer(axes: Any, layer: Curve | Marks | Area | Rule | Arrows | Text, medium: Medium) -> Any:
    match layer:
        case Curve():
            return _curve(axes, layer, medium)
        case Marks():
            colour = _colour(layer.colour)
            fill = colour if layer.fill is None else _colour(layer.fill)
            size = layer.size * _POINTS_PER_PIXEL * (0.8 if layer.shape in "sD" else 1)
            return axes.plot(layer.x, layer.y, layer.shape, color=colour, mfc=fill, markersize=size, mew=1.0)[0]
        case Area():
            face = _colour(layer.colour, layer.opacity, medium)
            return axes.fill(layer.x, layer.y, facecolor=face, linewidth=0, hatch=layer.hatch, edgecolor="black")[0]
        case Rule():
            draw_line = axes.axvline if layer.vertical else axes.axhline
            return draw_line(layer.position, color=_colour(layer.colour), linewidth=0.7, linestyle=_dashes(layer.dash))
        case Arrows():
            return _arrows(axes, layer, medium)
    return _text(axes, layer, medium)


def _may_stick_out(text: Text, panel: Panel) -> bool:
    """Only such words are measured for the layout, which takes time."""
    low, high = panel.x.limits
    return not panel.framed or (text.x > high - _RIGHT_EDGE * (high - low) and len(text.text) <= _SHORT_NAME)


def _is_tint(layer: Layer) -> bool:
    return isinstance(layer, Area) and layer.opacity < 1


def _colour(colour: str, opacity: float = 1.0, medium: Medium | None = None) -> str | tuple[float, ...]:
    """Where nothing can be transparent, the colour that it would have on white paper."""
    if not colour:
        return "none"
    shares = palette_bytes((colour,), LIGHT_ROLES)[0, :3] / 255
    return tuple(1 - opacity * (1 - shares)) if medium and medium.opaque else (*shares, opacity)


def _dashes(dash: tuple[float, ...]) -> Any:
    return (0, dash) if dash else "-"


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.abs(values) < 1e300, values, np.nan)


def _curve(axes: Any, layer: Curve, medium: Medium) -> Any:
    markers = {"marker": layer.marker, "markevery": list(layer.marked), "markersize": 4.5, "mew": 0.7, "mfc": "white"}
    return axes.plot(
        _finite(layer.x),
        _finite(layer.y),
        color=_colour(layer.colour, layer.opacity, medium),
        linestyle=_dashes(layer.dash or layer.print_dash),
        linewidth=layer.width * _POINTS_PER_PIXEL,
        **(markers if layer.marker else {}),
    )[0]


def _cloud(axes: Any, layer: Cloud, panel: Panel, medium: Medium) -> Any:
    dense = len(layer.x) > _MOST_VECTOR_DOTS
    kept = distinct_dots(layer, panel) if medium.vector else slice(None)
    style = {"markersize": 0.6 if dense else 1.6, "mew": 0, "rasterized": dense and not medium.vector}
    return axes.plot(layer.x[kept], layer.y[kept], "o", color=_colour(layer.colour), **style)[0]


def _arrows(axes: Any, layer: Arrows, medium: Medium) -> Any:
    with np.errstate(all="ignore"):
        length = np.hypot(layer.u, layer.v)
        u, v = layer.u / length, layer.v / length
    sizes = {"units": "inches", "scale_units": "inches", "scale": 96 / layer.size, "width": layer.size / 1800}
    colour = _colour(layer.colour, _ARROW_OPACITY, medium)
    return axes.quiver(layer.x, layer.y, u, v, angles="xy", pivot="mid", color=colour, headwidth=5, **sizes)


def _text(axes: Any, layer: Text, medium: Medium) -> Any:
    side, level = (round(2 * share) for share in layer.anchor)
    backing = {"facecolor": _colour("paper", _BACKING_OPACITY, medium), "edgecolor": "none", "pad": 0.5}
    return axes.annotate(
        lettered(layer.text),
        (layer.x, layer.y),
        np.multiply(layer.offset, _POINTS_PER_PIXEL),
        textcoords="offset points",
        ha=("left", "center", "right")[side],
        va=("bottom", "center", "top")[level],
        color=_colour(layer.colour),
        fontsize="small" if layer.small else "medium",
        bbox=backing if layer.backed else None,
    )


def _raster(axes: Any, layer: Raster, medium: Medium) -> list[Any]:
    from matplotlib.collections import LineCollection, PathCollection
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    colours, hatches = palette_bytes(layer.palette, LIGHT_ROLES), dict(layer.hatches)
    if layer.scale:
        _colour_bar(axes, layer.scale, colours[:-1], medium)
    found = strips(layer) if medium.vector or hatches else ()
    regions = {index: Path.make_compound_path_from_polys(corners) for index, corners in found}
    if medium.vector:
        fills = colours[list(regions)] / 255
        cells = PathCollection(list(regions.values()), facecolors=fills, edgecolors=fills, linewidths=_SEAM)
        axes.add_collection(cells, autolim=False)
    else:
        extent = (*layer.x, *layer.y)
        cells = axes.imshow(colours[layer.cells], origin="lower", extent=extent, aspect="auto", interpolation="none")
    hatched = (
        PathPatch(region, fill=False, linewidth=0, edgecolor="black", hatch=hatch)
        for index, region in regions.items()
        if (hatch := hatches.get(layer.palette[index]))
    )
    artists = [cells, *map(axes.add_artist, hatched)]
    if hatches and layer.key and len(edges := borders(layer)) <= _MOST_BORDERS:
        lines = LineCollection(list(edges), colors="black", linewidths=_BORDER, capstyle="projecting")
        artists.append(axes.add_collection(lines, autolim=False))
    return artists


def _colour_bar(axes: Any, scale: tuple[str, float, float], colours: np.ndarray, medium: Medium) -> None:
    from matplotlib import cm, colors

    label, low, high = scale
    ramp = cm.ScalarMappable(colors.Normalize(low, high), colors.ListedColormap(colours / 255))
    bar = axes.figure.colorbar(ramp, ax=axes, label=lettered(label))
    marks = scales.ticks((low, high), _BAR_TICKS)
    bar.set_ticks([position for position, _ in marks], labels=[text for _, text in marks])
    if medium.vector:
        bar.solids.set(rasterized=False, edgecolor="face", linewidth=_SEAM)
