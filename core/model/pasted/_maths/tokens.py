"""Mathematics as it is set on a page: the tokens that LaTeX and plain text both become."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from core.model.functions import RELATIONS
from core.model.greek import GREEK
from core.model.pasted._formulas import function_named


class Kind(Enum):
    LETTERS = auto()  # in italics, so each is a name unless several are known to make one
    WORD = auto()  # upright, so one name or a product
    NAME = auto()
    NUMBER = auto()
    SIGN = auto()
    PROSE = auto()
    UNKNOWN = auto()
    GAP = auto()  # a wide space, or an alignment mark
    CELL = auto()  # between the columns of a table
    BREAK = auto()  # the end of a line
    STOP = auto()  # the end of a displayed formula


@dataclass(frozen=True)
class Token:
    kind: Kind
    text: str
    line: int
    spaced: bool = False
    in_prose: bool = False  # as opposed to a displayed formula
    below: str = ""  # the last letter's subscript, and its accent
    is_set_as_text: bool = False  # prose by the author's word, and not by our guess

    @property
    def is_name(self) -> bool:
        return self.kind in (Kind.LETTERS, Kind.WORD, Kind.NAME)

    @property
    def sign(self) -> str:
        return self.text if self.kind is Kind.SIGN else ""

    @property
    def name(self) -> str:
        return spelled(self.text + self.below)


OPEN, CLOSE = "⟨", "⟩"  # round the parts of a fraction or an exponent, where the page shows no brackets
BRACKETS = {"(": ")", "[": "]", "{": "}", OPEN: CLOSE}
OPERATORS = ("+", "-", "*", "/", "^")
COMPARISONS = (*RELATIONS, "∈")
LAYOUT = (Kind.GAP, Kind.CELL, Kind.BREAK, Kind.STOP)
_NAMES = {letter: name for name, letter in GREEK.items()} | {"ϕ": "varphi", "ϵ": "varepsilon", "ϑ": "vartheta"}
_SIGNS_IN_NAMES = str.maketrans({"+": "p", "-": "m", "*": "star", "'": "prime"})
LINKING_WORDS = frozenset(
    """and with where for if when while whereas otherwise else the of is are was were be at as by in on to we let
    take set from here subject that then or per using use fig figure table eq eqn all so it an""".split()  # noqa: SIM905
)


def spelled(name: str) -> str:
    """β₁, β_1 and beta1 are one name, which any keyboard can type."""
    return re.sub(r"(?<=[^\W\d])_(\d+)$", r"\1", "".join(_NAMES.get(letter, letter) for letter in name))


def is_greek(text: str) -> bool:
    return text in _NAMES or text in GREEK or text in _NAMES.values()


def is_wordy(token: Token) -> bool:
    """Like a word of prose, and unlike a product of letters."""
    text = token.text
    has_vowel = re.search("[aeiouAEIOU]", text) and len(text) > 2 and text[1:].islower() and text.isalpha()
    is_other_script = len(text) > 1 and re.search("[\u0400-\u1cff\u3040-\ud7ff]", text)
    return (
        token.is_name
        and bool(has_vowel or is_other_script)
        and not (token.below or is_greek(text) or function_named(text))
    )


def closer_of(tokens: Sequence[Token], start: int) -> int:
    """The place of the bracket that closes the one at `start`; the length if none does."""
    depth = 0
    for place in range(start, len(tokens)):
        depth += (tokens[place].sign in BRACKETS) - (tokens[place].sign in BRACKETS.values())
        if not depth:
            return place
    return len(tokens)


def outermost(tokens: Sequence[Token]) -> Iterator[tuple[int, Token]]:
    """Those that are outside all brackets, with their places."""
    depth = 0
    for place, token in enumerate(tokens):
        depth -= token.sign in BRACKETS.values()
        if depth <= 0:
            yield place, token
        depth += token.sign in BRACKETS


def split_at(tokens: Sequence[Token], sign: str) -> list[list[Token]]:
    cuts = [-1, *(place for place, token in outermost(tokens) if token.sign == sign), len(tokens)]
    return [list(tokens[cuts[k] + 1 : cuts[k + 1]]) for k in range(len(cuts) - 1)]


def shown(tokens: Sequence[Token]) -> str:
    text = "".join(" " * token.spaced + token.text + token.below for token in tokens)
    return re.sub(rf"{OPEN}\s*(\w+){CLOSE}", r"\1", text).replace(OPEN, "(").replace(CLOSE, ")").strip()


def with_subscripts(tokens: Sequence[Token]) -> list[Token]:
    """Each subscript, and each star, becomes part of its name, on whichever side of a power it was written."""
    joined: list[Token] = []
    place, owner = 0, -1
    while place < len(tokens):
        token = tokens[place]
        if token.sign not in ("_", "^") or owner < 0 or place + 1 == len(tokens):
            owner = len(joined) if token.is_name else owner if token.sign == "'" else -1
            joined.append(token)
            place += 1
            continue
        end = min(closer_of(tokens, place + 1), len(tokens) - 1)
        text = "".join(part.name for part in tokens[place + 1 : end + 1]).strip(f"{OPEN}{CLOSE}")
        if token.sign == "_" and (below := re.sub(r"[\W_]", "", text.translate(_SIGNS_IN_NAMES))):
            joined[owner] = replace(joined[owner], below=f"_{below}{joined[owner].below}")
        elif text in ("*", "**"):
            joined[owner] = replace(joined[owner], below=joined[owner].below + "_star" * len(text))
        elif text in ("'", "''"):
            joined += [replace(token, text="'")] * len(text)
        elif tokens[place + 1].sign in BRACKETS:
            joined += [token, *with_subscripts(tokens[place + 1 : end + 1])]
        else:
            joined.append(token)
            end, owner = place, -1
        place = end + 1
    return joined


def with_prose(tokens: Sequence[Token], kinds: tuple[Kind, ...]) -> list[Token]:
    """Words of these kinds are prose unless they stand in a formula, as the by of ax - by does."""

    def is_word(place: int) -> bool:
        token = tokens[place] if 0 <= place < len(tokens) else None
        return bool(token and token.kind in kinds and (is_wordy(token) or token.text.lower() in LINKING_WORDS))

    def is_prose(place: int) -> bool:
        before = tokens[place - 1].sign if place else ""
        after = tokens[place + 1] if place + 1 < len(tokens) else tokens[place]
        is_called = after.sign == "(" and not after.spaced and function_named(tokens[place].text)
        if not is_word(place) or is_called or before in (*OPERATORS, "=") or after.sign in (*OPERATORS, "=", "'"):
            return False
        is_link = tokens[place].text.lower() in LINKING_WORDS and not tokens[place].below
        return is_link or is_word(place - 1) or is_word(place + 1) or after.sign == ":"

    return [replace(token, kind=Kind.PROSE) if is_prose(place) else token for place, token in enumerate(tokens)]
