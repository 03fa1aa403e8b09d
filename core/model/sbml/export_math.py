"""Our formulas as MathML."""

from collections.abc import Mapping
from functools import reduce

from core.errors import InputError
from core.model.functions import CONSTANTS
from core.model.sbml.formulas import ONE, ZERO, filled
from core.model.sbml.mathml import RELATIONS
from core.model.syntax import TIME, Call, Compare, Delayed, Name, Node, Number, Power, Product, Sum, ungrouped

_SYMBOL = '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/{0}">{0}</csymbol>'
_RELATIONS = {ours: theirs for theirs, ours in RELATIONS.items()}
_RENAMED = {"log": "ln", "log10": "log", "sqrt": "root", "ceil": "ceiling"}
_RENAMED |= {f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan")}
_REWRITTEN = {
    "heav": "x >= 0",
    "sign": "if(x > 0, 1, if(x < 0, -1, 0))",
    "mod": "x - y*floor(x/y)",
    "atan2": "if(y > 0, atan(x/y), if(y < 0, atan(x/y) + if(x < 0, -h, h), sign(x)*h/2))",
}
_LOGICAL = ("and", "or", "not")
_HALF_TURN = Name("#pi")  # which no model can have declared


class MathWriter:
    """Before Level 3 Version 2, and in many tools still, a truth is no number: so each is converted."""

    def __init__(self, ids: Mapping[str, str]) -> None:
        constants = dict.fromkeys((*CONSTANTS, _HALF_TURN.name), "<pi/>")
        self._names = {**constants, TIME: _SYMBOL.format("time"), **{n: f"<ci>{new}</ci>" for n, new in ids.items()}}

    def content(self, node: Node, is_condition: bool = False) -> str:
        return self._truth(node) if is_condition else self._number(node)

    def _truth(self, node: Node) -> str:
        match node := ungrouped(node):
            case Compare(relation, parts):
                return _apply(_RELATIONS[relation], *map(self._number, parts))
            case Call(function, parts) if function in _LOGICAL:
                return _apply(function, *map(self._truth, parts))
        return self._truth(Compare("!=", (node, ZERO)))

    def _number(self, node: Node) -> str:
        match node := ungrouped(node):
            case Number(text):
                mantissa, _, exponent = repr(float(text)).partition("e")
                if exponent:
                    return f'<cn type="e-notation">{mantissa}<sep/>{int(exponent)}</cn>'
                return f"<cn>{mantissa.removesuffix('.0')}</cn>"
            case Name(name):
                return self._names[name]
            case Sum(signs, parts):
                terms = [self._number(part) for part in parts]
                signed = [term if s == "+" else _apply("minus", term) for s, term in zip(signs, terms, strict=True)]
                return _apply("plus", *signed) if len(signed) > 1 else signed[0]
            case Product(signs, parts):
                above, below = ([self._number(p) for s, p in zip(signs, parts, strict=True) if s == o] for o in "*/")
                top = _apply("times", *above) if len(above) > 1 else above[0]
                return reduce(lambda a, b: _apply("divide", a, b), below, top)
            case Power(parts):
                return _apply("power", *map(self._number, parts))
            case Delayed(parts):
                return f"<apply>{_SYMBOL.format('delay')}{''.join(map(self._number, parts))}</apply>"
            case Call(function, parts) if function not in _LOGICAL:
                return self._call(function, parts)
        return self._call("if", (node, ONE, ZERO))

    def _call(self, function: str, parts: tuple[Node, ...]) -> str:
        if function in ("erf", "erfc"):
            raise InputError(f"The model uses {function}, which SBML does not have. An XPPAUT file can hold it.")
        if function in _REWRITTEN:
            return self._number(filled(_REWRITTEN[function], x=parts[0], y=parts[-1], h=_HALF_TURN))
        if function == "if":
            piece = f"<piece>{self._number(parts[1])}{self._truth(parts[0])}</piece>"
            return f"<piecewise>{piece}<otherwise>{self._number(parts[2])}</otherwise></piecewise>"
        return _apply(_RENAMED.get(function, function), *map(self._number, parts))


def _apply(operator: str, *operands: str) -> str:
    return f"<apply><{operator}/>{''.join(operands)}</apply>"
