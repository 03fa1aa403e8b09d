"""The data with the fitted curves, the residuals, and the profiles."""

from collections.abc import Iterable

import numpy as np

from core.analysis.fitting.matching import date_origin, observed_columns
from core.analysis.fitting.results import CONFIDENCE, Estimate, Fit, FittedSeries
from core.model.model import Model
from core.output import scales, words
from core.output.figure import (
    DASHED,
    INK,
    PAPER,
    Area,
    Axis,
    Cloud,
    Curve,
    Figure,
    Layer,
    Marks,
    Panel,
    Rule,
    Text,
    colour_of,
    dot,
    words_alone,
)
from core.output.fitting.sentences import free_title

_MOST_RINGS = 400
# More series than this go in two columns.
_MOST_STACKED = 3
# A profile is drawn up to this multiple of the level that ends an interval, and on a log axis beyond this ratio.
_PROFILE_TOP, _WIDE_PROFILE = 1.3, 30


def fit_figure(fit: Fit) -> Figure:
    """One panel for each column, on a log axis if logarithms were fitted."""
    time = _time_axis(fit.origin, [np.array([fit.start]), *(series.times for series in fit.series)])
    colours = _colours(fit)
    return _stacked([_fitted(fit, series, colours[series.column], time) for series in fit.series])


def observations_figure(model: Model) -> Figure:
    """The first columns alone, before anything is fitted."""
    series = {name: pair for name, pair in observed_columns(model).items() if len(pair[0])}
    if not series:
        return words_alone("There are no observations to show.")
    time = _time_axis(date_origin(model), [times for times, _ in series.values()])
    colours = [colour_of(k) for k in range(len(series))]
    return _stacked(
        [
            Panel((_points(*pair, colour, ""),), time, Axis(name, scales.padded(scales.round_limits([pair[1]]), 0.05)))
            for (name, pair), colour in zip(series.items(), colours, strict=True)
        ][:_MOST_STACKED]
    )


def residual_figure(fit: Fit) -> Figure:
    time, colours = _time_axis(fit.origin, [series.times for series in fit.series]), _colours(fit)
    reach = max(3.0, *(float(np.nan_to_num(np.abs(series.residuals)).max()) for series in fit.series))
    guides = (Rule(0.0), Rule(-2.0, dash=DASHED), Rule(2.0, dash=DASHED))
    return _stacked(
        [
            Panel(
                (*guides, _points(series.times, series.residuals, colours[series.column], "")),
                time,
                Axis(f"residual of {series.column}", scales.padded((-reach, reach))),
            )
            for series in fit.series
        ]
    )


def profile_figure(fit: Fit) -> Figure:
    panels = tuple(_profile(estimate, free_title(fit.model, estimate.name)) for estimate in fit.estimates)
    columns = min(len(panels), 2 if len(panels) in (2, 4) else 3 if len(panels) < 13 else 5)
    shape = min(0.1 + 0.9 * -(-len(panels) // columns) / max(columns, 2), 1.3)
    return Figure(panels, shared_x=False, shape=shape, columns=columns, shared_y=True)


def _stacked(panels: list[Panel]) -> Figure:
    columns = 1 if len(panels) <= _MOST_STACKED else 2
    return Figure(tuple(panels), columns=columns, shape=min(0.25 + 0.28 * -(-len(panels) // columns), 1.3))


def _colours(fit: Fit) -> dict[str, str]:
    """A column that shows a state has that state's colour."""
    states = list(fit.model.states)
    return {
        series.column: colour_of(states.index(series.formula) if series.formula in states else len(states) + k)
        for k, series in enumerate(fit.series)
    }


def _time_axis(origin: str, times: Iterable[np.ndarray]) -> Axis:
    low, high = scales.extent(times) or (0.0, 1.0)
    limits = (low, high) if high > low else scales.rounded_out((low, high))
    return Axis(f"days from {origin}" if origin else "time", scales.padded(limits, 0.02))


def _points(times: np.ndarray, heights: np.ndarray, colour: str, label: str) -> Marks | Cloud:
    if len(times) > _MOST_RINGS:
        return Cloud(times, heights, colour, label)
    return Marks(times, heights, colour, size=6, fill=PAPER, label=label)


def _fitted(fit: Fit, series: FittedSeries, colour: str, time: Axis) -> Panel:
    log = fit.settings.errors == "log"

    def drawn(values: np.ndarray) -> np.ndarray:
        return np.log10(np.where(values > 0, values, np.nan)) if log else values

    observed, curve = drawn(series.observed), drawn(series.curve)
    low, high = scales.extent([observed, drawn(series.fitted) if log else curve]) or (0.0, 1.0)
    layers = list[Layer]()
    if series.band is not None:
        # A band that flares must not flatten the data.
        edges = np.clip(drawn(series.band), low - (high - low) / 4, high + (high - low) / 4)
        low, high = scales.extent([np.array([low, high]), edges]) or (low, high)
        times, edges = (part[..., np.isfinite(edges).all(axis=0)] for part in (series.curve_times, drawn(series.band)))
        outline = np.clip(np.append(edges[0], edges[1, ::-1]), 2 * low - high, 2 * high - low)
        layers.append(Area(np.append(times, times[::-1]), outline, colour, 0.2, f"{CONFIDENCE:.0%} band"))
    layers += [
        Curve(series.curve_times, curve, colour, label="fitted"),
        _points(series.times, observed, colour, "observed"),
    ]
    limits = scales.rounded_out((low, high), not log and scales.reads_from_zero((low, high)))
    name = words.titled(fit.model, series.formula) if series.formula == series.column else series.column
    return Panel(tuple(layers), time, Axis(name, scales.padded(limits, 0.04), log))


def _profile(estimate: Estimate, title: str) -> Panel:
    level = Rule(1.0, dash=DASHED, label=f"end of the {CONFIDENCE:.0%} interval")
    vertical = Axis("loss of fit", (-0.08, _PROFILE_TOP), ticks=((0.0, "0"), (1.0, "1")))
    values, heights = estimate.profile[np.isfinite(estimate.profile).all(axis=1)].T
    if len(values) < 2:
        said = Text(0.5, 0.5, "undetermined" if np.isinf(estimate.high) else "not known")
        return Panel((level, said), Axis(title, (0.0, 1.0), ticks=()), vertical)
    log = bool(0 < _WIDE_PROFILE * values.min() < values.max())
    places, best = (np.log10(values), np.log10(estimate.value)) if log else (values, estimate.value)
    low, high = scales.extent([places[heights <= _PROFILE_TOP]]) or (0.0, 1.0)
    limits = scales.padded((low, high) if high > low else scales.rounded_out((low, high)), 0.12)
    # The root of the loss is nearly straight, so a few points give the whole curve.
    fine = np.union1d(np.linspace(places[0], places[-1], 120), places)
    layers = (
        level,
        Curve(fine, np.interp(fine, places, np.sqrt(heights)) ** 2, colour_of(0)),
        dot(best, 0.0, colour=INK, size=6),
    )
    return Panel(layers, Axis(title, limits, log), vertical)
