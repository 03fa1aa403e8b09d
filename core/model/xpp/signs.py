"""Which states the equations keep non-negative, for files that do not say.

A group of states stays non-negative if each starts so, and each one's rate is at least 0 when
it is 0 and the others in the group are at least 0. Interval arithmetic bounds those rates. The
proof holds for as long as the equations have a value, which is as long as a run lasts.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from core.model import expansion
from core.model.functions import CONSTANTS, apply, evaluate
from core.model.syntax import TIME, Call, Compare, Name, Node, Number, Power, Product, Sum, names_in, walk
from core.model.system import System

Interval = tuple[float, float]
_ANY, _NON_NEGATIVE, _ZERO = (-math.inf, math.inf), (0.0, math.inf), (0.0, 0.0)
_RISING = ("exp", "log", "ln", "log10", "atan", "sinh", "tanh", "erf", "min", "max")
_LOGARITHMS = ("log", "ln", "log10")
# What jumps gets its whole range: its value at 0 says nothing of its value just beside 0.
_RANGES = {
    **dict.fromkeys(("sin", "cos", "sign"), (-1.0, 1.0)),
    **dict.fromkeys(("heav", "not", "and", "or"), (0.0, 1.0)),
    "cosh": (1.0, math.inf),
    "erfc": (0.0, 2.0),
}


class _Singular(Exception):
    """The rate has no value where the state is 0."""


def non_negative_states(system: System, cases: Sequence[Mapping[str, float]]) -> set[str]:
    """Each case gives every parameter and start. The first is the file's own."""
    spans = {name: (min(case[name] for case in cases), max(case[name] for case in cases)) for name in cases[0]}
    known = {**{name: (value, value) for name, value in CONSTANTS.items()}, **spans, TIME: _NON_NEGATIVE}
    rates, delays = dict(zip(system.states, system.true_rates, strict=True)), system.delays
    kept = {name for name in rates if spans[name][0] >= 0}
    pasts = {**known, TIME: (-math.inf, 0.0)}
    kept -= {name for name, node in (delays.history if delays else ()) if not _is_never_negative(node, pasts, cases[0])}
    doubted, settings = set(kept), _ranges_of_settings(system, known, cases[0])
    while doubted:
        known |= {name: _NON_NEGATIVE if name in kept else _ANY for name in rates}
        known |= settings
        known |= {read.name: known[read.state] for read in system.delayed_reads}
        lost = {name for name in doubted if not _never_falls_at_zero(name, rates[name], known, cases[0])}
        changes = (change for rule in system.events for change in rule.changes if change[0] in doubted)
        lost |= {name for name, node in changes if not _is_never_negative(node, known, cases[0])}
        kept -= lost
        doubted = {name for name in kept if system.reads[name] & lost}
    return kept


def falling_at_zero(system: System, values: Mapping[str, float]) -> list[str]:
    """The populations whose rates may be negative when they are empty, at these parameters."""
    known = {name: (value, value) for name, value in {**CONSTANTS, **values}.items()} | {TIME: _NON_NEGATIVE}
    known |= {
        name: _ANY if signed else _NON_NEGATIVE for name, signed in zip(system.states, system.signed, strict=True)
    }
    known |= {read.name: known[read.state] for read in system.delayed_reads}
    rates = zip(system.states, system.true_rates, system.populations, strict=True)
    return [name for name, rate, held in rates if held and not _never_falls_at_zero(name, rate, known, values)]


def _ranges_of_settings(
    system: System, known: Mapping[str, Interval], start: Mapping[str, float]
) -> dict[str, Interval]:
    """A state that only events change, and to constants, stays between those and its start."""
    ranges, histories = {}, dict(system.delays.history) if system.delays else {}
    for name, rate in zip(system.states, system.true_rates, strict=True):
        values = [Name(name), *(node for rule in system.events for state, node in rule.changes if state == name)]
        is_plain = all(set(names_in(node)) <= set(system.parameters) for node in values[1:])
        if rate == Number("0") and is_plain and name not in histories:
            lows, highs = zip(*(_bounds_of(node, known, start) for node in values), strict=True)
            ranges[name] = min(lows), max(highs)
    return ranges


def _never_falls_at_zero(name: str, rate: Node, known: Mapping[str, Interval], start: Mapping[str, float]) -> bool:
    return _is_never_negative(rate, {**known, name: _ZERO}, {**start, name: 0.0})


def _is_never_negative(node: Node, known: Mapping[str, Interval], start: Mapping[str, float]) -> bool:
    return _bounds_of(node, known, start)[0] >= 0


