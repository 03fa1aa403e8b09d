"""What every method shares: the model's formulas in lanes, its events, its past, and the ends of a cell."""

import math
from abc import ABC, abstractmethod
from functools import reduce
from typing import Any

import sympy

from core.engine.assembly import Module, Stores
from core.engine.chance import layout as at
from core.engine.chance.code import Phase, cell_loop, cell_value, row_named_by
from core.engine.chance.draws import Draws
from core.engine.chance.layout import Fault, Layout
from core.engine.chance.process import Process
from core.engine.graph import Graph, Value
from core.engine.lowering import Lowering
from core.model.events import Rule
from core.model.symbolic import Raise, symbolic

# Times are taken this far inside a cell, as a share of its end's, so that a switch there is on the right side.
_INSIDE = 1e-12
# One event may set off an earlier one, and that a third.
_LONGEST_CASCADE = 3
# A subtraction that should empty a population may miss by this share of it.
_ROUNDING = 1e-12


class Frame(ABC):
    def __init__(self, process: Process) -> None:
        self.process, self.system, self.rows = process, process.system, Layout.of(process)
        self.graph = graph = Graph()
        self.model = symbolic(self.system)
        self.zero = graph.constant(0)
        self.state = graph.rows(self.rows.state, self.system.size)
        self.time, self.fault, self.pace = graph.row(at.TIME), graph.row(at.FAULT), graph.row(at.PACE)
        self.fineness = graph.row(at.FINENESS, fixed=True)
        self.start, self.end = cell_value(graph, at.START), cell_value(graph, at.END)
        self.going = (self.time < self.end) & self.fault.is_zero()

    def generate(self) -> Module:
        enter = Phase([*self._recalled(), *self.on_entering()], at.MEMORY_ROW, self._remembered(0))
        step, remember = Phase(self.step()), Phase([], at.MEMORY_ROW, self._remembered(1))
        shown = tuple((i, self.fault.is_zero().select(x, math.nan)) for i, x in enumerate(self.state))
        leave = [remember, Phase(self._at_cell_end()), Phase([], at.OUTPUT_ROW, shown)]
        return cell_loop(self.rows.hoisted, self.rows.columns, enter, step, self.going, leave)

    @abstractmethod
    def step(self) -> Stores: ...

    def on_entering(self) -> Stores:
        return []

    def in_units(self, state: list[Value]) -> list[Value]:
        """As the model's formulas take it."""
        return state

    def from_units(self, changed: dict[int, Value], _draws: Draws) -> dict[int, Value]:
        return changed

    def formulas_at(self, state: list[Value], time: Value, inside: bool = True) -> "Formulas":
        if inside:
            time = time.at_least(self.end * _INSIDE + self.start).at_most(self.end * (1 - _INSIDE))
        share = ((time - self.start) * (self.end - self.start).reciprocal()).at_least(0.0).at_most(1.0)
        ends = self.graph.rows(self.rows.recalled, 2 * len(self.process.reads))
        earlier = [(late - early) * share + early for early, late in zip(ends[::2], ends[1::2], strict=True)]
        parameters = self.graph.rows(self.rows.parameters, self.process.parameter_count, fixed=True)
        symbols = (*self.model.states, *self.model.parameters, self.model.time)
        return Formulas(self, dict(zip(symbols, (*self.in_units(state), *parameters, *earlier, time), strict=True)))

    def stepped(self, state: list[Value], time: Value, pace: Value, fault: Value, draws: Draws) -> Stores:
        """The stores that end a step. A lane that is not going, or that fails, stays as it was."""
        steps = self.graph.row(at.STEPS) + 1.0
        fault = (steps > self.graph.row(at.MOST_STEPS, fixed=True)).select(Fault.STEP_LIMIT, fault)
        state, fault, holding = self._triggered(state, time, fault, draws)
        moves = self.going & fault.is_zero()
        moved = [*self._state_stores(state, time), *holding, (at.TIME, time), (at.PACE, pace)]
        counted = [(at.STEPS, steps), (at.FAULT, fault), (at.STREAM, draws.counter)]
        return [*self.where(moves, moved), *self.where(self.going, counted)]

    def where(self, mask: Value, stores: Stores) -> Stores:
        return [(row, mask.select(value, self.graph.row(row))) for row, value in stores]

    def _state_stores(self, state: list[Value], time: Value) -> Stores:
        stores = [(self.rows.state + i, x) for i, x in enumerate(state)]
        for i in (i for i, signed in enumerate(self.system.signed) if not signed):
            extinct = state[i] <= self.graph.row(self.rows.least + i, fixed=True)
            since = self.graph.row(self.rows.gone + i).at_most(time)
            stores.append((self.rows.gone + i, extinct.select(since, math.inf)))
        return stores

    def _at_cell_end(self) -> Stores:
        if not self.system.events:
            return []
        state, fault, draws = self.state, self.fault, Draws(self.graph.row(at.STREAM))
        for index, rule in enumerate(self.system.events):
            if not rule.when:
                due = cell_value(self.graph, at.FIRST_FIRING + index) > 0
                state, fault = self._fired(rule, due, state, self.end, fault, draws)
        state, fault, holding = self._triggered(state, self.end, fault, draws, inside=False)
        moved = self.where(fault.is_zero(), [*self._state_stores(state, self.end), *holding])
        return [*moved, *self.where(self.fault.is_zero(), [(at.FAULT, fault), (at.STREAM, draws.counter)])]

    def _triggered(
        self, state: list[Value], time: Value, fault: Value, draws: Draws, inside: bool = True
    ) -> tuple[list[Value], Value, Stores]:
        rules = {self.rows.holding + k: (rule, rule.when) for k, rule in enumerate(self.system.events) if rule.when}
        held = {row: self.graph.row(row) for row in rules}
        # At the end of a cell, a condition on t is judged as it is just afterwards.
        moment = time if inside else time * (1 + _INSIDE)

        def holds(condition: Any, state: list[Value]) -> Value:
            return self.formulas_at(state, moment, inside).value(self.model.convert(condition))

        for row, (rule, condition) in list(rules.items()) * min(len(rules), _LONGEST_CASCADE):
            due = held[row].is_zero() & ~holds(condition, state).is_zero()
            state, fault = self._fired(rule, due, state, time, fault, draws)
            held[row] = holds(condition, state)
        return state, fault, list(held.items())

    def _fired(
        self, rule: Rule, due: Value, state: list[Value], time: Value, fault: Value, draws: Draws
    ) -> tuple[list[Value], Value]:
        formulas, before = self.formulas_at(state, time, inside=False), self.in_units(state)
        changed = {self.system.states.index(n): formulas.value(self.model.convert(node)) for n, node in rule.changes}
        for i, value in changed.items():
            least = -math.inf if self.system.signed[i] else before[i] * -_ROUNDING
            unsound = ~(abs(value) < math.inf) | (value < least)
            fault = (due & unsound & fault.is_zero()).select(Fault.BAD_EVENT, fault)
            changed[i] = value if self.system.signed[i] else value.at_least(0.0)
        changed = self.from_units(changed, draws)
        return [due.select(changed[i], x) if i in changed else x for i, x in enumerate(state)], fault

    def _recalled(self) -> Stores:
        stores = []
        for k in range(2 * len(self.process.reads)):
            column = self.rows.first_recall + k * at.RECALL_COLUMNS
            *weights, history = (cell_value(self.graph, column + offset) for offset in range(1, at.RECALL_COLUMNS))
            ends = (row_named_by(self.graph, column, offset) for offset in range(2))
            stores.append((self.rows.recalled + k, self.graph.combine(history, weights, ends)))
        return stores

    def _remembered(self, end: int) -> tuple[tuple[int, Value], ...]:
        return tuple((2 * place + end, self.state[i]) for place, i in enumerate(self.process.remembered))


