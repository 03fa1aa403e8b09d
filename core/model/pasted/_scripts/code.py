"""The one tree in which every programming language is held, and the parsing that three of them share."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import ClassVar

from core.errors import quoted
from core.model.pasted.result import Refusal


class Kind(Enum):
    NUMBER = auto()
    TEXT = auto()
    NAME = auto()
    OPERATION = auto()  # text: the sign. ":" has first, step, last; "slice" has first, step, beyond
    CALL = auto()  # what is called, then the arguments
    INDEX = auto()  # what is indexed, then the indices
    FIELD = auto()  # text: its name
    NAMED = auto()  # an argument with its name, or a parameter with its default
    SPREAD = auto()  # *args, or with the text ** the same by name
    EMPTY = auto()  # an index that is left out, or a bare colon
    LIST = auto()
    ROWS = auto()  # MATLAB's square brackets: a list for each row
    EACH = auto()  # a comprehension: target, source, element
    FUNCTION = auto()  # parameters, body, and in MATLAB the outputs
    CLASS = auto()
    BLOCK = auto()
    ASSIGN = auto()  # target, value. Text: OUTER if the target is not local
    IF = auto()  # condition, then, else
    FOR = auto()  # target, source, body
    REPEAT = auto()  # a body that runs an unknown number of times
    LEAVE = auto()  # break or continue
    RETURN = auto()
    GLOBAL = auto()
    IMPORT = auto()  # text: the library's own name; part: the name that it gets
    UNREAD = auto()  # text: why; parts: the names that it may set


OUTER = "outer"
# The text of a MATLAB function that is not a plain one.
CAPTURING, NESTED = "capturing", "nested"


@dataclass(frozen=True)
class Code:
    kind: Kind
    text: str = ""
    parts: tuple["Code", ...] = ()
    line: int = 0

    def within(self) -> Iterator["Code"]:
        waiting = [self]
        while waiting:
            yield (code := waiting.pop())
            waiting.extend(reversed(code.parts))


@dataclass(frozen=True)
class Token:
    kind: str  # number, name, text, end, or the sign itself
    text: str
    line: int


NUMBER = r"(?:[0-9]+(?:\.(?![*/^'.])[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
OPENERS, CLOSERS = ("(", "[", "{"), (")", "]", "}")


def scanned(source: str, pattern: str) -> Iterator[Token]:
    """By a pattern whose groups are named for the kinds. A `blank` is dropped, and a `sign` is its own kind."""
    line = 1
    for found in re.finditer(pattern, source, re.DOTALL):
        kind, text = found.lastgroup or "", found.group()
        if kind != "blank":
            yield Token(text if kind == "sign" else kind, text, line)
        line += text.count("\n")


class Parser:
    """Precedence climbing. A language gives the binding power of its signs, and its own `operand`."""

    BINARY: ClassVar[Mapping[str, int]]
    FROM_THE_RIGHT: ClassVar[tuple[str, ...]] = ()
    ASSIGNMENTS: ClassVar[tuple[str, ...]] = ("=",)
    OPENS_BLOCK: ClassVar[tuple[str, ...]] = ()  # words whose line cannot be passed over

    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = [*tokens, Token("end", "", tokens[-1].line if tokens else 1)]
        self.position = 0

    @property
    def next(self) -> Token:
        return self.peek(0)

    def peek(self, ahead: int) -> Token:
        return self.tokens[min(self.position + ahead, len(self.tokens) - 1)]

    def take(self) -> Token:
        token = self.next
        self.position += token.kind != "end"
        return token

    def accept(self, *kinds: str) -> bool:
        if found := self.next.kind in kinds:
            self.take()
        return found

    def pass_over(self, *kinds: str) -> None:
        while self.accept(*kinds):
            pass

    def expect(self, kind: str) -> Token:
        if self.next.kind != kind:
            raise self.unexpected()
        return self.take()

    def unexpected(self) -> Refusal:
        what = {"end": "The end of the text", "\n": "The end of the line"}.get(self.next.kind, quoted(self.next.text))
        return Refusal(self.next.line, f"{what} is not expected here")

    def expression(self, weakest: int = 0) -> Code:
        left = self.operand()
        while (power := self.BINARY.get(sign := self.sign(), -1)) >= weakest:
            self.take_sign()
            left = self.joined(sign, left, self.expression(power + (sign not in self.FROM_THE_RIGHT)))
        return left

    def operand(self) -> Code:
        raise NotImplementedError

    def sign(self) -> str:
        return self.next.kind

    def take_sign(self) -> None:
        self.take()

    def joined(self, sign: str, left: Code, right: Code) -> Code:
        return Code(Kind.OPERATION, sign, (left, right), left.line)

    def bracketed(self) -> Code:
        self.expect("(")
        inside = self.expression()
        self.expect(")")
        return inside

    def listed(self, closer: str, item: Callable[[], Code]) -> tuple[Code, ...]:
        items = []
        while not self.accept(closer):
            items.append(item())
            if self.next.kind != closer:
                self.expect(",")
        return tuple(items)

    def or_unread(self, statement: Callable[[], Code]) -> Code:
        """Plots and printing may use any syntax. What cannot be parsed only matters if the model needs it."""
        start = self.position
        try:
            return statement()
        except Refusal as refusal:
            if self.tokens[start].kind in self.OPENS_BLOCK:
                raise Refusal(refusal.line, f"{str(refusal).rstrip('.')}.") from refusal
            self.position, depth = start, 0
            while self.position == start or (self.next.kind != "end" and (depth > 0 or self.next.kind != "\n")):
                token = self.take()
                depth += (token.kind in OPENERS) - (token.kind in CLOSERS)
            inside = self.tokens[start : self.position]
            last = max((k for k, token in enumerate(inside) if token.kind in self.ASSIGNMENTS), default=0)
            names = (Code(Kind.NAME, token.text) for token in inside[:last] if token.kind == "name")
            return Code(Kind.UNREAD, str(refusal), tuple(names), refusal.line)
