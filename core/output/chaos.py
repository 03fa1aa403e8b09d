"""Lyapunov spectra, Poincaré sections and next-maximum maps as figures, tables and JSON."""

from typing import Any

import numpy as np

from core.analysis.longrun.lyapunov import Spectrum
from core.analysis.longrun.sections import Section
from core.analysis.structure import study
from core.model.model import Model
from core.model.switches import SwitchKind, pieces_of
from core.output import scales, words
from core.output.figure import (
    DASHED,
    MUTED,
    PRINT_DASHES,
    Axis,
    Cloud,
    Curve,
    Figure,
    Layer,
    Marks,
    Panel,
    Rule,
    colour_of,
)
from core.output.table import Table

_MOST_CURVES = 8
# Fewer distinct points than this are a cycle, and are drawn large.
_FEW_POINTS = 60


def _exponent_text(spectrum: Spectrum, k: int) -> str:
    return (
        f"{words.symbol(f'lambda{k + 1}')} = {words.number(spectrum.exponents[k])} ± "
        f"{words.number(spectrum.errors[k], 1)}"
    )


def spectrum_summary(spectrum: Spectrum) -> str:
    if not (len(spectrum.exponents) and spectrum.model.system.is_ordinary):
        return spectrum.message
    parts = [f"Kaplan-Yorke dimension {words.number(spectrum.dimension)}.", _sum_check(spectrum), _remarks(spectrum)]
    return " ".join(filter(None, parts))


def _sum_check(spectrum: Spectrum) -> str:
    switches = pieces_of(study(spectrum.model).core.system).switches
    if not np.isfinite(spectrum.exponents).all() or any(switch.kind is SwitchKind.JUMP for switch in switches):
        return ""
    return (
        f"The exponents add up to {words.number(spectrum.exponents.sum())}, against a mean divergence of "
        f"{words.number(spectrum.divergence)}."
    )


def _remarks(spectrum: Spectrum) -> str:
    parts = [spectrum.message]
    if spectrum.exact_zeros:
        structure = study(spectrum.model)
        causes = [f"the total {words.with_symbols(total)}" for total in structure.totals.sums]
        causes += [
            f"the {'clock' if name in structure.clocks else 'counter'} {words.symbol(name)}"
            for name in structure.counters
        ]
        count = "One is" if spectrum.exact_zeros == 1 else f"{spectrum.exact_zeros} are"
        parts.append(f"{count} exactly 0, for {words.listed(causes)}.")
    if np.isinf(spectrum.exponents).any():
        parts.append("An exponent is −∞ where runs merge in finite time, by sliding or because a population empties.")
    return " ".join(filter(None, parts))


def spectrum_text(spectrum: Spectrum) -> str:
    return "\n".join(
        [*(_exponent_text(spectrum, k) for k in range(len(spectrum.exponents))), spectrum_summary(spectrum)]
    )


