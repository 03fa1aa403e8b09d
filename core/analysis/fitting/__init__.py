"""Which values make the model agree with the document's observations, and how sure are they?"""

import math
from dataclasses import dataclass, replace

import numpy as np

from core.analysis.fitting._curves import fitted_series
from core.analysis.fitting._data import gather
from core.analysis.fitting._descent import Reached
from core.analysis.fitting._intervals import Intervals, intervals
from core.analysis.fitting._likelihood import LIKELIHOODS, TINY
from core.analysis.fitting._optimum import TIE, Optimum, optimum_among, polished
from core.analysis.fitting._predictor import Predictor
from core.analysis.fitting._problem import Precision, Problem
from core.analysis.fitting._reproduction import reproduction_estimate
from core.analysis.fitting._search import search
from core.analysis.fitting._space import space_of
from core.analysis.fitting._starts import Starts, observed_states
from core.analysis.fitting.matching import date_origin, measures, start_time
from core.analysis.fitting.results import Estimate, Evidence, Fit
from core.analysis.forcing import largest_step
from core.analysis.timing import require_sound_times
from core.analysis.trajectory import simulate
from core.control import Control
from core.engine.lanes import Options
from core.errors import InputError, quoted
from core.model.model import Model
from core.model.settings.fitting import FitSettings

# The search cuts a run short after so many steps, and as many again for each observed time.
_SEARCH_STEPS, _STEPS_BY_TIME = 1500, 10
# In the search, a step may be this many times as long as a forced model's usually is.
_ROUGH_STRIDE = 8
# The last fits may take this many times the steps of the best, and at least the second.
_STEPS_IN_HAND, _FINE_STEPS, _MOST_STEPS = 10, 5_000, 5_000_000
# Of the search's fits, those are polished that are within this many units of cost of its best.
_PROMISING, _MOST_POLISHED = 10, 8
_MOST_RESTARTS, _MOST_RIVALS = 3, 3
_SEARCHED, _POLISHED, _PROFILED = 0.7, 0.75, 0.9


def fit_model(model: Model, control: Control | None = None) -> Fit:
    """Fit what the model's `FitSettings` leave free to its observations, by maximum likelihood.

    The current values are only one guess among many. Noise in the equations is left out.
    """
    control = control or Control()
    with np.errstate(all="ignore"):  # wild values are tried on purpose
        job = _prepared(model, control)
        chance = np.random.default_rng(abs(job.settings.seed))

        def show(point: np.ndarray, share: float) -> None:
            control.progress(_SEARCHED * share)
            control.partial(lambda: job.result(job.fine(point), point))

        found = search(job.rough, Starts(model, job.rough, chance), chance, show)
        if not len(found.best.points):
            raise InputError(_why_nothing_runs(model, job.rough))
        optimum, bounds, others = _settled(job, found.best)
        control.progress(_PROFILED)
        is_exact = bool(optimum.problem.unit(optimum.cost) > optimum.cost and not _counts(job.settings))
        rivals = _rivals(optimum, bounds, others)
        return replace(
            job.result(optimum.problem, optimum.point, optimum),
            estimates=bounds.estimates,
            evidence=Evidence(found.starts, found.agreeing, optimum.has_exact_slopes, is_exact, rivals),
            tangles=bounds.tangles,
            unbounded=bounds.unbounded,
            reproduction=reproduction_estimate(model, optimum, bounds.walks),
        )


@dataclass(frozen=True)
class _Job:
    model: Model
    settings: FitSettings
    start: float
    left_out: int
    rough: Problem

    def fine(self, point: np.ndarray) -> Problem:
        """To full accuracy, with steps enough for the neighbourhood of this point."""
        system, span = self.rough.predictor.system, float(self.rough.data.times.max())
        parameters = self.rough.space.all_values(point[None])[0, : len(system.parameters)]
        options = Options(Precision.FINE.tolerance, largest_step(system, parameters, span), float(_MOST_STEPS), 0.0)
        problem = replace(self.rough, precision=Precision.FINE, options=options)
        steps = max(_STEPS_IN_HAND * int(problem.run(point)[1][0]), _FINE_STEPS)
        return replace(problem, options=options._replace(step_limit=float(min(steps, _MOST_STEPS))))

    def result(self, problem: Problem, point: np.ndarray, optimum: Optimum | None = None) -> Fit:
        likelihood, values, predicted = problem.likelihood, problem.space.named(point), problem.run(point)[0]
        linked = likelihood.link(predicted)
        log_likelihood = likelihood.log_likelihood(linked)
        misses = problem.data.values - predicted if _counts(self.settings) else likelihood.target - linked
        return Fit(
            self.model.with_values(values),
            self.settings,
            self.start,
            date_origin(self.model),
            tuple(Estimate(name, value) for name, value in values.items()),
            fitted_series(problem, point, self.start, optimum),
            float(misses @ misses),
            log_likelihood,
            2 * (len(values) + likelihood.further_estimates - log_likelihood),
            likelihood.scatter(linked, optimum.freedom) if optimum else math.nan,
            self.left_out,
        )


