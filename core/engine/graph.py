"""Arithmetic recorded instead of done: the intermediate form between a formula and machine code.

A Value stands for one number in every lane. Equal operations on equal values give the same Value,
so shared subexpressions are computed once.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

MASKS = frozenset({"olt", "ole", "oeq", "une", "and", "or", "not"})


class Graph:
    def __init__(self) -> None:
        self._values: dict[tuple[Any, ...], Value] = {}

    def make(self, operation: str, *inputs: Value | float, detail: Any = None, fixed: bool = True) -> Value:
        values = tuple(x if isinstance(x, Value) else self.constant(x) for x in inputs)
        key = (operation, detail, *map(id, values))
        if key not in self._values:
            self._values[key] = Value(self, operation, values, detail, fixed and all(v.fixed for v in values))
        return self._values[key]

    def constant(self, number: float) -> Value:
        return self.make("constant", detail=float(number))

    def row(self, index: int, fixed: bool = False) -> Value:
        """A row of the input. A fixed one does not change from step to step."""
        return self.make("row", detail=index, fixed=fixed)

    def rows(self, first: int, count: int, fixed: bool = False) -> list[Value]:
        return [self.row(first + offset, fixed) for offset in range(count)]

    def arguments(self, count: int) -> list[Value]:
        """The inputs of a subroutine."""
        return [self.make("argument", detail=index, fixed=False) for index in range(count)]

    def invoke(self, outputs: tuple[Value, ...], arguments: list[Value]) -> list[Value]:
        """Values of `arguments`, computed by a subroutine that is written out only once."""
        call = self.make("invoke", *arguments, detail=outputs, fixed=False)
        return [self.make("result", call, detail=index) for index in range(len(outputs))]

    def invoke_either(
        self, usual: tuple[Value, ...], careful: tuple[Value, ...], needs_care: Value, arguments: list[Value]
    ) -> list[Value]:
        """By the careful subroutine if any lane needs it. In the other lanes the two must give the same."""
        call = self.make("invoke_either", needs_care, *arguments, detail=(usual, careful), fixed=False)
        return [self.make("result", call, detail=index) for index in range(len(usual))]

    def combine(self, start: Value | float, weights: Iterable[Value | float], values: Iterable[Value]) -> Value:
        """start + the weighted sum of the values."""
        total = start if isinstance(start, Value) else self.constant(start)
        for weight, value in zip(weights, values, strict=False):
            if isinstance(weight, Value) or weight != 0:
                total = value * weight + total
        return total


def operation_count(values: Iterable[Value]) -> int:
    """How many operations these values take in each step."""
    seen, waiting = set(), list(values)
    while waiting:
        if not (value := waiting.pop()).fixed and value not in seen:
            seen.add(value)
            waiting += value.inputs
    return len(seen)


class Value:
    __slots__ = ("detail", "fixed", "graph", "inputs", "operation")

    def __init__(self, graph: Graph, operation: str, inputs: tuple[Value, ...], detail: Any, fixed: bool) -> None:
        self.graph = graph
        self.operation = operation
        self.inputs = inputs
        self.detail = detail
        self.fixed = fixed

    def equals_constant(self, number: float) -> bool:
        return self.operation == "constant" and self.detail == number

    def _lift(self, other: Value | float) -> Value:
        return other if isinstance(other, Value) else self.graph.constant(other)

    def __add__(self, other: Value | float) -> Value:
        other = self._lift(other)
        if self.operation == other.operation == "constant":
            return self.graph.constant(self.detail + other.detail)
        for one, two in ((self, other), (other, self)):
            if one.equals_constant(0):
                return two
        # Fused here rather than by LLVM, so that every kernel of a model rounds in the same way.
        for one, two in ((self, other), (other, self)):
            if one.operation == "fmul" and not one.fixed:
                return self.graph.make("fmuladd", *one.inputs, two)
        return self.graph.make("fadd", self, other)

    def __mul__(self, other: Value | float) -> Value:
        other = self._lift(other)
        if self.operation == other.operation == "constant":
            return self.graph.constant(self.detail * other.detail)
        for one, two in ((self, other), (other, self)):
            if one.equals_constant(1):
                return two
        return self.graph.make("fmul", self, other)

    def __neg__(self) -> Value:
        return self * -1.0

    def __sub__(self, other: Value | float) -> Value:
        return self if self._lift(other).equals_constant(0) else self.graph.make("fsub", self, other)

    def reciprocal(self) -> Value:
        return self if self.equals_constant(1) else self.graph.make("fdiv", 1.0, self)

    def __abs__(self) -> Value:
        return self.graph.make("fabs", self)

    def __lt__(self, other: Value | float) -> Value:
        return self.graph.make("olt", self, other)

    def __le__(self, other: Value | float) -> Value:
        return self.graph.make("ole", self, other)

    def __gt__(self, other: Value | float) -> Value:
        return self.graph.make("olt", other, self)

    def is_zero(self) -> Value:
        if self.operation == "select" and self.inputs[1].equals_constant(1) and self.inputs[2].equals_constant(0):
            return ~self.inputs[0]
        return self.graph.make("oeq", self, 0.0)

    def __and__(self, other: Value) -> Value:
        return self.graph.make("and", self, other)

    def __or__(self, other: Value) -> Value:
        return self.graph.make("or", self, other)

    def __invert__(self) -> Value:
        return self.graph.make("not", self)

    def select(self, where_true: Value | float, where_false: Value | float) -> Value:
        if self.operation == "not":
            return self.inputs[0].select(where_false, where_true)
        return self.graph.make("select", self, where_true, where_false)

    def at_least(self, floor: Value | float) -> Value:
        """The greater of the two; `floor` if either is NaN."""
        return (self > floor).select(self, floor)

    def at_most(self, ceiling: Value | float) -> Value:
        return (self < ceiling).select(self, ceiling)

    def call(self, function: str, *more: Value) -> Value:
        """A function of the C library."""
        if function in ("sqrt", "floor"):
            return self.graph.make(function, self)
        return self.graph.make("call", self, *more, detail=function)

    def power_of_two(self) -> Value:
        """2 to a whole power; 0 well before the slow denormal range, and never infinite."""
        if self.equals_constant(0):
            return self.graph.constant(1)
        return (self < -900).select(0.0, self.graph.make("two_to", self.at_least(-900).at_most(1000)))

    def binary_exponent(self) -> Value:
        """The whole part of the logarithm of its size, to base 2; -1023 for zero."""
        return self.graph.make("exponent_bits", abs(self)) - 1023.0

    def rough_root_over(self, denominator: Value) -> Value:
        """(self / denominator)^(1/16) to within 6 %, read off the exponent bits."""
        return self.graph.make("rough_root", self, denominator)
