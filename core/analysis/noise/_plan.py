"""How a model's runs are made: by which method and with what steps, as a few trial runs show."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core import limits
from core.analysis.kinds import Analysis, require
from core.analysis.noise._processes import clock_readings, individual_process, noisy_process, with_method
from core.analysis.noise._times import timetable_for
from core.analysis.timing import require_sound_times
from core.control import Control
from core.engine.chance import layout
from core.engine.chance.herd import Herd, Runs
from core.engine.chance.layout import WIDTH, Fault
from core.engine.chance.process import Method, Process
from core.errors import InputError
from core.model.model import Model
from core.model.noise import has_noise
from core.model.settings.noise import EnsembleSettings

MOST_RUNS = 1_000_000
# Doubles hold every whole number up to here.
_MOST_INDIVIDUALS = 1e15
# With noise a population may never reach 0, so it counts as extinct below this share of its start.
_EXTINCT_SHARE = 1e-9
# Steps in one run. Each limit is some seconds of work for a group of lanes.
_MOST_STEPS = {Method.DIFFUSION: 1e7, Method.JUMPS: 2e8, Method.LEAPS: 2e7}
# Runs of more events than the first leap, if that is quicker; and so do all, if any passes the second.
_MANY_EVENTS, _TOO_MANY_EVENTS = 300_000, 10_000_000
_EVENTS_FOR_A_LEAP = 10
# As a share of a state's change, at the longest leaps. It falls with the square of their length.
_BIAS_OF_LEAPS = 2e-4
# Halving the steps must move no statistic, significantly, by more than this share of its sampling error.
_TOLERATED, _SIGNIFICANT = 0.3, 3.0
# Where runs hardly differ, this share of a state's size is accuracy enough; and the second, to tell who dies out.
_ACCURACY, _ROUGH_ACCURACY = 1e-6, 1e-3
_FINEST = 2.0**-7
_CHECKED_TIMES = 8
_FEWEST_TRIALS, _MOST_TRIALS, _RUNS_FOR_A_TRIAL = 64, 4096, 8


@dataclass(frozen=True)
class Plan:
    model: Model
    process: Process
    duration: float
    samples: int
    fineness: float = 1.0
    may_leap: bool = False
    checked: bool = True  # False if the finest steps still changed the answer

    @cached_property
    def settings(self) -> EnsembleSettings:
        return self.model.settings(EnsembleSettings)

    @property
    def size(self) -> float:
        """What the engine holds for one unit of a state."""
        return self.settings.size if self.settings.individuals else 1.0

    @cached_property
    def start(self) -> np.ndarray:
        return np.round(self.model.start * self.size) if self.settings.individuals else self.model.start

    @cached_property
    def least(self) -> np.ndarray:
        """At or below this, a state is extinct. A signed one never is."""
        start, given = self.start, self.settings.extinct_below
        if given:
            least = np.full(len(start), np.nextafter(given * self.size, 0))
        elif self.settings.individuals or given == 0:
            least = np.zeros(len(start))
        else:
            least = _EXTINCT_SHARE * np.where(start > 0, start, start[start > 0].min() if start.max() > 0 else 0.0)
        return np.where(self.model.system.populations, least, -np.inf)

    def runs(self, count: int) -> Runs:
        most = _TOO_MANY_EVENTS if self.may_leap else _MOST_STEPS[self.process.method]
        values = self.model.parameter_values, self.start, self.least
        return Runs(np.arange(count), self.settings.seed, *values, self.size, self.fineness, most)

    def herd(self, runs: Runs) -> Herd:
        return Herd(
            self.process, timetable_for(self.model, self.process, self.duration, self.samples, self.fineness), runs
        )

    def mended(self, faults: np.ndarray) -> Plan | None:
        """Another plan, if these faults are this one's and not the model's."""
        if self.may_leap and Fault.STEP_LIMIT in faults:
            return replace(self, process=with_method(self.process, Method.LEAPS), may_leap=False)
        if Fault.RATE_ESCAPED not in faults:
            return None
        if self.fineness <= _FINEST:
            raise InputError("Individuals cannot be run exactly: a rate changes with t too abruptly to be bounded.")
        return replace(self, fineness=self.fineness / 4)


def require_served(model: Model) -> None:
    require(Analysis.INDIVIDUALS if model.settings(EnsembleSettings).individuals else Analysis.ENSEMBLES, model)


def first_plan(model: Model, duration: float, samples: int) -> Plan:
    """Before any trial."""
    settings = model.settings(EnsembleSettings)
    limits.require_duration(duration)
    require_sound_times(model)
    if settings.extinct_below is not None and settings.extinct_below < 0:
        raise InputError(f"The size below which a population is extinct cannot be {settings.extinct_below:g}.")
    if not settings.individuals:
        if not has_noise(model):
            raise InputError("This model has no noise. Add some, in a [noise] table, or run it as individuals.")
        return Plan(model, noisy_process(model), duration, samples)
    if not settings.size > 0:
        raise InputError(f"The system size must be above 0, not {settings.size:g}.")
    limits.require_at_most(float(np.abs(model.start).max()) * settings.size, _MOST_INDIVIDUALS, "individuals")
    # A leap could pass an event's threshold unseen.
    may_leap = not (settings.exact or any(rule.when for rule in model.system.events))
    return Plan(model, individual_process(model), duration, samples, may_leap=may_leap)


def require_whole_counts(plan: Plan) -> None:
    """With a system size, a start is rounded; but not to nobody."""
    clocks = clock_readings(plan.model)
    for (name, state), count in zip(plan.model.states.items(), plan.start, strict=True):
        fractional = count != state.value if plan.size == 1 else count == 0 and state.value != 0
        if plan.settings.individuals and fractional and name not in clocks:
            raise InputError(
                f"{name} starts at {state.value * plan.size:.15g} individuals, which is not a whole number. Give whole "
                f"counts, or a {'' if plan.size == 1 else 'larger '}system size to turn densities into counts.",
                name,
            )


def tried(plan: Plan, runs: int, control: Control, only_losses: bool = False) -> Plan:
    """With the method and the steps that so many runs need, for all their statistics or only for who dies out."""
    if runs < 1:
        raise InputError(f"At least 1 run is needed, not {runs}.")
    limits.require_at_most(runs, MOST_RUNS, "runs")
    if plan.process.method is Method.JUMPS:
        plan = _exact_or_leaping(plan, control)
    if plan.process.method is Method.JUMPS:
        return plan
    _require_within_reach(plan, _reach(plan, _MANY_EVENTS, control), _MANY_EVENTS)
    count = int(np.clip(runs // _RUNS_FOR_A_TRIAL, _FEWEST_TRIALS, _MOST_TRIALS))
    coarse, steps = _trial(plan, count, control)
    if (
        plan.process.method is Method.LEAPS
        and not only_losses
        and (fineness := _fine_enough_to_leap(plan, coarse, runs)) < 1
    ):
        plan = replace(plan, fineness=fineness)
        coarse, steps = _trial(plan, count, control)
    while plan.fineness > _FINEST and 4 * steps < _MOST_STEPS[plan.process.method]:
        finer = replace(plan, fineness=plan.fineness / 2)
        fine, steps = _trial(finer, count, control)
        if _agree(coarse, fine, plan.least, runs, _ROUGH_ACCURACY if only_losses else _ACCURACY):
            return plan
        plan, coarse = finer, fine
    return replace(plan, checked=False)


def _fine_enough_to_leap(plan: Plan, trial: np.ndarray, runs: int) -> float:
    """Leaps of two lengths do not share their luck, so halving shows only a gross bias. This bounds a subtle one."""
    sound = trial[..., np.isfinite(trial).all(axis=(0, 1))]
    if sound.shape[-1] < 2:
        return 1.0
    with np.errstate(all="ignore"):
        errors = sound.std(-1) / np.sqrt(runs) / np.abs(sound.mean(-1) - plan.start)
    allowed = _TOLERATED * errors[errors > 0].min(initial=1.0)
    return float(np.clip(np.sqrt(allowed / _BIAS_OF_LEAPS), 4 * _FINEST, 1.0))


def _exact_or_leaping(plan: Plan, control: Control) -> Plan:
    exact = _reach(plan, _MANY_EVENTS, control)
    if exact == 1:
        return plan
    leaping = replace(plan, process=with_method(plan.process, Method.LEAPS), may_leap=False)
    if plan.may_leap and _reach(leaping, _MANY_EVENTS // _EVENTS_FOR_A_LEAP, control) > exact:
        return leaping
    _require_within_reach(plan, exact, _MANY_EVENTS)
    return replace(plan, may_leap=False)


def _reach(plan: Plan, steps: int, control: Control) -> float:
    """The share of the time that a few runs get through in so many steps."""
    herd = plan.herd(replace(plan.runs(WIDTH), most_steps=steps)).finish(control)
    stopped = herd.row(layout.TIME)[herd.row(layout.FAULT) == Fault.STEP_LIMIT]
    return float(stopped.mean()) / plan.duration if len(stopped) else 1.0


def _require_within_reach(plan: Plan, reach: float, steps: int) -> None:
    most = _MOST_STEPS[plan.process.method]
    if reach * most < steps:
        what, cause = ("events", "a smaller system size") if plan.settings.individuals else ("steps", "slower rates")
        raise InputError(
            f"Each run would take more than the limit of {most:,.0f} {what}: the first {steps:,} reach only "
            f"t = {reach * plan.duration:.3g}. Try a shorter time, or {cause}."
        )


def _trial(plan: Plan, count: int, control: Control) -> tuple[np.ndarray, float]:
    """(times, states, runs) at a few times, and the steps that a run took."""
    herd, kept, seen = plan.herd(plan.runs(count)), [], 0
    picks = np.unique(np.ceil((plan.samples - 1) * np.linspace(0, 1, _CHECKED_TIMES + 1)[1:] ** 2).astype(int))
    for batch in herd.samples(control):
        kept.append(batch[picks[(picks >= seen) & (picks < seen + len(batch))] - seen])
        seen += len(batch)
    return np.concatenate(kept), float(herd.row(layout.STEPS).mean())


def _agree(coarse: np.ndarray, fine: np.ndarray, least: np.ndarray, runs: int, accuracy: float) -> bool:
    """In the means, the variances and the shares extinct. Both sets of runs had the same noise."""
    sound = np.isfinite(coarse + fine).all(axis=(0, 1))
    if (count := np.count_nonzero(sound)) < 2:
        return True
    both = np.array([coarse[..., sound], fine[..., sound]])
    extinct = (both <= least[:, None]) * 1.0
    both /= np.abs(both).max(axis=(0, 1, 3), keepdims=True) + np.finfo(float).tiny
    for (one, other), floor in (
        (both, accuracy),
        ((both - both.mean(-1, keepdims=True)) ** 2, accuracy**2),
        (extinct, 0),
    ):
        shift = np.abs((one - other).mean(-1)) - _SIGNIFICANT * (one - other).std(-1) / np.sqrt(count)
        if np.any(shift > _TOLERATED * other.std(-1) / np.sqrt(runs) + floor):
            return False
    return True
