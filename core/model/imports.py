"""Tables brought into a document: parameter sets as presets, and observed time series."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from core import limits
from core.errors import InputError
from core.model.model import Model, Preset
from core.model.tables import REMARK_COLUMNS, Sheet, read_parameter_sets, read_sheet
from core.model.time_column import MISSING, TIME_NAMES, find_clock

# Smaller numbers under "year" count from the start of a study.
_EARLIEST_YEAR = 1000

Series = dict[str, tuple[np.ndarray, np.ndarray]]


def with_presets(model: Model, presets: list[Preset]) -> Model:
    """A preset replaces one of the same label."""
    merged = dict(model.presets)
    for preset in presets:
        key = next((key for key, old in merged.items() if old.label == preset.label), None) or preset.label
        merged[key if key not in merged or merged[key].label == preset.label else f"{key} {len(merged)}"] = preset
    limits.require_at_most(len(merged), limits.PRESETS, "presets")
    return replace(model, presets=merged)


def read_presets(path: Path, model: Model) -> list[Preset]:
    rows = read_parameter_sets(path, model)
    limits.require_at_most(len(rows), limits.PRESETS, "rows to import as presets")
    labels = [row.label for row in rows]
    for count, row in enumerate(rows, 1):
        if row.error:
            raise InputError(row.error)
        try:
            model.with_values(row.values)
        except InputError as error:
            raise InputError(f"{path.name}, row {count}: {error}") from error
    return [Preset(row.label + f" ({k})" * (labels.count(row.label) > 1), row.values) for k, row in enumerate(rows, 1)]


def read_observations(path: Path, model: Model, expected: Collection[str] = ()) -> dict[str, dict[str, Any]]:
    """Each column against the time column, as `t` and `values`. Dates become days, and each series then
    has an `origin`: the date of t = 0. Calendar years stay as they are, with `from`: the one at which a run starts.

    The times of empty cells are kept as `missing`. A column with no number in it is left out, unless it is
    `expected` or is named for a state.
    """
    sheet = read_sheet(path, [*TIME_NAMES, *model.states, *model.definitions, *expected])
    clock = find_clock(sheet, model.states)
    remarks = [name for name in sheet.header if name.lower() in REMARK_COLUMNS and name not in model.states]
    columns = [name for name in sheet.header if name not in (*clock.columns, *remarks)]
    wanted = {name.casefold() for name in (*model.states, *expected)}
    columns = [name for name in columns if name.casefold() in wanted or _holds_numbers(sheet, name)] or columns
    if not columns or clock.columns[0] in model.states:
        raise InputError(f"{path.name} needs a column of times, named t, and at least one column of observations.")
    limits.require_at_most(len(sheet.rows) * len(columns), limits.OBSERVATIONS, "observations")
    spellings = sheet.spellings([*model.quantities, *model.definitions])
    series: dict[str, dict[str, Any]] = {}
    for column in columns:
        rows, missing = [], list[float]()
        for row in sheet.rows:
            if row.fault or row.cells[column].lower() not in MISSING:
                rows.append(row)
            else:
                with suppress(InputError):
                    missing.append(clock.time(row))
        series[column if spellings[column] in model.parameters else spellings[column]] = {
            "t": [clock.time(row) for row in rows],
            "values": [sheet.number(row, column) for row in rows],
            **({"missing": missing} if missing else {}),
            **({"origin": clock.origin} if clock.origin else {}),
        }
    first = min((time for one in series.values() for time in one["t"]), default=0.0)
    are_years = clock.columns[0].lower() in ("year", "years") and first >= _EARLIEST_YEAR and first > model.duration
    return {name: {**one, "from": first} for name, one in series.items()} if are_years else series


def _holds_numbers(sheet: Sheet, column: str) -> bool:
    """Doubtful ones too, such as 1,500: those must be refused, and not passed over."""
    return any(re.match(r"[^\w]{0,2}\d", row.cells[column]) for row in sheet.rows)


def with_observations(model: Model, series: Mapping[str, Any]) -> Model:
    """In place of any that it has."""
    sections = {key: section for key, section in model.sections.items() if key != "observed"}
    return replace(model, sections=sections | ({"observed": series} if series else {}))


def observed_series(model: Model) -> Series:
    """From the document's [observed] table. A malformed series is left out of the picture."""
    series = {}
    for name, content in model.section("observed").items():
        try:
            times, values = (np.array(content[key], float) for key in ("t", "values"))
            times = times - float(content.get("from", 0))
        except (TypeError, ValueError, KeyError, OverflowError):
            continue
        if times.ndim == 1 and times.shape == values.shape:
            series[name] = times, values
    return series
