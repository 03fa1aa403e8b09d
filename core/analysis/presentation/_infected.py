"""Which states look infected: those on the way from being infected to infecting others."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from core.analysis.structure import study
from core.model.flows import Flow, flows_of
from core.model.model import Model

# I, I2, Ih, I_v, IP, Pi, X_I, and words.
_NAMED_INFECTIOUS = re.compile(r"[Ii](_.+|\d+|[a-z]{1,2}\d*|[A-Z]\d*)?|[A-Z]_?[iI]\d*")
_NAMED_CONSUMER = re.compile(r"[PZJj]_?\d*|(?i:pred|juv|zoo|phyto).*")
_MEANS_INFECTED = re.compile(r"(?<!un)(?<!non)(?<!non-)(infect|expos|latent|sick\b|diseased)|^inf", re.IGNORECASE)


@dataclass(frozen=True)
class _Contact:
    """`target` gains, at the cost of `hosts`, at a rate that needs one of the `carriers`."""

    hosts: frozenset[str]
    target: str
    carriers: frozenset[str]


def infected_by_shape(model: Model) -> tuple[str, ...]:
    core = study(model).core
    populations = {name for name, state in core.states.items() if not state.signed}
    named = {name for name in populations if _is_named_infected(core, name)}
    flows = flows_of(core.system, tuple(sorted(named)))
    contacts = [contact for flow in flows if (contact := _contact(flow, populations, named))]
    # Hosts that breed by themselves are healthy, though they may gain by eating what is infected.
    breeders = {flow.target for flow in flows if flow.target in flow.factors and named.isdisjoint(flow.factors)}
    breeders &= {host for contact in contacts if contact.target in named for host in contact.hosts}
    contacts = [c for c in contacts if c.target not in breeders and _is_infection(c, contacts, flows, named)]
    targets = {contact.target for contact in contacts}
    healthy = {host for contact in contacts for host in contact.hosts} - targets - named
    steps = {
        (cause, flow.target)
        for flow in flows
        if flow.target
        for cause in ([flow.source] if flow.source else flow.factors & populations)
        if healthy.isdisjoint((cause, flow.target))
        and (flow.source or flow.target in named or len(flow.factors & populations) == 1)
    }
    downstream = _reached(targets, steps)
    carriers = {name for contact in contacts for name in contact.carriers} & downstream
    upstream = _reached(carriers | (named & downstream if carriers else set()), {(b, a) for a, b in steps})
    return tuple(name for name in model.states if name in downstream & upstream)


def _is_named_infected(model: Model, name: str) -> bool:
    label = model.states[name].label
    return bool(_NAMED_INFECTIOUS.fullmatch(name) or _MEANS_INFECTED.search(name) or _MEANS_INFECTED.search(label))


def _contact(flow: Flow, populations: set[str], named: set[str]) -> _Contact | None:
    factors = frozenset(flow.factors & populations)
    if flow.target not in populations or flow.target is None:
        return None
    if flow.source:
        carriers = factors - {flow.source}
        return _Contact(frozenset([flow.source]), flow.target, carriers) if carriers else None
    if flow.saturates:  # as in b*y*(1 - x), where the hosts are implicit
        return _Contact(frozenset(), flow.target, factors)
    if factors & named and (flow.target in named or flow.fed_by not in (None, *named)):
        return _Contact(factors - named - {flow.target}, flow.target, factors & named)
    return None


def _is_infection(contact: _Contact, contacts: list[_Contact], flows: tuple[Flow, ...], named: set[str]) -> bool:
    """A predator that turns each prey into one of its own has the same shape, so more is asked for:
    a telling name, a carrier other than the target, a way out by recovery, or a place in its hosts' crowding."""
    if contact.target in named or contact.carriers & named:
        return True
    if _NAMED_CONSUMER.fullmatch(contact.target):
        return False
    taking = {other.target for other in contacts}
    recovers = any(
        flow.source == contact.target and flow.target and flow.target not in taking and _is_spontaneous(flow, flows)
        for flow in flows
    )
    is_relayed = contact.target not in contact.carriers and (bool(contact.hosts) or contact.carriers <= taking)
    return recovers or is_relayed or _crowds_its_hosts(contact, flows)


def _crowds_its_hosts(contact: _Contact, flows: tuple[Flow, ...]) -> bool:
    """As Y does in r*X*(1 - (X + Y)/K), where it counts as one of their kind."""
    deaths = [flow for flow in flows if flow.source in contact.hosts and flow.target is None]
    return any(
        own.factors == {own.source}
        and other.factors == {own.source, contact.target}
        and own.coefficient == other.coefficient
        for own in deaths
        for other in deaths
    )


def _is_spontaneous(flow: Flow, flows: tuple[Flow, ...]) -> bool:
    states = {name for other in flows for name in (other.source, other.target)}
    return flow.factors & states == {flow.source}


def _reached(starts: Iterable[str], steps: set[tuple[str, str]]) -> set[str]:
    reached = set(starts)
    while more := {after for before, after in steps if before in reached} - reached:
        reached |= more
    return reached
