"""Many runs of a model with chance in it: where most of them are at each time, and who dies out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core import limits
from core.analysis.noise._failures import why_runs_failed
from core.analysis.noise._plan import Plan, first_plan, require_served, require_whole_counts, tried
from core.analysis.noise._processes import clock_readings
from core.control import Control
from core.engine.chance import layout
from core.engine.chance.process import Method
from core.errors import InputError
from core.model.functions import evaluate
from core.model.model import Model
from core.model.settings.noise import EnsembleSettings

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
SHOWN_RUNS = 5
# The mean, the variance, the share absent, each quantile with its error, and the runs that are shown.
_NUMBERS_FOR_A_SAMPLE = 3 + 2 * len(LEVELS) + SHOWN_RUNS


@dataclass(frozen=True)
class Ensemble:
    """Arrays are (times, states, ...) or (states, runs), in the model's units. Errors are standard errors.

    A run that fails is NaN among the ends, and the statistics at each time are of the `counts` still going.
    """

    model: Model
    method: Method
    times: np.ndarray
    counts: np.ndarray
    mean: np.ndarray
    variance: np.ndarray
    absent: np.ndarray  # the share of runs without each state
    quantiles: np.ndarray  # at LEVELS
    quantile_errors: np.ndarray
    shown: np.ndarray  # the first few runs
    ends: np.ndarray
    lost_at: np.ndarray  # since when a run has been without a state; NaN if it ends with it
    extinct_below: np.ndarray
    steps: float  # in a run, on average: of time, or events and leaps
    checked: bool  # False if halving even the finest steps changed the answer
    failure: str

    @property
    def runs(self) -> int:
        return self.ends.shape[1]

    @cached_property
    def mean_errors(self) -> np.ndarray:
        return np.sqrt(self.variance / np.maximum(self.counts, 1))

    @cached_property
    def absent_errors(self) -> np.ndarray:
        return share_error(self.absent, self.counts)

    def extinction_time(self, state: int) -> tuple[float, float]:
        """Its mean and error, among the runs that end without the state."""
        times = self.lost_at[state][np.isfinite(self.lost_at[state])]
        error = times.std(ddof=1) / np.sqrt(len(times)) if len(times) > 1 else np.nan
        return float(times.mean()) if len(times) else np.nan, float(error)


def run_ensemble(
    model: Model, duration: float | None = None, samples: int = 201, control: Control | None = None
) -> Ensemble:
    """As the model's `EnsembleSettings` ask. The result depends on the seed, and not on the threads."""
    control, runs = control or Control(), model.settings(EnsembleSettings).runs
    if samples < 2:
        raise InputError(f"At least 2 samples are needed, one for each end, not {samples}.")
    limits.require_at_most(samples, limits.OUTPUT_VALUES // (_NUMBERS_FOR_A_SAMPLE * len(model.states)), "samples")
    require_served(model)
    plan = first_plan(model, model.duration if duration is None else duration, samples)
    require_whole_counts(plan)
    found: Plan | Ensemble = tried(plan, runs, control)
    while isinstance(found, Plan):
        found = _gathered(found, runs, control)
    return found


def share_error(share: np.ndarray, count: np.ndarray | int) -> np.ndarray:
    """Half the width of Wilson's interval of one standard error, which is not 0 where no run or every run counts."""
    return np.sqrt(share * (1 - share) * count + 0.25) / (count + 1)


def _gathered(plan: Plan, runs: int, control: Control) -> Plan | Ensemble:
    """Or a better plan, if the runs show the need."""
    herd, times = plan.herd(plan.runs(runs)), np.linspace(0, plan.duration, plan.samples)
    parts, done = [], 0
    for batch in herd.samples(control):
        if np.isnan(batch[-1, 0]).any() and (better := plan.mended(herd.row(layout.FAULT))):
            return better
        _set_clocks(plan, batch, times[done : done + len(batch)])
        parts.append(_statistics(batch, plan))
        done += len(batch)
        control.progress(done / plan.samples)
    counts, mean, variance, absent, quantiles, errors, shown = map(np.concatenate, zip(*parts, strict=True))
    ends = batch[-1] / plan.size
    return Ensemble(
        *(plan.model, plan.process.method, times, counts, mean, variance, absent, quantiles, errors, shown, ends),
        lost_at=np.where(batch[-1] <= plan.least[:, None], herd.gone, np.nan),
        extinct_below=plan.least / plan.size,
        steps=float(herd.row(layout.STEPS).mean()),
        checked=plan.checked,
        failure=why_runs_failed(plan, herd),
    )


def _set_clocks(plan: Plan, batch: np.ndarray, times: np.ndarray) -> None:
    """A clock is not made of individuals."""
    model = plan.model
    for name, reading in clock_readings(model).items() if plan.settings.individuals else ():
        values = evaluate(reading, model.system.scope(model.parameter_values, time=times))
        batch[:, model.system.states.index(name)] = values[:, None] * plan.size


def _statistics(batch: np.ndarray, plan: Plan) -> tuple[np.ndarray, ...]:
    ordered = np.sort(batch)
    failed = np.isnan(ordered) if np.isnan(ordered[..., -1]).any() else None
    counts = np.full(batch.shape[:2], batch.shape[2]) - (0 if failed is None else failed.sum(-1))
    levels, last = np.array(LEVELS), counts[..., None] - 1

    def at(places: np.ndarray) -> np.ndarray:
        places = np.clip(places, 0, np.maximum(last, 0))
        below, above = (np.take_along_axis(ordered, side(places).astype(int), -1) for side in (np.floor, np.ceil))
        return (below + (above - below) * (places % 1)) / plan.size

    def total(values: np.ndarray) -> np.ndarray:
        return (values if failed is None else np.where(failed, 0.0, values)).sum(-1)

    with np.errstate(all="ignore"):
        mean = total(ordered) / counts
        variance = np.where(counts > 1, total((ordered - mean[..., None]) ** 2) / (counts - 1), np.nan)
        absent = np.count_nonzero(ordered <= plan.least[:, None], axis=-1) / counts
        spread = np.sqrt(counts[..., None] * levels * (1 - levels))
        errors = (at(levels * last + spread) - at(levels * last - spread)) / 2
        shown = batch[..., :SHOWN_RUNS] / plan.size
        return counts, mean / plan.size, variance / plan.size / plan.size, absent, at(levels * last), errors, shown
