"""Trajectories as time series, tables and JSON."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from core.analysis.trajectory import Trajectory
from core.model.imports import observed_series
from core.model.model import Model
from core.model.typed_events import event_line
from core.output import scales, words
from core.output.figure import (
    DOTTED,
    FAINT,
    MUTED,
    PAPER,
    Axis,
    Cloud,
    Curve,
    Figure,
    Layer,
    Marks,
    Panel,
    Range,
    Rule,
    colour_of,
)
from core.output.portrait import Scene, run_values
from core.output.series import Series, is_apart, shown_series
from core.output.table import Table

_MOST_RINGS = 300
_EVENT_SHAPES, _EVENT_HEIGHT = "^Ds", 0.015
_DENSE_RUN = 1500  # steps, beyond which a curve is drawn thin
_MOST_READ_OUT = 8
# The most small plots for each number of columns, and the height of a row of them as a share of the figure's width.
_COLUMNS, _ROW_SHAPE = ((3, 1), (4, 2), (6, 3), (8, 4), (9, 3), (16, 4), (25, 5), (40, 6)), 0.2

_Data = Curve | Marks | Cloud


def is_log_series(model: Model) -> bool:
    return model.view.log


def shown_states(model: Model) -> list[int]:
    return [index for index, name in enumerate(model.states) if name not in model.view.hidden]


def series_values(run: Trajectory, log: bool) -> np.ndarray:
    return run.log10 if log else run.values


def time_series(scene: Scene, span: Range | None = None, apart: bool | None = None) -> Figure:
    """One plot or, if `apart`, a small one for each series, fitted to what lies in `span`, a stretch of time."""
    model, shown = scene.model, shown_series(scene.model)
    end = max((run.times[-1] for run in scene.runs), default=0.0) or model.duration
    time = Axis("time", span or (0.0, end))
    if not (shown and (is_apart(scene) if apart is None else apart)):
        return Figure((_one_plot(scene, shown, time),), shape=0.5)
    observed = _observed(model, shown)
    panels = [_small_plot(scene, series, observed.pop(series.name, None), time) for series in shown]
    for name, marks in observed.items():
        if name not in model.states:
            vertical = Axis("", scales.padded(scales.round_limits([marks.y])), is_log_series(model))
            panels.append(Panel((marks,), time, vertical, title=name))
    columns = next((columns for most, columns in _COLUMNS if len(panels) <= most), _COLUMNS[-1][1])
    rows = -(-len(panels) // columns)
    return Figure(tuple(panels), columns=columns, shape=min(0.12 + rows * _ROW_SHAPE, 1.3))


def _one_plot(scene: Scene, shown: list[Series], time: Axis) -> Panel:
    model, log = scene.model, is_log_series(scene.model)
    data: list[_Data] = [curve for series in shown for curve in _other_runs(scene, series)]
    for run, series in product(scene.runs[:1], shown):
        data.append(replace(_main_run(scene, run, series), label=series.title, print_dash=series.print_dash))
    data += _observed(model, shown).values()
    populations = not any(model.system.signed) and all(series.state is not None for series in shown)
    limits = scales.padded(scales.round_limits((layer.y for layer in data), populations and not log))
    hidden = [
        Curve(np.zeros(0), np.zeros(0), FAINT, label=f"{words.titled(model, name)} (hidden)")
        for name in model.states
        if name in model.view.hidden
    ]
    layers = (*data, *hidden, *_annotations(scene, shown, limits))
    return Panel(layers, time, Axis("population" if populations else "value", limits, log))


def _small_plot(scene: Scene, series: Series, observed: Marks | Cloud | None, time: Axis) -> Panel:
    log = is_log_series(scene.model)
    data: list[_Data] = [*_other_runs(scene, series), *(_main_run(scene, run, series) for run in scene.runs[:1])]
    data += [observed] if observed else []
    ends = scales.extent(_within(layer, time.limits) for layer in data) or (0.0, 1.0)
    limits = scales.padded(scales.rounded_out(ends, not log and scales.reads_from_zero(ends)), 0.05)
    return Panel((*data, *_annotations(scene, [series], limits)), time, Axis("", limits, log), title=series.title)


def _within(layer: _Data, span: Range) -> np.ndarray:
    """The heights in a stretch of time. A curve has the one beyond each end too."""
    if not isinstance(layer, Curve):
        return layer.y[(layer.x >= span[0]) & (layer.x <= span[1])]
    if span[0] <= layer.x[0] and layer.x[-1] <= span[1]:
        return layer.y
    first, last = np.searchsorted(layer.x, span)
    return layer.y[max(first - 1, 0) : last + 1]


def _main_run(scene: Scene, run: Trajectory, series: Series) -> Curve:
    width = 1 if run.steps > _DENSE_RUN else 1.5
    return Curve(run.times, series.along(run, is_log_series(scene.model)), series.colour, width)


def _other_runs(scene: Scene, series: Series) -> list[Curve]:
    log = is_log_series(scene.model)
    pinned = [Curve(run.times, series.along(run, log), series.colour, 1, DOTTED, 0.7) for run in scene.pinned]
    return pinned + [Curve(run.times, series.along(run, log), series.colour, 1, (), 0.45) for run in scene.runs[1:]]


def _annotations(scene: Scene, shown: list[Series], limits: Range) -> list[Layer]:
    """Events, the key to pinned runs, and the levels of the chosen equilibrium."""
    layers, log = _event_marks(scene.runs[0], limits) if scene.runs else [], is_log_series(scene.model)
    if scene.pinned:
        layers.append(Curve(np.zeros(0), np.zeros(0), MUTED, dash=DOTTED, label="pinned run"))
    if chosen := scene.equilibria and scene.equilibria.named(scene.selected):
        levels = [(chosen.state[series.state], series.colour) for series in shown if series.state is not None]
        layers += [Rule(np.log10(y) if log else y, colour=c, dash=DOTTED) for y, c in levels if y > 0 or not log]
    return layers


def _event_marks(run: Trajectory, limits: Range) -> list[Layer]:
    """Along the foot of the plot. Very many are thinned, as they would only merge into a line."""
    layers, foot = list[Layer](), limits[0] + _EVENT_HEIGHT * (limits[1] - limits[0])
    for index, event in enumerate(run.model.events[: len(_EVENT_SHAPES)]):
        times = run.events[run.events[:, 1] == index, 0]
        times = times[:: len(times) // _MOST_RINGS + 1]
        label = event.label or event_line(event).partition(":")[0][:30]
        layers.append(Marks(times, np.full(len(times), foot), MUTED, _EVENT_SHAPES[index], 6, label=label))
    others = run.events[run.events[:, 1] >= len(_EVENT_SHAPES), 0][:_MOST_RINGS]
    return layers + [Marks(others, np.full(len(others), foot), MUTED, "x", 6, label="other events")] * bool(len(others))


def _observed(model: Model, shown: list[Series]) -> dict[str, Marks | Cloud]:
    """By name. One that is named for a state or a plotted formula has its colour."""
    layers = dict[str, Marks | Cloud]()
    colours = {name: colour_of(k) for k, name in enumerate(model.states)} | {s.name: s.colour for s in shown}
    for k, (name, (times, values)) in enumerate(observed_series(model).items()):
        with np.errstate(all="ignore"):
            heights = np.log10(values) if is_log_series(model) else values
        colour, label = colours.get(name) or colour_of(len(colours) + k), f"{name}, observed"
        few = len(times) <= _MOST_RINGS
        layers[name] = (
            Marks(times, heights, colour, size=6, fill=PAPER, label=label)
            if few
            else Cloud(times, heights, colour, label)
        )
    return layers


def _auxiliary(run: Trajectory) -> dict[str, np.ndarray]:
    """What the document asks to have written out with each run, and the formulas that it plots."""
    model = run.model
    wanted = {name: name for name in (*model.definitions, *model.parameters) if name in model.view.auxiliary}
    wanted |= {series.name: series.formula for series in shown_series(model) if series.state is None}
    return {name: run_values(run, formula, log=False, exactly=True) for name, formula in wanted.items()}


def read_out(scene: Scene, time: float, only: int | None = None) -> str:
    """The main run's values at a time: of the first few series that are shown, or `only` of that one."""
    run, shown = scene.runs[0], shown_series(scene.model)
    k = min(int(np.searchsorted(run.times, time)), len(run.times) - 1)
    parts = [f"t = {words.number(run.times[k], 5)}"]
    for series in shown[:_MOST_READ_OUT] if only is None else shown[only : only + 1]:
        may_underflow = series.state is not None and run.points.mantissas[k, series.state] > 0
        value = (words.from_log10 if may_underflow else words.number)(series.along(run, may_underflow)[k])
        parts.append(f"{words.lettered(series.name)} = {value}")
    return "   ".join(parts)


