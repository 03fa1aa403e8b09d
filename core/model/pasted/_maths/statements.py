"""The equations among the clauses, each with what its left side names."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from core.model.pasted._maths.clauses import Clause
from core.model.pasted._maths.layout import TABLE_MARK
from core.model.pasted._maths.sides import Left, Role, left_side, signature
from core.model.pasted._maths.tokens import (
    BRACKETS,
    OPEN,
    OPERATORS,
    Kind,
    Token,
    closer_of,
    is_wordy,
    outermost,
    split_at,
)

_BULLET = re.compile(r"[-*•]|\(? ?(?:\w|\d[\d. ]*\w?|i+) [).]|\d+")


@dataclass(frozen=True, eq=False)
class Statement:
    left: Left
    rights: tuple[Sequence[Token], ...]  # more than one in a = b/c = 2
    clause: Clause
    head: Sequence[Token]  # the tokens of the left side

    @property
    def name(self) -> str:
        return self.left.name

    @property
    def line(self) -> int:
        return self.clause.line

    @property
    def is_in_table(self) -> bool:
        return any(token.sign == "=" and token.below == TABLE_MARK for token in self.clause.tokens)

    @property
    def is_number(self) -> bool:
        """Perhaps with a unit."""
        first = next((token for token in self.rights[-1] if token.sign not in ("-", *BRACKETS)), None)
        return (
            first is not None
            and first.kind is Kind.NUMBER
            and not any(t.is_name and not t.spaced and not is_wordy(t) for t in self.rights[-1])
        )


def statements_in(clauses: Sequence[Clause]) -> list[Statement]:
    found = [statement for clause in clauses for statement in _statements(clause)]
    primed = {
        token.name
        for statement in found
        for right in statement.rights
        for token, after in pairwise(right)
        if after.sign == "'"
    }
    # β' = 0.3 gives a value if β' stands in another formula.
    return [
        replace(s, left=replace(s.left, role=Role.FORMULA, name=f"{s.name}_prime", arguments=()))
        if s.left.primed and s.name in primed and s.is_number
        else s
        for s in found
    ]


def _statements(clause: Clause) -> Iterator[Statement]:
    first, *others = clause.sides
    if not others:
        return
    names, values = _tuple(first), _tuple(others[-1])
    if len(names) > 1 and len(names) == len(values):
        pairs = [(name, [value]) for name, value in zip(names, values, strict=True)]
    else:  # in a = b = 2 each name has the value
        formulas = [side for side in others[:-1] if not _is_lone(side)] + others[-1:]
        pairs = [(side, formulas) for side in (first, *filter(_is_lone, others[:-1]))]
    for place, (head, rights) in enumerate(pairs):
        left = (found := left_side(head)) and _without_lead(found)
        only_names_the_rate = left and place and len(names) < 2 and left.arguments and left.role is not Role.RATE
        if left and not only_names_the_rate:
            yield Statement(left, tuple(rights), clause, head)


def _is_lone(side: Sequence[Token]) -> bool:
    left = left_side(side)
    return bool(
        left
        and not left.before
        and left.role is not Role.RECIPROCAL
        and (left.role is not Role.FORMULA or "^" not in signature(side))
    )


def _tuple(side: Sequence[Token]) -> list[list[Token]]:
    start = next((k for k, token in enumerate(side) if not is_wordy(token)), 0)
    is_bracketed = side and side[start].sign in BRACKETS and closer_of(side, start) == len(side) - 1
    return split_at(side[start + 1 : -1], ",") if is_bracketed else []


def _without_lead(left: Left) -> Left | None:
    """Before a derivative may stand a factor or a label, and before any other name only a label."""
    before = left.before
    is_words = (
        bool(before)
        and before[-1].kind is Kind.WORD
        and len(before[-1].text) > 1
        and not any(t.sign in OPERATORS for t in before)
    )
    may_be_factor = left.role is Role.RATE and re.fullmatch(r"-|\d+", signature(before))
    is_bullet = _BULLET.fullmatch(signature(before)) and not may_be_factor
    if not before or is_bullet or (is_words and (left.role is not Role.RATE or is_wordy(before[-1]))):
        return replace(left, before=())
    is_factor = before[-1].sign not in ("/", "^") and not any(t.sign in ("+", "-") for k, t in outermost(before) if k)
    return left if left.role is Role.RATE and is_factor else None


def powers_of(states: Collection[str], statements: Sequence[Statement]) -> set[str]:
    found, variables = set(), {*states, *(name for statement in statements for name in statement.left.arguments)}
    for tokens in (right for statement in statements for right in statement.rights):
        for place in (k for k, token in enumerate(tokens[:-2]) if tokens[k + 1].sign == "^"):
            if tokens[place].sign or any(tokens[place].name.endswith(state) for state in variables):
                found.add(tokens[place + 2 + (tokens[place + 2].sign == OPEN and place + 3 < len(tokens))].name)
    return found