def _counts(settings: FitSettings) -> bool:
    return settings.errors in ("poisson", "negative-binomial")


def _prepared(model: Model, control: Control) -> _Job:
    settings, start = model.settings(FitSettings), start_time(model)
    settings = replace(settings, free=tuple(dict.fromkeys(settings.free)))
    for name in settings.free:
        model.quantity(name)
    require_sound_times(model)
    counted, used = measures(model)
    data, left_out = gather(model, used, start, settings.errors)
    if len(settings.free) > len(data):
        raise InputError(
            f"There are more free values ({len(settings.free)}) than observations ({len(data)}). "
            "Free fewer, or add data."
        )
    sizes = {name: float(np.abs(part.values).mean()) for name, part in observed_states(used, data).items()}
    space, span = space_of(counted, settings, sizes), float(data.times.max())
    stride = _ROUGH_STRIDE * largest_step(counted.system, counted.parameter_values, span)
    steps = _SEARCH_STEPS + _STEPS_BY_TIME * len(np.unique(data.times)) + 2 * span / stride
    options = Options(Precision.ROUGH.tolerance, stride, float(steps), math.inf)
    predictor, likelihood = Predictor(counted.system, used, data), LIKELIHOODS[settings.errors](data)
    return _Job(
        model, settings, start, left_out, Problem(space, predictor, likelihood, Precision.ROUGH, options, control)
    )


def _settled(job: _Job, found: Reached) -> tuple[Optimum, Intervals, Reached]:
    """The optimum, its intervals, and the other fits. Should a profile meet a better fit, that takes its place."""
    problem = job.fine(found.points[0])
    promising = found.points[found.costs <= found.costs[0] + _PROMISING * job.rough.unit(found.costs[0])]
    reached = polished(problem, promising[:_MOST_POLISHED])
    if np.isinf(reached.costs).all():
        raise InputError(_why_nothing_runs(job.model.with_values(problem.space.named(found.points[0])), problem))
    for _ in range(_MOST_RESTARTS):
        optimum = optimum_among(problem, reached)
        _require_possible(job, problem, optimum.point)
        problem.control.progress(_POLISHED)
        problem.control.partial(lambda best=optimum: job.result(problem, best.point, best))  # type: ignore[misc]
        met = (bounds := intervals(optimum)).best_met
        if met is None or met.costs[0] >= optimum.cost - 100 * TIE * problem.unit(optimum.cost):
            break
        reached += polished(problem, met.points)
    return optimum, bounds, reached


def _rivals(optimum: Optimum, bounds: Intervals, others: Reached) -> tuple[dict[str, float], ...]:
    accepted = others[others.costs <= optimum.cost + optimum.threshold].best(_MOST_POLISHED)
    named = map(optimum.problem.space.named, accepted.points)
    outside = [v for v in named if any(v[e.name] < e.low or v[e.name] > e.high for e in bounds.estimates)]
    different = {tuple(f"{value:.2g}" for value in values.values()): values for values in outside}
    return tuple(different.values())[:_MOST_RIVALS]


def _require_possible(job: _Job, problem: Problem, point: np.ndarray) -> None:
    """A count, or a value under a logarithm, cannot come from a mean of 0."""
    data, predicted = problem.data, problem.run(point)[0]
    for k in np.flatnonzero((predicted <= TINY) & (data.values > 0) & (job.settings.errors != "normal")):
        measure = problem.predictor.measures[data.columns[k]]
        raise InputError(
            f"{quoted(measure.column)} is {data.values[k]:g} at time {data.times[k] + job.start:g}, where the model "
            f"gives {predicted[k]:.3g} at best, and these errors need more than 0. Free the start, let the model "
            "start earlier, or use least squares."
        )


def _why_nothing_runs(model: Model, problem: Problem) -> str:
    run = simulate(model, float(problem.data.times.max()), 2, problem.control)
    reason = run.message if run.status != "finished" else "A column's formula has no value at some of its times."
    return f"No values were found for which the model can be compared with all the data. {reason}"
