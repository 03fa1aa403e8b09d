"""Where the search begins: around the user's guess, around the data's own sizes, and across the sliders."""

import numpy as np

from core.analysis.fitting._balance import balanced_sizes
from core.analysis.fitting._data import Data
from core.analysis.fitting._problem import Problem
from core.analysis.fitting.matching import Measure
from core.model.model import Model
from core.model.syntax import Name, ungrouped

# Standard deviations, in the coordinates: from a factor of 1.6 to one of 50.
_SPREADS = np.array([0.5, 1.0, 1.0, 2.0, 4.0])
# The share of the values in a start that come from another of the centres.
_MIXED = 0.15
# An observed state mostly starts near its first observation, if that falls in this share of the span.
_EARLY, _NEAR_THE_DATA, _SPREAD_OF_DATA = 0.05, 0.8, 0.15
# The share of the values that a variation of a good fit draws afresh.
_VARIED = 0.3


class Starts:
    def __init__(self, model: Model, problem: Problem, chance: np.random.Generator) -> None:
        self._space, self._chance, data = problem.space, chance, problem.data
        span, count = data.times.max(), len(np.unique(data.times))
        paces = np.geomspace(2, max(count, 10), 4) / span
        balanced = [self._space.coordinates(balanced_sizes(problem, pace)) for pace in paces]
        self._centres = np.array([self._space.guess, self._space.guess, *balanced])
        self._sliders = np.array([model.quantity(name).bounds for name in self._space.names]).T
        firsts = {
            name: part.values[0]
            for name, part in observed_states(problem.predictor.measures, data).items()
            if part.times[0] <= _EARLY * span and (part.values[0] > 0 or model.states[name].signed)
        }
        self._observed = self._space.coordinates(np.array([firsts.get(name, np.nan) for name in self._space.names]))

    def fresh(self, count: int) -> np.ndarray:
        chance, space = self._chance, self._space
        shape, kinds = (count, space.size), 1 + len(self._centres)
        kind = np.where(
            chance.random(shape) < _MIXED, chance.integers(kinds, size=shape), chance.integers(kinds, size=(count, 1))
        )
        centres = self._centres[kind % len(self._centres), np.arange(space.size)]
        centres *= np.where(space.signed & (kind > 0), chance.choice([-1, 1], shape), 1)
        points = centres + chance.choice(_SPREADS, (count, 1)) * chance.normal(size=shape)
        low, high = self._sliders
        points = np.where(
            kind == len(self._centres), space.coordinates(low + (high - low) * chance.random(shape)), points
        )
        near = np.isfinite(self._observed) & (chance.random((count, 1)) < _NEAR_THE_DATA)
        return self._folded(np.where(near, self._observed + _SPREAD_OF_DATA * chance.normal(size=shape), points))

    def around(self, good: np.ndarray, count: int) -> np.ndarray:
        """Variations of good fits. Drawing some values afresh brings back those that ran off to 0 or infinity."""
        chance, shape = self._chance, (count, self._space.size)
        points = good[chance.integers(len(good), size=count)]
        points = points + chance.choice(_SPREADS / 4, (count, 1)) * chance.normal(size=shape)
        return self._folded(np.where(chance.random(shape) < _VARIED, self.fresh(count), points))

    def _folded(self, points: np.ndarray) -> np.ndarray:
        """Within the limits, without piling up on them."""
        low, high = self._space.box
        return high - np.abs((np.nan_to_num(points) - low) % (2 * (high - low)) - (high - low))


def observed_states(measures: list[Measure], data: Data) -> dict[str, Data]:
    """The observations of each state that a column shows just as it is."""
    return {
        node.name: part
        for index, measure in enumerate(measures)
        if isinstance(node := ungrouped(measure.node), Name) and not (measure.changes or measure.reads)
        if len(part := data[data.columns == index])
    }
