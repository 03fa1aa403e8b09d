"""A column of dates, however it is written. The whole column must leave only one reading."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from core.errors import InputError, quoted

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_ISO = re.compile(r"\d{4}-(\d\d-\d\d[T ]\d.*|W\d\d(-\d)?)")
_PART = r"(\d{1,4}|[a-z]{3,9})"
_DATE = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?{_PART}(?:st|nd|rd|th)?[-/., ]+{_PART}(?:st|nd|rd|th)?"
    rf"(?:[-/., ]+{_PART}\.?)?(?:,? (\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?(am|pm)?)?"
)
_NUMBER = re.compile(r"\d+[., ]\d+|\d+[., ]\d{3}[., ]\d+")
_ORDERS = ("ymd", "dmy", "mdy")
_LONGEST = 60
# As in POSIX, 69 is 1969 and 68 is 2068. A column that then spans more than this has probably crossed that line.
_PIVOT, _LONGEST_SHORT_SPAN = 69, timedelta(days=50 * 365)


def is_date(text: str) -> bool:
    return any(_moment(text, order) for order in _ORDERS)


def read_dates(cells: Mapping[int, str], place: str) -> dict[int, datetime]:
    """By line. `place` is what stands before a line's number in a message."""
    readings: dict[str, dict[int, datetime]] = {order: {} for order in _ORDERS}
    for line, text in cells.items():
        moments = {order: moment for order in readings if (moment := _moment(text, order))}
        if not moments:
            fault = "has its day and month in another order than the dates above" if is_date(text) else "is not a date"
            raise InputError(f"{place} {line}: {quoted(text)} {fault}. Write it as in 2024-01-31.")
        readings = {order: readings[order] for order in moments}
        for order, moment in moments.items():
            readings[order][line] = moment
    dates, *others = readings.values()
    for line, other in ((line, other) for line in dates for other in others if other[line] != dates[line]):
        choices = f"{dates[line].date()} or {other[line].date()}"
        raise InputError(f"{place} {line}: {quoted(cells[line])} could mean {choices}. Write the dates in that form.")
    short = next((line for line, text in cells.items() if not re.search(r"\d{4}", text)), None)
    if short is not None and max(dates.values()) - min(dates.values()) > _LONGEST_SHORT_SPAN:
        raise InputError(f"{place} {short}: the century of {quoted(cells[short])} is unclear. Write years in full.")
    return dates


def _moment(text: str, order: str) -> datetime | None:
    if len(text) > _LONGEST or _NUMBER.fullmatch(text):
        return None
    with suppress(ValueError, OverflowError):
        if _ISO.fullmatch(text):
            moment = datetime.fromisoformat(text)
            return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
        if found := _DATE.fullmatch(" ".join(text.lower().split())):
            return _day([part for part in found.groups()[:3] if part], order) + _time_of_day(*found.groups()[3:])
    return None


def _day(parts: list[str], order: str) -> datetime:
    """A year in full, or a month's name, shows its own place. A month alone is its first day."""
    if len(parts) == 2:
        year, month = parts if len(parts[0]) == 4 and parts[0].isdigit() else parts[::-1]
        parts, order = [year.rjust(4, "?"), month, "1"], "ymd"
    elif len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0].isalpha() or parts[1].isalpha():
        order = "mdy" if parts[0].isalpha() else "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4):
        raise ValueError(year)
    century = 0 if len(year) == 4 else 1900 if int(year) >= _PIVOT else 2000
    named = [count for count, name in enumerate(_MONTHS, 1) if name.startswith(month)]
    return datetime(century + int(year), named[0] if named else int(month), int(day))


def _time_of_day(hours: str | None, minutes: str | None, seconds: str | None, half: str | None) -> timedelta:
    hour = int(hours or 0) % 12 + 12 * (half == "pm") if half else int(hours or 0)
    return timedelta(hours=hour, minutes=int(minutes or 0), seconds=float(seconds or 0))
