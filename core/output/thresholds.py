"""Reproduction numbers, invasion rates and Routh-Hurwitz quantities, for people and for programs."""

from typing import Any

import numpy as np

from core.analysis.presentation import proposed_infected
from core.analysis.thresholds import Thresholds
from core.analysis.thresholds.persistence import Invasion
from core.analysis.thresholds.reproduction import Reproduction
from core.model.syntax import Number, to_text
from core.output import scales, words
from core.output.equilibria import hurwitz_text as hurwitz_text
from core.output.figure import COLOURS, Area, Axis, Figure, Layer, Panel, Rule, Text
from core.output.latex import name_latex, terms_latex
from core.output.table import Table

_MOST_BARS = 24


def number_title(number: Reproduction) -> str:
    place = number.place
    where = f"{'on the' if place.name.startswith('cycle(') else 'at'} {words.with_symbols(place.name)}"
    return f"{words.with_symbols(number.name)} = {words.number(number.value, 5)} {where}"


def number_meaning(number: Reproduction) -> str:
    if np.isinf(number.value):
        return "The disease always invades: the rarer it is, the more new cases each case causes."
    fate = "is on its threshold" if abs(number.value - 1) < 1e-9 else "spreads" if number.value > 1 else "dies out"
    anyway = ", but that state is unstable even without it" * (not number.place.stable_in_face)
    return f"The disease {fate} there{anyway}.{_beside_averaged(number)}"


def _beside_averaged(number: Reproduction) -> str:
    if np.isnan(number.averaged):
        return ""
    misleads = ", on the other side of 1" * bool((number.averaged - 1) * (number.value - 1) < 0)
    return f" The averaged model has {words.number(number.averaged, 5)}{misleads}."


def number_latex(number: Reproduction) -> list[list[str]]:
    """The formula, if there is one, then the split."""
    name = name_latex(number.name) if number.name.isalnum() else "R"
    sides = [(name, number.formula)] if number.formula else []
    for state, new, transitions in zip(number.split.infected, number.split.new, number.split.transitions, strict=True):
        sides += [
            (rf"\mathcal{{{letter}}}_{{{name_latex(state)}}}", node)
            for letter, node in (("F", new), ("V", transitions))
            if node != Number("0")
        ]
    return [[f"{left} = {terms[0]}", *terms[1:]] for left, node in sides for terms in [terms_latex(node)]]


def elasticity_figure(number: Reproduction | None) -> Figure:
    bars = [(name, value) for name, value in (number.elasticities if number else {}).items() if abs(value) > 1e-6]
    bars = sorted(bars, key=lambda bar: abs(bar[1]))[-_MOST_BARS:]
    layers: list[Layer] = [Rule(0.0, True)]
    for k, (_, value) in enumerate(bars):
        layers.append(
            Area(
                np.array([0, value, value, 0]), k + np.array([-0.35, -0.35, 0.35, 0.35]), COLOURS[int(value > 0)], 0.85
            )
        )
        layers.append(Text(0, k, words.number(value, 3), (float(value > 0), 0.5), (-4 * np.sign(value), 0), small=True))
    reach = scales.round_limits([np.abs([value for _, value in bars])], from_zero=True)[1]
    label = f"elasticity of {words.with_symbols(number.name)}" if number else "no reproduction number"
    ticks = tuple((float(k), words.lettered(name)) for k, (name, _) in enumerate(bars))
    return Figure(
        (
            Panel(
                tuple(layers),
                Axis(label, scales.padded((-reach, reach))),
                Axis("", (-0.6, max(len(bars), 1) - 0.4), ticks=ticks),
            ),
        ),
        shape=0.5,
    )


def elasticity_table(number: Reproduction) -> Table:
    return Table(["parameter", "elasticity"], list(number.elasticities.items()))


def invasion_rows(result: Thresholds) -> list[list[str]]:
    verdicts = {1: "invades", 0: "neutral", -1: "fails"}
    return [
        [
            words.with_symbols(i.place.name),
            ", ".join(map(words.symbol, i.invaders)),
            words.plus_minus(i.rate, i.error) if i.error else words.number(i.rate if i.sign else 0 * i.rate),
            "undecided" if np.isnan(i.rate) or (i.error and not i.sign) else verdicts[i.sign],
        ]
        for i in result.invasions
    ]


def persistence_title(result: Thresholds) -> str:
    return {"persistent": "Persistent", "not-persistent": "Not persistent", "undecided": "Persistence undecided"}[
        result.persistence.verdict
    ]


def thresholds_json(result: Thresholds) -> dict[str, Any]:
    def place(found: Any) -> dict[str, Any]:
        return {"at": found.name, "kind": found.kind, "state": dict(zip(result.model.states, found.state, strict=True))}

    def number(found: Reproduction) -> dict[str, Any]:
        split = {
            key: dict(zip(found.split.infected, map(to_text, side), strict=True))
            for key, side in (("new_infections", found.split.new), ("transitions", found.split.transitions))
        }
        return {
            "name": found.name,
            **place(found.place),
            "value": found.value,
            "infinite": bool(np.isinf(found.value)),
            "formula": found.formula and to_text(found.formula),
            "averaged": found.averaged,
            **split,
            "elasticities": found.elasticities,
        }

    def invasion(found: Invasion) -> dict[str, Any]:
        noisy = {} if found.error is None else {"error": found.error, "noiseless_rate": found.noiseless}
        return {**place(found.place), "invaders": found.invaders, "rate": found.rate, "sign": found.sign, **noisy}

    return {
        "reproduction": list(map(number, result.reproduction)),
        "invasion": list(map(invasion, result.invasions)),
        "persistence": {"verdict": result.persistence.verdict, "reason": result.persistence.reason},
        "routh_hurwitz": [
            {"at": p.name, "polynomial": p.linear.polynomial, "determinants": p.linear.hurwitz}
            for p in result.boundary.equilibria.points
        ],
        "note": result.note,
        "proposed_infected": proposed_infected(result.model),
    }


def thresholds_table(result: Thresholds) -> Table:
    rows = [["reproduction", n.name, n.place.name, n.place.kind, n.value] for n in result.reproduction]
    rows += [
        ["averaged", n.name, n.place.name, "equilibrium", n.averaged] for n in result.reproduction if n.averaged >= 0
    ]
    rows += [["invasion", " ".join(i.invaders), i.place.name, i.place.kind, i.rate] for i in result.invasions]
    rows += [
        [quantity, " ".join(i.invaders), i.place.name, i.place.kind, value]
        for i in result.invasions
        if i.error is not None
        for quantity, value in (("invasion error", i.error), ("invasion without noise", i.noiseless))
    ]
    return Table(["quantity", "of", "at", "kind", "value"], rows)


def _number_lines(number: Reproduction) -> list[str]:
    split = number.split
    rows = [
        [name, to_text(f), to_text(v)] for name, f, v in zip(split.infected, split.new, split.transitions, strict=True)
    ]
    return [
        number_title(number) + (f", from {to_text(number.formula)}" if number.formula else ""),
        number_meaning(number),
        Table(["infected", "new infections", "transitions"], rows).to_text() + "\n",
    ]


def thresholds_text(result: Thresholds) -> str:
    numbers = [line for number in result.reproduction for line in _number_lines(number)]
    table = Table(["at", "absent", "rate", ""], invasion_rows(result)).to_text()
    return "\n".join(
        filter(None, [*numbers, result.note, table, f"{persistence_title(result)}. {result.persistence.reason}"])
    )
