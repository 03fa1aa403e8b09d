"""MATLAB and Octave."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

from core.model.pasted._scripts.code import CAPTURING, CLOSERS, NESTED, NUMBER, OPENERS, Code, Kind, Parser, Token

_OPENING_WORDS = ("function", "if", "for", "parfor", "while", "switch", "try")
_WORDS = {*_OPENING_WORDS, "elseif", "else", "case", "otherwise", "catch", "global", "persistent"}
_WORDS |= {"return", "break", "continue"}
_END = re.compile(r"end(function|if|for|while|switch|_try_catch)?")
_TOKEN = re.compile(
    r"(?P<blank>[^\S\n]+|\.\.\.[^\n]*\n?|[%#]\{[ \t]*\n.*?(?:\n[ \t]*[%#]\}|\Z)|[%#][^\n]*)"
    rf"|(?P<number>{NUMBER})|(?P<name>[^\W\d]\w*)|(?P<text>\"[^\"\n]*\"|'(?:[^'\n]|'')*')"
    r"|(?P<sign>\.[*/^']|[<>=~!+*/-]=|&&|\|\||\*\*|.)",
    re.DOTALL,
)
# hold on, or load values.mat
_COMMAND = re.compile(r"[ \t]+(?:[A-Za-z'\"]|-[A-Za-z])[^\n;,%=]*(?=[\n;,%]|\Z)")
_ENDS_OPERAND = ("number", "name", "text", "'", *CLOSERS)
_SPELLINGS = {"!=": "~=", "!": "~", "&&": "&", "||": "|", "**": "^", ".'": "'"}
_OURS = {"~=": "!=", "&": "and", "|": "or", ".*": "*", "./": "/", ".^": "^", "*": "@", "/": "@/", "^": "@^"}
_UNARY_POWER = 7


def parse_matlab(source: str) -> Code:
    return _Matlab(list(_tokens(source))).block(())


def _tokens(source: str) -> Iterator[Token]:
    position, line, spaced, last = 0, 1, False, "\n"
    open_brackets: list[str] = []
    while found := _TOKEN.match(source, position):
        kind, text = found.lastgroup or "", found.group()
        in_row = open_brackets[-1:] in (["["], ["{"])
        if text[0] == "'" and last in _ENDS_OPERAND and not (spaced and in_row):
            kind, text = "sign", "'"
        position += len(text)
        if kind == "sign":
            kind = _SPELLINGS.get(text, text)
        elif kind == "name" and not open_brackets and last != ".":
            kind = "close" if _END.fullmatch(text) else text if text in _WORDS else kind
        if kind == "name" and not open_brackets and last in "\n;," and (words := _COMMAND.match(source, position)):
            position = words.end()
        if kind != "blank":
            if in_row and spaced and last in _ENDS_OPERAND and _begins_element(kind, source[position : position + 1]):
                yield Token(",", ",", line)
            yield Token(last := ";" if in_row and kind == "\n" else kind, text, line)
        if kind in OPENERS:
            open_brackets.append(kind)
        elif kind in CLOSERS:
            del open_brackets[-1:]
        line, spaced = line + text.count("\n"), kind == "blank"


def _begins_element(kind: str, following: str) -> bool:
    """[a -b] has two elements, and [a - b] one."""
    return kind in ("number", "name", "text", "@", "~", *OPENERS) or (kind in ("+", "-") and not following.isspace())


class _Matlab(Parser):
    BINARY: ClassVar = {
        "|": 1,
        "&": 2,
        ":": 4,
        "+": 5,
        "-": 5,
        **dict.fromkeys(("<", "<=", ">", ">=", "==", "~="), 3),
        **dict.fromkeys(("*", "/", ".*", "./", "\\"), 6),
    }

    OPENS_BLOCK = _OPENING_WORDS
    ASSIGNMENTS = ("=", "+=", "-=", "*=", "/=")

    def __init__(self, tokens: list[Token]) -> None:
        super().__init__(tokens)
        kinds = [token.kind for token in tokens]
        self.functions_end = kinds.count("close") >= sum(map(kinds.count, _OPENING_WORDS))
        self.in_function = False

    def block(self, until: tuple[str, ...]) -> Code:
        statements, line = [], self.next.line
        self.pass_over("\n", ";", ",")
        while self.next.kind not in (*until, "end"):
            statements.append(self.or_unread(self.statement))
            self.pass_over("\n", ";", ",")
        functions_first = sorted(statements, key=lambda code: not _defines_function(code))
        return Code(Kind.BLOCK, "", tuple(functions_first), line)

    def body(self) -> Code:
        block = self.block(("close",))
        self.accept("close")
        return block

    def statement(self) -> Code:
        line, word = self.next.line, self.next.kind
        if word not in _WORDS:
            return self.assignment()
        self.take()
        match word:
            case "function":
                return self.function(line)
            case "if":
                return self.branches(line)
            case "switch":
                subject = self.expression()
                self.pass_over("\n", ";", ",")
                return self.cases(subject)
            case "for" | "parfor":
                bracketed = self.accept("(")
                target, _, source = self.name(), self.expect("="), self.expression()
                self.accept(*[")"] * bracketed)
                return Code(Kind.FOR, "", (target, source, self.body()), line)
            case "while":
                self.expression()
                return Code(Kind.REPEAT, "", (self.body(),), line)
            case "try":
                tried = self.block(("catch", "close"))
                self.accept("catch")
                self.body()
                return tried
            case "global" | "persistent":
                names = tuple(self.name() for _ in iter(lambda: self.next.kind == "name", False))
                if word == "global":
                    return Code(Kind.GLOBAL, "", names, line)
                return Code(Kind.UNREAD, "A persistent variable remembers earlier calls", names, line)
        return Code(Kind.RETURN if word == "return" else Kind.LEAVE, "", (), line)

    def assignment(self) -> Code:
        code = self.expression()
        if self.next.kind in self.ASSIGNMENTS:
            sign, value = self.take().kind[:-1], self.expression()
            target = code.parts[0] if code.kind is Kind.ROWS and code.parts else code
            code = Code(Kind.ASSIGN, "", (target, self.joined(sign, code, value) if sign else value), code.line)
        if self.next.kind not in ("\n", ";", ",", "end", "close"):
            raise self.unexpected()
        return code

    def function(self, line: int) -> Code:
        first = self.atom()
        outputs = (first.parts[0].parts if first.parts else ()) if first.kind is Kind.ROWS else (first,)
        name, outputs = (self.name(), outputs) if self.accept("=") else (first, ())
        parameters = self.listed(")", self.name) if self.accept("(") else ()
        nested, self.in_function = self.in_function, True
        body = self.block(("close",) if self.functions_end else ("close", "function"))
        self.accept("close")
        self.in_function = nested
        parts = (Code(Kind.LIST, "", parameters), body, Code(Kind.LIST, "", outputs))
        return Code(Kind.ASSIGN, "", (name, Code(Kind.FUNCTION, NESTED * nested, parts, line)), line)

    def branches(self, line: int) -> Code:
        condition, then = self.expression(), self.block(("elseif", "else", "close"))
        word = self.take()
        if word.kind == "elseif":
            return Code(Kind.IF, "", (condition, then, self.branches(word.line)), line)
        return Code(Kind.IF, "", (condition, then, self.body() if word.kind == "else" else Code(Kind.BLOCK)), line)

    def cases(self, subject: Code) -> Code:
        word = self.take()
        if word.kind != "case":
            return self.body() if word.kind == "otherwise" else Code(Kind.BLOCK)
        condition, then = self.joined("==", subject, self.expression()), self.block(("case", "otherwise", "close"))
        return Code(Kind.IF, "", (condition, then, self.cases(subject)), word.line)

    def name(self) -> Code:
        token = self.take() if self.next.kind == "~" else self.expect("name")
        return Code(Kind.NAME, token.text, (), token.line)

    def joined(self, sign: str, left: Code, right: Code) -> Code:
        if sign != ":":
            return super().joined(_OURS.get(sign, sign), left, right)
        stepped = left.kind is Kind.OPERATION and left.text == ":" and left.parts[1].kind is Kind.EMPTY
        parts = (left.parts[0], left.parts[2], right) if stepped else (left, Code(Kind.EMPTY), right)
        return Code(Kind.OPERATION, ":", parts, left.line)

    def operand(self) -> Code:
        if self.next.kind in ("+", "-") or (self.next.kind == "~" and self.peek(1).kind not in (",", "]")):
            sign = self.take()
            return Code(Kind.OPERATION, sign.kind.replace("~", "not"), (self.expression(_UNARY_POWER),), sign.line)
        code = self.indexed()
        while self.next.kind in ("^", ".^", "'"):  # from the left: a^b^c is (a^b)^c
            sign = self.take()
            code = (
                Code(Kind.OPERATION, "'", (code,), sign.line)
                if sign.kind == "'"
                else self.joined(sign.kind, code, self.exponent())
            )
        return code

    def exponent(self) -> Code:
        if self.next.kind not in ("+", "-"):
            return self.indexed()
        sign = self.take()
        return Code(Kind.OPERATION, sign.kind, (self.exponent(),), sign.line)

    def indexed(self) -> Code:
        code = self.atom()
        while self.next.kind in ("(", "{", "."):
            opener = self.take().kind
            if opener == ".":
                code = Code(Kind.FIELD, self.name().text, (code,), code.line)
            else:
                kind, closer = (Kind.CALL, ")") if opener == "(" else (Kind.INDEX, "}")
                code = Code(kind, "", (code, *self.listed(closer, self.argument)), code.line)
        return code

    def argument(self) -> Code:
        if self.next.kind == ":" and self.peek(1).kind in (",", ")", "}"):
            return Code(Kind.EMPTY, "", (), self.take().line)
        if self.next.kind == "name" and self.peek(1).kind == "=":
            name, _ = self.take(), self.take()
            return Code(Kind.NAMED, name.text, (self.expression(),), name.line)
        return self.expression()

    def atom(self) -> Code:
        if self.next.kind == "(":
            return self.bracketed()
        if self.next.kind in ("name", "~"):
            return self.name()
        if self.next.kind not in ("number", "text", "@", *OPENERS):
            raise self.unexpected()
        token = self.take()
        match token.kind:
            case "number":
                return Code(Kind.NUMBER, token.text, (), token.line)
            case "text":
                return Code(Kind.TEXT, token.text[1:-1], (), token.line)
            case "@" if self.accept("("):
                parameters = Code(Kind.LIST, "", self.listed(")", self.name))
                return Code(Kind.FUNCTION, CAPTURING, (parameters, self.expression()), token.line)
            case "@":
                return self.name()
        rows = self.rows("]" if token.kind == "[" else "}", token.line)
        cells = tuple(cell for row in rows.parts for cell in row.parts)
        return rows if token.kind == "[" else replace(rows, kind=Kind.LIST, parts=cells)

    def rows(self, closer: str, line: int) -> Code:
        rows: list[list[Code]] = [[]]
        while not self.accept(closer):
            if self.accept(";"):
                rows.append([])
            elif not self.accept(","):
                rows[-1].append(self.expression())
        return Code(Kind.ROWS, "", tuple(Code(Kind.LIST, "", tuple(row), line) for row in rows if row), line)


def _defines_function(code: Code) -> bool:
    return code.kind is Kind.ASSIGN and code.parts[1].kind is Kind.FUNCTION and code.parts[1].text != CAPTURING
