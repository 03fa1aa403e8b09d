"""A script's variables while it is followed: who set each, under which name, and what a branch changed."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

from core import limits
from core.model.pasted._formulas import is_constant
from core.model.pasted._scripts.symbols import Naming, Symbol, Symbols
from core.model.pasted._scripts.values import Foreign, Opaque, Row, Scope, Span, Value
from core.model.syntax import Name, Node, walk

Place = tuple[Scope, str]
# Passing a formula on can double it each time, so what is kept has a limit. No longer one could be written out.
_MOST_PARTS = 2 * limits.EXPRESSION_LENGTH
_PARTS_IN_A_STEP = 20
_UNSET = Opaque("This is not set in every branch")


class Memory:
    def __init__(self, symbols: Symbols) -> None:
        self.symbols = symbols
        self.line = 0  # of the statement in hand
        self.needs: dict[int, set[int]] = defaultdict(set)  # the lines on which each line depends
        self.inner_scopes: set[Scope] | None = None  # while a right-hand side is followed, those that it made
        self.state: Value = None  # the vector that it was given
        self._scopes: list[Scope] = []
        self._journals: list[dict[Place, Value]] = []

    @property
    def inside(self) -> bool:
        return self.inner_scopes is not None

    def new_scope(self, parent: Scope | None) -> Scope:
        scope = Scope(parent)
        if self.inner_scopes is None:
            self._scopes.append(scope)
        else:
            self.inner_scopes.add(scope)
        return scope

    def read(self, scope: Scope, name: str) -> Value:
        if not (holder := scope.holder(name)):
            return Foreign((name,))
        self.needs[self.line].add(holder.lines.get(name, 0))
        return holder.variables[name]

    def write(self, scope: Scope, name: str, value: Value) -> None:
        old = scope.variables.get(name, _UNSET)
        if self._journals:
            self._journals[-1].setdefault((scope, name), old)
        size = sum(1 for _ in islice(_parts(value), _MOST_PARTS))
        self.symbols.ledger.step(self.line, size // _PARTS_IN_A_STEP)
        scope.variables[name] = value if size < _MOST_PARTS else Opaque("This formula grows too long", self.line)
        scope.lines[name] = self.line
        if self.inner_scopes is not None and scope not in self.inner_scopes:
            kept = set(map(id, _parts(value)))
            for symbol in filter(None, (self.symbols.of(part) for part in _parts(old) if id(part) not in kept)):
                symbol.rewritten_at = 0 if symbol.inner else self.line

    def assign(self, scope: Scope, name: str, value: Value, renames: bool = True) -> None:
        """A formula that gets a name becomes a symbol. With `renames`, a symbol may take this name."""
        old = self.symbols.of(scope.variables.get(name))
        if old and old.inner and old.name == name and value != scope.variables[name]:
            old.passing = True
        naming = Naming.INSIDE if self.inside else Naming.OUTSIDE
        if renames and not isinstance(value, Row):
            self.symbols.rename(value, name, naming)
        self.write(scope, name, self.named(value, name, naming))

    def named(self, value: Value, name: str, naming: Naming) -> Value:
        if isinstance(value, Opaque) and not self.inside:
            value.line = value.line or self.line
            return Foreign((f"{name}#{len(self.symbols.table)}.{self.line}",), True, value)
        if isinstance(value, Row) and value is not self.state:
            keys = value.names or [""] * len(value.items)
            items = (self._named_item(*pair, name, k) for k, pair in enumerate(zip(value.items, keys, strict=True)))
            new = tuple(items)
            return value if all(a is b for a, b in zip(new, value.items, strict=True)) else replace(value, items=new)
        if not isinstance(value, Node) or isinstance(value, Name):
            return value
        return self.symbols.add(Symbol(name, naming, self.line, value, self.inside))

    def _named_item(self, item: Value, key: str, owner: str, place: int) -> Value:
        self.symbols.ledger.step(self.line)
        if key:
            self.symbols.rename(item, key, Naming.FIELD)
            return self.named(item, key, Naming.FIELD)
        if self.inside or (isinstance(item, Node) and not is_constant(item)):
            return item
        return self.named(item, f"{owner}{'_' * owner[-1:].isdigit()}{place + self.symbols.first_index}", Naming.PLACE)

    def replace_everywhere(self, old: Value, new: Value) -> None:
        """In Python, two variables can hold one list, and a change to it shows in both."""
        for scope in (*self._scopes, *(self.inner_scopes or ())):
            for name in [name for name, value in scope.variables.items() if value is old]:
                self.write(scope, name, new)
        self.symbols.ledger.step(self.line, len(self._scopes) // _PARTS_IN_A_STEP)

    def spoil(self, scope: Scope, opaque: Opaque) -> None:
        """After something that may have set any variable."""
        for holder in (scope, scope.root):
            for name, value in list(holder.variables.items()):
                if isinstance(value, Node | Row | Span):
                    self.assign(holder, name, opaque)

    def tried(self, branch: Callable[[], object]) -> dict[Place, Value]:
        """What a branch would set. It is then undone."""
        journal: dict[Place, Value] = {}
        self._journals.append(journal)
        try:
            branch()
            return {(scope, name): scope.variables.get(name, _UNSET) for scope, name in journal}
        finally:
            self._journals.pop()
            for (scope, name), old in journal.items():
                scope.variables[name] = old
                if old is _UNSET:
                    del scope.variables[name]

    def before(self, place: Place) -> Value:
        scope, name = place
        return self.read(scope, name) if scope.holder(name) else Opaque(f"{name} is not set in every branch", self.line)

    def needed_lines(self, line: int) -> set[int]:
        found, waiting = {line}, [line]
        while waiting:
            waiting += (new := self.needs[waiting.pop()] - found - {0})
            found |= new
        return found


def _parts(value: Value) -> Iterator[Value]:
    if isinstance(value, Node):
        yield from walk(value)
        return
    yield value
    for item in value.items if isinstance(value, Row) else ():
        yield from _parts(item)
