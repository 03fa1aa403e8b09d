"""A figure in greyscale. What its legend told apart by colour is told apart by dashes, markers and hatching."""

from dataclasses import replace
from itertools import chain, cycle

import numpy as np

from core.output.figure import (
    FAINT,
    INK,
    LIGHT_ROLES,
    PRINT_DASHES,
    Area,
    Cloud,
    Curve,
    Figure,
    Layer,
    Marks,
    Panel,
    Raster,
    palette_bytes,
)

_Dash = tuple[float, ...]
_Series = tuple[str, _Dash, int]

# Luminance from red, green and blue, by ITU-R BT.601.
_LUMA = np.array([0.299, 0.587, 0.114])
# Far enough apart for thin lines in print, from 0 for black to 255 for white.
_LINE_SHADES, _DOT_SHADES = (0, 125, 70), (0, 150, 90)
_UNLISTED_SHADE = 100  # for a portrait's runs, which a black cycle must stand out from
_CURVE_MARKERS = "x+v*<p>"
_MARKERS_ON_A_CURVE = 9
_SHAPES = "os^vDPX*<>ph"
# The darkest class of a map still shows black hatching and curves.
_LIGHTEST_CLASS, _DARKEST_CLASS = 245, 145
_HATCHES = ("", "/////", "....", "\\" * 5, "xxxx", "|||||", "-----", "++++", "ooo", "//", "**", "\\" * 2, "xx")
_NO_VALUE = ("#ffffff", "xxxx")


def in_grey(figure: Figure) -> Figure:
    return figure.with_layers(_Scheme(figure.every_panel).applied)


class _Scheme:
    """One for the whole figure, so that a thing looks the same in every panel."""

    def __init__(self, panels: tuple[Panel, ...]) -> None:
        layers = [layer for panel in panels for layer in panel.layers]
        listed = [layer for layer in layers if getattr(layer, "label", "")]
        self._lines = _line_styles([(c, _series(c, p)) for p in panels for c in p.layers if isinstance(c, Curve)])
        self._shapes = _mark_shapes([layer for layer in listed if isinstance(layer, Marks)])
        self._classes = _class_styles([layer for layer in layers if isinstance(layer, Raster)])
        # Reversed, since colours repeat among many states and the first has the best claim.
        self._shades = {colour: shade for (colour, *_), (shade, _, _) in reversed(self._lines.items())}
        dotted = dict.fromkeys(layer.colour for layer in reversed(listed) if isinstance(layer, Cloud))
        self._shades |= dict(zip(dotted, map(_grey, cycle(_DOT_SHADES)), strict=False))  # black for the one on top

    def applied(self, layer: Layer, panel: Panel) -> Layer:
        match layer:
            case Raster():
                return _grey_scale(layer) if layer.scale else self._map(layer)
            case Curve():
                return self._curve(layer, panel)
            case Marks():
                shape = self._shapes.get(_look(layer), layer.shape) if layer.label else layer.shape
                colour = self._ink(layer.colour) if layer.label else _luminance(layer.colour)
                return replace(layer, colour=colour, shape=shape, fill=layer.fill and _luminance(layer.fill))
            case Area():
                return replace(layer, colour=_luminance(layer.colour))
        return replace(layer, colour=self._ink(layer.colour))

    def _ink(self, colour: str) -> str:
        return self._shades.get(colour) or _luminance(colour if colour in LIGHT_ROLES else INK)

    def _curve(self, curve: Curve, panel: Panel) -> Curve:
        """A further run of a state has no label, and takes after the one that has."""
        kin = (style for (colour, *_), style in self._lines.items() if colour == curve.colour)
        is_unlisted = self._lines and curve.colour not in (*LIGHT_ROLES, *self._shades)
        plain = _grey(_UNLISTED_SHADE) if is_unlisted else self._ink(curve.colour), curve.print_dash, ""
        shade, dash, marker = self._lines.get(_series(curve, panel)) or next(kin, plain)
        marked = _spaced_points(curve, panel, _CURVE_MARKERS.index(marker)) if marker else ()
        return replace(curve, colour=shade, print_dash=dash, marker=marker, marked=marked)

    def _map(self, raster: Raster) -> Raster:
        styles = {colour: self._classes[colour] for colour, _ in raster.key}
        palette = tuple(styles[colour][0] if colour in styles else "#ffffff" for colour in raster.palette)
        key = tuple((styles[colour][0], label) for colour, label in raster.key)
        return replace(raster, palette=palette, key=key, hatches=tuple(style for style in styles.values() if style[1]))


def _grey(level: float) -> str:
    return "#" + 3 * f"{round(level):02x}"


def _luminance(colour: str) -> str:
    return _grey(0 if colour == INK else palette_bytes((colour,), LIGHT_ROLES)[0, :3] @ _LUMA)


