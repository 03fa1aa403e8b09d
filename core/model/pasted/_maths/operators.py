"""Sums, products and powers as they stand on a page. Where it can be read in two ways, the user is asked."""

import math
import re
from collections.abc import Callable

from core.errors import quoted
from core.model.functions import RELATIONS
from core.model.pasted._formulas import (
    call,
    combined,
    function_named,
    negated,
    number,
)
from core.model.pasted._maths.sides import signature
from core.model.pasted._maths.tokens import BRACKETS, OPEN, Kind, Token, is_wordy, shown
from core.model.pasted._maths.words import Lexicon
from core.model.pasted.result import Refusal
from core.model.syntax import Node, Number


class Operators:
    """All of a formula but its names."""

    def __init__(self, tokens: list[Token], lexicon: Lexicon, line: int) -> None:
        self.tokens = [*tokens, Token(Kind.STOP, "", tokens[-1].line if tokens else line)]
        self.lexicon, self.ledger = lexicon, lexicon.ledger
        self.position = self.bars = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def take(self) -> Token:
        token = self.next
        self.ledger.step(token.line)
        self.position += token.kind is not Kind.STOP
        return token

    def unexpected(self) -> Refusal:
        token = self.next
        if token.kind is Kind.STOP:
            return Refusal(token.line, "The formula ends too soon, or a bracket is never closed.")
        if token.kind is Kind.UNKNOWN:
            return Refusal(token.line, f"The formula has {token.text}, which EcoEpi cannot read.")
        return Refusal(
            token.line, f"{quoted(token.text)} is not expected here, after {quoted(self.since(self.position - 8))}."
        )

    def since(self, start: int) -> str:
        return shown(self.tokens[max(0, start) : self.position])

    def whole(self) -> Node:
        node = self.sum()
        if self.next.kind is not Kind.STOP:
            raise self.unexpected()
        return node

    def condition(self) -> Node:
        node = self.relation()
        word = self.next.text
        while word in ("and", "or") and self.next.text == word:
            self.take()
            node = call(word, node, self.relation())
        return node

    def relation(self) -> Node:
        left, links = self.sum(), []
        while self.next.sign in RELATIONS:
            links.append(combined(self.take().sign, left, left := self.sum()))
        return call("and", *links) if len(links) > 1 else links[0] if links else left

    def sum(self) -> Node:
        node = self.signed(self.product)
        while self.next.sign in ("+", "-"):
            sign = self.take()
            if self.next.sign == sign.sign and self.next.line > sign.line:
                question = (
                    f"Line {sign.line} ends with {sign.sign}, and the next begins with it. Is it one sign, repeated?"
                )
                self.position += sign.sign == "+" or not self.ledger.ask(sign.line, question, ("One sign", "Two signs"))
            node = combined(sign.sign, node, self.signed(self.product))
        return node

    def signed(self, operand: Callable[[], Node]) -> Node:
        if self.next.sign not in ("+", "-"):
            return operand()
        return self.signed(operand) if self.take().sign == "+" else negated(self.signed(operand))

    def begins_factor(self) -> bool:
        opens_bars = self.next.sign == "|" and not self.bars
        return self.next.kind in (Kind.NAME, Kind.NUMBER) or self.next.sign in BRACKETS or opens_bars

    def product(self) -> Node:
        node = self.power()
        while self.next.sign in ("*", "/") or self.begins_factor():
            if self.next.sign == "/":
                node = self.quotient(node)
                continue
            if self.next.sign != "*" and self.next.kind is Kind.NUMBER and not self.takes_number():
                raise self.unexpected()
            if self.passes_remark():
                continue
            while self.next.sign == "*":  # repeated where a line wraps
                self.take()
            node = combined("*", node, self.signed(self.power))
        return node

    def passes_remark(self) -> bool:
        """A word or a (2) that no operator joins to the formula may be no part of it."""
        ahead = self.tokens[self.position : self.position + 4]
        is_word = is_wordy(ahead[0]) and ahead[0].name not in self.lexicon.names and ahead[0].spaced
        is_number = re.fullmatch(r"[(\[] [1-9][\d.]* [)\]] .+", signature(ahead))
        if not (is_word or is_number):
            return False
        length = 1 if is_word else 3
        question = f"Is {quoted(shown(ahead[:length]))}, in line {ahead[0].line}, a label or a factor?"
        if is_remark := not self.ledger.ask(ahead[0].line, question, ("A label", "A factor")):
            self.position += length
        return is_remark

    def takes_number(self) -> bool:
        """(1 + x)2 may be a square that lost its place, and 1 2 a half."""
        before = self.tokens[self.position - 1]
        return (
            not self.lexicon.flattened and before.kind is not Kind.NUMBER and (self.next.spaced or before.sign == ")")
        )

    def quotient(self, above: Node) -> Node:
        start, slash = self.position, self.take()
        below = self.signed(self.power)
        if self.position == start + 2 and below == Number("1") and self.next.sign in ("+", "-"):
            question = f"{quoted(self.since(start - 2))} may have lost its brackets. Is only 1 below the line?"
            self.ledger.insist(slash.line, question, "Yes", "Put the denominator in brackets.")
        if not self.begins_factor():
            return combined("/", above, below)
        rest = self.side_by_side()
        question = f"In {quoted(self.since(start - 2))}, does all that follows the / stand below the line?"
        if self.ledger.ask(slash.line, question, ("All of it", "Only the first factor")):
            return combined("*", combined("/", above, below), rest)
        return combined("/", above, combined("*", below, rest))

    def side_by_side(self) -> Node:
        node = self.power()
        while self.begins_factor() and not function_named(self.next.text):
            if self.next.kind is Kind.NUMBER and not self.takes_number():
                raise self.unexpected()
            node = combined("*", node, self.power())
        return node

    def power(self) -> Node:
        node = self.atom()
        if self.next.sign != "^":
            return node
        start, caret = self.position - 1, self.take()
        if self.next.sign == OPEN:
            return combined("^", node, self.atom())
        exponent = self.signed(self.power)
        has_clear_end = isinstance(exponent, Number) or self.tokens[self.position - 1].sign == ")"
        if self.begins_factor() and not self.next.spaced and not has_clear_end:
            rest = self.side_by_side()
            question = f"In {quoted(self.since(start))}, is all that follows the ^ in the exponent?"
            if self.ledger.ask(caret.line, question, ("All of it", "Only the first factor")):
                return combined("*", combined("^", node, exponent), rest)
            exponent = combined("*", exponent, rest)
        return combined("^", node, exponent)

    def atom(self) -> Node:
        if self.next.kind is Kind.NUMBER:
            if not math.isfinite(value := float((token := self.take()).text)):
                raise Refusal(token.line, f"{quoted(token.text)} is beyond the limit of 1e308.")
            return number(value)
        if self.next.kind is Kind.NAME:
            return self.named(self.take())
        if self.next.sign == "|":
            self.take()
            self.bars += 1
            inside = self.sum()
            self.bars -= 1
            self.expect("|")
            return call("abs", inside)
        first, *others = self.bracketed()
        if others:
            raise Refusal(self.next.line, f"A list in brackets is no formula: {quoted(self.since(self.position - 8))}.")
        return first

    def expect(self, sign: str) -> None:
        if self.next.sign != sign:
            raise self.unexpected()
        self.take()

    def bracketed(self) -> list[Node]:
        if self.next.sign not in BRACKETS:
            raise self.unexpected()
        closer, bars, self.bars = BRACKETS[self.take().sign], self.bars, 0
        items = [self.condition()]
        while self.next.sign in (",", ";"):
            self.take()
            items.append(self.condition())
        self.expect(closer)
        self.bars = bars
        return items

    def named(self, token: Token) -> Node:
        raise NotImplementedError
