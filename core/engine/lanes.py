"""What a driver does for one lane between steps: start it, rescale it, and judge its health."""

import math
from typing import Any, NamedTuple

import numpy as np

from core.engine import layout as rows
from core.engine.jit import call, helper, inlined, ldexp, logb
from core.engine.layout import Layout

# A run that NEEDS_FALLBACK starts again by itself, with DOP853 and the implicit method at hand; or, if it
# has delays, with more memory.
RUNNING, FINISHED, BLOW_UP, UNDEFINED, STEP_LIMIT, NEEDS_FALLBACK = range(6)

LOG_TWO = math.log(2)
_EXPLICIT_QUOTA, _IMPLICIT_QUOTA = 1000, 100
# An implicit step costs this many explicit ones, so it must be this much longer to pay.
_IMPLICIT_COST = 12.0
# It counts as fewer against a budget, which must still hold some periods of a stiff cycle.
_IMPLICIT_WEIGHT = 3.0
# Fewer explicit steps than this take milliseconds, stiff or not.
_WORTH_SWITCHING = 30_000
# DOP853 is stable up to step × |eigenvalue| = 6, and accurate only below about 1.
_STIFF_PRODUCT = 1.5
_MOST_STALLS = 60
_NUDGE = 8.0
# Of the first step: the least that any step may be, and the most that a nudge may be.
_SMALLEST_SHARE, _LARGEST_NUDGE = 1e-22, 1e-2


class Routines(NamedTuple):
    """Addresses of a model's machine code. `implicit` is 0 until a run has needed it."""

    advance: int
    dense: int
    prepare: int
    implicit: int = 0


class Options(NamedTuple):
    tolerance: float
    largest_step: float
    step_limit: float
    implicit_from: float
    tangent_tolerance: float = 0.0  # if a tangent vector may be rougher than it usually is
    first_quota: float = float(_EXPLICIT_QUOTA)  # the steps before the method is first chosen


@inlined
def times_two_to(mantissa: float, exponent: float) -> float:
    return mantissa if exponent == 0 else ldexp(mantissa, int(max(exponent, -2200.0)))


@helper
def begin(work: np.ndarray, at: Layout, lane: int, options: Options) -> None:
    """Reset a lane whose times, state and parameters are in place. `prepare` must follow."""
    for row in range(rows.STEPS, rows.IMPLICIT_STEP + 1):
        work[row, lane] = 0.0
    work[rows.TOLERANCE, lane] = options.tolerance
    work[rows.TANGENT_TOLERANCE, lane] = options.tangent_tolerance
    work[rows.LARGEST_STEP, lane] = options.largest_step
    work[rows.STEP_LIMIT, lane] = options.step_limit
    work[rows.IMPLICIT_FROM, lane] = options.implicit_from
    work[rows.FIRST_QUOTA, lane] = options.first_quota
    work[rows.QUOTA, lane] = min(options.first_quota, options.step_limit)
    work[rows.CHECKED_TIME, lane] = work[rows.TIME, lane]
    work[rows.STEP, lane] = 0.0
    rescale(work, at, lane)
    work[rows.RESURFACED, lane] = 0.0
    largest = 0.0
    for i in range(at.size):
        size = times_two_to(work[at.state + i, lane], work[at.exponent + i, lane])
        work[at.low + i, lane] = work[at.high + i, lane] = size
        work[at.logged + i, lane] = 0.0
        largest = max(largest, abs(size))
    for i in range(at.size):
        # Keeps a signed state that is only rounding noise from setting the step.
        work[at.floor + i, lane] = 1e-9 * largest


@helper
def choose_first_step(work: np.ndarray, at: Layout, lane: int) -> int:
    """A tenth of the shortest time in which a state changes by its own size."""
    span = min(work[rows.STOP, lane] - work[rows.TIME, lane], work[rows.LARGEST_STEP, lane])
    step = span if span < 1e14 else 1.0
    caution = 1.0
    for i in range(at.size):
        state, rate = abs(work[at.state + i, lane]), abs(work[at.rate + i, lane])
        if not rate < np.inf:
            return UNDEFINED
        if 0 < state < 10 * step * rate:
            step = max(0.1 * state / rate, 1e-6 * step)
        if state == 0 and rate > 0:
            caution = 1e-4  # a state at zero gives no time scale
    work[rows.SMALLEST_STEP, lane] = _SMALLEST_SHARE * step
    step *= caution
    work[rows.STEP, lane] = max(step, 1e3 * rows.TIME_RESOLUTION * abs(work[rows.TIME, lane]))
    return UNDEFINED if work[rows.FAULT, lane] != 0 else RUNNING if span > 0 else FINISHED


