"""What happens at a switch: the run crosses it, starts to slide along it, or leaves it."""

import math

import numpy as np

from core.engine import layout as rows
from core.engine.bench import (
    GUARD,
    NOISE,
    NOW,
    ORDER,
    PULL,
    SHARE,
    SLOPE,
    TIE,
    TILT,
    UPPER,
    Bench,
    copy_rows,
    margin,
    reading,
)
from core.engine.jit import call, helper
from core.engine.lanes import times_two_to
from core.engine.layout import Layout

# What lies within this share of a step is reached by Euler's method, with no error to speak of.
AT_ONCE = 1e-6
# A switch that acts only on its guard's second derivative is crossed ever faster, for ever. The run
# slides once it strays from the switch by less than this share of the guard's terms.
_CHATTER = 1e-6
# A guard that changes by this many times its noise, when another switch is thrown, has jumped.
_JUMP = 1e3


@helper
def throw(work: np.ndarray, at: Layout, bench: Bench, lane: int) -> None:
    """The lane has landed on the margin that it was heading for."""
    number = int(work[bench.landing_margin, lane])
    switch, upper = number // 2, number % 2 == UPPER
    work[bench.landing, lane] = np.inf
    work[rows.STEP, lane] = max(work[rows.STEP, lane], work[bench.resumed_step, lane])
    call(bench.prepare, work, work)
    copy_rows(work, at.rate, at.size, bench.later)
    was_sliding = work[bench.sliding + switch, lane] != 0
    if not was_sliding:
        value, slope, noise = margin(work, bench, lane, number, NOW)
        # A little past it, where the other piece is sure to have a value.
        _drift(work, at, bench, lane, max(1.5 * (value + noise) / -slope, 0.0))
    copy_rows(work, bench.readings, (TIE + 1) * bench.switches, bench.later)
    order = reading(work, bench, lane, switch, ORDER, NOW)
    work[bench.sliding + switch, lane] = 0.0
    if order == rows.COUNTS:
        work[bench.positions + switch, lane] += 1.0 if upper else -1.0
    elif was_sliding or order == 0 or not _starts_to_slide(work, at, bench, lane, switch):
        work[bench.positions + switch, lane] = 1.0 if upper else 0.0
    _settle_others(work, bench, lane, switch)
    call(bench.prepare, work, work)
    work[bench.lead, lane] = 0.0
    if at.carried > at.size and not was_sliding:
        _jump_tangent(work, at, bench, lane, switch)


@helper
def follow_guard(work: np.ndarray, bench: Bench, lane: int, switch: int) -> None:
    guard = reading(work, bench, lane, switch, GUARD, NOW)
    position = 1.0 if guard > 0 else 0.0 if guard < 0 else reading(work, bench, lane, switch, TIE, NOW)
    if reading(work, bench, lane, switch, ORDER, NOW) == rows.COUNTS:
        position = np.floor(guard)
    if position != work[bench.positions + switch, lane]:
        work[bench.positions + switch, lane] = position
        call(bench.read, work, work)


@helper
def _drift(work: np.ndarray, at: Layout, bench: Bench, lane: int, time: float) -> None:
    """Along the rates from before the switch, if it is only for an instant."""
    if not 0 < abs(time) < AT_ONCE * work[rows.STEP, lane]:
        return
    work[rows.TIME, lane] = min(work[rows.TIME, lane] + max(time, 0.0), work[rows.STOP, lane])
    for i in range(at.size):
        moved = work[at.state + i, lane] + time * work[bench.later + at.rate + i, lane]
        work[at.state + i, lane] = max(moved, 0.0) if work[at.population + i, lane] != 0 else moved
    call(bench.read, work, work)


@helper
def _starts_to_slide(work: np.ndarray, at: Layout, bench: Bench, lane: int, switch: int) -> bool:
    """It does if some mixture of the two pieces holds it on the switch, and each piece pushes it there."""
    guard, slope = reading(work, bench, lane, switch, GUARD, NOW), reading(work, bench, lane, switch, SLOPE, NOW)
    pull, size = (
        reading(work, bench, lane, switch, PULL, NOW),
        reading(work, bench, lane, switch, NOISE, NOW) / rows.ROUNDING,
    )
    direct = reading(work, bench, lane, switch, ORDER, NOW) == 1
    if not pull < 0:
        return False
    work[bench.positions + switch, lane] = 0.0
    work[bench.sliding + switch, lane] = 1 / work[rows.STEP, lane] if direct else math.sqrt(-pull / size)
    call(bench.read, work, work)
    share = reading(work, bench, lane, switch, SHARE, NOW)
    stray = 0.0 if direct else slope * slope / (-2 * pull * min(share, 1 - share))
    if not (0 < share < 1 and stray <= _CHATTER * size):
        work[bench.sliding + switch, lane] = 0.0
        return False
    if direct:
        _drift(work, at, bench, lane, -guard / slope)
    return True


@helper
def _settle_others(work: np.ndarray, bench: Bench, lane: int, thrown: int) -> None:
    """Other guards may hold this switch's position, as mod(t, 365) - 100 holds the year's."""
    call(bench.read, work, work)
    for switch in range(bench.switches):
        if switch == thrown:
            continue
        change = abs(
            reading(work, bench, lane, switch, GUARD, NOW) - reading(work, bench, lane, switch, GUARD, bench.later)
        )
        jumped = change > _JUMP * reading(work, bench, lane, switch, NOISE, NOW)
        if work[bench.sliding + switch, lane] != 0 and (
            jumped or not 0 <= reading(work, bench, lane, switch, SHARE, NOW) <= 1
        ):
            work[bench.sliding + switch, lane] = 0.0
            call(bench.read, work, work)
        if jumped or _is_left_behind(work, bench, lane, switch):
            follow_guard(work, bench, lane, switch)


@helper
def _is_left_behind(work: np.ndarray, bench: Bench, lane: int, switch: int) -> bool:
    """An earlier state that jumps can pass several guards at once."""
    least = min(margin(work, bench, lane, 2 * switch, NOW)[0], margin(work, bench, lane, 2 * switch + 1, NOW)[0])
    return work[bench.sliding + switch, lane] == 0 and least < -_JUMP * reading(work, bench, lane, switch, NOISE, NOW)


@helper
def _jump_tangent(work: np.ndarray, at: Layout, bench: Bench, lane: int, switch: int) -> None:
    """A neighbouring run meets the switch a little earlier or later, and so spends that time on the other piece."""
    lead = reading(work, bench, lane, switch, TILT, bench.later) / reading(
        work, bench, lane, switch, SLOPE, bench.later
    )
    if not 0 < abs(lead) < np.inf:
        return
    work[bench.lead, lane] = lead
    for i in range(at.size):
        jump = work[at.rate + i, lane] - work[bench.later + at.rate + i, lane]
        work[at.state + at.size + i, lane] += lead * times_two_to(jump, work[at.exponent + i, lane])
    call(bench.prepare, work, work)
    call(bench.read, work, work)
