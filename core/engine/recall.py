"""Reading and writing a delayed run's past while it runs. `row` is that run's row of the memory."""

from typing import Any

import numpy as np

from core.engine.jit import helper, inlined, ldexp
from core.engine.layout import DOP853_TERMS
from core.engine.pasts import COUNT, FIRST, KINK_COUNT, LENGTH, MOST_KINKS, ROW_HEAD, SEGMENT_HEAD, START, Shelf

# A jump in a later derivative than this is too slight for a method of order 8 to feel.
_SMOOTHEST_KINK = 7
# Times that differ by less than this share are the same moment, reached by different sums.
SAME_TIME = 1e-13


@inlined
def segment_width(shelf: Shelf) -> int:
    return SEGMENT_HEAD + shelf.slots * shelf.slot_width


@inlined
def seek(row: np.ndarray, shelf: Shelf, read: int, time: float) -> int:
    """Where the last segment begins that starts by this time. Each read keeps a cursor, which moves little."""
    cursor, width = ROW_HEAD + shelf.reads + read, segment_width(shelf)
    first, last = int(row[FIRST]), int(row[COUNT]) - 1
    k = min(max(int(row[cursor]), first), last)
    while k > first and row[shelf.segments + k * width + START] > time:
        k -= 1
    while k < last and row[shelf.segments + (k + 1) * width + START] <= time:
        k += 1
    row[cursor] = k
    return shelf.segments + k * width


@inlined
def last_segment(row: np.ndarray, shelf: Shelf) -> int:
    return shelf.segments + (int(row[COUNT]) - 1) * segment_width(shelf)


@inlined
def value(row: np.ndarray, first_term: int, fraction: float) -> float:
    total = 0.0
    for power in range(DOP853_TERMS - 1, -1, -1):
        total = total * fraction + row[np.uint64(first_term + power)]  # unsigned, so never tested for wrapping round
    return total


@inlined
def value_and_slope(row: np.ndarray, segment: int, first_term: int, time: float) -> Any:
    fraction, value, slope = (time - row[segment + START]) / row[segment + LENGTH], 0.0, 0.0
    for power in range(DOP853_TERMS - 1, -1, -1):
        slope = slope * fraction + value
        value = value * fraction + row[first_term + power]
    return value, slope / row[segment + LENGTH]


@inlined
def two_to(exponent: float) -> float:
    return 1.0 if exponent == 0 else ldexp(1.0, int(min(max(exponent, -2200.0), 1000.0)))


@helper
def new_segment(row: np.ndarray, shelf: Shelf, start: float, length: float) -> int:
    """It replaces any that start as late, and those that no lag can reach go. -1 if there is no room."""
    width, first, count, reach = segment_width(shelf), int(row[FIRST]), int(row[COUNT]), 0.0
    for read in range(shelf.reads):
        reach = max(reach, row[ROW_HEAD + read])
    while count > first + 1 and row[shelf.segments + (count - 1) * width + START] >= start:
        count -= 1
    while first + 2 < count and row[shelf.segments + (first + 2) * width + START] < start - reach:
        first += 1
    if count == shelf.capacity:
        if 4 * first < count:
            return -1
        for k in range(shelf.segments, shelf.segments + (count - first) * width):
            row[k] = row[k + first * width]
        first, count = 0, count - first
    segment = shelf.segments + count * width
    row[FIRST], row[COUNT], row[segment + START], row[segment + LENGTH] = first, count + 1, start, length
    return segment


@helper
def expect_echoes(row: np.ndarray, shelf: Shelf, time: float, order: float, shortest: float) -> None:
    """A jump in one derivative returns after each lag, as a jump in the next."""
    for read in range(shelf.reads if order < _SMOOTHEST_KINK else 0):
        when, count = time + row[ROW_HEAD + read], int(row[KINK_COUNT])
        if not when - time > max(shortest, 10 * SAME_TIME * abs(time)):
            continue
        place, smoothest = shelf.kinks + 2 * count, shelf.kinks
        for k in range(shelf.kinks, shelf.kinks + 2 * count, 2):
            place = k if abs(row[k] - when) <= SAME_TIME * abs(when) else place
            smoothest = k if row[k + 1] > row[smoothest + 1] else smoothest
        if place == shelf.kinks + 2 * count and count < MOST_KINKS:
            row[KINK_COUNT], row[place + 1] = count + 1, np.inf
        elif place == shelf.kinks + 2 * count:
            place = smoothest  # the error control is left to find the slightest
        if order + 1 < row[place + 1]:
            row[place], row[place + 1] = when, order + 1


@helper
def pass_kinks(row: np.ndarray, shelf: Shelf, time: float) -> Any:
    """Forget those that are due. Gives the lowest order among them, or infinity, and the time of the next."""
    order, soonest, k = np.inf, np.inf, shelf.kinks
    while k < shelf.kinks + 2 * row[KINK_COUNT]:
        if row[k] <= time + SAME_TIME * abs(time):
            order, end = min(order, row[k + 1]), shelf.kinks + 2 * int(row[KINK_COUNT])
            row[k], row[k + 1], row[KINK_COUNT] = row[end - 2], row[end - 1], row[KINK_COUNT] - 1
        else:
            soonest, k = min(soonest, row[k]), k + 2
    return order, soonest
