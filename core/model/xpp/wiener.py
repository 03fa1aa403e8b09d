"""XPPAUT's white noise, which Euler's method makes Itô's."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace

from core.errors import InputError
from core.model.differentials import linear_parts
from core.model.model import Model
from core.model.noise import NoiseTerm, with_noise
from core.model.syntax import Delayed, Node, Number, names_in, substitute, to_text, ungrouped, walk
from core.model.xpp.declarations import Declaration


def with_wieners_as_noise(model: Model, wieners: Collection[str], entries: Mapping[str, Declaration]) -> Model:
    """They have been read as parameters. A definition that holds one is written out where it is used."""
    system, noisy = model.system, dict[str, Node]()
    for name, node in system.definitions.items():
        if not set(wieners).isdisjoint(names_in(node)):
            noisy[name] = substitute(system.as_written(model.definitions[name]), noisy)
    if any(name in wieners for rule in system.events for node in rule.nodes for name in names_in(node)):
        raise entries[next(iter(wieners))].line.unsupported("noise (wiener) in a global flag")
    equations, terms = dict(model.equations), list[NoiseTerm]()
    for state, text in model.equations.items():
        try:
            parts = linear_parts(substitute(system.as_written(text), noisy), wieners)
        except InputError as error:
            raise entries[state].line.fault(f"Noise (wiener) has no meaning here: {error}") from error
        if set(parts) != {""}:
            equations[state] = to_text(ungrouped(parts.pop("", Number("0"))))
            terms += [NoiseTerm(state, to_text(ungrouped(size)), source) for source, size in parts.items()]
    users = Counter(term.source for term in terms)
    alone = Counter(term.state for term in terms)
    plain = replace(
        model,
        equations=equations,
        definitions={name: text for name, text in model.definitions.items() if name not in noisy},
        parameters={name: value for name, value in model.parameters.items() if name not in wieners},
    )
    if not noisy.keys().isdisjoint(model.view.auxiliary):
        plain = plain.with_settings("view", auxiliary=[name for name in model.view.auxiliary if name not in noisy])
    return with_noise(plain, (replace(t, source="") if users[t.source] == alone[t.state] == 1 else t for t in terms))


def require_undelayed(size: Node) -> Node:
    if any(isinstance(part, Delayed) for part in walk(size)):
        raise InputError("Noise that depends on an earlier state cannot be written for XPPAUT.")
    return size
