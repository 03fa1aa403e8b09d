"""Weighted sums of states that never change, and linear algebra within them."""

import random
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import flint
import numpy as np

from core.engine.field import compiled_rates
from core.model import functions
from core.model.expansion import as_float
from core.model.syntax import TIME, Algebra, Name, fold
from core.model.system import System

_HIGHEST_EXACT_POWER = 40
# Each step at most halves a population, so these reach a total that is a million million times less.
_RESTORING_STEPS = 40


@dataclass(frozen=True)
class Totals:
    """`weights` has a row for each total, in reduced echelon form. They may depend on the parameters."""

    system: System
    weights: np.ndarray
    fixed: bool = True  # the same weights serve all the parameters that were asked about

    def __len__(self) -> int:
        return len(self.weights)

    def weights_at(self, parameters: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """(..., totals, states) for rows of parameters. `sizes` are usual sizes of the states."""
        leading = parameters.shape[:-1]
        weights = np.broadcast_to(self.weights, (*leading, *self.weights.shape)).copy()
        if self.fixed:
            return weights
        pivots = np.argmax(self.weights != 0, axis=1)
        others = np.setdiff1d(np.flatnonzero(self.weights.any(axis=0)), pivots)
        spread = np.exp(np.random.default_rng(0).normal(size=(3 * len(others), self.system.size)))
        points = np.where(sizes != 0, np.abs(sizes), np.abs(sizes).max() or 1.0)[..., None, :] * spread
        rates = np.nan_to_num(compiled_rates(self.system)(points, parameters[..., None, :]), posinf=0, neginf=0)
        units = np.abs(rates[..., others]).max(axis=-2, keepdims=True) + 1e-300
        solved = np.linalg.pinv(rates[..., others] / units) @ -rates[..., pivots]
        weights[..., others] = solved.swapaxes(-1, -2) / units
        return weights

    @property
    def sums(self) -> list[str]:
        """Each total as people write it: S + I + R."""
        return [_written(row, self.system.states) for row in self.weights]


def _written(weights: np.ndarray, names: tuple[str, ...]) -> str:
    terms = [
        f"{'-' if weight < 0 else '+'} {name if abs(weight) == 1 else f'{abs(weight):.6g}·{name}'}"
        for weight, name in zip(weights, names, strict=True)
        if weight
    ]
    return " ".join(terms).removeprefix("+ ")


def find_totals(system: System, parameters: np.ndarray) -> Totals:
    """The totals at these parameters or, given rows of them, those that hold at every mixture of the rows."""
    rows = np.atleast_2d(parameters)
    constant = np.all(rows == rows[0], axis=0)
    if constant.all():
        return Totals(system, _as_floats(exact_totals(system, tuple(rows[0].tolist())), system.size))
    shares = np.random.default_rng(0).dirichlet(np.ones(len(rows)), 2)
    mixtures = np.where(constant, rows[0], (shares[:, :, None] * rows).sum(axis=1))
    first, second = (_as_floats(exact_totals(system, tuple(mixture)), system.size) for mixture in mixtures.tolist())
    fewer = min(first, second, key=len)
    return Totals(system, fewer, not len(fewer) or (first.shape == second.shape and np.array_equal(first, second)))


def _as_floats(rows: tuple[tuple[Fraction, ...], ...], size: int) -> np.ndarray:
    return np.array([list(map(as_float, row)) for row in rows]).reshape(len(rows), size)


@lru_cache(maxsize=256)
def exact_totals(system: System, parameters: tuple[float, ...]) -> tuple[tuple[Fraction, ...], ...]:
    """The rates are taken in exact arithmetic at unremarkable points, with each function of a state
    standing for a number of its own. A sum that is zero at all of them is zero everywhere. No event
    may change it either."""
    algebra, reads = _Exact(system.size + 1), [read.name for read in system.delayed_reads]
    values = {name: _decimal(value) for name, value in functions.CONSTANTS.items()}
    values |= {name: algebra.unremarkable() for name in (*system.states, *reads, TIME)}
    try:
        values |= {name: _decimal(value) for name, value in zip(system.parameters, parameters, strict=True)}
        exact = Algebra(lambda text: _decimal(float(text)), algebra.power, algebra.call)
        changes = [[fold(rate, values, exact) for rate in system.true_rates]]
        for new in (dict(rule.changes) for rule in system.events):
            changes.append([fold(new.get(name, Name(name)), values, exact) - values[name] for name in system.states])
    except (ZeroDivisionError, ValueError):
        return ()
    columns = [
        np.concatenate([np.broadcast_to(part, algebra.count) for part in own]).tolist()
        for own in zip(*changes, strict=True)
    ]
    basis, count = flint.fmpq_mat(columns).transpose().numer_denom()[0].nullspace()
    rows = flint.fmpq_mat(basis.transpose().tolist()[:count]).rref()[0].tolist() if count else []
    return tuple(tuple(Fraction(int(weight.p), int(weight.q)) for weight in row) for row in rows)


def _decimal(value: float) -> np.ndarray:
    """The decimal that the user sees. A constant is an array of one, and anything else has one for each point."""
    fraction = Fraction(repr(float(value)))
    return np.array([flint.fmpq(fraction.numerator, fraction.denominator)], object)


class _Exact:
    def __init__(self, count: int) -> None:
        self.count = count
        self._chance = random.Random(0)
        self._known: dict[tuple[Any, ...], np.ndarray] = {}

    def unremarkable(self) -> np.ndarray:
        return np.array([flint.fmpq(self._chance.randrange(2**30, 2**31)) for _ in range(self.count)], object)

    def power(self, base: np.ndarray, exponent: np.ndarray) -> np.ndarray:
        whole = len(exponent) == 1 and exponent[0].q == 1 and abs(exponent[0].p) <= _HIGHEST_EXACT_POWER
        if whole and base[0].height_bits() < 2000:
            return base ** int(exponent[0].p)
        return self.call("^", [base, exponent])

    def call(self, function: str, arguments: list[np.ndarray]) -> np.ndarray:
        if function == "if":
            condition, chosen, otherwise = arguments
            share = self.call("!=", [condition, _decimal(0.0)])
            return otherwise + share * (chosen - otherwise)
        if all(len(argument) == 1 for argument in arguments):
            numbers = [as_float(Fraction(int(a[0].p), int(a[0].q))) for a in arguments]
            with np.errstate(all="ignore"):
                return _decimal(
                    np.power(numbers[0], numbers[1]) if function == "^" else functions.apply(function, numbers)
                )
        key = (function, *(argument[0] for argument in arguments))
        if key not in self._known:
            self._known[key] = self.unremarkable()
        return self._known[key]


def restoring_directions(weights: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """(..., states, totals): for each total, the least relative change of the states that raises it by 1.

    A state of size 0 is left alone, so a total with nobody in it gets no direction.
    """
    shares = weights * np.abs(sizes)[..., None, :]
    lengths = np.abs(shares).max(axis=-1, keepdims=True, initial=0) + 1e-300
    shares = shares / lengths
    if weights.shape[-2] == 1:  # much the commonest case, and much quicker
        inverse = (shares / (np.sum(shares**2, axis=-1, keepdims=True) + 1e-300)).swapaxes(-1, -2)
    else:
        inverse = np.linalg.pinv(shares, rcond=1e-12)
    return np.abs(sizes)[..., :, None] * inverse / lengths.swapaxes(-1, -2)


def onto_totals(starts: np.ndarray, reference: np.ndarray, weights: np.ndarray, populations: np.ndarray) -> np.ndarray:
    """Starts, with any leading axes, brought to the totals of `reference` without emptying a population."""
    for _ in range(_RESTORING_STEPS if weights.shape[-2] else 0):
        moved = starts + (restoring_directions(weights, starts) @ weights @ (reference - starts)[..., None])[..., 0]
        starts = np.where(populations, np.maximum(moved, starts / 2), moved)
    return starts


def with_totals_of(reference: np.ndarray, state: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The state, moved so that it has the totals of `reference` and no state changes sign."""
    moved = state + restoring_directions(weights, state) @ weights @ (reference - state)
    with np.errstate(all="ignore"):
        reach = np.where(moved * state < 0, reference / (reference - moved) / 2, 1.0).min()
    return reference + reach * (moved - reference) if len(weights) else state


def deflated(jacobians: np.ndarray, weights: np.ndarray, sizes: np.ndarray, rate: Any) -> np.ndarray:
    """The Jacobians with each total's zero eigenvalue moved to -`rate`, and all others as they were.

    With these, Newton's method has one answer, and keeps the totals.
    """
    if not weights.shape[-2]:
        return jacobians
    return jacobians - np.asarray(rate)[..., None, None] * (restoring_directions(weights, sizes) @ weights)


def within_totals(jacobian: np.ndarray, weights: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """One Jacobian with a state eliminated for each total: the largest, which loses least to rounding."""
    kept, rows = list(range(len(jacobian))), weights.copy()
    eliminated: dict[int, int] = {}
    for k, row in enumerate(rows):
        # Nobody is in it, or the others imply it.
        if not np.abs(row).max(initial=0) > 1e-12 * np.abs(weights[k]).max(initial=0):
            continue
        held = np.abs(row * sizes)
        pivot = int(np.argmax(held if held.any() else np.abs(row)))
        row /= row[pivot]
        rows[np.arange(len(rows)) != k] -= np.outer(np.delete(rows[:, pivot], k), row)
        eliminated[k] = pivot
        kept.remove(pivot)
    gone = jacobian[np.ix_(kept, list(eliminated.values()))]
    return jacobian[np.ix_(kept, kept)] - gone @ rows[np.ix_(list(eliminated), kept)]
