"""Windows of runs, from the engine."""

from dataclasses import replace

import numpy as np

from core.analysis.longrun import floquet, timing
from core.analysis.longrun.effort import LONG_WINDOW
from core.analysis.longrun.findings import Fates, Ground, Kind
from core.analysis.longrun.linearised import Equations, traces
from core.analysis.longrun.motion import HUGE, Motion
from core.analysis.longrun.parting import SUSPECT, Averages, Parting
from core.analysis.longrun.repeats import SMALLEST_SWING, Repeats, find_repeats
from core.analysis.longrun.rest import Rest, has_lingered, nearby_rest, switches_at
from core.analysis.longrun.saddles import Settle, Tour
from core.analysis.longrun.standstill import nudged_exponents
from core.analysis.longrun.stepping import FIRST_STOP, Stepping
from core.analysis.longrun.window import Window
from core.engine.pasts import lags_of, with_steady_pasts
from core.engine.points import Points
from core.model.syntax import Number, walk

# With fewer, the window need not hold a whole period.
_FEWEST_MAXIMA_TO_REPEAT = 2
# Forcing that does not repeat is followed for this many steps, about ten times the time on show.
_PATIENCE = 19_000
# A multiplier this near to 1 is marginal.
_MARGINAL = 1e-9
# A trace that reaches this share of its peak within one period has been brought in from outside.
_STOCKED = 1e-20


