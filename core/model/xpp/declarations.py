"""What the statements of an .ode file declare. Formulas are still XPPAUT's text here."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto

from core import limits
from core.errors import quoted
from core.model.parser import NUMBER_PATTERN
from core.model.xpp.lines import Line, statements, with_indices

NAME = r"[^\W\d][\w.]*"
NUMBER = re.compile(rf"[-+−]?{NUMBER_PATTERN}")

# XPPAUT takes for a name whatever holds no operator, such as 2N or rate%.
_ANY_NAME = r"[^\s\-+*/^<>=!&|,;:@()\[\]{}'’′\"]+"
_INFINITY = re.compile(r"([-+−]?)inf(?:inity)?", re.IGNORECASE)
# Stands for it: beyond any time or size of a run, and yet its cube is finite.
_HUGE = "1e100"
_KEYWORD = re.compile(r"([a-z]+) (?![=('’/])(.*)", re.IGNORECASE)
_RATE = re.compile(rf"({_ANY_NAME})['’′]|d({_ANY_NAME})/dt", re.IGNORECASE)
_CALL = re.compile(rf"({_ANY_NAME})\((.*)\)")
# XPPAUT knows a keyword by its first letter or two.
_UNSUPPORTED_KEYWORDS = {
    "ma": "a Markov chain (markov)",
    "ta": "a table",
    "v": "a Volterra equation",
    "so": "an algebraic equation (solve)",
    "sp": "a network sum (special)",
    "ex": "compiled code (export)",
}


class Kind(Enum):
    STATE = auto()
    PARAMETER = auto()
    NUMBER = auto()
    DERIVED = auto()
    FIXED = auto()
    FUNCTION = auto()
    AUXILIARY = auto()


@dataclass(frozen=True)
class Declaration:
    kind: Kind
    name: str
    formula: str
    line: Line
    arguments: tuple[str, ...] = ()


@dataclass
class Declarations:
    """Every key is in lower case, as XPPAUT's names ignore case. Only sets keep their spelling."""

    named: dict[str, Declaration] = field(default_factory=dict)
    # No formula can use these, so they may share a name with anything.
    auxiliary: list[Declaration] = field(default_factory=list)
    starts: dict[str, Declaration] = field(default_factory=dict)
    options: dict[str, tuple[str, Line]] = field(default_factory=dict)
    sets: dict[str, tuple[dict[str, str], Line]] = field(default_factory=dict)
    # x(0)=… is also the past of a delayed state, which init is not.
    pasts: dict[str, Declaration] = field(default_factory=dict)
    flags: list[Line] = field(default_factory=list)
    wieners: list[str] = field(default_factory=list)  # they are among the parameters too

    def of(self, *kinds: Kind) -> dict[str, Declaration]:
        return {key: entry for key, entry in self.named.items() if entry.kind in kinds}

    def add(self, kind: Kind, name: str, formula: str, line: Line, arguments: tuple[str, ...] = ()) -> None:
        key = name.lower()
        if not re.fullmatch(_ANY_NAME, name) or NUMBER.fullmatch(name) or len(name) > limits.NAME_LENGTH:
            raise line.fault(f"{quoted(name)} is not a name of at most {limits.NAME_LENGTH} letters and digits.")
        if key in ("t", "pi"):
            raise line.fault(f"{name} is {'time' if key == 't' else 'the constant'} in XPPAUT: choose another name.")
        if earlier := self.named.get(key):
            raise line.fault(
                f"{name} is already declared, as {earlier.name} on line {earlier.line.number}. Names ignore case."
            )
        self.named[key] = Declaration(kind, name, formula, line, arguments)
        if len(self.named) > 2 * (limits.PARAMETERS + limits.DEFINITIONS):
            raise line.fault(
                f"Too many names: the limits are {limits.STATES} states, {limits.PARAMETERS} parameters "
                f"and {limits.DEFINITIONS} definitions."
            )


