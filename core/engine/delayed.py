"""Stepping a model with delays. These routines wrap the model's own, and keep their contract with the drivers.

Before each step, the earlier states that its stages will read are taken from the polynomials of
earlier steps. Steps land on the kinks that the start, switches and events send forward.

A lag shorter than the step reads from within the step. That stage then uses its own state, plus the
difference that the step's polynomial shows over the lag, and the step is repeated until the
polynomial stops changing. So a lag of 0 is the ordinary equation, and a tiny one costs no more.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from core.engine import layout as rows
from core.engine import recall
from core.engine.bench import HEADER as BENCH_HEADER
from core.engine.bench import copy_rows, restore_rows, unpacked
from core.engine.jit import as_array, as_pointer, call, callback, helper, inlined
from core.engine.lanes import Routines
from core.engine.layout import DOP853_TERMS, LagRows, Layout
from core.engine.pasts import GROWTH, LENGTH, ROW_HEAD, SEGMENT_HEAD, START, Shelf

_FOURTH = (6 - math.sqrt(6)) / 30
# The fractions of a step at which DOP853 takes the rates: now, its stages, and those of its dense output.
MOMENTS = np.array(
    [
        0,
        _FOURTH * 4 / 9,
        _FOURTH * 2 / 3,
        _FOURTH,
        0.4 - _FOURTH,
        1 / 3,
        1 / 4,
        4 / 13,
        127 / 195,
        3 / 5,
        6 / 7,
        1,
        1,
        0.1,
        0.2,
        7 / 9,
    ]
)
# A step up to this many times a lag is cut to the lag: that is cheaper than repeating it.
_WORTH_REPEATING = 3.0
_MOST_REPEATS, _SHRINKING = 5, 0.4
# How much the polynomial may still change, in tolerances, for a state and for a tangent.
_SETTLED, _SETTLED_TANGENT = 3.0, 300.0
# A state or a rate that differs by this share from where its polynomial ends has jumped.
_JUMP, _BEND = 1e-9, 1e-4


class _Own(NamedTuple):
    advance: int
    dense: int
    prepare: int
    read: int


HEADER = BENCH_HEADER + len(_Own._fields) + len(LagRows._fields) + len(Shelf._fields)


def wrappers(header: np.ndarray, own: Routines, read: int, lag: LagRows, shelf: Shelf) -> tuple[Routines, int]:
    """The routines, and the one that reads the switches. `header` lies before that of the bench."""
    header[::-1] = (own.advance, own.dense, own.prepare, read, *lag, *shelf)
    advance, nothing, prepare, reading = (routine.address for routine in compiled())
    return Routines(advance, nothing, prepare), reading


@cache
def compiled() -> tuple[Any, ...]:
    return tuple(map(callback, (_advance, _nothing, _prepare, _read)))


@helper
def _unpacked(pointer: Any) -> Any:
    h = -BENCH_HEADER
    # fmt: off
    own = _Own(int(pointer[h - 1]), int(pointer[h - 2]), int(pointer[h - 3]), int(pointer[h - 4]))
    lag = LagRows(
        int(pointer[h - 5]), int(pointer[h - 6]), int(pointer[h - 7]), int(pointer[h - 8]), int(pointer[h - 9]),
        int(pointer[h - 10]), int(pointer[h - 11]),
    )
    shelf = Shelf(
        int(pointer[h - 12]), int(pointer[h - 13]), int(pointer[h - 14]), int(pointer[h - 15]), int(pointer[h - 16]),
        int(pointer[h - 17]), int(pointer[h - 18]), int(pointer[h - 19]), int(pointer[h - 20]),
    )
    # fmt: on
    shape, at, _ = unpacked(pointer)
    return shape, at, own, lag, shelf


def _nothing(_work: Any, _scratch: Any) -> None:
    """Every step's polynomials are made, to be remembered."""


def _read(pointer: Any, _scratch: Any) -> None:
    shape, at, own, lag, shelf = _unpacked(pointer)
    work, memory = as_array(pointer, shape), as_array(as_pointer(shelf.address), (shelf.runs, shelf.stride))
    for lane in range(work.shape[1]):
        _recall(work, at, lag, memory, shelf, lane, 0.0, True)
    call(own.read, work, work)


