"""Following one cycle in one direction: the points where its stability changes, and why it ends."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from core.analysis.continuation import cycle_seeds as seeds
from core.analysis.continuation import tracer
from core.analysis.continuation.cycle_stepper import Station
from core.analysis.continuation.results import Point
from core.control import Control

SHRINKS = "it shrinks into a Hopf point"
HALVES = "it merges with a cycle of half its period, or with its mirror image"
VANISHES = "a population on it vanishes"
SLOWS = "its period grows too long to follow, as it does near a homoclinic orbit"
WILD = "it is too unstable to follow"
DEEP = "its troughs fall below 1e-280"
NEUTRAL = "it is one of a continuum of neutral cycles"

_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.01, 0.07, 1e-7
_MOST_POINTS = 300
_REMESH_EVERY = 5
_LONGEST_PERIOD = 60.0  # times the first
_SMALLEST_SWING = _LEAST_ASYMMETRY = 0.004
_TEST_NOISE = 1e-7
_KINDS = ("cycle-fold", "period-doubling", "torus")


@dataclass
class Leg:
    """A branch in one direction from its first cycle."""

    stations: list[Station]
    reason: str = ""
    events: list[tuple[Point, Station]] = field(default_factory=list)


def cycle_name(station: Station) -> str:
    names = station.cycle.system.states
    return (
        "cycle"
        if len(station.cycle.present) == len(names)
        else f"cycle({','.join(names[i] for i in station.cycle.present)})"
    )


def follow_leg(first: Station, wildest: float, control: Control) -> Leg:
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
