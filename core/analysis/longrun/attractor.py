"""The verdict on one run, with its evidence."""

from dataclasses import dataclass, replace

import numpy as np

from core.analysis.cycles import Cycle, refine_cycle
from core.analysis.forcing import forcing_period, largest_step
from core.analysis.invasion import absent_groups, rate_on_cycle
from core.analysis.longrun import fates
from core.analysis.longrun.fates import Fates
from core.analysis.trajectory import Trajectory, why_undefined
from core.control import Control
from core.engine import lanes
from core.engine.field import compiled_jacobian
from core.engine.points import Points
from core.model.model import Model


@dataclass(frozen=True)
class Verdict:
    """`kind` is one of fates.KIND_NAMES. Numbers that do not apply are NaN."""

    model: Model
    kind: str
    extinct: dict[str, float]  # each with its long-run growth rate
    time: float  # how far the run was followed
    state: np.ndarray  # the equilibrium, a point of the cycle, or the end of the run
    exponent: float
    error: float
    period: float
    maxima: int
    maxima_of: str
    cycle: Cycle | None  # solved for exactly, where that succeeded
    trouble: str  # why the run could not go on


def find_attractor(model: Model, control: Control | None = None) -> Verdict:
    """Follow the run until it is in the linear pull of an equilibrium, repeats, fills a torus,
    parts steadily from its neighbours, or outgrows every scale; or else say "undecided"."""
    control, system, parameters = control or Control(), model.system, model.parameter_values
    step = largest_step(system, parameters, model.duration)
    fate = fates.decide(system, parameters[None], model.start[None], fates.FOR_VERDICTS, step, control)[0]
    end, kind, period = Points(fate.ends), int(fate.kind), float(fate.period)
    cycle = None
    if kind == fates.PERIODIC and not system.forced:
        cycle = refine_cycle(system, parameters, fate.state, period, control)
        period = cycle.period if cycle else period
    elif kind == fates.PERIODIC and (beat := forcing_period(system, parameters)):
        whole = round(period / beat) * beat
        period = whole if abs(whole - period) < 1e-4 * period else period
    rates = _growth_rates(model, fate, cycle)
    return Verdict(
        model,
        fates.KIND_NAMES[kind],
        {system.states[i]: float(rates[i]) for i in np.flatnonzero(fate.extinct)},
        float(end.times),
        end.values if np.isnan(fate.state).any() else fate.state,
        float(fate.exponent),
        float(fate.error),
        period,
        int(fate.maxima),
        system.states[int(fate.watched)],
        cycle,
        why_undefined(model, end.values, float(end.times))
        if fate.status == lanes.UNDEFINED and kind == fates.UNDECIDED
        else "",
    )


def _growth_rates(model: Model, fate: Fates, cycle: Cycle | None) -> np.ndarray:
    """The growth rate when rare, from the linearisation where there is one, else as measured."""
    system, rates = model.system, fate.decline.copy()
    if system.forced or not (cycle or fate.kind == fates.EQUILIBRIUM):
        return rates
    jacobian = compiled_jacobian(system)(fate.state, model.parameter_values)
    for group in absent_groups(jacobian, fate.extinct) if np.isfinite(jacobian).all() else ():
        rates[group] = (
            rate_on_cycle(cycle, group) if cycle else np.linalg.eigvals(jacobian[np.ix_(group, group)]).real.max()
        )
    return rates


def with_growth_warning(run: Trajectory, control: Control) -> Trajectory:
    """A run that ends far up and still rising gets a message, if it goes on without limit."""
    sizes = np.abs(run.values)
    soaring = (sizes[-1] == sizes.max(axis=0)) & (sizes[-1] > 100 * max(sizes[0].max(), 1e-300))
    if run.status != "finished" or not soaring.any() or find_attractor(run.model, control).kind != "unbounded":
        return run
    name = run.model.system.states[int(np.argmax(sizes[-1] * soaring))]
    return replace(
        run,
        message=(
            f"{name} grows without limit: the run is unbounded, and has reached {sizes[-1][soaring].max():.4g} so far."
        ),
    )
