"""Each free value with its error and its interval."""

import math
from dataclasses import dataclass

import numpy as np

from core.analysis.fitting._descent import Reached
from core.analysis.fitting._optimum import Optimum, first_felt
from core.analysis.fitting._profile import REACH, End, Walk, follow, walk_from
from core.analysis.fitting.results import Estimate

# A value at 0 is followed from where it has raised the cost by this share of the threshold.
_FIRST_FELT = 0.01


@dataclass(frozen=True)
class Intervals:
    estimates: tuple[Estimate, ...]
    unbounded: tuple[str, ...]
    best_met: Reached | None  # the walks may come upon a better fit


def intervals(optimum: Optimum) -> Intervals:
    space, names = optimum.problem.space, optimum.problem.space.names
    followed = [k for k, axis in enumerate(np.eye(space.size)) if not optimum.is_flat(axis)]
    walks = {k: _walks(optimum, k) for k in followed} if math.isfinite(optimum.threshold) else {}
    every = [walk for pair in walks.values() for walk in pair]
    best = follow(optimum.problem, every, optimum.cost, optimum.threshold) if every else None
    estimates = tuple(_estimate(optimum, k, walks.get(k), k in followed) for k in range(space.size))
    unbounded = tuple(names[k] for k, pair in walks.items() if _runs_away(optimum, k, *pair))
    return Intervals(estimates, unbounded, best)


def _walks(optimum: Optimum, k: int) -> tuple[Walk, Walk]:
    """Down, and up."""
    problem, point = optimum.problem, optimum.point.copy()
    (low, high), axis = problem.space.box[:, k], np.eye(len(point))[k]
    covariance = optimum.covariance * optimum.quantile**2
    down = walk_from(optimum.point, -axis, covariance, point[k] - low)
    if problem.space.free(point)[k] == 0 and not problem.space.signed[k]:
        point[k] = min(first_felt(problem, point, k, _FIRST_FELT * optimum.threshold), high)
    return down, walk_from(point, axis, covariance, high - point[k])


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
    error = math.nan if at_limit else math.sqrt(optimum.covariance[k, k]) * space.stretch(optimum.point)[k]
    return Estimate(name, value, float(error), float(ends[0]), float(ends[1]), at_limit, np.array(sorted(profile)))


def _runs_away(optimum: Optimum, k: int, down: Walk, up: Walk) -> bool:
    """An interval that reaches 0 is a fair answer, unless another value must run off to make up for it."""
    space = optimum.problem.space
    if up.end is End.OPEN or (down.end is End.OPEN and space.signed[k]):
        return True
    return down.end is End.OPEN and (down.point - optimum.point)[~optimum.at_limit].max() > REACH / 3
