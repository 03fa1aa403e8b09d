"""A figure with the user's own title, labels, limits and legend."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from core.errors import InputError, quoted
from core.model.settings.figures import AxisEdits, FigureEdits
from core.output import words
from core.output.figure import Arrows, Axis, Figure, Layer, Panel, Range, Raster, Text

# On screen these entries bring a state back. In a file they would say nothing.
_HIDDEN = " (hidden)"
# Limits that are closer than this share of their size, or greater than this, cannot be drawn.
_LEAST_SPAN, _LARGEST = 1e-12, 1e290


@dataclass(frozen=True)
class NamedAxis:
    """An axis as edits know it. The panels of a panel figure have theirs in common."""

    direction: str  # x, y or z
    name: str
    axis: Axis

    @property
    def key(self) -> str:
        return f"{self.direction}: {self.name}"

    def shown_limit(self, end: int) -> str:
        """With digits enough to differ from the other."""
        limit, other = self.axis.limits[end], self.axis.limits[1 - end]
        if self.axis.log:
            return words.from_log10(min(limit, 300))
        digits = next((count for count in range(2, 14) if words.number(limit, count) != words.number(other, count)), 2)
        return words.number(limit, digits + 2)

    def check(self, edits: AxisEdits) -> None:
        if self.axis.log and any(limit is not None and limit <= 0 for limit in (edits.low, edits.high)):
            raise InputError(f"The axis {quoted(self.name)} is logarithmic, so its limits must be above 0.")
        self.limits_with(edits)

    def limits_with(self, edits: AxisEdits) -> Range:
        """A limit that was saved for a linear axis may have no place on a logarithmic one, and is then left out."""
        low, high = (
            own if given is None or (self.axis.log and given <= 0) else math.log10(given) if self.axis.log else given
            for own, given in zip(self.axis.limits, (edits.low, edits.high), strict=True)
        )
        size = max(abs(low), abs(high), 1 / _LARGEST)
        if (low, high) != self.axis.limits and not (high - low > _LEAST_SPAN * size and size < _LARGEST):
            changed = replace(self, axis=replace(self.axis, limits=(low, high)))
            raise InputError(
                f"The axis {quoted(self.name)} cannot run from {changed.shown_limit(0)} to {changed.shown_limit(1)}."
            )
        return low, high


def edited(figure: Figure, edits: FigureEdits) -> Figure:
    figure = with_axes(figure, lambda named: _edited_axis(named, edits.axes.get(named.key, AxisEdits())))
    labels = (entry.label for entry in figure.legend)
    unlisted = frozenset(label for label in labels if label.endswith(_HIDDEN) or edits.names.get(label) == "")
    return replace(
        _retitled(figure.with_layers(partial(_relabelled, edits.names)), edits.names),
        title=edits.title,
        caption=figure.caption if edits.caption is None else edits.caption,
        legend_place=edits.legend or figure.legend_place,
        unlisted=unlisted,
    )


def named_axes(figure: Figure) -> list[NamedAxis]:
    """Each axis of each panel, the horizontal ones first."""
    found = [named for part in figure.parts or (figure,) for own in _axes_by_panel(part) for named in own]
    return sorted(found, key=lambda named: named.direction)


def editable_axes(figure: Figure) -> list[NamedAxis]:
    """One for each key, with the limits that span all that have it."""
    found: dict[str, NamedAxis] = {}
    for named in named_axes(figure):
        first = found.setdefault(named.key, named)
        ends = (*first.axis.limits, *named.axis.limits)
        found[named.key] = replace(first, axis=replace(first.axis, limits=(min(ends), max(ends))))
    return list(found.values())


def editable_names(figure: Figure) -> list[str]:
    """The headings of the parts, the titles of small plots, the entries of the legend, and a colour bar's label."""
    titles = (item.title for items in (figure.parts, figure.every_panel) for item in items)
    layers = (layer for panel in figure.every_panel for layer in panel.layers)
    bars = (layer.scale[0] for layer in layers if isinstance(layer, Raster) and layer.scale)
    names = (*titles, *(entry.label for entry in figure.legend), *bars)
    return [name for name in dict.fromkeys(names) if name and not name.endswith(_HIDDEN)]


def with_axes(figure: Figure, change: Callable[[NamedAxis], Axis]) -> Figure:
    pairs = zip(figure.panels, _axes_by_panel(figure), strict=True)
    panels = tuple(_on_axes(panel, tuple(map(change, own))) for panel, own in pairs)
    return replace(figure, panels=panels, parts=tuple(with_axes(part, change) for part in figure.parts))


def _axes_of(panel: Panel) -> tuple[Axis, ...]:
    return (panel.x, panel.y) if panel.framed else panel.framing.axes if panel.framing else ()


def _axes_by_panel(figure: Figure) -> list[list[NamedAxis]]:
    """A small plot's vertical axis goes by the plot's title. Two of one name are numbered."""
    found, upright = [], list[str]()
    for panel in figure.panels:
        own = [NamedAxis(way, axis.label, axis) for way, axis in zip("xyz", _axes_of(panel), strict=False)]
        if own:
            upright.append(name := panel.title or own[1].name)
            own[1] = replace(own[1], name=f"{name} ({upright.count(name)})" if upright.count(name) > 1 else name)
        found.append(own)
    return found


def _on_axes(panel: Panel, axes: tuple[Axis, ...]) -> Panel:
    if axes == _axes_of(panel):
        return panel
    if panel.framing:
        drawn = panel.framing.redraw(axes)
        panel = replace(panel, layers=drawn.layers, framing=drawn.framing)
    return replace(panel, x=axes[0], y=axes[1]) if panel.framed else panel


def _edited_axis(named: NamedAxis, edits: AxisEdits) -> Axis:
    axis, limits = named.axis, named.limits_with(edits)
    # Ticks that name things stay. Fixed numbers might all lie outside the new limits.
    ticks = axis.ticks if limits == axis.limits or not axis.label else None
    return replace(axis, label=axis.label if edits.label is None else edits.label, limits=limits, ticks=ticks)


def _relabelled(names: Mapping[str, str], layer: Layer, _panel: Panel) -> Layer:
    """An entry that is hidden keeps its label, and so its own look in greyscale."""
    if isinstance(layer, Raster):
        key = tuple((colour, names.get(label) or label) for colour, label in layer.key)
        scale = layer.scale and (names.get(layer.scale[0], layer.scale[0]), *layer.scale[1:])
        return replace(layer, key=key, scale=scale)
    if isinstance(layer, Arrows | Text) or not layer.label:
        return layer
    return replace(layer, label=names.get(layer.label) or layer.label)


def _retitled(figure: Figure, names: Mapping[str, str]) -> Figure:
    panels = tuple(replace(panel, title=names.get(panel.title, panel.title)) for panel in figure.panels)
    parts = tuple(_retitled(part, names) for part in figure.parts)
    return replace(figure, panels=panels, parts=parts, title=names.get(figure.title, figure.title))