@helper
def rescale(work: np.ndarray, at: Layout, lane: int) -> bool:
    """Bring mantissas and the tangent vector back into range. True if anything changed."""
    changed, least, length = False, 0.0, 0.0
    for i in range(at.size):
        mantissa, exponent = work[at.state + i, lane], work[at.exponent + i, lane]
        if work[at.population + i, lane] == 0 or not 0 < mantissa < np.inf:
            continue
        if mantissa < 1 / rows.MANTISSA_RANGE or (exponent < 0 and mantissa > rows.MANTISSA_RANGE):
            shift = min(logb(mantissa) + 1, -exponent)
            work[at.state + i, lane] = ldexp(mantissa, -int(shift))
            work[at.exponent + i, lane] = exponent + shift
            if exponent < rows.BACK_EXPONENT <= exponent + shift and work[at.low + i, lane] < rows.UNRESOLVED:
                work[rows.RESURFACED, lane] = 1.0
            changed = True
        least = min(least, work[at.exponent + i, lane])
    for i in range(at.size):
        if work[at.population + i, lane] != 0 and work[at.state + i, lane] == 0:
            work[at.exponent + i, lane] = least  # an absent state must not set the scale of a sum
    for i in range(at.size, at.carried):
        length = max(length, abs(work[at.state + i, lane]))
    if length > rows.MANTISSA_RANGE or 0 < length < 1 / rows.MANTISSA_RANGE:
        work[rows.GROWTH, lane] += math.log(length)
        for i in range(at.size, at.carried):
            work[at.state + i, lane] /= length
        changed = True
    return changed


@helper
def care_for(work: np.ndarray, at: Layout, lane: int, routines: Routines) -> int:
    """Answer a lane's CARE flag, and give its status."""
    if work[rows.FAULT, lane] != 0:
        return NEEDS_FALLBACK if work[rows.FAULT, lane] == rows.MEMORY_FULL else UNDEFINED
    if work[rows.TIME, lane] >= work[rows.STOP, lane]:
        return FINISHED
    status, changed = RUNNING, False
    smallest = abs(work[rows.TIME, lane]) * rows.TIME_RESOLUTION + work[rows.SMALLEST_STEP, lane]
    stalled = not work[rows.STEP, lane] >= smallest
    may_switch = work[rows.IMPLICIT, lane] == 0 and work[rows.STEPS, lane] > work[rows.IMPLICIT_FROM, lane]
    if stalled and at.terms == rows.TAYLOR_TERMS:
        return NEEDS_FALLBACK
    left_too_soon = work[rows.IMPLICIT, lane] == 0 and work[rows.EXPLICIT_PACE, lane] > 0
    if stalled and (left_too_soon or (may_switch and _looks_stiff(work, at, lane))):
        work[rows.STEP, lane] = _NUDGE * smallest
        status = _enter_implicit(work, lane, routines, smallest)
    elif stalled:
        status, changed = _nudge(work, at, lane, _NUDGE * smallest), True
    if status == RUNNING and work[rows.QUOTA, lane] <= 0:
        changed = changed or work[rows.IMPLICIT, lane] != 0
        status = _look_in(work, at, lane, routines)
    if status == RUNNING and (rescale(work, at, lane) or changed):
        watched = work[rows.WATCHED, lane]
        call(routines.prepare, work, work)
        if work[rows.IMPLICIT_STEP, lane] != 0:  # a stiff state's rate is mostly rounding
            work[rows.WATCHED, lane] = watched
    return status


