"""Which formula each column of the observations is compared with, and where the model's time begins."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from core.errors import InputError, quoted
from core.model.dates import is_date, read_dates
from core.model.delays import Read, Reader
from core.model.flows import flows_of
from core.model.imports import Series, observed_series, with_observations
from core.model.model import Model, Quantity
from core.model.numbers import read_number
from core.model.parser import plain_name
from core.model.settings.fitting import FitSettings
from core.model.syntax import Delayed, Name, Node, names_in, to_text, ungrouped, walk

# Times that all lie between these are taken for years of the calendar.
_YEARS = 1500, 2200
_PER_INTERVAL = re.compile(r"(?<![\w.])(new|change)\s*\(")


@dataclass(frozen=True)
class Measure:
    """A column's formula. It may hold the names of `reads`, and of `changes`: the rise of another
    formula over the interval that ends at the observation."""

    column: str
    text: str
    node: Node
    reads: tuple[Read, ...]
    changes: Mapping[str, Node]

    @property
    def names(self) -> set[str]:
        own = {name for node in (self.node, *self.changes.values()) for name in names_in(node)}
        return own | {name for read in self.reads for name in (read.state, *names_in(read.lag))}


def observed_columns(model: Model) -> Series:
    """In the data's own time: years are as the table had them."""
    saved = model.section("observed")
    return {name: (np.array(saved[name]["t"], float), values) for name, (_, values) in observed_series(model).items()}


def matches(model: Model) -> dict[str, str]:
    """The formula of every observed column, or "" for one that is not used."""
    given, named = model.settings(FitSettings).match, {*model.states, *model.definitions}
    return {column: given.get(column, column if column in named else "").strip() for column in observed_series(model)}


def start_time(model: Model) -> float:
    """The data's time at which the model starts: 0, or the first time of years or dates, unless the user says."""
    if (given := model.settings(FitSettings).start) is not None:
        return given
    times = np.concatenate([np.zeros(0), *(row_times(model, column) for column in observed_series(model))])
    if not len(times):
        return 0.0
    are_named_years = any("from" in model.section("observed")[column] for column in observed_series(model))
    are_years = are_named_years or (_YEARS[0] <= times.min() and times.max() <= _YEARS[1] and not date_origin(model))
    are_dates = bool(date_origin(model)) and 0 <= times.min() < 1  # and not numbered days with dates beside them
    return float(times.min()) if are_years or are_dates else 0.0


def with_start_time(model: Model, start: float | None) -> Model:
    """None is the usual one. The observations are then laid over other pictures of the run from that time too."""
    series = {name: dict(model.section("observed")[name]) for name in observed_series(model)}
    for one in series.values():
        one.pop("from", None)
    model = with_observations(model, series).adjusted(FitSettings, start=start)
    shift = {"from": time} if (time := start_time(model)) else {}
    return with_observations(model, {name: one | shift for name, one in series.items()})


def with_known_names(model: Model) -> Model:
    """A value that was free may since have been edited out of the model."""
    return model.adjusted(FitSettings, free=tuple(n for n in model.settings(FitSettings).free if n in model.quantities))


def read_start(model: Model, text: str, what: str) -> float:
    """A time of the data as it is typed: a number or, if the data are dated, a date."""
    if not is_date(text.strip()):
        return read_number(text, what)
    try:
        origin = datetime.fromisoformat(date_origin(model))
    except ValueError as error:
        raise InputError(f"{what}: {quoted(text)} is a date, and the data's times are not.") from error
    return (read_dates({1: text.strip()}, f"{what}, date")[1] - origin.replace(tzinfo=None)) / timedelta(days=1)


def date_origin(model: Model) -> str:
    """The date of the data's time 0, or "" if they have none."""
    origins = (model.section("observed")[column].get("origin") for column in observed_series(model))
    return next((origin for origin in origins if isinstance(origin, str)), "")


def row_times(model: Model, column: str) -> np.ndarray:
    """Each different time of the table, whether or not this column has a value there."""
    saved = model.section("observed")[column].get("missing")
    missing = [time for time in saved if type(time) in (int, float)] if isinstance(saved, list) else []
    times = np.union1d(observed_columns(model)[column][0], np.array(missing, float))
    return times[np.isfinite(times)]


def measures(model: Model) -> tuple[Model, list[Measure]]:
    """The model with a counter for each rate that is summed over intervals, and the columns that are used."""
    formulas = matches(model)
    if not formulas:
        raise InputError("There are no observations to fit to.")
    if not any(formulas.values()):
        raise InputError(
            f"No column matches the model. The data have {', '.join(map(quoted, list(formulas)[:12]))}, and the "
            f"states are {', '.join(model.states)}. Match a column to a state or a formula."
        )
    counted, found = model, []
    for column, text in formulas.items():
        try:
            if text:
                counted, measure = _measure(model, counted, column, text)
                found.append(measure)
        except InputError as error:
            raise InputError(f"In the formula for {quoted(column)}, {quoted(text)}: {error}", column) from error
    return counted, found


def _measure(model: Model, counted: Model, column: str, text: str) -> tuple[Model, Measure]:
    rest, changes = plain_name(text), dict[str, Node]()
    taken = {*model.quantities, *model.definitions}
    while found := next((one for one in _PER_INTERVAL.finditer(rest) if one[1] not in taken), None):
        end = _closing_bracket(rest, found.end())
        inner, name = rest[found.end() : end], _unused("interval", {*taken, *changes})
        if _PER_INTERVAL.search(inner) and not taken & {"new", "change"}:
            raise InputError("new(…) and change(…) cannot stand inside each other.")
        node = model.system.expression(inner)
        if found[1] == "new":
            counted, node = _with_counter(counted, _inflow(model, inner))
        elif any(isinstance(part, Delayed) for part in walk(node)):
            raise InputError("change(…) cannot hold an earlier time.")
        changes[name], rest = node, f"{rest[: found.start()]}({name}){rest[end + 1 :]}"
    reader = Reader(model.states)
    node = reader.named(model.system.expression(rest, changes))
    measure = Measure(column, text, node, reader.reads, changes)
    if not measure.names & counted.states.keys():
        raise InputError("It holds no state, so it does not follow the model.")
    return counted, measure


def _closing_bracket(text: str, first: int) -> int:
    depth = 1
    for place in range(first, len(text)):
        depth += (text[place] == "(") - (text[place] == ")")
        if depth == 0:
            return place
    raise InputError("A bracket is never closed.")


def _inflow(model: Model, text: str) -> str:
    """For a state, the rate of all that enters it. Any other formula is a rate already."""
    node, system = ungrouped(model.system.as_written(text)), model.system
    if not (isinstance(node, Name) and node.name in model.states):
        return text
    with_lags = system.derived(system.true_rates, system.parameters) if system.delays else system
    rates = [f"({to_text(flow.rate)})" for flow in flows_of(with_lags) if flow.target == node.name]
    if not rates:
        raise InputError(f"Nothing flows into {node.name}. Write the rate itself in new(…), or use change(…).")
    return " + ".join(rates)


def _with_counter(model: Model, rate: str) -> tuple[Model, Node]:
    name = _unused("counted", {*model.quantities, *model.definitions})
    states = {**model.states, name: Quantity(0.0, 0.0, signed=True)}
    return replace(model, equations={**model.equations, name: rate}, states=states), Name(name)


def _unused(stem: str, taken: set[str]) -> str:
    return next(name for count in range(len(taken) + 1) if (name := f"{stem}{count}") not in taken)
