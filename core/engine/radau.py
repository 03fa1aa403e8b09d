"""The implicit stepper for stiff stretches: Radau IIA, of order 5, with the exact Jacobian.

Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.8. It works on the
logarithms of populations, where a fast decay is a straight line and nothing can turn negative.
It keeps the contract of the explicit stepper for one lane, so the drivers cannot tell them apart.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from core.engine import layout as rows
from core.engine.jit import as_array, call, callback, helper, inlined
from core.engine.lanes import LOG_TWO, split_logarithm, times_two_to
from core.engine.layout import Layout

_ROOT = math.sqrt(6)
_NODES = np.array([(4 - _ROOT) / 10, (4 + _ROOT) / 10, 1.0])
_POWERS = np.arange(1, 4)
# Collocation: stage increments to the coefficients of s, s² and s³, and stage rates to increments.
_TO_POLYNOMIAL = np.ascontiguousarray(np.linalg.inv(_NODES[:, None] ** _POWERS))
_WEIGHTS = np.ascontiguousarray(np.linalg.inv((_POWERS * _NODES[:, None] ** (_POWERS - 1)) @ _TO_POLYNOMIAL))
# In the weights' eigenvectors, Newton's equations for the three stages are one real system and one complex.
_VALUES, _VECTORS = np.linalg.eig(_WEIGHTS)
_MODES = np.array([np.abs(_VALUES.imag).argmin(), _VALUES.imag.argmax()])
_GAMMA, _SPIRAL = float(_VALUES[_MODES[0]].real), complex(_VALUES[_MODES[1]])
_TO_MODES = np.ascontiguousarray(np.linalg.inv(_VECTORS)[_MODES])
_FROM_MODES = np.ascontiguousarray(_VECTORS[:, _MODES] * [1, 2])
_ESTIMATOR = np.array([-13 - 7 * _ROOT, -13 + 7 * _ROOT, -1]) / 3

# The estimate is of order 3 and the method of order 5, so the true error is far below it.
_SLACK = 200.0
_NEWTON_TOLERANCE = 0.01
_NEWTON_TRIES = 8
_UNMOVED = 1e-9
# DOP853 is stable while step × |eigenvalue| is below this.
_EXPLICIT_REACH = 6.0
_HEADER = 3 + len(Layout._fields)


def make_scratch(layout: Layout, rates_address: int, jacobian_address: int) -> np.ndarray:
    """The stepper's own memory, headed by its length, the two addresses and the layout."""
    size = layout.size
    scratch = np.zeros(_HEADER + layout.parameter_count + 1 + 24 * size + 4 * size * size)
    scratch[:_HEADER] = (len(scratch), rates_address, jacobian_address, *layout)
    return scratch


@cache
def implicit_stepper() -> Any:
    return callback(_advance)


def _advance(work_pointer: Any, scratch_pointer: Any) -> None:
    head = as_array(scratch_pointer, (_HEADER,))
    # fmt: off
    at = Layout(
        int(head[3]), int(head[4]), int(head[5]), int(head[6]), int(head[7]), int(head[8]),
        int(head[9]), int(head[10]), int(head[11]), int(head[12]), int(head[13]), int(head[14]),
        int(head[15]), int(head[16]), int(head[17]), int(head[18]), int(head[19]), int(head[20]),
        int(head[21]),
    )
    # fmt: on
    work, scratch = as_array(work_pointer, (at.hoisted,)), as_array(scratch_pointer, (int(head[0]),))
    work[rows.FLAG] = 0.0
    while work[rows.FLAG] == 0:
        _try_step(work, at, scratch)