def _prepare(pointer: Any, _scratch: Any) -> None:
    shape, at, own, lag, shelf = _unpacked(pointer)
    work, memory = as_array(pointer, shape), as_array(as_pointer(shelf.address), (shelf.runs, shelf.stride))
    for lane in range(work.shape[1]):
        _choose_exponents(work, at, lag, memory, shelf, lane, 0.0)
    _refresh(work, at, own, lag, memory, shelf)


def _advance(pointer: Any, _scratch: Any) -> None:
    shape, at, own, lag, shelf = _unpacked(pointer)
    work, memory = as_array(pointer, shape), as_array(as_pointer(shelf.address), (shelf.runs, shelf.stride))
    flagged = False
    while not flagged:
        copy_rows(work, rows.TIME, rows.WATCHED + 1, lag.earlier)
        stale = False
        for lane in range(work.shape[1]):
            if work[rows.TIME, lane] < work[rows.STOP, lane]:
                stale |= _plan_step(work, memory[1 + int(work[rows.RUN, lane])], shelf, lane)
                stale |= _choose_exponents(work, at, lag, memory, shelf, lane, _step_of(work, lane))
        if stale:
            _refresh(work, at, own, lag, memory, shelf)
        copy_rows(work, at.state, 2 * at.carried, lag.earlier)
        copy_rows(work, at.low, 2 * at.size, lag.earlier)
        for lane in range(work.shape[1]):
            if work[rows.TIME, lane] < work[rows.STOP, lane]:
                _recall(work, at, lag, memory, shelf, lane, _step_of(work, lane), True)
        call(own.advance, work, work)
        call(own.dense, work, work)
        for lane in range(work.shape[1]):
            work[rows.STOP, lane] = work[lag.earlier + rows.STOP, lane]
            if work[rows.TIME, lane] > work[lag.earlier + rows.TIME, lane]:
                _review_step(work, at, lag, memory, shelf, lane)
            if work[rows.FAULT, lane] != 0 and work[rows.RUN, lane] >= 0:
                work[rows.FLAG, lane] = rows.CARE
            flagged |= work[rows.FLAG, lane] != 0


@helper
def _step_of(work: np.ndarray, lane: int) -> float:
    return min(work[rows.STEP, lane], work[rows.STOP, lane] - work[rows.TIME, lane])


@helper
def _plan_step(work: np.ndarray, row: np.ndarray, shelf: Shelf, lane: int) -> bool:
    """Stop at the next kink. True if the lane is on one at which its rates jump."""
    time = work[rows.TIME, lane]
    order, soonest = recall.pass_kinks(row, shelf, time)
    if order < np.inf:
        recall.expect_echoes(row, shelf, time, order, recall.SAME_TIME * work[rows.STEP, lane])
        soonest = recall.pass_kinks(row, shelf, time)[1]
    work[rows.STOP, lane] = min(work[rows.STOP, lane], soonest)
    for read in range(shelf.reads):
        if row[ROW_HEAD + read] < work[rows.STEP, lane] < _WORTH_REPEATING * row[ROW_HEAD + read]:
            work[rows.STEP, lane] = row[ROW_HEAD + read]
    return order <= 1


@helper
def _is_within(length: float, step: float, time: float) -> bool:
    return length < step * (1 - 1e-9) or length <= recall.SAME_TIME * abs(time)


@helper
def _choose_exponents(
    work: np.ndarray, at: Layout, lag: LagRows, memory: np.ndarray, shelf: Shelf, lane: int, step: float
) -> bool:
    """Each read takes the binary exponent that its state had then. True if any has changed."""
    row, time, changed = memory[1 + int(work[rows.RUN, lane])], work[rows.TIME, lane], False
    for read in range(shelf.reads if work[rows.RUN, lane] >= 0 else 0):
        length, exponent = row[ROW_HEAD + read], work[at.exponent + int(memory[0, read]), lane]
        if not length >= 0:
            work[rows.FAULT, lane] = rows.BAD_TIME
        if not _is_within(length, step, time):
            segment = recall.seek(row, shelf, read, time - length + recall.SAME_TIME * (abs(time) + length))
            exponent = row[segment + SEGMENT_HEAD + int(memory[0, shelf.reads + read]) * shelf.slot_width]
        changed |= exponent != work[lag.exponents + read, lane]
        work[lag.exponents + read, lane] = exponent
    return changed


