"""Equations as people type them, line by line: the editor's text, and the model that it means."""

import difflib
import math
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

from core import limits
from core.errors import InputError, quoted
from core.model.differentials import (
    differential_line,
    differential_of,
    drift_and_noise,
    sources_in,
    with_products_marked,
)
from core.model.events import Event
from core.model.functions import ARITY, CONSTANTS, evaluate
from core.model.greek import GREEK
from core.model.model import Model
from core.model.noise import NoiseTerm, has_noise
from core.model.numbers import read_number
from core.model.parser import NAME_PATTERN, NUMBER_PATTERN, Ambiguity, moving_names, parse, plain_name
from core.model.settings.editor import EditorSettings
from core.model.syntax import TIME, Name, Node, Sum, names_in, to_text, walk
from core.model.typed_events import EVENT_LINE, event_line, event_parts, events_from
from core.model.typed_lines import statements

_LEFT_SIDES = {
    "rate": (
        rf"[d∂]\s*({NAME_PATTERN})\s*(?:\(t\))?\s*/\s*[d∂]t|d\s*/\s*dt\s*({NAME_PATTERN})|({NAME_PATTERN})\s*['′’`]\s*(?:\(t\))?"
    ),
    "history": rf"({NAME_PATTERN})\s*\(\s*t\s*(?:<=?|≤)\s*0\s*\)",
    "start": rf"({NAME_PATTERN})\s*\(\s*0\s*\)",
    "duration": r"until\s+(t)",
    "definition": rf"({NAME_PATTERN})\s*(?:\(([\w\s,]*)\))?",
}
_PLAIN_NUMBER = re.compile(rf"\s*[-+−]?(\d+,\d+|{NUMBER_PATTERN})\s*")
# (2), (2.1) or (2a) at the end of a line, after something that it could multiply.
_EQUATION_NUMBER = re.compile(r"(\w+|[)\],.;])(\s*\(([1-9]\d{0,2}(?:\.\d{1,2})?)[a-z]?\))$")
# x^2(t) or x²(t - tau), where papers put the power before the time.
_POWER_BEFORE_TIME = re.compile(r"(?<=\w)(\^ ?\w{1,9}|[²³])(\(t ?(?:[-−][^()]{1,60})?\))")
_HOW_TO_WRITE = (
    "Write dS/dt = … or S' = … for an equation, f = … for a definition or a value, S(0) = … for a start, "
    "every T: S = … for an event, and dS = … dt + … dW for noise."
)


@dataclass(frozen=True)
class Problem:
    """Something wrong or unclear, between two offsets of the text. Each of `choices` could replace
    it; `name`, if given, is the one name that it might be after all."""

    start: int
    end: int
    message: str
    choices: tuple[str, ...] = ()
    name: str = ""


@dataclass(frozen=True)
class Line:
    kind: str  # rate, start, definition, value, duration, history, or event
    name: str
    formula: str
    start: int  # of the line
    offset: int  # of the formula
    arguments: str = ""
    sources: tuple[str, ...] = ()  # those of the whole text, for a rate that is written as dN = … dt + … dW


@dataclass
class Reading:
    equations: dict[str, Node] = field(default_factory=dict)
    definitions: dict[str, Node] = field(default_factory=dict)
    values: dict[str, float] = field(default_factory=dict)
    parameters: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    lines: dict[str, Line] = field(default_factory=dict)
    # The formulas of events and of the history, under keys such as events.1.when and history.N.
    timed: dict[str, Node] = field(default_factory=dict)
    duration: float | None = None
    noise: dict[tuple[str, str], Node] = field(default_factory=dict)  # by state and source

    @property
    def events(self) -> tuple[Event, ...]:
        return events_from(self.timed)

    @property
    def noise_terms(self) -> list[NoiseTerm]:
        """A source that only one state has, as W or under that state's name, is its own."""
        users = Counter(source for _, source in self.noise)
        return [
            NoiseTerm(state, to_text(size), "" if users[source] == 1 and source == self._own_source(state) else source)
            for (state, source), size in self.noise.items()
        ]

    def _own_source(self, state: str) -> str:
        return f"W_{state}" if (state, f"W_{state}") in self.noise else "W"

    @property
    def history(self) -> dict[str, Node]:
        return {key.partition(".")[2]: node for key, node in self.timed.items() if key.startswith("history.")}


