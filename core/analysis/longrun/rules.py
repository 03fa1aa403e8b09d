"""One rule for each verdict, as docs/methods/verdict.md lists them. The first that holds for a run decides it."""

from collections.abc import Callable

import numpy as np

from core.analysis.longrun.effort import SHOWN
from core.analysis.longrun.findings import Finding, Ground, Kind
from core.analysis.longrun.motion import SMALL, Motion
from core.analysis.longrun.window import Window
from core.engine import lanes

# A state has stopped if it has travelled less than this share of the tolerance for repeats.
_STOPPED = 1e-2
# A run chatters about a switch each time it starts on one, so a return journey counts for only this share.
_CHATTER = 1e-4
# Below e to this power of its peak, a population no longer affects those that stay.
_DEEP = -28.0
# A decline that keeps this share of its rate, from one window to the next, is not levelling off.
_KEPT_RATE = 0.9
# Time grows by this factor in a window only where everything is slowing down, as 1/t does.
_LEAP = 100.0
# Rates that differ by less than this share are one rate.
_SAME_RATE = 1e-3
# Stays at saddles must lengthen by this factor, for rounding not to account for it.
_SLOWING = 1.0001
# A forced cycle lasts a whole number of beats, to this many times the tolerance for repeats.
_WHOLE = 30.0
# Neighbouring orbits on a torus part in proportion to time, which never reaches e to this power.
_CLEAR_GROWTH = 25.0
# A run that returns within this many tolerances may yet lock onto a cycle.
_NO_REPEAT = 10.0
_AGREEMENTS = 2
# A spread that has shrunk below this share, however slowly, is closing on a cycle.
_STEADY_SPREAD = 0.95


def grows_without_limit(window: Window) -> Finding:
    """A state blows up, or is beyond every scale of the model and still growing, in two windows running."""
    motion = window.motion
    # After a crash from a huge size, the next rebound can be too quick for the clock.
    rebounds = (motion.has_crashed & (motion.peaks > motion.ceiling[:, None])).any(axis=1)
    blows_up = (motion.swept.status == lanes.BLOW_UP) & ~rebounds
    return Finding(blows_up | (motion.soars & motion.soared), Kind.UNBOUNDED)


def cannot_go_on(window: Window) -> Finding:
    """The equations have no value ahead."""
    return Finding(window.motion.swept.status == lanes.UNDEFINED, Kind.UNDECIDED)


def is_drawn_to_rest(window: Window) -> Finding:
    """The run is in the linear pull of an equilibrium, by its eigenvalues."""
    rest, motion = window.rest, window.motion
    falling = np.where((rest.leading == 0)[:, None], motion.dwindling, motion.falling)
    holds = window.ready & rest.attracts(falling, motion.still)
    exponent = np.where(np.isfinite(rest.leading), rest.leading, np.nan)
    extinct = (rest.state == 0) & motion.populations
    return Finding(holds, Kind.EQUILIBRIUM, extinct, rest.state, exponent, 0 * exponent, ground=Ground.EIGENVALUES)


def fades_to_rest(window: Window) -> Finding:
    """Where there is no Jacobian: those that stay are at a stable equilibrium, and the rest fall for good."""
    rest, motion = window.rest, window.motion
    others_rest = (rest.inner < 0) | (motion.still & (rest.inner == 0))
    holds = window.ready & rest.found & ~rest.has_jacobian & others_rest & _fall_for_good(motion, rest.vanishing)
    decline, extinct = np.where(rest.vanishing, motion.rates, np.nan), (rest.state == 0) & motion.populations
    exponent = np.fmax(rest.inner, np.fmax.reduce(decline, axis=1))
    return Finding(holds, Kind.EQUILIBRIUM, extinct, rest.state, exponent, decline=decline, ground=Ground.DECLINE)


def tours_saddles(window: Window) -> Finding:
    """From the saddle that it is by, the run must go round others, and stay longer at each."""
    tour = window.tour
    extinct = window.motion.populations & ~(tour.saddles > 0).any(axis=1)
    return Finding(tour.slowing > _SLOWING, Kind.HETEROCLINIC, extinct, saddles=tour.saddles, slowing=tour.slowing)


def has_stopped(window: Window) -> Finding:
    """Where no equilibrium can be solved for, every state has stopped or falls for good."""
    motion = window.motion
    sizes = np.where(motion.populations, motion.reach, motion.peaks)
    travel = motion.travel if motion.system.forced else np.maximum(motion.net_travel, _CHATTER * motion.travel)
    stopped = (travel <= _STOPPED * window.effort.repeat_tolerance * sizes) & ~motion.falling
    stopped &= ~(motion.ends.exponents < 0) | (motion.ends.mantissas == motion.starts.mantissas)
    holds = window.ready & window.unsolvable & _fall_for_good(motion, ~stopped)
    state, decline = np.where(stopped, motion.ends.values, 0.0), np.where(stopped, np.nan, motion.rates)
    extinct = (state == 0) & motion.populations
    return Finding(holds, Kind.EQUILIBRIUM, extinct, state, np.nan, np.nan, decline, Ground.STANDSTILL)


