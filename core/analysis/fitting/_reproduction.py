"""The reproduction number at the best fit, with its profile-likelihood interval.

Its logarithm is nearly linear in the coordinates, so it is followed as one more direction. The direction is taken
again at each end that is found, and the number itself is computed there.
"""

import math

import numpy as np

from core.analysis.fitting._optimum import Optimum
from core.analysis.fitting._profile import End, Walk, follow, walk_from
from core.analysis.fitting.results import Estimate
from core.analysis.kinds import Analysis, serves
from core.analysis.thresholds import find_thresholds
from core.analysis.thresholds.reproduction import Reproduction
from core.errors import InputError
from core.model.model import Model

_NUDGE = 1e-4
# Directions that differ by less than this give the same end.
_SAME_DIRECTION = 0.01
# On a walk that never ends, the number has no bound if it has changed by this factor.
_FOLLOWS = 3


def reproduction_estimate(model: Model, optimum: Optimum, walks: list[Walk]) -> Estimate | None:
    """None for a model that has no reproduction number."""
    if not any(state.infected for state in model.states.values()) or not serves(Analysis.THRESHOLDS, model):
        return None
    if (number := _number(model, optimum, optimum.point)) is None:
        return None
    name, value, slopes = number.name, number.value, _log_slopes(model, optimum, optimum.point, number)
    if not (np.isfinite(slopes).all() and math.isfinite(optimum.threshold)):
        return Estimate(name, value)
    if not slopes.any():
        return Estimate(name, value, 0.0, value, value)
    if optimum.is_flat(slopes):
        return Estimate(name, value, math.nan, -math.inf, math.inf)
    low, high = (_end(model, optimum, number, slopes, side, walks) for side in (-1, 1))
    return Estimate(name, value, value * math.sqrt(slopes @ optimum.covariance @ slopes), low, high)


def _end(
    model: Model, optimum: Optimum, at_best: Reproduction, slopes: np.ndarray, side: int, walks: list[Walk]
) -> float:
    ends = []
    for _ in range(3):
        direction = side * slopes / np.linalg.norm(slopes)
        walk = walk_from(optimum.point, direction, optimum.covariance * optimum.quantile**2, math.inf)
        follow(optimum.problem, [walk], optimum.cost, optimum.threshold, walks)
        if walk.end is End.LOST or (number := _number(model, optimum, walk.point, at_best)) is None:
            break
        if walk.end is End.OPEN and not 1 / _FOLLOWS < number.value / at_best.value < _FOLLOWS:
            return math.inf if side > 0 else 0.0
        ends.append(number.value)
        slopes = _log_slopes(model, optimum, walk.point, number)
        if not np.linalg.norm(side * slopes / np.linalg.norm(slopes) - direction) > _SAME_DIRECTION:
            break
    return (max if side > 0 else min)(ends, default=math.nan)


def _number(model: Model, optimum: Optimum, point: np.ndarray, like: Reproduction | None = None) -> Reproduction | None:
    """At the same disease-free state as `like`, or else at a stable one before any other."""
    try:
        found = find_thresholds(
            model.with_values(optimum.problem.space.named(point)), optimum.problem.control
        ).reproduction
    except InputError:
        return None
    found = tuple(number for number in found if like is None or number.place.name == like.place.name)
    return max(found, key=lambda number: np.count_nonzero(number.place.state), default=None)


def _log_slopes(model: Model, optimum: Optimum, point: np.ndarray, number: Reproduction) -> np.ndarray:
    """A start counts too, where it sets the size of a closed population."""
    space, slopes = optimum.problem.space, np.zeros(len(point))
    for k, (name, value) in enumerate(space.named(point).items()):
        if value and name in number.elasticities:
            slopes[k] = number.elasticities[name] * space.stretch(point)[k] / value
        else:
            nudged = _number(model, optimum, point + _NUDGE * np.eye(len(point))[k], number)
            slopes[k] = round(np.log(np.divide(nudged.value, number.value)) / _NUDGE, 7) if nudged else math.nan
    return slopes