@helper
def _try_step(work: np.ndarray, at: Layout, scratch: np.ndarray) -> None:
    n = at.size
    inputs, own = scratch[_HEADER:], scratch[_HEADER + 2 * n + at.parameter_count + 1 :]
    start, rate, scale, trial, error = own[:n], own[n:], own[2 * n :], own[3 * n :], own[4 * n :]
    increments, slopes, correction, pivots = own[5 * n :], own[8 * n :], own[11 * n :], own[14 * n :]
    jacobian, matrix = own[17 * n :], own[17 * n + n * n :]
    spiral = own[17 * n + 2 * n * n : 19 * n + 4 * n * n].view(np.complex128)
    time, rates_address = work[rows.TIME], int(scratch[1])
    step = min(work[rows.STEP], work[rows.STOP] - time)

    for k in range(at.parameter_count):
        inputs[2 * n + k] = work[at.parameters + k]
    for i in range(n):
        state = work[at.state + i]
        logged = work[at.population + i] != 0 and state > 0
        work[at.logged + i] = 1.0 if logged else 0.0
        start[i] = math.log(state) + work[at.exponent + i] * LOG_TWO if logged else state
        peak = max(abs(work[at.low + i]), abs(work[at.high + i]))
        size = 1 + 1e-3 * abs(start[i]) if logged else abs(state) + 1e-6 * peak + work[at.floor + i] + 1e-300
        scale[i] = _SLACK * work[rows.TOLERANCE] * size
    _rates(work, at, rates_address, inputs, time, start, rate)
    call(int(scratch[2]), inputs, jacobian)
    fastest = 0.0
    for i in range(n):
        for j in range(n):
            jacobian[i * n + j] *= inputs[j] if work[at.logged + j] != 0 else 1.0
            jacobian[i * n + j] /= inputs[i] if work[at.logged + i] != 0 else 1.0
        fastest = max(fastest, abs(jacobian[i * n + i]))
        jacobian[i * n + i] -= rate[i] * work[at.logged + i]
    work[rows.STABLE_STEP] = _EXPLICIT_REACH / fastest

    for entry in range(n * n):
        matrix[entry], spiral[entry] = -step * _GAMMA * jacobian[entry], -step * _SPIRAL * jacobian[entry]
    for i in range(n):
        matrix[i * n + i] += 1.0
        spiral[i * n + i] += 1.0
    _predict(work, at, step, start, increments)
    _factor(matrix, n, pivots)
    _factor(spiral, n, pivots[n:])
    size = np.inf
    for _ in range(_NEWTON_TRIES):
        for k in range(3):
            for i in range(n):
                trial[i] = start[i] + increments[k * n + i]
            _rates(work, at, rates_address, inputs, time + _NODES[k] * step, trial, slopes[k * n :])
        _correct(n, step, increments, slopes, matrix, spiral, pivots, correction)
        size = 0.0
        for k in range(3):
            for i in range(n):
                increments[k * n + i] += correction[k * n + i]
                size += (correction[k * n + i] / scale[i]) ** 2 / (3 * n)
        if not size > _NEWTON_TOLERANCE**2:
            break

    found = np.inf
    if not size <= _NEWTON_TOLERANCE**2:
        work[rows.IMPLICIT_STEP] = 0.0  # the prediction may be at fault
    else:
        for i in range(n):
            error[i] = step * rate[i]
            for k in range(3):
                error[i] += _ESTIMATOR[k] * increments[k * n + i]
            error[i] *= _GAMMA
        _solve(matrix, n, pivots, error)
        found = 1e-30
        for i in range(n):
            found += (error[i] / scale[i]) ** 2 / n
            if work[at.population + i] != work[at.logged + i] and increments[2 * n + i] < -scale[i]:
                found = np.inf
    factor = min(6.0, max(0.2, 0.85 / math.sqrt(math.sqrt(math.sqrt(found))))) if found < np.inf else 0.4
    work[rows.STEP] = min(step * factor, work[rows.LARGEST_STEP])
    work[rows.QUOTA] -= 1
    if found <= 1:
        _accept(work, at, step, start, increments)
    stalled = work[rows.STEP] < abs(time) * rows.TIME_RESOLUTION + work[rows.SMALLEST_STEP]
    if stalled or work[rows.QUOTA] <= 0 or work[rows.TIME] >= work[rows.STOP]:
        work[rows.FLAG] += rows.CARE


@helper
def _predict(work: np.ndarray, at: Layout, step: float, start: np.ndarray, increments: np.ndarray) -> None:
    """Newton's method starts from the last step's polynomial, for each state that is still where that ended."""
    n, last = at.size, work[rows.IMPLICIT_STEP]
    for i in range(n):
        terms = work[at.dense + i * at.terms :]
        change = terms[1] + terms[2] + terms[3]
        goes_on = last > 0 and abs(terms[0] + change - start[i]) <= _UNMOVED * (abs(start[i]) + abs(change))
        for k in range(3):
            s = 1 + _NODES[k] * step / last
            increments[k * n + i] = s * (terms[1] + s * (terms[2] + s * terms[3])) - change if goes_on else 0.0


