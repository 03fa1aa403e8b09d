"""Expressions, with formulas in place of numbers."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from core.model.pasted._formulas import ONE, ZERO, number
from core.model.pasted._scripts.calls import Caller
from core.model.pasted._scripts.code import CAPTURING, Code, Kind
from core.model.pasted._scripts.effects import HARMLESS, may_set_variables, method_result
from core.model.pasted._scripts.library import library_call
from core.model.pasted._scripts.tracer import Frame
from core.model.pasted._scripts.values import Arguments, Closure, Foreign, Form, Opaque, Row, Scope, Span, Value
from core.model.pasted.result import Language, Ledger, Refusal
from core.model.syntax import Node

_CONSTANTS: dict[str, Value] = {
    **dict.fromkeys(("True", "TRUE", "true"), ONE),
    **dict.fromkeys(("False", "FALSE", "false"), ZERO),
    **dict.fromkeys(("None", "NULL")),
    "__name__": "__main__",
    "eps": number(2.0**-52),
}


class Evaluator(Caller):
    def __init__(self, language: Language, ledger: Ledger) -> None:
        super().__init__(language, ledger)
        self.specials: Mapping[str, Callable[[str, Arguments, Scope], Value]] = {}  # the solvers
        self.handed_on: dict[Closure, tuple[str, int]] = {}  # to a function that we do not know

    def evaluate(self, code: Code, scope: Scope) -> Value:
        self.ledger.step(code.line)
        try:
            value = self._value(code, scope)
        except Opaque as opaque:
            value = opaque
        for part in value.items if isinstance(value, Row) else (value,):
            if isinstance(part, Opaque) and not part.line:
                part.line = code.line
        return value

    def _value(self, code: Code, scope: Scope) -> Value:
        match code.kind, code.parts:
            case Kind.NUMBER, _:
                if not math.isfinite(value := float(code.text)):
                    raise Opaque("This number is beyond the limit of 1e308")
                return number(value)
            case Kind.TEXT, _:
                return code.text
            case Kind.NAME, _:
                is_constant_name = code.text in _CONSTANTS and (code.text != "eps" or self.language is Language.MATLAB)
                if is_constant_name and not scope.holder(code.text):
                    return _CONSTANTS[code.text]
                return self.memory.read(scope, code.text)
            case Kind.EMPTY, _:
                return slice(None)
            case Kind.OPERATION, parts:
                return self._operation(code.text, [self.evaluate(part, scope) for part in parts])
            case Kind.LIST, parts:
                return Row(tuple(self.arguments(parts, scope).plain), Form.LIST)
            case Kind.ROWS, rows:
                return self.arrays.stacked([self.arguments(row.parts, scope).plain for row in rows])
            case Kind.EACH, (target, source, element):
                return Row(
                    tuple(
                        self._element(target, item, element, scope)
                        for item in self.arrays.items(self.evaluate(source, scope))
                    ),
                    Form.LIST,
                )
            case Kind.FIELD, (owner,):
                return self._field(self.evaluate(owner, scope), code.text)
            case Kind.INDEX, (owner, *indices):
                return self._item(self.evaluate(owner, scope), indices, scope)
            case Kind.CALL, (function, *arguments):
                return self._call(function, arguments, scope)
            case Kind.FUNCTION, (parameters, *_):
                return self._closure(code, parameters, scope)
            case Kind.CLASS, (body, *bases):
                members = self.memory.new_scope(scope)
                for base in (self.evaluate(base, scope) for base in bases):
                    members.variables |= base.variables if isinstance(base, Scope) else {}
                self.evaluate(body, members)
                return members
        return self.statement(code, scope)

    def _operation(self, sign: str, values: list[Value]) -> Value:
        if sign not in (":", "slice"):
            return self.arrays.operation(sign, values)
        if sign == "slice":
            first, step, beyond = (None if value == slice(None) else self.symbols.whole(value) for value in values)
            return slice(first, beyond, step or None)
        low, high = self.symbols.number(values[0]), self.symbols.number(values[2])
        usual = -1 if high < low and self.language is Language.R else 1
        return self.arrays.spaced(low, usual if values[1] == slice(None) else self.symbols.number(values[1]), high)

    def _element(self, target: Code, item: Value, element: Code, scope: Scope) -> Value:
        inner = self.memory.new_scope(scope)
        if target.kind is Kind.NAME:
            inner.variables[target.text] = item
        else:
            pairs = zip(target.parts, self.arrays.items(item), strict=False)
            inner.variables |= {part.text: value for part, value in pairs}
        return self.evaluate(element, inner)

    def _field(self, owner: Value, name: str) -> Value:
        if isinstance(owner, Scope):
            if name not in owner.variables:
                return Foreign((name,), True)
            found = self.memory.read(owner, name)
            is_method = isinstance(found, Closure) and found.parameters[:1] == ["self"]
            return replace(found, given=(owner,)) if isinstance(found, Closure) and is_method else found
        if isinstance(owner, Foreign):
            return self.symbols.resolved(replace(owner, path=(*owner.path, name)))
        if self.language is Language.PYTHON and isinstance(owner, Row) and not owner.names:
            if name == "T":
                return self.arrays.transposed(owner)
            if name in ("size", "shape") and not owner.is_matrix:
                return number(len(owner.items)) if name == "size" else Row((number(len(owner.items)),))
        return self.arrays.indexed(owner, [name])

    def _item(self, owner: Value, codes: Sequence[Code], scope: Scope) -> Value:
        return self.symbols.resolved(self.arrays.indexed(owner, self.indices(owner, codes, scope)))

    def indices(self, owner: Value, codes: Sequence[Code], scope: Scope) -> list[Value]:
        if self.language is Language.MATLAB:
            unknown = Opaque("The end of this is not known")
            last = number(len(owner.items)) if isinstance(owner, Row) and len(codes) == 1 else unknown
            scope = Scope(scope, {"end": last})
        return [self.evaluate(code, scope) for code in codes]

    def arguments(self, codes: Sequence[Code], scope: Scope) -> Arguments:
        pairs: list[tuple[str, Value]] = []
        for code in codes:
            value = self.evaluate(code.parts[0] if code.kind in (Kind.NAMED, Kind.SPREAD) else code, scope)
            is_cells = code.kind is Kind.INDEX and self.language is Language.MATLAB and isinstance(value, Row)
            if (code.kind, code.text) == (Kind.SPREAD, "**") and isinstance(value, Row):
                pairs += value.fields.items()
            elif code.kind is Kind.SPREAD or (is_cells and code.parts[-1].kind is Kind.EMPTY):
                pairs += [("", item) for item in self.arrays.items(value)]
            elif code.kind is not Kind.EMPTY:
                pairs.append((code.text if code.kind is Kind.NAMED else "", value))
        return Arguments(pairs)

    def _closure(self, code: Code, parameters: Code, scope: Scope) -> Closure:
        """MATLAB's @(…) keeps the values of now, and so do Python's defaults. All else is looked up when called."""
        if code.text == CAPTURING:
            scope = Scope(scope.parent, dict(scope.variables), dict(scope.lines))
        defaults = [p for p in parameters.parts if p.kind is Kind.NAMED and self.language is Language.PYTHON]
        return Closure(code, scope, {p.text: self.evaluate(p.parts[0], scope) for p in defaults})

    def _call(self, function: Code, codes: Sequence[Code], scope: Scope) -> Value:
        if function.kind is Kind.FIELD and self.language is Language.PYTHON:
            owner = self.evaluate(function.parts[0], scope)
            if isinstance(owner, Row | Node | Span):
                result, changed = method_result(owner, function.text, self.arguments(codes, scope), self.arrays)
                if changed is not owner:
                    self.changed(function.parts[0], owner, changed, scope, scope)
                return result
            callee = self._field(owner, function.text)
        else:
            callee = self.evaluate(function, scope)
        may_be_function = isinstance(callee, Closure) or (isinstance(callee, Foreign) and callee.doubt)
        if self.language is Language.R and function.kind is Kind.NAME and not may_be_function:
            callee = Foreign((function.text,))  # c(…) is still the function where c is a parameter
        if isinstance(callee, Closure):
            return self.call(callee, self.arguments(codes, scope))
        if isinstance(callee, Row) and callee.names and not any(callee.items):
            given = self.arguments(codes, scope).matched(*callee.names)
            return Row.of({name: given.get(name) for name in callee.names})
        if isinstance(callee, Scope):
            return self._instance(callee, self.arguments(codes, scope))
        if isinstance(callee, Foreign) and not callee.is_variable:
            return self._foreign_call(callee.name, codes, scope)
        if self.language is Language.MATLAB:
            return self._item(callee, codes, scope)
        doubt = callee.doubt if isinstance(callee, Foreign) else callee
        raise doubt if isinstance(doubt, Opaque) else Opaque("This function is not in the text")

    def _foreign_call(self, name: str, codes: Sequence[Code], scope: Scope) -> Value:
        if self.language is Language.R and name == "with" and len(codes) == 2:
            inner = self.memory.new_scope(scope)
            record, body = (code.parts[0] if code.kind is Kind.NAMED else code for code in codes)
            self._unpack(self.evaluate(record, scope), inner)
            return self._body(body, inner, Frame())
        arguments = self.arguments(codes, scope)
        if name in ("attach", "list2env") and arguments.plain:
            self._unpack(arguments.plain[0], scope, keep=name == "attach")
            return None
        if name in self.specials:
            return self.specials[name](name, arguments, scope)
        if name == "size" and len(codes) == 1 and isinstance(row := arguments.pairs[0][1], Row) and not row.is_matrix:
            return Row((number(len(row.items)), ONE)[:: 1 if row.form is Form.COLUMN else -1])
        for _, value in arguments.pairs:
            named = scope.root.variables.get(value) if isinstance(value, str) else value
            if isinstance(named, Closure) and name != "partial":
                self.handed_on[named] = name, self.memory.line
        return library_call(name, arguments, self.arrays)

    def _unpack(self, record: Value, scope: Scope, keep: bool = False) -> None:
        for part in record.items if isinstance(record, Row) else (record,):
            doubt = part.doubt if isinstance(part, Foreign) else part
            is_named = isinstance(record, Row) and any(part is item for item in record.fields.values())
            if isinstance(doubt, Opaque) and not is_named and self.memory.inside:
                question = f"Values come from something that is not followed. {doubt}. Go on without them?"
                self.ledger.insist(doubt.line, question, "Go on", f"{doubt}. Write the values out.")
        for name, value in record.fields.items() if isinstance(record, Row) else ():
            if not (keep and scope.holder(name)):
                self.memory.assign(scope, name, value)

    def _instance(self, kind: Scope, arguments: Arguments) -> Scope:
        instance = self.memory.new_scope(None)
        instance.variables, instance.lines = dict(kind.variables), dict(kind.lines)
        if isinstance(start := self._field(instance, "__init__"), Closure):
            self.call(start, arguments)
        else:
            fields = [name for name, value in kind.variables.items() if not isinstance(value, Closure)]
            for name, value in arguments.matched(*fields).items():
                self.memory.assign(instance, name, value)
        return instance

    def dropped(self, code: Code, value: Value, scope: Scope) -> None:
        super().dropped(code, value, scope)
        called = code.parts[0] if code.kind is Kind.CALL else code
        if called.kind not in (Kind.NAME, Kind.FIELD) or called.text in HARMLESS:
            return
        if code.kind is Kind.NAME and isinstance(value, Closure) and self.language is Language.MATLAB:
            self.evaluate(Code(Kind.CALL, "", (code,), code.line), scope)
        elif self.memory.inside and isinstance(value, Opaque | Foreign):
            raise Refusal(code.line, f"{called.text} is not followed, and could change the equations.")
        elif may_set_variables(code, self.language) and not scope.holder(called.text):
            self.memory.spoil(scope, Opaque(f"{called.text} may change it", code.line))
