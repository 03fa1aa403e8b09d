"""Several figures of one kind as a panel figure, with one legend and, if wanted, the same limits."""

import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, count

from core import limits
from core.errors import InputError
from core.model.settings.figures import PanelChoice
from core.output import scales
from core.output.figure import COLOURS, LIGHT_ROLES, Arrows, Axis, Curve, Figure, Layer, Panel, Range, Raster, Text
from core.output.press.cases import Case
from core.output.press.edits import NamedAxis, editable_axes, named_axes, with_axes

# More than this would take minutes to draw, and fit no page.
_MOST_PLOTS = 400
# As shares of an axis that all panels have in common.
_SPECK, _MARGIN = 0.5, 0.06
# A basin's share of its own map, which is false of the others.
_SHARE = re.compile(r"; [\d.e−]+ %$")
# The golden ratio's share of all colours: steps of this size never come back near one another.
_COLOUR_STEP = 0x9E3779


def joined(cases: Sequence[Case], figures: Sequence[Figure], choice: PanelChoice) -> Figure:
    limits.require_at_most(sum(len(figure.panels) for figure in figures), _MOST_PLOTS, "plots in one figure")
    if choice.columns is not None and choice.columns < 1:
        raise InputError("A panel figure needs at least one column.")
    parts = [replace(figure, title=case.heading) for case, figure in zip(cases, figures, strict=True)]
    apart = _have_own_legends(parts)
    figure = Figure(
        (),
        _caption(cases, figures),
        legend_place="each-panel" if apart else "above",
        parts=tuple(parts if apart else _with_one_legend(parts)),
        parts_across=choice.columns or 0,
    )
    if choice.same_limits:
        return with_axes(figure, partial(_widened, _common_limits(figure)))
    return figure


def _caption(cases: Sequence[Case], figures: Sequence[Figure]) -> str:
    if len({figure.caption for figure in figures}) == 1:
        return figures[0].caption
    return "\n".join(
        f"({c.letter}) {figure.caption}" for c, figure in zip(cases, figures, strict=True) if figure.caption
    )


def _common_limits(figure: Figure) -> dict[str, Range]:
    """Where each panel shows only a speck of the whole, their own margins are too thin to keep it off the edge."""
    own, common = named_axes(figure), {}
    for whole in editable_axes(figure):
        span = whole.axis.limits
        widest = max(named.axis.limits[1] - named.axis.limits[0] for named in own if named.key == whole.key)
        common[whole.key] = scales.padded(span, _MARGIN) if widest < _SPECK * (span[1] - span[0]) else span
    return common


def _widened(common: dict[str, Range], named: NamedAxis) -> Axis:
    """An axis of names has its own order in each panel."""
    axis = named.axis
    if axis.ticks is not None and not axis.label:
        return axis
    return replace(axis, limits=common[named.key], ticks=None)


def _look(entry: Layer) -> Hashable:
    """All but its colour."""
    return type(entry).__name__, *(getattr(entry, name, None) for name in ("dash", "print_dash", "shape", "fill"))


def _have_own_legends(parts: Sequence[Figure]) -> bool:
    """True where a curve's label changes from panel to panel, as one that holds a Lyapunov exponent does."""
    labels = [{(e.colour, _look(e)): e.label for e in part.legend if isinstance(e, Curve)} for part in parts]
    return any(labels[0].get(look, label) != label for own in labels for look, label in own.items())


def _with_one_legend(parts: Sequence[Figure]) -> Iterator[Figure]:
    """Recoloured, so that a label has one colour in every panel, and no two labels look alike."""
    colours: dict[str, str] = {}
    taken: set[tuple[str, Hashable]] = set()
    for part in (part.with_layers(_without_shares) for part in parts):
        entries = [entry for entry in part.legend if entry.colour not in LIGHT_ROLES]
        for entry in (entry for entry in entries if entry.label not in colours):
            look = _look(entry)
            colours[entry.label] = next(c for c in chain([entry.colour], _spare_colours()) if (c, look) not in taken)
            taken.add((colours[entry.label], look))
        yield part.with_layers(partial(_recoloured, {(e.label, e.colour): colours[e.label] for e in entries}))


def _spare_colours() -> Iterator[str]:
    return chain(COLOURS, (f"#{k * _COLOUR_STEP % 0x1000000:06x}" for k in count(1)))


def _without_shares(layer: Layer, _panel: Panel) -> Layer:
    if not isinstance(layer, Raster):
        return layer
    return replace(layer, key=tuple((colour, _SHARE.sub("", label)) for colour, label in layer.key))


def _recoloured(changes: dict[tuple[str, str], str], layer: Layer, _panel: Panel) -> Layer:
    if isinstance(layer, Raster):
        new = {colour: changes.get((label, colour), colour) for colour, label in layer.key}
        palette = tuple(new.get(colour, colour) for colour in layer.palette)
        return replace(layer, palette=palette, key=tuple((new[colour], label) for colour, label in layer.key))
    if isinstance(layer, Arrows | Text):
        return layer
    return replace(layer, colour=changes.get((layer.label, layer.colour), layer.colour))
