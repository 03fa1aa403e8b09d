"""Generates the explicit stepper of one model: stages, rates and step control in one SIMD loop.

The method is DOP853, of order 8 with dense output of order 7 (Hairer, Nørsett and Wanner, Solving
Ordinary Differential Equations I, section II.10), with scipy's table of its coefficients.
"""

from functools import reduce

import numpy as np
from numpy.polynomial import Polynomial
from scipy.integrate import DOP853

from core.engine import layout as rows
from core.engine.assembly import Module, Stores
from core.engine.graph import Graph, Value
from core.engine.layout import Layout
from core.engine.lowering import Lowering
from core.model.symbolic import Symbolic

Vector = list[Value]

# The usual 0.9 has a quarter of all steps rejected on spiky orbits; this takes fewest tries.
_SAFETY = 0.76
_MOST_SHRINKING, _MOST_GROWTH = 0.2, 6.0
# A tangent vector feeds exponents and Newton's method, which need fewer digits than the orbit.
_TANGENT_SLACK = 100.0
# A signed state passes through zero, so its error is measured against its past size as well.
_SHARE_OF_PEAK = 1e-6
_TINY = 1e-300
_DENSE_STAGES = (0, *range(5, 13))


def generate_stepper(model: Symbolic, layout: Layout, width: int) -> Module:
    """advance: step until a lane needs its driver. dense: the last step's polynomial.
    prepare: the fixed coefficients and the rates, after the driver has changed a lane."""
    stepper, module = _Stepper(model, layout), Module(width, layout.hoisted)
    module.add_routine("advance", *stepper.step())
    module.add_routine("dense", [stepper.dense_output()])
    coefficients = [(row, value) for value, row in module.hoisted.items()]
    module.add_routine("prepare", [coefficients, stepper.first_rates()], hoist=False)
    return module


def generate_linearisation(model: Symbolic, layout: Layout) -> Module:
    """rates and jacobian of the mantissas, from (mantissas, exponents, parameters, time)."""
    graph, module, size = Graph(), Module(1), layout.size
    count = 2 * size + layout.parameter_count + 1
    inputs = graph.rows(0, size), graph.rows(size, size, True), graph.rows(2 * size, layout.parameter_count, True)
    field = _Field(model, *inputs[1:])
    lowering = field.lowering(graph.row(count - 1), inputs[0])
    exponents = field.exponents
    module.add_map("rates", count, field.rates(graph.row(count - 1), inputs[0]))
    slopes = [lowering.value(model.jacobian[i][j], exponents[i] - exponents[j]) for i, j in np.ndindex(size, size)]
    module.add_map("jacobian", count, slopes)
    return module


class _Field:
    def __init__(self, model: Symbolic, exponents: Vector, parameters: Vector) -> None:
        self.model = model
        self.graph = exponents[0].graph
        self.signed = model.system.signed
        self.exponents = [self.graph.constant(0) if s else e for s, e in zip(self.signed, exponents, strict=True)]
        self.parameters = parameters
        self.may_empty = [
            not signed and rate.xreplace({state: 0}) != 0
            for signed, rate, state in zip(self.signed, model.rates, model.states, strict=True)
        ]

    def lowering(self, time: Value, state: Vector) -> Lowering:
        model = self.model
        symbols = dict(
            zip((model.time, *model.parameters, *model.states), (time, *self.parameters, *state), strict=False)
        )
        return Lowering(self.graph, symbols, dict(zip(model.states, self.exponents, strict=True)))

    def rates(self, time: Value, state: Vector) -> Vector:
        lowering, size = self.lowering(time, state), len(self.signed)
        rates = [
            lowering.value(rate, exponent) for rate, exponent in zip(self.model.rates, self.exponents, strict=True)
        ]
        for i in np.flatnonzero(self.may_empty):
            # Nothing can be taken from an empty population.
            rates[i] = (state[i].is_zero() & (rates[i] < 0)).select(0.0, rates[i])
        if tangent := state[size:]:
            for row in self.model.jacobian:
                rates.append(
                    self.graph.combine(0.0, [0.0 if slope == 0 else lowering.value(slope) for slope in row], tangent)
                )
        return rates


