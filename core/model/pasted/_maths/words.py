"""Letters side by side: one name, or a product of several?"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from core import limits
from core.errors import quoted
from core.model.pasted._formulas import function_named
from core.model.pasted._maths.tokens import Kind, Token, is_greek, spelled
from core.model.pasted.result import Ledger, Refusal

# The reading with the least cost wins: known names before Greek ones, and those before a new letter.
_KNOWN, _GREEK, _DIGITS, _NEW = 2, 3, 3, 6
_NEW_NAME = re.compile(r"([^\W\d_]+?)(\d*)(_\d+|_[^\W\d_]\d*)?")
_SHORTEST_WORD = 3  # so many unknown small letters in a row may be a word


@dataclass
class Lexicon:
    ledger: Ledger
    states: Collection[str]
    names: set[str]  # all that stand on the left of an equation
    formulas: Collection[str] = ()  # those of them that are defined by other names
    raised: Collection[str] = ()  # those that were written with a superscript
    powers: Collection[str] = ()  # letters to which a state is raised
    time: str = "t"
    starred: bool = False  # the author writes every *, so that letters side by side are likely a name
    flattened: bool = False  # subscripts may have been set on the line
    products: dict[str, int] = field(default_factory=dict)

    def factors(self, token: Token, is_called: bool) -> list[str]:
        """Names, and digits that are a power of the name before them. With `is_called`, a bracket follows."""
        whole = token.name
        if len(whole) > 2 * limits.NAME_LENGTH:
            raise Refusal(token.line, f"{quoted(whole)} is too long for a name.")
        if whole in self.names or function_named(whole) or len(token.text) == 1:
            return [whole]
        pieces = self._cheapest([*token.text[:-1], token.text[-1] + token.below], is_called, token.line)
        may_be_upright_product = all(map(self._is_known, pieces)) and any(piece in self.states for piece in pieces)
        if len(pieces) < 2 or (token.kind is Kind.NAME and not may_be_upright_product):
            return [whole]
        is_product = self._in_italics(pieces) if token.kind is Kind.LETTERS else self._upright(token.text, pieces)
        is_product = None if token.kind is Kind.NAME else is_product
        product = "*".join(pieces)
        product = re.sub(r"\*(\d)", r"^\1", product)
        if is_product is None:
            question = f"Is {quoted(token.text + token.below)} the product {product}, or one name?"
            is_product = not self.ledger.ask(token.line, question, (product, whole))
        elif is_product and token.kind is Kind.WORD:
            self.products.setdefault(f"{token.text + token.below} as {product}", token.line)
        return pieces if is_product else [whole]

    def _is_known(self, name: str) -> bool:
        return name in self.names or name in (self.time, "pi")

    def _cheapest(self, letters: Sequence[str], is_called: bool, line: int) -> list[str]:
        best: dict[int, tuple[int, list[str]]] = {0: (0, [])}
        self.ledger.step(line, len(letters) ** 2 // 10)
        for end in range(1, len(letters) + 1):
            for start in (start for start in range(end) if start in best):
                text = "".join(letters[start:end])
                cuts_subscript = end < len(letters) and (letters[end] == "_" or (text[-1] + letters[end][0]).isdigit())
                follows_known = bool(best[start][1]) and self._is_known(best[start][1][-1])
                cost = self._cost(text, end - start == 1, follows_known, is_called and end == len(letters))
                if cost and not cuts_subscript and (end not in best or best[start][0] + cost < best[end][0]):
                    best[end] = best[start][0] + cost, [*best[start][1], spelled(text)]
        return best.get(len(letters), (0, []))[1]

    def _cost(self, text: str, is_single: bool, follows_known: bool, is_called: bool) -> int:
        """0 if it cannot be a factor."""
        if self._is_known(spelled(text)) or (is_called and function_named(text) and len(text) > 2):
            return _KNOWN
        if text.isdigit():
            return _DIGITS * (follows_known and text in ("2", "3", "4"))
        found = _NEW_NAME.fullmatch(text)
        if found and is_greek(found[1]) and (len(found[1]) > 1 or not text[1:]):
            return _GREEK + _NEW * bool(found[2] or found[3])
        return _NEW if (found and len(found[1]) == 1) or (is_single and text[0].isalpha()) else 0

    def _is_wordy(self, pieces: list[str]) -> bool:
        marks = "".join("x" if len(p) == 1 and p.islower() and not self._is_known(p) else " " for p in pieces)
        return "x" * _SHORTEST_WORD in marks

    def _in_italics(self, pieces: list[str]) -> bool | None:
        """None if it is in doubt."""
        endings = {state[1:] for state in self.states if self.flattened and len(state) == 2}
        loose_ending = any(piece in endings and piece not in self.names for piece in pieces[1:])
        has_power = any(piece.isdigit() for piece in pieces)
        repeats = self.flattened and self._repeats_state(pieces)
        return None if has_power or loose_ending or repeats or self._is_wordy(pieces) else True

    def _repeats_state(self, pieces: list[str]) -> bool:
        """μSS is μ_S times S."""
        return any(pieces.count(piece) > 1 for piece in pieces if piece in self.states)

    def _upright(self, word: str, pieces: list[str]) -> bool | None:
        known = [self._is_known(piece) or bool(function_named(piece)) for piece in pieces]
        states = [piece in self.states for piece in pieces]
        has_greek_letter = any(map(is_greek, word))
        after = [*states[1:], False]
        is_plain = all(
            is_known
            or (has_greek_letter and is_greek(piece.rstrip("0123456789")) and (before_state or is_greek(following)))
            for piece, is_known, before_state, following in zip(
                pieces, known, after, [*pieces[1:], pieces[-2]], strict=True
            )
        )
        if is_plain and (has_greek_letter or not self.starred) and not self._repeats_state(pieces):
            return True
        if self.starred:
            is_possible = all(piece.isdigit() or k for piece, k in zip(pieces[1:], known[1:], strict=True))
            return None if is_possible and (known[0] or any(states)) and not pieces[-1].isdigit() else False
        return None if any(known) and (states[-1] or not (self._is_wordy(pieces) or _is_word(word))) else False


def _is_word(text: str) -> bool:
    return len(text) > 4 and text[1:].islower() and text.isalpha() and len(re.findall("[aeiou]", text)) > 1
