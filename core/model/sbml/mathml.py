"""libSBML's trees of MathML as our syntax trees, with function definitions written out."""

import math
from collections.abc import Collection, Mapping
from functools import cache, reduce
from itertools import pairwise
from typing import Any

from core.errors import InputError, quoted
from core.model.functions import MOST_ARGUMENTS
from core.model.parser import parse
from core.model.sbml.formulas import CLOCK, ONE, PI, RATE_OF, ZERO, Budget, filled, number, total
from core.model.sbml.screen import unsupported
from core.model.syntax import Call, Compare, Delayed, Name, Node, Number, Product, names_in

RELATIONS = {"lt": "<", "leq": "<=", "gt": ">", "geq": ">=", "eq": "==", "neq": "!="}

_SAME_NAME = ("abs", "exp", "ln", "floor", "sin", "cos", "tan", "sinh", "cosh", "tanh", "not")
_TOWARD_ZERO = "if(x/y < 0, ceil(x/y), floor(x/y))"
# Stirling's series, four terms on, and rounded: exact as far as 12!, and good to 1e-11 beyond.
_FACTORIAL = (
    "floor(0.5 + sqrt(2*π/(x + 5))*exp((x + 5)*(ln(x + 5) - 1) + 1/(12*(x + 5)) - 1/(360*(x + 5)^3)"
    " + 1/(1260*(x + 5)^5))/((x + 1)*(x + 2)*(x + 3)*(x + 4)))"
)
_LARGEST_FACTORIAL = 170
_TEMPLATES = {
    **{name: f"{name}(x)" for name in _SAME_NAME},
    **{f"arc{name}": f"a{name}(x)" for name in ("sin", "cos", "tan")},
    "ceiling": "ceil(x)",
    "sec": "1/cos(x)",
    "csc": "1/sin(x)",
    "cot": "cos(x)/sin(x)",
    "sech": "1/cosh(x)",
    "csch": "1/sinh(x)",
    "coth": "1/tanh(x)",
    "arcsec": "acos(1/x)",
    "arccsc": "asin(1/x)",
    "arccot": "atan2(if(x < 0, -1, 1), abs(x))",
    "arcsinh": "if(x < 0, -ln(sqrt(x^2 + 1) - x), ln(sqrt(x^2 + 1) + x))",
    "arccosh": "ln(x + sqrt(x^2 - 1))",
    "arctanh": "ln((1 + x)/(1 - x))/2",
    "arcsech": "ln((1 + sqrt(1 - x^2))/x)",
    "arccsch": "ln(1/x + sqrt(1/x^2 + 1))",
    "arccoth": "ln((x + 1)/(x - 1))/2",
    "factorial": _FACTORIAL,
    "divide": "x/y",
    "power": "x^y",
    "minus": "x - y",
    "root": "y^(1/x)",
    "log": "ln(y)/ln(x)",
    "implies": "or(not(x), y)",
    "quotient": _TOWARD_ZERO,
    "rem": f"x - y*{_TOWARD_ZERO}",
}
_CONSTANTS: dict[str, Node] = {
    "true": ONE,
    "false": ZERO,
    "pi": PI,
    "e": Call("exp", (ONE,)),
    "time": CLOCK,
    "avogadro": Number("6.02214179e23"),  # as SBML Level 3 fixes it
}


class MathReader:
    """Holds libSBML's objects, and so must not outlive their document."""

    def __init__(self, functions: Mapping[str, Any], derivatives: Collection[str]) -> None:
        self._functions = functions
        self._derivatives = derivatives
        self._calling: list[str] = []
        self._budget = Budget()

    def read(self, tree: Any, scope: Mapping[str, Node]) -> Node:
        """`scope` gives the meaning of local names."""
        return self._budget.spend(self._node(tree, scope))

    def _node(self, tree: Any, scope: Mapping[str, Node]) -> Node:
        kind = _kinds().get(tree.getType(), "unknown")
        if tree.isNumber():
            return number(_value(tree, kind))
        if kind == "name":
            return scope.get(tree.getName()) or Name(tree.getName() or "")
        if kind in _CONSTANTS:
            return _CONSTANTS[kind]
        parts = [self._node(child, scope) for child in _operands(tree, kind)]
        return self._call(tree.getName() or "", parts) if kind == "function" else _applied(kind, parts)

    def _call(self, name: str, arguments: list[Node]) -> Node:
        if name in self._derivatives:
            return _applied("rate_of", arguments)
        function = self._functions.get(name)
        if function is None or function.getBody() is None:
            raise InputError(f"The function {quoted(name)} is used, but not defined.")
        if name in self._calling:
            raise InputError(f"The function {quoted(name)} calls itself.")
        names = [function.getArgument(k).getName() for k in range(function.getNumArguments())]
        if len(names) != len(arguments):
            raise InputError(f"The function {quoted(name)} takes {len(names)} arguments, not {len(arguments)}.")
        self._calling.append(name)
        body = self.read(function.getBody(), dict(zip(names, arguments, strict=True)))
        self._calling.pop()
        return body


