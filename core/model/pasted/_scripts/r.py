"""R."""

from collections.abc import Iterator
from typing import ClassVar

from core.model.pasted._scripts.code import CLOSERS, NUMBER, OPENERS, OUTER, Code, Kind, Parser, Token, scanned

_TOKEN = (
    rf"(?P<blank>[^\S\n]+|#[^\n]*|(?<![^\n])```[^\n]*|(?<![^\n])> |\b[\w.]{{1,40}}:::?)"
    rf"|(?P<number>(?:{NUMBER})(?:\.(?=[*/^]))?L?)"
    r"|(?P<name>(?:[^\W\d]|\.)[\w.]*|`[^`\n]*`)|(?P<text>\"(?:\\.|[^\"\\])*\"|'(?:\\.|[^'\\])*')"
    r"|(?P<sign><<-|<-|->|[<>=!]=|&&|\|\||\|>|\*\*|%[^%\n]{0,10}%|.)"
)
_WORDS = ("function", "if", "else", "for", "in", "while", "repeat", "break", "next")
_SPELLINGS = {"&&": "&", "||": "|", "**": "^", "%>%": "|>", "\\": "function"}
_OURS = {"&": "and", "|": "or", "%%": "mod", "%/%": "//", "%*%": "@"}
_NOT_POWER, _MINUS_POWER, _ARGUMENT_POWER = 7, 13, 2


def parse_r(source: str) -> Code:
    return _R(list(_tokens(source))).block("end")


def _tokens(source: str) -> Iterator[Token]:
    """A line break ends a statement, but not inside round or square brackets."""
    open_brackets: list[str] = []
    for token in scanned(source, _TOKEN):
        kind = token.text if token.kind == "name" and token.text in _WORDS else _SPELLINGS.get(token.kind, token.kind)
        if kind in OPENERS:
            open_brackets.append(kind)
        elif kind in CLOSERS:
            del open_brackets[-1:]
        if kind != "\n" or open_brackets[-1:] in ([], ["{"]):
            yield Token("%%" if kind[0] == "%" and len(kind) > 1 else kind, token.text.strip("`"), token.line)


class _R(Parser):
    BINARY: ClassVar = {
        "=": 1,
        "<-": 2,
        "<<-": 2,
        "->": 3,
        "~": 4,
        "|": 5,
        "&": 6,
        **dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), 8),
        "+": 9,
        "-": 9,
        "*": 10,
        "/": 10,
        "%%": 11,
        "|>": 11,
        ":": 12,
        "^": 14,
    }
    FROM_THE_RIGHT = ("=", "<-", "<<-", "^")
    ASSIGNMENTS = ("=", "<-", "<<-")

    def __init__(self, tokens: list[Token]) -> None:
        super().__init__(tokens)
        self.specials: list[str] = []  # the %…% signs whose right sides are being read

    def block(self, until: str) -> Code:
        statements, line = [], self.next.line
        self.pass_over("\n", ";")
        while self.next.kind not in (until, "end"):
            statements.append(self.or_unread(self.statement))
            self.pass_over("\n", ";")
        self.expect(until)
        return Code(Kind.BLOCK, "", tuple(statements), line)

    def statement(self) -> Code:
        code = self.expression()
        if self.next.kind not in ("\n", ";", "}", "end"):
            raise self.unexpected()
        return code

    def take_sign(self) -> None:
        if (token := self.take()).kind == "%%":
            self.specials.append(token.text)

    def joined(self, sign: str, left: Code, right: Code) -> Code:
        if sign in (*self.ASSIGNMENTS, "->"):
            parts = (right, left) if sign == "->" else (left, right)
            return Code(Kind.ASSIGN, OUTER * (sign == "<<-"), parts, left.line)
        if sign == ":":
            return Code(Kind.OPERATION, sign, (left, Code(Kind.EMPTY), right), left.line)
        if sign == "|>":
            function, *arguments = right.parts if right.kind is Kind.CALL else (right,)
            return Code(Kind.CALL, "", (function, left, *arguments), left.line)
        sign = self.specials.pop() if sign == "%%" else sign
        return super().joined(_OURS.get(sign, sign), left, right)

    def operand(self) -> Code:
        self.pass_over("\n")
        if self.next.kind in ("+", "-", "!", "~"):
            sign = self.take()
            inner = self.expression(_MINUS_POWER if sign.kind in "+-" else _NOT_POWER)
            return Code(Kind.OPERATION, sign.kind.replace("!", "not"), (inner,), sign.line)
        if self.next.kind in _WORDS:
            return self.control(self.take())
        code = self.atom()
        while self.next.kind in ("(", "[", "$", "@"):
            code = self.applied(code, self.take().kind)
        return code

    def applied(self, code: Code, opener: str) -> Code:
        if opener == "(":
            arguments = self.listed(")", self.argument)
            if (code.kind, code.text) == (Kind.NAME, "return"):
                return Code(Kind.RETURN, "", arguments[:1], code.line)
            return Code(Kind.CALL, "", (code, *arguments), code.line)
        if opener != "[":
            return Code(Kind.FIELD, self.atom().text, (code,), code.line)
        double, indices = self.accept("["), [self.argument()]
        while self.accept(","):
            indices.append(self.argument())
        for _ in range(1 + double):
            self.expect("]")
        return Code(Kind.INDEX, "", (code, *indices), code.line)

    def argument(self) -> Code:
        if self.next.kind in (",", "]", ")"):
            return Code(Kind.EMPTY, "", (), self.next.line)
        if self.next.kind in ("name", "text") and self.peek(1).kind == "=":
            name, _ = self.atom(), self.take()
            return Code(Kind.NAMED, name.text, (self.argument(),), name.line)
        return self.expression(_ARGUMENT_POWER)

    def control(self, word: Token) -> Code:
        if word.kind in ("break", "next"):
            return Code(Kind.LEAVE, "", (), word.line)
        if word.kind == "repeat":
            return Code(Kind.REPEAT, "", (self.expression(),), word.line)
        self.expect("(")
        if word.kind == "function":
            parameters = Code(Kind.LIST, "", self.listed(")", self.argument))
            return Code(Kind.FUNCTION, "", (parameters, self.expression()), word.line)
        head = (self.atom(), self.expect("in"))[:1] if word.kind == "for" else ()
        subject, _, body = self.expression(), self.expect(")"), self.expression()
        if word.kind == "if":
            return Code(Kind.IF, "", (subject, body, self.otherwise()), word.line)
        return (
            Code(Kind.FOR, "", (*head, subject, body), word.line) if head else Code(Kind.REPEAT, "", (body,), word.line)
        )

    def otherwise(self) -> Code:
        resume = self.position
        self.pass_over("\n")
        if self.accept("else"):
            return self.expression()
        self.position = resume
        return Code(Kind.BLOCK)

    def atom(self) -> Code:
        if self.next.kind == "(":
            return self.bracketed()
        if self.next.kind not in ("number", "name", "text", "(", "{"):
            raise self.unexpected()
        token = self.take()
        match token.kind:
            case "{":
                return self.block("}")
            case "number":
                return Code(Kind.NUMBER, token.text.rstrip("L"), (), token.line)
            case "text":
                return Code(Kind.TEXT, token.text[1:-1], (), token.line)
        return Code(Kind.NAME, token.text, (), token.line)
