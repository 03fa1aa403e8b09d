"""Ensembles as figures: runs over their bands, the distribution at the end, and the chance of extinction."""

from dataclasses import replace

import numpy as np

from core.analysis.noise.ensemble import LEVELS, Ensemble
from core.analysis.noise.extinction import Extinction
from core.analysis.trajectory import Trajectory
from core.analysis.varied import Varied, coarseness
from core.engine.chance.process import Method
from core.errors import InputError
from core.model.model import Model
from core.model.settings.noise import EnsembleSettings
from core.model.system import unknown_name
from core.output import ranges, scales, words
from core.output.figure import (
    DASHED,
    FAINT,
    INK,
    MUTED,
    PRINT_DASHES,
    Area,
    Axis,
    Curve,
    Figure,
    Layer,
    Panel,
    Range,
    Raster,
    Rule,
    colour_of,
)
from core.output.noise import sentences

_BANDS = ((0, 4, 0.16, "90 % of runs"), (1, 3, 0.24, "50 % of runs"))
_DRAWN_RUNS = 3
_MOST_BINS = 40
# A histogram leaves out this share at each end, or one far run would squeeze the rest into a bar.
_TAIL = 0.005
# On a logarithmic axis, bands that reach 0 stop this many decades below the top.
_DECADES = 12
_CHANCE_AXIS = Axis("chance of extinction", (-0.03, 1.03))
_RAMP, _SHADES = np.array([[255, 247, 236], [253, 187, 132], [215, 48, 31], [103, 0, 13]]), 101
_NOWHERE = np.zeros(0)


def bands_figure(found: Ensemble, noiseless: Trajectory | None, span: Range | None = None) -> Figure:
    """A small plot for each state: a few runs over the median and the bands, with the run that has no chance in it."""
    time = Axis("time", span or (0.0, found.times[-1]))
    panels = [_bands_panel(found, i, noiseless, time) for i in _shown(found.model)]
    key: list[Layer] = [Area(_NOWHERE, _NOWHERE, MUTED, 1.6 * opacity, label) for _, _, opacity, label in _BANDS]
    key += [
        Curve(_NOWHERE, _NOWHERE, MUTED, 2, label="median"),
        Curve(_NOWHERE, _NOWHERE, MUTED, 0.7, opacity=0.5, label="single runs"),
    ]
    panels[0] = replace(panels[0], layers=(*key, *panels[0].layers))
    return _grid(panels, _caption(found), shared_x=True)


def ends_figure(found: Ensemble, noiseless: Trajectory | None, state: str = "") -> Figure:
    """For one state, or for all that are shown."""
    if state:
        return _grid([_histogram(found, found.model.system.states.index(state), noiseless)], _caption(found), False)
    panels = [_histogram(found, i, noiseless) for i in _shown(found.model)]
    return _grid(panels, _caption(found), shared_x=False)


def extinction_figure(found: Ensemble) -> Figure:
    layers = _chance_curves(found.model, found.times, found.absent, found.absent_errors)
    return Figure(
        (Panel(layers, Axis("time", (0.0, found.times[-1])), _CHANCE_AXIS),), _chance_caption(found), shape=0.5
    )


