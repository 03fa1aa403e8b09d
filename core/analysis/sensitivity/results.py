"""What a sensitivity analysis finds, with its evidence."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from core.analysis.sensitivity.question import Question
from core.model.model import Model


class Failure(IntEnum):
    """Why a set of inputs gave no output."""

    NONE = 0
    BLOW_UP = 1
    UNDEFINED = 2
    STEP_LIMIT = 3
    NO_NUMBER = 4
    NO_VALUE = 5

    @property
    def meaning(self) -> str:
        return _MEANINGS[self]


_MEANINGS = {
    Failure.NONE: "",
    Failure.BLOW_UP: "a state grows without limit",
    Failure.UNDEFINED: "a rate, a delay or an event has no usable value",
    Failure.STEP_LIMIT: "the run takes too many steps",
    Failure.NO_NUMBER: "there is no disease-free state with a reproduction number",
    Failure.NO_VALUE: "the formula has no finite value",
}


@dataclass(frozen=True)
class Estimates:
    """One for each input, with its 95 % interval. NaN where there is none."""

    values: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def all_at(cls, value: float, count: int) -> "Estimates":
        return cls(*np.full((3, count), value))

    @property
    def margin(self) -> float:
        """How far the widest interval reaches from its estimate."""
        return float(np.maximum(self.high - self.values, self.values - self.low).max())


@dataclass(frozen=True)
class Sensitivity:
    model: Model
    question: Question
    prcc: Estimates
    first: Estimates
    total: Estimates
    against: np.ndarray  # for each input, the share of its effect that goes against its main direction
    not_monotone: np.ndarray
    # The Latin hypercube.
    points: np.ndarray
    outputs: np.ndarray  # NaN where there is a failure
    causes: np.ndarray
    # PRCC over time, as (times, inputs). Empty for an output that needs no run.
    times: np.ndarray
    course: np.ndarray
    by_chance: float  # an input with no effect stays within this of 0 there, 19 times in 20
    sobol_samples: int
    runs: int  # of the hypercube and for Sobol's indices
    failures: Mapping[Failure, int]  # among those runs
    error: float  # the root mean square change of the output when it is computed more finely
    is_constant: bool
    remarks: tuple[str, ...]  # on how the output was taken

    @property
    def spread(self) -> float:
        """The output's standard deviation."""
        return deviation(self.outputs[self.causes == Failure.NONE])

    @property
    def failed(self) -> int:
        return sum(self.failures.values())


def deviation(values: np.ndarray) -> float:
    """The standard deviation, of numbers of any size."""
    size = np.abs(values).max() or 1.0
    return float((values / size).std() * size)
