"""Each free value with its error and its interval."""

import math
from dataclasses import dataclass

import numpy as np

from core.analysis.fitting._descent import Reached
from core.analysis.fitting._optimum import Optimum, first_felt
from core.analysis.fitting._profile import End, Walk, follow, walk_from
from core.analysis.fitting._space import EDGE
from core.analysis.fitting.results import Estimate

# A value at 0 or at infinity is followed from where it has changed the cost by this share of the threshold.
_FIRST_FELT = 0.01
# As a logarithm: some 3,000 times.
_MUCH_LARGER = 8.0
# A walk drags another value along if that moves by this share of the way.
_DRAGGED = 0.3


@dataclass(frozen=True)
class Intervals:
    estimates: tuple[Estimate, ...]
    tangles: tuple[tuple[str, ...], ...]
    unbounded: tuple[str, ...]
    walks: list[Walk]
    best_met: Reached | None  # the walks may come upon a better fit


def intervals(optimum: Optimum) -> Intervals:
    space, names = optimum.problem.space, optimum.problem.space.names
    infinite = {k for k in range(space.size) if _is_as_good_as_infinite(optimum, k)}
    tangles = [tangle for tangle in optimum.tangles() if not infinite.issuperset(tangle)]
    followed = [k for k in range(space.size) if not any(k in tangle for tangle in tangles)]
    walks = {k: _walks(optimum, k, k in infinite) for k in followed} if math.isfinite(optimum.threshold) else {}
    every = [walk for pair in walks.values() for walk in pair]
    best = follow(optimum.problem, every, optimum.cost, optimum.threshold) if every else None
    return Intervals(
        tuple(_estimate(optimum, k, walks.get(k), k in followed) for k in range(space.size)),
        tuple(tuple(names[k] for k in tangle) for tangle in tangles),
        tuple(names[k] for k in walks if _runs_away(optimum, k, walks)),
        every,
        best,
    )


def _is_as_good_as_infinite(optimum: Optimum, k: int) -> bool:
    """A far larger value fits the same, and a smaller one does not: a capacity that is never neared."""
    problem = optimum.problem
    if problem.space.signed[k] or math.isfinite(problem.space.limits[1, k]):
        return False
    larger = problem.space.inside(optimum.point + _MUCH_LARGER * np.eye(problem.space.size)[k])
    change = abs(problem.cost(problem.linked(larger)) - optimum.cost)
    return bool(change < _FIRST_FELT * optimum.threshold) and math.isfinite(_first_felt(optimum, k, -1))


def _first_felt(optimum: Optimum, k: int, side: int) -> float:
    return first_felt(optimum.problem, optimum.point, k, _FIRST_FELT * optimum.threshold, side)


def _walks(optimum: Optimum, k: int, is_infinite: bool) -> tuple[Walk, Walk]:
    """Down, and up. From 0 or from infinity, the way back begins where the value is first felt."""
    space, covariance = optimum.problem.space, optimum.covariance * optimum.quantile**2
    axis, is_zero = np.eye(space.size)[k], optimum.point[k] <= -EDGE

    def walk(side: int, from_afar: bool) -> Walk:
        point, edge = optimum.point.copy(), space.box[int(side > 0), k]
        if from_afar:
            point[k] = felt if math.isfinite(felt := _first_felt(optimum, k, side)) else edge
        return walk_from(point, side * axis, covariance * (not from_afar), side * (edge - point[k]))

    down, up = walk(-1, is_infinite), walk(1, is_zero)
    up.end = End.OPEN if is_infinite else up.end
    return down, up


def _estimate(optimum: Optimum, k: int, walks: tuple[Walk, Walk] | None, is_determined: bool) -> Estimate:
    space = optimum.problem.space
    name, at_limit = space.names[k], bool(optimum.at_limit[k])
    value = space.named(optimum.point)[name]
    if walks is None:
        return Estimate(name, value) if is_determined else Estimate(name, value, math.nan, -math.inf, math.inf)
    ends, profile = [], [(value, 0.0)]
    for walk, limit in zip(walks, space.limits[:, k], strict=True):
        ends.append({End.CROSSED: space.free(walk.point)[k], End.LOST: math.nan}.get(walk.end or End.LOST, limit))
        for distance, height in walk.track:
            profile.append((space.free(walk.point + (distance - walk.distance) * walk.direction)[k], height**2))
    has_error = not (at_limit or optimum.is_flat(np.eye(space.size)[k]))
    error = math.nan if not has_error else math.sqrt(optimum.covariance[k, k]) * space.stretch(optimum.point)[k]
    return Estimate(name, value, float(error), float(ends[0]), float(ends[1]), at_limit, np.array(sorted(profile)))


def _runs_away(optimum: Optimum, k: int, walks: dict[int, tuple[Walk, Walk]]) -> bool:
    """An interval that reaches 0 is a fair answer, unless it gets there only as another value runs off."""
    space, down = optimum.problem.space, walks[k][0]

    def is_endless(j: int, side: int) -> bool:
        return walks[j][side].end in (End.OPEN, End.LIMIT) and math.isinf(space.limits[side, j])

    def drags(walk: Walk, j: int, sign: int) -> bool:
        return sign * (walk.point - optimum.point)[j] > _DRAGGED * walk.distance

    if is_endless(k, 0) or is_endless(k, 1):
        return True
    has_partner = any(is_endless(j, 1) and drags(down, j, 1) and drags(walks[j][1], k, -1) for j in walks)
    return down.end is End.OPEN and has_partner
