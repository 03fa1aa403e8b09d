"""A model as any reader finds it, and its text in our notation."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from core import limits
from core.model.functions import ARITY
from core.model.numbers import exact_text
from core.model.parser import is_name, plain_name
from core.model.pasted._formulas import CLOCK, PI, combined, is_constant, number, rebuilt, value_of, with_names
from core.model.pasted.result import Ledger, Refusal
from core.model.syntax import TIME, Delayed, Name, Node, names_in, to_text, walk


@dataclass
class Draft:
    """Names are still the text's own. Whatever the rates use and nothing here gives is a parameter without a value."""

    rates: dict[str, Node] = field(default_factory=dict)
    formulas: dict[str, Node] = field(default_factory=dict)  # values and definitions
    starts: dict[str, Node] = field(default_factory=dict)
    history: dict[str, Node] = field(default_factory=dict)
    span: tuple[float, float] | None = None
    verbatim: list[str] = field(default_factory=list)  # lines that were in our notation already
    also_used: list[str] = field(default_factory=list)  # by those lines
    lines: dict[str, int] = field(default_factory=dict, compare=False)

    def used(self) -> list[str]:
        """All that the equations need, in the order met."""
        found = dict.fromkeys([*self.rates, *self.also_used])
        waiting = [*self.rates.values(), *self.history.values(), *map(Name, self.also_used)]
        followed = set()
        for node in waiting:
            for name in names_in(node):
                found[name] = None
                if name in self.formulas and name not in followed:
                    followed.add(name)
                    waiting.append(self.formulas[name])
        return list(found)


def written(draft: Draft, ledger: Ledger) -> tuple[str, frozenset[str]]:
    """The text, and the names in it."""
    if len(draft.rates) > limits.STATES:
        raise Refusal(0, f"Too many states: {len(draft.rates)}, and the limit is {limits.STATES}.")
    used, numbers = draft.used(), _numbers(draft)
    ours = _our_names(used, draft, ledger)
    first, last = draft.span or (0.0, 0.0)
    shifted = combined("+", Name(TIME), number(first)) if first else Name(TIME)
    spelling: dict[str, Node] = {**{n: Name(new) for n, new in ours.items()}, PI.name: Name("pi"), CLOCK.name: shifted}
    if first:
        ledger.note(0, f"The run began at time {first:g}. Here t counts from then.")

    def text(node: Node) -> str:
        return to_text(with_names(_with_delayed_states(node, draft, ledger), spelling))

    formulas = {name: node for name, node in draft.formulas.items() if name in ours}
    lines = [
        *(f"d{ours[name]}/dt = {text(node)}" for name, node in draft.rates.items()),
        *(f"{ours[name]} = {text(node)}" for name, node in formulas.items() if not is_constant(node)),
        *(f"{ours[name]}(t < 0) = {text(node)}" for name, node in draft.history.items()),
        *draft.verbatim,
        *(f"{ours[name]} = {text(node)}" for name, node in formulas.items() if is_constant(node)),
    ]
    for name in (name for name in draft.rates if name in draft.starts):
        if (start := numbers.get(f"{name}(0)")) is None:
            ledger.note(draft.lines.get(name, 0), f"The start of {ours[name]} does not come to a number.")
        else:
            lines.append(f"{ours[name]}(0) = {exact_text(float(f'{start:.15g}'))}")
    if 0 < last - first <= limits.DURATION:
        lines.append(f"until t = {exact_text(float(f'{last - first:.15g}'))}")
    return "\n".join(lines) + "\n", frozenset(ours.values())


def _numbers(draft: Draft) -> dict[str, float | None]:
    """The value at the start of all that has one. Refuses a definition that needs itself."""
    used = set(draft.used())
    try:
        TopologicalSorter({n: names_in(node) for n, node in draft.formulas.items() if n in used}).prepare()
    except CycleError as error:
        name = error.args[1][0]
        raise Refusal(draft.lines.get(name, 0), f"{name} is defined by means of itself.") from error
    nodes = {**draft.formulas, **{f"{name}(0)": node for name, node in draft.starts.items()}}
    found: dict[str, float | None] = {CLOCK.name: draft.span[0] if draft.span else 0.0}

    def lookup(name: str) -> float | None:
        key = f"{name}(0)" if name in draft.rates else name
        if key not in found:
            found[key] = None
            found[key] = value_of(nodes[key], lookup) if key in nodes else None
        return found[key]

    for name in draft.rates:
        lookup(name)
    return found


def _our_names(used: Iterable[str], draft: Draft, ledger: Ledger) -> dict[str, str]:
    names = [name for name in used if name not in (PI.name, CLOCK.name)]
    reserved = {TIME, *ARITY, *(("pi", "π") if PI.name in used else ())}
    ours = {name: name for name in names if is_name(name) and name == plain_name(name) and name not in reserved}
    taken = {*ours, *reserved}
    for name in (name for name in names if name not in ours):
        stem = re.sub(r"\W+", "_", plain_name(name)).strip("_")[: limits.NAME_LENGTH - 5]
        ours[name] = unused_name(stem if is_name(stem) else "v" + re.sub(r"[^A-Za-z0-9]", "", stem), taken)
        taken.add(ours[name])
        if name in reserved:
            ledger.note(draft.lines.get(name, 0), f"{name} means something else here, so it is now {ours[name]}.")
    return ours


def unused_name(stem: str, taken: set[str]) -> str:
    return next(name for count in range(len(taken) + 1) if (name := f"{stem}_{count}" if count else stem) not in taken)


def _with_delayed_states(node: Node, draft: Draft, ledger: Ledger) -> Node:
    """We delay only states, so an earlier value of a definition is written out in theirs."""

    def earlier(part: Node, lag: Node) -> Node | None:
        ledger.step(0)
        match part:
            case Delayed((what, own)):
                return rebuilt(what, lambda inner: earlier(inner, combined("+", own, lag)))
            case Name(name) if name in draft.rates:
                return Delayed((part, lag))
            case Name(name) if name in draft.formulas and moves(name):
                return rebuilt(draft.formulas[name], lambda inner: earlier(inner, lag))
        return combined("-", CLOCK, lag) if part == CLOCK else None

    def moves(name: str) -> bool:
        ledger.step(0)
        inside = names_in(draft.formulas[name]) if name in draft.formulas else []
        return name in draft.rates or name == CLOCK.name or any(map(moves, inside))

    def expanded(part: Node) -> Node | None:
        return (
            rebuilt(part.parts[0], lambda inner: earlier(inner, part.parts[1])) if isinstance(part, Delayed) else None
        )

    return rebuilt(node, expanded) if any(isinstance(part, Delayed) for part in walk(node)) else node
