"""The times of a table of observations: numbers, or dates counted in days."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

from core.errors import InputError, quoted
from core.model.dates import is_date, read_dates
from core.model.tables import Row, Sheet

_NUMBERED = ("t", "time", "hour", "hours", "day", "days", "week", "weeks", "month", "months", "year", "years")
_DATED = ("date", "dates", "datetime", "timestamp")
TIME_NAMES = (*_NUMBERED, *_DATED)
MISSING = ("", "na", "nan", "n/a", "#n/a", "-", "null")

_DAY = timedelta(days=1)
# A spreadsheet's count of days, from 1927 to 2091, which shows when a cell loses its format.
_SERIAL_DATE, _SERIAL_ORIGIN = re.compile(r"[1-6]\d{4}(\.\d+)?"), datetime(1899, 12, 30)
_COMPACT_DATE = re.compile(r"([12]\d{3})([01]\d)([0-3]\d)")


@dataclass(frozen=True)
class Clock:
    columns: list[str]  # the one that gives the times, and any others that tell them
    time: Callable[[Row], float]
    origin: str = ""  # the date of t = 0, if time is in days


def find_clock(sheet: Sheet, states: Collection[str]) -> Clock:
    """A column that is named for time, or else one of dates, or else the first."""
    named = [name for name in sheet.header if name.lower() in TIME_NAMES and name not in states]
    dated = [name for name in sheet.header if _holds_dates(sheet, name)]
    numbered = [name for name in named if name not in dated]
    if not dated:
        column = (numbered or sheet.header)[0]
        return Clock([column], lambda row: sheet.number(row, column))
    columns = [*sorted(dated, key=lambda name: name not in named), *numbered]
    if times := next(filter(None, (_count(sheet, column) for column in numbered)), None):
        return Clock(columns, lambda row: times[row.line], _origin_of(times, sheet, columns[0]))
    dates = _dates(sheet, columns[0])
    origin = min(dates.values()).replace(hour=0, minute=0, second=0, microsecond=0)

    def days(row: Row) -> float:
        if row.line not in dates:
            raise InputError(f"{sheet.file_name}, {sheet.unit} {row.line}: {quoted(columns[0])} has no date here.")
        return (dates[row.line] - origin) / _DAY

    return Clock(columns, days, _as_text(origin))


def _count(sheet: Sheet, column: str) -> dict[int, float]:
    """By line. Empty if the column does not keep rising: beside dates, weeks or days may be only a part of them."""
    with suppress(InputError):
        times = {row.line: sheet.number(row, column) for row in sheet.rows}
        return times if all(early < late for early, late in pairwise(times.values())) else {}
    return {}


def _date_text(row: Row, column: str) -> str:
    """Only under a name such as date is a bare number one."""
    text = row.cells[column]
    if column.lower() not in _DATED:
        return text
    if _SERIAL_DATE.fullmatch(text):
        return (_SERIAL_ORIGIN + timedelta(seconds=round(float(text) * _DAY.total_seconds()))).isoformat()
    return "-".join(compact.groups()) if (compact := _COMPACT_DATE.fullmatch(text)) else text


def _holds_dates(sheet: Sheet, column: str) -> bool:
    return is_date(next((_date_text(r, column) for r in sheet.rows if r.cells[column].lower() not in MISSING), ""))


def _dates(sheet: Sheet, column: str) -> dict[int, datetime]:
    cells = {row.line: _date_text(row, column) for row in sheet.rows if row.cells[column].lower() not in MISSING}
    return read_dates(cells, f"{sheet.file_name}, {sheet.unit}")


def _origin_of(times: dict[int, float], sheet: Sheet, column: str) -> str:
    """Empty unless the numbers count the days of the dates beside them."""
    with suppress(InputError, OverflowError):
        origins = {moment - times[line] * _DAY for line, moment in _dates(sheet, column).items()}
        return _as_text(origins.pop()) if len(origins) == 1 else ""
    return ""


def _as_text(moment: datetime) -> str:
    return moment.isoformat().removesuffix("T00:00:00")
