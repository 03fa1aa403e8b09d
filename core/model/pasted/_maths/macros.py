"""TeX's own tokens, with the author's macros expanded."""

import re
from collections import deque
from itertools import islice
from typing import NamedTuple

from core.model.pasted.result import Ledger


class Piece(NamedTuple):
    text: str
    line: int


_PIECE = re.compile(
    r"(?P<hidden>%[^\n]*\n?|\\iffalse\b.*?(?:\\fi\b|\Z)"
    r"|\\begin\{(comment|verbatim|lstlisting|tikzpicture|thebibliography)\}.*?(?:\\end\{\2\}|\Z))"
    r"|\\[A-Za-z]+|\\.|\$\$|#[1-9]|.",
    re.DOTALL,
)
_USUAL_RUN, _LONGEST_RUN = 16, 400
_DEFINERS = (r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand", r"\DeclareMathOperator")
# From packages, or so usual that an excerpt is pasted without their definitions.
_USUAL = {
    **dict.fromkeys((r"\dd", r"\ud", r"\rmd", r"\dif", r"\diff"), (0, "{d}")),
    **dict.fromkeys((r"\dv", r"\od", r"\odv", r"\pdv", r"\derivative"), (2, r"\frac{d#1}{d#2}")),
    **dict.fromkeys((r"\be", r"\beq", r"\bea"), (0, r"\[")),
    **dict.fromkeys((r"\ee", r"\eeq", r"\eea"), (0, r"\]")),
    r"\rme": (0, r"\mathrm{e}"),
    r"\abs": (1, "|#1|"),
    r"\num": (1, "#1"),
    r"\SI": (2, r"#1\ #2"),
}


def _pieces(source: str) -> list[Piece]:
    line, pieces = 1, []
    for found in _PIECE.finditer(source):
        if not found["hidden"]:
            pieces.append(Piece(found.group(), line))
        line += found.group().count("\n")
    return pieces


class Stream:
    def __init__(self, source: str, ledger: Ledger) -> None:
        self._waiting, self._ledger = deque(_pieces(source)), ledger
        self._macros = {name: (count, _pieces(body)) for name, (count, body) in _USUAL.items()}
        self._defaults: dict[str, list[Piece]] = {}
        self.line = 1

    def peek(self) -> str:
        """Past any blanks, which are left."""
        return next((piece.text for piece in self._waiting if not piece.text.isspace()), "")

    def raw(self) -> Piece:
        piece = self._waiting.popleft() if self._waiting else Piece("", self.line)
        self.line = piece.line
        return piece

    def put_back(self, pieces: list[Piece]) -> None:
        self._ledger.step(self.line, len(pieces) // 10 + 1)
        self._waiting.extendleft(reversed(pieces))

    def take(self) -> str:
        """The next piece that is no macro; "" at the end."""
        while True:
            text = self.raw().text
            if text in (*_DEFINERS, r"\def", r"\let"):
                self._define(text)
            elif text in self._macros:
                self._expand(text)
            else:
                return text

    def run_of(self, pattern: str, ahead: int = _USUAL_RUN) -> str:
        """The pieces from here that match, as one text."""
        text = "".join([piece.text[0] for piece in islice(self._waiting, ahead)])
        length = found.end() if (found := re.match(pattern, text)) else 0
        if length > ahead - _USUAL_RUN // 2 and ahead < _LONGEST_RUN:
            return self.run_of(pattern, _LONGEST_RUN)
        if "\\" in text[:length]:
            length = text.index("\\")
        return "".join([self.raw().text for _ in range(length)])

    def argument(self) -> list[Piece]:
        while (first := self.raw()).text.isspace():
            pass
        return self._until("{", "}") if first.text == "{" else [first] * bool(first.text)

    def text_argument(self) -> str:
        return "".join(piece.text for piece in self.argument())

    def optional(self) -> list[Piece] | None:
        if self.peek() != "[":
            return None
        self.argument()
        return self._until("[", "]")

    def _until(self, opener: str, closer: str) -> list[Piece]:
        depth, pieces = 1, []
        while (piece := self.raw()).text and (depth := depth + (piece.text == opener) - (piece.text == closer)):
            pieces.append(piece)
        return pieces

    def _define(self, definer: str) -> None:
        self.run_of(r"\*")
        name = self.text_argument().strip()
        if definer in (r"\def", r"\let"):
            count = 0
            while self.peek().startswith(("#", "=")):
                count += self.text_argument() != "="
        else:
            digits = "".join(piece.text for piece in self.optional() or ())
            count = int(digits) if digits in list("123456789") else 0
            if (default := self.optional()) is not None:
                self._defaults[name] = default
        body = self.argument()
        if definer == r"\DeclareMathOperator":
            body = [*_pieces(r"\mathrm{"), *body, Piece("}", 0)]
        self._macros[name] = count, body

    def _expand(self, name: str) -> None:
        (count, body), line = self._macros[name], self.line
        arguments = [self.optional() or self._defaults[name]] if name in self._defaults else []
        arguments += [self.argument() for _ in range(count - len(arguments))]
        given = {f"#{k}": argument for k, argument in enumerate(arguments, 1)}
        self.put_back([piece for own in body for piece in given.get(own.text, [Piece(own.text, line)])])
