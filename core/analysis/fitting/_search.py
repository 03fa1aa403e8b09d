"""The global search: rounds of many starts, until several have agreed on the best fit and none finds a better.

A cycle of the wrong period scores worse than a flat line, so most starts are fitted to a short span first, and
then to longer and longer ones.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from core.analysis.fitting._data import Data
from core.analysis.fitting._descent import Reached, descend
from core.analysis.fitting._likelihood import Forgiving, Squares
from core.analysis.fitting._problem import Problem
from core.analysis.fitting._starts import Starts

_STARTS_BY_ROUTE, _DRAWN_FOR_EACH = 20, 6
_FEWEST_ROUNDS, _MOST_ROUNDS, _ENOUGH_AGREEING = 2, 10, 6
# After this many steps of the solver, some seconds of work, only the fewest rounds are made.
_STEP_BUDGET = 40_000_000
_TURNS_BY_SPAN, _TURNS_FOR_ALL, _TURNS_FOR_THE_BEST, _KEPT = 6, 12, 50, 16
_SPAN_GROWTH, _MOST_SPANS = 1.7, 8
# In the problem's unit of cost: when a descent ends, and when two have found the same fit.
_TOLERANCE, _SAME_COST = 1e-3, 0.05
# The search sees no more observations than this at once.
_MOST_OBSERVATIONS = 300
# A fit is poor if its residuals are this correlated, or hold this share of the variance. It then calls for one
# more round for each such share of the variance that it leaves.
_PATTERNED, _MOSTLY, _SHARE_BY_ROUND = 0.3, 0.5, 0.04
# The limit on a run's steps is at least this many times what a good fit takes, and never above the second.
_STEPS_IN_HAND, _MOST_STEPS = 6, 300_000
# If fewer starts than this share can be run at all, the model is taken to be stiff.
_RUNNABLE = 0.25


@dataclass(frozen=True)
class Found:
    best: Reached  # in order of cost
    starts: int
    agreeing: int


def search(
    problem: Problem, starts: Starts, chance: np.random.Generator, show: Callable[[np.ndarray, float], None]
) -> Found:
    """`show` gets the best point so far, and the share of the search that is done."""
    whole, nothing = problem.data, Reached(np.zeros((0, problem.space.size)), np.zeros(0))
    problem = problem.on(_thinned(whole, chance))
    known, fresh_costs, record = nothing, np.zeros(0), math.inf
    for turn in range(_MOST_ROUNDS):
        problem = _with_steps_enough(problem, known.points[:1], starts)
        ends = [problem.space.guess[None]] * (turn == 0)
        for kind, staged in ((Forgiving, True), (type(problem.likelihood), True), (Forgiving, False)):
            spans = [problem.on(_thinned(part, chance), kind) for part in _spans(whole, problem.space.size, turn)]
            ends.append(_through(spans if staged else spans[-1:], starts.fresh(_STARTS_BY_ROUTE * _DRAWN_FOR_EACH)))
        ends.append(_screened(problem, starts.fresh(_STARTS_BY_ROUTE * _DRAWN_FOR_EACH)))
        fresh = sum(map(len, ends))
        if len(known.points):
            ends.append(_screened(problem, starts.around(known.points[:3], _STARTS_BY_ROUTE * 2)))
        reached = _finished(problem, np.concatenate(ends))
        fresh_costs, known = np.append(fresh_costs, reached.costs[:fresh]), _distinct(problem, known + reached)
        if not len(known.points):
            if turn >= _FEWEST_ROUNDS:
                break
            continue
        best, margin = known.costs[0], _SAME_COST * problem.unit(known.costs[0])
        agreeing, is_new, record = int((fresh_costs <= best + margin).sum()), best < record - margin, best
        show(known.points[0], 1 - 0.6 ** (turn + 1))
        is_settled = agreeing >= _ENOUGH_AGREEING and not is_new and turn + 1 >= _rounds_due(problem, known.points[0])
        if turn + 1 >= _FEWEST_ROUNDS and (is_settled or problem.tally.steps > _STEP_BUDGET):
            break
    return Found(known, len(fresh_costs), agreeing if len(known.points) else 0)


def _spans(data: Data, free: int, turn: int) -> list[Data]:
    """The shortest has a few more observations than there are free values. Every other round begins with more."""
    times = np.sort(data.times)
    first = min(max(free + 2, np.searchsorted(times, times[0], "right") + 2) * (1 + turn % 2), len(times))
    count = min(math.ceil(math.log(len(times) / first, _SPAN_GROWTH)), _MOST_SPANS - 1)
    ends = np.unique(times[np.geomspace(len(times), first, count + 1).round().astype(int) - 1])
    return [data[data.times <= end] for end in ends]


def _thinned(data: Data, chance: np.random.Generator) -> Data:
    """At random, since an even spacing could fall in step with a cycle."""
    if len(data) <= _MOST_OBSERVATIONS:
        return data
    return data[np.sort(chance.choice(len(data), _MOST_OBSERVATIONS, replace=False))]


def _screened(problem: Problem, drawn: np.ndarray) -> np.ndarray:
    return Reached(drawn, problem.cost(problem.linked(drawn))).best(_STARTS_BY_ROUTE).points


def _through(spans: list[Problem], drawn: np.ndarray) -> np.ndarray:
    points = _screened(spans[min(1, len(spans) - 1)], drawn)
    for span in spans:
        turns = _TURNS_FOR_ALL if len(spans) == 1 else _TURNS_BY_SPAN
        points = descend(span, points, turns, 100 * _TOLERANCE).points
    return points


def _finished(problem: Problem, points: np.ndarray) -> Reached:
    """All take some turns on the whole of the data, and the best of them go on to the end."""
    reached = descend(problem, points, _TURNS_FOR_ALL, _TOLERANCE)
    best = np.argsort(reached.costs, kind="stable")[:_KEPT]
    further = descend(problem, reached.points[best], _TURNS_FOR_THE_BEST, _TOLERANCE)
    reached.points[best], reached.costs[best] = further.points, further.costs
    return reached


def _distinct(problem: Problem, reached: Reached) -> Reached:
    """The best that lie apart. Of equally good fits, as along a ridge, the nearest to the guess comes first."""
    reached = reached[np.isfinite(reached.costs)].best(len(reached.costs))
    if not len(reached.costs):
        return reached
    ties = reached.costs <= reached.costs[0] + _SAME_COST * problem.unit(reached.costs[0])
    distances = np.where(ties, np.linalg.norm(reached.points - problem.space.guess, axis=1), np.inf)
    kept = [0]
    for k in np.argsort(distances, kind="stable"):
        if len(kept) < _KEPT and np.abs(reached.points[kept] - reached.points[k]).max(axis=1).min() > 0.1:
            kept.append(int(k))
    return reached[np.array(kept)]


def _rounds_due(problem: Problem, point: np.ndarray) -> int:
    """Many starts agree on a flat line too, so a poor fit is not believed so soon."""
    data, scale = problem.data, (Forgiving if type(problem.likelihood) is not Squares else Squares)(problem.data)
    left = scale.target - scale.link(problem.run(point)[0])
    means = np.bincount(data.columns, scale.target) / np.maximum(np.bincount(data.columns), 1)
    spread, unexplained = np.square(scale.target - means[data.columns]).sum(), left @ left
    if abs(left[1:] @ left[:-1]) < _PATTERNED * unexplained and unexplained < _MOSTLY * spread:
        return _FEWEST_ROUNDS
    return _FEWEST_ROUNDS + int(unexplained / (_SHARE_BY_ROUND * spread or math.inf))


def _with_steps_enough(problem: Problem, best: np.ndarray, starts: Starts) -> Problem:
    """Wild values make stiff runs, which are cut short. The limit rises if good values need many steps too."""
    options = problem.options
    if len(best):
        wanted = _STEPS_IN_HAND * int(problem.run(best)[1][0])
    else:
        runnable = np.isfinite(problem.run(starts.fresh(_STARTS_BY_ROUTE * 2))[0]).all(axis=1).mean()
        wanted = 0 if runnable >= _RUNNABLE else int(_STEPS_IN_HAND * options.step_limit)
    if wanted <= options.step_limit:
        return problem
    return replace(problem, options=options._replace(step_limit=float(min(2 * wanted, _MOST_STEPS)), implicit_from=0.0))