def repeats(window: Window) -> Finding:
    """The whole state returns at a state's maxima, ever more closely, and in step with any forcing."""
    found, motion, events = window.repeats, window.motion, window.motion.maxima
    dying = found.drift < 0
    keep_dying = np.all(~dying | (found.drift <= _KEPT_RATE * window.earlier_drift) & (window.earlier_drift < 0), 1)
    ratio = np.maximum(found.period / window.beats, window.beats / found.period)
    in_step = np.abs(ratio / np.round(ratio) - 1) < _WHOLE * window.effort.repeat_tolerance
    beats = np.where(in_step & ((found.period > window.beats) | (np.round(ratio) == 1)), np.round(ratio), 0)
    top, extinct = events[np.arange(len(ratio)), _highest_maxima(motion, found.maxima)], motion.absent | dying
    return Finding(
        window.ready & (found.maxima > 0) & keep_dying & (in_step | np.isnan(window.beats)),
        Kind.PERIODIC,
        extinct,
        np.where(extinct, 0.0, top.values),
        exponent=0.0,
        error=np.nan,
        decline=np.where(dying, found.drift, np.nan),
        period=np.where(beats > 0, beats * window.beats, found.period),
        maxima=found.maxima,
        moment=top.times,
        beats=beats,
    )


def parts_steadily(window: Window) -> Finding:
    """Neighbouring runs have parted by a huge factor, at a rate that is well above its error, and still do."""
    parting = window.parting
    needed = np.where(window.last, min(_CLEAR_GROWTH, window.effort.chaotic_growth), window.effort.chaotic_growth)
    holds = parting.is_clear(np.minimum(needed, SHOWN)) & (parting.apart > needed) & parting.goes_on
    return _irregular(window, Kind.CHAOTIC, holds)


def fills_torus(window: Window) -> Finding:
    """At the very end there is no repeat and no parting, and smooth averages have stopped changing."""
    growth, averages = window.parting.growth, window.averages
    # Without forcing, neighbours that close in are closing on something simpler.
    neutral = (growth < _CLEAR_GROWTH) & (window.motion.system.forced | (growth > -_CLEAR_GROWTH))
    steady = (averages.agreements >= _AGREEMENTS) & averages.spreads_above(_STEADY_SPREAD, window.motion)
    no_repeat = window.repeats.miss > _NO_REPEAT * window.effort.repeat_tolerance
    holds = window.last & (window.parting.windows > 0) & neutral & steady & no_repeat
    return _irregular(window, Kind.QUASIPERIODIC, holds)


RULES: tuple[Callable[[Window], Finding], ...] = (
    grows_without_limit,
    cannot_go_on,
    is_drawn_to_rest,
    fades_to_rest,
    tours_saddles,
    has_stopped,
    repeats,
    parts_steadily,
    fills_torus,
)


def _fall_for_good(motion: Motion, among: np.ndarray) -> np.ndarray:
    """Each is far down and not levelling off. Nor is any about to overtake another, which could change their rates."""
    rates, depths = motion.rates, motion.depths
    leapt = (motion.ends.times > _LEAP * motion.starts.times)[:, None]
    kept_up = (motion.earlier_rates < 0) & ((rates <= _KEPT_RATE * motion.earlier_rates) | leapt)
    gaining = rates[:, :, None] > rates[:, None, :] * (1 - _SAME_RATE)
    overtaking = gaining & (depths[:, :, None] < depths[:, None, :]) & among[:, :, None] & among[:, None, :]
    # The two ends of a window say nothing of a population that was high in between, on a huge cycle.
    falls = motion.falling & (depths < _DEEP) & kept_up & (motion.reach < SMALL * motion.peaks)
    return np.all(~among | falls, axis=1) & ~overtaking.any(axis=(1, 2))


def _highest_maxima(motion: Motion, maxima: np.ndarray) -> np.ndarray:
    """Which event of the last period it is."""
    heights = motion.maxima.values[np.arange(len(maxima)), :, motion.watched]
    in_period = np.arange(heights.shape[1])[::-1] < maxima[:, None]
    return np.argmax(np.where(in_period, heights, -np.inf), axis=1)


def _irregular(window: Window, kind: Kind, holds: np.ndarray) -> Finding:
    dying, motion = window.averages.dying, window.motion
    holds = holds & window.ready & ~window.averages.in_doubt & ~window.planar
    return Finding(holds, kind, motion.absent | dying, decline=np.where(dying, motion.rates, np.nan))
