"""A fit in words: how good it is, how it was found, and what not to trust."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np

from core.analysis.fitting.matching import matches
from core.analysis.fitting.results import CONFIDENCE, Estimate, Fit, FittedSeries
from core.errors import quoted
from core.model.model import Model
from core.model.noise import has_noise
from core.model.settings.fitting import Errors
from core.output.table import Table
from core.output.words import listed, number, symbol

ERROR_NAMES: dict[Errors, str] = {
    "normal": "Least squares",
    "log": "Logarithms",
    "poisson": "Poisson",
    "negative-binomial": "Negative binomial",
}
ESTIMATE_HEADER = ("", "estimate", "error", f"{CONFIDENCE:.0%} interval")
_FEW_AGREEING = 3
# Residuals have a pattern beyond this correlation, if chance, at so many standard errors, would not give it.
_PATTERNED, _BY_CHANCE = 0.4, 3.0


def fit_text(fit: Fit) -> str:
    table = Table(ESTIMATE_HEADER, estimate_rows(fit, 7)).to_text()
    return "\n".join([table, "", summary(fit), *warnings(fit), *remarks(fit), method(fit)])


def estimate_rows(fit: Fit, digits: int = 4) -> list[list[str]]:
    titled = [(free_title(fit.model, estimate.name), estimate) for estimate in fit.estimates]
    titled += [(symbol(fit.reproduction.name), fit.reproduction)] if fit.reproduction else []
    return [
        [title, number(e.value, digits), "" if math.isnan(e.error) else f"± {number(e.error, 3)}", _interval_text(e)]
        for title, e in titled
    ]


def free_title(model: Model, name: str) -> str:
    return symbol(name) + "(0)" * (name in model.states)


def summary(fit: Fit) -> str:
    errors = fit.settings.errors
    if errors in ("normal", "log"):
        measure = f"sum of squares {number(fit.sum_of_squares, 7)}"
    else:
        measure = f"log-likelihood {number(fit.log_likelihood, 7)}"
    size = f", size {number(fit.scatter)}" * (errors == "negative-binomial" and not math.isnan(fit.scatter))
    return f"{ERROR_NAMES[errors]}, {fit.observations} observations: {measure}{size}, AIC {number(fit.aic, 6)}."


def method(fit: Fit) -> str:
    if (evidence := fit.evidence) is None:
        return ""
    slopes = "exact derivatives" if evidence.exact_slopes else "central differences"
    return (
        f"{evidence.agreeing} of {evidence.starts} starts reached this fit (seed {fit.settings.seed}). "
        f"The intervals are from the profile likelihood, and the errors and the band from {slopes}."
    )


def warnings(fit: Fit) -> list[str]:
    """What bears on whether the estimates can be believed."""
    return [*_about_the_values(fit), *_about_the_fit(fit)] if fit.evidence else []


def remarks(fit: Fit) -> list[str]:
    """What was assumed on the user's behalf."""
    unused = [quoted(column) for column, formula in matches(fit.model).items() if not formula]
    start = date_of(fit.start, fit.origin) or f"time {number(fit.start, 8)} of the data"
    are_simulated = any(fit.model.section("observed")[series.column].get("simulated") for series in fit.series)
    said = {
        "The observations are simulated.": are_simulated,
        "The model is fitted without its noise.": has_noise(fit.model),
        f"The model's t = 0 is {start}.": fit.start or fit.origin,
        f"Not used: {listed(unused[:8])}.": unused,
        f"Left out: {fit.left_out} of the observations, counted over an interval before the start. "
        "To use them, let the model start earlier.": fit.left_out,
    }
    return [text for text, applies in said.items() if applies]


def date_of(time: float, origin: str) -> str:
    """Empty if the data have no dates."""
    with suppress(ValueError, OverflowError):
        return (datetime.fromisoformat(origin) + timedelta(days=time)).isoformat(" ").removesuffix(" 00:00:00")
    return ""


def _about_the_values(fit: Fit) -> Iterator[str]:
    def titles(names: Sequence[str]) -> str:
        return listed([free_title(fit.model, name) for name in names])

    for tangle in fit.tangles:
        if len(tangle) == 1:
            yield f"The data say nothing about {titles(tangle)}: near this fit, it has no effect on the curve."
        else:
            yield (
                f"The data cannot tell {titles(tangle)} apart: they can change together with no effect on the "
                "curve. Fix one of them, or observe something else."
            )
    if fit.unbounded:
        yield f"The data do not pin down {titles(fit.unbounded)}: the fit stays about as good without any bound."
    for estimate in (estimate for estimate in fit.estimates if estimate.at_limit):
        is_own = estimate.name in fit.settings.limits or estimate.name in fit.model.states
        advice = " If it can be negative, give its slider a negative minimum." * (not is_own)
        yield f"{titles([estimate.name])} is at its limit, {number(estimate.value)}.{advice}"
    beyond = [e.name for e in fit.estimates if _is_off_its_slider(fit.model, e) and e.name not in fit.undetermined]
    if beyond:
        yield f"Beyond the range that the document gives: {titles(beyond)}. Set limits if that cannot be."


def _about_the_fit(fit: Fit) -> Iterator[str]:
    assert fit.evidence
    for rival in fit.evidence.rivals:
        values = ", ".join(f"{free_title(fit.model, name)} = {number(value)}" for name, value in rival.items())
        yield f"A separate fit, outside these intervals, is about as good: {values}."
    if fit.evidence.agreeing < _FEW_AGREEING:
        yield "Few starts reached this fit, so there may be a better one. Try another seed."
    if not any(series.band is not None for series in fit.series):
        yield "There are as many free values as observations, so nothing is left to estimate the errors from."
    elif fit.evidence.is_exact:
        yield "The curve passes through the data, so the intervals show only the solver's accuracy."
    elif patterned := [quoted(series.column) for series in fit.series if _is_patterned(series)]:
        yield (
            f"The residuals of {listed(patterned)} follow a pattern: the model misses something, "
            "and the intervals are too narrow."
        )
    if fit.settings.errors == "poisson" and (ratio := _overdispersion(fit)):
        yield (
            f"The counts scatter {number(ratio, 2)} times as much as Poisson errors allow, so the intervals are "
            "too narrow. Try the negative binomial."
        )


def _is_patterned(series: FittedSeries) -> bool:
    is_correlated = series.serial_correlation > max(_PATTERNED, _BY_CHANCE / math.sqrt(len(series.times)))
    return is_correlated and np.abs(series.residuals).max() > 1


def _overdispersion(fit: Fit) -> float:
    """The deviance for each degree of freedom, or 0 if chance could explain it."""
    freedom = max(fit.observations - len(fit.estimates), 1)
    ratio = sum(float(np.square(series.residuals).sum()) for series in fit.series) / freedom
    return ratio if ratio > max(1.5, 1 + _BY_CHANCE * math.sqrt(2 / freedom)) else 0.0


def _is_off_its_slider(model: Model, estimate: Estimate) -> bool:
    quantity = model.quantity(estimate.name)
    is_above = quantity.high is not None and estimate.value > quantity.high
    return is_above or (quantity.low is not None and estimate.value < quantity.low)


def _interval_text(estimate: Estimate) -> str:
    if math.isinf(estimate.low) and math.isinf(estimate.high):
        return "undetermined"
    if math.isnan(estimate.low) and math.isnan(estimate.high):
        return ""
    # Enough digits that the two ends differ.
    digits = next((d for d in range(4, 12) if number(estimate.low, d - 1) != number(estimate.high, d - 1)), 4)
    return " to ".join("?" if math.isnan(end) else number(end, digits) for end in (estimate.low, estimate.high))
