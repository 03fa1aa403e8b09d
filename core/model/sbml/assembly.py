"""The model that an SBML file describes, in our names and notation."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from core import limits
from core.model.document import check_model
from core.model.events import Event, Rule
from core.model.functions import ARITY
from core.model.model import Model, Quantity
from core.model.parser import is_name
from core.model.sbml.dynamics import Dynamics
from core.model.sbml.events import translate_events
from core.model.sbml.formulas import CLOCK, ONE, PI, ZERO, tidied
from core.model.sbml.source import Kind, Source, Symbol
from core.model.sbml.ties import Ties
from core.model.syntax import TIME, Call, Delayed, Name, Node, names_in, substitute, to_text, walk
from core.model.xpp.signs import non_negative_states

# Room for a number after a name that is cut.
_LONGEST_STEM = limits.NAME_LENGTH - 5


def assembled(source: Source, fallback_name: str) -> Model:
    dynamics = Dynamics(source)
    events = translate_events(dynamics)
    rates = {name: dynamics.rate(name) for name in dynamics.states} or _clock(source)
    pasts = {name: past for name in rates if dynamics.moves(past := dynamics.past(name))}
    running = [*rates.values(), *(node for _, rule in events for node in rule.nodes)]
    formulas = _formulas_of_the_rest(dynamics, rates, running)
    if not any(isinstance(part, Delayed) for node in (*running, *formulas.values()) for part in walk(node)):
        pasts = {}
    running += [*pasts.values(), *formulas.values()]
    sliders = _sliders(source, formulas, running)
    ties = Ties(running, {name for name, rate in rates.items() if rate == ZERO}, dynamics)
    names = _Names([*rates, *formulas], running, ties)

    def quantity(name: str, signed: bool = False) -> Quantity:
        value = dynamics.start(name)
        return Quantity(value, value, source.symbols[name].label, signed=signed)

    view = {
        "auxiliary": [names[name] for name in formulas if _is_reported(name, source, sliders)],
        "hidden": [names[name] for name in rates if _is_a_setting(name, source, rates)],
    }
    model = Model(
        name=source.name or fallback_name,
        equations=names.texts(rates),
        definitions=names.texts({name: node for name, node in formulas.items() if name not in sliders}),
        parameters={names[name]: quantity(name) for name in sliders},
        states={names[name]: quantity(name, signed=True) for name in rates},
        sections={"view": {key: listed for key, listed in view.items() if listed}},
    )
    model = model.with_events(names.event(*pair) for pair in events).with_history(names.texts(pasts))
    populations = non_negative_states(model.system, [model.values])
    model = replace(model, states={n: replace(s, signed=n not in populations) for n, s in model.states.items()})
    check_model(model)
    return model


def _clock(source: Source) -> dict[str, Node]:
    """A run needs a state, and a model of rules alone has none."""
    name = source.added("time", Symbol(Kind.HELPER))
    source.starts[name] = ZERO
    return {name: ONE}


def _formulas_of_the_rest(dynamics: Dynamics, states: Mapping[str, Node], running: list[Node]) -> dict[str, Node]:
    """A reaction is written out in the equations, and is here only if a formula names it."""
    source, formulas = dynamics.source, {}
    waiting = [name for node in running for name in names_in(node)]
    waiting += [n for n in (*source.starts, *source.rules) if source.symbols[n].kind is not Kind.REACTION]
    while waiting:
        if (name := waiting.pop()) in source.symbols and name not in states and name not in formulas:
            formulas[name] = dynamics.resolved(source.rules[name]) if name in source.rules else dynamics.at_start(name)
            waiting += names_in(formulas[name])
    return {name: formulas[name] for name in source.symbols if name in formulas}


def _sliders(source: Source, formulas: Mapping[str, Node], running: list[Node]) -> list[str]:
    """The numbers, other than those that only went into a start: moving such a one would do nothing."""
    used = {name for node in running for name in names_in(node)}
    in_starts = {name for node in source.starts.values() for name in names_in(node)}
    return [
        name
        for name, node in formulas.items()
        if set(names_in(node)) <= {PI.name}
        and (name in used or (source.symbols[name].kind is Kind.PARAMETER and name not in in_starts))
    ]


def _is_reported(name: str, source: Source, sliders: list[str]) -> bool:
    """All but the parameters whose values stand in the file."""
    is_given = name in sliders and name not in source.rules and name not in source.assigned
    return not is_given or source.symbols[name].kind in (Kind.SPECIES, Kind.COMPARTMENT)


def _is_a_setting(name: str, source: Source, rates: Mapping[str, Node]) -> bool:
    """A state only because events set it, and so not drawn at first."""
    is_still = source.symbols[name].kind is not Kind.SPECIES and rates[name] == ZERO
    return is_still and any(rate != ZERO for rate in rates.values())


class _Names:
    """Ids are kept, unless one is t, is too long, or is a function that the model calls."""

    def __init__(self, ids: list[str], formulas: Iterable[Node], ties: Ties) -> None:
        self._ties = ties
        parts = [part for node in formulas for part in walk(node)]
        delayed = {to_text(part.parts[0]) for part in parts if isinstance(part, Delayed)}
        taken = {TIME, *(part.function for part in parts if isinstance(part, Call)), *(delayed & ARITY.keys())}
        self._names = {name: name for name in ids if is_name(name) and name not in taken}
        taken |= {*self._names, *ARITY}
        local = [name.rpartition(".")[2] for name in ids if "." in name]
        for name in (name for name in ids if name not in self._names):
            reaction, _, own = name.rpartition(".")
            stem = f"{own}_{reaction}" if reaction and (own in taken or local.count(own) > 1) else own
            new, count = stem[: limits.NAME_LENGTH], 0
            while new in taken:
                count += 1
                new = f"{stem[:_LONGEST_STEM]}_{count}"
            self._names[name] = new
            taken.add(new)
        self._names |= {CLOCK.name: TIME, PI.name: PI.name if "pi" in taken else "pi"}
        self._nodes = {old: Name(new) for old, new in self._names.items()}

    def __getitem__(self, name: str) -> str:
        return self._names[name]

    def text(self, node: Node | None) -> str:
        return to_text(tidied(substitute(self._ties.exact(node), self._nodes))) if node else ""

    def texts(self, formulas: Mapping[str, Node]) -> dict[str, str]:
        return {self[name]: self.text(node) for name, node in formulas.items()}

    def event(self, label: str, rule: Rule) -> Event:
        changes, times = tuple(self.texts(dict(rule.changes)).items()), tuple(map(self.text, rule.at))
        first = "" if rule.first == rule.every else self.text(rule.first)
        return Event(changes, self.text(rule.every), first, times, self.text(rule.when), label)
