"""How fast do neighbouring orbits part, in each direction?"""

from dataclasses import dataclass, replace

import numpy as np

from core import limits
from core.analysis.forcing import largest_step
from core.analysis.longrun.findings import Fates, Kind
from core.analysis.longrun.largest import largest_exponent
from core.analysis.longrun.pursuit import pursue
from core.analysis.longrun.rest_spectrum import exponents_at_rest
from core.analysis.longrun.stretching import Stretching
from core.analysis.structure import Structure, study
from core.analysis.trajectory import STATUS_NAMES, TOLERANCE
from core.control import Control
from core.engine import lanes
from core.engine.points import Points
from core.engine.recorder import Recording, record
from core.errors import InputError
from core.model.model import Model

_MOST_STEPS = 40_000_000
# Without a time to run for, the steps lie between these over the square of the number of states.
# The least is for irregular runs, whose errors are themselves uncertain at first.
_LEAST_WORK, _MOST_WORK = 8e6, 3e8
_FEWEST_STEPS, _MOST_DEFAULT_STEPS = 20_000, 8_000_000
# Converged: each error is below this share of its exponent, or of the smallest that is clearly not 0.
_WANTED_ERROR, _CLEARLY = 0.04, 5.0
_BLOCKS, _MOMENTS, _SHOWN_EVERY = 10, 20_000, 20
# The frame needs this share of the time to turn to the right directions.
_TURNING = 0.05
_ROUNDING = 1e-9
_TROUBLES = {
    lanes.BLOW_UP: "The run grows without limit, so it has no exponents.",
    lanes.UNDEFINED: "The equations become undefined along the run, so it has no exponents.",
}
_TOO_DEEP = "A population comes back from below 1e-270. That is too deep to follow a disturbance, and find exponents."
_HETEROCLINIC = "The run approaches a heteroclinic cycle. Its time averages have no limits, so it has no exponents."
_NO_JACOBIAN = "The run settles where the equations have no Jacobian, so it has no exponents."


@dataclass(frozen=True)
class Spectrum:
    model: Model
    exponents: np.ndarray  # descending; -inf where a direction closes altogether; empty if there are none
    errors: np.ndarray
    divergence: float  # the mean trace of the Jacobian, which the exponents add up to unless the rates jump
    times: np.ndarray
    estimates: np.ndarray  # at each of those times
    status: str
    message: str = ""
    exact_zeros: int = 0  # among the exponents, for conserved totals and counters
    converged: bool = True

    @property
    def dimension(self) -> float:
        """Kaplan and Yorke's, without the exact zeros. An exponent within its error of zero counts as zero."""
        if not (len(self.exponents) and self.model.system.is_ordinary):
            return np.nan
        exponents = np.where(np.abs(self.exponents) <= 2 * self.errors, 0.0, self.exponents)
        sums = np.cumsum(exponents)
        whole = int(np.sum(sums >= 0))
        part = float(sums[whole - 1] / -exponents[whole]) if 0 < whole < len(sums) else 0.0
        return whole + part - self.exact_zeros


def lyapunov_spectrum(
    model: Model, duration: float | None = None, transient: float | None = None, control: Control | None = None
) -> Spectrum:
    """The QR method on the variational equations (Benettin, Galgani, Giorgilli and Strelcyn).

    Without a transient it starts where the verdict leaves the run, and an equilibrium gives the real parts
    of its eigenvalues. Without a duration it goes on until the errors are small.
    """
    control, structure = control or Control(), study(model)
    if transient is not None and transient < 0:
        raise InputError("The transient cannot be negative.")
    for time in (duration, transient or None):
        if time is not None:
            limits.require_duration(time)
    if not structure.core.system.is_ordinary:
        return _largest_only(model, duration, transient, control)
    if transient is not None:
        run = _through_transient(structure.core, transient, control)
        if run.status in _TROUBLES:
            return _failed(model, run.status)
        return _measured(structure, run.end, duration, Kind.UNDECIDED, control)
    fate = pursue(structure.core, control).fate
    if fate.kind == Kind.UNBOUNDED or (fate.kind == Kind.UNDECIDED and fate.status == lanes.UNDEFINED):
        return _failed(model, lanes.BLOW_UP if fate.kind == Kind.UNBOUNDED else lanes.UNDEFINED)
    if fate.kind == Kind.HETEROCLINIC:
        return _failed(model, lanes.UNDEFINED, _HETEROCLINIC)
    if fate.kind == Kind.EQUILIBRIUM and not structure.core.system.forced:
        return _at_rest(structure, fate, duration, control)
    return _measured(structure, Points(fate.ends), duration, Kind(int(fate.kind)), control)