@helper
def _nudge(work: np.ndarray, at: Layout, lane: int, step: float) -> int:
    """No step is small enough, so cross the spot with Euler's: it may be a jump in the rates, or
    a population that empties. If that goes on, the solution has ended."""
    time = work[rows.TIME, lane]
    work[rows.STEP, lane] = 4 * step
    if work[rows.IMPLICIT, lane] != 0:
        _leave_implicit(work, at, lane)
        work[rows.EXPLICIT_PACE, lane] = 0.0
        return RUNNING
    if time - work[rows.STALL_TIME, lane] > 1e5 * step:
        work[rows.STALLS, lane], work[rows.STALL_TIME, lane] = 0.0, time
    work[rows.STALLS, lane] += 1
    for i in range(at.size):
        state, rate = work[at.state + i, lane], work[at.rate + i, lane]
        size = abs(times_two_to(state, work[at.exponent + i, lane]))
        soars = (
            state * rate > 0 and 1e4 * step * abs(rate) > abs(state) and size > 1e-6 + 1e9 * work[at.floor + i, lane]
        )
        if soars or size > 1e100:
            return BLOW_UP
    if step > _LARGEST_NUDGE / _SMALLEST_SHARE * work[rows.SMALLEST_STEP, lane]:
        return STEP_LIMIT  # the trouble is only that the clock has run too far to resolve an ordinary step
    for i in range(at.size):
        if not abs(work[at.rate + i, lane]) < np.inf or work[rows.STALLS, lane] > _MOST_STALLS:
            return UNDEFINED
    step = min(step, work[rows.STOP, lane] - time)
    for i in range(at.carried - 1, -1, -1):  # the tangent vector first
        before = work[at.state + i, lane]
        work[at.state + i, lane] += step * work[at.rate + i, lane]
        if i < at.size and work[at.population + i, lane] != 0 and before > 0 >= work[at.state + i, lane]:
            work[at.state + i, lane] = 0.0
            if at.carried > at.size:  # the neighbouring run empties too
                work[at.state + at.size + i, lane] = 0.0
            if work[rows.EMPTIED, lane] == 0:
                work[rows.EMPTIED, lane], work[rows.EMPTIED_TIME, lane] = i + 1, time
    work[rows.TIME, lane] = time + step
    return RUNNING if time + step < work[rows.STOP, lane] else FINISHED


@helper
def _look_in(work: np.ndarray, at: Layout, lane: int, routines: Routines) -> int:
    """Count the steps, and choose the method for the next of them."""
    implicit = work[rows.IMPLICIT, lane] != 0
    explicit_quota = work[rows.FIRST_QUOTA, lane] if work[rows.STEPS, lane] == 0 else _EXPLICIT_QUOTA
    taken = _IMPLICIT_QUOTA if implicit else explicit_quota
    work[rows.STEPS, lane] += taken * (_IMPLICIT_WEIGHT if implicit else 1.0)
    steps, time = work[rows.STEPS, lane], work[rows.TIME, lane]
    if steps >= work[rows.STEP_LIMIT, lane]:
        return STEP_LIMIT
    pace = (time - work[rows.CHECKED_TIME, lane]) / taken
    work[rows.CHECKED_TIME, lane] = time
    worthwhile = steps >= work[rows.IMPLICIT_FROM, lane] and work[rows.STOP, lane] - time > _WORTH_SWITCHING * pace
    if implicit:
        if pace < _IMPLICIT_COST * min(work[rows.EXPLICIT_PACE, lane], work[rows.STABLE_STEP, lane]):
            _leave_implicit(work, at, lane)
    elif worthwhile and _looks_stiff(work, at, lane):
        return _enter_implicit(work, lane, routines, pace)
    quota = _IMPLICIT_QUOTA if work[rows.IMPLICIT, lane] != 0 else _EXPLICIT_QUOTA
    work[rows.QUOTA, lane] = min(quota, work[rows.STEP_LIMIT, lane] - steps)
    return RUNNING


@inlined
def is_stiff_from_the_start(work: np.ndarray, lane: int) -> bool:
    """It has only now turned implicit, after a short first quota."""
    first = work[rows.FIRST_QUOTA, lane]
    just_now = work[rows.IMPLICIT, lane] != 0 and work[rows.QUOTA, lane] == _IMPLICIT_QUOTA
    return just_now and work[rows.STEPS, lane] == first < _EXPLICIT_QUOTA


