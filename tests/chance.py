"""Models with chance in them, and a check within sampling error."""

from dataclasses import replace

import numpy as np

from core.analysis.noise.ensemble import run_ensemble
from core.model.settings.noise import EnsembleSettings
from tests.support import model_of


def noisy(model, **table):
    return replace(model, sections={**model.sections, "noise": table})


def logistic(sigma=0.5):
    return noisy(model_of({"N": "N*(1 - N)"}, [0.5], {"sigma": sigma}), N="sigma*N")


def outbreak():
    model = model_of({"S": "-b*S*I/100", "I": "b*S*I/100 - I", "R": "I"}, [99, 1, 0], {"b": 2})
    return model.adjusted(EnsembleSettings, individuals=True)


def ensemble(model, time, runs, samples=2, control=None, **settings):
    return run_ensemble(model.adjusted(EnsembleSettings, runs=runs, **settings), time, samples, control)


def assert_mean(values, expected):
    """Within four standard errors. The seeds are fixed, so this cannot fail by chance from one day to the next."""
    assert abs(np.mean(values) - expected) <= 4 * np.std(values) / np.sqrt(len(values))