def chances_figure(found: Extinction, state: str = "") -> Figure:
    """Along one parameter for every population, or over two for one."""
    axes = [_axis(found.model, varied) for varied in found.axes]
    caption = f"At t = {words.number(found.duration)}. {_chance_caption(found)}"
    if len(axes) == 1:
        places, known = ranges.position(found.axes[0], found.axes[0].values), np.isfinite(found.chance[:, 0])
        layers = _chance_curves(found.model, places[known], found.chance[known], found.errors[known])
        return Figure((Panel(layers, axes[0], _CHANCE_AXIS),), caption, shape=0.5)
    name = state or most_at_risk(found)
    if name not in found.model.states:
        raise InputError(unknown_name(name, found.model.states, "state"))
    shades = np.column_stack([np.interp(np.linspace(0, 3, _SHADES), range(4), channel) for channel in _RAMP.T])
    palette = (*(f"#{bytes(shade.round().astype(np.uint8)).hex()}" for shade in shades), FAINT)
    chance = _filled_in(found)[..., found.model.system.states.index(name)]
    cells = np.nan_to_num(np.round(chance * (_SHADES - 1)), nan=_SHADES).astype(int)
    x, y = (scales.padded(axis.limits, 0.5 / max(v.count - 1, 1)) for axis, v in zip(axes, found.axes, strict=True))
    raster = Raster(cells, palette, x, y, scale=(f"chance that {words.lettered(name)} is extinct", 0.0, 1.0))
    return Figure((Panel((raster,), axes[0], axes[1]),), caption, shape=0.85)


def most_at_risk(found: Extinction) -> str:
    """The population whose chance differs most over the map."""
    chance = np.nan_to_num(found.chance[found.finished > 0].reshape(-1, len(found.model.states)))
    spread = chance.max(axis=0, initial=0) - chance.min(axis=0, initial=1) + 1e-3 * chance.max(axis=0, initial=0)
    return found.model.system.states[int(np.argmax(np.where(found.model.system.populations, spread, -np.inf)))]


def _filled_in(found: Extinction) -> np.ndarray:
    """Until a cell is computed, one of a coarser grid stands in for it."""
    chance = found.chance
    rows, columns = np.indices(found.finished.shape)
    for spacing in np.unique(coarseness(max(found.finished.shape)))[1:] if not found.failure else ():
        chance = np.where(np.isnan(chance), found.chance[rows - rows % spacing, columns - columns % spacing], chance)
    return chance


def _axis(model: Model, varied: Varied) -> Axis:
    axis = ranges.axis_for(model, varied)
    return replace(axis, label=f"starting {axis.label}") if varied.names[0] in model.states else axis


def _shown(model: Model) -> list[int]:
    return [i for i, name in enumerate(model.states) if name not in model.view.hidden] or [0]


