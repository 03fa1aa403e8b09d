"""Bifurcations, and the outcomes between them, in plain words."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from core.analysis.continuation.consequences import Fate, edges, stable_fates
from core.analysis.continuation.corners import Change
from core.analysis.continuation.results import Branch, Diagram, Point
from core.analysis.kinds import is_forced
from core.analysis.longrun import fates
from core.analysis.longrun.maps import Outcome
from core.model.model import Model
from core.output import words
from core.output.bifurcations.cycle_words import cycle_facts, loop_event
from core.output.maps import colours_for
from core.output.outcomes import who_is_lost

# The letters, the name and the marker of each kind of point.
KINDS = {
    "transcritical": ("TC", "transcritical", "s"),
    "branch": ("BP", "branch point", "s"),
    "fold": ("F", "fold", "^"),
    "hopf": ("H", "Hopf", "o"),
    "period-doubling": ("PD", "period doubling", "D"),
    "cycle-fold": ("CF", "fold of cycles", "^"),
    "torus": ("TR", "torus", "x"),
    "cycle-transcritical": ("CT", "invasion of a cycle", "s"),
    "homoclinic": ("HC", "homoclinic", "D"),
    "heteroclinic": ("HT", "heteroclinic loop", "D"),
    "corner": ("CO", "corner", "x"),
    "bogdanov-takens": ("BT", "Bogdanov-Takens", "s"),
    "cusp": ("CP", "cusp", "^"),
    "generalized-hopf": ("GH", "generalized Hopf", "o"),
    "zero-hopf": ("ZH", "zero-Hopf", "D"),
}
_SPECIAL_EVENTS = {
    "bogdanov-takens": "cycles end on a fold, with an endless period",
    "cusp": "two folds meet, and between them lie three equilibria",
    "generalized-hopf": "the onset of cycles changes from gentle to sudden",
    "zero-hopf": "cycles set in just where equilibria meet",
    "branch": "the branch splits",
    "torus": "the cycle starts or stops a second, slower oscillation",
}
_CORNER_EVENTS = {
    Change.PASSES: "{} passes a switch in the equations",
    Change.STICKS: "{} reaches a threshold, and is held on it above this",
    Change.UNSTICKS: "{} leaves the threshold on which it was held",
    Change.LOSES_STABILITY: "{} loses stability at a switch",
    Change.GAINS_STABILITY: "{} gains stability at a switch",
    Change.PAIR_VANISHES: "two equilibria meet at a switch, and are lost above this",
    Change.PAIR_APPEARS: "two equilibria meet at a switch, and exist only above this",
    Change.VANISHES: "{} meets a switch, and is lost above this",
    Change.APPEARS: "{} meets a switch, and exists only above this",
}
_FATE_NAMES = {
    fates.UNDECIDED: "runs that do not settle",
    fates.EQUILIBRIUM: "steady",
    fates.PERIODIC: "a cycle",
    fates.CHAOTIC: "chaos",
    fates.UNBOUNDED: "growth without limit",
}
# Within this share of a stretch from its ends, a run may be undecided only because it is slow.
_SLOW_MARGIN = 0.1


def event(model: Model, point: Point) -> str:
    """What happens, read in the direction of a rising parameter. Only a decisive point speaks for the whole model."""
    branch = (
        "a cycle"
        if np.isfinite(point.period) and point.branch.startswith("cycle")
        else words.with_symbols(point.branch)
    )
    if point.saddles:
        return loop_event(point)
    if point.kind in _SPECIAL_EVENTS:
        return _SPECIAL_EVENTS[point.kind]
    if point.invaders:
        return _invasion(model, point, branch)
    if not point.attracting:
        return f"{KINDS[point.kind][1]} on {branch}, which is unstable anyway"
    if point.kind == "corner":
        return _CORNER_EVENTS[Change(point.change or Change.PASSES)].format(branch)
    if point.kind == "hopf":
        return _onset(point, branch)
    return {
        "fold": "two equilibria meet and vanish",
        "transcritical": "two equilibria cross and exchange stability",
        "period-doubling": (
            f"the period {words.number(point.period, 3)} doubles {'above' if point.rising else 'below'} this"
        ),
        "cycle-fold": "two cycles meet and vanish",
    }[point.kind]


def _invasion(model: Model, point: Point, branch: str) -> str:
    who, one = words.listed([words.called(model, name) for name in point.invaders]), len(point.invaders) == 1
    if point.decisive:
        return f"{who} can persist above this" if point.rising else f"{who} die{'s' * one} out"
    anyway = ", which is unstable anyway" * (not point.attracting)
    return f"{who} can {'now' if point.rising else 'no longer'} invade {branch}{anyway}"


def _onset(point: Point, branch: str) -> str:
    if point.criticality != "supercritical":
        how = ", abruptly" if point.criticality == "subcritical" else " to oscillations" * point.rising
        return f"{branch} {'loses' if point.rising else 'gains'} stability{how}"
    if point.decisive:
        return "cycles begin" if point.rising else "cycles end"
    return f"a small cycle {'appears around' if point.rising else 'shrinks into'} {branch}"


def sentence(diagram: Diagram, point: Point) -> str:
    values = (
        f"{' = '.join(map(words.symbol, axis.names))} = {words.number(round(value, 12), 6)}"
        for axis, value in zip(diagram.varied, point.parameters, strict=True)
    )
    return f"{', '.join(values)}: {event(diagram.model, point)}"


def details(point: Point) -> str:
    facts = [f"{point.criticality} {KINDS[point.kind][1]}".strip() + f" on {words.with_symbols(point.branch)}"]
    if point.kind == "hopf":
        facts.append(
            f"frequency {words.number(point.critical.imag, 6)}, first Lyapunov coefficient "
            f"{words.number(point.first_lyapunov, 3)}"
        )
    if not np.isnan(point.period):
        facts += cycle_facts(point)
    else:
        part = "largest" if point.kind == "corner" else "critical"
        facts.append(
            f"at {words.vector(point.state.tolist())}, where the {part} real part is "
            f"{words.number(point.critical.real, 3 if point.kind == 'corner' else 1)}"
        )
        facts += [f"the equations hold to {words.number(point.residual, 1)}"] * bool(point.residual > 0)
    return "; ".join(facts)


def branch_text(branch: Branch) -> str:
    first, last = (", ".join(words.number(value, 5) for value in branch.parameters[end]) for end in (0, -1))
    title = (
        words.with_symbols(branch.name)
        if branch.kind in ("equilibrium", "cycle")
        else f"{KINDS[branch.kind][1]} curve of {words.with_symbols(branch.name)}"
    )
    return f"{title}: at {first} {branch.ends[0]}; at {last} {branch.ends[1]}."


@dataclass(frozen=True)
class Stretch:
    """Part of a parameter's range with one outcome."""

    low: float
    high: float
    colour: str
    text: str
    second_colour: str = ""  # of another outcome that is stable there too


