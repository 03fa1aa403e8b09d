"""Limits and tick marks at round numbers."""

import math
from collections.abc import Iterable

import numpy as np

from core.output.figure import Range
from core.output.words import number, superscript

# Keeps the arithmetic of drawing finite.
_LARGEST = 1e300
# Sizes between these are written out in full. Years are among them.
_PLAIN = 1e-3, 1e4
# As shares of a curve's height: a smaller change than the first is noise, and one below the second looks flat.
_LEAST_CHANGE, _FLAT = 1e-6, 0.1
_SUFFIXES = {3: "k", 6: "M"}


def round_step(span: float, count: float) -> float:
    """The least of 1, 2, 5, 10, 20... that divides `span` into at most `count` parts."""
    decade = 10.0 ** math.floor(math.log10(span / count))
    return next(factor * decade for factor in (1, 2, 5, 10, 20) if span / (factor * decade) <= count)


def extent(arrays: Iterable[np.ndarray]) -> Range | None:
    low, high = math.inf, -math.inf
    for array in (array for array in arrays if array.size):
        least, most = float(array.min()), float(array.max())
        if not math.isfinite(least + most):
            finite = array[np.isfinite(array)]
            least, most = float(finite.min(initial=math.inf)), float(finite.max(initial=-math.inf))
        low, high = min(low, least), max(high, most)
    return (min(max(low, -_LARGEST), _LARGEST), max(min(high, _LARGEST), -_LARGEST)) if low <= high else None


def round_limits(arrays: Iterable[np.ndarray], from_zero: bool = False) -> Range:
    """Round numbers around the data, so that axes hold still through a small change."""
    return rounded_out(extent(arrays) or (0.0, 1.0), from_zero)


def rounded_out(ends: Range, from_zero: bool = False) -> Range:
    low, high = ends
    low = min(low, 0.0) if from_zero else low
    if high - low <= 1e-9 * abs(high) + 1 / _LARGEST:
        reach = 0.1 * abs(high) if abs(high) > 1 / _LARGEST else 1.0
        low, high = (low if from_zero and low == 0 else low - reach), high + reach
    step = round_step(high - low, 12)
    return math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step


def reads_from_zero(ends: Range) -> bool:
    """False if an axis from zero would flatten a change that is more than the solver's error."""
    low, high = ends
    return low >= 0 and not _LEAST_CHANGE * high < high - low < _FLAT * high


def padded(limits: Range, share: float = 0.03) -> Range:
    margin = share * (limits[1] - limits[0])
    return limits[0] - margin, limits[1] + margin


def ticks(limits: Range, count: float, log: bool = False) -> list[tuple[float, str]]:
    low, high = limits
    if not high - low > 1 / _LARGEST:
        return []
    if log and high - low < 2 and abs(low) < 300:
        inner = [value for value, _ in ticks((10**low, 10**high), count) if value > 0]
        if high - low > 0.8:
            inner = [f * 10.0**k for k in range(math.floor(low), math.ceil(high) + 1) for f in (1, 2, 5)]
        inner = [value for value in inner if low <= math.log10(value) <= high]
        return list(zip(map(math.log10, inner), _short_labels(inner, 8), strict=True))
    step = max(round_step(high - low, max(count, 3.5)), 1.0 if log else 0.0)
    values = [k * step for k in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]
    if log:
        return [(value, {0: "1", 1: "10"}.get(round(value)) or "10" + superscript(round(value))) for value in values]
    digits = min(6 + max(0, round(math.log10(max(abs(low), abs(high)) / step))), 15)
    return list(zip(values, _short_labels(values, digits), strict=True))


def _short_labels(values: list[float], digits: int) -> list[str]:
    """All in one manner: 500, or 20k, or 1.5M, or 2×10⁻⁵."""
    largest = max(map(abs, values), default=0.0)
    plain = [number(value, max(digits, 9)) for value in values]
    if not largest or _PLAIN[0] <= largest < _PLAIN[1]:
        return plain
    power = math.floor(math.log10(largest) + 1e-12)
    if suffix := _SUFFIXES.get(thousands := power // 3 * 3):
        short = [number(value / 10**thousands, digits) + suffix * bool(value) for value in values]
        return min(short, plain, key=lambda labels: max(map(len, labels)))
    short = [number(value / 10.0**power, digits) + f"×10{superscript(power)}" * bool(value) for value in values]
    return short if any("e" in label for label in plain) or power > 0 else plain