@helper
def _recall(
    work: np.ndarray, at: Layout, lag: LagRows, memory: np.ndarray, shelf: Shelf, lane: int, step: float, store: bool
) -> float:
    """Fill in the reads for a step or, if it is 0, for now. Without `store`, only compare those that lie
    within the step just taken with what it used, and give the largest change, in tolerances."""
    row, change = memory[1 + int(work[rows.RUN, lane])], 0.0
    time = work[rows.TIME if store else lag.earlier + rows.TIME, lane]
    for read in range(shelf.reads if work[rows.RUN, lane] >= 0 else 0):
        length, state, exponent = row[ROW_HEAD + read], int(memory[0, read]), work[lag.exponents + read, lane]
        within, offset = (
            _is_within(length, step, time),
            SEGMENT_HEAD + int(memory[0, shelf.reads + read]) * shelf.slot_width,
        )
        work[lag.within + read, lane] = within
        # At either end a jump may lie, and the step is on this side of it.
        margin = recall.SAME_TIME * (abs(time) + length)
        earliest, latest = time - length + margin, time - length + max(step - margin, margin)
        if store and step > 0 and not within:
            first = lag.values + read
            _recall_stages(work, lane, first, lag.each, row, shelf, read, offset, time - length, step, margin, exponent)
            continue
        for moment in range(int(step > 0), (len(MOMENTS) if step > 0 else 1) if store or within else 0):
            now, value, slope, tangent = time + MOMENTS[moment] * step, 0.0, 0.0, 0.0
            for sign in range(1, -2 if within else 0, -2):
                then = now - length if sign > 0 else now
                segment = (
                    recall.seek(row, shelf, read, min(max(then, earliest), latest))
                    if sign > 0
                    else recall.last_segment(row, shelf)
                )
                scale = sign * recall.two_to(row[segment + offset] - exponent)
                own, own_slope = recall.value_and_slope(row, segment, segment + offset + 1, then)
                value, slope = value + scale * own, slope + max(scale, 0.0) * own_slope
                if at.carried > at.size:
                    own = recall.value_and_slope(row, segment, segment + offset + 1 + DOP853_TERMS, then)[0]
                    tangent += sign * own * math.exp(min(row[segment + GROWTH] - work[rows.GROWTH, lane], 600.0))
            place = lag.values + moment * lag.each + read
            if store:
                work[place, lane], work[lag.slopes + read, lane] = value, slope
                if at.carried > at.size:
                    work[place + shelf.reads, lane] = tangent
                continue
            size = abs(work[at.state + state, lane]) + abs(work[at.before + state, lane]) + 1e-300
            size += (1 - work[at.population + state, lane]) * (
                work[at.floor + state, lane] + 1e-6 * abs(work[at.high + state, lane])
            )
            change = max(change, abs(value - work[place, lane]) / (size * _SETTLED))
            if at.carried > at.size:
                size = 1e-300
                for i in range(at.size, at.carried):
                    size += abs(work[at.state + i, lane]) + abs(work[at.before + i, lane])
                change = max(change, abs(tangent - work[place + shelf.reads, lane]) / (size * _SETTLED_TANGENT))
    return change / work[rows.TOLERANCE, lane]


@inlined
def _recall_stages(
    work: np.ndarray,
    lane: int,
    first: int,
    stride: int,
    row: np.ndarray,
    shelf: Shelf,
    read: int,
    offset: int,
    start: float,
    step: float,
    margin: float,
    exponent: float,
) -> None:
    """The usual case, and most of a step's cost: stages that read from one or two finished segments."""
    begins = ends = per_time = scale = tangent_scale = np.nan
    terms, with_tangent = 0, stride > shelf.reads
    for moment in range(1, len(MOMENTS)):
        then = start + MOMENTS[moment] * step
        inside = min(max(then, start + margin), start + max(step - margin, margin))
        if not begins <= inside < ends:
            segment = recall.seek(row, shelf, read, inside)
            begins, is_last = row[segment + START], segment == recall.last_segment(row, shelf)
            ends = np.inf if is_last else row[segment + recall.segment_width(shelf) + START]
            terms, per_time = segment + offset + 1, 1 / row[segment + LENGTH]
            scale = recall.two_to(row[segment + offset] - exponent)
            if with_tangent:
                tangent_scale = math.exp(min(row[segment + GROWTH] - work[rows.GROWTH, lane], 600.0))
        fraction, place = (then - begins) * per_time, first + moment * stride
        work[place, lane] = scale * recall.value(row, terms, fraction)
        if with_tangent:
            work[place + shelf.reads, lane] = tangent_scale * recall.value(row, terms + DOP853_TERMS, fraction)


