"""The equations as sympy expressions, in generated names, with exact derivatives.

sympy is handed objects built from our syntax tree, never text.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy
from sympy.codegen import cfunctions

from core.errors import InputError
from core.model import expansion, functions
from core.model.syntax import TIME, Algebra, Call, Name, Node, Number, Sum, fold, names_in, ungrouped, walk
from core.model.system import System

# Higher powers could overflow as plain products, and sympy would work (2*x)^1e9 out in whole numbers.
_LARGEST_EXACT_EXPONENT = 8


class _Stepwise(sympy.Function):
    """Constant between jumps. sympy's own such functions bring in deltas and complex numbers."""


class Below(_Stepwise):
    """1 if the first argument is less than the second, else 0."""


class Floor(_Stepwise):
    pass


class Choose(sympy.Function):
    """The second argument if the first is not 0, else the third."""

    @classmethod
    def eval(cls, condition: Any, chosen: Any, otherwise: Any) -> Any:
        return chosen if chosen == otherwise else None


class Raise(sympy.Function):
    """A power with a variable exponent. sympy's derivative, n*x^n/x, has no value at x = 0."""

    def fdiff(self, argindex: int = 1) -> Any:
        base, exponent = self.args
        if argindex == 1:
            return Choose(exponent, exponent * Raise(base, exponent - 1), 0)
        return Choose(base, self * sympy.log(base), 0)


def _truth(value: Any) -> Any:
    return Choose(value, 1, 0)


def _knockout(winner: Callable[[Any, Any], Any], values: Sequence[Any]) -> Any:
    """By halves: each round repeats its arguments, so one value after another would take 2^n terms."""
    half = len(values) // 2
    return winner(_knockout(winner, values[:half]), _knockout(winner, values[half:])) if half else values[0]


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "ln": sympy.log,
    "expm1": cfunctions.expm1,
    "log1p": cfunctions.log1p,
    "log10": lambda x: sympy.log(x) * sympy.Float(1 / np.log(10), 17),
    "abs": lambda x: Choose(Below(x, 0), -x, x),
    "sign": lambda x: Below(0, x) - Below(x, 0),
    "heav": lambda x: 1 - Below(x, 0),
    "floor": Floor,
    "ceil": lambda x: -Floor(-x),
    "mod": lambda x, y: x - y * Floor(x / y),
    "min": lambda *xs: _knockout(lambda x, y: Choose(Below(y, x), y, x), xs),
    "max": lambda *xs: _knockout(lambda x, y: Choose(Below(x, y), y, x), xs),
    "if": Choose,
    "not": lambda x: 1 - _truth(x),
    "and": lambda *xs: sympy.Mul(*map(_truth, xs)),
    "or": lambda *xs: _truth(sympy.Add(*map(_truth, xs))),
    "<": Below,
    ">": lambda x, y: Below(y, x),
    "<=": lambda x, y: 1 - Below(y, x),
    ">=": lambda x, y: 1 - Below(x, y),
    "==": lambda x, y: 1 - _truth(x - y),
    "!=": lambda x, y: _truth(x - y),
}


def _constant(value: float) -> Any:
    if not np.isfinite(value):
        raise InputError("A part of the equations is undefined, or beyond 1e308, for all values.")
    return sympy.Rational(repr(float(value)))


def _power(base: Any, exponent: Any) -> Any:
    if base.is_Number and exponent.is_Number:
        with np.errstate(all="ignore"):
            return _constant(np.power(float(base), float(exponent)))
    small = exponent.is_Integer and abs(exponent) <= _LARGEST_EXACT_EXPONENT
    plain = all(max(abs(n.p), n.q) < 10**3000 for n in base.atoms(sympy.Rational))
    if small and plain:
        return base**exponent
    return sympy.sqrt(base) if exponent == sympy.S.Half and plain else Raise(base, exponent)


def _call(function: str, arguments: list[Any]) -> Any:
    if all(argument.is_Number for argument in arguments):
        numbers = [float(argument) for argument in arguments]
        return _constant(
            getattr(np, function)(*numbers) if function in ("expm1", "log1p") else functions.apply(function, numbers)
        )
    return (_FUNCTIONS.get(function) or getattr(sympy, function))(*arguments)


