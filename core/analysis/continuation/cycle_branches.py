"""Every branch of cycles over one parameter: where each begins, and which are already known."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile

import numpy as np

from core.analysis.continuation import cycle_seeds as seeds
from core.analysis.continuation import tracer
from core.analysis.continuation.cycle_legs import HALVES, VANISHES, Leg, cycle_name, follow_leg
from core.analysis.continuation.cycle_stepper import Station
from core.analysis.continuation.family import Family
from core.analysis.continuation.results import Branch, Diagram, Point
from core.control import Control

_MOST_BRANCHES, _MOST_DOUBLINGS, _MOST_SIMULATED = 16, 3, 8
# A swing this small is an equilibrium's rounding.
_NO_SWING = 1e-7
# Beyond this, rounding in the largest multiplier swamps those near the unit circle.
_LARGEST_MULTIPLIER = 1e7
# Long cycles are dear, and wind on for ever through chaos: they are left once they are this unstable.
_LARGEST_MULTIPLIER_IF_LONG, _SIMPLE_CYCLE = 300.0, 75
# A doubling is followed if the cycle was stable over this share of the range before it.
_NOTICEABLE = 5e-4


@dataclass(frozen=True)
class Seed:
    find: Callable[[], Station | None]
    origin: str = ""  # why the branch begins here; with none, it is followed both ways
    doublings: int = 0


def follow_cycles(family: Family, equilibria: Diagram, control: Control) -> Iterator[tuple[float, Branch, list[Point]]]:
    """Each branch as it is finished, with its points and the share of the work done."""
    hopf = sorted(
        (point for point in equilibria.points if point.kind == "hopf"), key=lambda point: not point.attracting
    )
    waiting = deque(
        Seed(partial(seeds.from_hopf, family, point, control), "it is born at a Hopf point") for point in hopf
    )
    simulated, tried = seeds.simulated_cycles(family, control), 0
    branches: list[Branch] = []
    while len(branches) < _MOST_BRANCHES:
        with np.errstate(all="ignore"):
            if not waiting:
                fresh = (run for run in simulated if not any(_passes(branch, *run, 0.004) for branch in branches))
                if tried == _MOST_SIMULATED or (run := next(fresh, None)) is None:
                    return
                tried += 1
                waiting.append(Seed(partial(seeds.from_state, family, *run, control)))
            seed = waiting.popleft()
            first = seed.find()
            if first is None or first.swing < _NO_SWING or not family.low[0] <= first.value <= family.high[0]:
                continue
            if _is_known(first, branches, seed):
                continue
            branch, legs = _branch_from(first, seed, control)
        branches.append(branch)
        waiting += _next_seeds(legs, seed, control)
        yield (
            len(branches) / (len(branches) + len(waiting) + 1),
            branch,
            [point for leg in legs for point, _ in leg.events],
        )


def _passes(branch: Branch, value: float, state: np.ndarray, period: float, within: float) -> bool:
    assert branch.periods is not None
    values = branch.parameters[:, 0]
    if not np.array_equal(state != 0, (branch.states != 0).any(axis=0)):
        return False
    crossings = np.flatnonzero((values[:-1] - value) * (values[1:] - value) <= 0)
    ends = np.sort([branch.periods[crossings], branch.periods[crossings + 1]], axis=0)
    return bool(np.any((ends[0] * (1 - within) <= period) & (period <= ends[1] * (1 + within))))


def _is_known(first: Station, branches: list[Branch], seed: Seed) -> bool:
    """On a branch already followed, or at the end of one."""
    state, reach = first.cycle.points()[0].values, 1e-3 * first.scales[-1]
    for branch in branches:
        assert branch.periods is not None and branch.high is not None
        for end in (0, -1) if seed.origin else ():
            near = (
                abs(branch.parameters[end, 0] - first.value) < reach
                and abs(branch.periods[end] / first.cycle.period - 1) < 0.003
            )
            if near and np.array_equal(branch.states[end] != 0, state != 0) and branch.ends[end] != tracer.LEAVES_RANGE:
                return True
        if _passes(branch, first.value, state, first.cycle.period, 1e-4):
            nearest = np.argmin(
                np.abs(branch.parameters[:, 0] - first.value) / first.scales[-1]
                + np.abs(branch.periods / first.cycle.period - 1)
            )
            if np.all(
                np.abs(branch.high[nearest] - first.shot.high) <= 0.3 * (first.shot.high - first.shot.low) + 1e-9
            ):
                return True
    return False


def _branch_from(first: Station, seed: Seed, control: Control) -> tuple[Branch, list[Leg]]:
    wildest = (
        _LARGEST_MULTIPLIER
        if first.cycle.nodes.size < _SIMPLE_CYCLE and not seed.doublings
        else _LARGEST_MULTIPLIER_IF_LONG
    )
    ahead = follow_leg(first, wildest, control)
    behind = Leg([first], seed.origin or tracer.CLOSES)
    if not seed.origin and ahead.reason != tracer.CLOSES:
        behind = follow_leg(replace(first, tangent=-first.tangent), wildest, control)
    stations = [*behind.stations[:0:-1], *ahead.stations]
    extents = np.array([_extent(station, control) for station in stations])
    branch = Branch(
        "cycle",
        cycle_name(first),
        np.array([[station.value] for station in stations]),
        np.array([station.cycle.points()[0].values for station in stations]),
        np.array([station.unstable for station in stations]),
        (behind.reason, ahead.reason),
        extents[:, 0],
        extents[:, 1],
        periods=np.array([station.cycle.period for station in stations]),
        multipliers=np.array([station.shot.multipliers for station in stations]),
    )
    return branch, [behind, ahead]


def _extent(station: Station, control: Control) -> tuple[np.ndarray, np.ndarray]:
    values = station.cycle.trace(12, control).values
    return values.min(axis=0), values.max(axis=0)


def _stable_reach(legs: list[Leg], event: Station) -> float:
    """Over what share of the range the cycle is stable beside this point."""
    stations = [*legs[0].stations[:0:-1], *legs[1].stations]
    here = next(k for k, station in enumerate(stations) if station is event)
    sides = (
        takewhile(lambda station: not station.unstable, side) for side in (stations[:here][::-1], stations[here + 1 :])
    )
    return max((abs(station.value - event.value) for side in sides for station in side), default=0.0) / event.scales[-1]


def _next_seeds(legs: list[Leg], seed: Seed, control: Control) -> Iterator[Seed]:
    for leg in legs:
        for point, station in leg.events:
            # The doublings of a cycle that no run can see would fill the diagram to no purpose.
            if (
                point.kind == "period-doubling"
                and seed.doublings < _MOST_DOUBLINGS
                and _stable_reach(legs, station) > _NOTICEABLE
            ):
                yield Seed(
                    partial(seeds.from_doubling, station, control),
                    "it is born at a period doubling",
                    seed.doublings + 1,
                )
            elif point.kind == "cycle-transcritical":
                group = np.array([station.cycle.system.states.index(name) for name in point.invaders])
                yield Seed(
                    partial(seeds.from_invasion, station, group, control),
                    "it is born where a boundary cycle is invaded",
                )
        last = leg.stations[-1]
        state, family = last.cycle.points()[0].values, last.family
        if leg.reason == HALVES:
            yield Seed(
                partial(seeds.from_state, family, last.value, state, last.cycle.period / 2, control),
                doublings=max(seed.doublings - 1, 0),
            )
        elif leg.reason == VANISHES:
            state[(last.shot.high < 10 * seeds.TRACE_SHARE * family.typical) & family.system.populations] = 0
            yield Seed(partial(seeds.from_state, family, last.value, state, last.cycle.period, control))
