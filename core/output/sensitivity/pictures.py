"""A sensitivity analysis as bars, scatter plots, and PRCC over time."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from core.analysis.sensitivity import Estimates, Failure, Sensitivity
from core.model.settings.sensitivity import SensitivityView
from core.output import ranges, scales, words
from core.output.figure import (
    COLOURS,
    INK,
    MUTED,
    PRINT_DASHES,
    Area,
    Axis,
    Curve,
    Figure,
    Layer,
    Marks,
    Panel,
    Rule,
    Text,
    colour_of,
    line,
    words_alone,
)
from core.output.sensitivity import data, sentences
from core.output.table import Table

MOST_SCATTER_PLOTS = 12
_MOST_BARS, _MOST_CURVES, _MOST_DOTS = 24, len(COLOURS), 600
_RAISES, _LOWERS, _FIRST, _TOTAL, _FAILED = COLOURS[1], COLOURS[0], COLOURS[2], COLOURS[4], COLOURS[7]
_STRIPS = 12
# An output that spans more than this factor gets a logarithmic axis.
_WIDE_SPAN = 1e3
# Beyond this power of ten, an axis counts in that power, as the plotting libraries would overflow.
_FARTHEST_POWER = 30


def bars_figure(result: Sensitivity) -> Figure:
    shown, labels = sentences.by_importance(result)[:_MOST_BARS][::-1], sentences.input_labels(result)
    correlations: list[Layer] = [Rule(0.0, True)]
    indices: list[Layer] = []
    for place, k in enumerate(shown):
        colour = _RAISES if result.prcc.values[k] > 0 else _LOWERS
        correlations += _bar(result.prcc, k, place, 0.3, colour)
        indices += _bar(result.first, k, place + 0.18, 0.18, _FIRST, "first order")
        indices += _bar(result.total, k, place - 0.18, 0.18, _TOTAL, "total")
        if result.not_monotone[k]:
            side = -1 if result.prcc.values[k] > 0 else 1
            correlations.append(Text(0.1 * side, place, "not monotone", (float(side < 0), 0.5), small=True))
    inputs = Axis("", (-0.6, len(shown) - 0.4), ticks=tuple((float(i), labels[k]) for i, k in enumerate(shown)))
    reach = min(scales.round_limits([result.total.high, result.first.high], from_zero=True)[1], 1.0)
    panels = (
        Panel(tuple(correlations), Axis(f"PRCC with {_output(result)}", (-1.05, 1.05)), inputs),
        Panel(tuple(indices), Axis("Sobol index: share of the variance", (0.0, 1.03 * reach)), inputs),
    )
    shape = float(np.clip(0.2 + 0.035 * len(shown), 0.4, 0.9))
    return Figure(panels, _caption(result, len(shown)), False, shape, 2, True)


def scatter_figure(result: Sensitivity) -> Figure:
    shown, labels = sentences.by_importance(result)[:MOST_SCATTER_PLOTS], sentences.input_labels(result)
    heights, vertical = _heights(result)
    failed, top = result.causes != Failure.NONE, vertical.limits[1]
    # Even a single failure is shown, however few of the runs are.
    dots = np.flatnonzero(~failed[:_MOST_DOTS])
    crosses = np.flatnonzero(failed)[: max(failed[:_MOST_DOTS].sum(), _MOST_DOTS // 20)]
    vertical = replace(vertical, limits=scales.padded(vertical.limits, 0.05))
    panels = []
    for k in shown:
        varied = result.question.ranges[k]
        places = ranges.position(varied, result.points[:, k])
        layers: list[Layer] = [Marks(places[dots], heights[dots], COLOURS[5], size=2.5)]
        layers.append(line(_medians(places[~failed], heights[~failed]), width=1.8, label="running median"))
        if len(crosses):
            layers.append(Marks(places[crosses], np.full(len(crosses), top), _FAILED, "x", 6, label="failed run"))
        label = f"{labels[k]} (PRCC {round(result.prcc.values[k], 2) + 0.0:.2f})".replace("-", "−")
        panels.append(Panel(tuple(layers), replace(ranges.axis_for(result.model, varied), label=label), vertical))
    columns = math.ceil(math.sqrt(len(shown)))
    shape = max(0.85 * math.ceil(len(shown) / columns) / columns, 0.45)
    return Figure(tuple(panels), _caption(result, len(shown)), False, shape, columns, True)


def course_figure(result: Sensitivity) -> Figure:
    if not len(result.times):
        return words_alone("This output needs no run, so it does not change with time.")
    strengths, labels = np.nan_to_num(np.abs(result.course)).max(axis=0), sentences.input_labels(result)
    shown, time = np.sort(np.argsort(-strengths, kind="stable")[:_MOST_CURVES]), result.question.time
    chance = result.by_chance * np.array([-1, -1, 1, 1])
    layers: list[Layer] = [Area(np.array([0, time, time, 0]), chance, MUTED, 0.18, "within chance of 0 (95 %)")]
    for place, k in enumerate(shown):
        dash = PRINT_DASHES[place % len(PRINT_DASHES)]
        layers.append(Curve(result.times, result.course[:, k], colour_of(place), label=labels[k], print_dash=dash))
    panel = Panel(tuple(layers), Axis("time", (0.0, time)), Axis(f"PRCC with {_output(result)}", (-1.05, 1.05)))
    return Figure((panel,), _caption(result, len(shown)), shape=0.6)


@dataclass(frozen=True)
class Picture:
    title: str  # which its edits are saved under
    figure: Callable[[Sensitivity], Figure]
    table: Callable[[Sensitivity], Table]


PICTURES: dict[SensitivityView, Picture] = {
    "bars": Picture("sensitivity indices", bars_figure, data.indices_table),
    "scatter": Picture("sensitivity scatter plots", scatter_figure, data.samples_table),
    "time": Picture("PRCC over time", course_figure, data.course_table),
}


def _bar(found: Estimates, k: int, place: float, half: float, colour: str, label: str = "") -> list[Layer]:
    """With its interval as a whisker."""
    value, low, high = found.values[k], found.low[k], found.high[k]
    if np.isnan(value):
        return []
    return [
        Area(np.array([0, value, value, 0]), place + half * np.array([-1, -1, 1, 1]), colour, 0.85, label),
        Curve(np.repeat([low, high], 3), place + np.array([-0.08, 0.08, 0, 0, -0.08, 0.08]), INK, 1.0),
    ]


def _heights(result: Sensitivity) -> tuple[np.ndarray, Axis]:
    least, most = float(np.nanmin(result.outputs)), float(np.nanmax(result.outputs))
    log = least > 0 and most > _WIDE_SPAN * least and np.nanmedian(result.outputs) < most / math.sqrt(_WIDE_SPAN)
    heights, label = np.log10(result.outputs) if log else result.outputs, _output(result)
    size = max(-least, most, sys.float_info.min) if least or most else 1.0
    if not log and abs(power := math.floor(math.log10(size))) > _FARTHEST_POWER:
        heights, label = heights / 10.0**power, f"{label} / 10{words.superscript(power)}"
    return heights, Axis(label, scales.round_limits([heights]), bool(log))


def _medians(places: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Rows of x and y, for strips that hold equal numbers of runs."""
    strips = np.array_split(np.argsort(places), _STRIPS)
    return np.array([[np.median(values[strip]) for strip in strips] for values in (places, heights)])


def _output(result: Sensitivity) -> str:
    text = result.question.of.strip()
    return f"final {words.lettered(text)}" if text in result.model.states else words.with_symbols(text)


def _caption(result: Sensitivity, shown: int) -> str:
    count = len(result.question.ranges)
    some = [f"These are the {shown} strongest of {count} inputs."] * (shown < count)
    return " ".join([sentences.summary(result), *some, *sentences.remarks(result), *sentences.cautions(result)])
