"""The observations that a fit uses, checked, in the model's time."""

from dataclasses import dataclass, fields

import numpy as np

from core import limits
from core.analysis.fitting.matching import Measure, observed_columns, row_times
from core.errors import InputError, quoted
from core.model.model import Model
from core.model.settings.fitting import Errors

# Months differ from their mean length by less than this share, and so still count as evenly spaced.
_EVEN_SPACING = 0.15
# Beyond this the squares of the values overflow, and below its inverse they vanish.
_LARGEST_VALUE = 1e100


@dataclass(frozen=True)
class Data:
    """Sorted by column, then by time. `since` is where the interval that ends at each observation begins."""

    columns: np.ndarray
    times: np.ndarray
    since: np.ndarray
    values: np.ndarray

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, chosen: np.ndarray) -> "Data":
        return Data(*(getattr(self, part.name)[chosen] for part in fields(self)))

    @staticmethod
    def joined(parts: list["Data"]) -> "Data":
        return Data(*(np.concatenate([getattr(one, part.name) for one in parts]) for part in fields(Data)))


def gather(model: Model, measures: list[Measure], start: float, errors: Errors) -> tuple[Data, int]:
    """And how many are left out because their interval lies before the start."""
    parts, left_out, series = [], 0, observed_columns(model)
    for index, measure in enumerate(measures):
        times, values = series[measure.column]
        order = np.argsort(times, kind="stable")
        order = order[np.isfinite(times[order]) & np.isfinite(values[order])]
        times, values = times[order], values[order]
        if len(times) and times[0] < start:
            raise InputError(
                f"{quoted(measure.column)} has an observation at time {times[0]:g}, before the model starts, at "
                f"{start:g}. Let the model start earlier."
            )
        since = _interval_starts(times, row_times(model, measure.column), start)
        part = Data(np.full(len(times), index), times - start, since - start, values)
        if measure.changes:
            part = part[part.times > 0]
            left_out += len(times) - len(part)
        _require_suitable(part, measure.column, start, errors)
        parts.append(part)
    data = Data.joined(parts)
    limits.require_at_most(len(data), limits.OBSERVATIONS, "observations")
    if not data.times.any():
        raise InputError("The matched columns have no observation after the start, so there is nothing to fit.")
    limits.require_duration(float(data.times.max()), "The time that the data span")
    if 0 < np.abs(data.values).max() < 1 / _LARGEST_VALUE:
        raise InputError(f"The observations are all below {1 / _LARGEST_VALUE:g}. Give them in a smaller unit.")
    return data, left_out


def _interval_starts(times: np.ndarray, rows: np.ndarray, start: float) -> np.ndarray:
    """The time of the row before. The first interval is like the others if they are even, or else from the start."""
    gaps, first = np.diff(rows), start
    if len(gaps) and np.mean(np.abs(gaps / (usual := np.median(gaps)) - 1) < _EVEN_SPACING) > 0.5:
        first = rows[0] - usual if rows[0] - start > (1 + _EVEN_SPACING) * usual else start
    return np.maximum(np.append(first, rows)[np.searchsorted(rows, times)], start)


def _require_suitable(data: Data, column: str, start: float, errors: Errors) -> None:
    values, are_counts = data.values, errors in ("poisson", "negative-binomial")
    faults = (
        (np.abs(values) > _LARGEST_VALUE, f"The limit is {_LARGEST_VALUE:g}."),
        (
            (values <= 0) & (errors == "log"),
            "Zeros and negative values have no logarithm. Use least squares or, for counts, Poisson errors.",
        ),
        ((values < 0) & are_counts, "A count cannot be negative. Use least squares."),
        (
            (values != np.round(values)) & are_counts,
            "Counts are whole numbers, and this is fractional. Use least squares or logarithms.",
        ),
    )
    for is_faulty, reason in faults:
        for k in np.flatnonzero(is_faulty):
            raise InputError(f"{quoted(column)} is {values[k]:.10g} at time {data.times[k] + start:g}. {reason}")
