"""Locating switches and events. These routines wrap a switched model's own, and keep their contract with the drivers.

After each step, every margin is checked along the step's polynomial. If one crosses zero, the step
is taken back and repeated up to the crossing, where the switch is thrown. So each step is on one
smooth piece, and keeps its full order.
"""

from functools import cache
from typing import Any

import numpy as np

from core.engine import firing, lanes
from core.engine import layout as rows
from core.engine.bench import KEPT_READINGS, NOW, Bench, copy_rows, margin, restore_rows, unpacked
from core.engine.jit import as_array, call, callback, helper, inlined
from core.engine.lanes import Routines
from core.engine.layout import Layout
from core.engine.recall import SAME_TIME
from core.engine.throwing import AT_ONCE, follow_guard, throw

_SUBDIVISIONS = 8
_DIP_BISECTIONS, _ROOT_TRIES = 30, 80
_NO_CROSSING = 2.0


def wrappers(implicit: bool) -> Routines:
    advance, nothing, prepare = (routine.address for routine in _compiled())
    return Routines(advance, nothing, prepare, advance if implicit else 0)


@cache
def _compiled() -> tuple[Any, ...]:
    return tuple(map(callback, (_advance, _nothing, _prepare)))


def _nothing(_work: Any, _scratch: Any) -> None:
    """`_advance` has made the polynomials already, before it threw any switch."""


def _prepare(pointer: Any, _scratch: Any) -> None:
    """A lane that is new, or that its driver has moved, takes its positions from its guards."""
    shape, _, bench = unpacked(pointer)
    work = as_array(pointer, shape)
    call(bench.prepare, work, work)
    call(bench.read, work, work)
    for lane in range(work.shape[1]):
        new = work[rows.STEP, lane] == 0
        if work[rows.TIME, lane] <= work[rows.STOP, lane] and (new or work[bench.seen, lane] != work[rows.TIME, lane]):
            work[bench.landing, lane], work[bench.seen, lane] = np.inf, work[rows.TIME, lane]
            for switch in range(bench.switches):
                if work[bench.sliding + switch, lane] == 0:
                    follow_guard(work, bench, lane, switch)
            if new and bench.events:
                firing.schedule(work, bench, lane)
            firing.notice(work, bench, lane)
    call(bench.prepare, work, work)


def _advance(pointer: Any, scratch: Any) -> None:
    shape, at, bench = unpacked(pointer)
    work = as_array(pointer, shape)
    flagged = False
    while not flagged:
        waiting = False
        for lane in range(work.shape[1]):
            work[rows.FLAG, lane] = work[rows.FIRED, lane] = 0.0
            if work[rows.WAITING, lane] != 0 and work[rows.RUN, lane] >= 0:
                waiting = True
                firing.fire(work, at, bench, lane)
        if not waiting:
            _step(work, at, bench, as_array(scratch, (1,)))
        for lane in range(work.shape[1]):
            flagged = flagged or work[rows.FLAG, lane] != 0


