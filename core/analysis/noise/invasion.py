"""How fast would what is absent grow under noise, while those that are present fluctuate?

A trace of it is run with the whole model, and scaled back before it can matter. Its mean growth in
the logarithm is the rate of Schreiber, Benaïm and Atchadé, "Persistence in fluctuating environments".
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from core.analysis.forcing import forcing_period
from core.analysis.noise._plan import Plan, first_plan
from core.analysis.noise._processes import noisy_process
from core.analysis.structure.sizes import usual_sizes
from core.control import Control
from core.engine.field import compiled_jacobian
from core.model.functions import evaluate
from core.model.model import Model
from core.model.noise import noise_formula, noise_of
from core.model.settings.noise import EnsembleSettings

_TRACE = 1e-100
_RUNS = 512
# A run lasts this many of the slowest time scales, within these bounds in the fastest. Its first quarter is dropped.
_SLOW_SCALES, _FEWEST_FAST_SCALES, _MOST_FAST_SCALES = 60, 400, 8000
# The trace is scaled back after this many of the fastest, long before it could overflow or matter.
_SCALES_BETWEEN_RESCALINGS = 40
_FEWEST_LOOKS = 128
SIGNIFICANT = 3.0
_MOST_REFINEMENTS = 2
_NEGLIGIBLE = 1e-9
_MOST_LOOKS = 1e6


@dataclass(frozen=True)
class NoisyRate:
    """`error` is the standard error, with that of the steps. `lost` are residents that noise itself drives out."""

    rate: float
    error: float
    lost: tuple[str, ...] = ()


def noisy_rate(
    model: Model, state: np.ndarray, invaders: tuple[str, ...], noiseless: float, at_rest: bool, control: Control
) -> NoisyRate:
    """From `state`, which is `at_rest` or on a cycle. NaN if the invaders' noise does not fade, or never repeats."""
    group = np.array([name in invaders for name in model.states])
    trace = _TRACE * usual_sizes(model) * group
    sizes, fainter = (_noise_sizes(model, state + share * trace) for share in (1.0, 1e-20))
    if not _repeats(model) or not np.all(np.abs(fainter[group]) <= 2e-20 * np.abs(sizes[group])):
        return NoisyRate(math.nan, math.nan)
    if not math.isfinite(noiseless):
        return NoisyRate(noiseless, 0.0)
    with np.errstate(over="ignore", invalid="ignore"):
        variance = float(np.sum((sizes[group] / trace[group, None]) ** 2))
    if not math.isfinite(variance):
        return NoisyRate(math.nan, math.nan)
    if at_rest and (len(invaders) == 1 or not variance) and _stays_at_rest(model, state):
        return NoisyRate(noiseless - variance / 2, 0.0)
    begun = _as_noise(model).with_start(state + trace)
    plan = _plan(begun.with_history({}) if model.system.delays else begun, state, group, max(variance, abs(noiseless)))
    return _refined(plan, state, trace, control) if plan else NoisyRate(math.nan, math.nan)


def _as_noise(model: Model) -> Model:
    return model.adjusted(EnsembleSettings, individuals=False, extinct_below=None)


def _period(model: Model) -> float | None:
    """Of the equations, the events and the noise together."""
    process = noisy_process(model)
    whole = process.system.derived(tuple(process.formulas), process.system.parameters).with_events(
        process.system.events
    )
    return forcing_period(whole, np.append(model.parameter_values, np.ones(len(process.reads))))


def _repeats(model: Model) -> bool:
    return not noisy_process(model).timed or _period(model) is not None


def _stays_at_rest(model: Model, state: np.ndarray) -> bool:
    """Then a lone invader meets constant noise, which costs it half its variance."""
    timeless = model.system.is_ordinary and not noisy_process(model).timed and not noisy_process(model).reads
    return timeless and not _noise_sizes(model, state)[(state != 0) | ~model.system.populations].any()


def _noise_sizes(model: Model, state: np.ndarray) -> np.ndarray:
    """(states, terms). The time is one of no note, where no wave is likely to be 0."""
    terms, system = noise_of(model), model.system
    scope, sizes = (
        system.scope(model.parameter_values, state, 0.371 * model.duration),
        np.zeros((len(state), len(terms))),
    )
    for k, term in enumerate(terms):
        sizes[system.states.index(term.state), k] = evaluate(noise_formula(model, term), scope)
    return np.where(np.isnan(sizes), 0.0, sizes)


