"""What SBML's parts mean together: which symbols are states, their rates, and all values up to the start."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from core import limits
from core.errors import InputError, quoted
from core.model.functions import evaluate
from core.model.sbml.formulas import CLOCK, ONE, PI, RATE_OF, ZERO, Budget, divided, filled, number, tidied, total
from core.model.sbml.screen import unsupported
from core.model.sbml.source import Kind, Source, Symbol
from core.model.syntax import Call, Delayed, Name, Node, Number, names_in, substitute, to_text, walk

# Half of what a formula may hold: beyond it, an equation names its reactions and does not write them out.
_LONGEST_EQUATION = limits.EXPRESSION_LENGTH // 2

_Result = TypeVar("_Result")


class Dynamics:
    """Adds its helpers to `source`. The formulas that it gives hold no rateOf, and delay only states."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._budget = Budget()
        self._done: dict[tuple[str, str], Any] = {}
        self._doing: list[tuple[str, str]] = []
        self._amounts: dict[str, str] = {}
        self._require_known_names()
        self._yields = {name: net for name, yields in source.yields.items() if (net := _net(yields))}
        self.states, self.moving = self._find_states()
        while self._count_amounts():
            self.states, self.moving = self._find_states()
        limits.require_at_most(len(self.states), limits.STATES, "states")

    def moves(self, *nodes: Node) -> bool:
        return any(name in self.moving for node in nodes for name in names_in(node))

    def rate(self, state: str) -> Node:
        return self._once("rate", state, lambda: self.resolved(self._raw_rate(state)))

    def resolved(self, node: Node, lag: Node | None = None) -> Node:
        """The formula now, or as it was `lag` earlier."""
        return tidied(self._budget.spend(self._resolved(node, lag)))

    def written_out(self, node: Node) -> Node:
        """A resolved formula in the states, time and constants alone."""

        def rule(name: str) -> Node:
            return self._once("rule", name, lambda: self.written_out(self.resolved(self.source.rules[name])))

        ruled = [name for name in names_in(node) if name in self.moving and name in self.source.rules]
        return tidied(self._budget.spend(substitute(node, {name: rule(name) for name in ruled})))

    def past(self, name: str) -> Node:
        """A formula of time and constants for t ≤ 0, where initial assignments hold as rules do."""
        formula = self.source.rules.get(name) or self.source.starts.get(name)
        if formula is None:
            raise InputError(f"The {self.source.symbols[name].kind.value} {quoted(name)} has no value.")
        return self._once("past", name, lambda: tidied(self._budget.spend(self._before(formula))))

    def at_start(self, name: str) -> Node:
        return tidied(substitute(self.past(name), {CLOCK.name: ZERO}))

    def start(self, name: str) -> float:
        value = self._start(name)
        if not math.isfinite(value):
            raise InputError(f"{quoted(name)} has no finite value at the start.")
        return value

    def value(self, node: Node) -> float:
        """At the time 0."""
        node = self._budget.spend(self._before(node))
        names = [name for name in names_in(node) if name in self.source.symbols]
        return float(evaluate(node, {CLOCK.name: 0.0, **{n: self._start(n) for n in names}}))

    def changes(self, assigned: Mapping[str, Node]) -> dict[str, Node]:
        """An event's, for the states. Amounts are kept when a compartment jumps, those just assigned too."""
        changes = {}
        for name, node in assigned.items():
            if name in self._amounts:
                name, node = self._amounts[name], filled("a*b", a=node, b=Name(self.source.symbols[name].within))
            changes[name] = tidied(node)
        for name, place in ((name, self.source.symbols[name].within) for name in self.states):
            if place and not changes.keys().isdisjoint(names_in(size := self.written_out(Name(place)))):
                old = changes.get(name, Name(name))
                changes[name] = tidied(filled("a*b/c", a=old, b=Name(place), c=substitute(size, changes)))
        return changes

    def _start(self, name: str) -> float:
        return self._once("start", name, lambda: self.value(self.at_start(name)))

    def _once(self, job: str, name: str, work: Callable[[], _Result]) -> _Result:
        if (job, name) in self._doing:
            circle = dict.fromkeys(name for _, name in self._doing[self._doing.index((job, name)) :])
            raise unsupported(f"rules that go round in a circle ({quoted(' → '.join([*circle, name]))})")
        if (job, name) not in self._done:
            self._doing.append((job, name))
            self._done[job, name] = work()
            self._doing.pop()
        return self._done[job, name]

    def _require_known_names(self) -> None:
        for name in (name for node in self.source.formulas() for name in names_in(node)):
            if name not in self.source.symbols and name not in (CLOCK.name, PI.name):
                raise InputError(f"A formula uses {quoted(name)}, which the model does not declare.")

    def _find_states(self) -> tuple[list[str], set[str]]:
        """With all that changes: they, time, and the rules that hold either."""
        source = self.source
        changed = {*source.rate_rules, *self._yields, *(name for event in source.events for name in event.changes)}
        changed = {self._amounts.get(name, name) for name in changed}
        # A constant whose initial assignment holds the time was not constant before the start.
        if any(isinstance(part, Delayed) for node in self.source.formulas() for part in walk(node)):
            changed |= source.assigned & _reached({CLOCK.name}, {**source.starts, **source.rules})
        changed |= {name for name, symbol in source.symbols.items() if symbol.within in changed}
        changed -= source.rules.keys()
        return [name for name in source.symbols if name in changed], _reached({CLOCK.name, *changed}, source.rules)

    def _count_amounts(self) -> bool:
        """Where a rule moves a compartment, no rate of dilution is given: so count amounts there, and divide."""
        source, known = self.source, len(self._amounts)
        for name, symbol in list(source.symbols.items()):
            has_rule = name in source.rules or name in source.rate_rules
            if symbol.within in source.rules and symbol.within in self.moving and not has_rule:
                size = Name(symbol.within)
                amount = self._amounts[name] = source.added(f"{name}_amount", Symbol(Kind.HELPER, f"amount of {name}"))
                source.starts[amount] = filled("a*b", a=source.starts.get(name, Name(name)), b=size)
                source.rules[name] = filled("a/b", a=Name(amount), b=size)
        return len(self._amounts) > known

    def _raw_rate(self, state: str) -> Node:
        source = self.source
        if state in source.rate_rules:
            return source.rate_rules[state]
        species = next((name for name, amount in self._amounts.items() if amount == state), state)
        yields, place = self._yields.get(species, {}), source.symbols[state].within
        laws = {name: source.rules[name] for name in yields}
        if sum(len(to_text(law)) for law in laws.values()) > _LONGEST_EQUATION:
            laws = {name: Name(name) for name in yields}
        flows = total(filled("a*b", a=count, b=laws[name]) for name, count in yields.items())
        if yields:
            flows = divided(flows, Name(place)) if place else flows
            flows = filled("a*b", a=source.conversions.get(species, ONE), b=flows)
        if place not in source.rate_rules:
            return flows
        return filled("a - b*c/d", a=flows, b=Name(state), c=source.rate_rules[place], d=Name(place))

    def _rate_of(self, what: Node) -> Node:
        if not self.moves(what):
            return ZERO
        if not (isinstance(what, Name) and what.name in self.states):
            raise unsupported(f"rateOf something that a rule sets ({quoted(to_text(what))})")
        return self.rate(what.name)

    def _resolved(self, node: Node, lag: Node | None) -> Node:
        match node:
            case Call(function, (what,)) if function == RATE_OF:
                if lag is None:
                    return self._rate_of(what)
                if any(name in self.states and self.moves(self.past(name)) for name in names_in(what)):
                    raise unsupported("a delayed rateOf something whose past is a formula of time")
                return filled("if(t >= a, b, 0)", t=CLOCK, a=lag, b=self.resolved(self._rate_of(what), lag))
            case Delayed((what, own)):
                return self.resolved(what, total([*filter(None, [lag]), self.resolved(own, lag)]))
            case Name(name) if lag is not None and name in self.moving:
                return self._earlier(name, lag)
            case Name() | Number():
                return node
        return replace(node, parts=tuple(self._resolved(part, lag) for part in node.parts))

    def _earlier(self, name: str, lag: Node) -> Node:
        if name == CLOCK.name:
            return filled("t - a", t=CLOCK, a=lag)
        if name in self.source.rules:
            return self._once(f"delay {to_text(lag)}", name, lambda: self.resolved(self.source.rules[name], lag))
        if self.moves(lag):
            raise unsupported(f"a delay that changes during the run (of {quoted(name)})")
        return Delayed((Name(name), lag))

    def _before(self, node: Node) -> Node:
        """A start is a number once the file is read, so that what is made from it stays true to it."""
        match node:
            case Call(function, (what,)) if function == RATE_OF:
                return self._before(self._rate_of(what))
            case Delayed((what, lag)):
                earlier = filled("t - a", t=CLOCK, a=self._before(lag))
                return substitute(self._budget.spend(self._before(what)), {CLOCK.name: earlier})
            case Name(name) if name in self.moving and node != CLOCK:
                is_fixed = name in self.states and not self.moves(self.past(name))
                return number(self.start(name)) if is_fixed else self.past(name)
            case Name() | Number():
                return node
        return replace(node, parts=tuple(map(self._before, node.parts)))


def _net(yields: Mapping[str, Node]) -> dict[str, Node]:
    """Without the reactions that give back as much as they take."""
    net = {name: node if names_in(node) else number(float(evaluate(node, {}))) for name, node in yields.items()}
    return {name: node for name, node in net.items() if node != ZERO}


def _reached(names: set[str], formulas: Mapping[str, Node]) -> set[str]:
    """These names, and those whose formulas hold one, however indirectly."""
    users: dict[str, list[str]] = {}
    for name, node in formulas.items():
        for used in names_in(node):
            users.setdefault(used, []).append(name)
    found, waiting = set(names), list(names)
    while waiting:
        new = [user for user in users.get(waiting.pop(), ()) if user not in found]
        found.update(new)
        waiting += new
    return found