@inlined
def _step(work: np.ndarray, at: Layout, bench: Bench, scratch: np.ndarray) -> None:
    copy_rows(work, np.int64(rows.TIME), np.int64(rows.EVERY_STEP + 1), bench.earlier)
    copy_rows(work, at.state, at.carried, bench.earlier)
    copy_rows(work, at.exponent, at.size, bench.earlier)
    copy_rows(work, at.low, 2 * at.size, bench.earlier)
    copy_rows(work, bench.readings, KEPT_READINGS * bench.switches, bench.earlier)
    for lane in range(work.shape[1]):
        work[rows.STOP, lane] = min(work[rows.STOP, lane], work[bench.landing, lane], work[bench.soonest, lane])
        work[rows.EVERY_STEP, lane] = 1.0
    dense = work[rows.IMPLICIT, 0] != 0  # that method leaves its polynomial as it steps
    call(bench.implicit if dense else bench.advance, work, scratch)
    if bench.switches or bench.events:  # an event may read earlier states
        call(bench.read, work, work)
    for lane in range(work.shape[1]):
        work[rows.STOP, lane] = work[bench.earlier + rows.STOP, lane]
        work[rows.EVERY_STEP, lane] = work[bench.earlier + rows.EVERY_STEP, lane]
        if not int(work[rows.FLAG, lane]) & rows.EVENT:  # the step was not accepted
            continue
        time = work[rows.TIME, lane]
        event = (
            work[rows.EVERY_STEP, lane] != 0 or work[bench.earlier + rows.WATCHED, lane] > 0 >= work[rows.WATCHED, lane]
        )
        due = time + SAME_TIME * abs(time) >= work[bench.soonest, lane]
        busy = due or time >= work[bench.landing, lane] or _may_have_crossed(work, bench, lane)
        if (event or busy) and not dense:
            call(bench.dense, work, work)
            dense = True
        if not event:
            work[rows.FLAG, lane] -= rows.EVENT
        if due:
            work[rows.TIME, lane] = min(max(time, work[bench.soonest, lane]), work[rows.STOP, lane])
            work[rows.STEP, lane] = max(work[rows.STEP, lane], work[bench.earlier + rows.STEP, lane])
        if busy:
            _attend(work, at, bench, lane)
        work[bench.seen, lane] = work[rows.TIME, lane]


@inlined
def _may_have_crossed(work: np.ndarray, bench: Bench, lane: int) -> bool:
    for number in range(2 * bench.switches):  # noqa: SIM110 (numba has no generators here)
        if _is_suspect(work, bench, lane, number):
            return True
    return False


@inlined
def _is_suspect(work: np.ndarray, bench: Bench, lane: int, number: int) -> bool:
    """It has ended below zero, or a tangent at either end gets there within the step."""
    first, first_slope, _ = margin(work, bench, lane, number, bench.earlier)
    last, last_slope, noise = margin(work, bench, lane, number, NOW)
    level, step = min(first, 0.0) - noise, work[rows.LAST_STEP, lane]
    return last < level or first + step * first_slope < level or last - step * last_slope < level


@helper
def _attend(work: np.ndarray, at: Layout, bench: Bench, lane: int) -> None:
    """Take the step back if a margin crossed within it; or throw the switch that it has landed on."""
    landed = work[rows.TIME, lane] >= work[bench.landing, lane]
    expected = int(work[bench.landing_margin, lane]) if landed else -1
    earliest, crossed = 1 - AT_ONCE if landed else _NO_CROSSING, expected
    for number in range(2 * bench.switches):
        if number != expected and _is_suspect(work, bench, lane, number):
            fraction = _crossing(work, at, bench, lane, number)
            if fraction < earliest:
                earliest, crossed = fraction, number
    if crossed != expected:
        _take_back(work, at, bench, lane, earliest, crossed)
    rising = work[rows.WATCHED, lane] > 0
    if work[rows.TIME, lane] >= work[bench.landing, lane]:
        throw(work, at, bench, lane)
    firing.notice(work, bench, lane)
    peaks = rising and work[rows.WATCHED, lane] <= 0
    if work[rows.WAITING, lane] != 0:
        work[rows.FLAG, lane] = int(work[rows.FLAG, lane]) & rows.EVENT  # it must not finish yet
        peaks = peaks or (rising and firing.watched_jump(work, at, bench, lane) < 0)
    if peaks and work[rows.EVERY_STEP, lane] == 0:  # a maximum on the switch or the event itself
        work[rows.FLAG, lane] = int(work[rows.FLAG, lane]) | rows.EVENT
        work[rows.LAST_STEP, lane] = 0.0
        firing.hold_still(work, at, lane)


