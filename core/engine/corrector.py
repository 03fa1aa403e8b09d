"""Newton's method for a point of a branch of equilibria, compiled: a branch spends most of its time there."""

import ctypes
from typing import NamedTuple

import numpy as np

from core.engine.field import compiled_jacobian, compiled_rates
from core.engine.jit import call, entry, helper
from core.model.system import System

# A population has converged only if its last correction was below this share of it.
IN_PROPORTION = 1e-3


class _Face(NamedTuple):
    rates: int  # two addresses
    jacobian: int
    present: np.ndarray
    populations: np.ndarray
    base: np.ndarray  # all inputs of the rates, with 0 for what moves
    spread: np.ndarray  # for each varied value, 1 at the inputs that take it
    difference: float
    converged: float


class _Memory(NamedTuple):
    given: np.ndarray  # rows: the point, its scales, the normal, and then the tangent; and a last for the tries
    inputs: np.ndarray
    outputs: np.ndarray
    matrix: np.ndarray  # with two more columns, for the errors and the tangent


class Corrector:
    """For the states that are `present`, with the parameters at `base` + values @ `spread`. It serves one thread."""

    def __init__(
        self,
        system: System,
        present: np.ndarray,
        base: np.ndarray,
        spread: np.ndarray,
        difference: float,
        converged: float,
    ) -> None:
        self._code = compiled_rates(system), compiled_jacobian(system)
        size, around = len(present) + len(spread), (system.size, 1)
        self._face = _Face(
            self._code[0].address,
            self._code[1].address,
            present.astype(np.int64),
            system.populations.astype(np.int64),
            np.pad(base, around),
            np.pad(spread, ((0, 0), around)),
            difference,
            converged,
        )
        inputs, outputs = np.zeros(len(self._face.base)), np.zeros(system.size**2)
        self._memory = _Memory(np.zeros((5, size)), inputs, outputs, np.zeros((size, size + 2)))
        self._run, self._arguments = _correct.bound(self._face, self._memory)
        self._solved = (ctypes.c_int64 * 1)()

    def __call__(
        self, guess: np.ndarray, scales: np.ndarray, normal: np.ndarray, tries: int
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """The solution in the plane through `guess` across `normal`, and the tangent there."""
        given = self._memory.given
        given[0], given[1], given[2], given[4, 0] = guess, scales, normal, tries
        self._run(self._arguments, self._solved)
        return (given[0].copy(), given[3].copy()) if self._solved[0] else None


@entry
def _correct(face: _Face, memory: _Memory) -> int:
    given, matrix, last = memory.given, memory.matrix, np.inf
    size = len(matrix)
    for _ in range(int(given[4, 0])):
        if not (_linearise(face, memory) and _solve(matrix)):
            return 0
        length, norm, in_proportion = 0.0, 0.0, True
        for i in range(size):
            change = matrix[i, size]
            if not abs(change) < last:
                return 0
            given[0, i] -= change * given[1, i]
            length, norm = max(length, abs(change)), norm + matrix[i, size + 1] ** 2
            if i < len(face.present) and face.populations[face.present[i]] != 0:
                in_proportion = in_proportion and abs(change * given[1, i]) <= IN_PROPORTION * abs(given[0, i])
        if length < face.converged and in_proportion:
            for i in range(size):
                given[3, i] = matrix[i, size + 1] * given[1, i] / np.sqrt(norm)
            return 1
        last = max(length, face.converged)
    return 0


@helper
def _place(face: _Face, memory: _Memory, moved: int, step: float) -> None:
    """The inputs at the point, with one of its varied values moved by a step."""
    count = len(face.present)
    for k in range(len(face.base)):
        memory.inputs[k] = face.base[k]
        for j in range(len(face.spread)):
            memory.inputs[k] += face.spread[j, k] * (memory.given[0, count + j] + (step if j == moved else 0.0))
    for i in range(count):
        memory.inputs[face.present[i]] = memory.given[0, i]


@helper
def _linearise(face: _Face, memory: _Memory) -> bool:
    """False if anything flows into or out of an absent state."""
    matrix, outputs, scales = memory.matrix, memory.outputs, memory.given[1]
    size, count, states = len(matrix), len(face.present), len(face.populations)
    for j in range(size - count):
        for sign in (-1.0, 1.0):
            _place(face, memory, j, sign * face.difference * scales[count + j])
            call(face.rates, memory.inputs, outputs)
            for i in range(count):
                rate = outputs[face.present[i]]
                matrix[i, count + j] = rate if sign < 0 else (rate - matrix[i, count + j]) / (2 * face.difference)
    _place(face, memory, size, 0.0)
    call(face.jacobian, memory.inputs, outputs)
    for i in range(count):
        for j in range(count):
            matrix[i, j] = outputs[face.present[i] * states + face.present[j]] * scales[j]
    call(face.rates, memory.inputs, outputs)
    for i in range(count):
        matrix[i, size], matrix[i, size + 1] = outputs[face.present[i]], 0.0
        outputs[face.present[i]] = 0.0
    for j in range(size):
        matrix[count, j] = memory.given[2, j]
    matrix[count, size], matrix[count, size + 1] = 0.0, 1.0
    flowing = 0.0
    for i in range(states):
        flowing += abs(outputs[i])
    return flowing == 0


@helper
def _solve(matrix: np.ndarray) -> bool:
    """Gauss's elimination with pivoting, which leaves the solutions in the last columns."""
    size, width = matrix.shape
    for k in range(size):
        best = k
        for i in range(k + 1, size):
            best = i if abs(matrix[i, k]) > abs(matrix[best, k]) else best
        pivot = matrix[best, k]
        if pivot == 0:
            return False
        for j in range(k, width):
            matrix[best, j], matrix[k, j] = matrix[k, j], matrix[best, j]
            matrix[k, j] /= pivot
        for i in range(k + 1, size):
            for j in range(k + 1, width):
                matrix[i, j] -= matrix[i, k] * matrix[k, j]
    for k in range(size - 1, 0, -1):
        for i in range(k):
            for j in range(size, width):
                matrix[i, j] -= matrix[i, k] * matrix[k, j]
    return True
