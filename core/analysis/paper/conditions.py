"""A paper's conditions, bounds and Lyapunov functions, for the current values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from core.analysis.equilibria import Equilibria, Equilibrium
from core.analysis.structure import study
from core.analysis.structure.totals import within_totals
from core.analysis.trajectory import Trajectory
from core.errors import InputError
from core.model.fields import Fields
from core.model.functions import RELATIONS, evaluate
from core.model.model import Model
from core.model.paper import Bound, Condition, LyapunovFunction, Paper, sides_of
from core.model.syntax import Compare, Node, names_in, ungrouped

if TYPE_CHECKING:
    from core.analysis.thresholds.boundary import Place

# Two sides of an equation, each computed in its own way, agree to about this.
_EQUAL = 1e-7


@dataclass(frozen=True)
class Test:
    """`holds` is None where the formula has no value, as at an equilibrium that does not exist."""

    holds: bool | None
    sides: tuple[tuple[float, str, float], ...]


@dataclass(frozen=True)
class Checked:
    condition: Condition
    place: str  # "" if there is no such equilibrium or cycle
    tests: tuple[Test, ...]
    printed: tuple[Test, ...]
    truth: bool | None  # whether the claim is so, by the solver and the eigenvalues
    leading: float  # the real part or invasion rate that decides it


def all_hold(tests: tuple[Test, ...]) -> bool | None:
    verdicts = [test.holds for test in tests]
    return None if None in verdicts else all(verdicts)


def scope_for(
    model: Model, paper: Paper | None, state: Any, point: Equilibrium | None = None, means: Any = None
) -> dict[str, Any]:
    system, unknown = model.system, np.full(model.system.size, np.nan)
    scope = system.scope(model.parameter_values, unknown if state is None else state)
    extras = {f"{name}_eq": value for name, value in zip(system.states, point.state if point else unknown, strict=True)}
    extras |= {
        f"mean_{name}": value for name, value in zip(system.states, unknown if means is None else means, strict=True)
    }
    extras |= {
        f"J{i + 1}{j + 1}": point.linear.jacobian[i, j] if point else np.nan
        for i, j in np.ndindex((min(system.size, 9),) * 2)
    }
    scope = extras | scope
    for name, node in (*system.definitions.items(), *(paper.definitions.items() if paper else ())):
        scope[name] = evaluate(node, _only(scope, node))
    return scope


def _only(scope: dict[str, Any], node: Node) -> dict[str, Any]:
    return {name: scope[name] for name in names_in(node) if name in scope}


def run_test(relation: Node, scope: dict[str, Any]) -> Test:
    scope = _only(scope, relation)
    sides = tuple(
        (float(evaluate(c.parts[0], scope)), c.relation, float(evaluate(c.parts[1], scope))) for c in sides_of(relation)
    )
    if any(np.isnan(left) or np.isnan(right) for left, _, right in sides):
        return Test(None, sides)
    if isinstance(ungrouped(relation), Compare):
        ((left, sign, right),) = sides
        return Test(
            bool(np.isclose(left, right, _EQUAL, 1e-13) if sign == "==" else RELATIONS[sign](left, right)), sides
        )
    return Test(bool(evaluate(relation, scope)), sides)


def _called(name: str, wanted: str) -> bool:
    return name.partition(" #")[0] == wanted


def check_conditions(paper: Paper, equilibria: Equilibria, places: tuple[Place, ...]) -> list[list[Checked]]:
    """For each condition, a result at each equilibrium or cycle of its name."""
    model = equilibria.model
    cycles = [place for place in places if place.seasons]
    scopes = {point.name: scope_for(model, paper, point.state, point) for point in equilibria.points}
    scopes |= {
        place.name: scope_for(model, paper, None, means=place.seasons.mean(place.states))
        for place in cycles
        if place.seasons
    }
    scopes[""] = scope_for(model, paper, None)
    results = []
    for condition in paper.conditions:
        found = []
        for name in [name for name in scopes if name and _called(name, condition.at)] or [""]:
            tests, printed = (
                tuple(run_test(node, scopes[name]) for node in nodes) for nodes in (condition.holds, condition.printed)
            )
            cycle = next((place for place in cycles if place.name == name), None)
            found.append(
                Checked(condition, name, tests, printed, *_truth(model, condition, equilibria.named(name), cycle))
            )
        results.append(found)
    return results


def _truth(
    model: Model, condition: Condition, point: Equilibrium | None, cycle: Place | None
) -> tuple[bool | None, float]:
    from core.analysis.thresholds.boundary import Place
    from core.analysis.thresholds.persistence import invasions_at

    if condition.claim in ("exists", "formula") or not (point or cycle):
        return (bool(point or cycle) if condition.claim == "exists" else None), np.nan
    if cycle or (point and condition.claim == "invaded"):
        place = cycle or Place("", point.state, point.state == 0, True)  # type: ignore[union-attr]
        leading = max((invasion.rate for invasion in invasions_at(model, place)), default=np.nan)
    else:
        assert point
        if point.linear.finding and not condition.within:
            stable = point.linear.finding.stable
            return (None if stable is None else stable == (condition.claim == "stable")), np.nan
        leading = _leading_part(model, point, condition.within or tuple(model.states))
    if not abs(leading) > (point.linear.uncertainty.max(initial=0) if point else 0):
        return None, 0.0 * leading
    return (leading < 0) == (condition.claim == "stable"), leading


def _leading_part(model: Model, point: Equilibrium, names: Sequence[str]) -> float:
    """The largest real part among these states, within the totals and without the counters."""
    structure = study(model)
    chosen = np.isin(list(structure.core.states), names)
    kept = np.flatnonzero(structure.kept)[chosen]
    block = point.linear.slopes[np.ix_(kept, kept)]
    if not np.isfinite(block).all():
        return np.nan
    within = within_totals(block, structure.totals.weights[:, chosen], point.state[kept])
    return float(np.linalg.eigvals(within).real.max()) if len(within) else np.nan


@dataclass(frozen=True)
class CheckedBound:
    bound: Bound
    provided: tuple[Test, ...]
    limit: float
    highest: float
    highest_late: float  # over the second half of the run: the bound is on where runs end up


def check_bound(paper: Paper, bound: Bound, run: Trajectory) -> CheckedBound:
    fixed, along = scope_for(run.model, paper, None), scope_for(run.model, paper, run.values.T)
    values = np.broadcast_to(evaluate(bound.quantity, along), run.times.shape)
    provided = tuple(run_test(node, fixed) for node in bound.provided)
    return CheckedBound(
        bound,
        provided,
        float(evaluate(bound.bound, fixed)),
        float(values.max()),
        float(values[run.times >= run.times[-1] / 2].max()),
    )


@dataclass(frozen=True)
class Descent:
    """A Lyapunov function along the run, and where its theorem's region conditions hold."""

    function: LyapunovFunction
    times: np.ndarray
    values: np.ndarray
    inside: np.ndarray

    @property
    def rises_inside(self) -> bool:
        return bool(
            np.any(self.inside[:-1] & self.inside[1:] & (np.diff(self.values) > 1e-9 * np.abs(self.values[:-1])))
        )


def follow_function(
    paper: Paper, function: LyapunovFunction, run: Trajectory, equilibria: Equilibria
) -> Descent | None:
    points = [point for point in equilibria.points if _called(point.name, function.at)]
    if not points:
        return None
    scope = scope_for(run.model, paper, run.values.T, min(points, key=lambda point: point.linear.growing))
    values, *conditions = (
        np.broadcast_to(evaluate(node, scope), run.times.shape) for node in (function.function, *function.region)
    )
    return Descent(function, run.times, values, np.all([np.ones(len(values)), *conditions], axis=0))


def broken_constraints(model: Model) -> list[str]:
    """The warning of each of the document's [[constraints]] that the current values break."""
    try:
        entries = Fields(model.sections).tables("constraints")
        scope = model.system.scope(model.parameter_values, model.start)
        return [
            entry.text("warning")
            for entry in entries
            if run_test(model.system.expression(entry.text("holds")), scope).holds is False
        ]
    except InputError as error:
        return [f"In constraints: {error}"]
