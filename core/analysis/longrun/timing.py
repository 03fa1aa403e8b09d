"""What a verdict must know about the forcing of each run."""

from dataclasses import replace

import numpy as np

from core.analysis.forcing import forcing_period, timing_parameters
from core.analysis.longrun.linearised import NEGLIGIBLE, Equations
from core.model.functions import evaluate
from core.model.switches import SwitchKind, pieces_of
from core.model.syntax import TIME, Call, names_in, walk
from core.model.system import System

_PHASES = np.arange(1, 13) * 0.618034 % 1
_FAR_FUTURE = 1e100
# Equations that differ by less than this share from one moment to another do not depend on time.
_TIMELESS = 1e-9


def beats_of(system: System, parameters: np.ndarray) -> np.ndarray:
    """The period of the forcing for each row of parameters; NaN where there is none."""
    if not system.forced:
        return np.full(len(parameters), np.nan)
    telling = parameters * timing_parameters(system)
    if len(telling) and np.all(telling == telling[0]):  # as is usual, and sorting the rows is slow
        return np.full(len(parameters), forcing_period(system, parameters[0]) or np.nan)
    _, firsts, kinds = np.unique(telling, axis=0, return_index=True, return_inverse=True)
    return np.array([forcing_period(system, parameters[first]) or np.nan for first in firsts])[kinds]


def effective_beats(equations: Equations, states: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """Forcing of amplitude 0 sets no beat. Pulses always do, as they could hide between the moments tried."""
    switches = pieces_of(equations.system).switches
    if np.isnan(beats).all() or equations.system.events or any(TIME in names_in(switch.guard) for switch in switches):
        return beats
    moments = _later_moments(equations.times, beats)
    rates = replace(equations, times=moments).rates(np.broadcast_to(states, (len(moments), *states.shape)))
    return np.where(np.all(rates == rates[0], axis=(0, 2)), np.nan, beats)


def rests_for_ever(
    equations: Equations, states: np.ndarray, moving: np.ndarray, peaks: np.ndarray, beats: np.ndarray
) -> np.ndarray:
    """True where an equilibrium of the present moment is one at later moments too. Unless the forcing
    repeats, its slopes must stay the same as well."""
    slopes, rests = equations.jacobians(states, moving), np.ones(len(states), bool)
    if any(rule.every for rule in equations.system.events):  # only a whole period can show what pulses do
        rests = ~np.isnan(beats)
    gross = (np.abs(slopes) * np.where(equations.system.populations, states, peaks)[:, None, :]).sum(axis=2)
    for moments in _later_moments(equations.times, beats):
        later = replace(equations, times=moments)
        rests &= np.all(np.abs(later.rates(states)) <= _TIMELESS * gross + NEGLIGIBLE * peaks, axis=1)
        same_slopes = np.isclose(later.jacobians(states, moving), slopes, _TIMELESS, NEGLIGIBLE).all(axis=(1, 2))
        rests &= same_slopes | ~np.isnan(beats)
    return rests


def switch_to_come(equations: Equations, states: np.ndarray) -> np.ndarray:
    """True while a switch that time throws only once, such as the start of a lockdown, lies ahead."""
    pieces, known = pieces_of(equations.system), {*equations.system.parameters, TIME}
    once = [
        k
        for k, switch in enumerate(pieces.switches)
        if switch.kind is not SwitchKind.COUNT
        and known.issuperset(names_in(switch.guard))
        and not any(isinstance(node, Call) for node in walk(switch.guard))
    ]
    if not once:
        return np.zeros(len(states), bool)
    now, later = (pieces.positions(states, equations.parameters, time) for time in (equations.times, _FAR_FUTURE))
    return (now != later)[:, once].any(axis=1)


def event_to_come(equations: Equations) -> np.ndarray:
    """True while a listed time, or the first of a periodic event, lies ahead."""
    scope, ahead = equations.system.scope(equations.parameters.T), np.zeros(len(equations.times), bool)
    for rule in equations.system.events:
        for time in filter(None, (rule.first, *rule.at)):
            ahead |= evaluate(time, scope) >= equations.times
    return ahead


def _later_moments(times: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """(moments, runs): through one beat or, with none, up to a thousand times as late."""
    phases = _PHASES[:, None]
    return np.where(np.isnan(beats), times * 1000**phases, times + beats * phases)
