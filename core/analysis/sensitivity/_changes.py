"""How fast a formula changes along a run, as another formula. It is made without sympy, which is slow to load."""

from collections.abc import Mapping

from core.errors import InputError, quoted
from core.model.parser import parse
from core.model.syntax import Call, Group, Name, Node, Number, Power, Product, Sum, names_in, substitute, to_text

_ZERO = Number("0")
# Of a function of u, or of u and v, whose own rates are du and dv.
_RULES = {
    "*": "du*v + u*dv",
    "/": "(du - u*dv/v)/v",
    "fixed power": "v*u^(v - 1)*du",
    "power": "u^v*(dv*log(u) + v*du/u)",
    "exp": "exp(u)*du",
    "log": "du/u",
    "ln": "du/u",
    "log10": "du/u/log(10)",
    "sqrt": "du/2/sqrt(u)",
    "sin": "cos(u)*du",
    "cos": "-sin(u)*du",
    "tanh": "(1 - tanh(u)^2)*du",
    "atan": "du/(1 + u^2)",
    "abs": "sign(u)*du",
    "min": "if(u < v, du, dv)",
    "max": "if(u > v, du, dv)",
}


def change_of(node: Node, rates: Mapping[str, Node]) -> Node:
    """`rates` has that of each name that moves."""
    if rates.keys().isdisjoint(names_in(node)):
        return _ZERO
    match node:
        case Name(name):
            return Group((rates[name],))
        case Group((inner,)):
            return change_of(inner, rates)
        case Sum(signs, parts):
            return Group((Sum(signs, tuple(change_of(part, rates) for part in parts)),))
        case Product(signs, parts):
            before = Product(signs[:-1], parts[:-1]) if len(parts) > 2 else parts[0]
            return _by_rule(signs[-1], (before, parts[-1]), rates)
        case Power(parts):
            return _by_rule("fixed power" if change_of(parts[1], rates) == _ZERO else "power", parts, rates)
        case Call(function, parts) if function in _RULES:
            return _by_rule(function, (Call(function, parts[:-1]), parts[-1]) if len(parts) > 2 else parts, rates)
    raise InputError(
        f"The peak of a formula that holds {quoted(to_text(node))} cannot be located. "
        "Use arithmetic, powers, exp, log, sqrt, sin, cos, tanh, atan, abs, min and max."
    )


def _by_rule(rule: str, parts: tuple[Node, ...], rates: Mapping[str, Node]) -> Node:
    named = dict(zip("uv", parts, strict=False))
    changes = {f"d{name}": change_of(part, rates) for name, part in named.items()}
    return Group((substitute(parse(_RULES[rule]), named | changes),))
