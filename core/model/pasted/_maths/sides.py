"""What the left side of an equation says that it is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from core.model.pasted._maths.tokens import BRACKETS, CLOSE, OPEN, Token, closer_of, spelled


class Role(Enum):
    RATE = auto()
    START = auto()
    FORMULA = auto()  # a value, a definition or a function
    RECIPROCAL = auto()  # 1/gamma = 14


@dataclass(frozen=True)
class Left:
    role: Role
    name: str
    before: Sequence[Token]  # a factor, or the end of a sentence
    arguments: tuple[str, ...] = ()  # of a rate, its time
    primed: bool = False


_LONGEST = 24  # in tokens
_NAME = r"[^\W\d]\w*(?:\^(?:\w+|\(\w+\)))?"
_STATE = rf"(?:\[ )?(?P<name>{_NAME})(?: \])?"
_TIME = r"(?:t|tau|T|s|t_?(?:hat|bar|tilde|star|1))"
_AT = rf"(?: [(\[] (?P<at>{_TIME}) [)\]])?"
_PATTERNS = (
    (Role.RATE, rf"d ?{_STATE}{_AT} / d ?(?P<time>{_TIME})(?: \( t \))?"),
    (Role.RATE, rf"\( d ?{_STATE}{_AT} (?:\) )?/ (?:\( )?d ?(?P<time>{_TIME}) \)"),
    (Role.RATE, rf"d ?{_STATE}{_AT} / \( d ?(?P<time>{_TIME}) \)"),
    (Role.RATE, rf"(?:d / d ?|[dD]_)(?P<time>{_TIME}) ?(?:\( )?{_STATE}{_AT}(?: \))?"),
    (Role.RATE, rf"{_STATE} (?P<primed>'){_AT}"),
    (Role.RATE, rf"{_STATE}{_AT} '"),
    (Role.RATE, r"d(?P<name>[^\W\d]\w*?)_?d(?P<time>t)"),
    (Role.START, rf"{_STATE} [(\[] (?:0|0\.0|t0|t = 0) [)\]]"),
    (Role.RECIPROCAL, rf"1 / {_STATE}|(?P<inverse>[^\W\d]\w*)\^-1"),
    (Role.FORMULA, rf"{_STATE}(?: \( (?P<arguments>{_NAME}(?: [,;] {_NAME})*) \))?"),
)
_COMPILED = [(role, re.compile(pattern)) for role, pattern in _PATTERNS]


def left_side(tokens: Sequence[Token]) -> Left | None:
    """From the longest end of the tokens that is one."""
    for start in range(max(0, len(tokens) - _LONGEST), len(tokens)):
        text = signature(tokens[start:]) if _is_balanced(tokens[start:]) else ""
        for role, pattern in _COMPILED:
            if found := pattern.fullmatch(text):
                parts = {key: value for key, value in found.groupdict().items() if value}
                time = (parts.get("time") or parts.get("at") or "t",)
                arguments = time if role is Role.RATE else tuple(re.findall(_NAME, parts.get("arguments", "")))
                name = labelled(parts.get("name") or parts["inverse"])
                return Left(role, name, tokens[:start], arguments, "primed" in parts and "at" not in parts)
    return None


def signature(tokens: Sequence[Token]) -> str:
    """The tokens with a space between each two, and a superscript joined to its name."""
    words: list[str] = []
    place = 0
    while place < len(tokens):
        if tokens[place].sign == "^" and words and place + 1 < len(tokens):
            end = closer_of(tokens, place + 1)
            words[-1] += "^" + raised_text(tokens[place + 1 : end + 1])
            place = end
        elif tokens[place].sign not in (OPEN, CLOSE):
            words.append(tokens[place].name)
        place += 1
    return " ".join(words).replace("∂", "d")


def raised_text(tokens: Sequence[Token]) -> str:
    return "".join(token.name for token in tokens if token.sign not in (OPEN, CLOSE))


def labelled(name: str) -> str:
    """S_h, for an S^h that is a name."""
    stem, raised, label = name.partition("^")
    return f"{spelled(stem)}_{label.strip('()')}" if raised else spelled(stem)


def _is_balanced(tokens: Sequence[Token]) -> bool:
    depth = 0
    for token in tokens:
        if (depth := depth + (token.sign in BRACKETS) - (token.sign in BRACKETS.values())) < 0:
            return False
    return not depth