@helper
def _refresh(work: np.ndarray, at: Layout, own: _Own, lag: LagRows, memory: np.ndarray, shelf: Shelf) -> None:
    """Take the rates afresh. Where a state or its rate has jumped, that is a kink, and the past is no guide."""
    for lane in range(work.shape[1]):
        _recall(work, at, lag, memory, shelf, lane, 0.0, True)
    call(own.prepare, work, work)
    for lane in range(work.shape[1]):
        row, time, order = memory[1 + int(work[rows.RUN, lane])], work[rows.TIME, lane], np.inf
        for slot in range(shelf.slots if work[rows.RUN, lane] >= 0 else 0):
            segment, i = recall.last_segment(row, shelf), int(memory[0, 2 * shelf.reads + slot])
            first = segment + SEGMENT_HEAD + slot * shelf.slot_width
            value, slope = recall.value_and_slope(row, segment, first + 1, time)
            scale, state, rate = (
                recall.two_to(row[first] - work[at.exponent + i, lane]),
                work[at.state + i, lane],
                work[at.rate + i, lane],
            )
            noise = _JUMP * (abs(state) + abs(row[first + 1]) * scale)
            if abs(state - value * scale) > noise:
                order = 0.0
            elif abs(rate - slope * scale) > _BEND * abs(rate) + noise / row[segment + LENGTH]:
                order = min(order, 1.0)
        if order < np.inf:
            recall.expect_echoes(row, shelf, time, order, recall.SAME_TIME * work[rows.STEP, lane])
            _remember(work, at, memory, shelf, lane, time, 0.0)


@helper
def _remember(
    work: np.ndarray, at: Layout, memory: np.ndarray, shelf: Shelf, lane: int, start: float, step: float
) -> None:
    """The step just taken or, if it is 0, a straight line from here as a first guess at the next."""
    row = memory[1 + int(work[rows.RUN, lane])]
    segment = recall.new_segment(row, shelf, start, step or 1.0)
    if segment < 0:
        work[rows.FAULT, lane] = rows.MEMORY_FULL
        return
    row[segment + GROWTH] = work[rows.GROWTH, lane]
    for slot in range(shelf.slots):
        state, first = int(memory[0, 2 * shelf.reads + slot]), segment + SEGMENT_HEAD + slot * shelf.slot_width
        row[first] = work[at.exponent + state, lane]
        for i in range(state, at.carried, at.size):
            for power in range(DOP853_TERMS):
                straight = work[(at.rate if power else at.state) + i, lane] if power < 2 else 0.0
                row[first + 1 + power] = work[at.dense + i * DOP853_TERMS + power, lane] if step else straight
            first += DOP853_TERMS


@helper
def _review_step(work: np.ndarray, at: Layout, lag: LagRows, memory: np.ndarray, shelf: Shelf, lane: int) -> None:
    """Keep the step, unless it read from within itself and now shows that it read wrongly."""
    step, wanted = work[rows.LAST_STEP, lane], work[lag.earlier + rows.STEP, lane]
    _remember(work, at, memory, shelf, lane, work[lag.earlier + rows.TIME, lane], step)
    if not _recall(work, at, lag, memory, shelf, lane, step, False) > 1:
        work[lag.repeats, lane] = 0
        if step < 0.5 * wanted:  # cut short by a kink, which says nothing of the next step
            work[rows.STEP, lane] = max(work[rows.STEP, lane], wanted if work[rows.FLAG, lane] >= rows.CARE else 0.0)
        return
    work[lag.repeats, lane] += 1
    work[rows.STEP, lane] = step * (1.0 if work[lag.repeats, lane] % _MOST_REPEATS else _SHRINKING)
    work[rows.FLAG, lane] = rows.CARE if work[rows.QUOTA, lane] <= 0 else 0
    work[rows.TIME, lane], work[rows.WATCHED, lane] = (
        work[lag.earlier + rows.TIME, lane],
        work[lag.earlier + rows.WATCHED, lane],
    )
    restore_rows(work, at.state, 2 * at.carried, lag.earlier, lane)
    restore_rows(work, at.low, 2 * at.size, lag.earlier, lane)
