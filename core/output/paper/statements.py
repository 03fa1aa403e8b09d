"""A paper's conditions, bounds and conclusions as formulas, and as sentences about what is computed."""

from dataclasses import dataclass

import numpy as np

from core.analysis.equilibria import find_equilibria
from core.analysis.paper import conditions as checks
from core.analysis.paper.claims import Finding
from core.analysis.paper.conditions import Checked, CheckedBound, Descent, Test, all_hold
from core.analysis.thresholds.boundary import find_boundary
from core.analysis.trajectory import simulate
from core.control import Control
from core.model.model import Model
from core.model.paper import Condition, Paper
from core.model.syntax import Compare, Node
from core.output import scales, words
from core.output.bifurcations.sentences import event
from core.output.figure import COLOURS, Area, Axis, Curve, Figure, Layer, Panel
from core.output.latex import line_latex, name_latex, terms_latex
from core.output.outcomes import headline

MARKS = {True: "✓", False: "✗", None: "–"}
_SIGNS = {"<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}


@dataclass(frozen=True)
class Statement:
    """One card: formulas that never change, and words that follow the sliders."""

    title: str
    latex: list[list[str]]
    holds: bool | None
    verdict: str
    sides: str
    note: str
    preset: str
    figure: Figure | None = None


def _latex(paper: Paper, formulas: tuple[Node, ...]) -> list[list[str]]:
    return [
        *map(terms_latex, formulas),
        *(
            [r"\mathrm{where}\ ", *line_latex(name, paper.definitions[name], False)]
            for name in paper.definitions_behind(formulas)
        ),
    ]


def _sides(tests: tuple[Test, ...]) -> str:
    def one(test: Test) -> str:
        numbers = ", ".join(
            f"{words.number(left, 5)} {_SIGNS.get(sign, sign)} {words.number(right, 5)}"
            for left, sign, right in test.sides
        )
        return f"{MARKS[test.holds]} {numbers}".replace(" ", "\N{NO-BREAK SPACE}")

    return "    ".join(one(test) for test in tests if test.holds is not None)


def _holding(holds: bool | None) -> str:
    return {True: "Holds", False: "Does not hold", None: "Does not apply"}[holds]


def _compared(result: Checked) -> str:
    condition, place = result.condition, words.with_symbols(result.place or result.condition.at)
    if not result.place:
        found = f"there is no {place} at these values"
    elif condition.claim in ("exists", "formula"):
        found = f"the solver finds {place}"
    elif condition.claim == "invaded":
        found = f"the invasion rate at {place} is {words.number(result.leading)}"
    else:
        stability = "marginal" if result.truth is None else "stable" if result.leading < 0 else "unstable"
        found = (
            f"the eigenvalues say {place} is {stability}{' in this plane' * bool(condition.within)} (leading "
            f"real part {words.number(result.leading, 3)})"
        )
    return f"{_holding(all_hold(result.tests))}; {found}."


def _condition(paper: Paper, condition: Condition, results: list[Checked]) -> Statement:
    status = " (not a valid criterion)" if condition.refuted else " (sufficient only)" * condition.sufficient
    printed = [
        f"As printed: {_sides(result.printed)}"
        for result in results
        if result.printed and all_hold(result.printed) is not None
    ]
    sides = "\n".join(filter(None, [*(_sides(result.tests) for result in results), *printed]))
    latex = _latex(paper, condition.holds)
    for node in (node for node in condition.printed if node not in condition.holds):
        latex.append([r"\mathrm{printed\ as}\ \ ", *terms_latex(node)])
    title = f"{condition.label}: {condition.says}{status}"
    return Statement(
        title,
        latex,
        all_hold(results[0].tests),
        " ".join(map(_compared, results)),
        sides,
        condition.note,
        condition.preset,
    )


def _bound(paper: Paper, result: CheckedBound) -> Statement:
    bound, holds = result.bound, all_hold(result.provided)
    reached = (
        f"The run's maximum is {words.number(result.highest)}, and "
        f"{words.number(result.highest_late)} in its second half."
    )
    verdict = (
        f"Applies: the bound is {words.number(result.limit)}. {reached}"
        if holds
        else f"Gives no bound at these values. {reached}"
    )
    latex = _latex(paper, (Compare("<=", (bound.quantity, bound.bound)), *bound.provided))
    return Statement(
        f"{bound.label}: in the long run, every run is bounded",
        latex,
        holds,
        verdict,
        _sides(result.provided),
        bound.note,
        bound.preset,
    )


def descent_figure(descent: Descent) -> Figure:
    with np.errstate(all="ignore"):
        heights = np.log10(descent.values)
    low, high = scales.extent([heights]) or (0.0, 1.0)
    limits = scales.padded(scales.round_limits([np.array([max(low, high - 12), high])]))
    edges = np.flatnonzero(np.diff(descent.inside, prepend=False, append=False)).reshape(-1, 2)[:200]
    spans = descent.times[np.minimum(edges, len(descent.times) - 1)]
    layers: list[Layer] = [
        Area(span[[0, 1, 1, 0]], np.repeat(limits, 2), COLOURS[2], 0.25, "the region conditions hold") for span in spans
    ]
    layers.append(Curve(descent.times, heights, label="Lyapunov function"))
    return Figure(
        (Panel(tuple(layers), Axis("time", (0.0, float(descent.times[-1]) or 1.0)), Axis("L", limits, log=True)),),
        shape=0.45,
    )


def statements(model: Model, paper: Paper, control: Control) -> list[Statement]:
    """Every bound, condition and Lyapunov function, at the model's current values."""
    equilibria, run = find_equilibria(model, control), simulate(model, model.duration, control=control)
    on_cycles = any(condition.at.startswith("cycle") for condition in paper.conditions)
    results = checks.check_conditions(paper, equilibria, find_boundary(equilibria, control).places if on_cycles else ())
    found = [_bound(paper, checks.check_bound(paper, bound, run)) for bound in paper.bounds]
    found += [_condition(paper, condition, result) for condition, result in zip(paper.conditions, results, strict=True)]
    for function in paper.functions:
        descent, latex = (
            checks.follow_function(paper, function, run, equilibria),
            _latex(paper, (function.function, *function.region)),
        )
        latex[0][0] = f"{name_latex('L')} = {latex[0][0]}"
        if descent is None:
            verdict = f"Does not apply; there is no {words.with_symbols(function.at)} at these values."
        elif descent.inside.any():
            verdict = (
                "The region conditions hold on the shaded part of the run, and there L "
                f"{'rises in places' if descent.rises_inside else 'never rises'}."
            )
        else:
            verdict = "The region conditions hold nowhere on this run."
        holds = not descent.rises_inside if descent and descent.inside.any() else None
        title = f"{function.label}: {function.at} is globally stable in a region"
        found.append(
            Statement(
                title,
                latex,
                holds,
                verdict,
                "",
                function.note,
                function.preset,
                descent_figure(descent) if descent else None,
            )
        )
    return found


def finding_text(finding: Finding) -> str:
    model, conclusion = finding.model, finding.conclusion
    name = " = ".join(map(words.symbol, conclusion.vary))
    if finding.verdict:
        return f"{headline(finding.verdict)}."
    if conclusion.trend:
        slopes = () if finding.slopes is None else zip(model.states, finding.slopes, strict=True)
        listed = ", ".join(
            f"{words.symbol(state)} {'+' * bool(slope > 0)}{words.number(slope, 3)}" for state, slope in slopes
        )
        return f"Slopes at {conclusion.at}: {listed}." if listed else f"There is no regular {conclusion.at}."
    found = "; ".join(
        f"{name} = {words.number(point.parameters[0], 7)}: {event(model, point)}" for point in finding.points
    )
    return (
        f"{found}."
        if found
        else (
            f"No such change for {name} from {words.number(conclusion.range[0])} to "
            f"{words.number(conclusion.range[1])}."
        )
    )
