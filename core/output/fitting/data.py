"""A fit for programs and spreadsheets."""

import math
from typing import Any

import numpy as np

from core.analysis.fitting.results import CONFIDENCE, Estimate, Fit, FittedSeries
from core.output.fitting.sentences import remarks, warnings
from core.output.table import Table


def fit_json(fit: Fit) -> dict[str, Any]:
    """What is not known, and the end of an interval that has none, is null."""
    number, evidence = fit.reproduction, fit.evidence
    return {
        "values": fit.values,
        "errors": {estimate.name: _finite(estimate.error) for estimate in fit.estimates},
        "intervals": {estimate.name: _interval(estimate) for estimate in fit.estimates},
        "confidence": CONFIDENCE,
        "sum_of_squares": fit.sum_of_squares,
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "undetermined": fit.undetermined,
        "error_model": fit.settings.errors,
        "dispersion" if fit.settings.errors == "negative-binomial" else "sigma": _finite(fit.scatter),
        "reproduction": number
        and {
            "name": number.name,
            "value": _finite(number.value),
            "error": _finite(number.error),
            "interval": _interval(number),
        },
        "observations": fit.observations,
        "from": fit.start,
        "series": {series.column: _series_json(series) for series in fit.series},
        "search": evidence
        and {
            "seed": fit.settings.seed,
            "starts": evidence.starts,
            "agreeing": evidence.agreeing,
            "exact_derivatives": evidence.exact_slopes,
            "rivals": [dict(rival) for rival in evidence.rivals],
        },
        "note": " ".join([*warnings(fit), *remarks(fit)]),
    }


def fit_table(fit: Fit) -> Table:
    """One row for each observation, and then one for each estimate."""
    rows: list[list[Any]] = []
    for series in fit.series:
        columns = (series.times, series.observed, series.fitted, *_band_at_observations(series), series.residuals)
        rows += [[series.column, *cells, None] for cells in np.array(columns).T.tolist()]
    rows += [
        [name, None, None, value, low, high, None, error] for name, value, error, low, high in estimates_table(fit).rows
    ]
    return Table(["name", "t", "observed", "fitted", "low", "high", "residual", "error"], rows)


def estimates_table(fit: Fit) -> Table:
    estimates = (*fit.estimates, *filter(None, [fit.reproduction]))
    return Table(
        ["name", "value", "error", "low", "high"], [[e.name, e.value, e.error, e.low, e.high] for e in estimates]
    )


def _band_at_observations(series: FittedSeries) -> np.ndarray:
    return np.full((2, len(series.times)), np.nan) if series.fitted_band is None else series.fitted_band


def _series_json(series: FittedSeries) -> dict[str, Any]:
    low, high = _band_at_observations(series)
    arrays = {"t": series.times, "observed": series.observed, "fitted": series.fitted, "low": low, "high": high}
    lists = {
        key: list(map(_finite, array.tolist())) for key, array in {**arrays, "residuals": series.residuals}.items()
    }
    return {"formula": series.formula, **lists}


def _interval(estimate: Estimate) -> list[float | None]:
    return [_finite(estimate.low), _finite(estimate.high)]


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
