"""XPPAUT's formulas in our own notation, with its functions and sums written out.

Its operators have three ranks, and each rank works from left to right:

sum     = product {("+" | "-" | "|") product}
product = signed {("*" | "/" | "&") signed}
signed  = ("-" | "not") signed | power
power   = atom {("^" | "**" | "<" | "<=" | ">" | ">=" | "==" | "!=") atom}

So 2^3^2 is 64, and a+b<c is a+(b<c).
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

from core import limits
from core.errors import InputError, quoted
from core.model.functions import ARITY, RELATIONS, evaluate
from core.model.parser import NUMBER_PATTERN, PASTED_SIGNS, parse
from core.model.syntax import names_in
from core.model.system import unknown_name
from core.model.xpp.declarations import NAME, NUMBER, Declaration, Declarations, Kind

_TOKEN = rf"{NUMBER_PATTERN}|[iI]'|{NAME}|\*\*|[<>=!]=|."
_FUNCTIONS = {name: name for name in ARITY.keys() - {"and", "or", "not", "if", "floor"}} | {"flr": "floor"}
_UNSUPPORTED_FUNCTIONS = {
    "del_shft": "a delay with a shift (del_shft)",
    **{name: f"noise ({name})" for name in ("ran", "normal", "poisson")},
    **{name: f"the function {name}" for name in ("besselj", "bessely", "besseli", "lgamma", "ishift", "hom_bcs")},
}
# Each function that calls another twice doubles the work.
_MOST_TOKENS = 150_000


class _Rank(IntEnum):
    SUM = 0
    PRODUCT = 1
    POWER = 2
    ATOM = 3


@dataclass(frozen=True)
class _Piece:
    text: str
    rank: _Rank = _Rank.ATOM

    def at(self, rank: _Rank) -> str:
        return self.text if self.rank >= rank else f"({self.text})"


class Translator:
    """`spelling` gives our name for each of the file's; `values` holds the parameters, by our names."""

    def __init__(
        self, declarations: Declarations, spelling: Mapping[str, str], values: Mapping[str, float], start_time: float
    ) -> None:
        self.declarations = declarations
        self.spelling = spelling
        self.values = values
        self.time = _Piece(f"t {'-' if start_time < 0 else '+'} {abs(start_time)!r}", _Rank.SUM)
        self.time = self.time if start_time else _Piece("t")
        numbers = declarations.of(Kind.NUMBER).items()
        self.numbers = {spelling[key]: entry.formula for key, entry in numbers if NUMBER.fullmatch(entry.formula)}
        self.families = {kind: list(declarations.of(kind)) for kind in (Kind.STATE, Kind.FIXED, Kind.PARAMETER)}
        self.tokens_read = 0
        unusual = sorted((key for key in declarations.named if not re.fullmatch(NAME, key)), key=len, reverse=True)
        self.token = re.compile("".join(rf"{re.escape(key)}(?![\w.])|" for key in unusual) + _TOKEN, re.IGNORECASE)

    @property
    def moving(self) -> frozenset[str]:
        return frozenset(self.spelling[key] for key in self.families[Kind.STATE])

    def translate(self, entry: Declaration, changed: Mapping[str, str] | None = None) -> str:
        """`changed` has our formula for each state that an event has already set."""
        return _Reader(self, entry, {key: _Piece(f"({text})") for key, text in (changed or {}).items()}, 0).whole().text


