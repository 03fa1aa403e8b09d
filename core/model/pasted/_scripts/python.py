"""Python, from the tree that its own parser gives. That only parses: nothing is compiled or run."""

import ast
import re
import textwrap
import warnings
from collections.abc import Iterable
from functools import reduce
from itertools import pairwise

from core.model.pasted._scripts.code import Code, Kind
from core.model.pasted.result import Refusal

_SIGNS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "^",
    ast.Mod: "mod",
    ast.FloorDiv: "//",
    ast.MatMult: "@",
    ast.UAdd: "+",
    ast.USub: "-",
    ast.Not: "not",
    ast.BitXor: "^ (which in Python is no power)",
    ast.BitAnd: "and",
    ast.BitOr: "or",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Is: "==",
    ast.IsNot: "!=",
}
_HARMLESS_DECORATORS = ("jit", "njit", "staticmethod", "dataclass")
# A notebook's commands, and the print statement of Python 2.
_NOT_PYTHON_3 = re.compile(r"^([ \t]*)(?:[%!][%A-Za-z]\w|print[ \t]+[^(\s=]|```).*", re.MULTILINE)


def parse_python(source: str) -> Code:
    if re.search(r"^>>> ", source, re.MULTILINE):
        source = "\n".join(line[4:] if line.startswith((">>>", "...")) else "" for line in source.split("\n"))
    source = _NOT_PYTHON_3.sub(r"\1pass", textwrap.dedent(source.replace("\xa0", " ")))
    try:
        with warnings.catch_warnings(action="ignore"):
            return _block(ast.parse(source).body)
    except SyntaxError as error:
        raise Refusal(error.lineno or 0, f"This is not valid Python: {error.msg}.") from error
    except (ValueError, MemoryError) as error:
        raise Refusal(0, "This is not valid Python.") from error


def _block(statements: Iterable[ast.stmt]) -> Code:
    parts = tuple(code for statement in statements for code in _statement(statement))
    return Code(Kind.BLOCK, "", parts, parts[0].line if parts else 0)


def _statement(node: ast.stmt) -> list[Code]:
    def made(kind: Kind, *parts: Code, text: str = "") -> list[Code]:
        return [Code(kind, text, parts, node.lineno)]

    match node:
        case ast.Expr(ast.Constant()) | ast.Pass() | ast.Assert() | ast.Raise():
            return []
        case ast.Expr(value):
            return [_expression(value)]
        case ast.Assign([first, *others], value):
            copies = [made(Kind.ASSIGN, _expression(other), _expression(first))[0] for other in others]
            return made(Kind.ASSIGN, _expression(first), _expression(value)) + copies
        case ast.AnnAssign(target, _, value):
            return made(Kind.ASSIGN, _expression(target), _expression(value or target))
        case ast.AugAssign(target, sign, value):
            return made(Kind.ASSIGN, _expression(target), _operation(sign, target, value))
        case ast.FunctionDef(name) if _is_plain(node.decorator_list):
            return made(Kind.ASSIGN, Code(Kind.NAME, name), _function(node.args, _block(node.body), node.lineno))
        case ast.ClassDef(name) if _is_plain(node.decorator_list):
            members = made(Kind.CLASS, _block(node.body), *map(_expression, node.bases))
            return made(Kind.ASSIGN, Code(Kind.NAME, name), *members)
        case ast.Return(value):
            return made(Kind.RETURN, *([_expression(value)] if value else []))
        case ast.If(test, then, otherwise):
            return made(Kind.IF, _expression(test), _block(then), _block(otherwise))
        case ast.For(target, source, body, []):
            return made(Kind.FOR, _expression(target), _expression(source), _block(body))
        case ast.While(_, body, []):
            return made(Kind.REPEAT, _block(body))
        case ast.Break() | ast.Continue():
            return made(Kind.LEAVE)
        case ast.Global(names) | ast.Nonlocal(names):
            return made(Kind.GLOBAL, *(Code(Kind.NAME, name) for name in names))
        case ast.Import(names) | ast.ImportFrom(_, names):
            return [made(Kind.IMPORT, Code(Kind.NAME, n.asname or n.name), text=n.name)[0] for n in names]
        case ast.With(_, body):
            return [_block(body)]
        case ast.Try(body, _, otherwise, final):
            return [_block([*body, *otherwise, *final])]
    return [_unread(node)]


def _is_plain(decorators: list[ast.expr]) -> bool:
    return all(ast.unparse(one).partition("(")[0].rpartition(".")[2] in _HARMLESS_DECORATORS for one in decorators)