@helper
def _enter_implicit(work: np.ndarray, lane: int, routines: Routines, pace: float) -> int:
    if routines.implicit == 0:
        return NEEDS_FALLBACK
    work[rows.IMPLICIT, lane], work[rows.EXPLICIT_PACE, lane] = 1.0, pace
    work[rows.QUOTA, lane], work[rows.CHECKED_TIME, lane] = _IMPLICIT_QUOTA, work[rows.TIME, lane]
    return RUNNING


@helper
def _leave_implicit(work: np.ndarray, at: Layout, lane: int) -> None:
    work[rows.IMPLICIT, lane] = work[rows.IMPLICIT_STEP, lane] = 0.0
    work[rows.IMPLICIT_FROM, lane] = 1.05 * work[rows.STEPS, lane] + 2 * _EXPLICIT_QUOTA
    for i in range(at.size):
        work[at.logged + i, lane] = 0.0


@helper
def _looks_stiff(work: np.ndarray, at: Layout, lane: int) -> bool:
    """The last two stages share a time, so their difference shows the largest eigenvalue. A
    vanishing population that alone sets the step counts too: its logarithm is a straight line."""
    rates = states = fading = moving = 0.0
    for i in range(at.size):
        state = work[at.state + i, lane]
        scale = abs(state) + (1 - work[at.population + i, lane]) * work[at.floor + i, lane] + 1e-300
        last = work[at.rate + i, lane] * work[rows.LAST_STEP, lane]
        rates += ((work[at.stages + 12 * at.size + i, lane] - work[at.stages + 11 * at.size + i, lane]) / scale) ** 2
        states += ((state - work[at.last_stage + i, lane]) / scale) ** 2
        if work[at.exponent + i, lane] < 0:
            fading = max(fading, abs(last) / scale)
        else:
            moving = max(moving, abs(last) / scale)
    if at.terms == rows.TAYLOR_TERMS:  # it has no stages, so pass on whatever crawls
        return moving < 1e-2
    return rates > _STIFF_PRODUCT**2 * states or fading > 0.05 > 10 * moving or (fading == 0 and moving < 1e-4)


@inlined
def advance(work: np.ndarray, routines: Routines, scratch: np.ndarray) -> None:
    call(routines.implicit if work[rows.IMPLICIT, 0] != 0 else routines.advance, work, scratch)


@inlined
def make_dense(work: np.ndarray, routines: Routines) -> None:
    if work[rows.IMPLICIT, 0] == 0:  # the implicit method leaves its polynomial as it steps
        call(routines.dense, work, work)


@inlined
def polynomial(work: np.ndarray, at: Layout, state: int, lane: int, fraction: float) -> Any:
    """Value and first two derivatives of one state's polynomial."""
    value = slope = bend = 0.0
    for power in range(at.terms - 1, -1, -1):
        bend = bend * fraction + 2 * slope
        slope = slope * fraction + value
        value = value * fraction + work[at.dense + state * at.terms + power, lane]
    return value, slope, bend


@inlined
def split_logarithm(logarithm: float) -> Any:
    """(mantissa, exponent) of a population from its natural logarithm."""
    if logarithm > -60:
        return math.exp(min(logarithm, 800.0)), 0.0
    exponent = float(int(max(logarithm, -1e18) / LOG_TWO)) - 1.0  # floor would be a call to the C library
    return math.exp(min(max(logarithm - exponent * LOG_TWO, -60.0), 1.0)), exponent


@inlined
def interpolate(work: np.ndarray, at: Layout, lane: int, fraction: float, point: np.ndarray) -> None:
    """Write (time, mantissas, exponents) at a fraction of the last step."""
    point[0] = work[rows.TIME, lane] - (1 - fraction) * work[rows.LAST_STEP, lane]
    for i in range(at.size):
        mantissa = polynomial(work, at, i, lane, fraction)[0]
        exponent = work[at.exponent + i, lane]
        if work[at.logged + i, lane] != 0:
            mantissa, exponent = split_logarithm(mantissa)
        elif work[at.population + i, lane] != 0:
            mantissa = max(mantissa, 0.0)
        point[1 + i], point[1 + at.size + i] = mantissa, exponent


@helper
def read_point(work: np.ndarray, at: Layout, lane: int, point: np.ndarray) -> None:
    point[0] = work[rows.TIME, lane]
    for i in range(at.size):
        point[1 + i], point[1 + at.size + i] = work[at.state + i, lane], work[at.exponent + i, lane]
