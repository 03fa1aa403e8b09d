"""Putting syntax trees together, with only the brackets that a person would write."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from core import limits
from core.errors import InputError
from core.model.numbers import exact_text
from core.model.parser import parse
from core.model.syntax import Call, Compare, Delayed, Group, Name, Node, Number, Power, Product, Sum, substitute, walk

# No SBML id is written so. Until the end of a translation, t and pi may be the file's own names.
CLOCK, PI = Name("#t"), Name("π")
ZERO, ONE = Number("0"), Number("1")
RATE_OF = "rateOf"
# Formulas are written out several times over on their way to a model.
_MOST_TERMS_IN_ALL = 30 * limits.EXPANDED_TERMS


class Budget:
    """Each level of functions or rules can double a formula, so sizes are counted before any work on them."""

    def __init__(self) -> None:
        self._spent = 0

    def spend(self, node: Node) -> Node:
        size = sum(1 for _ in islice(walk(node), limits.EXPANDED_TERMS + 1))
        self._spent += size
        if size > limits.EXPANDED_TERMS or self._spent > _MOST_TERMS_IN_ALL:
            limit = f"{limits.EXPANDED_TERMS:,} terms"
            raise InputError(f"With functions and rules written out, the formulas pass the limit of {limit}.")
        return node


def number(value: float) -> Node:
    if not math.isfinite(value):
        raise InputError("The model uses INF or NaN as a number. EcoEpi runs on finite numbers only.")
    size = Number(exact_text(abs(value)))
    return Sum(("-",), (size,)) if value < 0 else size


def filled(template: str, **parts: Node) -> Node:
    return substitute(parse(template), parts)


def total(terms: Iterable[Node]) -> Node:
    parts = tuple(terms)
    return Sum(("+",) * len(parts), parts) if parts else ZERO


def divided(node: Node, divisor: Node) -> Node:
    """Kinetic laws usually hold their compartment's size as a factor, and then it cancels."""
    match node := tidied(node):
        case Sum(signs, terms):
            return Sum(signs, tuple(divided(term, divisor) for term in terms))
        case Product(signs, parts) if ("*", divisor) in (factors := list(zip(signs, parts, strict=True))):
            factors.remove(("*", divisor))
            return _product(factors)
    return filled("a/b", a=node, b=divisor)


def tidied(node: Node) -> Node:
    """The same value, in a tree whose text reads back as itself."""
    if isinstance(node, Name | Number):
        return node
    parts = tuple(map(tidied, node.parts))
    match node:
        case Group():
            return parts[0]
        case Sum(signs):
            return _sum(zip(signs, parts, strict=True))
        case Product(signs):
            return _product(zip(signs, parts, strict=True))
        case Power():
            parts = tuple(_bracketed(part, Sum, Product, Power, Compare) for part in parts)
        case Compare():
            parts = tuple(_bracketed(part, Compare) for part in parts)
        case Delayed():
            parts = parts[0], _bracketed(parts[1], Sum, Compare)
        case Call("if") if parts[1:] == (ONE, ZERO) and isinstance(parts[0], Compare):
            return parts[0]
    return replace(node, parts=parts)


def _bracketed(node: Node, *kinds: type) -> Node:
    return Group((node,)) if isinstance(node, kinds) else node


def _sum(terms: Iterable[tuple[str, Node]]) -> Node:
    flat: list[tuple[str, Node]] = []
    for sign, term in terms:
        if isinstance(term, Sum) and (sign == "+" or len(term.parts) == 1):
            flat += [("+" if own == sign else "-", part) for own, part in zip(term.signs, term.parts, strict=True)]
        elif term != ZERO:
            flat.append((sign, _bracketed(term, Sum, Compare)))
    match flat:
        case []:
            return ZERO
        case [("+", Group((only,)) | only)]:
            return only
        # MathML has no mod, and forcing is known to repeat only if it is written with one.
        case [("+", whole), ("-", Product(("*", "*"), (a, Call("floor", (ratio,))) | (Call("floor", (ratio,)), a)))]:
            if ratio == tidied(filled("a/b", a=whole, b=a)):
                return Call("mod", (tidied(whole), tidied(a)))
    return Sum(*map(tuple, zip(*flat, strict=True)))


def _product(factors: Iterable[tuple[str, Node]]) -> Node:
    flat: list[tuple[str, Node]] = []
    negative = False
    for sign, factor in factors:
        if isinstance(factor, Sum) and factor.signs == ("-",):
            negative, factor = not negative, factor.parts[0]
        if isinstance(factor, Product) and sign == "*":
            flat += zip(factor.signs, factor.parts, strict=True)
        else:
            flat.append((sign, _bracketed(factor, Sum, Product, Compare)))
    flat = [pair for pair in flat if pair[1] != ONE]
    if not flat or flat[0][0] == "/":
        flat.insert(0, ("*", ONE))
    product = Product(*map(tuple, zip(*flat, strict=True))) if len(flat) > 1 else tidied(flat[0][1])
    return _sum([("-", product)]) if negative else product