class OdeFollower:
    """`settle` says where other runs of the same equations come to rest; without it no saddles are toured."""

    def __init__(
        self, equations: Equations, starts: Points, peaks: np.ndarray | None, stepping: Stepping, settle: Settle | None
    ) -> None:
        self.system, self.equations, self.starts = equations.system, equations, starts
        self.peaks = np.abs(starts.values) if peaks is None else peaks
        self.effort, self.stepping, self.settle = stepping.effort, stepping, settle
        self.beats = timing.beats_of(self.system, equations.parameters)

    def start(self) -> Window:
        (count, size), no = self.peaks.shape, np.zeros(len(self.peaks), bool)
        return Window(
            self.effort,
            number=-1,
            runs=np.arange(count),
            motion=Motion.at_start(self.system, self.starts, self.peaks, self._ceilings()),
            rest=Rest.nowhere(count, size),
            repeats=Repeats.unseen(count, size, self.effort.most_maxima // 2),
            earlier_drift=np.zeros((count, size)),
            parting=Parting.unmeasured(count, size),
            averages=Averages.unseen(count, size),
            tour=Tour.untried(count, size),
            beats=self.beats,
            unsolvable=no,
            ready=no,
            last=no,
        )

    def after(self, window: Window) -> Window:
        number, beats = window.number + 1, self.beats[window.runs]
        motion, stretch = self.stepping.advance(window, self.equations.parameters[window.runs])
        equations = replace(self.equations[window.runs], times=motion.ends.times)
        averages = window.averages.after(motion) if motion.steps >= LONG_WINDOW else window.averages
        parting = window.parting.after(stretch, motion.duration, averages.invaded(motion))
        promising = (parting.apart > SUSPECT) | window.is_orderly
        allowed = np.where(promising, len(self.effort.schedule), len(self.effort.windows))
        rest, last = self._rest(equations, motion, beats), number + 1 >= allowed
        settle = None if self.system.forced or not self.system.is_ordinary else self.settle
        return Window(
            self.effort,
            number,
            window.runs,
            motion,
            rest,
            self._repeats(window, motion, last),
            window.repeats.drift,
            parting,
            averages,
            window.tour.after(equations, motion, rest, settle) if settle else window.tour,
            timing.effective_beats(equations, motion.ends.values, beats),
            ~(motion.duration < 2 * beats) if self.system.forced else _has_no_linear_pull(equations, motion),
            self._ready(equations, motion, beats, number),
            last,
            _is_planar(equations, ~(motion.absent | averages.dying)),
        )

    def completed(self, fates: Fates, runs: np.ndarray) -> Fates:
        """With the largest exponent of a forced cycle, and of a standstill."""
        if self.system.forced and len(cycles := np.flatnonzero(fates.kind == Kind.PERIODIC)):
            ends = fates.end[cycles]
            period = self._period(self.equations[runs[cycles]], ends, fates.period[cycles])
            present = (period.swept.high != 0) | (ends.mantissas != 0) | ~self.system.populations
            fates.exponent[cycles] = period.exponents(present)
        if (
            not self.system.forced
            and self.system.is_ordinary
            and len(still := np.flatnonzero(fates.ground == Ground.STANDSTILL))
        ):
            equations, control = self.equations[runs[still]], self.stepping.control
            pull = nudged_exponents(equations, fates.state[still], fates.peaks[still], control, self.effort.one_by_one)[
                :, 0
            ]
            leading = np.maximum(pull, np.fmax.reduce(fates.decline[still], axis=1, initial=-np.inf))
            fates.exponent[still] = np.where(np.isfinite(leading), leading, np.nan)
        return fates

    def _ceilings(self) -> np.ndarray:
        written = [float(node.text) for rate in self.system.rates for node in walk(rate) if isinstance(node, Number)]
        numbers = np.abs(np.hstack([self.equations.parameters, np.tile(written, (len(self.peaks), 1))]))
        largest = np.maximum(numbers.max(axis=1, initial=1.0), self.peaks.max(axis=1))
        return HUGE * largest / numbers.min(axis=1, initial=1.0, where=numbers > 0)

    def _repeats(self, window: Window, motion: Motion, last: np.ndarray) -> Repeats:
        repeats = Repeats.unseen(len(last), self.system.size, window.repeats.misses.shape[1])
        same_state = motion.watched == window.motion.watched
        # A window with too few maxima says nothing against the one before.
        repeats.misses[same_state] = window.repeats.misses[same_state]
        if len(runs := np.flatnonzero(motion.swept.counts >= _FEWEST_MAXIMA_TO_REPEAT)):
            earlier, tolerance = repeats.misses[runs], self.effort.repeat_tolerance
            swept, fading = replace(motion.swept, events=motion.maxima)[runs], motion.fading[runs]
            repeats.put(runs, find_repeats(swept, motion.populations, fading, tolerance, last[runs], earlier))
        return repeats

    def _rest(self, equations: Equations, motion: Motion, beats: np.ndarray) -> Rest:
        ends = motion.ends
        held = motion.unchanged & (ends.exponents == 0) & (equations.rates(ends.values) == 0)
        present = ~motion.populations | (ends.mantissas != 0)
        # What is held on a wall, as a share is at 1, cannot be disturbed. If all are, that is an equilibrium.
        moving = present & ~(held & (present & ~held).any(axis=1, keepdims=True))
        rest = nearby_rest(equations, ends, motion.peaks, moving, motion.still, motion.stalled)
        if self.system.delays:
            rest.found[...] &= has_lingered(motion, rest)
        if self.system.forced and len(runs := np.flatnonzero(rest.found)):
            rest.put(runs, self._under_forcing(equations[runs], rest[runs], motion[runs], moving[runs], beats[runs]))
        return rest

    def _under_forcing(
        self, equations: Equations, rest: Rest, motion: Motion, moving: np.ndarray, beats: np.ndarray
    ) -> Rest:
        """It must be an equilibrium at all times. If the forcing repeats, one period decides its stability."""
        points = np.where(rest.vanishing, traces(motion.peaks), rest.state)
        rest.found[...] = timing.rests_for_ever(equations, points, moving, motion.peaks, beats)
        if len(runs := np.flatnonzero(rest.found & ~np.isnan(beats))):
            starts = Points.at(points[runs], equations.times[runs])
            starts = with_steady_pasts(self.system, equations.parameters[runs], starts)
            period = self._period(equations[runs], starts, beats[runs])
            sizes = np.where(motion.populations, points, motion.peaks)[runs]
            unmoved = period.swept.high - period.swept.low <= SMALLEST_SWING * sizes
            stocked = period.swept.high > _STOCKED * motion.peaks[runs]
            rest.found[runs] = np.all(unmoved | (rest.vanishing[runs] & ~stocked), axis=1)
            for exponents, among in ((rest.leading, moving), (rest.inner, moving & ~rest.vanishing)):
                found = period.exponents(among[runs])
                exponents[runs] = np.where(np.abs(found * beats[runs]) < _MARGINAL, 0.0, found)
            rest.has_jacobian[runs] &= ~np.isnan(rest.leading[runs])
        return rest

    def _period(
        self, equations: Equations, starts: Points, lengths: np.ndarray
    ) -> floquet.Period | floquet.ManyPeriods:
        tolerance, step = self.effort.tolerance, self.stepping.largest_step
        return floquet.repeated(
            equations, starts, lengths, tolerance, step, self.stepping.control, self.effort.one_by_one
        )

    def _ready(self, equations: Equations, motion: Motion, beats: np.ndarray, number: int | np.ndarray) -> np.ndarray:
        ready = ~timing.event_to_come(equations)
        if self.system.delays:
            ready &= motion.duration > lags_of(self.system, equations.parameters).max(axis=1)
        if not self.system.forced:
            return ready
        patient = (np.cumsum(self.effort.schedule)[number] >= _PATIENCE) | (motion.ends.times >= FIRST_STOP)
        return ready & (~np.isnan(beats) | (patient & ~timing.switch_to_come(equations, motion.ends.values)))


def _has_no_linear_pull(equations: Equations, motion: Motion) -> np.ndarray:
    """A population is held at 0 against its equation, or the run is on a switch, or exactly on an equilibrium."""
    states, swept = motion.ends.values, motion.swept
    rates = equations.rates(states)
    held_empty = (motion.populations & (motion.ends.mantissas == 0) & (rates != 0)).any(axis=1)
    stuck = (swept.low == swept.high) & (motion.ends.mantissas == motion.starts.mantissas) & (rates == 0)
    return held_empty | stuck.all(axis=1) | switches_at(equations, states, motion.peaks).any(axis=1)


def _is_planar(equations: Equations, present: np.ndarray) -> np.ndarray:
    system, weights = equations.system, np.nan_to_num(equations.weights) * present[:, None, :]
    totals = np.linalg.matrix_rank(weights) if weights.size else 0
    return (present.sum(axis=1) - totals <= 2) & (system.is_ordinary and not system.forced)
