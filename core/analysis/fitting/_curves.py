"""The fitted curves, with a band for where the true curve lies."""

import numpy as np

from core.analysis.fitting._data import Data
from core.analysis.fitting._likelihood import Squares
from core.analysis.fitting._optimum import Optimum
from core.analysis.fitting._problem import Problem
from core.analysis.fitting.results import FittedSeries

_FEWEST_POINTS, _MOST_POINTS, _POINTS_BY_OBSERVATION = 400, 4000, 6


def fitted_series(
    problem: Problem, point: np.ndarray, start: float, optimum: Optimum | None
) -> tuple[FittedSeries, ...]:
    """Only the `optimum` has a band."""
    data, likelihood = problem.data, problem.likelihood
    fitted = problem.run(point)[0]
    linked = likelihood.link(fitted)
    variance = optimum.variance if optimum and optimum.freedom else float(problem.unit(problem.cost(linked)))
    residuals, fine = likelihood.residuals(linked, variance), problem.on(_curve_times(problem), Squares)
    curve = fine.linked(point)
    band = at_data = None
    if optimum and np.isfinite(optimum.threshold):
        band, at_data = _band(fine, curve, optimum), _band(problem.on(data, Squares), fitted, optimum)
    return tuple(
        FittedSeries(
            measure.column,
            measure.text,
            data.times[own] + start,
            data.values[own],
            fitted[own],
            residuals[own],
            fine.data.times[drawn] + start,
            curve[drawn],
            None if band is None else band[:, drawn],
            None if at_data is None else at_data[:, own],
        )
        for index, measure in enumerate(problem.predictor.measures)
        for own, drawn in [(data.columns == index, fine.data.columns == index)]
        if own.any()
    )


def _curve_times(problem: Problem) -> Data:
    """What is counted by intervals has a value only at the end of each."""
    data, parts = problem.data, []
    count = int(np.clip(_POINTS_BY_OBSERVATION * len(np.unique(data.times)), _FEWEST_POINTS, _MOST_POINTS))
    times = np.linspace(0, data.times.max(), count)
    for index, measure in enumerate(problem.predictor.measures):
        own = data[data.columns == index]
        smooth = Data(np.full(count, index), times, times, np.zeros(count))
        parts.append(own[np.unique(own.times, return_index=True)[1]] if measure.changes else smooth)
    return Data.joined(parts)


def _band(fine: Problem, curve: np.ndarray, optimum: Optimum) -> np.ndarray:
    """By the delta method, on the scale of the errors. It stops at 0 where neither curve nor data go below."""
    slopes = fine.slopes(optimum.point[None], curve[None])[0]
    reach = optimum.quantile * np.sqrt(np.maximum(np.einsum("jt,jk,kt->t", slopes, optimum.covariance, slopes), 0))
    if type(optimum.problem.likelihood) is not Squares:
        return curve * np.exp(np.array([[-1], [1]]) * np.minimum(np.where(curve > 0, reach / curve, 0.0), 20))
    floor = 0.0 if (curve >= 0).all() else -np.inf
    return np.array([np.maximum(curve - reach, floor), curve + reach])
