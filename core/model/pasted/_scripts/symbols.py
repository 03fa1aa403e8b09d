"""The numbers that a script has named. Each has a key of its own, since a script may use one name for many."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum, auto

from core.model.pasted._draft import Draft, unused_name
from core.model.pasted._formulas import CLOCK, EULER, PI, is_constant, number, rebuilt, value_of
from core.model.pasted._scripts.values import Foreign, Opaque, Row, Value
from core.model.pasted.result import Ledger, Refusal
from core.model.syntax import Name, Node, Power, names_in, walk

_NOT_NUMBERS = ("rand", "randn", "inf", "Inf", "nan", "NaN", "NA", "now", "realmax", "realmin")
_RATE_NAME = re.compile(r"(?i:d[._]?(.+?)[._]?dt)|(.+?)_?(?i:dot|prime|change)|(?:dot_?|d[._]?|D)(.+)")


class Naming(IntEnum):
    """Where a name comes from. A later kind is the better name."""

    PLACE = auto()  # p1, for p(1)
    ARGUMENT = auto()
    OUTSIDE = auto()  # of the right-hand side
    FIELD = auto()
    INNER_ARGUMENT = auto()
    INSIDE = auto()


@dataclass
class Symbol:
    name: str
    naming: Naming
    line: int
    formula: Node | None = None
    inner: bool = False  # set within the right-hand side
    passing: bool = False  # a step on the way, which is written out where it is used
    doubt: Opaque | None = None
    rewritten_at: int = 0  # the line at which the right-hand side changes it for its next call


def states_named_by(rate: str) -> list[str]:
    """S, for dSdt, dS or S_dot."""
    found = _RATE_NAME.fullmatch(rate)
    return [name for name in found.groups() if name] if found else []


class Symbols:
    def __init__(self, ledger: Ledger, first_index: int) -> None:
        self.ledger, self.first_index = ledger, first_index
        self.table: dict[str, Symbol] = {}
        self._free: dict[tuple[str | int, ...], Name] = {}
        self._fields: dict[tuple[str | int, ...], Value] = {}
        self._values: dict[str, float | None] = {}

    def add(self, symbol: Symbol) -> Name:
        self.table[key := f"#{len(self.table)}"] = symbol
        self._values[key] = self.value(symbol.formula) if symbol.formula else None
        return Name(key)

    def of(self, value: Value) -> Symbol | None:
        if isinstance(value, Foreign) and value.is_variable:
            value = self._free_symbol(value)
        return self.table.get(value.name) if isinstance(value, Name) else None

    def rename(self, value: Value, name: str, naming: Naming) -> None:
        if (symbol := self.of(value)) and naming > symbol.naming and name not in ("_", "~"):
            symbol.name, symbol.naming = name, naming

    def set_free(self, place: Foreign, value: Value) -> None:
        """One field of a record whose others are not given."""
        self._fields[place.path] = value

    def resolved(self, value: Value) -> Value:
        return self._fields.get(value.path, value) if isinstance(value, Foreign) else value

    def value(self, node: Node) -> float | None:
        return value_of(node, self._values.get)

    def scalar(self, value: Value) -> Node:
        if isinstance(value, Row) and len(value.items) == 1:
            return self.scalar(value.items[0])
        if isinstance(value, Foreign):
            return self._foreign(value)
        if not isinstance(value, Node):
            raise value if isinstance(value, Opaque) else Opaque("A single number is needed here")
        return value

    def number(self, value: Value) -> float:
        if (found := self.value(self.scalar(value))) is None:
            raise Opaque("A number is needed here that the text does not give")
        return found

    def whole(self, value: Value) -> int:
        if not (found := self.number(value)).is_integer():
            raise Opaque("A whole number is needed here")
        return int(found)

    def _foreign(self, value: Foreign) -> Node:
        if not value.is_variable:
            if value.name in _NOT_NUMBERS or "random" in value.path:
                raise Opaque(f"{value.name} is not a fixed number")
            if value.name == "pi" or (value.name == "e" and len(value.path) > 1):
                return PI if value.name == "pi" else EULER
        return self._free_symbol(value)

    def _free_symbol(self, value: Foreign) -> Name:
        if value.path not in self._free:
            stem = next(part for part in reversed(value.path) if isinstance(part, str)).partition("#")[0]
            placed = isinstance(last := value.path[-1], int)
            name = f"{stem}{last + self.first_index}" if isinstance(last, int) else stem
            line = value.doubt.line if value.doubt else 0
            symbol = Symbol(name, Naming.PLACE if placed else Naming.OUTSIDE, line, doubt=value.doubt)
            self._free[value.path] = self.add(symbol)
        return self._free[value.path]

    def needed_by(self, nodes: Iterable[Node]) -> Counter[str]:
        """How often each symbol is used."""
        uses: Counter[str] = Counter()
        for node in (waiting := list(nodes)):
            for part in walk(node):
                if isinstance(part, Name) and part.name in self.table:
                    uses[part.name] += 1
                    if uses[part.name] == 1 and (formula := self.table[part.name].formula):
                        waiting.append(formula)
        return uses

    def draft(self, rates: dict[str, Node], starts: dict[str, Node], history: dict[str, Node]) -> Draft:
        """From formulas by the keys of their states."""
        uses = self.needed_by([*rates.values(), *history.values()])
        self._require_plain(uses)
        inlined = self._inlined(uses, rates, starts)
        names = self._names([*rates, *(key for key in uses if key not in inlined and key not in rates)], uses)

        def named(part: Node) -> Node | None:
            self.ledger.step(0)
            if isinstance(part, Power) and part.parts[0] == self._free.get(("e",)):  # Octave and pylab have it
                return rebuilt(Power((EULER, part.parts[1])), named)
            if not isinstance(part, Name) or part in (PI, CLOCK):
                return None
            return Name(names[part.name]) if part.name in names else rebuilt(self._formula(part.name), named)

        formulas = {name: self.table[key].formula for key, name in names.items()}
        numbers = {key: self.value(start) for key, start in starts.items()}
        return Draft(
            {names[key]: rebuilt(rate, named) for key, rate in rates.items()},
            {name: rebuilt(formula, named) for name, formula in formulas.items() if formula},
            {names[key]: Name("#unknown") if x is None else number(x) for key, x in numbers.items()},
            {names[key]: rebuilt(past, named) for key, past in history.items()},
            lines={name: self.table[key].line for key, name in names.items()},
        )

    def _formula(self, key: str) -> Node:
        return self.table[key].formula or Name(key)

    def _require_plain(self, uses: Counter[str]) -> None:
        paths = {path for path, name in self._free.items() if name.name in uses}
        for path in (path for path in paths if any(path[:k] in paths for k in range(1, len(path)))):
            raise Refusal(0, f"{str(path[0]).partition('#')[0]} is used as a vector, and the text does not give it.")
        for symbol in (self.table[key] for key in uses):
            if symbol.rewritten_at:
                raise Refusal(symbol.rewritten_at, f"The right-hand side changes {symbol.name} for its next call.")
            if symbol.doubt:
                doubt = f"The value of {symbol.name} cannot be followed. {symbol.doubt}."
                question = f"{doubt} Is it one fixed number, which you will set yourself?"
                self.ledger.insist(symbol.doubt.line, question, "Yes", f"{doubt} Write it as a formula.")

    def _inlined(self, uses: Counter[str], rates: dict[str, Node], starts: dict[str, Node]) -> set[str]:
        whole_rates = {rate.name for rate in rates.values() if isinstance(rate, Name)}
        inner = [*rates.values(), *(self._formula(key) for key in uses if self.table[key].inner)]
        # In N = S0 + I0, sliders for S0 and I0 would not move the starts.
        only_starts = {s.name for s in starts.values() if isinstance(s, Name)} - {n for f in inner for n in names_in(f)}
        return {
            key
            for key, symbol in ((key, self.table[key]) for key in uses)
            if symbol.formula
            and (
                symbol.passing
                or key in only_starts
                or (key in whole_rates and symbol.inner and (uses[key] == 1 or states_named_by(symbol.name)))
            )
        }

    def _names(self, keys: list[str], uses: Counter[str]) -> dict[str, str]:
        """Values have first call on a name. A second formula under it is written out, if it is used only once."""
        names: dict[str, str] = {}
        owners: dict[str, Symbol] = {}
        for key in sorted(keys, key=lambda key: not self._is_value(key)):
            symbol = self.table[key]
            owner = owners.setdefault(symbol.name, symbol)
            if owner is symbol or (symbol.formula and owner.formula == symbol.formula):
                names[key] = symbol.name
            elif self._is_value(key) or uses[key] > 1:
                names[key] = unused_name(symbol.name, {*names.values(), *(self.table[other].name for other in keys)})
        return names

    def _is_value(self, key: str) -> bool:
        return not (formula := self.table[key].formula) or is_constant(formula)
