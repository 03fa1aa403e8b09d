"""The ensemble and the chances of extinction that a document's settings ask for, in the window and the report."""

import math
from dataclasses import dataclass

from core.analysis.noise.ensemble import Ensemble, run_ensemble
from core.analysis.noise.extinction import Extinction, extinction_chances
from core.analysis.trajectory import Trajectory, simulate
from core.analysis.varied import Varied
from core.control import Control
from core.model.model import Model
from core.model.settings.noise import EnsembleSettings
from core.output import ranges

_SAMPLES, _NOISELESS_SAMPLES = 257, 1025
_VALUES_ALONG, _VALUES_ACROSS_A_MAP = 25, 17
# A map's colours cannot show a smaller error than this many runs leave.
_MOST_RUNS_IN_A_MAP = 192
# A density is given a size at which the rarest state starts with at least this many.
_FEWEST_AT_THE_START = 10


@dataclass(frozen=True)
class RunsAndNoiseless:
    ensemble: Ensemble
    noiseless: Trajectory


def as_individuals(model: Model) -> Model:
    """With a system size, if the starts are not counts and none has been chosen."""
    starts, size = [abs(value) for value in model.start.tolist() if value], model.settings(EnsembleSettings).size
    if size == 1 and not all(value.is_integer() for value in starts):
        size = 10.0 ** min(max(math.ceil(math.log10(_FEWEST_AT_THE_START) - math.log10(min(starts))), 1), 15)
    return model.adjusted(EnsembleSettings, individuals=True, size=size, view="runs")


def saved_runs(model: Model, control: Control) -> RunsAndNoiseless:
    ensemble = run_ensemble(model, samples=_SAMPLES, control=control)
    return RunsAndNoiseless(ensemble, simulate(model, model.duration, _NOISELESS_SAMPLES, control.silent()))


def saved_axes(model: Model) -> tuple[Varied, ...]:
    settings = model.settings(EnsembleSettings)
    if settings.view != "map":
        return (ranges.saved_range(model, settings.x, _VALUES_ALONG),)
    pairs = enumerate((settings.x, settings.y))
    return tuple(ranges.saved_range(model, saved, _VALUES_ACROSS_A_MAP, axis=axis) for axis, saved in pairs)


def saved_chances(model: Model, control: Control) -> Extinction:
    axes, runs = saved_axes(model), model.settings(EnsembleSettings).runs
    return extinction_chances(model, axes, runs if len(axes) == 1 else min(runs, _MOST_RUNS_IN_A_MAP), control=control)
