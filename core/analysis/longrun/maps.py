"""Fates over a grid: of two parameters (a regime map), or of two starting values (basins)."""

from dataclasses import dataclass

import numpy as np

from core import limits
from core.analysis.forcing import largest_step
from core.analysis.longrun import fates
from core.analysis.longrun.fates import Fates
from core.analysis.varied import Varied, coarseness, inputs_for, require_different
from core.control import Control
from core.engine.pool import in_parallel
from core.model.model import Model

PENDING = -1
# In a regime map, cycles with at least this many maxima share a colour.
MANY_MAXIMA = 5
# More than this many attractors are a continuum, such as the cycles of Lotka and Volterra.
_MOST_ATTRACTORS = 16
# Cycles are decided to 1e-4 a period, which near a bifurcation is still a per cent from the limit.
_SAME_CYCLE = 0.03
_FIRST_PIECE, _LARGEST_PIECE = 64, 2048


@dataclass(frozen=True)
class Outcome:
    """A class of cells. Basins tell attractors apart by `state` and `period` as well."""

    kind: int
    extinct: tuple[str, ...] = ()
    maxima: int = 0
    state: tuple[float, ...] = ()
    period: float = np.nan
    one_of_many: bool = False


@dataclass(frozen=True)
class FateMap:
    """`cells` indexes `outcomes`, one row for each y. While it is unfinished, some are PENDING."""

    model: Model
    x: Varied
    y: Varied
    of_basins: bool
    cells: np.ndarray
    exponents: np.ndarray
    outcomes: tuple[Outcome, ...]

    @property
    def shares(self) -> np.ndarray:
        decided = self.cells[self.cells != PENDING]
        return np.bincount(decided, minlength=len(self.outcomes)) / max(len(decided), 1)


def fate_map(model: Model, x: Varied, y: Varied, of_basins: bool, control: Control | None = None) -> FateMap:
    """Cells are decided coarse to fine, in pieces that do not depend on the number of threads."""
    control, system = control or Control(), model.system
    for axis in (x, y):
        axis.check(model, "state" if of_basins else "")
    require_different(x, y)
    limits.require_at_most(x.count * y.count, limits.MAP_CELLS, "cells in one map")
    cells, exponents = np.full((y.count, x.count), PENDING, np.int16), np.full((y.count, x.count), np.nan, np.float32)
    across, up, sorter = x.values, y.values, _Sorter(model, of_basins)
    corners = inputs_for(model, (x, across[[0, -1]]), (y, up[[0, -1]]))[0]
    step = min(largest_step(system, parameters, model.duration) for parameters in corners)

    def work(piece: np.ndarray) -> Fates:
        parameters, starts = inputs_for(model, (x, across[piece % x.count]), (y, up[piece // x.count]))
        return fates.decide(system, parameters, starts, fates.FOR_MAPS, step, control)

    def so_far() -> FateMap:
        return FateMap(model, x, y, of_basins, cells.copy(), exponents.copy(), tuple(sorter.outcomes))

    order = np.argsort(-np.minimum.outer(coarseness(y.count), coarseness(x.count)).ravel(), kind="stable")
    cuts = [_FIRST_PIECE]
    while cuts[-1] < len(order):
        cuts.append(cuts[-1] + int(np.clip(min(cuts[-1], (len(order) - cuts[-1]) // 4), _FIRST_PIECE, _LARGEST_PIECE)))
    done = 0
    for piece, found in in_parallel(work, np.split(order, cuts[:-1]), control):
        cells.flat[piece], exponents.flat[piece] = sorter.sort(found), found.exponent.clip(-1e38, 1e38)
        done += len(piece)
        control.progress(done / len(order))
        control.partial(so_far)
    return so_far()


class _Sorter:
    def __init__(self, model: Model, of_basins: bool) -> None:
        self.names, self.of_basins = np.array(list(model.states)), of_basins
        self.outcomes: list[Outcome] = []
        self._examples: list[Fates] = []

    def sort(self, found: Fates) -> np.ndarray:
        classes = np.full(len(found.kind), PENDING)
        index = 0
        while (unsorted := np.flatnonzero(classes == PENDING)).size:
            if index == len(self.outcomes):
                self._add(found[int(unsorted[0])])
                classes[unsorted[0]] = index
            classes[unsorted[self._matches(found[unsorted], index)]] = index
            index += 1
        return classes

    def _add(self, fate: Fates) -> None:
        kind, extinct, maxima = int(fate.kind), tuple(self.names[fate.extinct].tolist()), int(fate.maxima)
        if not self.of_basins:
            outcome = Outcome(kind, extinct, min(maxima, MANY_MAXIMA))
        elif len(self.outcomes) >= _MOST_ATTRACTORS:
            outcome = Outcome(kind, extinct, one_of_many=True)
        else:
            outcome = Outcome(kind, extinct, maxima, tuple(fate.state.tolist()), float(fate.period))
        self.outcomes.append(outcome)
        self._examples.append(fate)

    def _matches(self, found: Fates, index: int) -> np.ndarray:
        outcome, example = self.outcomes[index], self._examples[index]
        alike = (found.kind == example.kind) & (found.extinct == example.extinct).all(axis=1)
        if not self.of_basins:
            return alike & (np.minimum(found.maxima, MANY_MAXIMA) == outcome.maxima)
        if outcome.one_of_many or outcome.kind in (fates.UNDECIDED, fates.UNBOUNDED):
            return alike
        if outcome.kind == fates.EQUILIBRIUM:
            return alike & np.isclose(found.state, example.state, 1e-4, 1e-9 * np.abs(example.state).max()).all(axis=1)
        swing = example.high - example.low
        if outcome.kind == fates.PERIODIC:
            alike &= np.abs(found.period / example.period - 1) < _SAME_CYCLE / 10
            return alike & np.all(
                (np.abs(found.high - example.high) <= 3 * _SAME_CYCLE * swing + 1e-6 * np.abs(example.high))
                | example.extinct,
                axis=1,
            )
        overlap = np.minimum(found.high, example.high) - np.maximum(found.low, example.low)
        return alike & np.all(
            (overlap >= 0.5 * np.minimum(swing, found.high - found.low) - 1e-6 * np.abs(example.high))
            | example.extinct,
            axis=1,
        )
