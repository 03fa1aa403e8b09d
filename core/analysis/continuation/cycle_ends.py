"""Why a branch of cycles ends: one rule for each reason. Each is given the cycles so far, the newest last."""

import numpy as np

from core.analysis.continuation import tracer
from core.analysis.continuation.cycle_loops import Approach
from core.analysis.continuation.cycle_stepper import Station
from core.analysis.continuation.results import Point
from core.analysis.cycles import mesh
from core.analysis.cycles.collocation import Collocated
from core.control import Control

SHRINKS = "it shrinks into a Hopf point"
COLLAPSES = "it shrinks into an equilibrium"  # as at a corner
HALVES = "it merges with a cycle of half its period, or with its mirror image"
VANISHES = "a population on it vanishes"
HOMOCLINIC = "it becomes a homoclinic loop"
HETEROCLINIC = "it becomes a heteroclinic loop"
SADDLE_NODE = "a saddle-node appears on it, and its period becomes infinite"
SLOWS = "its period grows too long to follow"
WILD = "it is too unstable to follow"
DEEP = "its troughs fall below 1e-280"
STIFF = "its fastest and slowest rates are too far apart to follow"
INTRICATE = "it has too many turns to follow"
NEUTRAL = "it is one of a continuum of neutral cycles"
UNFINISHED = "it is still being followed"

# An invader starts, and a vanishing population ends, with peaks of this share of its usual size.
TRACE_SHARE = 1e-3
_MOST_POINTS = 400
_DEEP_TROUGH = np.log(1e-280)  # shooting can go little deeper
# Times the first period. Shooting costs the period times the square of the states, so that is what is limited.
_LONGEST_PERIOD, _LONGEST_SHOT = 1e5, 2000.0
# A doubled cycle is meeting its parent when its halves differ by this little, and by this share of what they just did.
LEAST_ASYMMETRY, _CLOSING = 0.2, 0.6
# Below the first swing a cycle may be at its Hopf point. The second is too near rounding to go on from.
_SMALL_SWING, LEAST_SWING = 0.03, 1e-6
# A branch has arrived when it has this share of the parameter's scale, and of its period, still to go.
_ARRIVED = 3e-4
# The logarithm of a multiplier that is on its way to 1, as one is wherever two branches meet; and all but there.
_MEETING, _MET = 0.04, 0.01
# A pitchfork is known only by the turn after it, when that logarithm may be this large again.
_PAST_A_PITCHFORK = 0.4
# Where a population vanishes, the parameter has all but stopped.
_LAST_DRIFT = 0.03
# A branch is back at its first cycle if their extremes agree to this share of their ranges.
_SAME_EXTENT = 0.05
# On a neutral family the log multiplier and the drift are below these; so are they on any cycle of a small swing.
_NEUTRAL_GROWTH, _NEUTRAL_DRIFT, _WIDE_SWING = 1e-5, 1e-6, 0.1
# Rates that change by e to this power within a segment leave no digits for the slow ones.
_STIFFEST = 1e11
# A loop is reached when the parameter stands still to this share of its scale; a saddle-node, or a loop
# from which no step is left, at the second.
_STILL, _NEARLY_STILL = 2e-8, 2e-6
# Nothing more is to be learnt once the period has grown by this factor, and no peak has moved by this share.
_SLOWED, _SAME_PEAKS = 3.0, 1e-3


def reason_to_end(stations: list[Station], wildest: float) -> str:
    rules = {
        SHRINKS: _shrinks,
        COLLAPSES: _collapses,
        VANISHES: _vanishes,
        HALVES: _halves,
        tracer.CLOSES: _closes,
        NEUTRAL: _stays_neutral,
    }
    if reason := next((reason for reason, rule in rules.items() if rule(stations)), ""):
        return reason
    new = stations[-1]
    longest = _LONGEST_PERIOD if isinstance(new.cycle, Collocated) else _LONGEST_SHOT / len(new.cycle.present) ** 2
    limits = {
        SLOWS: new.cycle.period > longest * stations[0].cycle.period or _only_slows(stations),
        WILD: new.growths[0] > np.log(wildest),
        STIFF: new.shot.dampings is not None and np.abs(new.shot.dampings).max() > _STIFFEST,
        INTRICATE: len(new.cycle.nodes) >= mesh.MOST_SEGMENTS,
        tracer.TOO_LONG: len(stations) >= _MOST_POINTS,
    }
    return next((reason for reason, reached in limits.items() if reached), "")


def why_stuck(station: Station) -> str:
    too_deep = not isinstance(station.cycle, Collocated) and station.cycle.nodes.min() < _DEEP_TROUGH
    return DEEP if too_deep else tracer.STUCK