def as_typed(model: Model) -> str:
    """The text that was last typed, comments and all, if it still means this model."""
    kept = model.settings(EditorSettings).text
    reading = read_notation(kept, model.quantities)
    timed = timed_lines(model)
    written = tuple(
        {name: model.system.as_written(text) for name, text in part.items()}
        for part in (model.equations, model.definitions)
    )
    lines = [
        *(
            differential_line(model, name) or f"d{name}/dt = {' '.join(text.split())}"
            for name, text in model.equations.items()
        ),
        *(f"{name} = {' '.join(text.split())}" for name, text in model.definitions.items()),
    ]
    plain = "\n".join([*lines, *timed]) + "\n"
    meant = read_notation(plain, model.quantities) if timed or has_noise(model) else Reading()
    same_times = reading.timed == meant.timed and reading.noise_terms == meant.noise_terms
    return kept if (reading.equations, reading.definitions) == written and same_times else plain


def timed_lines(model: Model) -> list[str]:
    history = model.history if model.system.delays else {}
    return [
        *(f"{name}(t < 0) = {' '.join(text.split())}" for name, text in history.items()),
        *map(event_line, model.events),
    ]


def read_notation(text: str, accepted: Collection[str] = ()) -> Reading:
    """`accepted` are names that need not be asked about again."""
    reading = Reading()
    if len(text) > limits.FORMULA_CHARACTERS:
        return Reading(
            problems=[Problem(0, 1, f"The text is too long: the limit is {limits.FORMULA_CHARACTERS:,} characters.")]
        )
    lines = _with_constants_as_values(list(_lines(text, reading.problems, sources_in(text, accepted))))
    # S(t) is S, and f(S) is the f that was defined as f(S): neither is a product.
    calls = {line.name: line.arguments or TIME for line in lines if line.kind == "rate" or line.arguments}
    calls |= {source: TIME for line in lines for source in line.sources}
    moving = moving_names(
        (line.name for line in lines if line.kind == "rate"),
        {line.name: line.formula for line in lines if line.kind == "definition"},
    )
    starts_last = sorted(lines, key=lambda line: line.kind == "start")  # a start may use the values
    nodes = [(line, node) for line in starts_last if (node := _read_line(line, calls, moving, reading))]
    declared = {*reading.equations, *reading.definitions, *(line.name for line in lines if line.kind == "rate")}
    used = dict.fromkeys(
        [
            *(name for _, node in nodes for name in names_in(node)),
            *(line.name for line in lines if line.kind == "value"),
        ]
    )
    reading.parameters = [
        name
        for name in used
        if name not in declared
        and name != TIME
        and (name not in CONSTANTS or name in accepted or name in reading.values)
    ]
    if len(reading.parameters) > limits.PARAMETERS or len(reading.equations) > limits.STATES:
        return Reading(
            problems=[Problem(0, 1, f"The limits are {limits.STATES} states and {limits.PARAMETERS} parameters.")]
        )
    unasked = set(reading.parameters) - set(accepted) - set(reading.values)
    for line, node in nodes:
        reading.problems += _doubts(line, node, unasked, {*declared, *reading.parameters, TIME}, set(reading.equations))
    for line in lines:
        if line.kind == "start" and line.name not in declared:
            reading.problems.append(Problem(line.start, line.offset, f"{line.name} has a start, but no equation."))
        if line.kind == "history" and (name := line.name.partition(".")[2]) not in reading.equations:
            reading.problems.append(Problem(line.start, line.offset, f"{name} has a history, but no equation."))
    reading.problems.sort(key=lambda problem: problem.start)
    return reading


