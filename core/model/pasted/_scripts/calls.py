"""Calling the script's own functions: arguments in, results out."""

from core.model.pasted._formulas import is_constant, number
from core.model.pasted._scripts.code import NESTED, Code, Kind
from core.model.pasted._scripts.symbols import Naming
from core.model.pasted._scripts.tracer import Frame, Returned, Tracer
from core.model.pasted._scripts.values import Arguments, Closure, Foreign, Form, Opaque, Row, Scope, Value
from core.model.pasted.result import Language
from core.model.syntax import Node

_DEEPEST_CALLS = 12


class Caller(Tracer):
    def call(self, function: Closure, arguments: Arguments) -> Value:
        if len(self.frames) > _DEEPEST_CALLS:
            raise Opaque("These functions call each other too deeply")
        _, body, *outputs = function.code.parts
        scope = self.memory.new_scope(function.scope)
        self._bind(function, arguments, scope)
        if not outputs:
            value = self._body(body, scope, Frame())
            return value if self.language is not Language.PYTHON or self._returns(body) else None
        names = [name.text for name in outputs[0].parts]
        if function.code.text == NESTED:
            scope.shared |= function.scope.variables.keys() - {*names, *function.parameters}
        else:  # It may read a value that only the script sets, but has a pi and results of its own.
            own: dict[str, Value] = {"pi": Foreign(("pi",)), **dict.fromkeys(names, Row(()))}
            scope.variables = own | scope.variables

        def results() -> Value:
            values = [self.memory.read(scope, name) for name in names]
            return values[0] if len(values) == 1 else Row(tuple(values), Form.LIST, tuple(f"#{n}" for n in names))

        return self._body(
            Code(Kind.BLOCK, "", (*body.parts, Code(Kind.RETURN, line=function.code.line))), scope, Frame(results)
        )

    @staticmethod
    def _returns(body: Code) -> bool:
        return any(code.kind is Kind.RETURN for code in body.within())

    def _body(self, body: Code, scope: Scope, frame: Frame) -> Value:
        self.frames.append(frame)
        try:
            value = self.evaluate(body, scope)
        except Returned as returned:
            value = returned.value
        finally:
            self.frames.pop()
        for condition, early in reversed(frame.early):
            value = self.merged(condition, early, value)
        return value

    def _bind(self, function: Closure, arguments: Arguments, scope: Scope) -> None:
        plain, named = [*function.given, *arguments.plain], {**function.given_by_name, **arguments.named}
        scope.variables |= {"nargin": number(len(plain))} if self.language is Language.MATLAB else {}
        is_helper = self.memory.inside and not any(value is self.memory.state for value in plain)
        if self.memory.inside and not is_helper:
            self._note_swaps(function, arguments)
        for parameter in function.code.parts[0].parts:
            name = parameter.parts[0].text if parameter.kind is Kind.SPREAD else parameter.text
            if parameter.kind is Kind.SPREAD or name in ("varargin", "..."):
                value: Value = Row.of(named) if parameter.text == "**" else Row(tuple(plain), Form.LIST)
                plain = []
            elif name in named or plain:
                value = named.pop(name) if name in named else plain.pop(0)
            elif parameter.kind is Kind.NAMED:
                value = function.defaults[name] if function.defaults else self.evaluate(parameter.parts[0], scope)
            else:
                value = Foreign((name,), True)
            self._pass(scope, name, value, is_helper)
        if plain:
            raise Opaque("The function is given more arguments than it takes", function.code.line)

    def _note_swaps(self, function: Closure, arguments: Arguments) -> None:
        for name, value in zip(function.parameters, arguments.plain, strict=False):
            if (symbol := self.symbols.of(value)) and symbol.name != name and symbol.name in function.parameters:
                self.ledger.note(self.memory.line, f"The script passes its {symbol.name} as {name}. Is that meant?")

    def _pass(self, scope: Scope, name: str, value: Value, is_helper: bool) -> None:
        """A number that reaches the equations as an argument is a parameter, but not one passed to a helper."""
        if not is_helper:
            self.symbols.rename(value, name, Naming.INNER_ARGUMENT if self.memory.inside else Naming.ARGUMENT)
        if not is_helper and (not isinstance(value, Node) or is_constant(value)):
            value = self.memory.named(value, name, Naming.ARGUMENT)
        self.memory.write(scope, name, value)