def _unread(node: ast.stmt | ast.expr) -> Code:
    names = [part.id for part in ast.walk(node) if isinstance(part, ast.Name) and not isinstance(part.ctx, ast.Load)]
    names += [node.name] if isinstance(node, ast.FunctionDef | ast.ClassDef) else []
    return Code(
        Kind.UNREAD, "This kind of Python is not followed", tuple(Code(Kind.NAME, n) for n in names), node.lineno
    )


def _function(arguments: ast.arguments, body: Code, line: int) -> Code:
    def parameter(name: ast.arg, default: ast.expr | None) -> Code:
        return Code(Kind.NAMED, name.arg, (_expression(default),)) if default else Code(Kind.NAME, name.arg)

    ordered = [*arguments.posonlyargs, *arguments.args]
    defaults = [None] * (len(ordered) - len(arguments.defaults)) + [*arguments.defaults]
    parameters = (
        *map(parameter, ordered, defaults),
        *(Code(Kind.SPREAD, "*", (parameter(name, None),)) for name in [arguments.vararg] if name),
        *map(parameter, arguments.kwonlyargs, arguments.kw_defaults),
        *(Code(Kind.SPREAD, "**", (parameter(name, None),)) for name in [arguments.kwarg] if name),
    )
    return Code(Kind.FUNCTION, "", (Code(Kind.LIST, "", parameters), body), line)


def _operation(sign: ast.AST, *operands: ast.expr) -> Code:
    return Code(
        Kind.OPERATION,
        _SIGNS.get(type(sign), type(sign).__name__),
        tuple(map(_expression, operands)),
        operands[0].lineno,
    )


def _expression(node: ast.expr | None) -> Code:
    if node is None:
        return Code(Kind.EMPTY)

    def made(kind: Kind, *parts: Code, text: str = "") -> Code:
        return Code(kind, text, parts, node.lineno)

    def chained(sign: str, parts: Iterable[Code]) -> Code:
        return reduce(lambda left, right: made(Kind.OPERATION, left, right, text=sign), parts)

    match node:
        case ast.Constant(bool(value)) | ast.Constant(None as value):
            return made(Kind.NAME, text=str(value))
        case ast.Constant(int(value) | float(value)) if abs(value) < 1e308:
            return made(Kind.NUMBER, text=repr(value))
        case ast.Constant(str(value)) | ast.Name(value):
            return made(Kind.NAME if isinstance(node, ast.Name) else Kind.TEXT, text=value)
        case ast.UnaryOp(sign, operand):
            return _operation(sign, operand)
        case ast.BinOp(left, sign, right):
            return _operation(sign, left, right)
        case ast.BoolOp(sign, values):
            return chained("and then" if isinstance(sign, ast.And) else "or then", map(_expression, values))
        case ast.Compare(left, signs, others):
            pairs = zip(signs, pairwise([left, *others]), strict=True)
            return chained("and", (_operation(sign, *pair) for sign, pair in pairs))
        case ast.IfExp(test, then, otherwise):
            return made(Kind.IF, *map(_expression, (test, then, otherwise)))
        case ast.List(items) | ast.Tuple(items):
            return made(Kind.LIST, *map(_expression, items))
        case ast.Dict(keys, values) if all(key is None or isinstance(key, ast.Constant) for key in keys):
            names = [str(key.value) if isinstance(key, ast.Constant) else None for key in keys]
            return made(Kind.CALL, made(Kind.NAME, text="dict"), *map(_named, names, values))
        case ast.Call(function, arguments, keywords):
            named = (_named(keyword.arg, keyword.value) for keyword in keywords)
            return made(Kind.CALL, _expression(function), *map(_expression, arguments), *named)
        case ast.Attribute(owner, name):
            return made(Kind.FIELD, _expression(owner), text=name)
        case ast.Subscript(owner, index):
            indices = index.elts if isinstance(index, ast.Tuple) else [index]
            return made(Kind.INDEX, _expression(owner), *map(_expression, indices))
        case ast.Slice(first, beyond, step):
            return made(Kind.OPERATION, *map(_expression, (first, step, beyond)), text="slice")
        case ast.Starred(value):
            return made(Kind.SPREAD, _expression(value), text="*")
        case ast.Lambda(arguments, body):
            return _function(arguments, made(Kind.RETURN, _expression(body)), node.lineno)
        case ast.ListComp(element, [loop]) | ast.GeneratorExp(element, [loop]) if not loop.ifs:
            return made(Kind.EACH, *map(_expression, (loop.target, loop.iter, element)))
    return _unread(node)


def _named(name: str | None, value: ast.expr) -> Code:
    kind, text = (Kind.SPREAD, "**") if name is None else (Kind.NAMED, name)
    return Code(kind, text, (_expression(value),), value.lineno)
