"""A sensitivity analysis as JSON, tables and text."""

from typing import Any

import numpy as np

from core.analysis.sensitivity import Estimates, Failure, Sensitivity
from core.output.sensitivity import sentences
from core.output.table import Table


def sensitivity_json(result: Sensitivity) -> dict[str, Any]:
    question, measures = result.question, _measures(result)

    def by_name(values: Any) -> dict[str, Any]:
        return dict(zip(question.names, values, strict=True))

    return {
        **{key: by_name(found.values) for key, found in measures.items()},
        "intervals": {key: by_name(np.column_stack([found.low, found.high])) for key, found in measures.items()},
        "note": " ".join([*sentences.cautions(result, as_typed=True), *sentences.remarks(result)]),
        "not_monotone": [name for name, turns in by_name(result.not_monotone).items() if turns],
        "constant": result.is_constant,
        "of": question.of,
        "time": question.time if len(result.times) else None,
        "ranges": by_name({"low": one.low, "high": one.high, "log": one.log} for one in question.ranges),
        "output": {"median": np.nanmedian(result.outputs), "deviation": result.spread, "error": result.error},
        "over_time": {"t": result.times, "prcc": by_name(result.course.T)} if len(result.times) else None,
        "samples": len(result.points),
        "sobol_samples": result.sobol_samples,
        "runs": result.runs,
        "failed": result.failed,
        "failures": {_key(cause): count for cause, count in result.failures.items()},
        "seed": question.seed,
    }


def sensitivity_text(result: Sensitivity) -> str:
    notes = [sentences.summary(result), *sentences.cautions(result), *sentences.remarks(result)]
    return "\n".join([readable_table(result).to_text(), "", *notes])


def readable_table(result: Sensitivity) -> Table:
    """The inputs that matter most come first."""
    names, measures = sentences.input_labels(result), _measures(result).values()
    rows = [
        [names[k], *(_with_interval(found, k) for found in measures), "no" if result.not_monotone[k] else "yes"]
        for k in sentences.by_importance(result)
    ]
    return Table(["input", "PRCC", "first order", "total", "monotone"], rows)


def indices_table(result: Sensitivity) -> Table:
    question, measures = result.question, _measures(result)
    header = [f"{key}{end}" for key in measures for end in ("", "_low", "_high")]
    numbers = np.column_stack([part for one in measures.values() for part in (one.values, one.low, one.high)])
    rows = [
        [name, varied.low, varied.high, varied.log, *row, not turns, result.runs, result.failed]
        for name, varied, row, turns in zip(
            question.names, question.ranges, numbers.tolist(), result.not_monotone, strict=True
        )
    ]
    return Table(["input", "from", "to", "log", *header, "monotone", "runs", "failed"], rows)


def samples_table(result: Sensitivity) -> Table:
    """Each run of the Latin hypercube, failed or not."""
    numbers = np.column_stack([result.points, result.outputs]).tolist()
    rows = [[*row, _key(Failure(cause)) if cause else ""] for row, cause in zip(numbers, result.causes, strict=True)]
    return Table([*result.question.names, "output", "failure"], rows)


def course_table(result: Sensitivity) -> Table:
    return Table(["t", *result.question.names], np.column_stack([result.times, result.course]).tolist())


def _measures(result: Sensitivity) -> dict[str, Estimates]:
    return {"prcc": result.prcc, "first": result.first, "total": result.total}


def _key(cause: Failure) -> str:
    return cause.name.lower().replace("_", "-")


def _with_interval(found: Estimates, k: int) -> str:
    if np.isnan(found.values[k]):
        return "none"
    value, low, high = (f"{round(part[k], 3) + 0.0:.3f}" for part in (found.values, found.low, found.high))
    return f"{value} ({low} to {high})".replace("-", "−")