def endless_period(stations: list[Station], reason: str, control: Control) -> tuple[str, Point | None]:
    """The loop or saddle-node that the branch has reached, if any; else the `reason` that there was."""
    given_up = reason in (SLOWS, WILD, STIFF, INTRICATE, DEEP, tracer.TOO_LONG, tracer.STUCK)
    if reason and not given_up:
        return reason, None
    if (approach := Approach.ending(stations, _NEARLY_STILL)) and approach.meets_a_saddle_node():
        return SADDLE_NODE, None
    approach = approach if given_up else Approach.ending(stations, _STILL)
    if not (approach and (saddles := approach.saddles())):
        return reason, None
    last = stations[-1]
    gaps = (station.value - last.value for station in reversed(stations))
    below = next((gap for gap in gaps if abs(gap) > _NEARLY_STILL * last.reach), 0.0) < 0
    point = approach.point(saddles, below, control)
    return HOMOCLINIC if point.kind == "homoclinic" else HETEROCLINIC, point


def swelling(station: Station) -> float:
    """How fast the logarithm of the cycle's size grows along the branch."""
    centred, moves = (part - part.mean(axis=0) for part in (station.cycle.nodes, station.motion[:, :-1]))
    return float(np.vdot(centred, moves) / np.vdot(centred, centred))


def is_beside_hopf(station: Station) -> bool:
    """Small, and with the parameter and period nearly where they would be at size 0. They go as its square."""
    left = np.abs([station.drift, station.direction[-2]]).max() / abs(2 * swelling(station))
    return bool(station.swing < _SMALL_SWING and left < _ARRIVED and _nearest_to_one(station) < _MEETING)


def is_neutral(station: Station) -> bool:
    return seems_neutral(station) and station.swing > _WIDE_SWING


def seems_neutral(station: Station) -> bool:
    return has_neutral_direction(station) and abs(station.drift) < _NEUTRAL_DRIFT


def has_neutral_direction(station: Station) -> bool:
    return _nearest_to_one(station) < _NEUTRAL_GROWTH


def _is_fading(station: Station) -> bool:
    """Only a trace is left of some population, and its peak is still falling."""
    cycle = station.cycle
    low = (station.shot.high < TRACE_SHARE * station.family.typical) & cycle.system.populations
    falling = station.motion[cycle.nodes.argmax(axis=0), np.arange(len(cycle.present))] < 0
    return bool(np.any(low[cycle.present] & falling))


def _nearest_to_one(station: Station) -> float:
    return float(np.abs(station.shot.monodromy.logs).min())


def _only_slows(stations: list[Station]) -> bool:
    """The period has doubled and more, while the parameter and the peaks stood still. A canard's peaks do not."""
    new = stations[-1]
    for old in reversed(stations):
        moved = abs(old.value - new.value) > _STILL * new.reach
        if moved or not np.allclose(old.extent[1], new.extent[1], _SAME_PEAKS, 0):
            return False
        if new.cycle.period > _SLOWED * old.cycle.period:
            return True
    return False


def _shrinks(stations: list[Station]) -> bool:
    old, new = stations[-2:]
    return new.swing < old.swing and is_beside_hopf(new)


def _collapses(stations: list[Station]) -> bool:
    return stations[-1].swing < LEAST_SWING


def _vanishes(stations: list[Station]) -> bool:
    new = stations[-1]
    return _nearest_to_one(new) < _MEETING and abs(new.drift) < _LAST_DRIFT and _is_fading(new)


def _halves(stations: list[Station]) -> bool:
    old, new = stations[-2:]
    if len(new.shot.multipliers) < 2:  # a planar cycle cannot cross itself
        return False
    turns_without_fold = old.drift * new.drift < -(_NEUTRAL_DRIFT**2) and old.tests[0] * new.tests[0] > 0
    mirrored = turns_without_fold and _nearest_to_one(new) < _PAST_A_PITCHFORK
    closing = new.asymmetry < min(LEAST_ASYMMETRY, _CLOSING * old.asymmetry)
    return mirrored or (closing and _nearest_to_one(new) < _MET)


def _closes(stations: list[Station]) -> bool:
    first, (old, new) = stations[0], stations[-2:]
    back = (old.value - first.value) * (new.value - first.value) < 0 and new.drift * first.drift > 0
    if not back:
        return False
    share = (first.value - old.value) / (new.value - old.value)
    periods, extent = (old.cycle.period, new.cycle.period), old.extent + share * (new.extent - old.extent)
    same_period = min(periods) * (1 - _ARRIVED) < first.cycle.period < max(periods) * (1 + _ARRIVED)
    return same_period and bool(np.all(np.abs(extent - first.extent) <= _SAME_EXTENT * np.ptp(first.extent, axis=0)))


def _stays_neutral(stations: list[Station]) -> bool:
    return all(map(is_neutral, stations[-2:]))
