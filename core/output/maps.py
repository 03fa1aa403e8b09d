"""Regime maps and basins as a figure, a table and JSON."""

from dataclasses import replace
from typing import Any

import numpy as np

from core.analysis.longrun import fates
from core.analysis.longrun.maps import PENDING, FateMap, Outcome
from core.analysis.structure import study
from core.analysis.varied import Varied
from core.model.model import Model
from core.output import ranges, words
from core.output.figure import FAINT, Figure, Panel, Range, Raster
from core.output.outcome_colours import distinct_colours
from core.output.outcomes import outcome_label
from core.output.table import Table

_RAMP = np.array([[33, 102, 172], [146, 197, 222], [247, 247, 247], [244, 165, 130], [178, 24, 43]])
_SHADES = 101


def colours_for(outcomes: list[Outcome], model: Model | None = None) -> list[str]:
    """Given the model, an outcome has the same colour in every map, and on the sliders."""
    return distinct_colours(outcomes, study(model).core.system if model else None)


def _place_in_legend(outcome: Outcome) -> tuple[int, ...]:
    return outcome.kind or len(fates.KINDS), len(outcome.extinct), outcome.beats, outcome.maxima


def labels(result: FateMap) -> list[str]:
    names = [outcome_label(result.model, outcome, result.of_basins) for outcome in result.outcomes]
    return [
        f"{name} (#{names[: k + 1].count(name)})" if names.count(name) > 1 else name for k, name in enumerate(names)
    ]


def _sources(result: FateMap) -> tuple[np.ndarray, np.ndarray]:
    """For each cell, the row and column of the one that stands in for it until it is computed."""
    columns, rows = np.meshgrid(np.arange(result.x.count), np.arange(result.y.count))
    bit = 1
    while (waiting := result.cells[rows, columns] == PENDING).any() and bit < max(result.cells.shape):
        rows, columns, bit = np.where(waiting, rows & ~bit, rows), np.where(waiting, columns & ~bit, columns), 2 * bit
    return rows, columns


def _edges(result: FateMap, varied: Varied) -> Range:
    low, high = ranges.axis_for(result.model, varied).limits
    half = (high - low) / (varied.count - 1) / 2 if varied.count > 1 else 0.0
    return low - half, high + half


def map_figure(result: FateMap, by_exponent: bool = False) -> Figure:
    sources, x, y = _sources(result), _edges(result, result.x), _edges(result, result.y)
    if by_exponent:
        raster = _exponent_raster(result.exponents[sources], x, y)
    else:
        colours, names = colours_for(list(result.outcomes), result.model), labels(result)
        if result.of_basins:
            names = [
                f"{name}; {words.number(100 * share, 3)} %" for name, share in zip(names, result.shares, strict=True)
            ]
        order = sorted(range(len(names)), key=lambda k: _place_in_legend(result.outcomes[k]))
        raster = Raster(result.cells[sources], (*colours, FAINT), x, y, tuple((colours[k], names[k]) for k in order))
    axes = [ranges.axis_for(result.model, varied) for varied in (result.x, result.y)]
    axes = [
        replace(axis, label=f"starting {axis.label}") if varied.names[0] in result.model.states else axis
        for axis, varied in zip(axes, (result.x, result.y), strict=True)
    ]
    return Figure((Panel((raster,), axes[0], axes[1]),), shape=0.85)


def _exponent_raster(exponents: np.ndarray, x: Range, y: Range) -> Raster:
    known = exponents[np.isfinite(exponents)]
    telling = known[known > 0] if (known > 1e-3 * np.abs(known).max(initial=0)).any() else -known
    reach = float(f"{np.percentile(telling, 98):.2g}") if telling.any() else 1.0
    reach = abs(reach) or 1.0
    shades = np.column_stack([np.interp(np.linspace(0, 4, _SHADES), range(5), channel) for channel in _RAMP.T])
    palette = (
        *(f"#{bytes(shade.round().astype(np.uint8)).hex()}" for shade in shades),
        *colours_for([Outcome(fates.UNDECIDED)]),
    )
    cells = np.nan_to_num(
        np.round((exponents.clip(-reach, reach) / reach + 1) * (_SHADES - 1) / 2), nan=_SHADES
    ).astype(int)
    return Raster(cells, palette, x, y, scale=("largest Lyapunov exponent", -reach, reach))


def cell_at(result: FateMap, x: float, y: float) -> tuple[dict[str, float], str]:
    """The values of the cell at a place on the axes, and what happens there."""
    axes = ((result.x, x), (result.y, y))
    column, row = (int(np.abs(ranges.position(varied, varied.values) - place).argmin()) for varied, place in axes)
    values = {
        name: float(f"{varied.values[k]:.10g}")
        for varied, k in ((result.x, column), (result.y, row))
        for name in varied.names
    }
    index, exponent = result.cells[row, column], result.exponents[row, column]
    outcome = (
        "not computed yet"
        if index == PENDING
        else labels(result)[index] + f"; exponent {words.number(exponent, 2)}" * bool(np.isfinite(exponent))
    )
    outcome += " (inferred from the cells around)" * bool(
        np.broadcast_to(result.inferred, result.cells.shape)[row, column]
    )
    return (
        values,
        f"{', '.join(f'{words.symbol(name)} = {words.number(value)}' for name, value in values.items())}\n{outcome}",
    )


def map_table(result: FateMap) -> Table:
    names, across = labels(result), result.x.values.tolist()
    facts = [
        (name, fates.KIND_NAMES[outcome.kind], " ".join(outcome.extinct))
        for name, outcome in zip(names, result.outcomes, strict=True)
    ]
    rows = [
        [*[x] * len(result.x.names), *[y] * len(result.y.names), *facts[index], exponent]
        for y, line, exponents in zip(
            result.y.values.tolist(), result.cells.tolist(), result.exponents.tolist(), strict=True
        )
        for x, index, exponent in zip(across, line, exponents, strict=True)
        if index != PENDING
    ]
    return Table([*result.x.names, *result.y.names, "outcome", "kind", "extinct", "exponent"], rows)


def map_json(result: FateMap) -> dict[str, Any]:
    outcomes = [
        {
            "kind": fates.KIND_NAMES[o.kind],
            "extinct": o.extinct,
            "maxima": o.maxima,
            "period": o.period,
            "forcing_periods": o.beats or None,
            "state": dict(zip(result.model.states, o.state, strict=False)),
        }
        for o in result.outcomes
    ]
    grid = {"x": result.x.values, "y": result.y.values, "legend": labels(result), "cells": result.cells}
    return {
        **grid,
        "shares": result.shares,
        "outcomes": outcomes,
        "exponents": result.exponents,
        "inferred": result.inferred,
    }


def map_text(result: FateMap) -> str:
    return Table(
        ["share", "outcome"],
        [[f"{share:.1%}", name] for share, name in zip(result.shares, labels(result), strict=True)],
    ).to_text()
