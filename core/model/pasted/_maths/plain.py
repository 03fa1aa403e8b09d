"""Text as it is typed, or as it comes out of Word or a PDF."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace

from core.model.parser import PASTED_SIGNS
from core.model.pasted._maths.tokens import CLOSE, OPEN, Kind, Token, with_prose, with_subscripts
from core.model.pasted.result import Ledger

_ITALIC = "\U0001d400-\U0001d7cbℎ"
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ⁿ"
_LOWERED = "₀-₉ₐ-ₜᵢ-ᵪⱼ"
_ACCENTS = {"\u0302": "_hat", "\u0303": "_tilde", "\u0304": "_bar", "\u0305": "_bar"}
_DOTS = {"\u0307": "'", "˙": "'", "\u0308": "''", "″": "''"}
_LETTER = rf"[^\W\d_{_ITALIC}{_RAISED}{_LOWERED}¼-¾⅐-⅞]"
NUMBER = r"(?:[0-9]+(?:\.[0-9]+|\.(?=[*/)]))?|\.[0-9]+)(?:[eE][-+−–]?[0-9]+)?"
_TOKEN = re.compile(
    r"(?P<BREAK>\n)|(?P<CELL>\t)|(?P<blank>#.*|//.*|(?<![\d ]) {1,80}%.*"  # comments, but not 5 %
    r"|[^\S\n\t]|[\u200b-\u200d\u2060-\u2064\ufeff\xad█■▒⎧-⎭⎰⎱•▪])"
    rf"|(?P<NUMBER>{NUMBER})|(?P<LETTERS>[{_ITALIC}](?:[{_ITALIC}]|[0-9]+(?![.,][0-9]))*)"
    rf"|(?P<WORD>{_LETTER}(?:{_LETTER}|[0-9]|_(?={_LETTER}|[0-9]))*)|(?P<raised>[{_RAISED}]+)|(?P<lowered>[{_LOWERED}]+)"
    r"|(?P<fraction>[¼-¾⅐-⅞])|(?P<SIGN>\*\*|\.[*/^]|[<>=!:]=|.)"
)
SIGNS = {
    **PASTED_SIGNS,
    **{f".{sign}": sign for sign in "*/^"},
    **dict.fromkeys(("≈", "≡", ":=", "≔", "＝", "≃", "≅"), "="),
    **dict.fromkeys("′’`´", "'"),
    "〖": OPEN,
    "〗": CLOSE,
    "⩽": "<=",
    "⩾": ">=",
    "，": ",",
    "；": ";",
    "（": "(",
    "）": ")",
    "＋": "+",
    "－": "-",
}


def plain_tokens(source: str, ledger: Ledger) -> list[Token]:
    return with_prose(with_subscripts(_with_accents(characters(source, 1), ledger)), (Kind.WORD,))


def characters(text: str, line: int) -> Iterator[Token]:
    spaced = False
    # Only dots are taken off their letters, since an é in prose is no hat.
    text = re.sub("[ȦȧḂ-ẏĊċĖėĠġİŻżẍÿ]", lambda found: unicodedata.normalize("NFD", found.group()), text)
    for found in _TOKEN.finditer(text.replace("∆", "Δ").replace("ⅆ", "d").replace("ⅇ", "e")):
        kind, word = found.lastgroup or "", found.group()
        plain = unicodedata.normalize("NFKC", word)
        if kind in ("raised", "lowered", "fraction"):
            lead = {"raised": "^", "lowered": "_"}.get(kind, "")
            yield from characters(f"{lead}〖{plain}〗", line)
        elif word in _DOTS:
            yield from characters(_DOTS[word], line)
        elif word == "√":
            yield Token(Kind.NAME, "sqrt", line, spaced)
        elif plain == "∂":
            yield Token(Kind.NAME, "∂", line, spaced)
        elif kind != "blank":
            text = SIGNS.get(word, word) if kind == "SIGN" else plain.replace("−", "-").replace("–", "-")
            yield Token(Kind[kind], text, line, spaced)
        line, spaced = line + (kind == "BREAK"), kind in ("blank", "CELL", "BREAK")


def _with_accents(tokens: Iterable[Token], ledger: Ledger) -> list[Token]:
    tidy: list[Token] = []
    for token in tokens:
        ledger.step(token.line)
        if token.text in _ACCENTS and tidy and tidy[-1].is_name:
            tidy[-1] = replace(tidy[-1], below=tidy[-1].below + _ACCENTS[token.text])
        else:
            tidy.append(token)
    return tidy