@helper
def _take_back(work: np.ndarray, at: Layout, bench: Bench, lane: int, fraction: float, number: int) -> None:
    if work[bench.landing, lane] == np.inf:
        work[bench.resumed_step, lane] = work[rows.STEP, lane]
    end, start = work[rows.TIME, lane], work[bench.earlier + rows.TIME, lane]
    work[bench.landing, lane] = min(start + fraction * work[rows.LAST_STEP, lane], end)
    work[bench.landing_margin, lane], work[rows.TIME, lane] = number, start
    work[rows.STEP, lane] = max(work[rows.STEP, lane], work[rows.LAST_STEP, lane])
    work[rows.FLAG, lane] = rows.CARE if work[rows.QUOTA, lane] <= 0 else 0
    restore_rows(work, at.state, at.carried, bench.earlier, lane)
    restore_rows(work, at.exponent, at.size, bench.earlier, lane)
    restore_rows(work, at.low, 2 * at.size, bench.earlier, lane)
    call(bench.prepare, work, work)
    call(bench.read, work, work)


@helper
def _crossing(work: np.ndarray, at: Layout, bench: Bench, lane: int, number: int) -> float:
    """The first fraction of the step at which a margin is clearly below zero, or _NO_CROSSING."""
    first, slope, _ = margin(work, bench, lane, number, bench.earlier)
    noise = margin(work, bench, lane, number, NOW)[2]
    level, found = min(first, 0.0) - noise, _NO_CROSSING
    work[bench.later + rows.TIME, lane] = work[rows.TIME, lane]
    copy_rows(work, at.state, at.size, bench.later)
    copy_rows(work, at.exponent, at.size, bench.later)
    for part in range(_SUBDIVISIONS):
        early, late, falling = part / _SUBDIVISIONS, (part + 1) / _SUBDIVISIONS, slope < 0
        value, slope = _probe(work, at, bench, lane, number, late)
        if not value < level and falling and slope > 0:
            late, value = _dip(work, at, bench, lane, number, early, late, level)
        if value < level:
            found = _root(work, at, bench, lane, number, early, late, level, noise)
            break
    work[rows.TIME, lane] = work[bench.later + rows.TIME, lane]
    restore_rows(work, at.state, at.size, bench.later, lane)
    restore_rows(work, at.exponent, at.size, bench.later, lane)
    call(bench.read, work, work)
    return found


@helper
def _probe(work: np.ndarray, at: Layout, bench: Bench, lane: int, number: int, fraction: float) -> Any:
    """A margin and its slope at a fraction of the step. The lane is left there."""
    work[rows.TIME, lane] = work[bench.earlier + rows.TIME, lane] + fraction * work[rows.LAST_STEP, lane]
    for i in range(at.size):
        value = lanes.polynomial(work, at, i, lane, fraction)[0]
        if work[at.logged + i, lane] != 0:
            value, work[at.exponent + i, lane] = lanes.split_logarithm(value)
        work[at.state + i, lane] = max(value, 0.0) if work[at.population + i, lane] != 0 else value
    call(bench.read, work, work)
    value, slope, _ = margin(work, bench, lane, number, NOW)
    return value, slope


@helper
def _dip(
    work: np.ndarray, at: Layout, bench: Bench, lane: int, number: int, early: float, late: float, level: float
) -> Any:
    """(fraction, value) at the bottom of a dip, or anywhere in it that is below the level."""
    middle, value = late, np.inf
    for _ in range(_DIP_BISECTIONS):
        middle = 0.5 * (early + late)
        value, slope = _probe(work, at, bench, lane, number, middle)
        # In a dip, the margin lies above its tangents.
        if value < level or value - abs(slope) * (late - early) * work[rows.LAST_STEP, lane] > level:
            break
        early, late = (middle, late) if slope < 0 else (early, middle)
    return middle, value


@helper
def _root(
    work: np.ndarray,
    at: Layout,
    bench: Bench,
    lane: int,
    number: int,
    early: float,
    late: float,
    level: float,
    noise: float,
) -> float:
    """Newton's method inside a shrinking bracket."""
    fraction = 0.5 * (early + late)
    for _ in range(_ROOT_TRIES):
        value, slope = _probe(work, at, bench, lane, number, fraction)
        if abs(value - level) < 0.5 * noise:
            return fraction
        early, late = (early, fraction) if value < level else (fraction, late)
        if late - early < rows.TIME_RESOLUTION:
            break
        fraction -= (value - level) / (slope * work[rows.LAST_STEP, lane])
        if not early < fraction < late:
            fraction = 0.5 * (early + late)
    return late
