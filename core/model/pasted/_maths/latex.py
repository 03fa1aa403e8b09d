"""LaTeX as tokens of the page that it would set."""

import re
from dataclasses import replace

from core.model.pasted._formulas import function_named
from core.model.pasted._maths import commands
from core.model.pasted._maths.macros import Piece, Stream
from core.model.pasted._maths.plain import NUMBER, characters
from core.model.pasted._maths.tokens import (
    CLOSE,
    LINKING_WORDS,
    OPEN,
    Kind,
    Token,
    is_wordy,
    with_prose,
    with_subscripts,
)
from core.model.pasted.result import Ledger

_DELIMITED = re.compile(rf"\$|(?<!\\)\\[\[(]|\\begin\{{(?:{'|'.join(commands.DISPLAYS + commands.ALIGNMENTS)})")
_END_OF_ARGUMENT = "\\ end of argument"


def latex_tokens(source: str, ledger: Ledger) -> list[Token]:
    tokens = _Setter(source, ledger).until("")
    return with_prose(with_subscripts(tokens), (Kind.WORD,) if _DELIMITED.search(source) else (Kind.LETTERS,))


class _Setter:
    def __init__(self, source: str, ledger: Ledger) -> None:
        self.stream, self.ledger = Stream(source, ledger), ledger
        self.bare = not _DELIMITED.search(source)  # formulas with nothing round them
        self.modes: list[str] = []  # what opened each formula, table or text that we are in
        self.spaced = False
        both = {name: form for name, form in commands.SECOND_FORMS.items() if name.replace("var", "") in source}
        self.letters = commands.LETTERS | both

    @property
    def in_maths(self) -> bool:
        return bool(self.modes) and self.modes[-1] not in ("text", *commands.TABLES)

    def made(self, kind: Kind, text: str = "") -> list[Token]:
        displayed = self.bare or any(mode not in ("$", "text", *commands.TABLES) for mode in self.modes)
        spaced, self.spaced = self.spaced, False
        return [Token(kind, text, self.stream.line, spaced, not displayed, is_set_as_text=kind is Kind.PROSE)]

    def signs(self, *signs: str) -> list[Token]:
        return [token for sign in signs for token in self.made(Kind.SIGN, sign)]

    def grouped(self, tokens: list[Token]) -> list[Token]:
        line = tokens[0].line if tokens else self.stream.line
        return [replace(self.signs(OPEN)[0], line=line, spaced=False), *tokens, *self.signs(CLOSE)]

    def fraction(self, above: list[Token], below: list[Token]) -> list[Token]:
        return self.grouped([*self.grouped(above), *self.signs("/"), *self.grouped(below)])

    def until(self, closer: str) -> list[Token]:
        tokens: list[Token] = []
        while (piece := self.stream.take()) not in (closer, ""):
            if piece == _END_OF_ARGUMENT:
                self.stream.put_back([Piece(piece, self.stream.line)])
                break
            if piece == r"\over":
                return self.fraction(tokens, self.until(closer))
            self.ledger.step(self.stream.line, not piece.isspace())
            tokens += self.piece(piece, tokens)
        return tokens

    def argument(self, pieces: list[Piece] | None = None) -> list[Token]:
        pieces = self.stream.argument() if pieces is None else pieces
        if [piece.text for piece in pieces] in ([name] for name in (*commands.UPRIGHT, *commands.TEXTS, r"\frac")):
            return self.piece(pieces[0].text, [])
        self.stream.put_back([*pieces, Piece(_END_OF_ARGUMENT, self.stream.line)])
        return self.until(_END_OF_ARGUMENT)

    def piece(self, piece: str, before: list[Token]) -> list[Token]:
        if piece == "\n" and not self.modes:
            ends = self.bare or self.stream.run_of(r"[ \t]*\n") or (before and before[-1].kind is Kind.CELL)
            self.spaced = True
            return self.made(Kind.BREAK) if ends else []
        if piece == "\t" and not self.modes:
            return self.made(Kind.CELL)
        if piece.isspace() or piece in commands.SPACES:
            self.spaced = True
            return []
        if piece in ("$", "$$", r"\(", r"\)", r"\[", r"\]"):
            return self.switch({r"\(": "$", r"\)": "$", r"\[": "$$", r"\]": "$$"}.get(piece, piece))
        if piece[0] == "\\":
            return self.command(piece, before)
        if piece == "{":
            return self.signs(",")[: bool(self.stream.run_of(r",\}"))] or self.group()
        if piece in ("_", "^"):
            return [*self.signs(piece), *self.grouped(self.argument())]
        if piece == "&":
            return self.made(Kind.CELL if self.modes[-1:] and self.modes[-1] in commands.TABLES else Kind.GAP, "&")
        return [] if piece == "}" else self.characters(piece)

    def group(self) -> list[Token]:
        if self.stream.peek() == r"\rm":
            return self.upright(self.until("}"))
        return self.until("}")

    def characters(self, first: str) -> list[Token]:
        if first.isascii() and first.isalpha():
            word = first + self.stream.run_of(r"(?:[A-Za-z]|[0-9]+(?![0-9]*\.[0-9]))*")
            if self.in_maths or self.bare:
                return self.made(Kind.LETTERS, word)
            is_name = self.stream.peek() in ("=", "_", "(") and word.lower() not in LINKING_WORDS
            return self.made(Kind.WORD if is_name else Kind.PROSE, word)
        self.stream.put_back([Piece(first, self.stream.line)])
        text = self.stream.run_of(rf"{NUMBER}|[:<>]=|--+(?=[ \d])|(?s:.)") or self.stream.take()
        found = characters("–" if text.startswith("--") else text, self.stream.line)
        return [
            made for token in found for made in self.made(Kind.LETTERS if token.is_name else token.kind, token.text)
        ]

    def switch(self, mode: str) -> list[Token]:
        if mode == "$$" and self.modes[-1:] == ["$"]:  # $a$$b$
            return self.made(Kind.GAP)
        if self.modes[-1:] == [mode]:
            self.modes.pop()
        else:
            self.modes.append(mode)
        return self.made(Kind.GAP if mode == "$" else Kind.STOP)

    def command(self, name: str, before: list[Token]) -> list[Token]:
        stream = self.stream
        if name in self.letters:
            return self.made(Kind.NAME, self.letters[name])
        if name in commands.SIGNS:
            return self.signs(commands.SIGNS[name])
        if name in commands.FUNCTIONS:
            return self.made(Kind.NAME, name[1:])
        if name in commands.FENCES:
            return [*self.made(Kind.NAME, commands.FENCES[name]), *self.signs("(")]
        if name in commands.SIZES or name in commands.UNSEEN:
            stream.run_of(r"\s*\." if name in commands.SIZES else "")
            return []
        if name in commands.GAPS:
            return self.made(Kind.GAP)
        if name in commands.BREAKS:
            stream.run_of(r"\*?(?:\s*\[-?[\d.]+ ?[a-z]{2}\])?", 40)
            return self.made(Kind.BREAK)
        if name in commands.WITH_UNSEEN_ARGUMENT:
            _ = stream.run_of(r"\*"), stream.optional(), stream.argument()
            return self.made(Kind.GAP) if name == r"\hspace" else []
        if name in (r"\begin", r"\end"):
            environment = stream.text_argument().rstrip("*")
            return self.begin(environment, before) if name == r"\begin" else self.end(environment)
        return self.with_arguments(name)

    def with_arguments(self, name: str) -> list[Token]:
        if name in commands.FRACTIONS:
            return self.fraction(self.argument(), self.argument())
        if name == r"\sqrt":
            degree, inside = self.stream.optional(), self.grouped(self.argument())
            if degree is None:
                return self.grouped([*self.made(Kind.NAME, "sqrt"), *inside])
            root = self.fraction(self.made(Kind.NUMBER, "1"), self.argument(degree))
            return self.grouped([*inside, *self.signs("^"), *root])
        if name in commands.DOTS:
            return [*self.argument(), *self.signs(*"'" * commands.DOTS[name])]
        if name in commands.ACCENTS:
            inside = with_subscripts(self.argument())
            if len(inside) == 1 and inside[0].is_name:
                return [replace(inside[0], below=inside[0].below + commands.ACCENTS[name])]
        elif name in commands.UPRIGHT:
            return self.upright(self.argument())
        elif name in commands.TEXTS:
            return self.text(name)
        elif name in commands.TRANSPARENT or name in commands.BRACES:
            inside = self.argument()
            if name in commands.BRACES and self.stream.run_of(r"\s*[_^]"):
                self.stream.argument()
            return inside
        elif name == r"\ensuremath":
            return self.within("$")
        return self.made(Kind.UNKNOWN if self.in_maths or self.bare else Kind.PROSE, name)

    def within(self, mode: str) -> list[Token]:
        depth, bare = len(self.modes), self.bare
        self.modes.append(mode)
        self.bare = bare and mode != "text"
        tokens = self.argument()
        del self.modes[depth:]
        self.bare = bare
        return tokens

    def upright(self, tokens: list[Token]) -> list[Token]:
        joined = "".join(token.text for token in tokens)
        if re.fullmatch(r"[A-Za-z]\w*", joined) and not any(token.spaced for token in tokens[1:]):
            return [replace(tokens[0], kind=Kind.PROSE if self._is_link(joined) else Kind.NAME, text=joined)]
        return [
            replace(token, kind=Kind.PROSE) if is_wordy(token) or token.text in LINKING_WORDS else token
            for token in tokens
        ]

    def _is_link(self, word: str) -> bool:
        return word in LINKING_WORDS and not (function_named(word) and self.stream.peek() in ("(", r"\left"))

    def text(self, name: str) -> list[Token]:
        """In a formula, a single word is a name."""
        in_maths, tokens = self.in_maths or self.bare, self.within("text")
        is_word = in_maths and len(tokens) == 1 and not self.spaced and "inter" not in name
        return self.upright(tokens) if is_word else tokens

    def begin(self, environment: str, before: list[Token]) -> list[Token]:
        if environment in commands.ARGUMENTS or environment in ("aligned", "table", "figure"):
            self.stream.optional() if environment == "empheq" else self.stream.run_of(r"\[[htbpcH!]+\]")
        for _ in range(commands.ARGUMENTS.get(environment, 0)):
            self.stream.argument()
        if environment in commands.MATRICES:
            return self.made(Kind.UNKNOWN, "a matrix")
        if environment not in (*commands.DISPLAYS, *commands.ALIGNMENTS, *commands.TABLES):
            return self.made(Kind.STOP)
        self.modes.append(environment)
        if environment in commands.ALIGNMENTS and before and before[-1].sign == "{":
            before.pop()
        follows = next((token for token in reversed(before) if token.kind is not Kind.GAP), None)
        if environment in commands.CASES and follows and follows.sign in ("=", "+", "-", "*"):
            return self.cases()
        return self.made(Kind.BREAK if environment in commands.ALIGNMENTS else Kind.STOP)

    def end(self, environment: str) -> list[Token]:
        if environment in self.modes:
            del self.modes[len(self.modes) - 1 - self.modes[::-1].index(environment) :]
        return self.made(Kind.BREAK if environment in commands.ALIGNMENTS else Kind.STOP)

    def cases(self) -> list[Token]:
        """A value with its conditions, as if(condition, value, the rest)."""
        rows: list[list[list[Token]]] = [[[]]]
        for token in self.until(r"\end"):
            if token.kind is Kind.BREAK:
                rows.append([[]])
            elif token.text == "&" or (token.text in ("if", "for", "when", "otherwise") and len(rows[-1]) == 1):
                rows[-1].append([])
            elif token.kind not in (Kind.PROSE, Kind.GAP) or token.text in ("and", "or"):
                rows[-1][-1].append(replace(token, kind=Kind.SIGN) if token.kind is Kind.PROSE else token)
        self.end(self.stream.text_argument())
        cells = [[_unpunctuated(cell) for cell in row if _unpunctuated(cell)] for row in rows]
        *earlier, (result, *_) = [row for row in cells if row] or [[[]]]
        if not earlier or any(len(row) != 2 for row in earlier):
            return self.made(Kind.UNKNOWN, "these cases")
        for value, condition in reversed(earlier):
            condition = [replace(token, text="==") if token.sign == "=" else token for token in condition]
            comma = self.signs(",")
            result = [
                *self.made(Kind.NAME, "if"),
                *self.signs("("),
                *condition,
                *comma,
                *value,
                *comma,
                *result,
                *self.signs(")"),
            ]
        return result


def _unpunctuated(tokens: list[Token]) -> list[Token]:
    return tokens[:-1] if tokens and tokens[-1].sign in (",", ".", ";") else tokens