def convergence_figure(spectrum: Spectrum) -> Figure:
    """An exponent far below the others gets a panel of its own, or it would flatten them."""
    exponents, times = spectrum.exponents[np.isfinite(spectrum.exponents)][:_MOST_CURVES], spectrum.times
    if not (len(exponents) and len(times)):
        return _only_words(spectrum_summary(spectrum))
    near = exponents >= -8 * np.abs(exponents[: 2 + spectrum.exact_zeros]).max(initial=0)
    across, panels = Axis("time", scales.round_limits([times], from_zero=True)), list[Panel]()
    for group in (np.flatnonzero(near), np.flatnonzero(~near)):
        if len(group) or not panels:
            layers: list[Layer] = [Rule(0.0, dash=DASHED)]
            layers += [
                Curve(
                    times,
                    spectrum.estimates[:, k],
                    colour_of(k),
                    label=_exponent_text(spectrum, k),
                    print_dash=PRINT_DASHES[k % 6],
                )
                for k in group.tolist()
            ]
            limits = scales.round_limits(
                [spectrum.estimates[len(times) // 20 :, group], exponents[group], np.zeros(int(not panels))]
            )
            panels.append(
                Panel(tuple(layers), across, Axis("exponent", scales.padded(limits, 0.1)), height=1 if panels else 2)
            )
    return Figure(tuple(panels), spectrum_summary(spectrum))


def _only_words(caption: str) -> Figure:
    """In place of axes with nothing on them."""
    return Figure((Panel((), Axis("", (0, 1)), Axis("", (0, 1)), framed=False),), caption, shape=0.2)


def spectrum_table(spectrum: Spectrum) -> Table:
    """The estimates as time goes on; the last row is the result, with its errors."""
    names = [f"exponent{k + 1}" for k in range(len(spectrum.exponents))]
    rows = [
        [time, *row, *[None] * len(names)]
        for time, row in zip(spectrum.times.tolist(), spectrum.estimates.tolist(), strict=True)
    ]
    final = [[rows[-1][0], *spectrum.exponents.tolist(), *spectrum.errors.tolist()]] if rows else []
    return Table(["t", *names, *(f"error{k + 1}" for k in range(len(names)))], rows[:-1] + final)


def spectrum_json(spectrum: Spectrum) -> dict[str, Any]:
    fields = ("exponents", "errors", "dimension", "divergence", "status", "exact_zeros", "converged")
    return {
        **{name: getattr(spectrum, name) for name in fields},
        "message": _remarks(spectrum),
        "time": spectrum.times[-1] if len(spectrum.times) else 0.0,
    }


def _scatter(
    x: np.ndarray, y: np.ndarray, labels: tuple[str, str], caption: str, colour: str, extra: tuple[Layer, ...] = ()
) -> Figure:
    if not len(x):
        return _only_words(caption)
    limits = [scales.padded(scales.round_limits([values, values * 1.001, values * 0.999]), 0.05) for values in (x, y)]
    cells = np.round(np.column_stack([x / (limits[0][1] - limits[0][0]), y / (limits[1][1] - limits[1][0])]) * 2000)
    distinct = np.unique(cells, axis=0, return_index=True)[1]
    dots = Marks(x[distinct], y[distinct], colour, size=5) if len(distinct) < _FEW_POINTS else Cloud(x, y, colour)
    return Figure((Panel((*extra, dots), Axis(labels[0], limits[0]), Axis(labels[1], limits[1])),), caption, shape=0.8)


def section_figure(section: Section) -> Figure:
    model, values = section.model, section.points.values
    names = list(model.states)
    moving = list(study(model).core.states)
    shown = ([name for name in moving if section.beat or name != section.state] + moving * 2)[:2]
    caption = (
        f"Once in each period of the forcing, {words.number(section.beat)}."
        if section.beat
        else f"Where {words.symbol(section.state)} rises through {words.number(section.level)}."
    )
    if not (len(values) or section.beat):
        caption = (
            f"After its transient {words.symbol(section.state)} never rises through {words.number(section.level)}."
        )
    labels = words.titled(model, shown[0]), words.titled(model, shown[1])
    return _scatter(
        values[:, names.index(shown[0])],
        values[:, names.index(shown[1])],
        labels,
        caption,
        colour_of(names.index(section.state)),
    )


def section_table(section: Section) -> Table:
    return Table(["t", *section.model.states], np.column_stack([section.points.times, section.points.values]).tolist())


def return_map_figure(model: Model, state: str, maxima: np.ndarray) -> Figure:
    name, ends = words.symbol(state), np.array(scales.padded(scales.round_limits([maxima]), 1))
    caption = (
        "Points on the diagonal repeat at once." if len(maxima) > 1 else f"After its transient {name} has no maxima."
    )
    diagonal = Curve(ends, ends, MUTED, 1, DASHED)
    return _scatter(
        maxima[:-1],
        maxima[1:],
        (f"a maximum of {name}", "the next maximum"),
        caption,
        colour_of(list(model.states).index(state)),
        (diagonal,),
    )


def return_map_table(state: str, maxima: np.ndarray) -> Table:
    return Table([f"max_{state}", f"next_max_{state}"], np.column_stack([maxima[:-1], maxima[1:]]).tolist())
