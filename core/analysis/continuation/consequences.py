"""Is what happens on one branch true of the whole model? Other branches and runs must bear it out."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from core.analysis.continuation.family import Family
from core.analysis.continuation.results import Branch, Diagram, Point
from core.analysis.forcing import largest_step
from core.analysis.longrun import fates
from core.analysis.seasons.orbit import at_rest
from core.analysis.structure.counters import find_counters
from core.control import Control

# The kind of an attractor, and the populations that it lacks.
Fate = tuple[int, tuple[str, ...]]

# Runs are made at these shares of each stretch, and this share of the range inside its ends.
_SHARES, _BESIDE_AN_END = (0.2, 0.5, 0.8), 2e-3
_SCATTERED_STARTS, _MOST_NUDGED = 4, 3
# The spread of the scattered starts, in natural logarithms; and how far others are from an unstable equilibrium.
_SCATTER, _NUDGE = 1.3, 0.1
_LARGEST_START = 1e300  # before it is scattered, so that it stays finite
# Enough steps to settle or repeat. What takes longer counts as undecided, and makes no sentence bolder.
_WINDOWS = (200, 200, 300, 600, 1200, 2400, 4800)
# Where no branch is stable, it is enough to see whether runs collapse.
_BRIEF_WINDOWS = _WINDOWS[:4]
_MOST_STRETCHES = 12
# A change of stability that is this near a point, as a share of the range, is that point's.
_SAME_EDGE = 1e-6
_RESTLESS = (fates.PERIODIC, fates.QUASIPERIODIC, fates.CHAOTIC)


def with_consequences(family: Family, diagram: Diagram, control: Control) -> Diagram:
    """With runs from scattered starts in each stretch, and with `decisive` set on the points that they bear out."""
    diagram = replace(diagram, runs=tuple(_runs(family, diagram, control)))
    bounds = edges(diagram)
    points = tuple(replace(point, decisive=_is_decisive(diagram, point, bounds)) for point in diagram.points)
    return replace(diagram, points=points)


def edges(diagram: Diagram) -> list[float]:
    """The ends of the range, and each value between them at which what is stable may change."""
    low, high = diagram.varied[0].low, diagram.varied[0].high
    found = [low, high, *(point.parameters[0] for point in diagram.points if point.attracting)]
    for branch in (branch for branch in diagram.branches if branch.kind == "equilibrium"):
        stable = np.pad(branch.unstable == 0, 1)
        for value in branch.parameters[stable[1:-1] & ~(stable[:-2] & stable[2:]), 0].tolist():
            found += [value] * bool(np.abs(np.subtract(found, value)).min() > 2 * _SAME_EDGE * (high - low))
    return sorted(set(found))


def stable_fates(diagram: Diagram, value: float) -> list[Fate]:
    """What the stable branches at this value stand for."""
    states, counters, found = diagram.model.states, find_counters(diagram.model.system), list[Fate]()
    for branch, k in _crossings(diagram, value):
        if not branch.unstable[k : k + 2].any():
            held = dict(zip(states, np.abs(branch.states[k : k + 2]).max(axis=0), strict=True))
            lost = tuple(name for name in states if not (held[name] or states[name].signed or name in counters))
            found.append((fates.PERIODIC if _swings(branch, k) else fates.EQUILIBRIUM, lost))
    return list(dict.fromkeys(found))


def _swings(branch: Branch, index: int) -> bool:
    """Under forcing, a state at rest is among the cycles."""
    return branch.low is not None and branch.high is not None and not at_rest(branch.low[index], branch.high[index])


def _crossings(diagram: Diagram, value: float) -> Iterator[tuple[Branch, int]]:
    for branch in diagram.branches:
        beyond = np.sign(branch.parameters[:, 0] - value)
        yield from ((branch, k) for k in np.flatnonzero(beyond[:-1] * beyond[1:] <= 0).tolist())


def _is_decisive(diagram: Diagram, point: Point, bounds: list[float]) -> bool:
    """On the side where the point's branch is stable, nothing else may hold the invaders, or oscillate."""
    place = bounds.index(point.parameters[0]) if point.attracting else 0
    if not 0 < place < len(bounds) - 1:
        return False
    below, above = (_fates_between(diagram, *ends) for ends in pairwise(bounds[place - 1 : place + 2]))
    quiet, lively = (below, above) if point.rising else (above, below)
    if point.invaders:
        invaders = set(point.invaders)
        held = any(invaders.isdisjoint(lost) for _, lost in lively)
        return bool(quiet) and all(invaders <= set(lost) for _, lost in quiet) and (held or not point.rising)
    return point.kind == "hopf" and bool(quiet) and not any(kind in _RESTLESS for kind, _ in quiet)