class _Stepper:
    def __init__(self, model: Symbolic, layout: Layout) -> None:
        self.graph = graph = Graph()
        self.layout = layout
        parameters = graph.rows(layout.parameters, layout.parameter_count, True)
        self.field = _Field(model, graph.rows(layout.exponent, layout.size, True), parameters)
        self.time = graph.row(rows.TIME)
        self.state = graph.rows(layout.state, layout.carried)
        self.rate = graph.rows(layout.rate, layout.carried)
        self.low, self.high = graph.rows(layout.low, layout.size), graph.rows(layout.high, layout.size)

    def first_rates(self) -> Stores:
        rates = self.field.rates(self.time, self.state)
        return [*enumerate(rates, self.layout.rate), (rows.WATCHED, self._watched(self.state, rates))]

    def _moved(self, state: Vector, weights: np.ndarray, stages: list[Vector]) -> Vector:
        return [self.graph.combine(x, weights, [stage[i] for stage in stages]) for i, x in enumerate(state)]

    def _true_sizes(self, state: Vector) -> Vector:
        return [x * exponent.power_of_two() for x, exponent in zip(state, self.field.exponents, strict=False)]

    def _watched(self, state: Vector, rates: Vector) -> Value:
        weights = self.graph.rows(self.layout.weight, self.layout.size, True)
        by_level = self.graph.combine(-self.graph.row(rows.LEVEL, True), weights, self._true_sizes(state))
        return self.graph.row(rows.BY_RATE).is_zero().select(by_level, self.graph.combine(0.0, weights, rates))

    def step(self) -> tuple[list[Stores], Value]:
        layout, row = self.layout, self.graph.row
        remaining = row(rows.STOP) - self.time
        step = row(rows.STEP).at_most(remaining)
        stages = [[rate * step for rate in self.rate]]  # each is a rate times the step
        for weights, fraction in zip(DOP853.A[1:], DOP853.C[1:], strict=True):
            trial = self._moved(self.state, weights, stages)
            stages.append([rate * step for rate in self.field.rates(step * fraction + self.time, trial)])
        new = self._moved(self.state, DOP853.B, stages)
        new_time = (step < remaining).select(self.time + step, row(rows.STOP))
        new_rate = self.field.rates(new_time, new)
        stages.append([rate * step for rate in new_rate])

        active = remaining > 0
        good, next_step = self._control(step, new, stages)
        accepted = active & good
        watched = self._watched(new, new_rate)
        falls = (row(rows.WATCHED) > 0) & (watched <= 0)
        event = accepted & (falls | (row(rows.EVERY_STEP) > 0))
        quota = row(rows.QUOTA) - 1.0
        stalled = next_step < abs(self.time) * rows.TIME_RESOLUTION + row(rows.SMALLEST_STEP)
        care = active & ((quota <= 0) | stalled | (good & (~(step < remaining) | self._out_of_range(new))))

        def kept(first: int, new_values: Vector, old_values: Vector) -> Stores:
            return list(enumerate((accepted.select(a, b) for a, b in zip(new_values, old_values, strict=True)), first))

        sizes = self._true_sizes(new)
        updates = [
            *kept(layout.state, new, self.state),
            *kept(layout.rate, new_rate, self.rate),
            *kept(layout.low, list(map(Value.at_most, sizes, self.low)), self.low),
            *kept(layout.high, list(map(Value.at_least, sizes, self.high)), self.high),
            *kept(rows.TIME, [new_time], [self.time]),
            *kept(rows.WATCHED, [watched], [row(rows.WATCHED)]),
            (rows.STEP, next_step),
            (rows.LAST_STEP, step),
            (rows.QUOTA, quota),
            (rows.FLAG, event.select(rows.EVENT, 0.0) + care.select(rows.CARE, 0.0)),
        ]
        records = [list(enumerate(stages[k][: layout.size], layout.stages + k * layout.carried)) for k in _DENSE_STAGES]
        records += [
            list(enumerate(self.state, layout.before)),
            list(enumerate(trial[: layout.size], layout.last_stage)),
        ]
        return [*records, updates], event | care

    def _control(self, step: Value, new: Vector, stages: list[Vector]) -> tuple[Value, Value]:
        """Whether the step is good, and the size of the next."""
        graph, size = self.graph, self.layout.size
        scales = [abs(a).at_least(abs(b)) for a, b in zip(self.state, new, strict=True)]
        for i in np.flatnonzero(self.field.signed).tolist():
            peak = abs(self.low[i]).at_least(abs(self.high[i]))
            scales[i] = scales[i] + (peak * _SHARE_OF_PEAK + graph.row(self.layout.floor + i))
        if scales[size:]:
            scales[size:] = [reduce(Value.at_least, scales[size:]) * _TANGENT_SLACK] * size
        weights = [(scale + _TINY).reciprocal() for scale in scales]
        zeros = [graph.constant(0)] * len(new)
        squares = []
        for estimator in (DOP853.E5, DOP853.E3):
            errors = [e * w for e, w in zip(self._moved(zeros, estimator, stages), weights, strict=True)]
            squares.append(graph.combine(0.0, errors, errors))
        tolerance = graph.row(rows.TOLERANCE, True)
        found = squares[0] * squares[0] + _TINY
        allowed = (squares[1] * 0.01 + squares[0]) * (tolerance * tolerance * size) + _TINY * 1e14

        usable = found + allowed < np.inf
        for value, rate, signed in zip(new, stages[-1], self.field.signed, strict=False):
            usable = usable & (abs(value) + abs(rate) < np.inf)
            usable = usable if signed else usable & ~(value < 0)
        factor = (allowed.rough_root_over(found) * _SAFETY).at_least(_MOST_SHRINKING).at_most(_MOST_GROWTH)
        next_step = (step * usable.select(factor, _MOST_SHRINKING)).at_most(graph.row(rows.LARGEST_STEP))
        return usable & (found <= allowed), next_step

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

    def dense_output(self) -> Stores:
        graph, layout, size = self.graph, self.layout, self.layout.size
        step, before = graph.row(rows.LAST_STEP), graph.rows(layout.before, size)
        stages = [graph.rows(layout.stages + k * layout.carried, size) for k in range(rows.STAGES)]
        for weights, fraction in zip(DOP853.A_EXTRA, DOP853.C_EXTRA, strict=True):
            time = step * (fraction - 1) + self.time
            stages.append([rate * step for rate in self.field.rates(time, self._moved(before, weights, stages))])
        stores: Stores = []
        for i in range(size):
            slopes = [stage[i] for stage in stages]
            change = self.state[i] - before[i]
            terms = [change, slopes[0] - change, change * 2.0 - (slopes[0] + slopes[12])]
            terms += [graph.combine(0.0, weights, slopes) for weights in DOP853.D]
            powers = [before[i], *(graph.combine(0.0, weights, terms) for weights in _dense_basis().T[1:])]
            stores += enumerate(powers, layout.dense + i * rows.DENSE_TERMS)
        return stores


def _dense_basis() -> np.ndarray:
    """The interpolant's terms, s, s(1-s), s²(1-s), s²(1-s)² and so on, by powers of s."""
    basis = np.zeros((rows.DENSE_TERMS - 1, rows.DENSE_TERMS))
    for k in range(rows.DENSE_TERMS - 1):
        term = Polynomial([0, 1]) ** (k // 2 + 1) * Polynomial([1, -1]) ** ((k + 1) // 2)
        basis[k, : k + 2] = term.coef
    return basis
