"""The method of Levenberg and Marquardt, for many starts in step with each other, so that their runs share lanes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.analysis.fitting._problem import Problem

# Dampings are shares of the largest curvature. Each turn tries these multiples of the last good one, all at once.
_FIRST_DAMPING, _TRIED, _AFTER_FAILURE = 1e-2, np.array([0.01, 0.2, 4.0]), 1e3
_LEAST_DAMPING, _MOST_DAMPING = 1e-14, 1e5
# No value changes by more than e to this power in one turn.
_LONGEST_STEP = 2.0
_MOST_IDLE_TURNS = 4


@dataclass(frozen=True)
class Reached:
    points: np.ndarray
    costs: np.ndarray

    def __getitem__(self, chosen: np.ndarray | slice) -> "Reached":
        return Reached(self.points[chosen], self.costs[chosen])

    def __add__(self, other: "Reached") -> "Reached":
        return Reached(np.concatenate([self.points, other.points]), np.concatenate([self.costs, other.costs]))

    def best(self, count: int) -> "Reached":
        return self[np.argsort(self.costs, kind="stable")[:count]]


def descend(
    problem: Problem,
    starts: np.ndarray,
    turns: int,
    tolerance: float,
    held: np.ndarray | None = None,
    slopes_at: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None,
    damping: float = _FIRST_DAMPING,
    longest: float = _LONGEST_STEP,
) -> Reached:
    """Each start goes on until it can gain less than `tolerance` times the problem's unit of cost.

    `held` gives each start a unit vector along which it may not move.
    """
    points = starts.copy()
    linked = problem.linked(points)
    costs, dampings, idle = problem.cost(linked), np.full(len(points), damping), np.zeros(len(points), int)
    going = np.flatnonzero(np.isfinite(costs))
    for _ in range(turns):
        if not len(going):
            break
        slopes = (slopes_at or problem.slopes)(points[going], linked[going])
        tried = np.clip(dampings[going, None] * _TRIED, _LEAST_DAMPING, _MOST_DAMPING)
        steps, promised = _steps(
            problem, points[going], linked[going], slopes, tried, None if held is None else held[going]
        )
        steps = np.nan_to_num(steps * np.minimum(1, longest / np.abs(steps).max(axis=2, keepdims=True)))
        trials = problem.space.inside(points[going, None] + steps)
        trial_linked = problem.linked(trials)
        trial_costs = problem.cost(trial_linked)
        pick = np.arange(len(going)), trial_costs.argmin(axis=1)
        gains, least = costs[going] - trial_costs[pick], tolerance * problem.unit(costs[going])
        better, moved = gains > 0, going[gains > 0]
        points[moved], linked[moved], costs[moved] = (
            part[pick][better] for part in (trials, trial_linked, trial_costs)
        )
        dampings[going] = np.where(better, tried[pick], tried[:, 1] * _AFTER_FAILURE)
        idle[going] = np.where(gains > least, 0, idle[going] + 1)
        going = going[(promised > least) & (idle[going] < _MOST_IDLE_TURNS)]
    return Reached(points, costs)


def _steps(
    problem: Problem,
    points: np.ndarray,
    linked: np.ndarray,
    slopes: np.ndarray,
    dampings: np.ndarray,
    held: np.ndarray | None,
) -> tuple[np.ndarray, np.ndarray]:
    """A step for each damping, and the gain that is left to be had nearby."""
    pulls, weights = problem.likelihood.pulls(linked)
    gradient, (low, high) = np.einsum("pko,po->pk", slopes, pulls), problem.space.box
    loose = ~(((points <= low) & (gradient < 0)) | ((points >= high) & (gradient > 0)))
    allowed = loose[:, None] * np.eye(points.shape[1])
    if held is not None:
        along = held * loose
        allowed -= along[:, None] * along[..., None] / np.maximum(np.square(along).sum(axis=1), 1e-30)[:, None, None]
    slopes = allowed @ slopes
    curvature = (slopes * weights[:, None]) @ slopes.swapaxes(1, 2)
    sizes, axes = np.linalg.eigh(np.where(np.isfinite(curvature).all(axis=(1, 2), keepdims=True), curvature, 0.0))
    sizes, pull = np.maximum(sizes, 1e-300), np.nan_to_num(np.einsum("pk,pkj->pj", gradient, allowed @ axes))
    steps = (pull[:, None] / (sizes[:, None] + dampings[..., None] * sizes[:, -1:, None])) @ (allowed @ axes).swapaxes(
        1, 2
    )
    return steps, np.minimum(np.square(pull) / sizes, 2 * np.abs(pull)).sum(axis=1)