def _through_transient(core: Model, transient: float, control: Control) -> Recording:
    system, parameters = core.system, core.parameter_values
    options = lanes.Options(TOLERANCE, largest_step(system, parameters, core.duration), float(_MOST_STEPS), 0.0)
    return record(system, parameters, Points.at(core.start), transient, options, 10, control)


def _failed(model: Model, status: int, message: str = "") -> Spectrum:
    none = np.zeros(0)
    return Spectrum(
        model, none, none, np.nan, none, np.zeros((0, 0)), STATUS_NAMES[status], message or _TROUBLES[status]
    )


def _largest_only(model: Model, duration: float | None, transient: float | None, control: Control) -> Spectrum:
    found = largest_exponent(model, duration, transient, control)
    if found.status in _TROUBLES:
        return _failed(model, found.status, _TOO_DEEP * found.too_deep)
    message = "With delays or events, only the largest exponent is measured."
    exponent, error, estimates = np.array([found.exponent]), np.array([found.error]), found.estimates[:, None]
    return Spectrum(model, exponent, error, np.nan, found.times, estimates, STATUS_NAMES[found.status], message)


def _at_rest(structure: Structure, fate: Fates, duration: float | None, control: Control) -> Spectrum:
    with np.errstate(all="ignore"):
        exponents, how = exponents_at_rest(structure, fate, control)
    if np.isnan(exponents).any() or np.isposinf(exponents).any():
        return _failed(structure.model, lanes.UNDEFINED, _NO_JACOBIAN)
    times = np.linspace(0, duration or structure.model.duration, 11)[1:]
    estimates, errors = np.tile(exponents, (len(times), 1)), np.zeros(len(exponents))
    found = Spectrum(structure.model, exponents, errors, float(exponents.sum()), times, estimates, "finished", how)
    return _in_full(structure, found)


def _measured(structure: Structure, start: Points, duration: float | None, kind: Kind, control: Control) -> Spectrum:
    stretching = Stretching(structure, start, duration, control)
    work = max(structure.core.system.size, 3) ** 2
    least = _FEWEST_STEPS + (kind not in (Kind.EQUILIBRIUM, Kind.PERIODIC)) * _LEAST_WORK / work
    most = _MOST_STEPS if duration else min(_FEWEST_STEPS + _MOST_WORK / work, _MOST_DEFAULT_STEPS)
    while True:
        status = stretching.go_on()
        if status in _TROUBLES:
            return _failed(structure.model, status, _TOO_DEEP * stretching.too_deep)
        found = _estimate(structure, stretching, kind)
        enough = status == lanes.FINISHED if duration else found.converged and stretching.steps >= least
        if enough or stretching.steps >= most or status == lanes.FINISHED:
            break
        control.progress(max(stretching.steps / most, found.times[-1] / (duration or np.inf)))
        control.offer(_in_full(structure, found))
    if duration and not enough:
        message = f"Stopped after {found.times[-1]:.6g} time units, at the limit of {_MOST_STEPS:,} steps."
        found = replace(found, status="step-limit", message=message)
    elif not duration and not enough:
        found = replace(found, message="They converge slowly: give a longer time for smaller errors.")
    if not structure.core.system.forced:
        found = _with_exact_phase(found) if kind == Kind.PERIODIC else _with_warning(found)
    return _in_full(structure, found)


