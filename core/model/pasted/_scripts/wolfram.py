"""The syntax of Mathematica."""

import re
from collections.abc import Iterator
from typing import ClassVar

from core.model.pasted._scripts.code import CLOSERS, OPENERS, Code, Kind, Parser, Token, scanned

_TOKEN = (
    r"(?P<blank>[^\S\n]+|\\\n|(?:In|Out)\[\d+\]:?=|`[\d.]*|\\\[(?:Indenting|Invisible)\w+\])"
    r"|(?P<sign>\\\[(?:Equal|Rule|LessEqual|GreaterEqual|Prime|Times)\]|//\.|/[./;@]|:[=>]|->|[<>=!]=|&&|\|\||@@|<>|=\.(?!\d))"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:`[\d.]*)?(?:\*\^-?[0-9]+)?)"
    r"|(?P<name>(?:[^\W\d_]|\$|\\\[\w+\])(?:[^\W_]|\\\[(?!Equal|Rule|Less|Greater|Prime|Times)\w+\])*)"
    r'|(?P<text>"(?:\\.|[^"\\])*")|(?P<other>.)'
)
_SPELLINGS = {
    r"\[Equal]": "==",
    r"\[Rule]": "->",
    r"\[LessEqual]": "<=",
    r"\[GreaterEqual]": ">=",
    r"\[Times]": "*",
    r"\[Prime]": "'",
    "′": "'",
    "→": "->",
    ":>": "->",
    "//.": "/.",
    "≤": "<=",
    "≥": ">=",
    "×": "*",
    "\uf431": "==",
}
_BEGINS_FACTOR = ("number", "name", "(", "{", "#")
_MINUS_POWER = 14


def parse_wolfram(source: str, join_lines: bool) -> Code:
    """With `join_lines`, a line that begins with a sign continues the one above."""
    parser, statements = _Wolfram(list(_tokens(source, join_lines))), []
    parser.pass_over("\n", ",")
    while parser.next.kind != "end":
        statements.append(parser.or_unread(parser.statement))
        parser.pass_over("\n", ",")
    return Code(Kind.BLOCK, "", tuple(statements), 1)


def _tokens(source: str, join_lines: bool) -> Iterator[Token]:
    depth, tokens = 0, list(scanned(_without_comments(source), _TOKEN))
    for place, token in enumerate(tokens):
        kind = _SPELLINGS.get(token.text, token.text if token.kind == "other" else token.kind)
        depth += (kind in OPENERS) - (kind in CLOSERS)
        continued = join_lines and any(after.text in ("+", "-", "*", "/") for after in tokens[place + 1 : place + 2])
        if kind != "\n" or (depth <= 0 and not continued):
            yield Token(kind, re.sub(r"\\\[(\w+)\]", _letter, token.text), token.line)


def _without_comments(source: str) -> str:
    """They nest. Their line breaks stay, as continuations."""
    kept, depth = [], 0
    for piece in re.split(r"(\(\*|\*\))", source):
        depth += piece == "(*"
        kept.append(" " + "\\\n" * piece.count("\n") if depth else piece)
        depth -= bool(depth) and piece == "*)"
    return "".join(kept)


def _letter(found: re.Match[str]) -> str:
    name = found[1]
    if name.startswith("Capital") or name in ("Pi", "ExponentialE", "Infinity"):
        return name.removeprefix("Capital").removeprefix("Exponential")
    return name.replace("Curly", "var").replace("Script", "").lower()


class _Wolfram(Parser):
    BINARY: ClassVar = {
        ";": 1,
        "=": 2,
        ":=": 2,
        "//": 3,
        "/.": 4,
        "->": 5,
        "/;": 6,
        "||": 7,
        "&&": 8,
        **dict.fromkeys(("==", "!=", "<", "<=", ">", ">="), 10),
        "+": 11,
        "-": 11,
        "*": 12,
        "/": 13,
        ".": 15,
        "^": 16,
        "<>": 17,
        "@@": 17,
        "/@": 17,
        "@": 18,
    }
    FROM_THE_RIGHT = ("=", ":=", "->", "^", "@")
    ASSIGNMENTS = ("=", ":=")

    def statement(self) -> Code:
        code = self.expression()
        if self.next.kind not in ("\n", ",", "end"):
            raise self.unexpected()
        return code

    def sign(self) -> str:
        while self.next.kind == ";" and self.peek(1).kind in ("\n", "end", ",", ";", *CLOSERS):
            self.take()
        return "*" if self.next.kind in _BEGINS_FACTOR else self.next.kind

    def take_sign(self) -> None:
        if self.next.kind not in _BEGINS_FACTOR:
            self.take()

    def joined(self, sign: str, left: Code, right: Code) -> Code:
        if sign in ("//", "@"):
            return Code(Kind.CALL, "", (right, left) if sign == "//" else (left, right), left.line)
        if sign == ";":
            return Code(Kind.BLOCK, "", (*(left.parts if left.kind is Kind.BLOCK else (left,)), right), left.line)
        if sign in ("=", ":="):
            return Code(Kind.ASSIGN, sign, (left, right), left.line)
        return super().joined(sign, left, right)

    def operand(self) -> Code:
        self.pass_over("\n")
        if self.next.kind in ("+", "-"):
            sign = self.take()
            return Code(Kind.OPERATION, sign.kind, (self.expression(_MINUS_POWER),), sign.line)
        code = self.atom()
        while self.next.kind in ("[", "'", "_", "&", "=."):
            token = self.take()
            if token.kind != "[":
                code = Code(Kind.OPERATION, token.kind, (code,), code.line)
                if token.kind == "_" and self.next.kind != ",":  # x_?NumericQ
                    self.pass_over("?", "name")
            elif self.accept("["):
                code = Code(Kind.INDEX, "", (code, *self.listed("]", self.expression)), code.line)
                self.expect("]")
            else:
                code = Code(Kind.CALL, "", (code, *self.listed("]", self.expression)), code.line)
        return code

    def atom(self) -> Code:
        if self.next.kind == "(":
            return self.bracketed()
        if self.next.kind not in (*_BEGINS_FACTOR, "text"):
            raise self.unexpected()
        token = self.take()
        match token.kind:
            case "{":
                return Code(Kind.LIST, "", self.listed("}", self.expression), token.line)
            case "number":
                return Code(Kind.NUMBER, re.sub(r"`[\d.]*", "", token.text).replace("*^", "e"), (), token.line)
        return Code(Kind.NAME if token.kind == "name" else Kind.TEXT, token.text, (), token.line)
