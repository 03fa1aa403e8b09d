"""Cutting a page into clauses: each is an equation, with its wrapped lines joined, or a scrap between equations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from core.model.pasted._maths.layout import tidied, without_label
from core.model.pasted._maths.sides import Role, left_side
from core.model.pasted._maths.tokens import BRACKETS, LAYOUT, OPERATORS, Kind, Token, split_at
from core.model.pasted.result import Ledger

LOST_BAR = "a line break, where a fraction may have lost its bar"
_PUNCTUATION = (",", ";", ":", ".")
_WORDS_BETWEEN_SYSTEMS = 3
_LONGEST_ITEM = 7  # in tokens, up to its colon
_STEPS_IN_A_SIDE = 20
_FARTHEST_LOOK = 400  # in tokens, for the = of a line


@dataclass(eq=False)
class Clause:
    tokens: list[Token]
    block: int  # the same for formulas with no sentence between them
    after: list[Token] = field(default_factory=list)  # the punctuation and prose up to the next clause
    next: "Clause | None" = None

    @property
    def line(self) -> int:
        return self.tokens[0].line

    @property
    def sides(self) -> list[list[Token]]:
        return split_at(self.tokens, "=")


def clauses_of(tokens: Sequence[Token], ledger: Ledger) -> list[Clause]:
    found: list[Clause] = []
    block = words = 0
    for piece, end in _cut(tidied(_with_bars(tokens, ledger), ledger), ledger):
        for own in _unchained(piece, ledger) if piece else ():
            block += words >= _WORDS_BETWEEN_SYSTEMS and any(token.sign == "=" for token in own)
            words *= not any(token.sign == "=" for token in own)
            found.append(Clause(own, block))
        words += end.kind is Kind.PROSE and end.text.isalpha()
        if found:
            found[-1].after.append(end)
    for clause, following in pairwise(found):
        clause.next = following
    return found


def _with_bars(tokens: Sequence[Token], ledger: Ledger) -> list[Token]:
    """A PDF gives dS over dt without the bar, and then any other fraction has lost its bar as well."""
    mended: list[Token] = []
    for place, token in enumerate(tokens):
        following = [after.sign for after in tokens[place + 1 : place + 3] if after.kind is not Kind.BREAK]
        if token.text == "dt" and token.spaced and following[:1] == ["="]:
            above = mended[: len(mended) - (bool(mended) and mended[-1].kind is Kind.BREAK)]
            tail = [part for part in above[-5:] if part.text not in ("(", "t", ")")][-2:]
            if tail and tail[-1].is_name and (tail[-1].text.startswith("d") or tail[0].text == "d"):
                doubt = "The derivatives have lost their fraction bars in copying, so any other fraction has too."
                mend = "Write each fraction as (above)/(below), and each derivative as dS/dt."
                ledger.insist(token.line, f"{doubt} Are the right sides as they should be?", "Yes, they are", mend)
                mended = [*above, replace(token, kind=Kind.SIGN, text="/")]
        mended.append(token)
    return mended


def _cut(tokens: Sequence[Token], ledger: Ledger) -> Iterator[tuple[list[Token], Token]]:
    """Each piece, which may be empty, with the token that ends it."""
    piece: list[Token] = []
    depth, has_equals = 0, False
    for place, token in enumerate(tokens):
        if token.kind in (Kind.GAP, Kind.BREAK) and piece:
            following = _following(tokens, place)
            ledger.step(token.line, 1 + len(following) // 10)
            if _goes_on(piece[-1], has_equals, token, following):
                continue
            if depth and has_equals:
                is_stacked = token.text == "\n" and following and following[0].sign not in BRACKETS.values()
                piece += [replace(token, kind=Kind.UNKNOWN, text=LOST_BAR)] * bool(is_stacked)
                continue
        is_punctuation = token.sign in _PUNCTUATION and not depth and not _is_within_number(tokens, place, piece)
        if token.kind in (*LAYOUT, Kind.PROSE) or is_punctuation:
            yield piece, token
            piece, depth, has_equals = [], 0, False
        else:
            piece.append(replace(token, spaced=True) if place and tokens[place - 1].kind in LAYOUT else token)
            depth = max(0, depth + (token.sign in BRACKETS) - (token.sign in BRACKETS.values()))
            has_equals |= token.sign == "="


def _following(tokens: Sequence[Token], place: int) -> list[Token]:
    found: list[Token] = []
    for token in map(tokens.__getitem__, range(place + 1, min(len(tokens), place + _FARTHEST_LOOK))):
        if token.kind in (Kind.STOP, Kind.PROSE) or (
            found and (token.kind is Kind.BREAK or (token.sign in (",", ";")))
        ):
            break
        if token.kind not in LAYOUT:
            found.append(token)
        if token.sign == "=":
            break
    return found


def _goes_on(last: Token, has_equals: bool, space: Token, following: list[Token]) -> bool:
    if not following:
        return False
    if following[0].sign == "=" or (has_equals and last.sign in (*OPERATORS, "=", *BRACKETS)):
        return True
    if not has_equals:
        return space.kind is Kind.GAP and (last.sign in OPERATORS or following[0].sign in OPERATORS)
    if any(token.sign == ":" for token in following[:_LONGEST_ITEM]):  # - β: the rate of infection
        return False
    return following[0].sign in (*OPERATORS, *BRACKETS.values()) and not _begins_equation(space, following)


def _begins_equation(space: Token, following: list[Token]) -> bool:
    """Although it begins with a sign: -dS/dt = …, or an item of a list in plain text."""
    left = left_side(following[:-1]) if following[-1].sign == "=" else None
    is_item = space.text == "\n" or space.in_prose
    return left is not None and (left.role is Role.RATE or (is_item and len(left.before) == 1))


def _is_within_number(tokens: Sequence[Token], place: int, piece: list[Token]) -> bool:
    """The comma of 1,000 or 0,5."""
    if tokens[place].sign != "," or not piece or place + 1 == len(tokens):
        return False
    after = tokens[place + 1]
    return (
        piece[-1].kind is Kind.NUMBER and after.kind is Kind.NUMBER and not after.spaced and "." not in piece[-1].text
    )


def _unchained(tokens: list[Token], ledger: Ledger) -> Iterator[list[Token]]:
    """Equations that follow each other with only a space between: r = 1 K = 40."""
    equals = [place for place, token in enumerate(tokens) if token.sign == "="]
    ledger.step(tokens[0].line, _STEPS_IN_A_SIDE * len(equals))
    start = 0
    for last, place in pairwise(equals):
        left = left_side(tokens[last + 1 : place])
        if left and left.before and left.before[-1].sign not in OPERATORS:
            cut = last + 1 + len(left.before)
            # A formula may go on with = 0, but hardly with another number.
            gets_number = any(
                token.kind is Kind.NUMBER and token.text != "0" for token in tokens[place + 1 : place + 2]
            )
            is_value = gets_number or not any(token.is_name for token in left.before)
            if left.role is Role.RATE or (tokens[cut].spaced and (is_value or left.role is Role.START)):
                yield without_label(tokens[start:cut], ledger)
                start = cut
    yield tokens[start:]
