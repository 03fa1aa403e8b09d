"""The loop that takes groups of lanes through a table of cells, and the operations on bits that chance needs."""

from dataclasses import dataclass

from core.engine.assembly import Module, Stores, _Body
from core.engine.chance.layout import WIDTH
from core.engine.graph import Graph, Value

_ON_BITS = {"bits_add": "add", "bits_mul": "mul", "bits_xor": "xor", "bits_or": "or", "shl": "shl", "lshr": "lshr"}


@dataclass(frozen=True)
class Phase:
    """All values are computed before any is stored. `placed` go to the rows from the one that a column names."""

    stores: Stores
    column: int = 0
    placed: tuple[tuple[int, Value], ...] = ()


def cell_value(graph: Graph, column: int) -> Value:
    """A number from the present cell's row of the table, the same in every lane."""
    return graph.make("cell", detail=column, fixed=False)


def row_named_by(graph: Graph, column: int, offset: int) -> Value:
    return graph.make("named_row", detail=(column, offset), fixed=False)


def on_bits(operation: str, left: Value, right: Value | int) -> Value:
    """Whole-number arithmetic modulo 2^64 on the bits of doubles."""
    return left.graph.make(
        operation, left, right if isinstance(right, Value) else left.graph.make("bits", detail=right)
    )


def cell_loop(first_hoisted: int, columns: int, enter: Phase, step: Phase, going: Value, leave: list[Phase]) -> Module:
    """run(work, groups, group's length, cells, count, cancelled). In each cell, step for as long as a lane is going."""
    module = Module(WIDTH, first_hoisted)
    body = _ChanceBody(module, "%work", "%work", hoist=True)
    body.do(enter)
    body.lines += ["br label %test", "test:"]
    lanes = body.emit(f"bitcast {module.mask} {body.name(going)} to i{WIDTH}")
    body.lines += [
        f"%busy = icmp ne i{WIDTH} {lanes}, 0",
        "br i1 %busy, label %step, label %leave",
        "step:",
    ]
    body.do(step)
    body.lines += [
        "%flag = load volatile i64, ptr %cancelled",
        "%wanted = icmp eq i64 %flag, 0",
        "br i1 %wanted, label %test, label %done",
        "leave:",
    ]
    for phase in leave:
        body.do(phase)
    in_cell = len(body.lines)
    body.hoist = False
    body.do(Phase([(row, value) for value, row in module.hoisted.items()]))
    lines = [
        "br label %group",
        "group:",
        "%g = phi i64 [0, %entry], [%next_g, %group_done]",
        "%offset = mul i64 %g, %length",
        "%work = getelementptr double, ptr %all, i64 %offset",
        *body.lines[in_cell:],
        "br label %enter",
        "enter:",
        "%c = phi i64 [0, %group], [%next_c, %leave]",
        f"%cell = getelementptr [{columns} x double], ptr %cells, i64 %c",
        *body.lines[:in_cell],
        *_repeat("c", "%count", "enter", "group_done"),
        "group_done:",
        *_repeat("g", "%groups", "group", "done"),
    ]
    module._define("run(ptr %all, i64 %groups, i64 %length, ptr %cells, i64 %count, ptr %cancelled)", lines)
    return module


def _repeat(counter: str, limit: str, again: str, after: str) -> list[str]:
    return [
        f"%next_{counter} = add i64 %{counter}, 1",
        f"%more_{counter} = icmp slt i64 %next_{counter}, {limit}",
        f"br i1 %more_{counter}, label %{again}, label %{after}",
    ]


class _ChanceBody(_Body):
    def do(self, phase: Phase) -> None:
        placed = [(offset, self.name(value)) for offset, value in phase.placed]
        self.store(phase.stores)
        for offset, name in placed:
            address = self._address(self._row_at(phase.column), offset)
            self.lines.append(f"store {self.module.number} {name}, ptr {address}, align 8")
        self.names.clear()  # rows have changed

    def _scalar(self, column: int) -> str:
        return self.emit(f"load double, ptr {self.emit(f'getelementptr double, ptr %cell, i64 {column}')}")

    def _row_at(self, column: int) -> str:
        row = self.emit(f"fptosi double {self._scalar(column)} to i64")
        return self.emit(f"getelementptr [{WIDTH} x double], ptr %work, i64 {row}")

    def _compute(self, value: Value, inputs: list[str]) -> str:
        number, whole = self.module.number, self.module.whole
        if value.operation == "cell":
            first = self.emit(f"insertelement {number} undef, double {self._scalar(value.detail)}, i32 0")
            return self.emit(f"shufflevector {number} {first}, {number} undef, <{WIDTH} x i32> zeroinitializer")
        if value.operation == "named_row":
            return self._load(value.detail[1], self._row_at(value.detail[0]))
        if value.operation == "bits":
            signed = int.from_bytes((value.detail % 2**64).to_bytes(8), signed=True)
            return self.emit(f"bitcast {whole} {self.module.splat('i64', signed)} to {number}")
        if value.operation in _ON_BITS:
            left, right = (self.emit(f"bitcast {number} {name} to {whole}") for name in inputs)
            result = self.emit(f"{_ON_BITS[value.operation]} {whole} {left}, {right}")
            return self.emit(f"bitcast {whole} {result} to {number}")
        return super()._compute(value, inputs)
