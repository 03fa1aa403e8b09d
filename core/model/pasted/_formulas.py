"""Building syntax trees with the brackets that their meaning needs, whatever language they came from."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from types import UnionType

from core.model.functions import ARITY, CONSTANTS, evaluate
from core.model.numbers import exact_text
from core.model.syntax import Call, Compare, Group, Name, Node, Number, Power, Product, Sum, names_in, ungrouped

ZERO, ONE = Number("0"), Number("1")
# No language can spell these, so they stay apart from a parameter that is called pi or t.
PI, CLOCK = Name("#pi"), Name("#t")
EULER = Call("exp", (ONE,))
_OTHER_SPELLINGS = {
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2")},
    "fabs": "abs",
    "absolute": "abs",
    "ceiling": "ceil",
    "sgn": "sign",
    "ln": "log",
    "minimum": "min",
    "maximum": "max",
    "fmin": "min",
    "fmax": "max",
    "pmin": "min",
    "pmax": "max",
    "heaviside": "heav",
    "unitstep": "heav",
    "heavisidetheta": "heav",
    "ifelse": "if",
    "where": "if",
    "logical_and": "and",
    "logical_or": "or",
    "logical_not": "not",
}


def number(value: float) -> Node:
    return negated(number(-value)) if value < 0 else Number(exact_text(value + 0.0))


def negated(node: Node) -> Node:
    return Sum(("-",), (_bracketed(node, Sum | Compare),))


def combined(sign: str, left: Node, right: Node) -> Node:
    """For + - * / ^ and the relations."""
    if (sign, left) == ("+", ZERO):  # as a sum begins in a loop
        return right
    if sign in ("+", "-"):
        signs, parts = (left.signs, left.parts) if isinstance(left, Sum) else (("+",), (_bracketed(left, Compare),))
        return Sum((*signs, sign), (*parts, _bracketed(right, Sum | Compare)))
    if sign in ("*", "/"):
        return _product(sign, left, right)
    if sign == "^":
        if ungrouped(left) == EULER:
            return call("exp", right)
        loose = Sum | Compare | Product | Power
        return Power((_bracketed(left, loose), _bracketed(right, loose)))
    return Compare(sign, (_bracketed(left, Compare), _bracketed(right, Compare)))


def _product(sign: str, left: Node, right: Node) -> Node:
    if isinstance(left, Sum) and left.signs == ("-",):
        return negated(_product(sign, left.parts[0], right))
    signs, parts = (
        (left.signs, left.parts) if isinstance(left, Product) else (("*",), (_bracketed(left, Sum | Compare),))
    )
    if sign == "*" and isinstance(right, Product):
        return Product((*signs, *right.signs), (*parts, *right.parts))
    return Product((*signs, sign), (*parts, _bracketed(right, Sum | Compare | Product)))


def _bracketed(node: Node, kinds: type | UnionType) -> Node:
    return Group((node,)) if isinstance(node, kinds) else node


def call(function: str, *arguments: Node) -> Node:
    return Call(function, tuple(map(ungrouped, arguments)))


def function_named(name: str) -> str:
    """Ours for a function of this name in any of the languages, or ""."""
    ours = _OTHER_SPELLINGS.get(name, name)
    return ours if ours in ARITY else ""


def fits(function: str, count: int) -> bool:
    return ARITY[function][0] <= count <= ARITY[function][1]


def rebuilt(node: Node, change: Callable[[Node], Node | None]) -> Node:
    """With each part replaced for which `change` gives something, and the brackets that are then needed."""
    if (new := change(node)) is not None:
        return new
    if isinstance(node, Name | Number):
        return node
    parts = [rebuilt(part, change) for part in node.parts]
    match node:
        case Group():
            return parts[0]
        case Sum(signs) | Product(signs):
            whole = negated(parts[0]) if signs[0] == "-" else parts[0]
            for sign, part in zip(signs[1:], parts[1:], strict=True):
                whole = combined(sign, whole, part)
            return whole
        case Power():
            return combined("^", *parts)
        case Compare(relation):
            return combined(relation, *parts)
    return replace(node, parts=tuple(parts))


def with_names(node: Node, new: Mapping[str, Node]) -> Node:
    return rebuilt(node, lambda part: new.get(part.name) if isinstance(part, Name) else None)


def is_constant(node: Node) -> bool:
    return set(names_in(node)) <= {PI.name}


def value_of(node: Node, lookup: Callable[[str], float | None] = lambda _: None) -> float | None:
    """None unless every name has a value and the result is finite."""
    values = {name: CONSTANTS["pi"] if name == PI.name else lookup(name) for name in names_in(node)}
    if None in values.values():
        return None
    value = float(evaluate(node, values))
    return value if math.isfinite(value) else None


def lag_in(time: Node) -> Node | None:
    """tau, from t - tau."""
    match ungrouped(time):
        case Sum(("+", "-", *later), (first, lag, *rest)) if first == CLOCK:
            for sign, part in zip(later, rest, strict=True):
                lag = combined("-" if sign == "+" else "+", lag, part)
            return None if CLOCK.name in names_in(lag) else lag
    return None