def stretches(diagram: Diagram) -> list[Stretch]:
    """What is stable between each two values that change it, and what else runs find there."""
    spans = list(pairwise(edges(diagram)))
    fullest, texts = zip(*(_stretch(diagram, low, high) for low, high in spans), strict=True)
    rivals = [
        next((fate for fate in stable_fates(diagram, sum(span) / 2) if fate != first), first)
        for span, first in zip(spans, fullest, strict=True)
    ]
    kinds = list(dict.fromkeys([*fullest, *rivals]))
    colours = dict(zip(kinds, colours_for([Outcome(*fate) for fate in kinds], diagram.model), strict=True))
    return [
        Stretch(*span, colours[fate], text, colours[rival] * (rival != fate))
        for span, fate, rival, text in zip(spans, fullest, rivals, texts, strict=True)
    ]


def _stretch(diagram: Diagram, low: float, high: float) -> tuple[Fate, str]:
    """The outcome that keeps most populations, and the words for all of them."""
    stable, margin = stable_fates(diagram, (low + high) / 2), _SLOW_MARGIN * (high - low)
    runs = [(value, (kind, lost)) for value, kind, lost in diagram.runs if low < value < high]
    seen = [fate for value, fate in runs if fate[0] != fates.UNDECIDED or low + margin < value < high - margin]
    if not stable:  # runs can still come to rest, on an emptied population
        steady = list(dict.fromkeys(fate for fate in seen if fate[0] == fates.EQUILIBRIUM and fate[1]))
        texts = [_fate_text(diagram.model, fate) for fate in steady]
        if steady and set(seen) == set(steady):
            return steady[0], "; or ".join(texts)
        nothing = "orbit was found: longer cycles" if is_forced(diagram.model) else "equilibrium: cycles"
        return (fates.PERIODIC, ()), "; or ".join([f"no stable {nothing}, chaos or growth", *texts])
    others = [fate for fate in dict.fromkeys(seen) if fate not in stable]
    if all(kind != fates.EQUILIBRIUM or not lost for kind, lost in stable):  # slow runs contradict nothing
        others = [fate for fate in others if fate[0] != fates.UNDECIDED]
    texts = [_fate_text(diagram.model, fate, checked=bool(runs)) for fate in stable]
    for fate in others:
        everywhere = {value for value, found in runs if found == fate} == {value for value, _ in runs}
        texts.append("in places " * (not everywhere) + _fate_text(diagram.model, fate))
    return min(stable, key=lambda fate: len(fate[1])), "; or ".join(dict.fromkeys(texts))


def _fate_text(model: Model, fate: Fate, checked: bool = True) -> str:
    kind, lost = fate
    what = _FATE_NAMES.get(kind, fates.KIND_NAMES[kind])
    if kind in (fates.UNDECIDED, fates.UNBOUNDED):
        return what
    if lost and not checked:
        return f"{what}, without {words.listed([words.called(model, name) for name in lost])}"
    return f"{what}: {who_is_lost(model, lost)}".rstrip(": ")


def nothing_found(diagram: Diagram) -> str:
    if len(diagram.varied) == 2 and diagram.branches:
        return "No special point lies on these curves."
    return "No bifurcation was found in this range."


def diagram_text(diagram: Diagram) -> str:
    points = [
        f"{sentence(diagram, point)} ({point.criticality}{' ' * bool(point.criticality)}{KINDS[point.kind][1]})"
        for point in diagram.points
    ]
    return "\n".join(
        [
            *(points or [nothing_found(diagram)]),
            "",
            *(branch_text(b) for b in diagram.branches),
            diagram.note,
        ]
    ).strip()