def _fates_between(diagram: Diagram, low: float, high: float) -> set[Fate]:
    """None if no run was made there."""
    runs = [(value, (kind, lost)) for value, kind, lost in diagram.runs if low < value < high]
    on_branches = (fate for value in {value for value, _ in runs} for fate in stable_fates(diagram, value))
    return {*(fate for _, fate in runs), *on_branches}


def _runs(family: Family, diagram: Diagram, control: Control) -> Iterator[tuple[float, int, tuple[str, ...]]]:
    random, names, every = np.random.default_rng(0), np.array(family.system.states), list(_values(family, diagram))
    for anything_stable, windows in ((True, _WINDOWS), (False, _BRIEF_WINDOWS)):
        chosen = (value for value in every if bool(stable_fates(diagram, value)) == anything_stable)
        if not (places := [(value, start) for value in chosen for start in _starts(family, diagram, value, random)]):
            continue
        values, starts = (np.array(column) for column in zip(*places, strict=True))
        parameters, effort = family.parameters(values[:, None]), replace(fates.FOR_MAPS, windows=windows)
        starts = family.on_totals(starts, parameters)
        step = min(largest_step(family.system, row, family.model.duration) for row in parameters[[0, -1]])
        found = fates.decide(family.system, parameters, starts, effort, step, control.silent())
        for value, kind, lost in zip(values.tolist(), found.kind.tolist(), found.extinct, strict=True):
            yield value, kind, tuple(names[lost].tolist())


def _values(family: Family, diagram: Diagram) -> Iterator[float]:
    """In a cascade of many narrow stretches, only those beside an invasion or a Hopf point, and the widest."""
    claimed = {point.parameters[0] for point in diagram.points if point.invaders or point.kind == "hopf"}
    stretches = sorted(pairwise(edges(diagram)), key=lambda ends: (claimed.isdisjoint(ends), ends[0] - ends[1]))
    for low, high in stretches[:_MOST_STRETCHES]:
        if not any(
            kind == fates.PERIODIC for kind, _ in stable_fates(diagram, (low + high) / 2)
        ) or not claimed.isdisjoint((low, high)):
            yield from (low + share * (high - low) for share in _SHARES)
        for end, inward in ((low, 1), (high, -1)):
            step = _BESIDE_AN_END * family.parameter_scales(np.array([end]))[0]
            yield from [end + inward * step] * bool(end in claimed and step < _SHARES[0] * (high - low))


def _starts(family: Family, diagram: Diagram, value: float, random: np.random.Generator) -> np.ndarray:
    """The model's own, some scattered ones, and some beside the fullest unstable equilibria, which cycles surround."""
    populations, usual = family.system.populations, 10 * np.minimum(family.typical, _LARGEST_START)
    spread = random.normal(size=(_SCATTERED_STARTS, len(usual)))
    scattered = usual * np.where(populations, np.exp(_SCATTER * spread), spread)
    unstable = [
        branch.states[k]
        for branch, k in _crossings(diagram, value)
        if branch.kind == "equilibrium" and branch.unstable[k]
    ]
    fullest = [family.start, *sorted(unstable, key=np.count_nonzero, reverse=True)[:_MOST_NUDGED]]
    nudged = [
        np.where(state != 0, state, _NUDGE * family.typical) * np.exp(_NUDGE * random.normal(size=len(usual)))
        for state in fullest
    ]
    return np.vstack([scattered, *nudged])
