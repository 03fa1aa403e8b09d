"""Following a script's statements with formulas in place of numbers. No code of the script's is ever run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial, reduce

from core.model.pasted._formulas import call, is_constant, number
from core.model.pasted._scripts.arrays import Arrays
from core.model.pasted._scripts.code import OUTER, Code, Kind
from core.model.pasted._scripts.library import with_item_names
from core.model.pasted._scripts.memory import Memory, Place
from core.model.pasted._scripts.symbols import Naming, Symbols
from core.model.pasted._scripts.values import Foreign, Form, Opaque, Row, Scope, Value
from core.model.pasted.result import Language, Ledger, Refusal
from core.model.syntax import Node

# Outside the right-hand side, loops set up a few vectors or sweep a parameter. Longer ones only plot.
_MOST_OUTER_TURNS = 400


class Returned(Exception):
    def __init__(self, value: Value) -> None:
        self.value = value


@dataclass
class Frame:
    """A function in hand."""

    outputs: Callable[[], Value] = lambda: None
    conditions: list[Value] = field(default_factory=list)  # of the undecided branches that we are in
    early: list[tuple[Value, Value]] = field(default_factory=list)  # what it returns under some condition


class Tracer:
    """Statements. `Caller` adds the calls, and `Evaluator` the expressions."""

    def __init__(self, language: Language, ledger: Ledger) -> None:
        self.language, self.ledger = language, ledger
        self.symbols = Symbols(ledger, 0 if language is Language.PYTHON else 1)
        self.arrays, self.memory = Arrays(self.symbols, language), Memory(self.symbols)
        self.frames = [Frame()]
        self.unread: list[Code] = []
        self._outer_turns = 0

    def evaluate(self, code: Code, scope: Scope) -> Value:
        raise NotImplementedError

    def indices(self, owner: Value, codes: Sequence[Code], scope: Scope) -> list[Value]:
        raise NotImplementedError

    def statement(self, code: Code, scope: Scope) -> Value:
        match code.kind, code.parts:
            case Kind.BLOCK, statements:
                return self._block(statements, scope)
            case Kind.ASSIGN, (target, source):
                value = self.evaluate(source, scope)
                outer = (scope.parent and scope.parent.holder(_root_name(target))) or scope.root
                self.store(target, value, outer if code.text == OUTER else scope, scope, source.kind is not Kind.NAME)
                return value
            case Kind.IF, (test, then, otherwise):
                return self._branch(self.evaluate(test, scope), then, otherwise, scope)
            case Kind.FOR, (target, source, body):
                self._loop(target, self.evaluate(source, scope), body, scope)
            case Kind.REPEAT, (body,):
                self._repeat(body, scope)
            case Kind.RETURN, values:
                raise Returned(self.evaluate(values[0], scope) if values else self.frames[-1].outputs())
            case Kind.GLOBAL, names:
                for name in (name.text for name in names):
                    scope.shared.add(name)
                    if scope.parent:
                        scope.variables.pop(name, None)
                    if not scope.holder(name):
                        scope.root.variables[name] = Foreign((name,), True)
            case Kind.IMPORT, (name,):
                self.memory.write(scope, name.text, Foreign(("#library", code.text)))
            case Kind.UNREAD, names:
                return self._unread(code, names, scope)
        return None

    def _unread(self, code: Code, names: Sequence[Code], scope: Scope) -> Opaque:
        if self.memory.inside:
            raise Refusal(code.line, f"{code.text}.")
        self.unread.append(code)
        opaque = Opaque(code.text, code.line)
        for name in names:
            self.memory.assign(scope, name.text, opaque)
        return opaque

    def _block(self, statements: Sequence[Code], scope: Scope) -> Value:
        memory, outer, value = self.memory, self.memory.line, None
        try:
            for code in statements:
                memory.line = code.line
                memory.needs[code.line].add(outer)
                is_result = code.kind is Kind.RETURN or (self.language is Language.R and code is statements[-1])
                if is_result or (memory.inside and code.kind in (Kind.IF, Kind.FOR)):
                    memory.needs[outer].add(code.line)
                value = self.evaluate(code, scope)
                if not is_result:
                    self.dropped(code, value, scope)
        finally:
            memory.line = outer
        return value

    def dropped(self, code: Code, value: Value, scope: Scope) -> None:
        """A statement whose value nothing takes."""
        leftmost = code
        while leftmost.kind is Kind.OPERATION and len(leftmost.parts) == 2:
            leftmost = leftmost.parts[0]
        if leftmost.kind is Kind.OPERATION and leftmost.text in ("+", "-"):
            doubt = f"{self.language.value} does not join line {code.line} to the one above, so it has no effect."
            mend = "Put the whole formula on one line, or in brackets."
            self.ledger.insist(code.line, f"{doubt} Leave it out, as {self.language.value} does?", "Leave it out", mend)

    def store(self, target: Code, value: Value, home: Scope, scope: Scope, renames: bool = True) -> None:
        """Into a variable of `home`; indices are those of `scope`."""
        if target.kind in (Kind.NAME, Kind.TEXT):
            shared = target.text in home.shared and home.parent
            holder = (home.parent and home.parent.holder(target.text)) or home.root if shared else home
            self.memory.assign(holder, target.text, value, renames)
        elif target.kind is Kind.LIST:
            for part, item in zip(target.parts, self._unpacked(value, target), strict=True):
                self.store(part.parts[0] if part.kind is Kind.SPREAD else part, item, home, scope)
        elif target.kind in (Kind.FIELD, Kind.INDEX, Kind.CALL):
            self._store_part(target, value, home, scope)
        else:
            self._unread(replace(target, text="This assignment is not followed"), _names(target), scope)

    def _unpacked(self, value: Value, target: Code) -> Sequence[Value]:
        count = len(target.parts)
        if isinstance(value, Foreign):
            return [Foreign((*value.path, k), True, value.doubt) for k in range(count)]
        items: tuple[Value, ...] = value.items if isinstance(value, Row) else (value,)
        for first in (k for k, part in enumerate(target.parts) if part.kind is Kind.SPREAD):
            beyond = max(first, first + len(items) - count + 1)
            items = (*items[:first], Row(items[first:beyond], Form.LIST), *items[beyond:])
        if count == 1 and self.language is Language.MATLAB:
            return [value]
        if len(items) == count or (len(items) > count and self.language is Language.MATLAB):
            return items[:count]
        return [value if isinstance(value, Opaque) else Opaque(f"There are not {count} items", target.line)] * count

    def _store_part(self, target: Code, value: Value, home: Scope, scope: Scope) -> None:
        sets_names = self.language is Language.R and target.kind is Kind.CALL and len(target.parts) > 1
        place = target.parts[sets_names]
        owner = self.evaluate(place, scope)
        if isinstance(owner, Scope) and target.kind is Kind.FIELD:
            return self.memory.assign(owner, target.text, value)
        try:
            if sets_names:
                new: Value = with_item_names(owner, value if target.parts[0].text == "names" else None)
            elif isinstance(owner, Foreign) and owner.is_variable and target.kind is Kind.FIELD:
                return self.symbols.set_free(
                    Foreign((*owner.path, target.text)), self.memory.named(value, target.text, Naming.FIELD)
                )
            elif isinstance(owner, Foreign) and owner.doubt:
                raise owner.doubt
            else:
                keys = [target.text] if target.kind is Kind.FIELD else self.indices(owner, target.parts[1:], scope)
                new = self.arrays.with_item(owner, keys, value)
        except Opaque as opaque:
            opaque.line, new = opaque.line or target.line, opaque
        self.changed(place, owner, new, home, scope)
        return None

    def changed(self, place: Code, old: Value, new: Value, home: Scope, scope: Scope) -> None:
        if self.language is Language.PYTHON and isinstance(old, Row):
            new = self.memory.named(new, _root_name(place), Naming.OUTSIDE)
            self.memory.replace_everywhere(old, new)
            if place.kind is Kind.NAME:
                return
        self.store(place, new, home, scope)

    def _branch(self, test: Value, then: Code, otherwise: Code, scope: Scope) -> Value:
        """A condition on the state, the time or a parameter of the equations becomes if(…) in them."""
        condition = self.arrays.each(lambda node: node, test) if test is not None else number(0)
        decided = self.symbols.value(condition) if isinstance(condition, Node) else None
        if isinstance(condition, Node) and decided is not None and (is_constant(condition) or not self.memory.inside):
            return self.evaluate(then if decided else otherwise, scope)
        if not isinstance(condition, Node) or not self.memory.inside:
            reason = condition if isinstance(condition, Opaque) else "It cannot be decided"
            condition = Opaque(f"This depends on a condition that is not followed. {reason}", self.memory.line)
        opposite = self.arrays.each(partial(call, "not"), condition)
        (first, first_set), (second, second_set) = (
            self._tried(*pair, scope) for pair in ((condition, then), (opposite, otherwise))
        )
        if isinstance(first, Returned) and isinstance(second, Returned):
            raise Returned(self.merged(condition, first.value, second.value))
        for holds, result in ((condition, first), (opposite, second)):
            if isinstance(result, Returned):
                reached = reduce(partial(self.arrays.each, partial(call, "and")), self.frames[-1].conditions, holds)
                self.frames[-1].early.append((reached, result.value))
                first_set = second_set = second_set if result is first else first_set
        for place in {**first_set, **second_set}:
            either = (
                changes[place] if place in changes else self.memory.before(place) for changes in (first_set, second_set)
            )
            self._assign_merged(place, condition, *either)
        values = [result for result in (first, second) if not isinstance(result, Returned)]
        return self.merged(condition, values[0], values[-1])

    def _assign_merged(self, place: Place, condition: Value, first: Value, second: Value) -> None:
        for symbol in filter(None, map(self.symbols.of, (first, second) if first != second else ())):
            symbol.passing |= symbol.inner and symbol.name == place[1]
        self.memory.needs[self.memory.line].add(place[0].lines.get(place[1], 0))
        self.memory.assign(*place, self.merged(condition, first, second), renames=False)

    def _tried(self, condition: Value, branch: Code, scope: Scope) -> tuple[Value | Returned, dict[Place, Value]]:
        results: list[Value | Returned] = []

        def follow() -> None:
            try:
                results.append(self.evaluate(branch, scope))
            except Returned as returned:
                results.append(returned)

        self.frames[-1].conditions.append(condition)
        changes = self.memory.tried(follow)
        self.frames[-1].conditions.pop()
        self.memory.needs[self.memory.line] |= {holder.lines.get(name, 0) for holder, name in changes}
        return results[0], changes

    def merged(self, condition: Value, first: Value, second: Value) -> Value:
        self.ledger.step(self.memory.line)
        if first == second:
            return first
        if isinstance(first, Row) and isinstance(second, Row) and len(first.items) == len(second.items):
            return replace(first, items=tuple(map(partial(self.merged, condition), first.items, second.items)))
        if any(isinstance(value, Row) and len(value.items) != 1 for value in (first, second)):
            return Opaque("The branches give vectors of different lengths", self.memory.line)
        return self.arrays.each(partial(call, "if"), condition, first, second)

    def _loop(self, target: Code, source: Value, body: Code, scope: Scope) -> None:
        items: Sequence[Value] = (source,) if isinstance(source, Node) else ()
        if isinstance(source, Row) and not (self.language is Language.MATLAB and source.form is Form.COLUMN):
            items = source.names if source.names and self.language is Language.PYTHON else source.items
        self._outer_turns += len(items) * (not self.memory.inside)
        too_long = not self.memory.inside and self._outer_turns > _MOST_OUTER_TURNS
        if source == Row(()):
            return None
        if not items or too_long or any(code.kind is Kind.LEAVE for code in body.within()):
            self.store(target, Opaque("This loop is not followed", target.line), scope, scope)
            return self._repeat(body, scope)
        for item in items:
            if self.memory.inside and target.kind is Kind.NAME:
                self.memory.write(scope, target.text, item)  # a counter is no parameter
            else:
                self.store(target, item, scope, scope)
            self.evaluate(body, scope)
        return None

    def _repeat(self, body: Code, scope: Scope) -> None:
        opaque = Opaque("This is set in a loop that is not followed", self.memory.line)
        result, changes = self._tried(opaque, body, scope)
        if isinstance(result, Returned):
            self.frames[-1].early.append((opaque, result.value))
        for place in changes:
            self.memory.assign(*place, opaque)


def _names(code: Code) -> list[Code]:
    return [part for part in code.within() if part.kind is Kind.NAME]


def _root_name(target: Code) -> str:
    return next((name.text for name in _names(target)), "")
