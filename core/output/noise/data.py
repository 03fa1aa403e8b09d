"""Ensembles and chances of extinction as JSON, tables and text."""

from typing import Any

import numpy as np

from core.analysis.noise.ensemble import LEVELS, Ensemble
from core.analysis.noise.extinction import Extinction
from core.analysis.noise.flows import individual_flows
from core.engine.chance.process import Method
from core.model.settings.noise import EnsembleSettings
from core.output import words
from core.output.noise import sentences
from core.output.table import Table


def ensemble_json(found: Ensemble) -> dict[str, Any]:
    def by_state(rows: Any) -> dict[str, Any]:
        return dict(zip(found.model.states, rows, strict=True))

    def by_level(values: np.ndarray) -> dict[str, Any]:
        return by_state(dict(zip(map(str, LEVELS), own, strict=True)) for own in values.transpose(1, 2, 0))

    times = (dict(zip(("mean", "error"), found.extinction_time(i), strict=True)) for i in range(len(found.ends)))
    return {
        "t": found.times,
        "mean": by_state(found.mean.T),
        "variance": by_state(found.variance.T),
        "quantiles": by_level(found.quantiles),
        "ends": by_state(found.ends),
        "extinct": by_state(found.absent[-1]),
        "mean_error": by_state(found.mean_errors.T),
        "quantile_errors": by_level(found.quantile_errors),
        "extinct_error": by_state(found.absent_errors[-1]),
        "extinct_by_time": by_state(found.absent.T),
        "extinction_time": by_state(times),
        "extinct_below": by_state(found.extinct_below),
        "failed": found.runs - int(found.counts[-1, 0]),
        "steps": found.steps,
        **_making(found),
    }


def _making(found: Ensemble | Extinction) -> dict[str, Any]:
    flows = () if found.method is Method.DIFFUSION else individual_flows(found.model)
    return {
        "runs": found.runs,
        "seed": found.model.settings(EnsembleSettings).seed,
        "method": found.method.value,
        "step_checked": found.checked,
        "flows": [{"rate": flow.rate, "change": dict(flow.change)} for flow in flows],
        "note": " ".join([sentences.method_sentence(found), *sentences.cautions(found)]),
    }


def ensemble_table(found: Ensemble) -> Table:
    kinds = (
        "mean",
        "mean_error",
        "variance",
        *(f"q{100 * level:02.0f}" for level in LEVELS),
        "extinct",
        "extinct_error",
    )
    parts = (found.mean, found.mean_errors, found.variance, found.quantiles, found.absent, found.absent_errors)
    values = np.dstack(parts).reshape(len(found.times), -1)
    header = ["t", *(f"{name}_{kind}" for name in found.model.states for kind in kinds)]
    return Table(header, np.column_stack([found.times, values]).tolist())


def ends_table(found: Ensemble) -> Table:
    names = list(found.model.states)
    rows = np.vstack([found.ends, found.lost_at]).T.tolist()
    return Table(["run", *names, *(f"{n}_extinct_since" for n in names)], [[k, *row] for k, row in enumerate(rows, 1)])


def summary_table(found: Ensemble) -> Table:
    """At the end, as text."""
    middle = LEVELS.index(0.5)
    rows = [
        [
            words.symbol(name),
            words.plus_minus(found.mean[-1, i], found.mean_errors[-1, i]),
            words.plus_minus(found.quantiles[-1, i, middle], found.quantile_errors[-1, i, middle]),
            " to ".join(words.number(found.quantiles[-1, i, k]) for k in (0, -1)),
        ]
        for i, name in enumerate(found.model.states)
    ]
    return Table([f"at t = {words.number(found.times[-1])}", "mean", "median", "90 % of runs"], rows)


def ensemble_text(found: Ensemble) -> str:
    flows = [] if found.method is Method.DIFFUSION else [sentences.flows_table(individual_flows(found.model)).to_text()]
    losses = " ".join([*sentences.extinction_sentences(found), sentences.extinction_meaning(found.model)])
    return "\n\n".join([sentences.method_sentence(found), *flows, summary_table(found).to_text(), losses])


def extinction_json(found: Extinction) -> dict[str, Any]:
    def by_state(values: np.ndarray) -> dict[str, Any]:
        return dict(zip(found.model.states, np.moveaxis(values, -1, 0), strict=True))

    axes = {key: {"names": axis.names, "values": axis.values} for key, axis in zip("xy", found.axes, strict=False)}
    return {
        **axes,
        "time": found.duration,
        "extinct": by_state(found.chance),
        "extinct_error": by_state(found.errors),
        "failed": (found.runs - found.finished).astype(int),
        **_making(found),
    }


def extinction_table(found: Extinction) -> Table:
    names = found.model.states
    places = [grid.ravel() for grid in np.meshgrid(*(axis.values for axis in found.axes))]
    values = np.stack([found.chance, found.errors], axis=-1).reshape(found.finished.size, -1)
    header = [*(",".join(a.names) for a in found.axes), *(f"{n}_{k}" for n in names for k in ("extinct", "error"))]
    return Table([*header, "failed"], np.column_stack([*places, values, found.runs - found.finished.ravel()]).tolist())


def extinction_text(found: Extinction) -> str:
    heading = f"The chance of extinction at t = {words.number(found.duration)}."
    meaning = sentences.extinction_meaning(found.model)
    return f"{heading} {meaning} {sentences.method_sentence(found)}\n{extinction_table(found).to_text()}"