def _grid(panels: list[Panel], caption: str, shared_x: bool) -> Figure:
    columns = (
        1 if len(panels) <= 3 and shared_x else len(panels) if len(panels) <= 3 else int(np.ceil(len(panels) ** 0.5))
    )
    rows = -(-len(panels) // columns)
    return Figure(tuple(panels), caption, shared_x, shape=min(0.25 + 0.2 * rows, 1.2), columns=columns)


def _caption(found: Ensemble | Extinction) -> str:
    return " ".join([sentences.method_sentence(found), *sentences.cautions(found)])


def _chance_caption(found: Ensemble | Extinction) -> str:
    banded = isinstance(found, Ensemble) or len(found.axes) == 1
    errors = "Bands are two standard errors." if banded else f"Errors are at most {0.5 / found.runs**0.5:.2g}."
    return f"{sentences.extinction_meaning(found.model)} {errors} {_caption(found)}"


def _without_chance(found: Ensemble) -> str:
    return "without noise" if found.method is Method.DIFFUSION else "the equations"


def _band(x: np.ndarray, low: np.ndarray, high: np.ndarray, colour: str, opacity: float) -> Area:
    known = np.isfinite(low + high)
    return Area(np.append(x[known], x[known][::-1]), np.append(low[known], high[known][::-1]), colour, opacity)


def _bands_panel(found: Ensemble, i: int, noiseless: Trajectory | None, time: Axis) -> Panel:
    model, times, colour = found.model, found.times, colour_of(i)
    name, log = model.system.states[i], model.view.log and bool(model.system.populations[i])
    quantiles, runs = found.quantiles[:, i], found.shown[:, i, :_DRAWN_RUNS]
    plain = noiseless.values[:, i] if noiseless else _NOWHERE
    if log:
        with np.errstate(all="ignore"):
            quantiles, runs, plain = np.log10(quantiles), np.log10(runs), np.log10(plain)
    low, high = scales.extent([quantiles, runs, plain]) or (0.0, 1.0)
    low = max(low, high - _DECADES) if log else low
    limits = scales.padded(scales.rounded_out((low, high), not log and scales.reads_from_zero((low, high))), 0.05)
    quantiles, runs = (np.maximum(values, 2 * limits[0] - limits[1]) for values in (quantiles, runs))
    layers: list[Layer] = [
        _band(times, quantiles[:, a], quantiles[:, b], colour, opacity) for a, b, opacity, _ in _BANDS
    ]
    layers += [Curve(times, run, colour, 0.7, opacity=0.65) for run in runs.T]
    layers.append(Curve(times, quantiles[:, LEVELS.index(0.5)], colour, 2))
    if noiseless:
        layers.append(Curve(noiseless.times, plain, INK, 1, DASHED, label=_without_chance(found)))
    return Panel(tuple(layers), time, Axis("", limits, log), title=words.titled(model, name))


def _histogram(found: Ensemble, i: int, noiseless: Trajectory | None) -> Panel:
    model, ends = found.model, found.ends[i][np.isfinite(found.ends[i])]
    edges = _bin_edges(ends, 0.0 if found.method is Method.DIFFUSION else 1 / model.settings(EnsembleSettings).size)
    counts = np.histogram(ends, edges)[0]
    shares, errors = counts / max(len(ends), 1), np.sqrt(counts * (1 - counts / max(len(ends), 1))) / max(len(ends), 1)
    middles, gaps = (edges[:-1] + edges[1:]) / 2, np.full(len(counts), np.nan)
    whiskers = (
        np.column_stack(three).ravel() for three in ((middles, middles, gaps), (shares - errors, shares + errors, gaps))
    )
    layers: list[Layer] = [
        Area(np.repeat(edges, 2), np.concatenate([[0], np.repeat(shares, 2), [0]]), colour_of(i), 0.6),
        Curve(next(whiskers), next(whiskers), MUTED, 1, label="± one standard error"),
    ]
    reach = [edges]
    if noiseless and noiseless.status == "finished":
        reach.append(noiseless.values[-1:, i])
        layers.append(Rule(float(reach[-1][0]), True, INK, DASHED, _without_chance(found)))
    title = f"{words.titled(model, model.system.states[i])} at t = {words.number(found.times[-1])}"
    heights = Axis("share of runs", scales.round_limits([shares + errors], from_zero=True))
    return Panel(tuple(layers), Axis(title, scales.padded(scales.extent(reach) or (0.0, 1.0))), heights)


def _bin_edges(ends: np.ndarray, individual: float) -> np.ndarray:
    """With individuals, each bin holds the same number of whole counts."""
    low, high = np.quantile(ends, [_TAIL, 1 - _TAIL], method="nearest") if len(ends) else (0.0, 1.0)
    bins = int(np.clip(np.sqrt(len(ends)), 5, _MOST_BINS))
    if individual:
        width = individual * np.ceil((high - low + individual) / individual / bins)
        return low - individual / 2 + width * np.arange(np.floor((high - low) / width) + 2)
    return np.linspace(*scales.rounded_out((low, high)), bins + 1)


def _chance_curves(model: Model, x: np.ndarray, chance: np.ndarray, errors: np.ndarray) -> tuple[Layer, ...]:
    layers: list[Layer] = []
    for i in (i for i in _shown(model) if model.system.populations[i]):
        low, high = (np.clip(chance[:, i] + 2 * sign * errors[:, i], 0, 1) for sign in (-1, 1))
        label, dash = words.titled(model, model.system.states[i]), PRINT_DASHES[i % len(PRINT_DASHES)]
        layers += [
            _band(x, low, high, colour_of(i), 0.2),
            Curve(x, chance[:, i], colour_of(i), label=label, print_dash=dash),
        ]
    return tuple(layers)
