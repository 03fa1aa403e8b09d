"""The rates as exact quotients of polynomials in the states, for given parameter values."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import flint
import numpy as np

from core.model import functions
from core.model.syntax import Algebra, fold
from core.model.system import System

Polynomial = Any

_HIGHEST_DEGREE = 40
_MOST_TERM_PRODUCTS = 200_000
_MOST_BITS = 20_000


class NotSolvable(Exception):
    """Algebra cannot give the equilibria; the message says why."""


def too_large() -> NotSolvable:
    return NotSolvable("the algebra is too large to finish in time")


@lru_cache(maxsize=1024)
def exact(value: float) -> Any:
    """The decimal that the user sees, so that r = 0.02 is exactly on a threshold of 1/50."""
    if not np.isfinite(value):
        raise ZeroDivisionError
    fraction = Fraction(repr(float(value)))
    return flint.fmpq(fraction.numerator, fraction.denominator)


def polynomial_ring(size: int) -> Any:
    """The states, then two spare variables for the solver."""
    return flint.fmpz_mpoly_ctx.get(("v", size + 2), "degrevlex")


def factors_of(polynomial: Polynomial) -> list[Polynomial]:
    monomial = polynomial.term_content()
    variables = zip(polynomial.context().gens(), monomial.degrees(), strict=True)
    return [*(variable for variable, power in variables if power), *_other_factors(polynomial / monomial)]


def _other_factors(polynomial: Polynomial) -> list[Polynomial]:
    if polynomial.total_degree() <= 1:
        return [polynomial] * (not polynomial.is_constant())
    if 1 in (degrees := polynomial.degrees()):  # a x + b has no factor but what a and b share
        shared = polynomial.gcd(polynomial.derivative(degrees.index(1)))
        return [polynomial / shared, *_other_factors(shared)]
    # Over the rationals, because python-flint fails to sort whole-number factors with long coefficients.
    ring = polynomial.context()
    factors = flint.fmpq_mpoly_ctx.get(ring.names(), "degrevlex").from_dict(polynomial.to_dict()).factor()[1]
    return [ring.from_dict({monomial: c.p for monomial, c in factor.terms()}) for factor, _ in factors]


def _times(left: Polynomial, right: Polynomial) -> Polynomial:
    if len(left) * len(right) > _MOST_TERM_PRODUCTS:
        raise too_large()
    return left * right


@dataclass
class Quotient:
    above: Polynomial
    below: Polynomial
    divisors: list[Polynomial]  # shared by a whole model: all that was divided by

    def _new(self, above: Polynomial, below: Polynomial) -> Quotient:
        return Quotient(above, below, self.divisors)

    def __neg__(self) -> Quotient:
        return self._new(-self.above, self.below)

    def __add__(self, other: Quotient) -> Quotient:
        if self.below == other.below:
            return self._new(self.above + other.above, self.below)
        shared = self.below.gcd(other.below)
        left, right = other.below / shared, self.below / shared
        return self._new(_times(self.above, left) + _times(other.above, right), _times(self.below, left))

    def __sub__(self, other: Quotient) -> Quotient:
        return self + -other

    def __mul__(self, other: Quotient) -> Quotient:
        return self._new(_times(self.above, other.above), _times(self.below, other.below))

    def __truediv__(self, other: Quotient) -> Quotient:
        if other.above.is_zero():
            raise ZeroDivisionError
        if not other.above.is_constant() and other.above not in self.divisors:
            self.divisors.append(other.above)
        return self * self._new(other.below, other.above)

    @property
    def is_constant(self) -> bool:
        return self.above.is_constant() and self.below.is_constant()

    def constant(self) -> Fraction:
        if not self.is_constant:
            raise NotSolvable("the rates are not ratios of polynomials")
        above = 0 if self.above.is_zero() else int(self.above.leading_coefficient())
        return Fraction(above, int(self.below.leading_coefficient()))


def rational_rates(system: System, parameters: np.ndarray) -> list[Quotient]:
    values, algebra = quotient_algebra(system, parameters, polynomial_ring(system.size))
    return [fold(rate, values, algebra) for rate in system.rates]


def quotient_algebra(system: System, parameters: np.ndarray, ring: Any) -> tuple[dict[str, Quotient], Algebra]:
    """The value of each name, with the ring's first variables for the states; and their arithmetic."""
    one, divisors = ring.constant(1), list[Polynomial]()

    @cache
    def number(value: Any) -> Quotient:
        fraction = exact(float(value))
        return Quotient(ring.constant(fraction.p), ring.constant(fraction.q), divisors)

    def as_float(value: Quotient) -> float:
        fraction = value.constant()
        return float(fraction) if abs(fraction) < 1e308 else np.inf

    def power(base: Quotient, exponent: Quotient) -> Quotient:
        count = exponent.constant()
        size = max(abs(int(c)).bit_length() for c in (*base.above.coeffs(), *base.below.coeffs()))
        degree = int(max(base.above.total_degree(), base.below.total_degree(), 1))
        if count.denominator != 1 or abs(count) * degree > _HIGHEST_DEGREE or abs(count) * size > _MOST_BITS:
            if count.denominator == 1 and not base.is_constant:
                raise too_large()
            with np.errstate(all="ignore"):
                return number(np.power(as_float(base), as_float(exponent)))
        result = number(1)
        for _ in range(abs(count.numerator)):
            result = result * base if count > 0 else result / base
        return result

    def call(function: str, arguments: list[Quotient]) -> Quotient:
        return number(functions.apply(function, [as_float(argument) for argument in arguments]))

    values = {
        name: number(value)
        for name, value in (*functions.CONSTANTS.items(), *zip(system.parameters, parameters, strict=True))
    }
    values |= {
        name: Quotient(variable, one, divisors) for name, variable in zip(system.states, ring.gens(), strict=False)
    }
    return values, Algebra(number, power, call)


@lru_cache
def _unremarkable_points(size: int) -> list[list[int]]:
    return np.random.default_rng(0).integers(2**30, 2**31, (size + 1, size + 2)).tolist()


def conservation_laws(rates: list[Quotient]) -> list[list[int]]:
    """Weights of the sums of states that never change, from the rates at unremarkable points."""
    rows = []
    for point in _unremarkable_points(len(rates)):
        rows.append([flint.fmpq(rate.above(*point), rate.below(*point)) for rate in rates])
    basis, count = flint.fmpq_mat(rows).numer_denom()[0].nullspace()
    return [[int(basis[i, k]) for i in range(len(rates))] for k in range(count)]
