"""Functions with a negative rate throughout a bounded region. Samples propose them; only boxes certify them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import flint
import numpy as np
from scipy.optimize import linprog

from core.analysis.equilibria.rational import exact
from core.analysis.proofs.attraction.arena import Arena, constant_of
from core.analysis.proofs.attraction.bernstein import Cover, Region, cover
from core.analysis.proofs.attraction.identities import cleared, common_denominator
from core.analysis.proofs.attraction.nearby import safe_share
from core.analysis.proofs.attraction.points import Point
from core.analysis.proofs.attraction.writing import short
from core.analysis.proofs.simplex import Exact, as_float
from core.analysis.theory.ratio import Polynomial, Ratio
from core.control import Control

# Boxes cover a region a little wider than the limits, so that runs enter it. Samples cover a wider one still.
COVERED, _SAMPLED = flint.fmpq(1, 1000), flint.fmpq(1, 50)
_SAMPLES, _ADDED_ROWS = 16_000, 60
_MOST_ROUNDS, _MOST_COVERS = 40, 15
# The share of the least margin among the samples that the boxes must confirm.
_ROOM_TAKEN = 1e-3
_ALL_BUT_ABSENT = 1e-30
# A proposal whose margin is a smaller share of its terms could not be certified in time.
_LEAST_MARGIN = 1e-7


@dataclass(frozen=True)
class Fit:
    amounts: Mapping[Any, Exact]
    boxes: int


def widened(limit: Polynomial, share: Any) -> Polynomial:
    return limit + share * abs(constant_of(limit))


class Fitter:
    """`sides` are bounds on the free states. Samples are kept as shares of them."""

    def __init__(self, arena: Arena, point: Point, sides: Sequence[Any], control: Control) -> None:
        self.arena, self.point, self.control = arena, point, control
        self.sides = [side * (1 + COVERED) for side in sides]
        self._sizes = np.array(list(map(as_float, self.sides)))
        self._centre = np.array([as_float(point.values[i]) for i in arena.free]) / self._sizes
        self._chance = np.random.default_rng(0)
        self._sampled = Region(self._limits(_SAMPLED))
        self._samples = self._inside(self._scattered())

    def fit(self, rates: Mapping[Any, Ratio], positive: Sequence[Any], margin: Ratio | None) -> Fit | None:
        """Amounts of the rates, some of which must be `positive`, whose sum is below a negative number.

        Given a `margin` that vanishes at the point, the sum need only be below a negative multiple of that.
        """
        ratios = (*rates.values(), margin or Ratio.of(self.arena.ring.constant(1)))
        common = common_denominator(ratios, self.arena.ring)
        columns = [cleared(self.arena, ratio, common) for ratio in ratios]
        is_positive, active, values_at = (
            [key in positive for key in rates],
            list(range(_ADDED_ROWS)),
            self._table(columns),
        )
        values = values_at(self._samples)
        for _ in range(_MOST_COVERS):
            amounts = _proposal(values[:, :-1], is_positive, active, self.control)
            if amounts is None or not (amounts[is_positive] > 0).all():
                return None
            telling = values[values[:, -1] > 0]
            room = (-(telling[:, :-1] @ amounts) / telling[:, -1]).min(initial=1e300)
            chosen = [*map(exact, amounts.tolist()), short(exact(float(room) * _ROOM_TAKEN), 1)]
            if not chosen[-1] > 0:
                return None
            total = -sum(amount * column for amount, column in zip(chosen, columns, strict=True))
            found = self._certified(total, margin is not None)
            if found.boxes:
                return Fit({key: amount for key, amount in zip(rates, chosen, strict=False) if amount}, found.boxes)
            if found.faults is None:
                return None
            values = np.vstack([values, values_at(self._around(found.faults))])
        return None

    def _certified(self, total: Polynomial, rests: bool) -> Cover:
        spared = None
        if rests:
            reach = np.where(self._centre > 0, self._centre, 1.0)
            share = safe_share(
                self.arena, self.point, total, list(map(exact, (reach * self._sizes).tolist())), self.control
            )
            if not share:
                return Cover()
            spared = self._centre - 0.99 * share * reach, self._centre + 0.99 * share * reach
        terms = {tuple(m[i] for i in self.arena.free): own for m, own in self.point.coefficients(total).items()}
        return cover(terms, self.sides, Region(self._limits(COVERED), spared), self.control)

    def _limits(self, share: Any) -> np.ndarray:
        """The totals stay as they are."""
        rows = []
        for slack in (widened(slack, share).compose(*self.arena.images) for slack in self.arena.slacks):
            slopes = (
                constant_of(slack.derivative(i)) * side for i, side in zip(self.arena.free, self.sides, strict=True)
            )
            rows.append([as_float(constant_of(slack)), *map(as_float, slopes)])
        return np.array(rows).reshape(-1, len(self.sides) + 1)

    def _scattered(self) -> np.ndarray:
        """Each state of any size from all but absent to its greatest; and some with every state near the point."""
        shape, chance = (_SAMPLES, len(self.sides)), self._chance
        usual = np.where(self._centre > 0, self._centre, self._centre[self._centre > 0].min(initial=1.0))
        near = np.abs(self._centre + usual * chance.normal(size=shape) * 10 ** chance.uniform(-2.5, 0, (_SAMPLES, 1)))
        anywhere, usual_size = chance.random(shape), usual * 2.5 * chance.random(shape)
        rare, absent = (usual / 100) ** chance.random(shape), usual * 1e-7 ** (1 + chance.random(shape))
        kinds: list[Any] = [anywhere, usual_size, rare, absent, 1, near]
        mixed: np.ndarray = np.choose(chance.choice(len(kinds), shape, p=[0.15, 0.35, 0.2, 0.15, 0.03, 0.12]), kinds)
        return np.where(chance.random((_SAMPLES, 1)) < 0.15, near, mixed)

    def _around(self, faults: np.ndarray) -> np.ndarray:
        chosen = faults[self._chance.integers(len(faults), size=4 * _ADDED_ROWS)]
        moved = chosen * np.exp(
            self._chance.normal(size=chosen.shape) * 10 ** self._chance.uniform(-3, -0.5, (len(chosen), 1))
        )
        return self._inside(np.vstack([faults[: 4 * _ADDED_ROWS], moved]))

    def _inside(self, points: np.ndarray) -> np.ndarray:
        """Those that lie beyond a limit are drawn toward the point, so that the edge is sampled well."""
        points, limits = np.minimum(points, 1), self._sampled.limits
        own, central = (limits[:, 0] + rows @ limits[:, 1:].T for rows in (points, self._centre))
        shares = np.divide(central, central - own, out=np.ones_like(own), where=(own < 0) & (central > own))
        return points + (1 - np.clip(shares.min(axis=1, initial=1), 0, 1))[:, None] * (self._centre - points)

    def _table(self, columns: list[Polynomial]) -> Callable[[np.ndarray], np.ndarray]:
        """A function that gives the value of each column at rows of samples."""
        tables = []
        for column in columns:
            self.control.check()
            tables.append({monomial: as_float(own) for monomial, own in self.point.coefficients(column).items()})
        places = {monomial: None for table in tables for monomial in table}
        powers = np.array(list(places))[:, self.arena.free]
        matrix = np.array([[table.get(monomial, 0.0) for table in tables] for monomial in places])

        def values_at(points: np.ndarray) -> np.ndarray:
            self.control.check()
            values = np.exp(np.log(np.maximum(points, _ALL_BUT_ABSENT) * self._sizes) @ powers.T) @ matrix
            return np.nan_to_num(values, posinf=0, neginf=0)

        return values_at


def _proposal(values: np.ndarray, positive: list[bool], active: list[int], control: Control) -> np.ndarray | None:
    """Short decimals that make every row negative by a wide margin. Rows join `active` as they are violated."""
    rows, units = _balanced(values)
    signs = -np.eye(len(units))[positive]
    for _ in range(_MOST_ROUNDS):
        control.check()
        matrix = np.vstack([rows[active], signs])
        result = linprog(
            np.append(np.zeros(len(units)), -1),
            np.column_stack([matrix, np.ones(len(matrix))]),
            np.zeros(len(matrix)),
            bounds=(-1, 1),
            options={"time_limit": 1.0, "presolve": False},
        )
        if not result.success or result.x[-1] < _LEAST_MARGIN:
            return None
        amounts, margin = result.x[:-1], result.x[-1]
        excess = rows @ amounts + margin / 2
        if excess.max() <= 0:
            return next(
                (own for own in _roundings(amounts * units) if (rows @ (own / units)).max() < -margin / 4), None
            )
        if len(active) > 2 * _ADDED_ROWS + 3 * len(units):  # those with most to spare only slow the solver
            active[:] = sorted(active, key=lambda k: -excess[k])[: _ADDED_ROWS + 3 * len(units)]
        active += [k for k in np.argsort(-excess)[: 4 * _ADDED_ROWS : 4].tolist() if excess[k] > 0]
    return None


def _balanced(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows of length 1, with columns in units that make their usual sizes alike."""
    units = np.ones(values.shape[1])
    values = values / (np.abs(values).max(axis=1, keepdims=True) + 1e-300)  # or the units could overflow them
    for _ in range(4):
        sizes = np.abs(values * units)
        sizes /= sizes.max(axis=1, keepdims=True) + 1e-300
        units /= np.maximum(np.quantile(sizes[:1000], 0.75, axis=0), 1e-9)
    rows = values * units
    lengths = np.abs(rows).max(axis=1, keepdims=True)
    return rows / (lengths + 1e-300), units


def _roundings(amounts: np.ndarray) -> Iterator[np.ndarray]:
    for digits in (2, 3, 4, 6, 9, 17):
        yield np.array([float(f"{amount:.{digits}g}") for amount in amounts])
