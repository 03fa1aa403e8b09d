"""A graph of values as LLVM's textual form, with one vector element for each lane.

Only generated names and the bit patterns of numbers are written: no text of the user's.
"""

import struct
from collections.abc import Iterable

from core.engine.graph import MASKS, Value

Stores = list[tuple[int, Value]]

_BITS_OF_ONE = 0x3FF0000000000000
_INTRINSICS = {"fmuladd": 3, "fabs": 1, "sqrt": 1, "floor": 1}


class Module:
    """Functions over rows of `width` doubles. Rows from `first_hoisted` on hold fixed values."""

    def __init__(self, width: int, first_hoisted: int = 0) -> None:
        self.width = width
        self.number, self.mask, self.whole = (self._type(kind) for kind in ("double", "i1", "i64"))
        self.suffix = f"v{width}f64" if width > 1 else "f64"
        self.first_hoisted = first_hoisted
        self.hoisted: dict[Value, int] = {}
        self.library_calls: dict[str, int] = {}
        self._functions: list[str] = []
        self._subroutines: dict[tuple[Value, ...], str] = {}

    def _type(self, element: str) -> str:
        return f"<{self.width} x {element}>" if self.width > 1 else element

    def splat(self, element: str, literal: str | int) -> str:
        return f"splat ({element} {literal})" if self.width > 1 else str(literal)

    def add_routine(self, name: str, groups: Iterable[Stores], until: Value | None = None, hoist: bool = True) -> None:
        """name(work): do each group of stores, and repeat until a lane raises `until`.

        All values of a group are computed before any of them is stored.
        """
        body = _Body(self, "%work", "%work", hoist)
        for stores in groups:
            body.store(stores)
        if until is None:
            body.lines.append("br label %done")
        else:
            body.lines.append(f"br i1 {body.in_any_lane(body.name(until))}, label %done, label %again")
        self._define(f"{name}(ptr %work, ptr %unused)", [*body.buffers, "br label %again", "again:", *body.lines])

    def subroutine(self, outputs: tuple[Value, ...]) -> str:
        """The name of a function (work, arguments, results), which is written on first use."""
        if outputs not in self._subroutines:
            name = self._subroutines[outputs] = f"subroutine{len(self._subroutines)}"
            body = _Body(self, "%work", "%results", hoist=True)
            for position, value in enumerate(outputs):
                body.store([(position, value)])
            self._define(f"{name}(ptr %work, ptr %arguments, ptr %results)", [*body.lines, "br label %done"])
        return self._subroutines[outputs]

    def add_map(self, name: str, inputs: int, outputs: list[Value]) -> None:
        """name(inputs, outputs, count): the outputs for each of at least one set of inputs."""
        body = _Body(self, "%source", "%target", hoist=False)
        for position, value in enumerate(outputs):
            body.store([(position, value)])
        head = [
            "br label %again",
            "again:",
            "%i = phi i64 [0, %entry], [%next, %again]",
            f"%source = getelementptr [{inputs} x double], ptr %inputs, i64 %i",
            f"%target = getelementptr [{len(outputs)} x double], ptr %outputs, i64 %i",
        ]
        tail = ["%next = add i64 %i, 1", "%more = icmp slt i64 %next, %count", "br i1 %more, label %again, label %done"]
        self._define(f"{name}(ptr %inputs, ptr %outputs, i64 %count)", [*head, *body.lines, *tail])

    def _define(self, signature: str, lines: list[str]) -> None:
        self._functions.append(
            "\n".join([f"define void @{signature} #0 {{", "entry:", *lines, "done:", "ret void", "}"])
        )

    def text(self) -> str:
        declarations = [
            f"declare {self.number} @llvm.{name}.{self.suffix}({', '.join([self.number] * arity)})"
            for name, arity in _INTRINSICS.items()
        ]
        wrappers = [self._lane_by_lane(name, arity) for name, arity in self.library_calls.items()]
        # Unless the stack is aligned, every spilled vector straddles two cache lines.
        vectors = 'alignstack=64 "prefer-vector-width"="512" "min-legal-vector-width"="512"'
        attributes = f"attributes #0 = {{ nounwind {vectors if self.width > 1 else ''} }}"
        return "\n".join([*declarations, *wrappers, *self._functions, attributes])

    def _lane_by_lane(self, function: str, arity: int) -> str:
        vector = f"<{self.width} x double>"
        lines = [f"declare double @{function}({', '.join(['double'] * arity)})"]
        if self.width == 1:
            return lines[0]
        lines.append(
            f"define internal {vector} @lanes_{function}({', '.join(f'{vector} %a{k}' for k in range(arity))}) #0 {{"
        )
        result = "undef"
        for lane in range(self.width):
            lines += [f"%a{k}.{lane} = extractelement {vector} %a{k}, i32 {lane}" for k in range(arity)]
            lines.append(
                f"%r{lane} = call double @{function}({', '.join(f'double %a{k}.{lane}' for k in range(arity))})"
            )
            lines.append(f"%v{lane} = insertelement {vector} {result}, double %r{lane}, i32 {lane}")
            result = f"%v{lane}"
        return "\n".join([*lines, f"ret {vector} {result}", "}"])