def read_declarations(text: str) -> Declarations:
    found = Declarations()
    for line in statements(text):
        if line.text.startswith("@"):
            found.options |= {key: (value, line) for key, value in _settings(line.text[1:]).items()}
        elif keyword := _KEYWORD.fullmatch(line.text):
            _read_keyword(found, keyword[1].lower(), keyword[2], line)
        elif "=" in line.text and not line.text.startswith("%"):
            _read_equation(found, line)
    method, place = found.options.get("meth", ("", None))
    if place and method.lower().startswith(("d", "0")):
        raise place.unsupported("a map in discrete time (meth=discrete)")
    return found


def _settings(text: str) -> dict[str, str]:
    pairs = (item.partition("=") for item in re.split("[ ,]", re.sub(" ?= ?", "=", text)))
    # XPPAUT knows an option by how it starts.
    return {"meth" if k.lower().startswith("meth") else k.lower(): _plain(value) for k, _, value in pairs if value}


def _plain(value: str) -> str:
    """XPPAUT reads a value as C does: inf is a number, and a semicolon after one is passed over."""
    value = value.rstrip(";")
    return infinite[1] + _HUGE if (infinite := _INFINITY.fullmatch(value)) else value


def _read_keyword(found: Declarations, keyword: str, rest: str, line: Line) -> None:
    for start, feature in _UNSUPPORTED_KEYWORDS.items():
        if keyword.startswith(start):
            raise line.unsupported(feature)
    if keyword.startswith(("p", "n")):
        for name, value in _values(line):
            if not _CALL.fullmatch(name):  # x(0) here is no start, but a parameter that no formula can name
                found.add(Kind.PARAMETER if keyword[0] == "p" else Kind.NUMBER, name, value, line)
    elif keyword.startswith("w"):
        for name, _ in _values(line):
            found.add(Kind.PARAMETER, name, "0", line)
            found.wieners.append(name.lower())
    elif keyword.startswith("g"):
        found.flags.append(line)
    elif keyword.startswith("i"):
        found.starts |= {name.lower(): Declaration(Kind.STATE, name, value, line) for name, value in _values(line)}
    elif keyword.startswith("au"):
        name, _, formula = with_indices(line).partition(" ")[2].replace(" ", "").partition("=")
        found.auxiliary.append(Declaration(Kind.AUXILIARY, name, formula, line))
    elif keyword.startswith("se"):
        name, _, settings = rest.partition("{")
        found.sets[name.strip()] = _settings(settings.partition("}")[0]), line


def _values(line: Line) -> Iterator[tuple[str, str]]:
    listed = re.sub(" ?= ?", "=", with_indices(line).partition(" ")[2])
    for item in filter(None, re.split(";*(?:[ ,]|$)", re.sub(";+", ";", listed))):
        name, equals, value = item.partition("=")
        if not equals and NUMBER.fullmatch(name):
            raise line.fault(f"{quoted(name)} has no name. Write name=value, with a decimal point and not a comma.")
        yield name, _plain(value) if equals else "0"


def _read_equation(found: Declarations, line: Line) -> None:
    left, _, formula = with_indices(line).replace(" ", "").partition("=")
    if rate := _RATE.fullmatch(left):
        found.add(Kind.STATE, rate[1] or rate[2], formula, line)
    elif left == "0":
        raise line.unsupported("an algebraic equation")
    elif left.startswith("!"):
        found.add(Kind.DERIVED, left[1:], formula, line)
    elif call := _CALL.fullmatch(left):
        name, arguments = call[1], tuple(call[2].lower().split(","))
        if arguments == ("0",):
            found.starts[name.lower()] = found.pasts[name.lower()] = Declaration(Kind.STATE, name, formula, line)
        elif arguments == ("t+1",):
            raise line.unsupported("a map in discrete time")
        elif all(re.fullmatch(NAME, argument) for argument in arguments):
            found.add(Kind.FUNCTION, name, formula, line, arguments)
        else:
            raise line.fault(f"{quoted(left)} is neither a starting value, x(0), nor a function, f(x,y).")
    else:
        found.add(Kind.FIXED, left, formula, line)