@cache
def _kinds() -> dict[int, str]:
    """AST_FUNCTION_ARCSIN is "arcsin", and so on."""
    import libsbml

    prefixes = ("AST_", "FUNCTION_", "LOGICAL_", "RELATIONAL_", "CONSTANT_", "NAME_")
    constants = {name: code for name, code in vars(libsbml).items() if name.startswith("AST_")}
    return {code: reduce(str.removeprefix, prefixes, name).lower() for name, code in constants.items()}


def _value(tree: Any, kind: str) -> float:
    """libSBML's own 1.1 × 10^-3 is a digit off."""
    return float(f"{tree.getMantissa():.17f}e{tree.getExponent()}") if kind == "real_e" else tree.getValue()


def _operands(tree: Any, kind: str) -> list[Any]:
    """libSBML nests a long sum or product to the left, one level for each term."""
    later: list[Any] = []
    while kind in ("plus", "times") and tree.getNumChildren() == 2 and tree.getChild(0).getType() == tree.getType():
        later.append(tree.getChild(1))
        tree = tree.getChild(0)
    return [*(tree.getChild(k) for k in range(tree.getNumChildren())), *reversed(later)]


def _applied(kind: str, parts: list[Node]) -> Node:
    match kind, parts:
        case "plus", _:
            return total(parts)
        case "times", _:
            return Product(("*",) * len(parts), tuple(parts)) if parts else ONE
        case "minus", [only]:
            return filled("-x", x=only)
        case "root", [Number("2"), only] | [only]:
            return Call("sqrt", (only,))
        case "log", [Number("10"), only] | [only]:
            return Call("log10", (only,))
        case "factorial", [Number(text)] if text.isdigit() and int(text) <= _LARGEST_FACTORIAL:
            return number(float(math.factorial(int(text))))
        case "piecewise", [_, *_]:
            return _piecewise(parts)
        case ("and" | "or", _) | ("min" | "max", [_, *_]):
            return _of_many(kind, parts)
        case "xor", _:
            return reduce(lambda a, b: filled("not(a) != not(b)", a=a, b=b), [ZERO, *parts])
        case _, [_, _, *_] if kind in RELATIONS:
            return _of_many("and", [Compare(RELATIONS[kind], pair) for pair in pairwise(parts)])
        case "delay", [_, _]:
            return Delayed(tuple(parts))
        case "rate_of", [_]:
            return Call(RATE_OF, tuple(parts))
    if kind not in _TEMPLATES:
        raise unsupported(f"the MathML operator {quoted(kind)} with {len(parts)} arguments")
    places = sorted({"x", "y"}.intersection(names_in(parse(_TEMPLATES[kind]))))
    if len(places) != len(parts):
        raise InputError(f"MathML's {kind} is given {len(parts)} arguments, and takes {len(places)}.")
    return filled(_TEMPLATES[kind], **dict(zip(places, parts, strict=True)))


def _of_many(function: str, parts: list[Node]) -> Node:
    if len(parts) > MOST_ARGUMENTS:
        return _of_many(function, [*parts[MOST_ARGUMENTS:], Call(function, tuple(parts[:MOST_ARGUMENTS]))])
    if len(parts) > 1:
        return Call(function, tuple(parts))
    if not parts:
        return ONE if function == "and" else ZERO
    return parts[0] if function in ("min", "max") else _truth(parts[0])


def _truth(node: Node) -> Node:
    is_logical = isinstance(node, Compare) or (isinstance(node, Call) and node.function in ("and", "or", "not"))
    return node if is_logical else Compare("!=", (node, ZERO))


def _piecewise(parts: list[Node]) -> Node:
    """Where no piece holds and there is no otherwise, SBML has no value; nor has this, which divides by zero."""
    if len(parts) % 2 == 0:
        parts = [*parts[:-2], filled("value/holds", value=parts[-2], holds=_truth(parts[-1]))]
    result = parts[-1]
    for value, condition in reversed(list(zip(parts[:-1:2], parts[1::2], strict=True))):
        result = Call("if", (condition, value, result))
    return result
