"""The best fit to full accuracy, and what the slopes there say about it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.analysis.fitting._descent import Reached, descend
from core.analysis.fitting._problem import Problem

_TURNS, _LAST_TURNS, _EXACT_TURNS, _TOLERANCE = 100, 20, 2, 1e-10
# The last steps are short, or a value that is running off would go on until the runs are stiff.
_LAST_STEP = 0.05
# Fits whose costs differ by less than this, in the problem's unit, are equally good.
TIE = 1e-4
# A direction is flat if the curve moves by less than this share of itself: by exact slopes, and by differences.
_FLAT_EXACTLY, _FLAT_BY_DIFFERENCES = 1e-8, 1e-6
# A value takes part in a flat direction if it has this share of it.
_TAKES_PART = 1e-3
# Not all at once: the far values make slow runs, and are seldom needed.
_SCANNED_TOGETHER = 15


@dataclass(frozen=True)
class Optimum:
    problem: Problem
    point: np.ndarray
    cost: float
    linked: np.ndarray
    slopes: np.ndarray  # (coordinate, observation)
    has_exact_slopes: bool

    @cached_property
    def at_limit(self) -> np.ndarray:
        low, high = self.problem.space.box
        return (self.point <= low) | (self.point >= high)

    @cached_property
    def _axes(self) -> tuple[np.ndarray, np.ndarray]:
        """How much the curve moves along each principal direction, 0 for a flat one; and those directions."""
        likelihood, loose = self.problem.likelihood, ~self.at_limit
        roots = np.sqrt(likelihood.information(self.linked))
        _, sizes, rows = np.linalg.svd((self.slopes[loose] * roots).T, full_matrices=False)
        whole = max(sizes.max(initial=0.0), likelihood.resolution() * float(np.linalg.norm(roots)))
        axes = np.zeros((len(sizes), len(loose)))
        axes[:, loose] = rows
        return sizes * (sizes > whole * (_FLAT_EXACTLY if self.has_exact_slopes else _FLAT_BY_DIFFERENCES)), axes

    @property
    def freedom(self) -> int:
        return len(self.linked) - len(self.point)

    @cached_property
    def variance(self) -> float:
        return self.problem.likelihood.variance(self.cost, self.freedom, self.problem.precision.accuracy)

    @cached_property
    def quantile(self) -> float:
        return self.problem.likelihood.quantile(self.freedom)

    @property
    def threshold(self) -> float:
        """The rise in cost at the end of an interval."""
        return self.quantile**2 * self.variance

    @cached_property
    def covariance(self) -> np.ndarray:
        """Of the coordinates, leaving out the flat directions."""
        sizes, axes = self._axes
        scaled = axes[sizes > 0] / sizes[sizes > 0, None]
        return self.variance * scaled.T @ scaled

    def is_flat(self, direction: np.ndarray) -> bool:
        sizes, axes = self._axes
        return bool(np.linalg.norm(axes[sizes == 0] @ direction) > _TAKES_PART * np.linalg.norm(direction))

    def tangles(self) -> list[list[int]]:
        """The coordinates of the flat directions, in groups that have nothing to do with each other."""
        sizes, axes = self._axes
        shared = np.abs(axes[sizes == 0].T @ axes[sizes == 0]) > _TAKES_PART**2
        linked = np.linalg.matrix_power(shared & shared.diagonal() & shared.diagonal()[:, None], len(shared))
        return [list(group) for group in dict.fromkeys(tuple(np.flatnonzero(row).tolist()) for row in linked) if group]


def polished(problem: Problem, points: np.ndarray) -> Reached:
    """Far enough to tell which are equally good."""
    return descend(problem, points, _TURNS, TIE, damping=1e-6)


def optimum_among(problem: Problem, reached: Reached) -> Optimum:
    """Of equally good fits, the one nearest to the guess."""
    least = reached.costs.min()
    ties = reached[reached.costs <= least + 10 * TIE * problem.unit(least)]
    nearest = np.linalg.norm(ties.points - problem.space.guess, axis=1).argmin()
    chosen = descend(problem, ties.points[nearest][None], _LAST_TURNS, _TOLERANCE, damping=1e-8, longest=_LAST_STEP)
    point = _with_zeros(problem, chosen.points[0], float(chosen.costs[0]))
    exact: dict[bytes, np.ndarray | None] = {}

    def slopes_at(points: np.ndarray, linked: np.ndarray) -> np.ndarray:
        if (key := points.tobytes()) not in exact:
            exact[key] = problem.exact_slopes(points[0])
        return problem.slopes(points, linked) if (slopes := exact[key]) is None else slopes[None]

    last = descend(
        problem, point[None], _EXACT_TURNS, _TOLERANCE, slopes_at=slopes_at, damping=1e-8, longest=_LAST_STEP
    )
    linked = problem.linked(last.points)
    slopes = slopes_at(last.points, linked)[0]
    return Optimum(
        problem, last.points[0], float(last.costs[0]), linked[0], slopes, exact[last.points.tobytes()] is not None
    )


def _with_zeros(problem: Problem, point: np.ndarray, cost: float) -> np.ndarray:
    """A logarithm never arrives at 0. A value goes there if 0 fits as well, and yet some larger value fits worse."""
    space, margin = problem.space, TIE * float(problem.unit(cost))
    for k in np.flatnonzero(space.limits[0] == 0).tolist():
        zero = np.where(np.arange(space.size) == k, space.box[0], point)
        if problem.cost(problem.linked(zero)) <= cost + margin and math.isfinite(first_felt(problem, zero, k, margin)):
            point = zero
    return point


def first_felt(problem: Problem, point: np.ndarray, k: int, rise: float, side: int = 1) -> float:
    """Moving one coordinate up or down by whole steps, the last place before the cost has changed by so much.
    NaN if it never does."""
    places = np.arange(point[k], problem.space.box[int(side > 0), k], side)[1:]
    points = np.tile(point, (len(places), 1))
    points[:, k] = places
    for first in range(0, len(points), _SCANNED_TOGETHER):
        part = points[first : first + _SCANNED_TOGETHER]
        costs = problem.cost(problem.linked(np.vstack([point, part])))
        if (felt := np.abs(costs[1:] - costs[0]) > rise).any():
            return float(part[felt.argmax(), k] - side) if np.isfinite(costs[1 + felt.argmax()]) else math.nan
    return math.nan