class _Body:
    def __init__(self, module: Module, source: str, target: str, hoist: bool) -> None:
        self.module = module
        self.source = source
        self.target = target
        self.hoist = hoist
        self.lines: list[str] = []
        self.buffers: list[str] = []
        self.names: dict[Value, str] = {}

    def emit(self, instruction: str) -> str:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def store(self, stores: Stores) -> None:
        for row, name in [(row, self.name(value)) for row, value in stores]:
            self.lines.append(f"store {self.module.number} {name}, ptr {self._address(self.target, row)}, align 8")

    def _address(self, base: str, row: int) -> str:
        return self.emit(f"getelementptr double, ptr {base}, i64 {row * self.module.width}")

    def _load(self, row: int, base: str = "") -> str:
        return self.emit(f"load {self.module.number}, ptr {self._address(base or self.source, row)}, align 8")

    def in_any_lane(self, mask: str) -> str:
        bits = self.emit(f"bitcast {self.module.mask} {mask} to i{self.module.width}")
        return self.emit(f"icmp ne i{self.module.width} {bits}, 0")

    def _invoke(self, function: str, result_count: int, arguments: list[str]) -> str:
        """Gives the address of the results."""
        number, buffer = self.module.number, f"%buffer{len(self.buffers)}"
        self.buffers.append(f"{buffer} = alloca [{len(arguments) + result_count} x {number}], align 64")
        for position, name in enumerate(arguments):
            self.lines.append(f"store {number} {name}, ptr {self._address(buffer, position)}, align 8")
        results = self._address(buffer, len(arguments))
        self.lines.append(f"call void {function}(ptr {self.source}, ptr {buffer}, ptr {results})")
        return results

    def name(self, wanted: Value) -> str:
        waiting = [wanted]
        while waiting:
            value = waiting[-1]
            if value in self.names:
                waiting.pop()
            elif self.hoist and value.fixed and value.inputs and value.operation not in MASKS:
                hoisted = self.module.hoisted
                self.names[value] = self._load(hoisted.setdefault(value, self.module.first_hoisted + len(hoisted)))
            elif missing := [part for part in value.inputs if part not in self.names]:
                waiting.extend(reversed(missing))
            else:
                self.names[value] = self._compute(value, [self.names[part] for part in value.inputs])
        return self.names[wanted]

    def _compute(self, value: Value, inputs: list[str]) -> str:
        module, operation = self.module, value.operation
        number, mask = module.number, module.mask
        typed = ", ".join(f"{number} {name}" for name in inputs)
        match operation:
            case "constant":
                return module.splat("double", "0x" + struct.pack(">d", value.detail).hex().upper())
            case "row":
                return self._load(value.detail)
            case "argument":
                return self._load(value.detail, "%arguments")
            case "invoke":
                return self._invoke(f"@{module.subroutine(value.detail)}", len(value.detail), inputs)
            case "invoke_either":
                usual, careful = map(module.subroutine, value.detail)
                function = self.emit(f"select i1 {self.in_any_lane(inputs[0])}, ptr @{careful}, ptr @{usual}")
                return self._invoke(function, len(value.detail[0]), inputs[1:])
            case "result":
                return self._load(value.detail, inputs[0])
            case "fadd" | "fsub" | "fmul" | "fdiv":
                return self.emit(f"{operation} {number} {inputs[0]}, {inputs[1]}")
            case "and" | "or":
                return self.emit(f"{operation} {mask} {inputs[0]}, {inputs[1]}")
            case "not":
                return self.emit(f"xor {mask} {inputs[0]}, {module.splat('i1', 'true')}")
            case "select":
                return self.emit(f"select {mask} {inputs[0]}, {number} {inputs[1]}, {number} {inputs[2]}")
            case "call":
                module.library_calls[value.detail] = len(inputs)
                return self.emit(f"call {number} @{'lanes_' * (module.width > 1)}{value.detail}({typed})")
            case "exponent_bits":
                bits = self.emit(f"bitcast {number} {inputs[0]} to {module.whole}")
                shifted = self.emit(f"lshr {module.whole} {bits}, {module.splat('i64', 52)}")
                return self.emit(f"sitofp {module.whole} {shifted} to {number}")
            case "two_to" | "rough_root":
                return self._from_bits(operation, inputs)
        if operation in MASKS:
            return self.emit(f"fcmp {operation} {number} {inputs[0]}, {inputs[1]}")
        return self.emit(f"call {number} @llvm.{operation}.{module.suffix}({typed})")

    def _from_bits(self, operation: str, inputs: list[str]) -> str:
        """A double's bits, read as a whole number, are nearly its scaled logarithm."""
        number, whole, splat = self.module.number, self.module.whole, self.module.splat
        if operation == "two_to":
            exponent = self.emit(f"fptosi {number} {inputs[0]} to {whole}")
            logarithm = self.emit(f"shl {whole} {exponent}, {splat('i64', 52)}")
        else:
            above, below = (self.emit(f"bitcast {number} {name} to {whole}") for name in inputs)
            difference = self.emit(f"sub {whole} {above}, {below}")
            logarithm = self.emit(f"ashr {whole} {difference}, {splat('i64', 4)}")
        bits = self.emit(f"add {whole} {logarithm}, {splat('i64', _BITS_OF_ONE)}")
        return self.emit(f"bitcast {whole} {bits} to {number}")
