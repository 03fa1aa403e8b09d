"""Branches of cycles over one parameter, and the points where their stability changes."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import takewhile

import numpy as np

from core.analysis.continuation import cycle_seeds as seeds
from core.analysis.continuation import tracer
from core.analysis.continuation.cycle_stepper import Station
from core.analysis.continuation.family import Family
from core.analysis.continuation.results import Branch, Diagram, Point
from core.control import Control

SHRINKS = "it shrinks into a Hopf point"
HALVES = "it merges with a cycle of half its period, or with its mirror image"
VANISHES = "a population on it vanishes"
SLOWS = "its period grows too long to follow, as it does near a homoclinic orbit"
WILD = "it is too unstable to follow"
DEEP = "its troughs fall below 1e-280"
NEUTRAL = "it is one of a continuum of neutral cycles"

_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.01, 0.07, 1e-7
_MOST_POINTS, _MOST_BRANCHES, _MOST_DOUBLINGS = 300, 16, 3
_MOST_SIMULATED = 8
_REMESH_EVERY = 5
# Beyond this, rounding in the largest multiplier swamps those near the unit circle.
_LARGEST_MULTIPLIER = 1e7
# Long cycles are dear, and wind on for ever through chaos: they are left once they are this unstable.
_LARGEST_MULTIPLIER_IF_LONG, _SIMPLE_CYCLE = 300.0, 75
_LONGEST_PERIOD = 60.0  # times the first
_SMALLEST_SWING = _LEAST_ASYMMETRY = 0.004
# A doubling is followed if the cycle was stable over this share of the range before it.
_NOTICEABLE = 5e-4
_TEST_NOISE = _NO_SWING = 1e-7
_KINDS = ("cycle-fold", "period-doubling", "torus")


@dataclass(frozen=True)
class Seed:
    find: Callable[[], Station | None]
    origin: str = ""  # why the branch begins here; with none, it is followed both ways
    doublings: int = 0


@dataclass
class Leg:
    """A branch in one direction from its first cycle."""

    stations: list[Station]
    reason: str = ""
    events: list[tuple[Point, Station]] = field(default_factory=list)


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
    ahead = _follow(first, wildest, control)
    behind = Leg([first], seed.origin or tracer.CLOSES)
    if not seed.origin and ahead.reason != tracer.CLOSES:
        behind = _follow(replace(first, tangent=-first.tangent), wildest, control)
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


def cycle_name(station: Station) -> str:
    names = station.cycle.system.states
    return (
        "cycle"
        if len(station.cycle.present) == len(names)
        else f"cycle({','.join(names[i] for i in station.cycle.present)})"
    )


def _follow(first: Station, wildest: float, control: Control) -> Leg:
    leg, station, length, family = Leg([first]), first, _FIRST_STEP, first.family
    to_halving = np.inf
    if abs(first.tests[0]) < 1e-8 and abs(first.direction[-1]) < 1e-7 * first.scales[-1]:
        leg.reason = NEUTRAL
    while not leg.reason:
        control.check()
        heading = station.direction
        to_edge = abs(((family.high if heading[-1] > 0 else family.low)[0] - station.value) / heading[-1])
        if to_edge < 1e-9:
            leg.reason = tracer.LEAVES_RANGE
            break
        # Stop short of the equilibrium: beyond it lie the same cycles, half a turn on.
        centred, moves = (
            part - part.mean(axis=0) for part in (station.cycle.nodes, heading[:-2].reshape(station.cycle.nodes.shape))
        )
        shrinking = -np.sum(centred * moves) / np.sum(centred * centred)
        step = min(length, to_edge, 0.6 / shrinking if shrinking > 0 else np.inf, to_halving)
        new = station.ahead(step, control, step == to_edge)
        if new is None or not _is_close(station, new, step):
            length = step / 2.5
            if length < _SHORTEST_STEP:
                leg.reason = DEEP if station.cycle.nodes.min() < -640 else tracer.STUCK
            continue
        if (
            max(abs(station.tests[0]), abs(new.tests[0])) < 1e-6
            and abs(new.value - station.value) < 1e-9 * step * new.scales[-1]
        ):
            leg.reason = NEUTRAL
            break
        events = sorted(_events_between(station, new, step, control), key=lambda event: event[0])
        leg.events += [(point, at) for _, point, at in events]
        leg.stations += [*(at for _, _, at in events), new]
        leg.reason = _reason_to_end(leg, station, new, wildest)
        # Likewise stop short of where a doubled cycle meets its parent.
        lost = station.asymmetry - new.asymmetry
        to_halving = 0.6 * step * new.asymmetry / lost if lost > 0 and new.asymmetry < 0.3 else np.inf
        length = min(_LONGEST_STEP, step * (1.8 if new.effort <= 3 else 1.2 if new.effort == 4 else 0.7))
        station = new.remeshed(control) if len(leg.stations) % _REMESH_EVERY == 0 and new.swing > 0.3 else new
    return leg


def _is_close(old: Station, new: Station, step: float) -> bool:
    """A sharp turn may be a jump to another branch, and a fast multiplier may cross the circle twice."""
    turn = (old.direction / old.scales) @ (new.direction / old.scales) / np.linalg.norm(new.direction / old.scales)
    inside = old.family.low[0] - 1e-9 * old.scales[-1] <= new.value <= old.family.high[0] + 1e-9 * old.scales[-1]
    return bool(inside and turn > 0.93 and (np.abs(new.tests[:3] - old.tests[:3]).max() < 0.6 or step < 2e-3))


def _reason_to_end(leg: Leg, old: Station, new: Station, wildest: float) -> str:
    first, family = leg.stations[0], new.family
    fading = (
        (new.shot.high < seeds.TRACE_SHARE * family.typical)
        & (new.shot.high < old.shot.high)
        & family.system.populations
    )
    turned = old.direction[-1] * new.direction[-1] < 0 and old.tests[0] * new.tests[0] > 0
    back = (old.value - first.value) * (new.value - first.value) < 0 and new.direction[-1] * first.direction[-1] > 0
    periods = sorted((old.cycle.period, new.cycle.period))
    reasons = {
        SHRINKS: new.swing < min(_SMALLEST_SWING, old.swing),
        VANISHES: fading.any() and abs(new.tests[0]) < 0.02,
        HALVES: new.asymmetry < min(_LEAST_ASYMMETRY, old.asymmetry) or (turned and any(family.system.signed)),
        tracer.CLOSES: back
        and periods[0] * 0.9999 < first.cycle.period < periods[1] * 1.0001
        and np.allclose(new.shot.high, first.shot.high, 0.15),
        SLOWS: new.cycle.period > _LONGEST_PERIOD * first.cycle.period
        or (abs(new.direction[-1]) < 1e-7 * new.scales[-1] and new.direction[-2] > 0.1),
        WILD: abs(new.shot.multipliers[0]) > wildest,
        tracer.TOO_LONG: len(leg.stations) >= _MOST_POINTS,
    }
    return next((reason for reason, applies in reasons.items() if applies), "")


def _events_between(
    old: Station, new: Station, step: float, control: Control
) -> Iterator[tuple[float, Point, Station]]:
    clear = np.maximum(np.abs(old.tests), np.abs(new.tests)) > _TEST_NOISE
    for k in np.flatnonzero((old.tests * new.tests < 0) & clear).tolist():
        met: dict[float, Station] = {}

        def test(length: float, k: int = k, met: dict[float, Station] = met) -> float:
            if station := old.ahead(length, control):
                met[length] = station
            return station.tests[k] if station else np.nan

        tracer.root_between(test, 0.0, step, old.tests[k], new.tests[k], 1e-8)
        if met:
            length, station = min(met.items(), key=lambda item: abs(item[1].tests[k]))
            if point := _classify(station, k, old, new):
                yield length, point, station


def _classify(station: Station, k: int, old: Station, new: Station) -> Point | None:
    multipliers, invaders = station.shot.multipliers, station.invasions[k - 3][0] if k >= 3 else ()
    if k >= 3:
        kind, critical = "cycle-transcritical", complex(np.exp(station.tests[k] * station.cycle.period))
    else:
        misses = (
            np.abs(multipliers - 1),
            np.abs(multipliers + 1),
            np.abs(np.abs(multipliers) - 1) + (np.abs(multipliers.imag) < 1e-6),
        )[k]
        if misses.min() > 1e-3:  # two real multipliers whose product is 1, or a jump
            return None
        kind, critical = _KINDS[k], multipliers[misses.argmin()]
        if k == 0 and old.direction[-1] * new.direction[-1] > 0:
            kind = "branch"
    attracting = np.all(np.abs(multipliers) < 1.002) and all(
        rate < 0 or j == k - 3 for j, (_, rate) in enumerate(station.invasions)
    )
    rising = (new.unstable > old.unstable) == (new.value > old.value)
    names = tuple(station.cycle.system.states[i] for i in invaders)
    state, period = station.cycle.points()[0].values, station.cycle.period
    return Point(
        kind,
        (station.value,),
        state,
        cycle_name(station),
        critical,
        bool(attracting),
        rising,
        names,
        period=period,
        high=station.shot.high,
    )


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
