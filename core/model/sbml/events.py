"""SBML's events as ours, which fire in their order, each on the values that the last one left."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from core.model.events import Rule
from core.model.sbml.dynamics import Dynamics
from core.model.sbml.firings import Firing, firing_of
from core.model.sbml.formulas import CLOCK, ZERO, filled, tidied
from core.model.sbml.rivals import Rivals
from core.model.sbml.source import Kind, Symbol
from core.model.syntax import Name, Node, names_in

Labelled = tuple[str, Rule]


def translate_events(dynamics: Dynamics) -> list[Labelled]:
    """May add states to `dynamics`, and turns those that only time a periodic event into rules."""
    firings = [firing_of(event, dynamics) for event in dynamics.source.events]
    rivals = Rivals(firings, dynamics)
    rivals.require_one_outcome()
    keeping: list[Labelled] = []
    acting: list[Labelled] = []
    for firing in rivals.in_order:
        event, changes = firing.event, firing.assigned
        if event.values_from_trigger and firing.is_lagged:
            changes = {name: dynamics.resolved(node, firing.delay) for name, node in changes.items()}
        elif event.values_from_trigger and (firing.delay != ZERO or rivals.change_values_of(firing)):
            kept, changes = _kept_apart(changes, dynamics)
            keeping += [(f"values for {event.label}", rule) for rule in _rules(firing, kept, ZERO, dynamics)]
        acting += [(event.label, rule) for rule in _rules(firing, dynamics.changes(changes), firing.delay, dynamics)]
    return _merged([pair for pair in (*keeping, *acting) if pair[1].changes], dynamics)


def _kept_apart(changes: Mapping[str, Node], dynamics: Dynamics) -> tuple[dict[str, Node], dict[str, Node]]:
    """What to keep in new states when the event is triggered, and what to do with them later."""
    kept, later = {}, dict(changes)
    for name, node in changes.items():
        if dynamics.moves(node):
            helper = dynamics.source.added(f"{name}_due", Symbol(Kind.HELPER, f"what an event will make {name}"))
            dynamics.source.starts[helper] = ZERO
            dynamics.states.append(helper)
            dynamics.moving.add(helper)
            kept[helper], later[name] = node, Name(helper)
    return kept, later


def _rules(firing: Firing, changes: dict[str, Node], delay: Node, dynamics: Dynamics) -> Iterable[Rule]:
    if firing.counter:
        yield _periodic(firing, changes, dynamics)
    elif firing.time is not None:
        yield Rule(tuple(changes.items()), at=(tidied(filled("a + b", a=firing.time, b=delay)),))
    else:
        condition = firing.condition if delay == ZERO else dynamics.resolved(firing.condition, delay)
        if firing.at_start:
            # Asked again in each run, since the user may move the start.
            guarded = {n: filled("if(a, b, c)", a=condition, b=new, c=Name(n)) for n, new in changes.items()}
            yield Rule(tuple((changes if firing.is_lagged else guarded).items()), at=(delay,))
        if dynamics.moves(condition):
            yield Rule(tuple(changes.items()), when=condition)


def _periodic(firing: Firing, changes: dict[str, Node], dynamics: Dynamics) -> Rule:
    assert firing.time is not None and firing.period is not None
    next_time = "a + b*max(0, floor((t - a)/b + 1e-9) + 1)"
    dynamics.source.rules[firing.counter] = filled(next_time, t=CLOCK, a=firing.time, b=firing.period)
    dynamics.states.remove(firing.counter)
    return Rule(tuple(changes.items()), every=firing.period, first=firing.time)


def _merged(rules: list[Labelled], dynamics: Dynamics) -> list[Labelled]:
    """Neighbours that do the same at different times, as doses do, are one event."""
    merged: list[Labelled] = []
    for label, rule in rules:
        last = merged[-1][1] if merged else None
        is_repeat = last and last.at and rule.at and last.changes == rule.changes
        if last and is_repeat and not any(map(names_in, (*last.at, *rule.at))) and _are_apart(last, rule, dynamics):
            merged[-1] = merged[-1][0], replace(last, at=(*last.at, *rule.at))
        else:
            merged.append((label, rule))
    return merged


def _are_apart(earlier: Rule, later: Rule, dynamics: Dynamics) -> bool:
    return dynamics.value(earlier.at[-1]) < dynamics.value(later.at[0])
