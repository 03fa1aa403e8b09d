"""sympy expressions as graph values, in arithmetic that cannot underflow.

A population is held as mantissa × 2^exponent. The exponents change only between steps, so every
power of two joins the parameters in a fixed coefficient, and the stepper pays nothing for it.
Each sum takes the exponent of its largest term, so S/(S + I) is right when both are 1e-5000.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import sympy

from core.engine import elementary
from core.engine.graph import Graph, Value
from core.model.symbolic import Below, Choose, Raise

_EXPONENT_OF_ZERO = -1e18
_LONGEST_PRODUCT = 64
# An exponential gets an exponent of its own beyond this, which leaves room for its fourth power.
_ORDINARY_BITS = 200
_LINEAR_NEAR_ZERO = ("expm1", "log1p", "tanh", "atan")
_C_NAMES = {"Floor": "floor", "Pow": "pow"}


@dataclass(frozen=True)
class Scaled:
    """coefficient × mantissa × 2^exponent, where only the mantissa varies within a step."""

    coefficient: Value
    mantissa: Value
    exponent: Value

    def __mul__(self, other: "Scaled") -> "Scaled":
        return Scaled(
            self.coefficient * other.coefficient, self.mantissa * other.mantissa, self.exponent + other.exponent
        )


class Lowering:
    def __init__(self, graph: Graph, symbols: Mapping[Any, Value], exponents: Mapping[Any, Value]) -> None:
        self.graph = graph
        self.zero, self.one = graph.constant(0), graph.constant(1)
        self.known = {symbol: self._wrap(value, exponents.get(symbol)) for symbol, value in symbols.items()}

    def define(self, symbols: Mapping[Any, Value]) -> None:
        """Further symbols, which have no exponents."""
        self.known |= {symbol: self._wrap(value) for symbol, value in symbols.items()}

    def value(self, expression: Any, exponent: Value | None = None) -> Value:
        """The expression, divided by 2^exponent."""
        terms: dict[Value, Value] = {}
        self._collect(expression, Scaled(self.one, self.one, -exponent if exponent else self.zero), terms)
        constant = terms.pop(self.one, self.zero)
        return self.graph.combine(constant, terms.values(), terms)

    def exponent_of(self, expression: Any) -> Value:
        """A power of two to divide it by, so that it cannot underflow."""
        return self._scaled(expression).exponent.at_least(_EXPONENT_OF_ZERO / 2) if expression != 0 else self.zero

    def _collect(self, expression: Any, factor: Scaled, terms: dict[Value, Value]) -> None:
        """Add factor × expression to `terms`, which maps each mantissa to its coefficient."""
        if expression.is_Add and self._scaled(expression).mantissa is not self.one:
            for term in expression.args:
                self._collect(term, factor, terms)
            return
        sums = [part for part in expression.args if expression.is_Mul and part.is_Add]
        sums = [part for part in sums if self._scaled(part).mantissa is not self.one]
        if sums:
            rest = reduce(Scaled.__mul__, (self._scaled(p) for p in expression.args if p is not sums[-1]), factor)
            inner: dict[Value, Value] = terms if rest.mantissa is self.one else {}
            self._collect(sums[-1], Scaled(rest.coefficient, self.one, rest.exponent), inner)
            if inner is terms:
                return
            mantissa = rest.mantissa * self.graph.combine(inner.pop(self.one, self.zero), inner.values(), inner)
            coefficient = self.one
        else:
            whole = factor * self._scaled(expression)
            mantissa, coefficient = whole.mantissa, whole.coefficient * whole.exponent.power_of_two()
        terms[mantissa] = terms.get(mantissa, self.zero) + coefficient

    def _wrap(self, value: Value, exponent: Value | None = None) -> Scaled:
        if value.fixed:
            return Scaled(value, self.one, exponent or self.zero)
        return Scaled(self.one, value, exponent or self.zero)

    def _scaled(self, expression: Any) -> Scaled:
        if expression not in self.known:
            self.known[expression] = self._lower(expression)
        return self.known[expression]

    def _lower(self, expression: Any) -> Scaled:
        parts = expression.args
        if expression.is_Atom:
            return self._wrap(self.graph.constant(float(expression)))
        if expression.is_Mul:
            return reduce(Scaled.__mul__, map(self._scaled, parts))
        if expression.is_Add:
            return self._sum(expression)
        if expression.is_Pow and parts[1].is_Rational and parts[1].q <= 2 and abs(parts[1].p) <= _LONGEST_PRODUCT:
            base = self._scaled(parts[0]) if parts[1].q == 1 else self._square_root(parts[0])
            if parts[1] < 0:
                base = Scaled(base.coefficient.reciprocal(), base.mantissa.reciprocal(), -base.exponent)
            return reduce(Scaled.__mul__, [base] * abs(parts[1].p))
        if isinstance(expression, Raise):
            return self._power(*parts)
        if isinstance(expression, sympy.exp):
            return self._exponential(self.value(parts[0]))
        if isinstance(expression, Choose):
            exponent = self._largest_exponent(parts[1:])
            chosen, otherwise = (self.value(part, exponent) for part in parts[1:])
            return self._wrap(self.value(parts[0]).is_zero().select(otherwise, chosen), exponent)
        if type(expression).__name__ in _LINEAR_NEAR_ZERO and self._scaled(parts[0]).exponent is not self.zero:
            argument = self.value(parts[0])
            ratio = (abs(argument) < 1e-17).select(1.0, self._function(expression) * argument.reciprocal())
            return self._scaled(parts[0]) * self._wrap(ratio)
        return self._wrap(self._function(expression))

    def _square_root(self, base: Any) -> Scaled:
        if (exponent := self._scaled(base).exponent) is self.zero:
            return self._wrap(self.value(base).call("sqrt"))
        half = (exponent * 0.5).call("floor")
        return self._wrap(self.value(base, half * 2.0).call("sqrt"), half)

    def _power(self, base: Any, power: Any) -> Scaled:
        """x^40 is far beyond the range of a float when x is 1e9, though x^40/(h^40 + x^40) is not."""
        exponent = self._scaled(base).exponent
        return self._wrap(*elementary.power(self.value(base, exponent), exponent, self.value(power)))

    def _exponential(self, argument: Value) -> Scaled:
        """Likewise exp(800) in a steep logistic switch."""
        bits = argument * (1 / math.log(2))
        whole = (abs(bits) > _ORDINARY_BITS).select(bits.at_least(-1e12).at_most(1e12).call("floor"), 0.0)
        return self._wrap(_elementary("exp", argument - whole * math.log(2)), whole)

    def _sum(self, expression: Any) -> Scaled:
        exponent = self._largest_exponent(expression.args)
        factor = Scaled(self.one, self.one, -exponent if exponent else self.zero)
        terms: dict[Value, Value] = {}
        for term in expression.args:
            self._collect(term, factor, terms)
        return self._wrap(self.graph.combine(terms.pop(self.one, self.zero), terms.values(), terms), exponent)

    def _largest_exponent(self, expressions: tuple[Any, ...]) -> Value | None:
        terms = [self._scaled(expression) for expression in expressions]
        if all(term.exponent is self.zero for term in terms):
            return None
        return reduce(Value.at_least, (t.coefficient.is_zero().select(_EXPONENT_OF_ZERO, t.exponent) for t in terms))

    def _function(self, expression: Any) -> Value:
        parts = expression.args
        if isinstance(expression, Below):
            return (self.value(parts[0]) < self.value(parts[1])).select(1.0, 0.0)
        if isinstance(expression, sympy.log):
            exponent = self._scaled(parts[0]).exponent
            return self.value(parts[0], exponent).call("log") + exponent * math.log(2)
        name = type(expression).__name__
        first, *more = (self.value(part) for part in parts)
        return _elementary(_C_NAMES.get(name, name), first, *more)


def _elementary(name: str, first: Value, *more: Value) -> Value:
    return (
        elementary.IN_LANES[name](first) if name in elementary.IN_LANES and not first.fixed else first.call(name, *more)
    )
