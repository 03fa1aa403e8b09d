"""Equilibria as a plane of eigenvalues, a table, text and JSON."""

from typing import Any

import numpy as np

from core.analysis.equilibria import Equilibria, Equilibrium
from core.analysis.equilibria.stability import Linearisation
from core.output import scales, words
from core.output.figure import FAINT, INK, MUTED, Area, Axis, Figure, Layer, Marks, Panel, Rule, colour_of
from core.output.portrait import HIGHLIGHT, stability_style
from core.output.table import Table


def eigenvalue_plane(result: Equilibria, selected: str | None = None) -> Figure:
    """Each equilibrium in its own colour or, given a selection, that one picked out and framed."""
    chosen = result.named(selected or "")
    framed = [point.linear.deciding for point in ([chosen] if chosen else result.points)]
    real = scales.padded(scales.round_limits([np.zeros(1), *(values.real for values in framed)]), 0.12)
    reach = max((np.abs(values.imag).max(initial=0) for values in framed), default=0) or (real[1] - real[0]) / 4
    imaginary = scales.padded(scales.round_limits([np.array([-reach, reach])]), 0.1)
    far = 1e3 * max(real[1] - real[0], reach)
    layers: list[Layer] = [
        Area(np.array([0, far, far, 0]), np.array([-far, -far, far, far]), FAINT, 0.5),
        Rule(0.0, colour=FAINT),
        Rule(0.0, True),
    ]
    for k, point in sorted(enumerate(result.points), key=lambda item: item[1] is chosen):
        values, style = point.linear.deciding, stability_style(point.linear)
        if point is chosen:
            layers.append(Marks(values.real, values.imag, HIGHLIGHT, size=15))
        if selected is None:
            style |= {"colour": colour_of(k), "label": f"{words.with_symbols(point.name)}, {point.linear.description}"}
        else:
            style |= {"colour": MUTED if chosen and point is not chosen else INK, "label": ""}
        layers.append(Marks(values.real, values.imag, size=7, **style))
    return Figure((Panel(tuple(layers), Axis("real part", real), Axis("imaginary part", imaginary)),))


def state_cells(result: Equilibria, point: Equilibrium, digits: int = 6) -> list[float | str]:
    """Each state's value, and in a counter's place how it moves."""
    values = zip(result.model.states, point.state.tolist(), strict=True)
    return [_counting(point.counters[name], digits) if name in point.counters else value for name, value in values]


def _counting(rate: float, digits: int) -> str:
    if not np.isfinite(rate):
        return "counts at a changing rate"
    return f"counts {'up' if rate > 0 else 'down'} at {words.number(abs(rate), digits)}" if rate else "stops counting"


def spectrum_text(linear: Linearisation, digits: int = 6) -> str:
    """The eigenvalues that decide stability, and then any that cannot."""
    zeros = "0 for a total or counter" if linear.held == 1 else f"{linear.held} zeros for totals or counters"
    parts = [words.spectrum(linear.deciding.tolist(), digits), zeros * bool(linear.held)]
    return "; ".join(filter(None, parts)) or "none"


def hurwitz_text(linear: Linearisation) -> str:
    size = len(linear.deciding)
    if not size or linear.delayed:
        return ""
    powers = [{0: "", 1: "λ"}.get(power, "λ" + words.superscript(power)) for power in range(size, -1, -1)]
    terms = [
        f" {'−' if value < 0 else '+'} {words.number(abs(value))}{power}"
        for value, power in zip(linear.polynomial[1 : size + 1], powers[1:], strict=True)
    ]
    minors = ", ".join(
        f"{words.symbol(f'Delta{k}')} = {words.number(value)}" for k, value in enumerate(linear.hurwitz, 1)
    )
    verdict = {"stable": "all positive", "unstable": "not all positive", "marginal": "on the border"}[linear.stability]
    return f"Polynomial {powers[0]}{''.join(terms)}\nRouth-Hurwitz {minors}: {verdict}"


def equilibria_table(result: Equilibria) -> Table:
    size = max([len(result.model.states), *(len(point.linear.eigenvalues) for point in result.points)])
    parts = [f"eigenvalue{k}_{part}" for k in range(1, size + 1) for part in ("re", "im")]
    rows = []
    for point in result.points:
        spectrum = (point.linear.eigenvalues.view(float).tolist() + [None] * len(parts))[: len(parts)]
        rows.append(
            [
                point.name,
                *state_cells(result, point),
                point.linear.stability,
                point.linear.kind,
                *spectrum,
                result.complete,
            ]
        )
    return Table(["name", *result.model.states, "stability", "type", *parts, "list_complete"], rows)


def equilibria_summary(result: Equilibria) -> Table:
    rows = [[p.name, *state_cells(result, p), p.linear.description, spectrum_text(p.linear)] for p in result.points]
    return Table(["name", *result.model.states, "type", "eigenvalues"], rows)


def equilibria_text(result: Equilibria) -> str:
    evidence = (f"{point.name}: {point.linear.evidence}" for point in result.points if point.linear.evidence)
    return "\n".join([equilibria_summary(result).to_text(), *evidence, result.note])


def equilibria_json(result: Equilibria) -> dict[str, Any]:
    def point_json(point: Equilibrium) -> dict[str, Any]:
        return {
            "name": point.name,
            "state": dict(zip(result.model.states, point.state, strict=True)),
            "eigenvalues": point.linear.eigenvalues.view(float).reshape(-1, 2),
            "uncertainty": point.linear.uncertainty,
            "stability": point.linear.stability,
            "type": point.linear.kind,
            "jacobian": point.linear.jacobian,
            "counters": dict(point.counters),
            "description": point.linear.description,
            "evidence": point.linear.evidence,
        }

    return {
        "equilibria": list(map(point_json, result.points)),
        "singular": list(map(point_json, result.singular)),
        "complete": result.complete,
        "continuum": result.continuum,
        "totals": result.totals,
        "complete_within_totals": result.complete_within_totals,
        "note": result.note,
    }
