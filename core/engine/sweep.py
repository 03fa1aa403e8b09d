"""Many runs of one model in SIMD lanes. A lane whose run ends takes the next at once.

Lanes never affect one another, so a run's result does not depend on what it was run with.
"""

import math
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np

from core.control import Control
from core.engine import lanes
from core.engine import layout as rows
from core.engine.jit import call, entry, helper
from core.engine.kernel import blank_equipment, kernel_for
from core.engine.lanes import Options, Routines
from core.engine.layout import Layout
from core.engine.pasts import Past, attempts
from core.engine.points import Points
from core.model.system import System

# Runs with delays go in batches, since each needs memory for its past.
_RUNS_WITH_PASTS = 64


@dataclass(frozen=True)
class Watch:
    """Which moments of each run to keep: the last `keep` maxima of a state (minima with `sign`
    -1) or, given a `level`, its crossings of that level (downward, or upward with `sign` -1)."""

    state: int | np.ndarray
    keep: int
    sign: float = 1.0
    level: float | None = None


class _Runs(NamedTuple):
    """One row a run. `points` and `tangents` are moved on in place."""

    parameters: np.ndarray
    points: np.ndarray
    stops: np.ndarray
    tolerances: np.ndarray
    tangents: np.ndarray
    watched: np.ndarray
    status: np.ndarray
    growth: np.ndarray
    low: np.ndarray
    high: np.ndarray
    events: np.ndarray
    counts: np.ndarray
    resurfaced: np.ndarray


@dataclass(frozen=True)
class Swept:
    ends: Points
    status: np.ndarray
    low: np.ndarray
    high: np.ndarray
    events: Points  # by run, the latest last, with NaN before the first
    counts: np.ndarray  # of all events, kept or not
    tangents: np.ndarray  # to be multiplied by exp(growth)
    growth: np.ndarray
    # A population came back from a trough too deep for a tangent vector, which then no longer tells how runs part.
    resurfaced: np.ndarray = field(default_factory=lambda: np.array(False))

    def __post_init__(self) -> None:
        if self.resurfaced.shape != np.shape(self.status):
            object.__setattr__(self, "resurfaced", np.full(np.shape(self.status), self.resurfaced))

    @property
    def sound_growth(self) -> np.ndarray:
        """NaN unless the run finished, and its tangent vector followed every population."""
        return np.where((self.status == lanes.FINISHED) & ~self.resurfaced, self.growth, np.nan)

    def __getitem__(self, runs: np.ndarray) -> "Swept":
        return Swept(*(getattr(self, part.name)[runs] for part in fields(self)))


def sweep(
    system: System,
    parameters: np.ndarray,
    starts: Points,
    stops: np.ndarray | float,
    options: Options,
    control: Control,
    watch: Watch | None = None,
    tangents: np.ndarray | None = None,
    one_by_one: bool = False,
    tolerances: np.ndarray | None = None,
    few: bool = False,
) -> Swept:
    """Move each start on to its stop, and with it a tangent vector if one is given.

    `tolerances` gives each run its own, in place of that of `options`. A caller that makes many sweeps of
    `few` runs gains from code of their own.
    """
    count, size, tangent = len(starts), system.size, tangents is not None
    watch = watch or Watch(-1, 0)
    runs = _Runs(
        _filled((count, len(system.parameters)), parameters),
        _filled(starts.data.shape, starts.data),
        _filled((count,), stops),
        _filled((count,), options.tolerance if tolerances is None else tolerances),
        _filled((count, size), tangents) if tangent else np.zeros((count, 0)),
        np.full(count, watch.state, np.int64),
        np.zeros(count, np.int64),
        np.zeros(count),
        np.zeros((count, size)),
        np.zeros((count, size)),
        np.full((count, watch.keep, 1 + 2 * size), np.nan),
        np.zeros(count, np.int64),
        np.zeros(count),
    )
    if tangent:
        options = options._replace(implicit_from=math.inf)
    pasts = np.full(count, None) if system.delays else None
    for first in range(0, count, _RUNS_WITH_PASTS) if system.delays else (0,):
        part = slice(first, first + _RUNS_WITH_PASTS if system.delays else count)
        own = _Runs(*(column[part] for column in runs))
        ended = _finish(system, own, starts[part], options, control, watch, tangent, one_by_one, few)
        if pasts is not None:
            pasts[part] = ended
    ends, events = Points(runs.points, pasts), Points(_latest_last(runs.events, runs.counts))
    carried = runs.tangents, runs.growth, runs.resurfaced != 0
    return Swept(ends, runs.status, runs.low, runs.high, events, runs.counts, *carried)