class Formulas:
    """The model's formulas at one point. A term such as S*I/(S + I) is 0 where nobody is left."""

    def __init__(self, frame: Frame, symbols: dict[Any, Value]) -> None:
        self.lowering = Lowering(frame.graph, symbols, {})
        pairs = zip(frame.model.states, frame.system.signed, strict=True)
        self._populations = {symbol: symbols[symbol] for symbol, signed in pairs if not signed}

    def value(self, expression: Any) -> Value:
        terms = sympy.Add.make_args(expression)
        singular = [term for term in terms if self._below_the_line(term)]
        total = self.lowering.value(sympy.Add(*(term for term in terms if term not in singular)))
        for term in singular:
            value = self.lowering.value(term)
            empty = reduce(Value.__or__, (self._populations[s].is_zero() for s in self._below_the_line(term)))
            total = total + (empty & value.graph.make("une", value, value)).select(0.0, value)
        return total

    def _below_the_line(self, term: Any) -> list[Any]:
        """The populations in its denominators and logarithms."""
        parts = [power.args[0] for power in term.atoms(sympy.Pow, Raise) if not power.args[1].is_positive]
        found = set().union(*(part.free_symbols for part in (*parts, *term.atoms(sympy.log))))
        return [symbol for symbol in self._populations if symbol in found]