def _bounds_of(node: Node, known: Mapping[str, Interval], start: Mapping[str, float]) -> Interval:
    try:
        with np.errstate(all="ignore"):
            earlier = {name: start[state] for name in known if (state := name.partition("(")[0]) in start}
            return _Bounds(known, {**earlier, TIME: 0.0}).of(node)
    except _Singular:
        return _ANY


def _times(first: Interval, second: Interval) -> Interval:
    corners = [a * b if a and b else 0.0 for a in first for b in second]
    return min(corners), max(corners)


def _reciprocal(bounds: Interval) -> Interval:
    low, high = bounds
    if low < 0 < high:
        return _ANY
    return 1 / high if high else -math.inf, 1 / low if low else math.inf


class _Bounds:
    def __init__(self, known: Mapping[str, Interval], start: Mapping[str, float], collects: bool = True) -> None:
        self.collects = collects
        self.known = known
        self.start = start

    def of(self, node: Node) -> Interval:
        if isinstance(node, Number):
            return float(node.text), float(node.text)
        if isinstance(node, Name):
            return self.known[node.name]
        try:
            parts = [self.of(part) for part in node.parts]
        except _Singular:
            # The logarithm of a quotient grows too slowly to matter, as in Gompertz's x*ln(K/x).
            plain = not any(isinstance(part, Call | Power) for part in walk(node.parts[0]))
            if isinstance(node, Call) and node.function in _LOGARITHMS and plain:
                return _ANY
            raise
        low, high = self.combined(node, parts)
        return -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high

    def combined(self, node: Node, parts: list[Interval]) -> Interval:
        match node:
            case Sum(signs):
                terms = [(-b, -a) if sign == "-" else (a, b) for sign, (a, b) in zip(signs, parts, strict=True)]
                low, high = sum(low for low, _ in terms), sum(high for _, high in terms)
                return max(low, self.least_when_collected(node)) if low < 0 and self.collects else low, high
            case Product(signs):
                result = (1.0, 1.0)
                for sign, factor, bounds in zip(signs, node.parts, parts, strict=True):
                    result = _times(result, _reciprocal(self.divisor(factor, bounds)) if sign == "/" else bounds)
                return result
            case Power((base, _)):
                return _power(self.divisor(base, parts[0]) if parts[1][0] < 0 else parts[0], parts[1])
            case Compare():
                return 0.0, 1.0
            case Call(function):
                return _call(function, parts)
        return parts[0]

    def least_when_collected(self, node: Node) -> float:
        """x + y - p*y is x + (1 - p)*y, which is not negative if p is below 1."""
        moving = [name for name, bounds in self.known.items() if bounds[1] == math.inf]
        groups: dict[expansion.Monomial, dict[expansion.Monomial, Fraction]] = {}
        for monomial, number in expansion.expand(node).items():
            shape, rest = expansion.separated(monomial, moving)
            groups.setdefault(shape, {})[rest] = number
        plain = _Bounds(self.known, self.start, collects=False)
        try:
            pairs = [
                (expansion.as_node(size), expansion.as_node({shape: Fraction(1)})) for shape, size in groups.items()
            ]
            return sum(_times(plain.of(size), plain.of(shape))[0] for size, shape in pairs)
        except _Singular:
            return -math.inf

    def divisor(self, node: Node, bounds: Interval) -> Interval:
        """x/(x + y) is 0 at x = 0 only if y is not 0 too."""
        if bounds[0] <= 0 <= bounds[1]:
            names = names_in(node)
            if bounds == _ZERO or evaluate(node, {n: self.start[n] for n in names if n in self.start}) == 0:
                raise _Singular
        return bounds


def _power(base: Interval, exponent: Interval) -> Interval:
    if base[0] < 0:
        if exponent[0] != exponent[1] or exponent[0] % 2:
            return _ANY
        base = _call("abs", [base])
    corners = [float(np.power(a, b)) for a in base for b in exponent]
    return min(corners), max(corners)


def _call(function: str, parts: list[Interval]) -> Interval:
    low, high = parts[0]
    if function == "sqrt":
        return math.sqrt(max(low, 0)), math.sqrt(max(high, 0))
    if function in _RISING:
        return float(apply(function, [a for a, _ in parts])), float(apply(function, [b for _, b in parts]))
    if function == "abs":
        return max(low, -high, 0.0), max(-low, high)
    if function == "if":
        return min(parts[1][0], parts[2][0]), max(parts[1][1], parts[2][1])
    if function == "mod" and parts[1][0] > 0:
        return 0.0, parts[1][1]
    if function == "sin" and parts[0] == _ZERO:
        return _ZERO
    return _RANGES.get(function, _ANY)
