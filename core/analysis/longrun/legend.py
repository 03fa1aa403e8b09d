"""The classes of a map's cells. None enters before a run of it has been followed further, and more closely."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from core.analysis.longrun.findings import Fates, Ground, Kind
from core.analysis.longrun.linearised import Equations
from core.analysis.structure import Structure
from core.engine.kernel import LANES
from core.engine.points import Points

# In a regime map, cycles with at least this many maxima, or periods of forcing, share a colour.
MANY_MAXIMA = 5
# More than this many attractors of one kind are a continuum, such as the cycles of Lotka and Volterra.
_MOST_ATTRACTORS = 12
# A class is given up after so many tries to confirm it have all come to nothing.
_MOST_FAILURES = 3
_SAME_EQUILIBRIUM, _ROUNDING = 1e-4, 1e-6
# A cell's cycle may still be this share of its swing from the limit, and its period a tenth of that.
_SAME_CYCLE = 0.05
# A confirmed one is nearer, by this factor.
_CONFIRMED = 0.1
# Irregular attractors are the same if their ranges overlap by this share.
_OVERLAP = 0.5
# An equilibrium is carried from one total to another in so many stages, of so many of Newton's steps.
_STAGES, _STEPS_PER_STAGE = 10, 4


@dataclass(frozen=True)
class Outcome:
    """A class of cells. Basins tell attractors apart by `state` and `period` as well."""

    kind: int
    extinct: tuple[str, ...] = ()
    maxima: int = 0
    state: tuple[float, ...] = ()
    period: float = np.nan
    one_of_many: bool = False
    beats: int = 0  # how many periods of the forcing a cycle lasts


Confirm = Callable[[np.ndarray, Fates], Fates]  # given cells and their fates


class Legend:
    """For a regime map, where cells are alike if the same kind of thing happens to the same populations."""

    def __init__(self, structure: Structure, confirm: Confirm) -> None:
        self.structure, self.confirm = structure, confirm
        self.outcomes: list[Outcome] = []
        self.examples: list[Fates] = []

    def sort(self, cells: np.ndarray, found: Fates) -> np.ndarray:
        """Each cell's class. Where confirming changes a fate, `found` is changed too."""
        classes, failures, batch = self._classes(found, 1.0), 0, LANES
        while (unsorted := np.flatnonzero(classes < 0)).size:
            alike = unsorted[self._alike(found[unsorted], found[unsorted[0]])]
            tried = alike[np.linspace(0, len(alike) - 1, min(len(alike), batch)).astype(int)]
            if _needs_confirming(found[unsorted[0]]):
                found.put(tried, self.confirm(cells[tried], found[tried]))
                failures = (failures + 1) * bool(np.all(found.kind[tried] == Kind.UNDECIDED))
            if failures == _MOST_FAILURES:
                found.put(alike, Fates.undecided(Points(found.ends[alike])))
                failures = 0
            classes[tried], batch = self._admitted(found[tried]), 2 * batch
            classes[classes < 0] = self._classes(found[classes < 0], 1.0)
        return classes

    def merged(self) -> np.ndarray:
        """For each class, the one that now stands for it."""
        return np.arange(len(self.outcomes))

    def _classes(self, found: Fates, slack: float) -> np.ndarray:
        classes = np.full(len(found.kind), -1)
        for index in np.unique(self.merged()):
            alike = np.flatnonzero((classes < 0) & self._alike(found, self.examples[index]))
            if len(alike):
                classes[alike[self._matches(found[alike], index, slack)]] = index
        return classes

    def _admitted(self, confirmed: Fates) -> np.ndarray:
        classes = self._classes(confirmed, _CONFIRMED)
        while (new := np.flatnonzero(classes < 0)).size:
            self.outcomes.append(self._outcome(confirmed[new[0]]))
            self.examples.append(confirmed[new[0]])
            classes[new[0]] = len(self.outcomes) - 1
            classes[new[1:]] = self._classes(confirmed[new[1:]], _CONFIRMED)
        return classes

    def _alike(self, found: Fates, example: Fates) -> np.ndarray:
        if example.kind == Kind.UNDECIDED:  # whatever else was seen of them
            return found.kind == Kind.UNDECIDED
        counts = [(getattr(found, name), getattr(example, name)) for name in ("maxima", "beats")]
        same_counts = [np.minimum(mine, MANY_MAXIMA) == min(its, MANY_MAXIMA) for mine, its in counts]
        return (found.kind == example.kind) & (found.extinct == example.extinct).all(axis=1) & np.all(same_counts, 0)

    def _matches(self, found: Fates, index: int, slack: float) -> np.ndarray:
        """Among cells that are alike."""
        return np.ones(len(found.kind), bool)

    def _outcome(self, fate: Fates) -> Outcome:
        if fate.kind == Kind.UNDECIDED:
            return Outcome(int(fate.kind))
        extinct = tuple(name for name, lost in zip(self.structure.core.states, fate.extinct, strict=True) if lost)
        maxima, beats = (min(int(count), MANY_MAXIMA) for count in (fate.maxima, fate.beats))
        return Outcome(int(fate.kind), extinct, maxima, beats=beats)


