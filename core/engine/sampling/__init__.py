"""Many runs of one model in SIMD lanes, each sampled at given times from its dense output."""

import math
from typing import NamedTuple

import numpy as np

from core.control import Control
from core.engine import lanes
from core.engine import layout as rows
from core.engine.jit import call, entry, helper
from core.engine.kernel import kernel_for
from core.engine.lanes import Options, Routines
from core.engine.layout import Layout
from core.engine.pasts import attempts
from core.engine.points import Points
from core.engine.recall import SAME_TIME
from core.model.system import System


class _Runs(NamedTuple):
    """One row a run, but for `watched`, and `point`, which is room to work in."""

    parameters: np.ndarray
    starts: np.ndarray
    times: np.ndarray
    watched: np.ndarray
    samples: np.ndarray
    taken: np.ndarray
    steps: np.ndarray
    status: np.ndarray
    point: np.ndarray


def sample_runs(
    system: System,
    parameters: np.ndarray,
    starts: np.ndarray,
    times: np.ndarray,
    watched: np.ndarray,
    options: Options,
    control: Control,
) -> tuple[np.ndarray, np.ndarray]:
    """The `watched` states as (run, state, time), and the steps of each run. One that fails is all NaN.

    Runs begin at t = 0. `times` has one rising row for each run, or one for all.
    """
    count, points = len(starts), Points.at(starts)
    runs = _Runs(
        np.array(parameters, float, order="C"),
        np.array(starts, float, order="C"),
        np.array(times, float, order="C"),
        np.array(watched, np.int64),
        np.empty((count, len(watched), times.shape[1])),
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
        np.empty(1 + 2 * system.size),
    )
    waiting = np.arange(count)
    for alone, memory, own_options in attempts(system, runs.parameters, points, None, options):
        kernel = kernel_for(system, not alone)
        work, at, routines, scratch = kernel.equip(alone and options.implicit_from < math.inf, memory)
        work[rows.EVERY_STEP] = 1
        _run(work, at, routines, scratch, own_options, runs, waiting, control.flag)
        control.check()
        if not len(waiting := np.flatnonzero(runs.status == lanes.NEEDS_FALLBACK)):
            break
    runs.samples[runs.status != lanes.FINISHED] = np.nan
    return runs.samples, runs.steps


@entry
def _run(
    work: np.ndarray,
    at: Layout,
    routines: Routines,
    scratch: np.ndarray,
    options: Options,
    runs: _Runs,
    waiting: np.ndarray,
    cancelled: np.ndarray,
) -> None:
    width, started, busy = work.shape[1], 0, 0
    for lane in range(width):
        work[rows.RUN, lane] = -1
    while cancelled[0] == 0 and (busy > 0 or started < len(waiting)):
        if busy < width and started < len(waiting):
            loaded = _fill_lanes(work, at, options, runs, waiting[started:])
            started, busy = started + loaded, busy + loaded
            call(routines.prepare, work, work)
            for lane in range(width):
                if work[rows.RUN, lane] >= 0 and work[rows.STEP, lane] == 0:
                    busy -= _release(work, at, lane, runs, lanes.choose_first_step(work, at, lane))
        else:
            lanes.advance(work, routines, scratch)
            _sample_steps(work, at, routines, runs)
            for lane in range(width):
                if work[rows.FLAG, lane] >= rows.CARE:
                    busy -= _release(work, at, lane, runs, lanes.care_for(work, at, lane, routines))


@helper
def _fill_lanes(work: np.ndarray, at: Layout, options: Options, runs: _Runs, waiting: np.ndarray) -> int:
    loaded = 0
    for lane in range(work.shape[1]):
        if work[rows.RUN, lane] >= 0 or loaded == len(waiting):
            continue
        run, loaded = waiting[loaded], loaded + 1
        work[rows.RUN, lane], work[rows.TIME, lane], runs.taken[run] = run, 0.0, 0
        work[rows.STOP, lane] = runs.times[run % len(runs.times), -1]
        for i in range(at.size):
            work[at.state + i, lane], work[at.exponent + i, lane] = runs.starts[run, i], 0.0
        for k in range(at.parameter_count):
            work[at.parameters + k, lane] = runs.parameters[run, k] if k < runs.parameters.shape[1] else 0.0
        lanes.begin(work, at, lane, options)
        _sample_here(work, at, lane, runs)
    return loaded


@helper
def _sample_steps(work: np.ndarray, at: Layout, routines: Routines, runs: _Runs) -> None:
    """Take the samples that fall within each lane's last step."""
    dense = False
    for lane in range(work.shape[1]):
        run = int(work[rows.RUN, lane])
        if run < 0 or not int(work[rows.FLAG, lane]) & rows.EVENT:
            continue
        runs.steps[run] += 1
        time, row = work[rows.TIME, lane], run % len(runs.times)
        if work[rows.FIRED, lane] != 0:  # a sample at an event's time holds the values after it
            while runs.taken[run] > 0 and runs.times[row, runs.taken[run] - 1] >= time - SAME_TIME * time:
                runs.taken[run] -= 1
            _sample_here(work, at, lane, runs)
        while runs.taken[run] < runs.times.shape[1] and runs.times[row, runs.taken[run]] <= time:
            if not dense:
                lanes.make_dense(work, routines)
                dense = True
            fraction = 1 - (time - runs.times[row, runs.taken[run]]) / work[rows.LAST_STEP, lane]
            lanes.interpolate(work, at, lane, max(fraction, 0.0), runs.point)
            _keep(at, runs, run)


@helper
def _sample_here(work: np.ndarray, at: Layout, lane: int, runs: _Runs) -> None:
    """The lane's own state serves for every sample that is due by now."""
    run, time = int(work[rows.RUN, lane]), work[rows.TIME, lane] * (1 + SAME_TIME)
    lanes.read_point(work, at, lane, runs.point)
    while runs.taken[run] < runs.times.shape[1] and runs.times[run % len(runs.times), runs.taken[run]] <= time:
        _keep(at, runs, run)


@helper
def _keep(at: Layout, runs: _Runs, run: int) -> None:
    for k in range(len(runs.watched)):
        place = 1 + runs.watched[k]
        runs.samples[run, k, runs.taken[run]] = lanes.times_two_to(runs.point[place], runs.point[at.size + place])
    runs.taken[run] += 1


@helper
def _release(work: np.ndarray, at: Layout, lane: int, runs: _Runs, status: int) -> int:
    """1 if the lane's run has ended, and the lane is now free."""
    if status == lanes.RUNNING:
        return 0
    runs.status[int(work[rows.RUN, lane])] = status
    _sample_here(work, at, lane, runs)
    work[rows.RUN, lane], work[rows.IMPLICIT, lane], work[rows.STOP, lane] = -1, 0, work[rows.TIME, lane]
    return 1
