"""A model as the engine runs it with noise, or as individuals."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from core.analysis.noise.flows import individual_flows
from core.analysis.structure.counters import find_clocks
from core.analysis.structure.totals import find_totals
from core.engine.chance.process import Kick, Method, Process, Reaction
from core.model.delays import Read, Reader
from core.model.functions import evaluate
from core.model.model import Model
from core.model.noise import noise_formula, noise_of
from core.model.syntax import TIME, Call, Delayed, Group, Name, Node, Number, Product, Sum, substitute, walk
from core.model.system import System

_KEEP_THE_SIGN = ("exp", "sqrt", "heav", "abs", "min", "max", "if", "tanh")


def noisy_process(model: Model) -> Process:
    terms, reader = noise_of(model), Reader(model.system.states)
    for read in model.system.delayed_reads:
        reader.named(Delayed((Name(read.state), read.lag)))
    sizes = [reader.named(noise_formula(model, term)) for term in terms]
    clocks = {name: node for name, node in clock_readings(model).items() if all(t.state != name for t in terms)}
    system, reads, rewrite = _flattened(model, reader.reads, clocks)
    sources = list(dict.fromkeys(term.source_key for term in terms))
    kicks = tuple(
        Kick(system.states.index(term.state), sources.index(term.source_key), rewrite(size))
        for term, size in zip(terms, sizes, strict=True)
    )
    return Process(system, Method.DIFFUSION, kicks, reads=reads, tied=_tied(system, kicks, model.parameter_values))


def individual_process(model: Model) -> Process:
    """A flow whose rate turns negative runs backwards, which keeps the equations true on average."""
    system, _, rewrite = _flattened(model, (), clock_readings(model))
    negative = {name for name, q in model.quantities.items() if q.signed or q.value < 0}
    reactions = []
    for flow in individual_flows(model):
        rate = rewrite(model.system.expression(flow.rate))
        reactions.append(Reaction(rate, tuple(flow.change.get(name, 0) for name in system.states)))
        if any(_may_be_negative(part, negative) for part in walk(rate)):
            reactions.append(Reaction(Sum(("-",), (Group((rate,)),)), tuple(-by for by in reactions[-1].change)))
    return Process(system, Method.JUMPS, reactions=tuple(reactions))


def clock_readings(model: Model) -> dict[str, Node]:
    """Each state that only tells the time, as a formula of t."""
    system = model.system
    return {
        name: Sum(
            ("+", "+"), (_number(model.states[name].value), _times(system.rates[system.states.index(name)], TIME))
        )
        for name in find_clocks(system, model.parameter_values)
    }


def _number(value: float) -> Node:
    return Group((Sum(("-" if value < 0 else "+",), (Number(repr(abs(value))),)),))


def _times(node: Node, other: Node | str) -> Node:
    return Product(("*", "*"), (Group((node,)), Name(other) if isinstance(other, str) else other))


def _flattened(
    model: Model, reads: tuple[Read, ...], clocks: dict[str, Node]
) -> tuple[System, tuple[Read, ...], Callable[[Node], Node]]:
    """Earlier states become parameters, and clocks formulas of t. A delay of 0 is none."""
    system, scope = model.system, model.system.scope(model.parameter_values)
    instant = {read.name: Name(read.state) for read in reads if evaluate(read.lag, scope) == 0}
    reads = tuple(read for read in reads if read.name not in instant)

    def rewrite(node: Node) -> Node:
        return substitute(substitute(node, instant), clocks) if instant or clocks else node

    flat = system.derived(tuple(map(rewrite, system.true_rates)), (*system.parameters, *(read.name for read in reads)))
    return flat.with_events(rule.rewritten(rewrite) for rule in system.events), reads, rewrite


def _tied(system: System, kicks: tuple[Kick, ...], parameters: np.ndarray) -> tuple[int, ...]:
    """A total must hold whatever each source does, so each stands in the rates as a function of its own."""
    rates = list(system.rates)
    for kick in kicks:
        source = Call("sin", (_times(Number(f"{kick.source + 1}.0137"), TIME),))
        rates[kick.state] = Sum(("+", "+"), (Group((rates[kick.state],)), _times(kick.size, source)))
    earlier = np.sqrt(np.arange(len(system.parameters) - len(parameters)) + 0.37)
    weights = find_totals(system.derived(tuple(rates), system.parameters), np.append(parameters, earlier)).weights
    return tuple(np.flatnonzero(weights[np.count_nonzero(weights, axis=1) > 1].any(axis=0)).tolist())


def _may_be_negative(node: Node, negative: set[str]) -> bool:
    if isinstance(node, Call):
        return node.function not in _KEEP_THE_SIGN
    return (isinstance(node, Sum) and "-" in node.signs) or (isinstance(node, Name) and node.name in negative)


def with_method(process: Process, method: Method) -> Process:
    return process if process.method is method else replace(process, method=method)