def _series(curve: Curve, panel: Panel) -> _Series:
    """Among very many states even colour and dash repeat, so those that look alike are counted."""
    if not curve.label:
        return curve.colour, curve.print_dash, 0
    alike = (c for c in panel.layers if isinstance(c, Curve) and (c.colour, c.dash) == (curve.colour, curve.dash))
    labels = dict.fromkeys(c.label for c in alike if c.label and c.print_dash == curve.print_dash)
    return curve.colour, curve.print_dash, list(labels).index(curve.label)


def _line_styles(curves: list[tuple[Curve, _Series]]) -> dict[_Series, tuple[str, _Dash, str]]:
    """A shade, a dash and a marker for each series. Where dashed means "unstable", solid must stay solid."""
    meant: dict[_Series, set[_Dash]] = {}
    for curve, series in curves:
        if curve.label and curve.colour not in LIGHT_ROLES:
            meant.setdefault(series, set()).add(curve.dash)
    # The other dark curves, such as a portrait's runs, keep their looks, which no series may then share.
    passed_over = {colour for colour, *_ in meant} | {FAINT}
    taken = {(curve.dash, "") for curve, _ in curves if curve.colour not in passed_over and len(curve.x)}
    styles, dashes_mean_something = {}, any(curve.label and curve.dash for curve, _ in curves)
    for shade, (series, own) in zip(cycle(_LINE_SHADES), meant.items()):
        options = (series[1],) if dashes_mean_something else (series[1], *PRINT_DASHES)
        looks = [(dash, marker) for marker in ("", *_CURVE_MARKERS) for dash in options]
        free = (look for look in looks if not taken & {(kept or look[0], look[1]) for kept in own})
        dash, marker = next(free, looks[-1])
        taken |= {(kept or dash, marker) for kept in own}
        styles[series] = _grey(shade), dash, marker
    return styles


def _spaced_points(curve: Curve, panel: Panel, turn: int) -> tuple[int, ...]:
    """Evenly along the part that is in sight. Curves that coincide take turns."""
    with np.errstate(all="ignore"):
        x, y = ((own - axis.limits[0]) / np.ptp(axis.limits) for own, axis in ((curve.x, panel.x), (curve.y, panel.y)))
    inside = np.flatnonzero((x >= 0) & (x <= 1) & (y >= 0) & (y <= 1))
    if len(inside) < 2:
        return ()
    steps = np.hypot(np.diff(x[inside]), np.diff(y[inside])) * (np.diff(inside) == 1)
    along = np.append(0, np.cumsum(steps))
    shares = (np.arange(_MARKERS_ON_A_CURVE) + (turn + 0.5) / len(_CURVE_MARKERS)) / _MARKERS_ON_A_CURVE
    return tuple(np.unique(inside[np.searchsorted(along, shares * along[-1])]).tolist())


def _look(marks: Marks) -> tuple[str, str, bool]:
    return marks.colour, marks.shape, marks.fill is None


def _mark_shapes(listed: list[Marks]) -> dict[tuple[str, str, bool], str]:
    """Another shape for marks that only their colour kept apart from an earlier entry of the legend."""
    first = {marks.label: marks for marks in reversed(listed)}
    looks = dict.fromkeys(_look(first[marks.label]) for marks in listed)
    taken = {(shape, filled) for colour, shape, filled in looks if colour in LIGHT_ROLES}
    shapes = {}
    for colour, own, filled in (look for look in looks if look[0] not in LIGHT_ROLES):
        shape = next((shape for shape in chain(own, _SHAPES) if (shape, filled) not in taken), own)
        taken.add((shape, filled))
        shapes[colour, own, filled] = shape
    return shapes


def _class_styles(rasters: list[Raster]) -> dict[str, tuple[str, str]]:
    """A grey and a hatching for each colour. Neighbours in the legend, often neighbours on the map, differ most."""
    colours = list(dict.fromkeys(colour for raster in rasters for colour, _ in raster.key))
    levels = np.linspace(_LIGHTEST_CLASS, _DARKEST_CLASS, max(len(colours), 3))
    half = (len(levels) + 1) // 2
    return {
        colour: (_grey(levels[k // 2 + half * (k % 2)]), _HATCHES[k % len(_HATCHES)])
        for k, colour in enumerate(colours)
    }


def _grey_scale(raster: Raster) -> Raster:
    """Darker is greater, with a step at zero, since the sign is what matters most."""
    assert raster.scale
    values = np.linspace(*raster.scale[1:], len(raster.palette) - 1)
    reach = np.abs(values).max() or 1.0
    levels = np.where(values > reach / len(values), 130 - 130 * values / reach, 195 - 50 * values / reach)
    return replace(raster, palette=(*map(_grey, levels), _NO_VALUE[0]), hatches=(_NO_VALUE,))
