"""Why hardly any set of inputs gives an output."""

import numpy as np

from core.analysis.sensitivity.question import Question
from core.analysis.sensitivity.results import Failure
from core.analysis.trajectory import simulate
from core.control import Control
from core.errors import InputError, quoted
from core.model.model import Model


def why_all_fail(model: Model, question: Question, points: np.ndarray, causes: np.ndarray, control: Control) -> str:
    """With the first set that fails in the commonest way as an example."""
    cause = Failure(int(np.bincount(causes[causes != Failure.NONE]).argmax()))
    point = points[np.argmax(causes == cause)]
    values = {name: value for varied, value in zip(question.ranges, point, strict=True) for name in varied.names}
    where = ", ".join(f"{name} = {value:.4g}" for name, value in list(values.items())[:8])
    reason = cause.meaning + "."
    if cause in (Failure.BLOW_UP, Failure.UNDEFINED):
        try:
            reason = simulate(model.with_values(values), question.time, 2, control).message or reason
        except InputError as error:
            reason = str(error)
    return (
        f"{np.count_nonzero(causes):,} of {len(causes):,} runs failed, which leaves too few values of "
        f"{quoted(question.of)}. For example, at {where}: {reason}"
    )
