"""The things that happen to individuals, as the equations imply them or as the user has corrected them."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from core.analysis.structure.counters import find_clocks, find_counters
from core.analysis.structure.totals import Totals, find_totals
from core.errors import InputError, quoted
from core.model import expansion
from core.model.expansion import Monomial, Terms
from core.model.flows import flows_of
from core.model.functions import evaluate
from core.model.model import Model
from core.model.settings.noise import EnsembleSettings, WrittenFlow
from core.model.syntax import (
    TIME,
    Call,
    Group,
    Name,
    Node,
    Number,
    Product,
    Sum,
    names_in,
    substitute,
    to_text,
    ungrouped,
)
from core.model.system import System, unknown_name

# Terms join into one event only if no state then changes by more than this.
_LARGEST_JOINED = 6
_LARGEST_CHANGE = 10**6
_MOST_FLOWS = 1000
_ROUNDING = 1e-9
_TRIAL_POINTS = 8


@dataclass(frozen=True)
class _Happening:
    shape: Monomial
    coefficient: Terms
    change: tuple[int, ...]


def individual_flows(model: Model) -> tuple[WrittenFlow, ...]:
    """The document's own, which must add up to the equations; or else those that the equations imply."""
    if written := model.settings(EnsembleSettings).flows:
        check_flows(model, written)
        return written
    return implied_flows(model)


def implied_flows(model: Model) -> tuple[WrittenFlow, ...]:
    """Each term is an event. A counter moves with the event that it counts, and terms join where a total needs it."""
    system, infected = model.system, tuple(name for name, state in model.states.items() if state.infected)
    weights = tuple(map(tuple, _totals(model).weights))
    return _implied(system, infected, find_clocks(system, model.parameter_values), weights)


def loose_totals(model: Model) -> list[str]:
    """The totals that the equations conserve, and the flows only on average."""
    totals = _totals(model)
    changes = np.array([[flow.change.get(name, 0) for name in model.states] for flow in individual_flows(model)])
    return [text for text, row in zip(totals.sums, totals.weights, strict=True) if not _keeps(changes, row[None])]


def check_flows(model: Model, flows: tuple[WrittenFlow, ...]) -> None:
    if len(flows) > _MOST_FLOWS:
        raise InputError(f"Too many flows: {len(flows):,}, and the limit is {_MOST_FLOWS:,}.")
    system, chance = model.system, np.random.default_rng(0)
    states = np.where(model.start != 0, model.start, np.abs(model.start).max() or 1.0)[:, None]
    points = states * chance.uniform(0.1, 1.5, (system.size, _TRIAL_POINTS))
    scope = system.scope(model.parameter_values, points, chance.uniform(0, model.duration, _TRIAL_POINTS))
    rates = np.zeros((len(flows), _TRIAL_POINTS))
    for number, flow in enumerate(flows, 1):
        try:
            _check_change(model, flow)
            rates[number - 1] = evaluate(system.expression(flow.rate), scope)
        except InputError as error:
            raise InputError(f"In flow {number}, {quoted(flow.rate)}: {error}") from error
    clocks = find_clocks(system, model.parameter_values)
    for name, rate in zip(system.states, system.rates, strict=True):
        with np.errstate(all="ignore"):
            terms = np.array([flow.change.get(name, 0) for flow in flows])[:, None] * rates
            differs = np.abs(terms.sum(axis=0) - evaluate(rate, scope)) > _ROUNDING * np.abs(terms).sum(axis=0)
        if differs.any() and name not in clocks:
            raise InputError(
                f"The flows do not add up to the equation of {name}. Correct them, or go back to those that the "
                "equations imply."
            )


def _check_change(model: Model, flow: WrittenFlow) -> None:
    if not any(flow.change.values()):
        raise InputError("It changes no state by a whole number.")
    for name, by in flow.change.items():
        if name not in model.states:
            raise InputError(unknown_name(name, model.states, "state"))
        if abs(by) > _LARGEST_CHANGE:
            raise InputError(f"It changes {name} by more than the limit of {_LARGEST_CHANGE:,}.")


def _totals(model: Model) -> Totals:
    """Of several states. One state alone is constant only because its births and deaths balance."""
    totals = find_totals(model.system.with_events(()), model.parameter_values)
    return replace(totals, weights=totals.weights[np.count_nonzero(totals.weights, axis=1) > 1])


def _keeps(changes: np.ndarray, weights: np.ndarray) -> bool:
    changes = changes.reshape(-1, weights.shape[1])
    return bool(np.all(np.abs(changes @ weights.T) <= _ROUNDING * (np.abs(changes) @ np.abs(weights.T))))


