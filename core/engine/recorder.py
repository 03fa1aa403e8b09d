"""One run, sampled from its dense output."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from core.control import Control
from core.engine import head_start, lanes
from core.engine import layout as rows
from core.engine.jit import call, entry, helper, inlined
from core.engine.kernel import blank_equipment, kernel_for
from core.engine.lanes import Options, Routines
from core.engine.layout import Layout
from core.engine.pasts import Memory, attempts
from core.engine.points import Points
from core.engine.recall import SAME_TIME
from core.model.system import System

# Enough that the straight lines between samples of an eighth-order step look smooth.
_SAMPLES_PER_STEP = 2
MOST_LISTED_EVENTS = 200_000
_MOST_INTERPRETED_STEPS = 3000.0  # a third of a second

_Outcome = tuple[np.ndarray, int, int, int, int]  # the work array, the status, and the samples, steps and events


@dataclass(frozen=True)
class Recording:
    points: Points
    end: Points
    status: int
    steps: int
    used_implicit: bool
    emptied: tuple[int, float] | None  # the first population to reach exactly zero, and when
    events: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))  # the first that fired: (time, index)
    fault: tuple[int, int] = (0, 0)  # one of those in `layout`, and the event at fault


def record(
    system: System,
    parameters: np.ndarray,
    start: Points,
    stop: float,
    options: Options,
    samples: np.ndarray | int,
    control: Control,
    per_step: float = _SAMPLES_PER_STEP,
) -> Recording:
    """Run from `start` to `stop`. `samples` is the times wanted, or the most samples to take:
    then they follow the steps, close where the orbit is fast, and include both ends."""
    kernel = kernel_for(system)
    grid = samples if isinstance(samples, np.ndarray) else np.zeros(0)
    points = np.empty((len(grid) or samples, len(start.data)))
    fired, end = np.empty((MOST_LISTED_EVENTS if system.events else 0, 2)), np.empty(len(start.data))

    def run(loop: Callable[..., list[int]], implicit: bool, memory: Memory | None, options: Options) -> _Outcome:
        work, at, routines, scratch = kernel.equip(implicit, memory)
        lane = work[:, 0]
        lane[rows.TIME], lane[rows.STOP], lane[rows.EVERY_STEP] = start.data[0], stop, 1
        lane[at.state : at.state + at.size] = start.mantissas
        lane[at.exponent : at.exponent + at.size] = start.exponents
        lane[at.parameters : at.parameters + len(parameters)] = parameters
        status, count, steps, events, *_ = loop(
            work, at, routines, scratch, options, grid, 1 / per_step, points, end, fired, control.flag
        )
        return work, status, count, steps, events

    for implicit, memory, own_options in attempts(system, parameters[None], start[None], None, options):
        outcome = None
        if not (implicit or memory) and _is_being_compiled():  # a short run need not wait
            short = own_options._replace(step_limit=min(own_options.step_limit, _MOST_INTERPRETED_STEPS))
            outcome = run(_run.interpreted, implicit, memory, short)
        if outcome is None or outcome[1] != lanes.FINISHED:
            outcome = run(_run, implicit, memory, own_options)
        work, status, count, steps, events = outcome
        control.check()
        if status != lanes.NEEDS_FALLBACK:
            break
    else:
        status = lanes.STEP_LIMIT
    emptied = (int(work[rows.EMPTIED, 0]) - 1, float(work[rows.EMPTIED_TIME, 0])) if work[rows.EMPTIED, 0] else None
    last = Points(end, np.asarray(memory.past(0, end[0]), object) if memory else None)
    fault = int(work[rows.FAULT, 0]), int(work[rows.FAULT_EVENT, 0])
    return Recording(Points(points[:count]), last, status, steps, implicit, emptied, fired[:events].copy(), fault)


def _is_being_compiled() -> bool:
    return head_start.is_running() and _run.is_missing(*_blank_arguments())


def _blank_arguments() -> tuple[object, ...]:
    row, table = np.zeros(1), np.zeros((1, 1))
    return *blank_equipment(), row, 0.0, table, row, table, Control().flag


def compile_loop() -> None:
    _run.bound(*_blank_arguments())


@entry
def _run(
    work: np.ndarray,
    at: Layout,
    routines: Routines,
    scratch: np.ndarray,
    options: Options,
    grid: np.ndarray,
    spacing: float,
    points: np.ndarray,
    end: np.ndarray,
    fired: np.ndarray,
    cancelled: np.ndarray,
) -> tuple[int, int, int, int]:
    lane, count, steps = len(cancelled) - 1, len(cancelled), 0  # not literals, which numba would compile for again
    lanes.begin(work, at, lane, options)
    call(routines.prepare, work, work)
    status = lanes.choose_first_step(work, at, lane)
    lanes.read_point(work, at, lane, points[0])
    due, events = spacing, 0
    while status == lanes.RUNNING and cancelled[0] == 0:
        lanes.advance(work, routines, scratch)
        flag = int(work[rows.FLAG, lane])
        if flag & rows.EVENT:
            steps += 1
            time, step = work[rows.TIME, lane], work[rows.LAST_STEP, lane]
            if work[rows.FIRED, lane] != 0:
                if events < len(fired):
                    fired[events, 0], fired[events, 1], events = time, work[rows.FIRED, lane] - 1, events + 1
                # A sample at an event's time holds the values after it.
                while len(grid) > 0 and count > 0 and grid[count - 1] >= time - SAME_TIME * abs(time):
                    count -= 1
                due, step, time = 1.0, np.inf, time + SAME_TIME * abs(time)
            elif work[rows.WAITING, lane] != 0:  # a picture needs the foot of the jump too
                due = 1 - spacing * max(np.floor((1 - due) / spacing), 0.0)
            if (count < len(grid) and grid[count] <= time) or (len(grid) == 0 and due <= 1):
                lanes.make_dense(work, routines)
            first = count
            while count < len(grid) and grid[count] <= time:
                points[count, 0] = max(0.0, 1 - (time - grid[count]) / step)
                count += 1
            if count > first:
                _interpolate_many(work, at, lane, points[first:count])
            while len(grid) == 0 and due <= 1:
                lanes.interpolate(work, at, lane, due, points[count])
                count += 1
                if count == len(points) - 1:
                    due -= spacing * (1 - count % 2)
                    count, spacing = _drop_every_other(points, count), 2 * spacing
                due += spacing
            due -= 1
        if flag & rows.CARE:
            status = lanes.care_for(work, at, lane, routines)
    lanes.read_point(work, at, lane, end)
    if len(grid) == 0 and end[0] > points[count - 1, 0] + 1e-6 * work[rows.LAST_STEP, lane]:
        count += 1
    if len(grid) == 0 or status == lanes.FINISHED:
        count = max(count, len(grid))
        lanes.read_point(work, at, lane, points[count - 1])
    for k in range(min(count, len(grid))):
        points[k, 0] = grid[k]
    return status, count, steps, events


@inlined
def _interpolate_many(work: np.ndarray, at: Layout, lane: int, points: np.ndarray) -> None:
    """Each row comes with a fraction of the step in place of its time, and its time is left to the caller.

    A settled run has many samples in a step, so DOP853's eight coefficients are loaded once for all.
    """
    logged = 0.0
    for i in range(at.size):
        logged += work[at.logged + i, lane]
    if at.terms != 8 or logged != 0:
        for k in range(len(points)):
            lanes.interpolate(work, at, lane, points[k, 0], points[k])
        return
    for i in range(at.size):
        c = work[at.dense + 8 * i :, lane]
        c0, c1, c2, c3, c4, c5, c6, c7 = c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7]
        floor, exponent = 0.0 if work[at.population + i, lane] else -np.inf, work[at.exponent + i, lane]
        for k in range(len(points)):
            s = points[k, 0]
            value = c0 + s * (c1 + s * (c2 + s * (c3 + s * (c4 + s * (c5 + s * (c6 + s * c7))))))
            points[k, 1 + i], points[k, 1 + at.size + i] = max(value, floor), exponent


@helper
def _drop_every_other(points: np.ndarray, count: int) -> int:
    kept = (count + 1) // 2
    for k in range(kept):
        for column in range(points.shape[1]):
            points[k, column] = points[2 * k, column]
    return kept