def _plan(model: Model, state: np.ndarray, group: np.ndarray, pace: float) -> Plan | None:
    """None if one period of the forcing holds too many of the fastest times."""
    system, parameters = model.system, model.parameter_values
    jacobian = np.nan_to_num(compiled_jacobian(system)(model.start, parameters), posinf=0, neginf=0)
    present = (state != 0) | ~system.populations
    residents, own = (np.linalg.eigvals(jacobian[np.ix_(part, part)]) for part in (present, group))
    fast = max(np.abs([*residents, *own]).max(), pace) or 1 / model.duration
    settling = np.abs([*residents.real, *(own.real - own.real.max())])
    scope = system.scope(parameters)
    lags = [float(evaluate(read.lag, scope)) for read in system.delayed_reads]
    slowest = max([1 / settling[settling > _NEGLIGIBLE * fast].min(initial=fast), *lags])
    duration = float(np.clip(_SLOW_SCALES * slowest, _FEWEST_FAST_SCALES / fast, _MOST_FAST_SCALES / fast))
    if period := _period(model):
        duration = 4 * period * max(float(np.ceil(duration / period / 4)), 2)
    looks = max(duration * float(fast) / _SCALES_BETWEEN_RESCALINGS, _FEWEST_LOOKS)
    return first_plan(model, duration, 4 * math.ceil(looks / 4) + 1) if looks < _MOST_LOOKS else None


def _refined(plan: Plan, state: np.ndarray, trace: np.ndarray, control: Control) -> NoisyRate:
    """Longer if the rate is still drifting, or not clearly of either sign; finer if the steps matter."""
    for attempt in range(_MOST_REFINEMENTS + 1):
        finer = replace(plan, fineness=plan.fineness / 2)
        (coarse, _, _), (fine, drift, lost) = (_measured(own, state, trace, control) for own in (plan, finer))
        if not np.isfinite([coarse, fine]).all():
            return NoisyRate(-math.inf, 0.0) if np.all(fine == -np.inf) else NoisyRate(math.nan, math.nan)
        rate, sampling, steps = float(fine.mean()), _error(fine), abs(float((fine - coarse).mean()))
        drifts = abs(drift.mean()) > SIGNIFICANT * _error(drift) + _NEGLIGIBLE * abs(rate)
        error = math.hypot(sampling, steps, drift.mean() * drifts)
        if attempt == _MOST_REFINEMENTS or lost or (abs(rate) > 10 * SIGNIFICANT * error and not drifts):
            break
        longer = replace(plan, duration=2 * plan.duration, samples=2 * plan.samples - 1)
        plan = finer if steps > sampling and not drifts else longer
    return NoisyRate(rate, error, lost)


def _error(values: np.ndarray) -> float:
    return float(values.std(ddof=1) / math.sqrt(len(values)))


def _measured(
    plan: Plan, state: np.ndarray, trace: np.ndarray, control: Control
) -> tuple[np.ndarray, np.ndarray, tuple[str, ...]]:
    """Each run's rate; that of its second quarter less that of its second half; and the residents that most lose."""
    herd, group = plan.herd(replace(plan.runs(_RUNS), least=np.zeros(len(state)))), trace != 0
    others_absent = (state == 0) & plan.model.system.populations & ~group
    growth, logs, wanders = np.zeros(_RUNS), list[np.ndarray](), list[np.ndarray]()
    with np.errstate(all="ignore"):
        for (now,) in herd.samples(control, batch=1):
            size = (now[group] / trace[group, None]).mean(axis=0)
            growth = growth + np.log(size)
            herd.rescale(np.where(group[:, None], np.where(size > 0, 1 / size, 1.0), ~others_absent[:, None]))
            logs.append(growth)
            wanders.append(herd.wander)

        def rate(first: int, last: int) -> np.ndarray:
            """Less what the sources explain, whose mean is 0. A taper keeps a part of a cycle from counting."""
            early, late = (quarter * (plan.samples - 1) // 4 for quarter in (first, last))
            weights = np.ones(late - early) if _period(plan.model) else np.hanning(late - early + 2)[1:-1]
            change, luck = (
                np.diff(seen[early : late + 1], axis=0).T @ weights / weights.mean() for seen in (logs, wanders)
            )
            if np.isfinite(change).all():
                change = change - luck @ np.linalg.lstsq(luck - luck.mean(axis=0), change - change.mean())[0]
            return change / (plan.duration * (last - first) / 4)

        gone = (state > 0) & plan.model.system.populations & (np.median(now, axis=1) <= _NEGLIGIBLE * state)
        return rate(1, 4), rate(1, 2) - rate(2, 4), tuple(np.array(plan.model.system.states)[gone].tolist())
