"""The global search: rounds of many starts, until several have agreed on the best fit and none finds a better.

A cycle of the wrong period scores worse than a flat line, so most starts are fitted to a short span first, and
then to longer and longer ones.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from core.analysis.fitting._data import Data
from core.analysis.fitting._descent import Reached, descend
from core.analysis.fitting._likelihood import Forgiving, Squares
from core.analysis.fitting._problem import Problem
from core.analysis.fitting._starts import Starts

# Fewer starts go by each route where a step of the solver costs more than this many plain ones.
_STARTS_BY_ROUTE, _DEAR_STARTS_BY_ROUTE, _DEAR_STEP = 20, 10, 4
_DRAWN_FOR_EACH = 6
_FEWEST_ROUNDS, _MOST_ROUNDS = 2, 10
# The starts that agree, times the rounds since the best fit was found, must come to this.
_ENOUGH_AGREEING = 6
# After the work of this many plain steps, about ten seconds, only the fewest rounds are made.
_STEP_BUDGET = 50_000_000
_TURNS_BY_SPAN, _TURNS_FOR_ALL, _TURNS_FOR_THE_BEST, _KEPT = 4, 12, 50, 16
_SPAN_GROWTH, _MOST_SPANS = 1.7, 8
# In the problem's unit of cost: when a descent ends, and when two have found the same fit.
_TOLERANCE, _SAME_COST = 1e-3, 0.05
# Starts have met if no coordinate differs by more than the first, and fits are apart if one does by the second.
_MET, _APART = 0.01, 0.1
# Events make the cost jump, which only wide differences notice. Each route has a width of its own.
_BLURS = (0.1, 0.02, 0.05)
# The search sees no more observations than this at once.
_MOST_OBSERVATIONS = 300
# A fit is poor if its residuals are this correlated, or hold this share of the variance. It then calls for one
# more round for each such share of the variance that it leaves.
_PATTERNED, _MOSTLY, _SHARE_BY_ROUND = 0.3, 0.5, 0.07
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
    known, fresh_costs, record, calm = nothing, np.zeros(0), math.inf, 0
    for turn in range(_MOST_ROUNDS):
        problem = _with_steps_enough(problem, known, starts)
        spans = [_thinned(part, chance) for part in _spans(whole, problem.space.size, turn)]
        ends = [*[problem.space.guess[None]] * (turn == 0), *_by_each_route(problem, spans, starts)]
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
        agreeing, calm, record = int((fresh_costs <= best + margin).sum()), (calm + 1) * (best > record - margin), best
        show(known.points[0], 1 - 0.6 ** (turn + 1))
        is_settled = agreeing * calm >= _ENOUGH_AGREEING and turn + 1 >= _rounds_due(problem, known.points[0])
        if turn + 1 >= _FEWEST_ROUNDS and (is_settled or problem.tally.steps * _step_cost(problem) > _STEP_BUDGET):
            break
    return Found(known, len(fresh_costs), agreeing if len(known.points) else 0)


def _by_each_route(problem: Problem, spans: list[Data], starts: Starts) -> Iterator[np.ndarray]:
    """Fresh starts, made ready in four ways, since each way has models that defeat it."""
    drawn = _starts_by_route(problem) * _DRAWN_FOR_EACH
    routes: tuple[tuple[type[Squares], list[Data]], ...] = (
        (Forgiving, spans),
        (type(problem.likelihood), spans),
        (Forgiving, spans[-1:]),
    )
    for (kind, own), blur in zip(routes, _BLURS if problem.predictor.system.events else (0.0,) * 3, strict=True):
        yield _through([replace(problem, blur=blur).on(span, kind) for span in own], starts.fresh(drawn))
    yield _screened(problem, starts.fresh(drawn))


def _starts_by_route(problem: Problem) -> int:
    return _DEAR_STARTS_BY_ROUTE if _step_cost(problem) > _DEAR_STEP else _STARTS_BY_ROUTE


def _step_cost(problem: Problem) -> float:
    """Roughly, in steps of a small ordinary model."""
    system, is_stiff = problem.predictor.system, problem.options.implicit_from == 0
    return max(1.0, system.size / 4) * (10 if is_stiff or not system.is_ordinary else 3 if system.forced else 1)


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
    return Reached(drawn, problem.cost(problem.linked(drawn))).best(_starts_by_route(problem)).points


def _through(spans: list[Problem], drawn: np.ndarray) -> np.ndarray:
    points = _screened(spans[min(1, len(spans) - 1)], drawn)
    for span in spans:
        turns = _TURNS_FOR_ALL if len(spans) == 1 else _TURNS_BY_SPAN
        points = _descended(span, points, turns, 100 * _TOLERANCE).points
    return points


def _finished(problem: Problem, points: np.ndarray) -> Reached:
    """All take some turns on the whole of the data, and the best of them go on to the end."""
    if problem.predictor.system.events:
        points = _descended(replace(problem, blur=min(_BLURS)), points, _TURNS_BY_SPAN, _TOLERANCE).points
    reached = _descended(problem, points, _TURNS_FOR_ALL, _TOLERANCE)
    best = np.argsort(reached.costs, kind="stable")[:_KEPT]
    further = _descended(problem, reached.points[best], _TURNS_FOR_THE_BEST, _TOLERANCE)
    reached.points[best], reached.costs[best] = further.points, further.costs
    return reached


def _descended(problem: Problem, points: np.ndarray, turns: int, tolerance: float) -> Reached:
    """Starts that have met go on as one."""
    leaders = (np.abs(points[:, None] - points).max(axis=2) < _MET).argmax(axis=1)
    different, places = np.unique(leaders, return_inverse=True)
    return descend(problem, points[different], turns, tolerance)[places]


def _distinct(problem: Problem, reached: Reached) -> Reached:
    """The best that lie apart. Of equally good fits, as along a ridge, the nearest to the guess comes first."""
    reached = reached[np.isfinite(reached.costs)].best(len(reached.costs))
    if not len(reached.costs):
        return reached
    ties = reached.costs <= reached.costs[0] + _SAME_COST * problem.unit(reached.costs[0])
    distances = np.where(ties, np.linalg.norm(reached.points - problem.space.guess, axis=1), np.inf)
    kept = [0]
    for k in np.argsort(distances, kind="stable"):
        if len(kept) < _KEPT and np.abs(reached.points[kept] - reached.points[k]).max(axis=1).min() > _APART:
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


def _with_steps_enough(problem: Problem, known: Reached, starts: Starts) -> Problem:
    """Wild values make stiff runs, which are cut short. The limit rises if all the good fits need many steps too."""
    options = problem.options
    if len(known.points):
        good = known.points[known.costs <= known.costs[0] + problem.unit(known.costs[0])]
        wanted = _STEPS_IN_HAND * int(problem.run(good)[1].min())
    else:
        runnable = np.isfinite(problem.run(starts.fresh(_STARTS_BY_ROUTE * 2))[0]).all(axis=1).mean()
        wanted = 0 if runnable >= _RUNNABLE else int(_STEPS_IN_HAND * options.step_limit)
    if wanted <= options.step_limit:
        return problem
    return replace(problem, options=options._replace(step_limit=float(min(2 * wanted, _MOST_STEPS)), implicit_from=0.0))
