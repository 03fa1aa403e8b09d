"""The cost of any point, and its slopes, at one level of accuracy."""

from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np

from core.analysis.fitting import _tangents
from core.analysis.fitting._data import Data
from core.analysis.fitting._likelihood import Squares
from core.analysis.fitting._predictor import Predictor
from core.analysis.fitting._space import Space
from core.control import Control
from core.engine.lanes import Options


class Precision(Enum):
    """A step's tolerance, the nudge for a difference, and the relative error that a prediction may then have."""

    ROUGH = 1e-7, 1e-4, 1e-4
    FINE = 1e-12, 1e-5, 1e-8

    def __init__(self, tolerance: float, nudge: float, accuracy: float) -> None:
        self.tolerance, self.nudge, self.accuracy = tolerance, nudge, accuracy


@dataclass
class Tally:
    """Work is counted in steps, and not in seconds, so that a fit repeats exactly."""

    steps: int = 0


@dataclass(frozen=True)
class Problem:
    space: Space
    predictor: Predictor
    likelihood: Squares
    precision: Precision
    options: Options
    control: Control
    tally: Tally = field(default_factory=Tally)
    blur: float = 0.0  # a wide nudge, whose differences feel an event pass an observation

    @property
    def data(self) -> Data:
        return self.predictor.data

    def on(self, data: Data, kind: type[Squares] | None = None) -> "Problem":
        predictor = Predictor(self.predictor.system, self.predictor.measures, data)
        return replace(self, predictor=predictor, likelihood=(kind or type(self.likelihood))(data))

    def run(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The predictions and the steps, for points along any leading axes."""
        values = self.space.all_values(points.reshape(-1, self.space.size))
        predicted, steps = self.predictor.predict(values, self.options, self.control)
        self.tally.steps += int(steps.sum())
        return predicted.reshape(*points.shape[:-1], -1), steps

    def linked(self, points: np.ndarray) -> np.ndarray:
        return self.likelihood.link(self.run(points)[0])

    def cost(self, linked: np.ndarray) -> np.ndarray:
        """Infinite for a run that failed."""
        return np.where(np.isfinite(cost := self.likelihood.cost(linked)), cost, np.inf)

    def unit(self, cost: np.ndarray | float) -> np.ndarray:
        return self.likelihood.unit(cost, self.precision.accuracy)

    def slopes(self, points: np.ndarray, linked: np.ndarray) -> np.ndarray:
        """By differences, as (point, coordinate, observation). Where one side has no value, the other serves."""
        nudge = self.blur or self.precision.nudge
        nudges = nudge * np.eye(self.space.size)
        if self.precision is Precision.ROUGH and not self.blur:
            slopes = (self.linked(points[:, None] + nudges) - linked[:, None]) / nudge
        else:
            ahead, behind = self.linked(points[:, None] + np.array([nudges, -nudges])[:, None]) - linked[:, None]
            slopes = np.where(np.isnan(ahead), -behind, np.where(np.isnan(behind), ahead, (ahead - behind) / 2)) / nudge
        return np.where(np.isfinite(slopes), slopes, 0.0)

    def exact_slopes(self, point: np.ndarray) -> np.ndarray | None:
        nudged = _tangents.nudged_predictions(self.predictor, self.space, point, self.options, self.control)
        if nudged is None:
            return None
        ahead, behind = self.likelihood.link(nudged)
        return slopes if np.isfinite(slopes := (ahead - behind) / (2 * _tangents.NUDGE)).all() else None