@inlined
def _correct(
    n: int,
    step: float,
    increments: np.ndarray,
    slopes: np.ndarray,
    matrix: np.ndarray,
    spiral: np.ndarray,
    pivots: np.ndarray,
    correction: np.ndarray,
) -> None:
    """One step of Newton's method. The complex system's vector follows its matrix in `spiral`."""
    turning = spiral[n * n :]
    for i in range(n):
        correction[i], turning[i] = 0.0, 0.0
        for stage in range(3):
            residual = -increments[stage * n + i]
            for k in range(3):
                residual += step * _WEIGHTS[stage, k] * slopes[k * n + i]
            correction[i] += _TO_MODES[0, stage].real * residual
            turning[i] += _TO_MODES[1, stage] * residual
    _solve(matrix, n, pivots, correction)
    _solve(spiral, n, pivots[n:], turning)
    for i in range(n):
        plain = correction[i]
        for stage in range(3):
            correction[stage * n + i] = _FROM_MODES[stage, 0].real * plain + (_FROM_MODES[stage, 1] * turning[i]).real


@inlined
def _rates(
    work: np.ndarray, at: Layout, address: int, inputs: np.ndarray, time: float, point: np.ndarray, rates: np.ndarray
) -> None:
    n = at.size
    for i in range(n):
        inputs[i], inputs[n + i] = (
            split_logarithm(point[i]) if work[at.logged + i] != 0 else (point[i], work[at.exponent + i])
        )
    inputs[2 * n + at.parameter_count] = time
    call(address, inputs, rates)
    for i in range(n):
        rates[i] /= inputs[i] if work[at.logged + i] != 0 else 1.0


@helper
def _accept(work: np.ndarray, at: Layout, step: float, start: np.ndarray, increments: np.ndarray) -> None:
    n = at.size
    work[rows.TIME] = work[rows.TIME] + step if step < work[rows.STOP] - work[rows.TIME] else work[rows.STOP]
    work[rows.LAST_STEP] = work[rows.IMPLICIT_STEP] = step
    watched = 0.0 if work[rows.BY_RATE] != 0 else -work[rows.LEVEL]
    for i in range(n):
        first = at.dense + i * at.terms
        work[first] = start[i]
        for power in range(1, at.terms):
            work[first + power] = 0.0
        for power in range(3):
            for k in range(3):
                work[first + 1 + power] += _TO_POLYNOMIAL[power, k] * increments[k * n + i]
        end = start[i] + increments[2 * n + i]
        if work[at.logged + i] != 0:
            work[at.state + i], work[at.exponent + i] = split_logarithm(end)
        else:
            work[at.state + i] = end if work[at.population + i] == 0 else max(end, 0.0)
        size = times_two_to(work[at.state + i], work[at.exponent + i])
        work[at.low + i], work[at.high + i] = min(work[at.low + i], size), max(work[at.high + i], size)
        # By the polynomial, since a stiff state's own rate is mostly rounding.
        slope = (work[first + 1] + 2 * work[first + 2] + 3 * work[first + 3]) / step
        watched += work[at.weight + i] * (slope if work[rows.BY_RATE] != 0 else size)
    if work[rows.EVERY_STEP] != 0 or work[rows.WATCHED] > 0 >= watched:
        work[rows.FLAG] += rows.EVENT
    work[rows.WATCHED] = watched


@inlined
def _bulk(number: Any) -> float:
    return abs(number.real) + abs(number.imag)


@inlined
def _inverse(number: Any) -> Any:
    """numba's own complex division raises at 0."""
    unit = number * (1 / _bulk(number))
    return unit.conjugate() * (1 / (_bulk(number) * (unit.real * unit.real + unit.imag * unit.imag)))


@helper
def _factor(matrix: np.ndarray, n: int, pivots: np.ndarray) -> None:
    """LU with row pivoting, in place, with the diagonal inverted. LAPACK's would allocate, and needs scipy."""
    for column in range(n):
        best = column
        for row in range(column + 1, n):
            if _bulk(matrix[row * n + column]) > _bulk(matrix[best * n + column]):
                best = row
        pivots[column], top = best, matrix[column * n :]
        for k in range(n * (best != column)):
            top[k], matrix[best * n + k] = matrix[best * n + k], top[k]
        top[column] = _inverse(top[column])
        for row in range(column + 1, n):
            line = matrix[row * n :]
            line[column] = share = line[column] * top[column]
            for k in range(column + 1, n * (share != 0)):
                line[k] -= share * top[k]


@inlined
def _solve(matrix: np.ndarray, n: int, pivots: np.ndarray, vector: np.ndarray) -> None:
    for row in range(n):
        other, line = int(pivots[row]), matrix[row * n :]
        value, vector[other] = vector[other], vector[row]
        for k in range(row):
            value -= line[k] * vector[k]
        vector[row] = value
    for row in range(n - 1, -1, -1):
        value, line = vector[row], matrix[row * n :]
        for k in range(row + 1, n):
            value -= line[k] * vector[k]
        vector[row] = value * line[row]
