"""A figure's plots in their grid, with their axes, titles and letters."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, starmap
from typing import Any

import numpy as np

from core.output import scales
from core.output.figure import Axis, Figure, Panel, panel_letter
from core.output.press.artists import Medium, draw_layers
from core.output.press.grid import AXIS_ROOM, parts_down
from core.output.press.legend import add_legend
from core.output.press.markup import lettered

_Ticks = Sequence[tuple[float, str]]
_MOST_TICKS = 8.5
# All in ems.
_COLUMN_GAP = 1.2  # keeps one plot's last number from the next one's first
_LETTER_ROOM, _LINE, _TITLE_GAP, _DIGIT = 2.0, 1.25, 0.35, 0.64


def draw_plots(sheet: Any, figure: Figure, ems: np.ndarray, medium: Medium) -> None:
    """The parts share one grid, so that their plots line up."""
    parts, across, down = figure.parts or (figure,), figure.parts_across, parts_down(figure)
    tallest = max(parts, key=lambda part: part.rows)
    rows, columns = tallest.rows, max(part.columns for part in parts)
    heights = np.array([panel.height for panel in tallest.panels[:: tallest.columns]])
    grid = sheet.add_gridspec(down * rows, across * columns, height_ratios=np.tile(heights, down))
    if across * columns > 1 and (engine := sheet.get_layout_engine()):
        engine.set(wspace=_COLUMN_GAP / ems[0] * across * columns)
    part_ems, plots = ems / [across, down], list[list[Any]]()
    beside = _room_beside(figure)
    for place, part in enumerate(parts):
        top, left = place // across * rows, place % across * columns
        plots.append([])
        for index, panel in enumerate(part.panels):
            row, column = divmod(index, part.columns)
            end = rows if row == part.rows - 1 else row + 1
            axes = sheet.add_subplot(grid[top + row : top + end, left + column])
            cell = part_ems * [1 / columns, heights[row:end].sum() / heights.sum()]
            _draw_panel(axes, panel, cell, beside, medium)
            _drop_repeats(axes, figure, place, index)
            plots[-1].append(axes)
        if figure.parts:
            _add_heading(plots[-1][0], panel_letter(place), part.title, part_ems[0])
    _add_inner_legends(figure, [own[0] for own in plots], part_ems[0] / columns)
    if figure.parts and not figure.every_panel[0].framed:
        sheet.get_layout_engine().execute(sheet)  # plots of a fixed shape need more rounds to clear their headings
    sheet.align_ylabels([axes for own in plots for axes in own if axes.get_ylabel()])


def _room_beside(figure: Figure) -> float:
    """The most, in ems, that a vertical axis takes from the width of its plot."""
    labels = (label for panel in figure.every_panel if panel.framed for _, label in _ticks(panel.y, _MOST_TICKS))
    return _COLUMN_GAP + _LINE + _DIGIT * max(map(len, labels), default=0)


def _draw_panel(axes: Any, panel: Panel, ems: np.ndarray, beside: float, medium: Medium) -> None:
    draw_layers(axes, panel, medium)
    if panel.framed:
        across = _ticks(panel.x, ems[0] / 5)
        _draw_axis(axes.xaxis, panel.x, _thinned(across, panel.x, ems[0] - beside), ems[0] - AXIS_ROOM)
        _draw_axis(axes.yaxis, panel.y, _ticks(panel.y, ems[1] / 3), ems[1] - _LINE)
    else:
        axes.set_axis_off()
        axes.set_aspect("equal")
    axes.set(xlim=panel.x.limits, ylim=panel.y.limits)
    # With a stated height, matplotlib does not measure the whole plot again to place the title.
    axes.set_title(lettered(panel.title, ems[0] - _LETTER_ROOM), loc="left", fontsize="medium", pad=3, y=1)


def _ticks(axis: Axis, count: float) -> _Ticks:
    return axis.ticks if axis.ticks is not None else scales.ticks(axis.limits, min(count, _MOST_TICKS), axis.log)


def _thinned(marks: _Ticks, axis: Axis, ems: float) -> _Ticks:
    """Every second or third, where the numbers along so short an axis would run together."""

    def touch(left: tuple[float, str], right: tuple[float, str]) -> bool:
        room = ems * (right[0] - left[0]) / (axis.limits[1] - axis.limits[0])
        return room < _DIGIT * (len(left[1]) + len(right[1]) + 1) / 2

    choices = (marks[::step] for step in range(1, len(marks)))
    return next((kept for kept in choices if not any(starmap(touch, pairwise(kept)))), marks[:: max(1, len(marks) - 1)])


def _draw_axis(drawn: Any, axis: Axis, marks: _Ticks, ems: float) -> None:
    drawn.set_ticks([position for position, _ in marks], [lettered(label) for _, label in marks])
    drawn.set_tick_params(width=0.6, length=3)
    drawn.set_label_text(lettered(axis.label, ems))


def _drop_repeats(axes: Any, figure: Figure, place: int, index: int) -> None:
    """An axis keeps quiet about what the plot below it, or to its left, already says."""
    parts, across = figure.parts or (figure,), figure.parts_across
    part, panel = parts[place], parts[place].panels[index]
    below = parts[place + across].panels[-1].x if place + across < len(parts) else None
    beside = parts[place - 1].panels[index:] if place % across and part.columns == 1 else ()
    x_twin = below if part.labels_x(index) else panel.x
    y_twin = (beside[0].y if beside else None) if part.labels_y(index) else panel.y
    for drawn, axis, twin in ((axes.xaxis, panel.x, x_twin), (axes.yaxis, panel.y, y_twin)):
        if twin and twin.label == axis.label:
            drawn.set_label_text("")
        if twin == axis:
            drawn.set_tick_params(label1On=False)


def _add_heading(axes: Any, letter: str, title: str, ems: float) -> None:
    """Above the plot's own title, if it has one."""
    own, words = axes.get_title("left"), lettered(title, ems - _LETTER_ROOM - AXIS_ROOM)
    rise = 2 * _TITLE_GAP + _LINE * len(own.splitlines())
    placing = {"xycoords": "axes fraction", "textcoords": "offset fontsize", "va": "baseline"}
    axes.annotate(f"({letter})" + "\n" * words.count("\n"), (0, 1), (0, rise), weight="bold", **placing)
    axes.annotate(words, (0, 1), (_LETTER_ROOM, rise), **placing)


def _add_inner_legends(figure: Figure, first_plots: list[Any], ems: float) -> None:
    place, room = figure.legend_place, ems - AXIS_ROOM
    if place == "each-panel":
        for part, axes in zip(figure.parts or (figure,), first_plots, strict=True):
            add_legend(axes, replace(part, unlisted=figure.unlisted), room, False, loc="best")
    elif place.endswith(("-left", "-right")):
        add_legend(first_plots[0], figure, room, False, loc=place.replace("-", " "))
