"""The fate of many runs at once. Each goes on, window after window, only until one of the rules decides it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from core.analysis.longrun.effort import FOR_MAPS, FOR_VERDICTS, Effort
from core.analysis.longrun.emptied import beyond_emptying
from core.analysis.longrun.findings import Fates, Finding, Kind
from core.analysis.longrun.follower import OdeFollower
from core.analysis.longrun.linearised import Equations
from core.analysis.longrun.parting import tangent_growth
from core.analysis.longrun.rows import joined
from core.analysis.longrun.rules import RULES
from core.analysis.longrun.stepping import Stepping, next_methods
from core.analysis.longrun.window import Follower, Window
from core.control import Control
from core.engine import lanes
from core.engine.kernel import LANES
from core.engine.points import Points
from core.engine.pool import core_count, in_parallel
from core.model.system import System

__all__ = ["FOR_MAPS", "FOR_VERDICTS", "Effort", "Fates", "Kind", "decide", "deciding", "judge", "tangent_growth"]

KINDS = UNDECIDED, EQUILIBRIUM, PERIODIC, QUASIPERIODIC, CHAOTIC, UNBOUNDED, HETEROCLINIC = range(len(Kind))
KIND_NAMES = tuple(kind.name.lower() for kind in Kind)

# The rules cost as much as tens of thousands of steps each time, so a thread takes many more at once.
_STEPS_PER_PIECE, _WORTH_SHARING = 3_000_000, 100_000
_RUNS_PER_PIECE, _VECTOR = 1024, LANES // 2
# Before a window of so many steps, starting a run again costs as much as going on with it in idle lanes.
_STRAGGLING = 4800
_FAR = 1e12  # times its ceiling: a state so large is beyond every scale of the model
# The way from one saddle to the next is short, or else it does not end at one.
_BETWEEN_SADDLES = replace(FOR_MAPS, windows=(150, 150, 300, 600, 1200), early_tolerance=FOR_MAPS.tolerance)


def decide(
    system: System,
    parameters: np.ndarray,
    starts: np.ndarray | Points,
    effort: Effort,
    largest_step: float,
    control: Control,
    peaks: np.ndarray | None = None,
) -> Fates:
    """One run for each row. To go on with earlier runs, give their ends and their `peaks`."""
    points = starts if isinstance(starts, Points) else Points.at(starts)
    return _collected(points, deciding(system, parameters, points, effort, largest_step, control, peaks))


def deciding(
    system: System,
    parameters: np.ndarray,
    starts: Points,
    effort: Effort,
    largest_step: float,
    control: Control,
    peaks: np.ndarray | None = None,
) -> Iterator[tuple[np.ndarray, Fates]]:
    """The runs that each window ends, with their fates."""
    if not len(starts):
        return
    follower = follower_of(system, parameters, starts, Stepping(effort, largest_step, control), peaks)
    for runs, found in judge(follower, control):
        yield runs, past_emptying(follower, runs, found)


def follower_of(
    system: System, parameters: np.ndarray, starts: Points, stepping: Stepping, peaks: np.ndarray | None = None
) -> OdeFollower:
    with np.errstate(all="ignore"):
        equations = Equations.through(system, parameters, starts.values)
        return OdeFollower(equations, starts, peaks, stepping, partial(_next_saddles, stepping))


def past_emptying(follower: OdeFollower, runs: np.ndarray, found: Fates) -> Fates:
    """Where populations emptied and the equations then had no value, with the fate of the others."""
    stepping = follower.stepping

    def resume(face: System, values: np.ndarray, ends: Points, sizes: np.ndarray) -> Fates:
        return decide(face, values, ends, stepping.effort, stepping.largest_step, stepping.control, sizes)

    with np.errstate(all="ignore"):
        beyond_emptying(follower.system, follower.equations.parameters[runs], found, resume)
    return found


def judge(follower: Follower, control: Control) -> Iterator[tuple[np.ndarray, Fates]]:
    """Apply the rules to window after window."""
    with np.errstate(all="ignore"):
        window = follower.start()
    for steps in window.effort.schedule:
        window, runs, found = next_window(follower, window, control)
        if len(runs):
            yield runs, found
        if not len(window.runs):
            return
        if len(window.runs) <= window.effort.stragglers and steps >= _STRAGGLING:
            with np.errstate(all="ignore"):
                left = _as_left(window)
            yield window.runs, replace(left, status=np.full_like(left.status, lanes.RUNNING))
            return


def next_window(follower: Follower, window: Window, control: Control) -> tuple[Window, np.ndarray, Fates]:
    """The window of the runs that go on; and the others in order, with their fates.

    No run affects another, so it does not matter how threads share them.
    """
    pieces = [window[runs] for runs in _dealt(window, control.threads or core_count())]
    outcomes = [outcome for _, outcome in in_parallel(partial(_one_window, follower), pieces, control)]
    window, runs, found = (joined(parts) for parts in zip(*outcomes, strict=True))
    return window, runs[order := np.argsort(runs)], found[order]


def by_rule(window: Window, finding: Finding) -> Fates:
    """The fates of the runs that a finding holds for."""
    with np.errstate(all="ignore"):
        fates = _as_left(window)
    fates.enter(finding, runs := np.flatnonzero(finding.holds))
    return fates[runs]


def _collected(starts: Points, decided: Iterator[tuple[np.ndarray, Fates]]) -> Fates:
    fates = Fates.undecided(starts)
    for runs, found in decided:
        fates.put(runs, found)
    return fates


def _next_saddles(stepping: Stepping, equations: Equations, starts: np.ndarray) -> Fates:
    brief, points = replace(_BETWEEN_SADDLES, one_by_one=stepping.effort.one_by_one), Points.at(starts)
    follower = OdeFollower(equations, points, None, replace(stepping, effort=brief), None)
    return _collected(points, judge(follower, stepping.control))


def _dealt(window: Window, threads: int) -> list[np.ndarray | slice]:
    """The same number of pieces for each thread, if the work is worth sharing. The runs that take one method
    are dealt out a vector at a time, so that lanes are full, and each piece has its share of the dear ones."""
    count = len(window.runs)
    work = count * window.next_steps
    threads = min(threads, math.ceil(work / _WORTH_SHARING))
    each = math.ceil(max(work / _STEPS_PER_PIECE, count / _RUNS_PER_PIECE) / threads)
    if (pieces := min(threads * each, math.ceil(count / _VECTOR))) == 1:
        return [slice(None)]
    with np.errstate(all="ignore"):
        methods = next_methods(window)
    groups = [np.flatnonzero(methods == method) for method in np.unique(methods)]
    vectors = [runs[first : first + _VECTOR] for runs in groups for first in range(0, len(runs), _VECTOR)]
    return [np.concatenate(vectors[piece::pieces]) for piece in range(pieces)]


def _one_window(follower: Follower, window: Window) -> tuple[Window, np.ndarray, Fates]:
    """The window of the runs that go on; and the others, with their fates."""
    with np.errstate(all="ignore"):
        window = follower.after(window)
        fates, open_ = _as_left(window), np.ones(len(window.runs), bool)
        for rule in RULES:
            finding = rule(window)
            if len(decided := np.flatnonzero(open_ & finding.holds)):
                fates.enter(finding, decided)
                open_[decided] = False
        open_ &= ~window.last
        ended = window.runs[~open_]
        return replace(window, motion=window.motion.trimmed())[open_], ended, follower.completed(fates[~open_], ended)


def _as_left(window: Window) -> Fates:
    """What is known of any run, decided or not."""
    motion, parting = window.motion, window.parting
    # A crash from far beyond every scale is too quick for the clock, so it shows nothing about the equations.
    overwhelmed = (motion.swept.status == lanes.UNDEFINED) & (motion.peaks.max(axis=1) > _FAR * motion.ceiling)
    return replace(
        Fates.undecided(motion.ends),
        watched=motion.watched,
        exponent=parting.exponent,
        error=parting.error,
        low=motion.swept.low,
        high=motion.swept.high,
        status=np.where(overwhelmed, lanes.STEP_LIMIT, motion.swept.status),
        peaks=motion.peaks,
        parted=parting.most,
        pasts=np.full(len(window.runs), None) if motion.ends.pasts is None else motion.ends.pasts,
        measured=parting.time,
    )