def _estimate(structure: Structure, stretching: Stretching, kind: Kind) -> Spectrum:
    """Each exponent is the slope of its accumulated stretch, and its error comes from ten blocks."""
    history = np.vstack(stretching.history)
    times = np.linspace(0, history[-1, 0], _MOMENTS + 1)[1:]
    totals = np.column_stack([np.interp(times, history[:, 0], column) for column in history.T[1:]])
    aligned = np.arange(int(_TURNING * _MOMENTS), _MOMENTS)

    def slope(part: np.ndarray) -> np.ndarray:
        """For each moment, since the square of a time could overflow."""
        centred = part - part.mean()
        return centred / (centred @ centred) @ totals[part]

    slopes, closed = slope(aligned) / times[0], stretching.closed
    blocks = np.array([slope(part)[1:] for part in np.array_split(aligned, _BLOCKS)])
    errors = np.hypot.reduce(blocks - blocks.mean(axis=0)) / np.sqrt(_BLOCKS * (_BLOCKS - 1)) / times[0]
    errors += _ROUNDING * np.abs(slopes[1:] * ~closed).max(initial=0)
    exponents, errors = np.where(closed, -np.inf, slopes[1:]), np.where(closed, 0.0, errors)
    order, shown = np.argsort(exponents)[::-1], slice(_SHOWN_EVERY - 1, None, _SHOWN_EVERY)
    estimates = np.where(closed, -np.inf, totals[shown, 1:] / times[shown, None])[:, order]
    found = Spectrum(
        structure.model, exponents[order], errors[order], float(slopes[0]), times[shown], estimates, "finished"
    )
    return replace(found, converged=_has_converged(found, kind, stretching.pace))


def _has_converged(found: Spectrum, kind: Kind, pace: float) -> bool:
    """An exponent near 0 is measured against the chaotic one; else against the smallest that is clearly not 0;
    and if there is none such, against a small share of the run's fastest rate."""
    sizes = np.abs(found.exponents)
    clear = sizes > _CLEARLY * found.errors
    chaotic = np.any(clear & (found.exponents > 0)) and kind != Kind.PERIODIC
    yardstick = (
        found.exponents[0] if chaotic else sizes[clear & (found.exponents < 0)].min(initial=_WANTED_ERROR * pace)
    )
    return bool(np.all(found.errors <= _WANTED_ERROR * np.maximum(sizes, yardstick)))


def _with_exact_phase(found: Spectrum) -> Spectrum:
    """Along a cycle the exponent is 0. What was measured there shows how far the others may be out."""
    along = np.arange(len(found.exponents)) == np.abs(found.exponents).argmin()
    errors = np.where(along | np.isinf(found.exponents), 0.0, found.errors + np.abs(found.exponents[along]))
    return replace(found, exponents=np.where(along, 0.0, found.exponents), errors=errors)


def _with_warning(found: Spectrum) -> Spectrum:
    none_is_zero = np.all(np.abs(found.exponents) > _CLEARLY * found.errors)
    if not none_is_zero or not np.any(found.exponents > 0):
        return found
    warning = "None of these is zero, so the run is lingering by an unstable equilibrium: this is not chaos."
    return replace(found, message=f"{found.message} {warning}".strip())


def _in_full(structure: Structure, found: Spectrum) -> Spectrum:
    """With an exact zero for each total and each counter, so that there is an exponent for each state."""
    zeros = len(structure.model.states) - len(found.exponents)
    places = [int(np.sum(found.exponents > 0))] * zeros
    exponents, errors, estimates = (
        np.insert(values, places, 0.0, axis=-1) for values in (found.exponents, found.errors, found.estimates)
    )
    return replace(found, exponents=exponents, errors=errors, estimates=estimates, exact_zeros=zeros)
