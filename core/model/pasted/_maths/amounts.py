"""A value as a caption gives it: 1,000 or 0,5 or 5 × 10−2, with a unit or a per cent sign after it."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from core.errors import quoted
from core.model.pasted._maths.sides import signature
from core.model.pasted._maths.tokens import CLOSE, COMPARISONS, OPEN, Kind, Token, closer_of, is_wordy, outermost, shown
from core.model.pasted.result import Ledger, Refusal

_TIME_UNITS = {
    "day": "d",
    "year": "y yr annum",
    "week": "wk",
    "month": "mo",
    "hour": "h hr",
    "minute": "min",
    "second": "s sec",
}
_UNIT_OF = {word: unit for unit, short in _TIME_UNITS.items() for word in (unit, f"{unit}s", *short.split())}
_OTHER_UNITS = ("kg", "mg", "ml", "mL", "km", "cm", "mm", "ha", "mM", "nM")
_MULTIPLES = {"thousand": "1e3", "million": "1e6", "billion": "1e9", "%": "0.01", "percent": "0.01"}


def bare_amount(
    tokens: Sequence[Token], after: Sequence[Token], names: Collection[str], ledger: Ledger
) -> tuple[list[Token], str]:
    """The tokens of the value alone, and the unit of time that it had. `after` is the prose that follows."""
    end = next((place for place, token in outermost(tokens) if token.sign in (*COMPARISONS, "±")), len(tokens))
    tokens = _with_whole_numbers(_without_aside(tokens[:end], ledger), ledger)
    cut = next((k for k, token in enumerate(tokens) if token.is_name or token.sign == "%"), len(tokens))
    is_number = any(token.kind is Kind.NUMBER for token in tokens[:cut])
    if not is_number or (cut < len(tokens) and not _begins_unit(tokens[cut:], names, ledger)):
        return tokens, ""
    words = [token.text for token in (*tokens[cut:], *_same_phrase(after))]
    amount = tokens[:cut]
    while cut < len(tokens) and amount and amount[-1].sign in ("/", "(", "[", OPEN, "*"):
        amount = amount[:-1]
    if words and words[0] in _MULTIPLES:
        amount = [
            *amount,
            replace(amount[0], kind=Kind.SIGN, text="*"),
            replace(amount[0], kind=Kind.NUMBER, text=_MULTIPLES[words[0]]),
        ]
    return _with_raised_tens(amount, ledger), next((_UNIT_OF[word] for word in words if word in _UNIT_OF), "")


def _same_phrase(after: Sequence[Token]) -> list[Token]:
    words = [token for token in after if token.kind is not Kind.GAP][:3]
    end = next((k for k, token in enumerate(words) if token.kind is not Kind.PROSE or token.text in ("and", "for")), 3)
    return words[:end]


def _without_aside(tokens: Sequence[Token], ledger: Ledger) -> Sequence[Token]:
    """0.5 (0.3–0.7) and 0.5 [12] are no products."""
    for place, token in outermost(tokens):
        inside = tokens[place : closer_of(tokens, place) + 1] if token.sign in ("(", "[") else ()
        follows_number = place and tokens[place - 1].kind is Kind.NUMBER and (token.spaced or token.sign == "[")
        if inside and follows_number and not any(part.is_name for part in (*tokens[:place], *inside)):
            ledger.skip(token.line, shown(tokens[place:]))
            return tokens[:place]
    return tokens


def _begins_unit(tokens: Sequence[Token], names: Collection[str], ledger: Ledger) -> bool:
    first, text = tokens[0], signature(tokens)
    if first.text in _UNIT_OF and len(first.text) == 1:
        is_inverse = re.fullmatch(r"\w[ ^]- ?1", text)
        if is_inverse and (first.kind is Kind.NAME or first.name not in names):
            return True
        question = f"After a number, is {quoted(shown(tokens))} a unit of time, or part of a formula?"
        is_doubtful = is_inverse or (len(tokens) == 1 and first.name not in names)
        return bool(is_doubtful) and not ledger.ask(first.line, question, ("A unit", "A formula"))
    return first.name not in names and (is_wordy(first) or first.text in (*_UNIT_OF, *_MULTIPLES, *_OTHER_UNITS))


def _with_whole_numbers(tokens: Sequence[Token], ledger: Ledger) -> list[Token]:
    """The digits of 10 000, 1,000,000 and 0,5 as one token."""
    joined: list[Token] = []
    outer = {place for place, _ in outermost(tokens)}
    for place, token in enumerate(tokens):
        last = joined[-1] if joined and joined[-1].kind is Kind.NUMBER else None
        is_comma = token.sign == "," and place in outer
        is_group = (
            token.kind is Kind.NUMBER
            and last
            and (last.text[-1] == "," or (re.fullmatch(r"\d{3}(\.\d+)?", token.text) and last.text.isdigit()))
        )
        if last and (is_comma or is_group):
            joined[-1] = replace(last, text=last.text + token.text)
        else:
            joined.append(token)
    return [
        replace(token, text=_without_commas(token, ledger))
        if token.kind is Kind.NUMBER and "," in token.text
        else token
        for token in joined
    ]


def _without_commas(token: Token, ledger: Ledger) -> str:
    text = token.text
    thousands, decimal = text.replace(",", ""), text.replace(",", ".")
    is_grouped = re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?", text)
    if is_grouped and (decimal.count(".") > 1 or (text.endswith(",000") and not _has_decimal_commas(ledger))):
        return thousands
    if decimal.count(".") > 1 or text.endswith(","):
        raise Refusal(token.line, f"{quoted(text)} is not one number.")
    if not is_grouped and (text.startswith("0,") or _has_decimal_commas(ledger)):
        return decimal
    readings = (thousands, decimal) if is_grouped else (decimal, *text.split(","))
    return readings[ledger.ask(token.line, f"What does {text} mean?", readings)]


def _has_decimal_commas(ledger: Ledger) -> bool:
    ledger.step(0, len(ledger.lines) // 10)
    return any(re.search(r"=\s*0(,|\{,\})\d", line) for line in ledger.lines)


def _with_raised_tens(tokens: list[Token], ledger: Ledger) -> list[Token]:
    """A PDF sets the exponent of 5 × 10⁻² on the line. Two numbers with only a dash between are a range."""
    text, last = signature(tokens), tokens[-1]
    caret, opener, closer = (replace(last, kind=Kind.SIGN, text=sign, spaced=False) for sign in ("^", OPEN, CLOSE))
    if re.fullmatch(r"(.* \* )?10 - \d\d?", text) and not last.spaced and not tokens[-2].spaced:
        return [*tokens[:-2], caret, opener, *tokens[-2:], closer]
    if found := re.fullmatch(r"[\d.]+ \* 10([1-9]\d?)", text):
        question = f"Is the {last.text} in {text.replace('*', '×')} a power of ten?"
        if not ledger.ask(last.line, question, (f"10^{found[1]}", last.text)):
            return [*tokens[:-1], replace(last, text=f"1e{found[1]}")]
    if re.fullmatch(r"[\d.]+ - [\d.]+", text) and float(tokens[0].text if tokens[0].kind is Kind.NUMBER else 0) < float(
        last.text if last.kind is Kind.NUMBER else 0
    ):
        return [
            (tokens[0], last)[
                ledger.ask(last.line, f"{text} is a range. Which end is to be used?", (tokens[0].text, last.text))
            ]
        ]
    return tokens
