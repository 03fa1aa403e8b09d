"""Which inputs does an output depend on, and how much? docs/methods/sensitivity.md gives the methods."""

import numpy as np

from core.analysis.sensitivity._study import Study
from core.analysis.sensitivity.question import Question, saved_question
from core.analysis.sensitivity.results import Estimates, Failure, Sensitivity
from core.control import Control
from core.model.model import Model

__all__ = ["Estimates", "Failure", "Question", "Sensitivity", "find_sensitivity", "saved_question"]


def find_sensitivity(model: Model, question: Question, control: Control | None = None) -> Sensitivity:
    """The same question gives the same digits, on any number of threads."""
    question.check(model)
    with np.errstate(all="ignore"):
        return Study(model, question, control or Control()).result()
