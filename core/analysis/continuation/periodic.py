"""Branches of the period map's fixed points, for a model with periodic forcing or pulses."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from core.analysis.continuation import tracer
from core.analysis.continuation.family import Family
from core.analysis.continuation.periodic_points import OrbitProblem, Survey
from core.analysis.continuation.results import Branch, Diagram, Point, distinct
from core.analysis.continuation.tracer import Curve
from core.analysis.seasons.census import periodic_orbits
from core.analysis.seasons.period_map import PeriodMap
from core.control import Control
from core.engine.points import Points
from core.engine.pool import in_parallel

_SEARCHED_VALUES, _MOST_BRANCHES, _MOST_BEATS = 7, 16, 8
_MOST_STEPS = 160
# Beyond this multiplier one shot over the whole period is too sensitive for Newton's method.
_WILDEST = 1e3
# A population whose best is below this share of its usual size is leaving the orbit.
_LEAVING = 1e-7
# Troughs below this share cost very many steps, and mean nothing.
_DEEPEST = 1e-40
# A branch begins with invaders at this share of their usual size, or this far from where it doubles.
_ARRIVING, _BESIDE_DOUBLING = 1e-5, 0.01
_SAME_CURVE = 2e-3
HALVES, TOO_UNSTABLE = "its period halves", "it becomes too unstable to follow"


@dataclass(frozen=True)
class _Seed:
    problem: OrbitProblem
    point: np.ndarray
    direction: np.ndarray | None = None


def periodic_branches(family: Family, control: Control) -> Diagram:
    """From the orbits found at some values, and from each doubling and invasion on the way."""
    diagram, curves = Diagram(family.model, family.varied, (), ()), list[Curve]()
    with np.errstate(all="ignore"):
        searches = in_parallel(partial(_found_at, family, control), family.sample_values(0, _SEARCHED_VALUES), control)
        waiting = [seed for _, seeds in searches for seed in seeds]
        while waiting and len(curves) < _MOST_BRANCHES:
            waiting.sort(key=lambda seed: seed.problem.map.beats)
            if curve := _followed(waiting.pop(0), curves, control):
                curves.append(curve)
                branch, points, seeds = _described(curve)
                waiting[:0], points = seeds, [*diagram.points, *points]
                diagram = replace(diagram, branches=(*diagram.branches, branch), points=distinct(points, family))
                control.offer(diagram)
            control.progress(len(curves) / (len(curves) + len(waiting) + 1))
    note = f"These are the periodic orbits that a search found, of up to {_MOST_BEATS} periods of the forcing."
    return replace(
        diagram, note=note + " There are more than were followed: a narrower range will show others." * bool(waiting)
    )


def _found_at(family: Family, control: Control, value: float) -> list[_Seed]:
    orbits = [listed.orbit for listed in periodic_orbits(family.model_at(np.array([value])), control.silent()).orbits]
    with np.errstate(all="ignore"):
        return [
            _Seed(
                OrbitProblem(family, PeriodMap(family.model, ~orbit.absent, orbit.beats, control)),
                np.append(orbit.visits[0], value),
            )
            for orbit in sorted(orbits, key=lambda orbit: orbit.beats)
            if orbit.beats <= _MOST_BEATS
        ]


def _followed(seed: _Seed, curves: list[Curve], control: Control) -> Curve | None:
    problem = seed.problem
    direction = tracer.free_direction(problem, seed.point) if seed.direction is None else seed.direction
    if direction is None or (first := tracer.correct(problem, seed.point, direction, 12)) is None:
        return None
    point, own = first[0], [c for c in curves if isinstance(c.problem, OrbitProblem) and c.problem.key == problem.key]
    visits = problem.map.visits(point[:-1], problem.parameters(point[None])[0])
    if any(curve.passes(np.append(visit, point[-1]), _SAME_CURVE) for curve in own for visit in visits):
        return None
    curve = tracer.trace(problem, point, direction, control, _stop(problem, point))
    return _before_halving(problem, curve, point) if curve and problem.map.beats % 2 == 0 else curve


def _stop(problem: OrbitProblem, start: np.ndarray) -> Callable[[np.ndarray], str]:
    """Past a doubling the branch only repeats itself, half a period later."""
    passed = [(start, problem.half_gaps(start[None])[0])]

    def reason(point: np.ndarray) -> str:
        period_map, gap = problem.map, problem.half_gaps(point[None])[0]
        image = problem.image(point[None])
        least, best = (
            (end[0] / period_map.sizes)[period_map.present][period_map.logged] for end in (image.low, image.high)
        )
        _, before = min(passed[0], passed[-1], key=lambda last: np.abs((last[0] - point) / problem.scales(point)).max())
        passed.append((point, gap))
        if np.abs(np.linalg.eigvals(np.nan_to_num(image.matrices[0]))).max(initial=0) > _WILDEST:
            return TOO_UNSTABLE
        if np.any((least > 0) & (least < _DEEPEST)):
            return tracer.FADES
        if len(passed) % _MOST_STEPS == 0:
            return tracer.TOO_LONG
        return tracer.EMPTIES if np.any(best < _LEAVING) else HALVES if gap @ before < 0 else ""

    return reason


def _before_halving(problem: OrbitProblem, curve: Curve, start: np.ndarray) -> Curve | None:
    gaps = problem.half_gaps(curve.points)
    turns = np.flatnonzero((gaps[:-1] * gaps[1:]).sum(axis=1) <= 0)
    own = np.abs((curve.points - start) / problem.scales(start)).max(axis=1).argmin()
    first, last = turns[turns < own].max(initial=-1) + 1, turns[turns >= own].min(initial=len(gaps) - 1) + 1
    ends = HALVES if first else curve.ends[0], HALVES if last < len(gaps) else curve.ends[1]
    return Curve(problem, curve.points[first:last], curve.tangents[first:last], ends) if last - first > 2 else None


def _described(curve: Curve) -> tuple[Branch, list[Point], list[_Seed]]:
    survey = Survey(curve)
    found = list(survey.special_points())
    seeds = [seed for point, place in found for seed in _leaving(survey.problem, point, place)]
    return survey.branch(), [point for point, _ in found], seeds


def _leaving(problem: OrbitProblem, point: Point, place: np.ndarray) -> Iterator[_Seed]:
    period_map, family = problem.map, problem.family
    if point.invaders:
        arriving, parameters = np.isin(family.system.states, point.invaders), problem.parameters(place[None])
        state = point.state + _ARRIVING * period_map.sizes * arriving
        state = period_map.after(Points.at(state[None]), parameters).values[0]  # with whoever the invaders feed
        wider = PeriodMap(family.model, (state != 0) | ~family.system.populations, period_map.beats, period_map.control)
        direction = np.append(arriving[wider.present], 0.0)
        start = np.append(wider.coordinates(Points.at(state)), place[-1])
        yield _Seed(OrbitProblem(family, wider), start, direction / np.linalg.norm(direction))
    elif point.kind == "period-doubling" and 2 * period_map.beats <= _MOST_BEATS:
        values, vectors = np.linalg.eig(problem.image(place[None]).matrices[0])
        direction = np.append(vectors[:, np.abs(values + 1).argmin()].real, 0.0)
        doubled = OrbitProblem(family, period_map.with_beats(2 * period_map.beats))
        yield _Seed(doubled, place + _BESIDE_DOUBLING * direction, direction)