def _without_cancellation(node: Node) -> Node:
    """1 - exp(-x), as in Ivlev's response, and log(1 + x) lose every digit when x is tiny."""
    if isinstance(node, Name | Number) or not names_in(node):
        return node
    node = replace(node, parts=tuple(map(_without_cancellation, node.parts)))
    match node:
        case Sum(("+", "-"), (Number("1"), Call("exp", argument))):
            return Sum(("-",), (Call("expm1", argument),))
        case Sum(("+", "-"), (Call("exp", argument), Number("1"))):
            return Call("expm1", argument)
        case Call("log" | "ln", (inner,)):
            match ungrouped(inner):
                case Sum(("+", "+"), (Number("1"), small) | (small, Number("1"))):
                    return Call("log1p", (small,))
    return node


def _with_saturations_whole(rate: Node) -> Node:
    """c*y - c*y*exp(-x) as c*y*(1 - exp(-x)), which keeps its digits."""
    if not any(isinstance(part, Call) and part.function == "exp" for part in walk(_without_cancellation(rate))):
        return rate
    whole = expansion.with_saturations_whole(terms := expansion.expand(rate))
    return rate if whole == terms else expansion.as_node(whole)


_SYMPY = Algebra(lambda text: _constant(float(text)), _power, _call)


@dataclass(frozen=True)
class Symbolic:
    system: System
    states: tuple[Any, ...]
    parameters: tuple[Any, ...]
    time: Any

    def convert(self, node: Node) -> Any:
        names = (*self.system.states, *self.system.parameters, TIME)
        symbols = dict(zip(names, (*self.states, *self.parameters, self.time), strict=True))
        constants = {name: _constant(value) for name, value in functions.CONSTANTS.items()}
        expression = fold(_without_cancellation(node), {**constants, **symbols}, _SYMPY)
        if expression.has(sympy.zoo, sympy.nan):
            raise InputError("A denominator in the equations is zero for all values.")
        return expression

    @cached_property
    def rates(self) -> list[Any]:
        return [self.convert(_with_saturations_whole(rate)) for rate in self.system.rates]

    @cached_property
    def jacobian(self) -> list[list[Any]]:
        return derivatives(self.rates, self.states)


def derivatives(expressions: Sequence[Any], symbols: Sequence[Any]) -> list[list[Any]]:
    # Expr.diff would tidy each result, which costs more than the derivative itself.
    return [[_derivative(expression, (symbol,), (sympy.S.One,)) for symbol in symbols] for expression in expressions]


def changes_along(expressions: Sequence[Any], symbols: Sequence[Any], direction: Sequence[Any]) -> list[Any]:
    """The Jacobian times a vector, in about twice the expressions' own operations however many symbols there are."""
    return [_derivative(expression, tuple(symbols), tuple(direction)) for expression in expressions]


@lru_cache(maxsize=20_000)
def _derivative(expression: Any, symbols: tuple[Any, ...], direction: tuple[Any, ...]) -> Any:
    if expression.is_Symbol and expression in symbols:
        return direction[symbols.index(expression)]
    if expression.is_Atom or isinstance(expression, _Stepwise):
        return sympy.S.Zero
    parts = expression.args
    slopes = [_derivative(part, symbols, direction) for part in parts]
    if expression.is_Add:
        return sympy.Add(*slopes)
    if isinstance(expression, Choose):
        return Choose(parts[0], *slopes[1:])
    return sympy.Add(*(_chained(slope, _partial(expression, k)) for k, slope in enumerate(slopes) if slope != 0))


def _chained(slope: Any, partial: Any) -> Any:
    """On a piece where the inner slope is 0, the outer may have no value, as in sqrt(max(x - 1, 0))."""
    if isinstance(slope, Choose) and 0 in slope.args[1:]:
        return Choose(slope.args[0], slope.args[1] * partial, slope.args[2] * partial)
    return slope * partial


def _partial(expression: Any, position: int) -> Any:
    parts = expression.args
    if expression.is_Mul:
        return sympy.Mul(*parts[:position], *parts[position + 1 :])
    if expression.is_Pow:
        return parts[1] * parts[0] ** (parts[1] - 1) if position == 0 else expression * sympy.log(parts[0])
    return expression.fdiff(position + 1)


@lru_cache(maxsize=16)
def symbolic(system: System) -> Symbolic:
    states = tuple(sympy.Symbol(f"x{i}") for i in range(system.size))
    parameters = tuple(sympy.Symbol(f"p{i}") for i in range(len(system.parameters)))
    return Symbolic(system, states, parameters, sympy.Symbol("t"))