def _latest_last(rings: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """In place. Most rings are far from full, so only as many places are moved as any run has used."""
    keep = rings.shape[1]
    if used := min(counts.max(initial=0), keep):
        latest = rings[np.arange(len(counts))[:, None], (counts[:, None] + np.arange(-used, 0)) % keep]
        rings[:, :used] = np.nan
        rings[:, -used:] = latest
    return rings


def _finish(
    system: System,
    runs: _Runs,
    starts: Points,
    options: Options,
    control: Control,
    watch: Watch,
    tangent: bool,
    one_by_one: bool,
    few: bool,
) -> list[Past | None]:
    """Move the runs on, trying again those that need it. With delays, gives the past that each ends with."""
    waiting, pasts = np.arange(len(starts)), list[Past | None]([None] * len(starts))
    for implicit, memory, own_options in attempts(
        system, runs.parameters, starts, runs.tangents.copy() if tangent else None, options
    ):
        wide = not (implicit or one_by_one)
        kernel = kernel_for(system, wide, tangent, wide and few)
        work, at, routines, scratch = kernel.equip(implicit, memory)
        work[rows.BY_RATE], work[rows.LEVEL] = watch.level is None, watch.sign * (watch.level or 0.0)
        _run(work, at, routines, scratch, own_options, runs, waiting, float(watch.sign), control.flag)
        control.check()
        for run in waiting[runs.status[waiting] != lanes.NEEDS_FALLBACK] if memory else ():
            assert memory
            pasts[run] = memory.past(
                run, runs.points[run, 0], runs.tangents[run] if tangent else None, runs.growth[run]
            )
        waiting = np.flatnonzero(runs.status == lanes.NEEDS_FALLBACK)
        if not len(waiting):
            break
        runs.events[waiting], runs.counts[waiting] = np.nan, 0
    runs.status[waiting] = lanes.UNDEFINED
    return pasts


def _filled(shape: tuple[int, ...], values: Any) -> np.ndarray:
    array = np.empty(shape)
    array[...] = values
    return array


def compile_loop() -> None:
    row, table, whole = np.zeros(1), np.zeros((1, 1)), np.zeros(1, np.int64)
    runs = _Runs(table, table, row, row, table, whole, whole, row, table, table, np.zeros((1, 1, 1)), whole, row)
    _run.bound(*blank_equipment(), runs, whole, 0.0, whole)


@entry
def _run(
    work: np.ndarray,
    at: Layout,
    routines: Routines,
    scratch: np.ndarray,
    options: Options,
    runs: _Runs,
    waiting: np.ndarray,
    sign: float,
    cancelled: np.ndarray,
) -> None:
    width = work.shape[1]
    started = busy = 0
    for lane in range(width):
        work[rows.RUN, lane] = -1
    while cancelled[0] == 0:
        if busy < width and started < len(waiting):
            for lane in range(width):
                if work[rows.RUN, lane] < 0 and started < len(waiting):
                    _load(work, at, lane, runs, waiting[started], sign)
                    lanes.begin(work, at, lane, options)
                    work[rows.TOLERANCE, lane] = runs.tolerances[waiting[started]]
                    started, busy = started + 1, busy + 1
            call(routines.prepare, work, work)
            for lane in range(width):
                if work[rows.RUN, lane] >= 0 and work[rows.STEP, lane] == 0:
                    busy -= _unload(work, at, lane, runs, lanes.choose_first_step(work, at, lane))
            continue
        if busy == 0:
            break
        lanes.advance(work, routines, scratch)
        dense = False
        for lane in range(width):
            if int(work[rows.FLAG, lane]) & rows.EVENT:
                if not dense:
                    lanes.make_dense(work, routines)
                    dense = True
                _keep_event(work, at, lane, runs)
        for lane in range(width):
            if work[rows.FLAG, lane] >= rows.CARE:
                busy -= _unload(work, at, lane, runs, lanes.care_for(work, at, lane, routines))
                if lanes.is_stiff_from_the_start(work, lane):  # its maxima so far were the explicit method's chatter
                    _forget_events(runs, int(work[rows.RUN, lane]))


@helper
def _load(work: np.ndarray, at: Layout, lane: int, runs: _Runs, run: int, sign: float) -> None:
    work[rows.RUN, lane] = run
    work[rows.TIME, lane], work[rows.STOP, lane] = runs.points[run, 0], runs.stops[run]
    for i in range(at.size):
        work[at.state + i, lane] = runs.points[run, 1 + i]
        work[at.exponent + i, lane] = runs.points[run, 1 + at.size + i]
        work[at.weight + i, lane] = sign if i == runs.watched[run] else 0.0
    for i in range(at.carried - at.size):
        work[at.state + at.size + i, lane] = runs.tangents[run, i]
    for k in range(at.parameter_count):  # the switches' positions come last
        work[at.parameters + k, lane] = runs.parameters[run, k] if k < runs.parameters.shape[1] else 0.0


@helper
def _unload(work: np.ndarray, at: Layout, lane: int, runs: _Runs, status: int) -> int:
    """Free the lane if its run has ended, and count the lanes freed."""
    if status == lanes.RUNNING:
        return 0
    run = int(work[rows.RUN, lane])
    runs.status[run] = status
    if status != lanes.NEEDS_FALLBACK:  # that one starts again
        lanes.read_point(work, at, lane, runs.points[run])
        runs.growth[run], runs.resurfaced[run] = work[rows.GROWTH, lane], work[rows.RESURFACED, lane]
        for i in range(at.size):
            runs.low[run, i], runs.high[run, i] = work[at.low + i, lane], work[at.high + i, lane]
        for i in range(at.carried - at.size):
            runs.tangents[run, i] = work[at.state + at.size + i, lane]
    work[rows.RUN, lane], work[rows.STOP, lane] = -1, work[rows.TIME, lane]
    work[rows.IMPLICIT, lane] = 0
    return 1


@helper
def _forget_events(runs: _Runs, run: int) -> None:
    for place in range(min(runs.counts[run], runs.events.shape[1])):
        for column in range(runs.events.shape[2]):
            runs.events[run, place, column] = np.nan
    runs.counts[run] = 0


@helper
def _keep_event(work: np.ndarray, at: Layout, lane: int, runs: _Runs) -> None:
    """Find the event on the step's polynomial, by Newton's method inside a shrinking bracket."""
    run = int(work[rows.RUN, lane])
    state = runs.watched[run]
    sign, level = work[at.weight + state, lane], work[rows.LEVEL, lane]
    if work[at.logged + state, lane] != 0:
        level = math.log(abs(level))
    else:
        level = lanes.times_two_to(sign * level, -work[at.exponent + state, lane])
    early, late, fraction = 0.0, 1.0, 0.5
    for _ in range(50):
        value, slope, bend = lanes.polynomial(work, at, state, lane, fraction)
        excess, change = (slope, bend) if work[rows.BY_RATE, lane] != 0 else (value - level, slope)
        if sign * excess > 0:
            early = fraction
        else:
            late = fraction
        move = excess / change
        if abs(move) < 1e-7:  # Newton's next error is the square of this
            fraction = min(max(fraction - move, 0.0), 1.0)
            break
        fraction = fraction - move if early < fraction - move < late else 0.5 * (early + late)
    lanes.interpolate(work, at, lane, fraction, runs.events[run, runs.counts[run] % runs.events.shape[1]])
    runs.counts[run] += 1
