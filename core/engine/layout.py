"""Where things are in the work array that a stepper shares with its driver.

The array is work[row, lane], so a row is one SIMD vector, and each lane is a run of its own.
"""

from typing import Any, NamedTuple

TIME = 0
STOP = 1  # a lane at its stop is idle
STEP = 2  # the size to try next
LAST_STEP = 3  # the size just tried
LARGEST_STEP = 4
SMALLEST_STEP = 5
TOLERANCE = 6
QUOTA = 7  # tries left before the driver looks in
FLAG = 8  # why the stepper returned: a sum of EVENT and CARE
WATCHED = 9  # the watched quantity; an event is its fall through zero
LEVEL = 10
BY_RATE = 11  # 1: watch a weighted sum of rates; 0: of states, less LEVEL
EVERY_STEP = 12  # 1: each accepted step is an event
# The stepper does not touch the rows below.
RUN = 13  # which run the lane holds, or -1
STEPS = 14
STEP_LIMIT = 15
IMPLICIT = 16  # 1 while the implicit method has the lane
IMPLICIT_FROM = 17  # the step count from which it may have it
EXPLICIT_PACE = 18  # the mean explicit step when it took over; 0 once it has stalled
CHECKED_TIME = 19
STALLS = 20
STALL_TIME = 21
GROWTH = 22  # the logarithm of all that was divided out of the tangent vector
EMPTIED = 23  # 1 + the first population to reach zero, or 0
EMPTIED_TIME = 24
WAITING = 25  # 1 while an event is about to fire
FIRED = 26  # 1 + the event that the last step was, or 0
FAULT = 27  # why the run cannot go on, or 0
FAULT_EVENT = 28
STABLE_STEP = 29  # about the longest explicit step that is stable, where the implicit method last was
IMPLICIT_STEP = 30  # the size of the implicit step whose polynomial is in place, or 0
FIRST_QUOTA = 31
TANGENT_TOLERANCE = 32  # the stepper reads this one
RESURFACED = 33  # 1 once a population has come back from below UNRESOLVED
_FIRST_BLOCK = 34

ENDLESS_EVENTS, BAD_OUTCOME, BAD_TIME, MEMORY_FULL = 1, 2, 3, 4
EVENT_BLOCKS, OUTCOME_BLOCKS = 7, 4
MOMENTS = 16  # at which a step takes the rates: its start, its stages, and those of its dense output

EVENT = 1
CARE = 2

STAGES = 13
DOP853_TERMS, TAYLOR_TERMS = 8, 14
# A mantissa is rescaled beyond this, which leaves room for its tenth power.
MANTISSA_RANGE = 2.0**100
# A tangent vector has no exponents of its own, so it loses a population below the first size. That matters if the
# population comes back to two to the second power, and not if it only swings on its way down.
UNRESOLVED, BACK_EXPONENT = 1e-270, -300.0
# Steps below this share of the time no longer advance it reliably.
TIME_RESOLUTION = 4e-15
# Some twenty rounding errors in the terms of a switch's guard.
ROUNDING = 4e-15
COUNTS = -1


class Layout(NamedTuple):
    """Sizes, then the first row of each block."""

    size: int
    carried: int  # the states, then the tangent vector if there is one
    parameter_count: int
    terms: int  # in each polynomial
    state: int
    rate: int
    before: int  # the state before the last step
    last_stage: int  # the state at which the twelfth stage was taken
    stages: int
    dense: int  # the last step's polynomial in the fraction of the step, lowest power first
    exponent: int
    population: int  # 1, or 0 for a signed state
    logged: int  # 1 where the polynomial is for the state's logarithm
    floor: int  # the size below which a signed state's error is absolute
    weight: int
    low: int
    high: int
    parameters: int
    hoisted: int


def make_layout(size: int, parameter_count: int, tangent: bool, terms: int, dense_tangent: bool = False) -> Layout:
    carried = size * (2 if tangent else 1)
    firsts, dense = [_FIRST_BLOCK], carried if dense_tangent else size
    for rows in (carried, carried, dense, size, STAGES * dense, terms * dense, *[size] * 7, parameter_count):
        firsts.append(firsts[-1] + rows)
    return Layout(size, carried, parameter_count, terms, *firsts)


class LagRows(NamedTuple):
    """For a model with delays: how many values each moment reads, and first rows."""

    each: int
    exponents: int
    slopes: int
    within: int  # 1 for a read from within the step, whose value is added to the stage's own state
    values: int
    repeats: int
    earlier: int  # added to any row, this gives its copy from before the step


def make_lag_rows(at: Layout, own_parameters: int, reads: int) -> tuple[Layout, LagRows]:
    """The layout with room for them at its end. The reads' places among the parameters serve too."""
    count, first = reads * at.carried // at.size, at.parameters + own_parameters
    repeats = at.hoisted + reads + MOMENTS * count
    lag = LagRows(count, first, first + reads, at.hoisted, at.hoisted + reads, repeats, repeats + 1)
    return at._replace(hoisted=lag.earlier + at.parameters), lag


class Reading(NamedTuple):
    """What a switched model's `read` routine tells of one switch."""

    guard: Any
    slope: Any  # by time
    share: Any  # of the upper piece, in a run that slides
    share_slope: Any
    noise: Any  # in the guard
    pull: Any  # what throwing the switch does to the guard's first derivative that it acts on
    tilt: Any  # the guard's slope along the tangent vector
    order: Any  # of that derivative; 0 where no run can slide; COUNTS for a whole part
    tie: Any
