"""An output's formula, with its peaks, means and reproduction numbers set apart."""

import re
from dataclasses import dataclass, replace

from core import limits
from core.errors import InputError, quoted
from core.model.model import Model
from core.model.parser import NAME_PATTERN
from core.model.syntax import TIME, Call, Delayed, Name, Node, Number, names_in, to_text, ungrouped, walk

_SUMMARY = re.compile(r"(?<![^\W\d])(peak|mean)\s*\(")
_MOST_SUMMARIES = 20


@dataclass(frozen=True)
class Formula:
    """`node` holds the keys of `peaks` and `means` as names."""

    node: Node
    peaks: dict[str, Node]
    means: dict[str, Node]
    numbers: tuple[str, ...]  # reproduction numbers
    finals: tuple[str, ...]  # states

    @property
    def needs_runs(self) -> bool:
        return bool(self.peaks or self.means or self.finals)


def read_formula(model: Model, text: str) -> Formula:
    limits.require_at_most(len(text), limits.EXPRESSION_LENGTH, "characters in one expression")
    if not text.strip():
        raise InputError("The output is empty. Give a formula, such as R0, a state, peak(X) or mean(X).")
    try:
        return _read(model, text)
    except InputError as error:
        raise InputError(f"In the output {quoted(text)}: {error}") from error


def logarithm_of(state: str) -> str:
    """The name of a final value's logarithm, which the engine has even where the value is too small for a float."""
    return f"log {state}"


def _read(model: Model, text: str) -> Formula:
    system, taken = model.system, {*model.quantities, *model.definitions}
    numbers = {"R0", *map(str, model.setting("reproduction", "names", {}).values())} - taken
    summaries: dict[str, dict[str, Node]] = {"peak": {}, "mean": {}}
    taken |= set(re.findall(NAME_PATTERN, text))
    while found := _SUMMARY.search(text):
        end = _closing_bracket(text, found.end())
        inner, name = text[found.end() : end], found[1]
        if _SUMMARY.search(inner) or numbers.intersection(re.findall(NAME_PATTERN, inner)):
            raise InputError(f"{name}(…) takes a formula of the states and parameters, with no peak, mean or R0 in it.")
        while name in taken:
            name += "_"
        taken.add(name)
        summaries[found[1]][name] = ungrouped(system.expression(inner))
        limits.require_at_most(sum(map(len, summaries.values())), _MOST_SUMMARIES, "peaks and means")
        text = f"{text[: found.start()]} {name} {text[end + 1 :]}"
    node = system.expression(text, {*numbers, *summaries["peak"], *summaries["mean"]})
    for part in (part for one in (node, *summaries["peak"].values()) for part in walk(one)):
        if isinstance(part, Delayed):
            raise InputError(f"{to_text(part)} is an earlier value, which can stand only within mean(…).")
    names = names_in(node)
    finals = tuple(name for name in names if name in model.states or name == TIME)
    used = tuple(name for name in names if name in numbers)
    return Formula(_with_logarithms(node, model), summaries["peak"], summaries["mean"], used, finals)


def _closing_bracket(text: str, start: int) -> int:
    depth = 1
    for place in range(start, len(text)):
        depth += (text[place] == "(") - (text[place] == ")")
        if not depth:
            return place
    raise InputError("A bracket is never closed: add ).")


def _with_logarithms(node: Node, model: Model) -> Node:
    if isinstance(node, Name | Number):
        return node
    match node:
        case Call("log" | "ln", (Name(name),)) if name in model.states:
            return Name(logarithm_of(name))
    return replace(node, parts=tuple(_with_logarithms(part, model) for part in node.parts))
