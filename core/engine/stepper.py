"""What every generated stepper shares: the model's rates, and the record of a step in the lanes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import reduce

import numpy as np
import sympy

from core.engine import layout as rows
from core.engine.assembly import Module, Stores
from core.engine.emptying import Emptying
from core.engine.graph import Graph, Value, operation_count
from core.engine.layout import LagRows, Layout
from core.engine.lowering import Lowering
from core.engine.outcomes import Outcomes
from core.engine.switched import SwitchedForm
from core.model.symbolic import Symbolic, changes_along

Vector = list[Value]

TINY = 1e-300
# A signed state passes through zero, so its error is measured against its past size as well.
_SHARE_OF_PEAK = 1e-6
# Beyond this many operations, a call costs little beside the rates themselves.
_MOST_INLINED = 60
# A tangent vector feeds exponents and Newton's method, which need fewer digits than the orbit.
_TANGENT_SLACK = 100.0


class Field:
    """With delays, `past` holds each earlier state that is read, and then its tangent if there is one."""

    def __init__(self, model: Symbolic, exponents: Vector, parameters: Vector, lag: LagRows | None = None) -> None:
        self.model = model
        self.graph = exponents[0].graph
        self.signed = model.system.signed
        self.exponents = [self.graph.constant(0) if s else e for s, e in zip(self.signed, exponents, strict=True)]
        self.parameters = parameters
        self.emptying = Emptying(model)
        self.may_empty = self.emptying.may_empty
        self._lag, self._earlier = lag, model.earlier if isinstance(model, SwitchedForm) else ()
        self._subroutines: dict[int, list[tuple[Value, ...]]] = {}

    def past(self, moment: int, state: Vector) -> Vector:
        """What is read at one of a step's moments, where the stage has this state."""
        if not (lag := self._lag):
            return []
        reads = [
            (k, first + index)
            for first in range(0, len(state), len(self.signed))
            for k, (_, _, index) in enumerate(self._earlier)
        ]
        values = self.graph.rows(lag.values + moment * lag.each, len(reads))
        return [
            self.graph.row(lag.within + k) * state[index] + value
            for (k, index), value in zip(reads, values, strict=True)
        ]

    def lowering(self, time: Value, state: Vector, past: Vector | None = None) -> Lowering:
        model = self.model
        symbols = dict(
            zip((model.time, *model.parameters, *model.states), (time, *self.parameters, *state), strict=False)
        )
        exponents = dict(zip(model.states, self.exponents, strict=True))
        for k, ((read, slope, index), value) in enumerate(
            zip(self._earlier, past or self.past(0, state), strict=False)
        ):
            assert self._lag
            symbols |= {read: value, slope: self.graph.row(self._lag.slopes + k)}
            exponents |= (
                {}
                if self.signed[index]
                else dict.fromkeys((read, slope), self.graph.row(self._lag.exponents + k, True))
            )
        return Lowering(self.graph, symbols, exponents)

    def rates(self, time: Value, state: Vector, guarded: bool = True, past: Vector | None = None) -> Vector:
        past = past or self.past(0, state)
        lowering, size = self.lowering(time, state, past), len(self.signed)
        rates = [
            lowering.value(rate, exponent) for rate, exponent in zip(self.model.rates, self.exponents, strict=True)
        ]
        drained = [x.is_zero() & (rate < 0) for x, rate in zip(state, rates, strict=False)]
        if guarded:
            rates = self.emptying.held(lowering, state, rates, self.exponents)
        if tangent := state[size:]:
            reads = [read for read, _, _ in self._earlier]
            direction = sympy.symbols(f"v:{size + len(reads)}", seq=True)
            lowering.define(dict(zip(direction, (*tangent, *past[len(reads) :]), strict=True)))
            for i, formula in enumerate(changes_along(self.model.rates, (*self.model.states, *reads), direction)):
                change = lowering.value(formula)
                rates.append(drained[i].select(0.0, change) if guarded and self.may_empty[i] else change)
        return rates

    def stage(self, time: Value, state: Vector, moment: int) -> Vector:
        """The rates for one of a step's many stages. Large ones are a subroutine: written out each time,
        they would take minutes to compile, and more stack than a thread has."""
        count, past = len(state), self.past(moment, state)
        if count not in self._subroutines:
            first, *rest = self.graph.arguments(1 + count + len(past))
            self._subroutines[count] = [
                tuple(self.rates(first, rest[:count], guarded, rest[count:])) for guarded in (False, True)
            ]
        usual, careful = self._subroutines[count]
        if operation_count(careful) <= _MOST_INLINED:
            return self.rates(time, state, past=past)
        if empty := [x.is_zero() for x, may in zip(state, self.may_empty, strict=False) if may]:
            return self.graph.invoke_either(usual, careful, reduce(Value.__or__, empty), [time, *state, *past])
        return self.graph.invoke(careful, [time, *state, *past])


