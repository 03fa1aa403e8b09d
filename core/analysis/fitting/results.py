"""What a fit finds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from core.model.model import Model
from core.model.settings.fitting import FitSettings

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Estimate:
    """NaN is not known. An end of the interval is infinite where the data set no bound."""

    name: str
    value: float
    error: float = math.nan
    low: float = math.nan
    high: float = math.nan
    at_limit: bool = False  # the best value is 0, or one of the limits that the user set
    # Rows of a value, and by how much it fits worse than the best: 1 at the ends of the interval.
    profile: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))


@dataclass(frozen=True)
class FittedSeries:
    """One column of the data, in the data's own time. A residual is in units of the expected scatter."""

    column: str
    formula: str
    times: np.ndarray
    observed: np.ndarray
    fitted: np.ndarray
    residuals: np.ndarray
    curve_times: np.ndarray
    curve: np.ndarray
    band: np.ndarray | None = None  # its lower and upper edge
    fitted_band: np.ndarray | None = None  # the same at the observations

    @property
    def serial_correlation(self) -> float:
        """Of each residual with the next. Chance gives about 0, and a curve of the wrong shape nearly 1."""
        return float(self.residuals[1:] @ self.residuals[:-1] / (self.residuals @ self.residuals or 1.0))


@dataclass(frozen=True)
class Evidence:
    """How sure it is that no better fit exists."""

    starts: int
    agreeing: int  # the starts that reached this fit, each by itself
    exact_slopes: bool = False
    is_exact: bool = False  # the curve passes through the data, to the solver's accuracy
    rivals: tuple[Mapping[str, float], ...] = ()  # outside the intervals, and yet the data do not reject them


@dataclass(frozen=True)
class Fit:
    """`model` has the estimates as its values. While the search goes on, there is no `evidence`."""

    model: Model
    settings: FitSettings
    start: float  # the data's time at which the model starts
    origin: str  # the date of the data's time 0, if they are dated
    estimates: tuple[Estimate, ...]
    series: tuple[FittedSeries, ...]
    sum_of_squares: float  # of the logarithms, if those were fitted
    log_likelihood: float
    aic: float
    scatter: float  # the standard deviation, or the size of the negative binomial; NaN for Poisson
    left_out: int  # observations of new cases whose interval lies before the start
    evidence: Evidence | None = None
    tangles: tuple[tuple[str, ...], ...] = ()  # values that can change together with no effect on the curve
    unbounded: tuple[str, ...] = ()  # others that the data let run away
    reproduction: Estimate | None = None

    @property
    def values(self) -> dict[str, float]:
        return {estimate.name: estimate.value for estimate in self.estimates}

    @property
    def undetermined(self) -> list[str]:
        names = {*self.unbounded, *(name for tangle in self.tangles for name in tangle)}
        return [name for name in self.values if name in names]

    @property
    def observations(self) -> int:
        return sum(len(series.times) for series in self.series)