def _lines(text: str, problems: list[Problem], sources: tuple[str, ...] = ()) -> Iterator[Line]:
    events, functions = 0, {*ARITY, *re.findall(r"^[ \t]*(\w+)\((?!0\))[\w ,]*\) *=", text, re.MULTILINE)}
    for start, whole in statements(text):
        if not whole.strip():
            continue
        if event := EVENT_LINE.fullmatch(whole):
            events += 1
            yield from _event_lines(event, events, start, problems)
            continue
        problems += _powers_before_times(whole, start)
        left, equals, formula = _without_number(whole, start, functions, problems).partition("=")
        if equals and len(left) < 200 and (state := differential_of(left, formula, sources)):
            yield Line("rate", state, with_products_marked(formula), start, start + len(left) + 1, sources=sources)
            continue
        for kind, pattern in _LEFT_SIDES.items() if equals and len(left) < 200 else ():
            if side := re.fullmatch(pattern, left.strip()):
                name, arguments = (
                    plain_name(next(filter(None, side.groups()))),
                    side[2] or "" if kind == "definition" else "",
                )
                yield Line(
                    kind,
                    f"history.{name}" if kind == "history" else name,
                    formula,
                    start,
                    start + len(left) + 1,
                    "".join(arguments.split()),
                )
                break
        else:
            problems.append(Problem(start, start + len(left), f"This line is not understood. {_HOW_TO_WRITE}"))


def _without_number(whole: str, start: int, functions: Collection[str], problems: list[Problem]) -> str:
    head = max(0, len(whole) - 200)
    found = _EQUATION_NUMBER.search(whole, head)
    if not found or found[1] in functions or "=" not in whole[: found.start(2)]:
        return whole
    cut = found.start(1) if found[1] in ",.;" else found.start(2)
    message = f"Is {quoted(found[2].strip())} the number of this equation, or a factor?"
    problems.append(Problem(start + cut, start + len(whole), message, ("", f"*{found[3]}")))
    return whole[:cut]


def _powers_before_times(whole: str, start: int) -> list[Problem]:
    return [
        Problem(
            start + found.start(),
            start + found.end(),
            f"Is {quoted(found[2])} the time at which the power is taken, or a factor?",
            (found[2] + found[1], f"{found[1]}*{found[2]}"),
        )
        for found in _POWER_BEFORE_TIME.finditer(whole)
    ]


def _with_constants_as_values(lines: list[Line]) -> list[Line]:
    """1/14 is as much a value as 0.07 is, and gets a slider."""
    constants = CONSTANTS.keys() - {line.name for line in lines}

    def is_constant(formula: str) -> bool:
        try:
            return bool(_PLAIN_NUMBER.fullmatch(formula[:200])) or set(names_in(parse(formula))) <= constants
        except InputError:
            return False

    return [
        replace(line, kind="value")
        if line.kind == "definition" and not line.arguments and is_constant(line.formula)
        else line
        for line in lines
    ]


def _take_number(line: Line, reading: Reading) -> None:
    value = _number_in(line, reading)
    if line.kind == "duration":
        limits.require_duration(value)
        reading.duration = value
    elif reading.values.setdefault(line.name, value) != value:
        raise InputError(f"{line.name} already has another value.", span=(line.start - line.offset, -1))


def _number_in(line: Line, reading: Reading) -> float:
    if re.fullmatch(r"[-+−–\d\s.,]*", line.formula) and not re.search(r"\d\s*[-+−–]", line.formula):
        return read_number(line.formula, line.name)
    node = parse(line.formula)
    usable = {name: value for name, value in reading.values.items() if name not in reading.equations}
    for name in (name for name in names_in(node) if name not in usable and name not in CONSTANTS):
        raise InputError(f"Only numbers, and parameters whose value is typed, can stand here: not {name}.")
    if not math.isfinite(value := float(evaluate(node, usable))):
        raise InputError(f"{line.name}: {quoted(line.formula.strip())} has no finite value.")
    return value


def _event_lines(event: re.Match[str], number: int, start: int, problems: list[Problem]) -> list[Line]:
    try:
        return [
            Line("event", f"events.{number}.{key}", text, start, start + offset)
            for key, offset, text in event_parts(event)
        ]
    except InputError as error:
        first, last = error.span or (0, event.end())
        problems.append(Problem(start + first, start + last, str(error)))
        return []


