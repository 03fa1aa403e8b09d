"""Statements that work by changing something, and those that cannot."""

from dataclasses import replace

from core.errors import quoted
from core.model.pasted._scripts.arrays import Arrays
from core.model.pasted._scripts.code import Code, Kind
from core.model.pasted._scripts.library import library_call
from core.model.pasted._scripts.values import Arguments, Form, Opaque, Row, Span, Value
from core.model.pasted.result import Language
from core.model.syntax import Node

HARMLESS = frozenset(
    """print cat message disp display fprintf printf warning error stop stopifnot assert detach clc clear clearvars
    close clf cla figure hold grid axis box legend format tic toc drawnow pause shg colorbar colormap shading subplot
    xlim ylim zoom rng more pkg whos who echo diary syms gca gcf rotate3d view beep commandwindow home nexttile
    addpath cd save warn arguments""".split()  # noqa: SIM905
)
_SETTERS = ("load", "run", "source", "eval", "evalin", "assignin", "assign", "exec", "execfile", "setattr", "v2struct")


def may_set_variables(code: Code, language: Language) -> bool:
    """In MATLAB, a name alone runs the script of that name."""
    if code.kind is Kind.NAME:
        return language is Language.MATLAB
    return code.kind is Kind.CALL and any(part.text in (*_SETTERS, "globals") for part in code.parts[0].within())


def method_result(owner: Row | Node | Span, name: str, arguments: Arguments, arrays: Arrays) -> tuple[Value, Value]:
    """What a method of a Python list, array or dict returns, and what becomes of its owner."""
    values = arguments.plain
    if not isinstance(owner, Row) or name in ("sum", "dot", "mean", "min", "max", "prod"):
        return library_call(name, Arguments([("", owner), *arguments.pairs]), arrays), owner
    match name, values:
        case "copy" | "flatten" | "ravel", [] if name == "copy" or not owner.is_matrix:
            return replace(owner), owner
        case "tolist" | "values", []:
            return Row(owner.items, Form.LIST), owner
        case "get", [str(key), *default]:
            return owner.fields.get(key, default[0] if default else None), owner
        case "append", [item]:
            return None, Row((*owner.items, item), Form.LIST)
        case "extend", [Row(items)]:
            return None, Row((*owner.items, *items), Form.LIST)
        case "update", [] | [Row()]:
            new = {key: item for value in values if isinstance(value, Row) for key, item in value.fields.items()}
            return None, Row.of(owner.fields | new | arguments.named)
    opaque = Opaque(f"The method {quoted(name)} is not followed")
    return opaque, owner if name in ("items", "keys", "index", "count", "reshape", "astype") else opaque
