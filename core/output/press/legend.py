"""A legend, on a sheet or inside a plot."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from core.output.figure import Area, Cloud, Curve, Figure, Marks, Rule
from core.output.press.artists import Medium, draw_layer
from core.output.press.markup import lettered

# In ems of the legend's small text.
_SAMPLE_LENGTH, _GAP, _ENTRY_MARGIN = 2.6, 1.4, 4.0
_OUTLINE = 0.3  # in points, or the palest class of a grey map would have no sample
_SMALL = 0.833
_NARROWEST_LETTER = 0.45


def add_legend(holder: Any, figure: Figure, ems: float, across: bool, **placing: Any) -> Any:
    """No wider than `ems`: in one column, or `across` in as many as fit. None if there are no entries."""
    from matplotlib.figure import Figure as Sheet

    if not (entries := figure.legend):
        return None
    room, spare = ems / _SMALL, Sheet().add_subplot()
    # Opaque samples look the same on white paper, and suit every kind of file.
    samples = [draw_layer(spare, _sample(entry), Medium(opaque=True)) for entry in entries]
    labels = [lettered(entry.label, room - _ENTRY_MARGIN) for entry in entries]
    hatched = any(isinstance(entry, Area) and entry.hatch for entry in entries)
    for sample, entry in zip(samples, entries, strict=True):
        if hatched and isinstance(entry, Area):
            sample.set_linewidth(_OUTLINE)
    style = {"fontsize": "small", "columnspacing": _GAP, "handlelength": _SAMPLE_LENGTH, "borderaxespad": 0.3}
    style |= {"handleheight": 1.7 if hatched else 0.7, "framealpha": 1, "edgecolor": "none", "fancybox": False}
    style["frameon"] = not isinstance(holder, Sheet)  # only inside a plot is there anything to cover
    narrowest = _ENTRY_MARGIN + _NARROWEST_LETTER * np.mean([len(entry.label) for entry in entries])
    columns = max(1, int(room // narrowest)) if across else 1
    while True:
        columns = math.ceil(len(entries) / math.ceil(len(entries) / columns))
        legend = holder.legend(samples, labels, ncols=columns, **style, **placing)
        legend.set_in_layout(False)
        if columns == 1 or legend.get_window_extent().width <= holder.bbox.width:
            return legend
        legend.remove()
        columns -= 1


def _sample(entry: Curve | Marks | Cloud | Area | Rule) -> Curve | Marks | Area | Rule:
    nothing = np.full(3, np.nan)
    if isinstance(entry, Cloud):
        return Marks(nothing, nothing, entry.colour, size=3)
    return entry if isinstance(entry, Rule) else replace(entry, x=nothing, y=nothing)