def _read_line(line: Line, calls: Mapping[str, str], moving: frozenset[str], reading: Reading) -> Node | None:
    def blank(found: re.Match[str]) -> str:
        name = plain_name(found[1])
        if name in calls and "".join(found[2].split()) == calls[name]:
            return found[1].ljust(len(found.group()))
        if name in calls and calls[name] != TIME:
            raise InputError(
                f"{name} was defined as {name}({calls[name]}), and can be used only so.", span=found.span()
            )
        return found.group()

    try:
        if line.kind in ("start", "value", "duration"):
            _take_number(line, reading)
            return None
        if line.name in reading.lines:
            raise InputError(f"{line.name} already has a line of its own.", span=(line.start - line.offset, -1))
        limits.require_at_most(len(line.formula), limits.EXPRESSION_LENGTH, "characters in one expression")
        node = parse(re.sub(rf"(?<![^\W\d])({NAME_PATTERN})\(([\w\s,]*)\)", blank, line.formula), moving)
        node, sizes = drift_and_noise(node, line.sources) if line.sources else (node, {})
    except InputError as error:
        first, last = error.span or (0, len(line.formula))
        choices = tuple(error.readings) if isinstance(error, Ambiguity) else ()
        reading.problems.append(Problem(line.offset + first, line.offset + last, str(error), choices))
        return None
    kinds = {"rate": reading.equations, "definition": reading.definitions}
    kinds.get(line.kind, reading.timed)[line.name], reading.lines[line.name] = node, line
    reading.noise |= {(line.name, source): size for source, size in sizes.items()}
    return Sum(("+",) * (1 + len(sizes)), (node, *sizes.values())) if sizes else node


def _doubts(line: Line, node: Node, unasked: set[str], known: set[str], states: set[str]) -> Iterator[Problem]:
    for part in (part for part in walk(node) if isinstance(part, Name) and part.name in unasked):
        name, start = part.name, line.offset + part.start
        after = line.formula[part.start + len(name) :]
        twins = [other for other in known - {name} if GREEK.get(other, other) == GREEK.get(name, name)]
        functions = (
            difflib.get_close_matches(name.lower(), ARITY, 1, 0.65) if len(name) > 2 and name not in GREEK else []
        )
        if name in ARITY:
            yield Problem(
                start, start + len(name), f"{name} is a function: write {name}(…). Or is it a parameter?", name=name
            )
        elif after.startswith("(") and functions:
            yield Problem(
                start,
                start + len(name),
                f"There is no function {quoted(name)}. Did you mean {functions[0]}?",
                (functions[0],),
                name,
            )
        elif name == "e" and after.lstrip().startswith(("^", "**")):
            yield Problem(
                start, start + 1, "Is e a parameter, or the base of the natural logarithm?", ("exp(1)",), name
            )
        elif twins and (name.isascii() or twins[0] not in unasked):
            yield Problem(
                start,
                start + len(name),
                f"{name} and {twins[0]} look alike when typeset. Are they the same?",
                (twins[0],),
                name,
            )
        elif product := _as_product(name, known - {name}, states):
            yield Problem(
                start, start + len(name), f"Is {quoted(name)} one name, or the product {product}?", (product,), name
            )
    for found in re.finditer(r"(?<![\w.])(\d+\.?\d*)([eE])(\d+|[-+]\d+)", line.formula):
        name = found[2] + found[3] * found[3].isdigit()
        if name in known:
            choices = (f"{found[1]}*10^({found[3]})", f"{found[1]}*{found[2]}{found[3]}")
            yield Problem(
                line.offset + found.start(),
                line.offset + found.end(),
                f"{quoted(found.group())} can be read in two ways, as {name} is a name here.",
                choices,
            )


def _as_product(name: str, known: set[str], states: set[str]) -> str:
    """rS as r*S: known names side by side, or a new one before states."""
    if "_" in name or name.rstrip("0123456789") in GREEK:
        return ""
    pieces: list[str] = []
    rest, options = name, sorted(known | {letter for letter in GREEK if len(letter) > 3}, key=len, reverse=True)
    while rest and (piece := next((option for option in options if rest.endswith(option)), "")):
        pieces.insert(0, piece)
        rest = rest[: -len(piece)]
    if not pieces or (
        rest and not (states.intersection(pieces) and (len(rest.rstrip("0123456789")) == 1 or pieces[0][0].isupper()))
    ):
        return ""
    return "*".join([rest, *pieces] if rest else pieces)
