"""Formulas that are linear in some names, as dN = r*N dt + sigma*N dW is in dt and dW."""

import re
from collections.abc import Collection, Sequence

from core.errors import InputError, quoted
from core.model.model import Model
from core.model.noise import noise_of
from core.model.parser import NAME_PATTERN, plain_name
from core.model.syntax import Group, Name, Node, Number, Product, Sum, names_in, to_text, ungrouped

STEP = "dt"
_SOURCE = re.compile(r"(?<![^\W\d])d[WB](?:_\w+|\d*)(?!\w)")
_STEP = re.compile(rf"(?<![^\W\d]){STEP}(?!\w)")
_LEFT_SIDE = re.compile(rf"d\s*({NAME_PATTERN})\s*(?:\(t\))?")


def linear_parts(node: Node, names: Collection[str]) -> dict[str, Node]:
    """What multiplies each of the names, as it was written; and under "", the terms that hold none."""
    held = [name for name in names_in(node) if name in names]
    if not held:
        return {"": node}
    if isinstance(node := ungrouped(node), Name):
        return {node.name: Number("1")}
    if isinstance(node, Sum):
        terms = [(sign, linear_parts(part, names)) for sign, part in zip(node.signs, node.parts, strict=True)]
        keys = dict.fromkeys(key for _, parts in terms for key in parts)
        return {key: _sum([(sign, parts[key]) for sign, parts in terms if key in parts]) for key in keys}
    holding = [k for k, part in enumerate(getattr(node, "parts", ())) if set(held) & set(names_in(part))]
    if isinstance(node, Product) and len(holding) == 1 and node.signs[holding[0]] == "*":
        inner = linear_parts(node.parts[holding[0]], names)
        return {key: _with_factor(node, holding[0], part) for key, part in inner.items()}
    raise InputError(f"{held[-1]} can only multiply a term, and in {quoted(to_text(node))} it does more.")


def sources_in(text: str, names: Collection[str]) -> tuple[str, ...]:
    """Not the `names` of the model, such as a death rate dB, nor what the text gives a value or an equation."""
    given = re.findall(rf"({_SOURCE.pattern})\s?(?:\(t\))?\s*(?:/\s*dt|=(?!=))", text)
    return tuple({*_SOURCE.findall(text)} - {*names, *given})


def differential_of(left: str, formula: str, sources: Collection[str]) -> str:
    """The state that a line such as dN = … dt + … dW is about, or "". In a text without noise, dt is any name."""
    side = _LEFT_SIDE.fullmatch(left.strip())
    has_wiener = any(name in sources and name.startswith("dW") for name in _SOURCE.findall(formula))
    return plain_name(side[1]) if side and (has_wiener or (sources and _STEP.search(formula))) else ""


def with_products_marked(formula: str) -> str:
    """x/K dt can only mean (x/K)*dt. Offsets stay as they were."""
    return re.sub(rf"(?<=[\w)\]])\s(?=\s*(?:{_STEP.pattern}|{_SOURCE.pattern}))", "*", formula)


def drift_and_noise(node: Node, sources: Collection[str]) -> tuple[Node, dict[str, Node]]:
    """The rate, and the size of each source, such as W1."""
    parts = linear_parts(node, {STEP, *sources})
    if "" in parts:
        raise InputError(
            f"{quoted(to_text(parts['']))} needs dt or dW after it. Write, say, dN = (b*N - m*N) dt + s*N dW."
        )
    drift = parts.pop(STEP, Number("0"))
    return ungrouped(drift), {name[1:]: ungrouped(size) for name, size in parts.items()}


def differential_line(model: Model, state: str) -> str:
    """Empty for a state without noise."""
    terms, names = noise_of(model), dict[str, str]()
    for term in terms:
        name = term.source if _SOURCE.fullmatch(f"d{term.source}") else f"W_{term.source or term.state}"
        while term.source_key not in names and (name in names.values() or f"d{name}" in model.quantities):
            name = f"W_{name}"
        names.setdefault(term.source_key, name)
    sizes = [(model.system.as_written(t.formula), names[t.source_key]) for t in terms if t.state == state]
    noise = "".join(f" {_signed(size)} d{name}" for size, name in sizes)
    return noise and f"d{state} = ({' '.join(model.equations[state].split())}) {STEP}{noise}"


def _signed(size: Node) -> str:
    sign, size = (size.signs[0], size.parts[0]) if isinstance(size, Sum) and len(size.parts) == 1 else ("+", size)
    is_plain = isinstance(size, Name | Number) or (isinstance(size, Product) and "/" not in size.signs)
    return f"{sign} {to_text(size if is_plain else Group((size,)))}"


def _sum(terms: Sequence[tuple[str, Node]]) -> Node:
    if len(terms) == 1 and terms[0][0] == "+":
        return terms[0][1]
    return Sum(tuple(sign for sign, _ in terms), tuple(_enclosed(part) for _, part in terms))


def _enclosed(node: Node) -> Node:
    return Group((node,)) if isinstance(node, Sum) else node


def _with_factor(product: Product, place: int, factor: Node) -> Node:
    factors = list(zip(product.signs, product.parts, strict=True))
    is_needed = factor != Number("1") or (place == 0 and product.signs[1] == "/")
    factors[place : place + 1] = [("*", _enclosed(factor))] * is_needed
    signs, parts = zip(*factors, strict=True)
    return parts[0] if len(parts) == 1 else Product(signs, parts)