class _Reader:
    def __init__(self, file: Translator, entry: Declaration, bound: dict[str, _Piece], depth: int) -> None:
        self.file = file
        self.line = entry.line
        self.bound = bound
        self.depth = depth
        self.tokens = [PASTED_SIGNS.get(token, token) for token in file.token.findall(entry.formula)] + [""]
        self.position = 0

    @property
    def next(self) -> str:
        return self.tokens[self.position].lower()

    def take(self) -> str:
        self.file.tokens_read += 1
        if self.file.tokens_read > _MOST_TOKENS:
            raise self.line.fault(f"With functions and sums written out, the file passes {_MOST_TOKENS:,} terms.")
        self.position += 1
        return self.tokens[self.position - 1].lower()

    def expect(self, *tokens: str) -> None:
        for token in tokens:
            if self.next != token:
                raise self.unexpected(token)
            self.take()

    def unexpected(self, wanted: str = "") -> InputError:
        found = f"{quoted(self.tokens[self.position])} is not expected" if self.next else "The formula ends too soon"
        advice = " Write decimals with a point." if self.next == "," else f" Add {quoted(wanted)}." * bool(wanted)
        return self.line.fault(f"{found} in {quoted(self.line.text)}.{advice}")

    def piece(self, text: str, rank: _Rank = _Rank.ATOM) -> _Piece:
        if len(text) > limits.EXPRESSION_LENGTH:
            raise self.line.fault(f"Written out, the formula passes {limits.EXPRESSION_LENGTH:,} characters.")
        return _Piece(text, rank)

    def applied(self, function: str, *arguments: _Piece) -> _Piece:
        return self.piece(f"{function}({', '.join(argument.text for argument in arguments)})")

    def whole(self) -> _Piece:
        result = self.sum()
        if self.next:
            raise self.unexpected()
        return result

    def sum(self) -> _Piece:
        left = self.product()
        while self.next in ("+", "-", "|"):
            sign, right = self.take(), self.product()
            if sign == "|":
                left = self.applied("or", left, right)
            else:
                left = self.piece(f"{left.text} {sign} {right.at(_Rank.PRODUCT)}", _Rank.SUM)
        return left

    def product(self) -> _Piece:
        left = self.signed()
        while self.next in ("*", "/", "&"):
            sign, right = self.take(), self.signed()
            if sign == "&":
                left = self.applied("and", left, right)
            else:
                negated = left.rank == _Rank.SUM and re.fullmatch(r"-\S+", left.text)  # -a*b needs no brackets
                first, rank = (left.text, _Rank.SUM) if negated else (left.at(_Rank.PRODUCT), _Rank.PRODUCT)
                left = self.piece(f"{first}{sign}{right.at(_Rank.POWER)}", rank)
        return left

    def signed(self, in_exponent: bool = False) -> _Piece:
        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            raise self.line.fault(
                f"The formula is nested too deeply, or a function calls itself: the limit is {limits.EXPRESSION_DEPTH}."
            )
        if self.next in ("-", "+", "not"):
            sign, result = self.take(), self.signed(in_exponent)
            if sign == "-":
                result = self.piece(f"-{result.at(_Rank.PRODUCT)}", _Rank.SUM)
            elif sign == "not":
                result = self.applied("not", result)
        else:
            result = self.atom() if in_exponent else self.power()
        self.depth -= 1
        return result

    def power(self) -> _Piece:
        left = self.atom()
        while self.next == "^" or self.next in RELATIONS:
            sign, right = self.take(), self.signed(in_exponent=True)
            if sign == "^":
                left = self.piece(f"{left.at(_Rank.ATOM)}^{right.at(_Rank.ATOM)}", _Rank.POWER)
            else:
                left = self.piece(f"({left.text} {sign} {right.text})")
        return left

    def bracketed(self) -> _Piece:
        self.expect("(")
        inner = self.sum()
        self.expect(")")
        return inner

    def atom(self) -> _Piece:
        if self.next == "(":
            return self.piece(self.bracketed().at(_Rank.ATOM))
        if re.fullmatch(NUMBER_PATTERN, self.next):
            return _Piece(self.take())
        is_known = self.next in self.bound or self.next in self.file.declarations.named
        if not is_known and not re.fullmatch(NAME, self.next):
            raise self.unexpected()
        written, key = self.tokens[self.position], self.take()
        if self.next == "(":
            return self.call(written)
        if key in self.bound:
            return self.bound[key]
        if key in self.file.spelling:
            return _Piece(self.file.spelling[key])
        if key in ("t", "pi"):
            return self.file.time if key == "t" else _Piece(key)
        if key in self.file.declarations.named:
            raise self.line.fault(f"{written} is a function, and needs its arguments.")
        if any(entry.name.lower() == key for entry in self.file.declarations.auxiliary):
            raise self.line.fault(f"{written} is auxiliary, and no formula can use it. Remove the word aux before it.")
        raise self.line.fault(unknown_name(written, self.file.spelling.values()))

    def call(self, written: str) -> _Piece:
        key = written.lower()
        entry = self.file.declarations.named.get(key)
        if entry and entry.kind is Kind.FUNCTION:
            bound = dict(zip(entry.arguments, self.arguments(written, len(entry.arguments)), strict=True))
            return _Reader(self.file, entry, bound, self.depth).whole()
        if key in _UNSUPPORTED_FUNCTIONS:
            raise self.line.unsupported(_UNSUPPORTED_FUNCTIONS[key])
        if key == "delay":
            return self.delayed()
        if special := {"if": self.choice, "sum": self.series, "shift": self.shifted, "mod": self.remainder}.get(key):
            return special()
        if key in _FUNCTIONS:
            return self.applied(_FUNCTIONS[key], *self.arguments(written, ARITY[_FUNCTIONS[key]][0]))
        if entry:
            raise self.line.fault(f"{written} is not a function. To multiply, write {written}*(…).")
        own = (function.name for function in self.file.declarations.of(Kind.FUNCTION).values())
        raise self.line.fault(unknown_name(written, [*_FUNCTIONS, *own], "function"))

    def arguments(self, function: str, count: int) -> list[_Piece]:
        self.expect("(")
        found = [self.sum()]
        while self.next == ",":
            self.take()
            found.append(self.sum())
        self.expect(")")
        if len(found) != count:
            raise self.line.fault(f"{function} takes {count} argument{'s' * (count > 1)}, not {len(found)}.")
        return found

    def choice(self) -> _Piece:
        condition = self.bracketed()
        self.expect("then")
        chosen = self.bracketed()
        self.expect("else")
        return self.applied("if", condition, chosen, self.bracketed())

    def delayed(self) -> _Piece:
        state, lag = self.arguments("delay", 2)
        if state.text not in self.file.moving:
            raise self.line.unsupported("a delay of something that is no state")
        return self.piece(f"{state.text}(t - {lag.at(_Rank.PRODUCT)})")

    def remainder(self) -> _Piece:
        """XPPAUT adds the divisor to a negative remainder. That is our mod only if the divisor is positive."""
        dividend, divisor = self.arguments("mod", 2)
        if self.value_of(divisor, self.file.values) > 0:
            return self.applied("mod", dividend, divisor)
        remainder = f"(sign({dividend.text})*mod(abs({dividend.text}), abs({divisor.text})))"
        return self.piece(f"{remainder} + ({remainder} < 0)*{divisor.at(_Rank.POWER)}", _Rank.SUM)

    def series(self) -> _Piece:
        low, high = (self.whole_number(limit, "the limits of a sum") for limit in self.arguments("sum", 2))
        self.expect("of")
        outer, start, total = self.bound, self.position, _Piece("0")
        for index in range(low, max(low, high) + 1):
            self.position = start
            self.bound = {**outer, "i'": _Piece(str(index), _Rank.SUM if index < 0 else _Rank.ATOM)}
            term = self.bracketed()
            total = term if index == low else self.piece(f"{total.text} + {term.at(_Rank.PRODUCT)}", _Rank.SUM)
        self.bound = outer
        return total if low <= high else _Piece("0")

    def shifted(self) -> _Piece:
        """shift(x, n) is what was declared n places after x."""
        first, offset = self.arguments("shift", 2)
        for family in self.file.families.values():
            names = [self.file.spelling[key] for key in family]
            if first.text in names:
                place = names.index(first.text) + self.whole_number(offset, "a shift")
                if 0 <= place < len(names):
                    return _Piece(names[place])
        raise self.line.unsupported("a shift beyond the states, the fixed quantities or the parameters")

    def whole_number(self, piece: _Piece, what: str) -> int:
        value = self.value_of(piece, {})
        if not math.isfinite(value):
            raise self.line.unsupported(f"a parameter or a variable for {what}")
        return int(value)

    def value_of(self, piece: _Piece, values: Mapping[str, float]) -> float:
        """NaN if it needs more than numbers and `values`."""
        self.file.tokens_read += len(piece.text)
        try:
            node = parse(piece.text, self.file.moving)
        except InputError as error:
            raise self.line.fault(str(error)) from error
        known = {}
        for name in names_in(node):
            if name in self.file.numbers:
                known[name] = float(self.file.numbers[name].replace("−", "-"))
            elif name != "pi":
                known[name] = values.get(name, math.nan)
        return math.nan if any(map(math.isnan, known.values())) else float(evaluate(node, known))
