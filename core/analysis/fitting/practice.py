"""Observations made from the model's own run, for trying a fit whose answer is known."""

from typing import Any

import numpy as np

from core.analysis.trajectory import simulate
from core.control import Control
from core.errors import InputError
from core.model.model import Model
from core.model.settings.fitting import FitSettings

_TIMES, _STATES = 41, 3
# The scatter, as a share of each state's range.
_SCATTER = 0.04


def simulated_observations(model: Model, control: Control | None = None) -> dict[str, dict[str, Any]]:
    """Of the first few states, with normal errors, in the form of a document's [observed] table."""
    run = simulate(model, model.duration, _TIMES, control)
    if run.status != "finished":
        raise InputError(run.message)
    chance = np.random.default_rng(abs(model.settings(FitSettings).seed))
    noisy = run.values + _SCATTER * np.ptp(run.values, axis=0) * chance.normal(size=run.values.shape)
    return {
        name: {"t": run.times.tolist(), "values": [float(f"{value:.5g}") for value in values], "simulated": True}
        for name, values in zip(list(model.states)[:_STATES], noisy.T, strict=False)
    }
