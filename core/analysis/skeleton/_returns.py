"""Cycles as the fixed points of the return map on a ray from an equilibrium.

In a plane each cycle goes round an equilibrium that is no saddle, and attracts in one direction of time.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from core.analysis.skeleton._flow import PATIENCE, STIFF, USUAL, PlanarFlow, path_from
from core.engine import lanes
from core.engine.points import Points
from core.engine.sweep import Watch, sweep
from core.model.system import System

# Distances along the ray, in units of the equilibrium's own size: each is 7 % beyond the last.
_DISTANCES = np.geomspace(1e-3, 1e4, 240)
# Where a total ends the ray, these shares of its length are tried too.
_NEAR_THE_END = 1 - np.geomspace(0.3, 1e-8, 32)
# A return that moves by less than so many times the solver's tolerance is neutral, as Lotka and Volterra's are.
_NEUTRAL = 3000
# A cycle's start comes back to within this share of its distance.
_CLOSED = 1e-4
_MOST_RETURNS = 400
# If this share of the runs use up their steps before they are back, the model may be stiff.
_MANY_STALLED = 0.2
# A crossing within this share of the fastest time is the start itself.
_AT_ONCE = 1e-3


@dataclass(frozen=True)
class _Effort:
    options: lanes.Options
    stride: int  # through the distances
    rounds: int  # of cutting a bracket
    parts: int  # that each round cuts it into


# A stiff cycle draws every run in at once, so a few long runs find it.
_USUAL, _STIFF = _Effort(USUAL, 1, 4, 15), _Effort(STIFF, 24, 2, 3)


@dataclass(frozen=True)
class _Returns:
    moves: np.ndarray  # how much further out each run first comes back; NaN if it does not
    times: np.ndarray
    need_more_steps: bool


@dataclass(frozen=True)
class _Ray:
    flow: PlanarFlow
    system: System
    rest: np.ndarray
    heading: np.ndarray  # of all states, for a unit of distance
    along: int  # the state that measures the distance
    crossing: Watch
    times: tuple[float, float]  # the least and the most that a return takes
    effort: _Effort = _USUAL

    def start(self, distances: np.ndarray) -> np.ndarray:
        return self.rest + distances[..., None] * self.heading

    def returns(self, distances: np.ndarray) -> _Returns:
        flow, options, starts = self.flow, self.effort.options, Points.at(self.start(distances))
        swept = sweep(self.system, flow.parameters, starts, self.times[1], options, flow.control, self.crossing)
        is_later = swept.events.times > self.times[0]
        first = swept.events[np.arange(len(distances)), is_later.argmax(axis=1)]
        reached = (first.values[:, self.along] - self.rest[self.along]) / self.heading[self.along]
        is_back = is_later.any(axis=1) & (swept.counts <= _MOST_RETURNS) & (reached > -_CLOSED)
        stalled = bool(np.mean(~is_back & (swept.status == lanes.STEP_LIMIT)) > _MANY_STALLED)
        return _Returns(np.where(is_back, reached - distances, np.nan), first.times, stalled)


def cycles_round(flow: PlanarFlow, rest: np.ndarray) -> Iterator[tuple[np.ndarray, float, bool]]:
    """Each one's states, its period, and whether it is stable."""
    slopes = flow.jacobian(rest)
    is_inside = np.all(rest[flow.system.populations] > 0)
    if not (is_inside and np.isfinite(slopes).all() and slopes[1, 0] and np.linalg.det(slopes) > 0):
        return
    for sense in (1, -1):
        if system := flow.in_time(sense):
            ray = _ray(flow, system, rest, sense * slopes)
            for distance, period in _attracting(ray):
                yield path_from(system, flow.parameters, ray.start(distance), period, flow.control), period, sense > 0


def _ray(flow: PlanarFlow, system: System, rest: np.ndarray, slopes: np.ndarray) -> _Ray:
    """It leads away from zero, where the troughs of cycles lie too close to tell apart."""
    along, level = flow.free.tolist()
    size = rest[along] if system.populations[along] else flow.sizes[along]
    rates = np.abs(np.linalg.eigvals(slopes))
    crossing = Watch(level, _MOST_RETURNS, -np.sign(slopes[1, 0]), rest[level])
    times = _AT_ONCE / rates.max(), PATIENCE / rates.min()
    return _Ray(flow, system, rest, size * flow.directions[0], along, crossing, times)


def _attracting(ray: _Ray) -> Iterator[tuple[np.ndarray, float]]:
    falling = ray.system.populations & (ray.heading < 0)
    end = (ray.rest / -ray.heading)[falling].min(initial=np.inf)
    distances = np.unique([*_DISTANCES, *(end * _NEAR_THE_END)])
    distances = distances[distances < end][:: ray.effort.stride]
    returns = ray.returns(distances)
    if returns.need_more_steps and ray.effort is _USUAL:
        yield from _attracting(replace(ray, effort=_STIFF))
    telling = ~(np.abs(returns.moves) < _NEUTRAL * ray.effort.options.tolerance * (1 + distances))
    distances, moves = distances[telling], returns.moves[telling]
    for k in _brackets(moves):
        if found := _fixed_point(ray, distances[k], distances[k + 1]):
            yield found


def _brackets(moves: np.ndarray) -> np.ndarray:
    """Where runs move toward each other; then where they move toward one that does not come back."""
    signs = np.nan_to_num(np.sign(moves)) + (moves == 0)
    drops = signs[:-1] - signs[1:]
    return np.append(np.flatnonzero(drops == 2), np.flatnonzero(drops == 1))


def _fixed_point(ray: _Ray, low: float, high: float) -> tuple[np.ndarray, float] | None:
    """None if the bracket holds only a separatrix, across which the return map jumps or ends."""
    for _ in range(ray.effort.rounds):
        distances = np.linspace(low, high, ray.effort.parts + 1)
        moves = ray.returns(distances).moves
        if not len(brackets := _brackets(moves)):
            return None
        pair = slice(brackets[0], brackets[0] + 2)
        low, high = distances[pair]
    outward, inward = moves[pair]
    if not outward > inward:
        return None
    distance = np.array([low + outward / (outward - inward) * (high - low)])
    check = ray.returns(distance)
    return (distance[0], float(check.times[0])) if abs(check.moves[0]) < _CLOSED * distance[0] else None