class BasinLegend(Legend):
    """Each attractor is a class. Where the totals differ, so is each family that they carry one to."""

    def __init__(self, structure: Structure, confirm: Confirm, totals_vary: bool) -> None:
        super().__init__(structure, confirm)
        self.totals_vary = totals_vary
        self._standing_for: dict[int, int] = {}

    def merged(self) -> np.ndarray:
        return np.array([self._standing_for.get(index, index) for index in range(len(self.outcomes))], int)

    def _outcome(self, fate: Fates) -> Outcome:
        plain = super()._outcome(fate)
        kin = [k for k, example in enumerate(self.examples) if self._alike(_as_row(fate), example)[0]]
        if len(kin) >= _MOST_ATTRACTORS:
            self._standing_for |= dict.fromkeys(kin, len(self.outcomes))
        if len(kin) >= _MOST_ATTRACTORS or (self.totals_vary and fate.kind not in (Kind.UNDECIDED, Kind.UNBOUNDED)):
            return replace(plain, one_of_many=True)
        state = tuple(self.structure.lift(fate.state).tolist())
        return Outcome(plain.kind, plain.extinct, int(fate.maxima), state, float(fate.period), beats=int(fate.beats))

    def _matches(self, found: Fates, index: int, slack: float) -> np.ndarray:
        example = self.examples[index]
        is_continuum = index in self._standing_for.values()
        if self.totals_vary and example.ground == Ground.EIGENVALUES and example.exponent < 0 and not is_continuum:
            return _same_equilibrium(found, self._carried(example, found))
        if is_continuum or self.totals_vary or example.kind in (Kind.UNDECIDED, Kind.UNBOUNDED):
            return super()._matches(found, index, slack)
        if example.kind == Kind.EQUILIBRIUM:
            return _same_equilibrium(found, example.state)
        if example.kind == Kind.HETEROCLINIC:
            sums = np.nansum(found.saddles, axis=1), np.nansum(example.saddles, axis=0)
            return np.isclose(*sums, _SAME_CYCLE, _ROUNDING * np.abs(sums[1]).max()).all(axis=1)
        return _same_cycle(found, example, slack) if example.kind == Kind.PERIODIC else _same_range(found, example)

    def _carried(self, example: Fates, found: Fates) -> np.ndarray:
        """The example's equilibrium, followed to the totals of each of these; NaN beyond a fold."""
        core, states = self.structure.core, np.tile(example.state, (len(found.kind), 1))
        parameters, free = np.tile(core.parameter_values, (len(states), 1)), ~found.extinct
        with np.errstate(all="ignore"):
            first, last = (Equations.through(core.system, parameters, ends) for ends in (states, found.state))
            ratio = last.totals / first.totals
            for share in np.linspace(0, 1, _STAGES + 1)[1:]:
                linear = first.totals + share * (last.totals - first.totals)
                stage = replace(last, totals=np.where(ratio > 0, first.totals * ratio**share, linear))
                sizes = np.where(core.system.populations & free, np.abs(states), np.maximum(found.peaks, 1e-300))
                for _ in range(_STEPS_PER_STAGE):
                    states = states + sizes * (step := stage.newton_step(states, free, sizes))
                states[np.abs(step).max(axis=1) > _SAME_EQUILIBRIUM] = np.nan
        return states


def _as_row(fate: Fates) -> Fates:
    return Fates(*(np.asarray(part)[None] for part in vars(fate).values()))


def _needs_confirming(fate: Fates) -> bool:
    """Eigenvalues vouch for an equilibrium, and for a heteroclinic cycle, better than more running could."""
    vouched = fate.ground == Ground.EIGENVALUES or fate.kind == Kind.HETEROCLINIC
    return not vouched and fate.kind not in (Kind.UNDECIDED, Kind.UNBOUNDED)


def _same_equilibrium(found: Fates, state: np.ndarray) -> np.ndarray:
    return np.all(np.abs(found.state - state) <= _SAME_EQUILIBRIUM * np.abs(state) + 1e-9 * found.peaks, axis=1)


def _same_cycle(found: Fates, example: Fates, slack: float) -> np.ndarray:
    """By the highest maximum or, since a symmetric cycle has several as high, by the range."""
    allowed = _SAME_CYCLE * (example.high - example.low) + _ROUNDING * np.abs(example.high)

    def close(*names: str) -> np.ndarray:
        gaps = [np.abs(getattr(found, name) - getattr(example, name)) for name in names]
        return np.all((np.max(gaps, axis=0) <= allowed) | example.extinct, axis=1)

    same_period = np.abs(found.period / example.period - 1) < slack * _SAME_CYCLE / 10
    return same_period & (found.maxima == example.maxima) & (close("state") | close("low", "high"))


def _same_range(found: Fates, example: Fates) -> np.ndarray:
    overlap = np.minimum(found.high, example.high) - np.maximum(found.low, example.low)
    narrower = np.minimum(example.high - example.low, found.high - found.low)
    return np.all((overlap >= _OVERLAP * narrower - _ROUNDING * np.abs(example.high)) | example.extinct, axis=1)