@lru_cache(maxsize=32)
def _implied(
    system: System, infected: tuple[str, ...], clocks: tuple[str, ...], weights: tuple[tuple[float, ...], ...]
) -> tuple[WrittenFlow, ...]:
    by_shape: dict[Monomial, list[_Happening]] = defaultdict(list)
    seasons: dict[frozenset[object], tuple[str, Node]] = {}
    counted = system.restricted([name for name in system.states if name not in clocks])
    whole = tuple(_with_seasons_whole(rate, counted, {TIME, *clocks}, seasons) for rate in counted.rates)
    for flow in flows_of(counted.derived(whole, counted.parameters), infected):
        change = tuple((name == flow.target) - (name == flow.source) for name in system.states)
        by_shape[flow.shape] += [_Happening(flow.shape, flow.coefficient, change)] * any(change)
    counters = [system.states.index(name) for name in find_counters(system)]
    totals = np.array(weights).reshape(-1, system.size)
    return tuple(
        WrittenFlow(
            rate=to_text(
                substitute(
                    expansion.factored_node(happening.coefficient, happening.shape, system.states),
                    dict(seasons.values()),
                )
            ),
            change={name: by for name, by in zip(system.states, happening.change, strict=True) if by},
        )
        for alike in by_shape.values()
        for happening in _within_totals(_with_counters(_netted(alike, {TIME, *clocks}), counters), totals)
    )


def _with_seasons_whole(
    node: Node, system: System, times: set[str], seasons: dict[frozenset[object], tuple[str, Node]]
) -> Node:
    """A bracket such as (1 - cos(t)) gets a name, since it scales one flow and is not a birth and a death."""
    if isinstance(node, Name | Number):
        return node
    names = names_in(node)
    if isinstance(node, Group) and times.intersection(names) and set(system.states).isdisjoint(names):
        terms = expansion.expand(node)
        written = getattr(ungrouped(node), "parts", ())
        factors = (factor for term in written for factor in (term.parts if isinstance(term, Product) else (term,)))
        waves = any(isinstance(factor, Call) and factor.function in ("sin", "cos") for factor in factors)
        if isinstance(ungrouped(node), Sum) and (waves or any(isinstance(term, Number) for term in written)):
            return Name(seasons.setdefault(frozenset(terms.items()), (f"#{len(seasons)}", node))[0])
    return replace(node, parts=tuple(_with_seasons_whole(part, system, times, seasons) for part in node.parts))


def _netted(alike: list[_Happening], times: set[str]) -> list[_Happening]:
    """b*N + a*cos(t)*N is one flow. So is 2*S*I - 2*p*S*I, which moves nobody back from I to S."""
    kept: list[_Happening] = []
    for new in alike:
        for k, old in enumerate(kept):
            timed = any(times & atom.names for term in (*new.coefficient, *old.coefficient) for atom, _ in term)
            reverses = min(new.change) < 0 < max(new.change) and new.change == tuple(-by for by in old.change)
            if (timed and new.change == old.change) or (
                reverses and [()] in (list(new.coefficient), list(old.coefficient))
            ):
                first, second = (new, old) if list(new.coefficient) == [()] else (old, new)
                net = expansion.added(first.coefficient, expansion.scaled(second.coefficient, -1 if reverses else 1))
                kept[k] = replace(first, coefficient=net)
                break
        else:
            kept.append(new)
    return kept


def _with_counters(alike: list[_Happening], counters: list[int]) -> list[_Happening]:
    """A counter's gain is the same event as one flow with that rate, or as those from or to one state."""
    counts = [h for h in alike if min(h.change) >= 0 and all(i in counters for i in np.flatnonzero(h.change))]
    others = [h for h in alike if h not in counts]
    for count in list(counts):
        places = sorted(range(len(others)), key=lambda k: min(others[k].change) >= 0)
        sides = ([k for k in places if others[k].change[i] == by] for by in (-1, 1) for i in range(len(count.change)))
        for chosen in (*([k] for k in places), *sides):
            if expansion.added(*(others[k].coefficient for k in chosen)) == count.coefficient:
                for k in chosen:
                    others[k] = replace(others[k], change=tuple(np.add(others[k].change, count.change).tolist()))
                counts.remove(count)
                break
    return others + counts


def _within_totals(alike: list[_Happening], totals: np.ndarray) -> list[_Happening]:
    """As A + B → C, which the equations show as A → C and a loss of B."""
    kept = [h for h in alike if _keeps(np.array(h.change), totals)]
    in_proportion: dict[object, list[_Happening]] = defaultdict(list)
    for happening in (h for h in alike if h not in kept):
        unit = expansion.scaled(happening.coefficient, 1 / _leading(happening))
        in_proportion[frozenset(unit.items())].append(happening)
    for parts in in_proportion.values():
        joined = _joined(parts)
        fits = 0 < max(map(abs, joined.change)) <= _LARGEST_JOINED and _keeps(np.array(joined.change), totals)
        kept += [joined] if fits else parts
    return kept


def _leading(happening: _Happening) -> Fraction:
    return abs(happening.coefficient[min(happening.coefficient)])


def _joined(parts: list[_Happening]) -> _Happening:
    unit = _common_measure(map(_leading, parts))
    columns = zip(*([int(_leading(part) / unit) * by for by in part.change] for part in parts), strict=True)
    coefficient = expansion.scaled(parts[0].coefficient, unit / _leading(parts[0]))
    return _Happening(parts[0].shape, coefficient, tuple(map(sum, columns)))


def _common_measure(numbers: Iterable[Fraction]) -> Fraction:
    numerators, denominators = zip(*(number.as_integer_ratio() for number in numbers), strict=True)
    return Fraction(math.gcd(*numerators), math.lcm(*denominators))