def _underflowing(runs: Sequence[Trajectory]) -> list[int]:
    """States that at some time are too small for a float, though not zero."""
    lost = [
        ((run.values < sys.float_info.min) & (run.points.exponents < 0) & (run.points.mantissas > 0)).any(axis=0)
        for run in runs
    ]
    return np.flatnonzero(np.any(lost, axis=0)).tolist()


def runs_table(runs: Sequence[Trajectory]) -> Table:
    names, tiny = list(runs[0].model.states), _underflowing(runs)
    rows: list[list[float]] = []
    for count, run in enumerate(runs, 1):
        block = np.column_stack([run.times, run.values, *_auxiliary(run).values(), run.log10[:, tiny]]).tolist()
        rows += [[*row, count] for row in block] if len(runs) > 1 else block
    return Table(
        ["t", *names, *_auxiliary(runs[0]), *(f"log10_{names[i]}" for i in tiny), *["run"] * (len(runs) > 1)], rows
    )


def run_json(run: Trajectory) -> dict[str, Any]:
    names = list(run.model.states)
    return {
        "t": run.times,
        "states": dict(zip(names, run.values.T, strict=True)),
        "log10": {names[i]: run.log10[:, i] for i in _underflowing([run])},
        "auxiliary": _auxiliary(run),
        "status": run.status,
        "message": run.message,
        "steps": run.steps,
        "events": [{"t": time, "event": int(index)} for time, index in run.events.tolist()],
    }


def run_text(run: Trajectory) -> str:
    picked = np.unique(np.linspace(0, len(run.times) - 1, 11).round().astype(int))
    table = Table(["t", *run.model.states], np.column_stack([run.times, run.values])[picked].tolist())
    return f"{table.to_text()}\n{run.status}"