def generate_linearisation(model: Symbolic, layout: Layout) -> Module:
    """rates and jacobian of the mantissas, from (mantissas, exponents, parameters, time)."""
    graph, module, size = Graph(), Module(1), layout.size
    count = 2 * size + layout.parameter_count + 1
    inputs = graph.rows(0, size), graph.rows(size, size, True), graph.rows(2 * size, layout.parameter_count, True)
    field = Field(model, *inputs[1:])
    lowering = field.lowering(graph.row(count - 1), inputs[0])
    exponents = field.exponents
    module.add_map("rates", count, field.rates(graph.row(count - 1), inputs[0]))
    slopes = [lowering.value(model.jacobian[i][j], exponents[i] - exponents[j]) for i, j in np.ndindex(size, size)]
    module.add_map("jacobian", count, slopes)
    return module


@dataclass(frozen=True)
class Attempt:
    step: Value
    time: Value
    state: Vector
    rate: Vector
    good: Value
    next_step: Value
    records: list[Stores]  # what the dense output will need


class Stepper(ABC):
    def __init__(self, model: Symbolic, layout: Layout, lag: LagRows | None = None) -> None:
        self.graph = graph = Graph()
        self.layout = layout
        parameters = graph.rows(layout.parameters, layout.parameter_count, True)
        self.field = Field(model, graph.rows(layout.exponent, layout.size, True), parameters, lag)
        self.has_delays = lag is not None
        # How many states have polynomials: with delays, the tangent's past is needed too.
        self.recorded = layout.last_stage - layout.before
        self.time = graph.row(rows.TIME)
        self.remaining = graph.row(rows.STOP) - self.time
        self.state = graph.rows(layout.state, layout.carried)
        self.rate = graph.rows(layout.rate, layout.carried)
        self.low, self.high = graph.rows(layout.low, layout.size), graph.rows(layout.high, layout.size)

    @abstractmethod
    def attempt(self) -> Attempt: ...

    @abstractmethod
    def polynomials(self) -> list[Vector]:
        """Each state over the last step, by powers of the fraction of that step."""

    def generate(self, width: int) -> Module:
        """advance: step until a lane needs its driver. dense: the last step's polynomials.
        prepare: the fixed coefficients and the rates, after the driver has changed a lane.
        read: where the switches stand, if there are any. fire: what the waiting event would do."""
        module, layout = Module(width, self.layout.hoisted), self.layout
        stores, flagged = self._commit(self.attempt())
        module.add_routine("advance", stores, None if self.has_delays else flagged)  # each try reads its own past
        module.add_routine(
            "dense", [list(enumerate((term for terms in self.polynomials() for term in terms), layout.dense))]
        )
        coefficients, rates = (
            [(row, value) for value, row in module.hoisted.items()],
            self.field.rates(self.time, self.state),
        )
        module.add_routine(
            "prepare",
            [coefficients, [*enumerate(rates, layout.rate), (rows.WATCHED, self._watched(self.state, rates))]],
            hoist=False,
        )
        if isinstance(model := self.field.model, SwitchedForm):
            lowering, first_row = self.field.lowering(self.time, self.state), layout.parameters + layout.parameter_count
            readings = model.readings(lowering, self.state, rates, first_row)
            events = Outcomes(model, lowering, first_row + len(readings))
            module.add_routine("read", [readings, events.truths()], hoist=False)
            module.add_routine("fire", events.firing(self.state, rates), hoist=False)
        return module

    def time_after(self, step: Value) -> Value:
        return (step < self.remaining).select(self.time + step, self.graph.row(rows.STOP))

    def error_scales(self, sizes: Vector) -> Vector:
        """What each state's error is relative to, given its size over the step."""
        scales = [size + TINY for size in sizes]
        for i in np.flatnonzero(self.field.signed).tolist():
            peak = abs(self.low[i]).at_least(abs(self.high[i]))
            scales[i] = scales[i] + (peak * _SHARE_OF_PEAK + self.graph.row(self.layout.floor + i))
        if tangent := scales[self.layout.size :]:
            asked = self.graph.row(rows.TANGENT_TOLERANCE, True) * self.graph.row(rows.TOLERANCE, True).reciprocal()
            slack = asked.at_least(_TANGENT_SLACK)
            scales[self.layout.size :] = [reduce(Value.at_least, tangent) * slack] * len(tangent)
        return scales

    def usable(self, error: Value, state: Vector, rate: Vector) -> Value:
        """Everything is finite, and no population is negative."""
        usable = error < np.inf
        for value, slope, signed in zip(state, rate, self.field.signed, strict=False):
            usable = usable & (abs(value) + abs(slope) < np.inf)
            usable = usable if signed else usable & ~(value < 0)
        return usable

    def _commit(self, attempt: Attempt) -> tuple[list[Stores], Value]:
        """The stores that keep a good step and drop a bad one, and the lanes that need the driver."""
        layout, row, new = self.layout, self.graph.row, attempt.state
        active = self.remaining > 0
        accepted = active & attempt.good
        watched = self._watched(new, attempt.rate)
        falls = (row(rows.WATCHED) > 0) & (watched <= 0)
        event = accepted & (falls | (row(rows.EVERY_STEP) > 0))
        quota = row(rows.QUOTA) - 1.0
        stalled = attempt.next_step < abs(self.time) * rows.TIME_RESOLUTION + row(rows.SMALLEST_STEP)
        arrived = (row(rows.STOP) <= attempt.time) | self._out_of_range(new)
        care = active & ((quota <= 0) | stalled | (attempt.good & arrived))

        def kept(first: int, new_values: Vector, old_values: Vector) -> Stores:
            return list(enumerate((accepted.select(a, b) for a, b in zip(new_values, old_values, strict=True)), first))

        sizes = self._true_sizes(new)
        updates = [
            *kept(layout.state, new, self.state),
            *kept(layout.rate, attempt.rate, self.rate),
            *kept(layout.low, list(map(Value.at_most, sizes, self.low)), self.low),
            *kept(layout.high, list(map(Value.at_least, sizes, self.high)), self.high),
            *kept(rows.TIME, [attempt.time], [self.time]),
            *kept(rows.WATCHED, [watched], [row(rows.WATCHED)]),
            (rows.STEP, attempt.next_step),
            (rows.LAST_STEP, attempt.step),
            (rows.QUOTA, quota),
            (rows.FLAG, event.select(rows.EVENT, 0.0) + care.select(rows.CARE, 0.0)),
        ]
        return [*attempt.records, list(enumerate(self.state[: self.recorded], layout.before)), updates], event | care

    def _true_sizes(self, state: Vector) -> Vector:
        return [x * exponent.power_of_two() for x, exponent in zip(state, self.field.exponents, strict=False)]

    def _watched(self, state: Vector, rates: Vector) -> Value:
        weights = self.graph.rows(self.layout.weight, self.layout.size, True)
        by_level = self.graph.combine(-self.graph.row(rows.LEVEL, True), weights, self._true_sizes(state))
        return self.graph.row(rows.BY_RATE).is_zero().select(by_level, self.graph.combine(0.0, weights, rates))

    def _out_of_range(self, new: Vector) -> Value:
        size, outside = self.layout.size, []
        for value, exponent, signed in zip(new, self.field.exponents, self.field.signed, strict=False):
            if not signed:
                ceiling = (exponent < 0).select(rows.MANTISSA_RANGE, np.inf)
                outside.append(((value < 1 / rows.MANTISSA_RANGE) & (value > 0)) | (value > ceiling))
        if new[size:]:
            length = reduce(Value.at_least, map(abs, new[size:]))
            outside.append(((length < 1 / rows.MANTISSA_RANGE) & (length > 0)) | (length > rows.MANTISSA_RANGE))
        return reduce(Value.__or__, outside, self.time < -np.inf)
