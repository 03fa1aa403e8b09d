"""The languages' own functions, as far as models use them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from core.errors import quoted
from core.model.pasted._formulas import ONE, ZERO, call, combined, fits, function_named, number
from core.model.pasted._scripts.arrays import LONGEST, Arrays
from core.model.pasted._scripts.values import Arguments, Closure, Foreign, Form, Opaque, Row, Span, Value
from core.model.pasted.result import Language
from core.model.syntax import Node, Number

_TWO = Number("2")
_UNCHANGED = (
    *("float", "double", "float64", "as.double", "real", "as.list", "list2env", "num2cell", "unname", "copy"),
    *("deepcopy", "drop", "squeeze", "invisible", "as.numeric", "as.vector", "as.matrix", "atleast_1d"),
)
_FORMULAS: dict[tuple[str, int], Callable[..., Node]] = {
    **dict.fromkeys([("pow", 2), ("power", 2)], partial(combined, "^")),
    **dict.fromkeys([("multiply", 2), ("times", 2)], partial(combined, "*")),
    ("divide", 2): partial(combined, "/"),
    ("square", 1): lambda x: combined("^", x, _TWO),
    ("log", 2): lambda x, base: combined("/", call("log", x), call("log", base)),
    ("log2", 1): lambda x: combined("/", call("log", x), call("log", _TWO)),
    ("log1p", 1): lambda x: call("log", combined("+", ONE, x)),
    ("expm1", 1): lambda x: combined("-", call("exp", x), ONE),
    ("heaviside", 2): lambda x, at_zero: call("heav", x) if at_zero == ONE else _step(x, at_zero),
    ("heaviside", 1): lambda x: _step(x, Number("0.5")),
    ("clip", 3): lambda x, low, high: call("min", call("max", x, low), high),
    ("bool", 1): lambda x: combined("!=", x, ZERO),
    ("rem", 2): lambda x, y: combined("*", call("sign", x), call("mod", call("abs", x), call("abs", y))),
}


def library_call(name: str, arguments: Arguments, arrays: Arrays) -> Value:
    values, language = arguments.plain, arrays.language
    if built := _built(name, arguments, arrays):
        return built
    if name in _UNCHANGED and len(values) == 1:
        return values[0]
    if name in ("seq", "range", "arange", "linspace", "seq_len", "seq_along"):
        return _sequence(name, arguments, arrays)
    if name in ("zeros", "ones", "empty", "numeric", "vector", "rep", "matrix") or name.endswith("_like"):
        return _filled(name, arguments, arrays)
    if arguments.named.keys() - {"na.rm", "dtype"}:
        raise Opaque(f"The function {quoted(name)} is not followed with these arguments")
    if name in ("sum", "prod") and language is Language.R:
        values = [_flattened([("", value) for value in values])] if len(values) > 1 else values
    if len(values) == 1 and (found := _of_vector(name, values[0], arrays)) is not None:
        return found
    if (name, len(values)) in _FORMULAS and not (name == "square" and language is Language.MATLAB):
        return arrays.each(_FORMULAS[name, len(values)], *values)
    if name in ("dot", "matmul") and len(values) == 2:
        return arrays.operation("@", values)
    if name in ("strcmp", "identical") and len(values) == 2:
        return arrays.operation("==", values)
    if name in ("min", "max") and language is not Language.MATLAB:  # of all items, not item by item
        values = [item for value in values for item in (value.items if isinstance(value, Row) else [value])]
    if (ours := function_named(name)) and fits(ours, len(values)):
        return arrays.each(partial(call, ours), *values)
    raise Opaque(f"The function {quoted(name)} is not one that EcoEpi knows")


def _step(x: Node, at_zero: Node) -> Node:
    return call("if", combined(">", x, ZERO), ONE, call("if", combined("<", x, ZERO), ZERO, at_zero))


def _built(name: str, arguments: Arguments, arrays: Arrays) -> Value:
    """A vector, a list or a record; None for any other function."""
    values, is_r = arguments.plain, arrays.language is Language.R
    if is_r and name in ("c", "unlist", "cbind", "rbind", "data.frame"):
        parts = [(key, value) for key, value in arguments.pairs if key != "use.names" and value is not None]
        if name not in ("c", "unlist") and len(parts) > 1 and any(isinstance(value, Row) for _, value in parts):
            return Row(tuple(value for _, value in parts)) if name == "rbind" else Opaque("Columns are not followed")
        return _flattened(parts)
    if is_r and name == "list":
        return Row(tuple(value for _, value in arguments.pairs), Form.LIST, tuple(key for key, _ in arguments.pairs))
    if name in ("dict", "SimpleNamespace", "struct", "odeset", "ddeset"):
        old = {key: item for value in values[:1] if isinstance(value, Row) for key, item in value.fields.items()}
        paired = values[bool(old) :]
        if len(paired) % 2 == 0 and all(isinstance(key, str) for key in paired[::2]):
            return Row.of(old | dict(zip(map(str, paired[::2]), paired[1::2], strict=True)) | arguments.named)
    if name in ("setNames", "structure") and isinstance(row := arguments.matched("object", "nm").get("object"), Row):
        return with_item_names(row, arguments.pairs[-1][1])
    if name in ("array", "asarray", "list", "tuple") and len(values) == 1 and not is_r:
        if arguments.named.get("dtype") == Foreign(("int",)):
            raise Opaque("An array of whole numbers is not followed")
        form = Form.LIST if name in ("list", "tuple") else Form.ARRAY
        return replace(values[0], form=form) if isinstance(values[0], Row) else values[0]
    if name in ("concatenate", "hstack", "append") and not arguments.named:
        return _flattened([("", value) for value in (arrays.items(values[0]) if len(values) == 1 else values)])
    if name in ("zip", "enumerate") and values and (name == "zip" or len(values) == 1):
        columns = [arrays.items(value) for value in values]
        columns = [tuple(map(number, range(len(columns[0]))))] * (name == "enumerate") + columns
        return Row(tuple(Row(items, Form.LIST) for items in zip(*columns, strict=False)), Form.LIST)
    if name == "namedtuple" and len(values) == 2:  # a record with no values, which a call fills in
        fields = values[1].replace(",", " ").split() if isinstance(values[1], str) else arrays.items(values[1])
        return Row.of(dict.fromkeys(map(str, fields)))
    if name == "deal":
        return Row(tuple(values), Form.LIST)
    if name == "partial" and values and isinstance(function := values[0], Closure):
        named = {**function.given_by_name, **arguments.named}
        return replace(function, given=(*function.given, *values[1:]), given_by_name=named)
    return None


def with_item_names(row: Value, names: Value) -> Row:
    if not (isinstance(row, Row) and isinstance(names, Row) and len(row.items) == len(names.items)):
        raise Opaque("These names do not fit their vector")
    return replace(row, names=tuple(name if isinstance(name, str) else "" for name in names.items))


def _flattened(parts: Sequence[tuple[str, Value]]) -> Row:
    pairs: list[tuple[str, Value]] = []
    for key, value in parts:
        if not isinstance(value, Row):
            pairs.append((key, value))
        elif key:
            pairs += [(f"{key}{k}" if len(value.items) > 1 else key, item) for k, item in enumerate(value.items, 1)]
        else:
            pairs += zip(value.names or [""] * len(value.items), value.items, strict=True)
    is_list = any(isinstance(value, Row) and value.form is Form.LIST and value.is_matrix for _, value in parts)
    names = tuple(key for key, _ in pairs)
    return Row(tuple(value for _, value in pairs), Form.LIST if is_list else Form.ARRAY, names if any(names) else ())


def _of_vector(name: str, value: Value, arrays: Arrays) -> Value:
    match name:
        case "sum" | "fsum" | "prod":
            return arrays.total("*" if name == "prod" else "+", value)
        case "len" | "length" | "numel" if not (isinstance(value, Row) and value.is_matrix and name != "len"):
            return number(len(arrays.items(value)))
        case "mean":
            return combined("/", arrays.total("+", value), number(len(arrays.items(value))))
        case "transpose" | "t":
            return arrays.transposed(value)
        case "min" | "max" if isinstance(value, Span):
            return number(min(value.first, value.last) if name == "min" else max(value.first, value.last))
        case "min" | "max" if fits(name, len(items := arrays.items(value))):
            return call(name, *map(arrays.symbols.scalar, items))
        case "int" | "round" | "as.integer" if arrays.symbols.number(value).is_integer():
            return value
        case "is.null" | "isempty" if not isinstance(value, Foreign | Opaque):
            return ONE if value is None or value == Row(()) else ZERO
        case "names" if isinstance(value, Row):
            return Row(value.names)
    return None


def _sequence(name: str, arguments: Arguments, arrays: Arrays) -> Value:
    if name == "seq_along":
        return arrays.spaced(1, 1, len(arrays.items(arguments.matched("x").get("x"))))
    keys = {"linspace": ("start", "stop", "num"), "seq": ("from", "to", "by", "length.out")}
    given = arguments.matched(*keys.get(name, ("start", "stop", "step")))
    numbers = {key: arrays.symbols.number(value) for key, value in given.items() if key != "dtype"}
    first, last = numbers.get("start", numbers.get("from", 1)), numbers.get("stop", numbers.get("to"))
    step, count = numbers.get("by", numbers.get("step")), numbers.get("num", numbers.get("length.out"))
    if name in ("range", "arange"):
        first, last, step = (0, first, 1) if last is None else (first, last, step or 1)
        listed = arrays.spaced(first, step, last - step * 1e-9)
        # Whoever writes arange(0, 100, 0.1) means a run of 100.
        return Span(first, last) if isinstance(listed, Span) else listed
    if name == "linspace":
        count = count or (100 if arrays.language is Language.MATLAB else 50)
    if last is None:
        first, last = (1, first) if count is None else (first, first + (count - 1) * (step or 1))
    if count is not None and count > 1:
        step = (last - first) / (count - numbers.get("endpoint", 1))
        last = first + (count - 1) * step
    return arrays.spaced(first, step or (1 if last >= first else -1), last)


def _filled(name: str, arguments: Arguments, arrays: Arrays) -> Value:
    values, symbols = arguments.plain, arrays.symbols
    filling = ONE if name.startswith("ones") else ZERO
    if name == "matrix":
        return _r_matrix(arguments, arrays)
    if name == "rep" and len(arguments.pairs) == 2 and "each" not in arguments.named:
        (_, repeated), (_, count) = arguments.pairs
        items = repeated.items if isinstance(repeated, Row) else (repeated,)
        return Row(items * _size(count, arrays))
    if name.endswith("_like"):
        values = [number(len(arrays.items(values[0] if values else None)))]
    elif name in ("vector", "numeric"):
        values = [value for _, value in arguments.pairs if not isinstance(value, str)] or [ZERO]
    sizes = [_size(size, arrays) for value in values for size in arrays.items(value) if symbols.scalar(size)]
    if name == "rep" or len(sizes) not in (1, 2):
        raise Opaque(f"The function {quoted(name)} is not followed with these arguments")
    if len(sizes) == 1 and arrays.language is Language.MATLAB:
        sizes *= 2
    if len(sizes) == 1 or 1 in sizes:
        is_column = sizes[-1] == 1 and arrays.language is Language.MATLAB
        return Row((filling,) * max(sizes) * (0 not in sizes), Form.COLUMN if is_column else Form.ARRAY)
    return Row((Row((filling,) * sizes[1]),) * sizes[0])


def _size(value: Value, arrays: Arrays) -> int:
    if not 0 <= (size := arrays.symbols.whole(value)) <= LONGEST:
        raise Opaque(f"This has more than {LONGEST} items")
    return size


def _r_matrix(arguments: Arguments, arrays: Arrays) -> Value:
    given = arguments.matched("data", "nrow", "ncol", "byrow")
    items = arrays.items(given.get("data", ZERO))
    height, width = (_size(given[key], arrays) if key in given else 0 for key in ("nrow", "ncol"))
    height = height or len(items) // (width or 1)
    width = width or len(items) // (height or 1)
    items = items * (height * width) if len(items) == 1 else items
    if len(items) != height * width or not items:
        raise Opaque("The size of this matrix does not match its items")
    if 1 in (height, width):
        return Row(items)
    by_row = given.get("byrow") == Foreign(("T",)) or (
        "byrow" in given and given["byrow"] != Foreign(("F",)) and arrays.symbols.number(given["byrow"])
    )
    return Row(tuple(Row(items[k * width : (k + 1) * width] if by_row else items[k::height]) for k in range(height)))
