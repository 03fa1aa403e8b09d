"""The fate of many runs at once. Each goes on, window after window, only until it is decided.

Windows are counted in steps, not in time, so the model's units do not matter, and a slow
transient is followed for as long as it needs.
"""

from dataclasses import dataclass, fields

import numpy as np

from core.analysis.longrun.repeats import SMALLEST_SWING, find_repeats, smooth_moments, swings
from core.analysis.longrun.rest import reached_equilibria
from core.control import Control
from core.engine import lanes
from core.engine.field import compiled_rates
from core.engine.points import Points
from core.engine.sweep import Swept, Watch, sweep
from core.model.syntax import Number, walk
from core.model.system import System

KINDS = UNDECIDED, EQUILIBRIUM, PERIODIC, QUASIPERIODIC, CHAOTIC, UNBOUNDED = range(6)
KIND_NAMES = ("undecided", "equilibrium", "periodic", "quasiperiodic", "chaotic", "unbounded")

# A window also ends when time has grown by this factor, as it soon does on a slow, smooth drift.
_LONGEST_LEAP = 1e3
_FIRST_STOP, _LAST_STOP = 1e18, 1e250
# Still growing at this multiple of any ratio of the model's numbers is growing without limit.
_HUGE = 1e6
_BEYOND_FLOATS = -1100
_FEWEST_LIVELY_MAXIMA = 10
_FIRST_LONG_WINDOW = 2400
# Neighbouring orbits on a torus part in proportion to time, which never reaches e to this power.
_CLEAR_GROWTH = 25.0
_SAME_MOMENTS = 0.03
# A spread that has shrunk below this share, however slowly, is closing on a cycle.
_STEADY_SPREAD = 0.95


@dataclass(frozen=True)
class Effort:
    windows: tuple[int, ...]
    tolerance: float
    repeat_tolerance: float
    most_maxima: int
    chaotic_growth: float  # chaos is declared early once nearby orbits have parted by e to this power
    one_by_one: bool = False


FOR_MAPS = Effort((200, 200, 300, 600, 1200, 2400, 4800, 9600, 9600, 19200, 19200), 1e-8, 1e-4, 128, 60.0)
FOR_VERDICTS = Effort((300, 600, 1200, 2400, 4800, 9600, 19200, *[40_000] * 45), 1e-11, 1e-6, 512, 600.0, True)


@dataclass(frozen=True)
class Fates:
    """One row a run."""

    kind: np.ndarray
    extinct: np.ndarray
    state: np.ndarray  # the equilibrium, or the highest maximum of a cycle
    period: np.ndarray
    maxima: np.ndarray
    watched: np.ndarray  # whose maxima they are
    exponent: np.ndarray  # the largest; NaN if unknown
    error: np.ndarray
    decline: np.ndarray  # the long-run growth rate of what dies out, where it was measured
    low: np.ndarray
    high: np.ndarray
    ends: np.ndarray  # the data of Points
    status: np.ndarray

    def __getitem__(self, runs: np.ndarray | int) -> "Fates":
        return Fates(*(getattr(self, part.name)[runs] for part in fields(self)))


def decide(
    system: System, parameters: np.ndarray, starts: np.ndarray, effort: Effort, largest_step: float, control: Control
) -> Fates:
    with np.errstate(all="ignore"):
        judge = _Judge(system, parameters, starts, effort, largest_step, control)
        for index, steps in enumerate(effort.windows):
            last_chance = index == len(effort.windows) - 1
            restless = judge.lively & (judge.soaring == 0) & (steps >= _FIRST_LONG_WINDOW)
            for group, tangent in ((judge.open & ~restless, False), (judge.open & restless, True)):
                if group.any():
                    judge.follow(np.flatnonzero(group), steps, tangent, last_chance)
    return judge.fates


class _Judge:
    def __init__(
        self,
        system: System,
        parameters: np.ndarray,
        starts: np.ndarray,
        effort: Effort,
        largest_step: float,
        control: Control,
    ) -> None:
        self.system, self.parameters, self.effort, self.control = system, parameters, effort, control
        self.largest_step = largest_step
        count, size = starts.shape

        def blank(*shape: int) -> np.ndarray:
            return np.full((count, *shape), np.nan)

        self.fates = Fates(
            kind=np.zeros(count, int),
            extinct=np.zeros((count, size), bool),
            state=blank(size),
            period=blank(),
            maxima=np.zeros(count, int),
            watched=np.full(count, size - 1),
            exponent=blank(),
            error=blank(),
            decline=blank(size),
            low=starts.copy(),
            high=starts.copy(),
            ends=Points.at(starts).data,
            status=np.zeros(count, int),
        )
        self.open, self.lively = np.ones(count, bool), np.zeros(count, bool)
        self.peaks, self.soaring, self.collapsing = np.abs(starts), np.zeros(count, int), np.zeros(count, int)
        written = [float(node.text) for rate in system.rates for node in walk(rate) if isinstance(node, Number)]
        numbers = np.abs(np.hstack([parameters, np.tile(written, (count, 1))]))
        largest = np.maximum(numbers.max(axis=1, initial=1.0), self.peaks.max(axis=1))
        self.huge = _HUGE * largest / numbers.min(axis=1, initial=1.0, where=numbers > 0)
        self.tangents = np.where(starts != 0, 1 + np.arange(size) / np.pi, ~system.populations)
        self.stretching = np.zeros((count, 4))  # windows, growth, time, and the sum of growth² / time
        self.tops, self.moments, self.first_spreads = blank(size), blank(2, size), blank(size)
        self.sinking, self.agreements = np.zeros((count, size), int), np.zeros(count, int)

    def follow(self, runs: np.ndarray, steps: int, tangent: bool, last_chance: bool) -> None:
        fates, effort = self.fates, self.effort
        starts = Points(fates.ends[runs])
        options = lanes.Options(
            effort.tolerance, self.largest_step, float(steps), 0.0 if steps >= _FIRST_LONG_WINDOW else np.inf
        )
        watch = Watch(fates.watched[runs], min(max(steps // 20, 8), effort.most_maxima))
        vectors = self.tangents[runs] if tangent else None
        elapsed = starts.times.copy()
        stops = np.where(elapsed > 0, np.minimum(_LONGEST_LEAP * elapsed, _LAST_STOP), _FIRST_STOP)
        if not self.system.forced:
            starts.times[...] = 0  # a late clock could not resolve a short step
        swept = sweep(
            self.system, self.parameters[runs], starts, stops, options, self.control, watch, vectors, effort.one_by_one
        )

        swept.ends.times[...] += elapsed - starts.times
        starts.times[...] = elapsed
        reach, earlier = (np.maximum(np.abs(source.low), np.abs(source.high)) for source in (swept, fates[runs]))
        self.peaks[runs] = peaks = np.fmax(self.peaks[runs], reach)
        fading = self.system.populations & (reach < 1e-3 * peaks) & (reach <= 0.9 * earlier)
        fates.ends[runs], fates.status[runs], fates.low[runs], fates.high[runs] = (
            swept.ends.data,
            swept.status,
            swept.low,
            swept.high,
        )
        soaring = ((reach > self.huge[runs, None]) & (reach > 1.2 * earlier)).any(axis=1)
        self.soaring[runs] = (self.soaring[runs] + 1) * soaring
        self._close(runs[(self.soaring[runs] >= 2) | (swept.status == lanes.BLOW_UP)], UNBOUNDED)
        self._close(runs[swept.status == lanes.UNDEFINED], UNDECIDED)
        self._judge_rest(runs, starts, swept, fading, steps)
        self._judge_cycles(runs, swept, fading, last_chance, starts if tangent else None, reach > 10 * earlier)
        self._choose_what_to_watch(runs, swept, fading, steps)

    def _close(self, runs: np.ndarray, kind: int, **findings: np.ndarray | float) -> None:
        fresh = self.open[runs]
        for name, values in {"kind": kind, **findings}.items():
            getattr(self.fates, name)[runs[fresh]] = values[fresh] if isinstance(values, np.ndarray) else values
        self.open[runs] = False

    def _judge_rest(self, runs: np.ndarray, starts: Points, swept: Swept, fading: np.ndarray, steps: int) -> None:
        populations, ends, peaks = self.system.populations, swept.ends, self.peaks[runs]
        falling = ends.logs < starts.logs - 1e-6
        unmoved = swept.high - swept.low <= 1e-5 * peaks
        stuck = np.all((swept.high == swept.low) & (ends.mantissas == starts.mantissas), axis=1) & (
            swept.status != lanes.UNDEFINED
        )
        if self.system.forced:  # no equilibrium can be solved for, so go by what is seen
            steady = np.all(
                unmoved & (swept.high - swept.low <= 1e-7 * np.abs(swept.high)) | unmoved & (falling | ~populations),
                axis=1,
            )
            steady &= steps >= 4 * _FIRST_LONG_WINDOW
            state = np.where(fading & falling, 0.0, ends.values)[steady]
            self._close(runs[steady], EQUILIBRIUM, state=state, extinct=(state == 0) & populations)
            return
        still = unmoved.all(axis=1) & (ends.times > 1.5 * starts.times)
        found, state, leading = reached_equilibria(self.system, self.parameters[runs], ends, peaks, falling, still)
        self._close(
            runs[found], EQUILIBRIUM, state=state, extinct=(state == 0) & populations, exponent=leading, error=0.0
        )
        stuck &= np.all(
            compiled_rates(self.system)(ends.values, self.parameters[runs]) * (ends.mantissas != 0) == 0, axis=1
        )
        # All can fall for ever toward a point where the equations have no value, as with S*I/(S + I).
        gone = (ends.mantissas == 0) | (falling & (ends.exponents < _BEYOND_FLOATS))
        self.collapsing[runs] = (self.collapsing[runs] + 1) * (np.all(gone & populations, axis=1) & falling.any(axis=1))
        done = self.collapsing[runs] >= 2
        decline = (ends.logs - starts.logs) / (ends.times - starts.times)[:, None]
        self._close(runs[done], EQUILIBRIUM, state=0.0, extinct=True, decline=decline[done])
        stuck &= (ends.times > 1e6) & ~ends.exponents.any(axis=1)
        self._close(
            runs[stuck], EQUILIBRIUM, state=ends.values[stuck], extinct=((ends.values == 0) & populations)[stuck]
        )

    def _judge_cycles(
        self,
        runs: np.ndarray,
        swept: Swept,
        fading: np.ndarray,
        last_chance: bool,
        starts: Points | None,
        rising: np.ndarray,
    ) -> None:
        wanted = np.flatnonzero(self.open[runs] & (swept.counts >= 3))
        if not len(wanted):
            return
        runs, swept, populations = runs[wanted], swept[wanted], self.system.populations
        repeats = find_repeats(swept, populations, fading[wanted], self.effort.repeat_tolerance, last_chance)
        absent, events = (swept.ends.mantissas == 0) & (swept.high == 0) & populations, swept.events
        heights = np.take_along_axis(events.coordinates(populations), self.fates.watched[runs, None, None], axis=2)[
            :, :, 0
        ]
        in_period = np.arange(heights.shape[1])[::-1] < repeats.maxima[:, None]
        highest = events[np.arange(len(runs)), np.argmax(np.where(in_period, heights, -np.inf), axis=1)].values
        done, extinct = repeats.maxima > 0, absent | (repeats.drift < 0)
        findings = {
            "state": np.where(extinct, 0.0, highest),
            "extinct": extinct,
            "period": repeats.period,
            "maxima": repeats.maxima,
            "decline": np.where(repeats.drift < 0, repeats.drift, np.nan),
        }
        self._close(
            runs[done],
            PERIODIC,
            exponent=np.nan if self.system.forced else 0.0,
            **{key: value[done] for key, value in findings.items()},
        )
        if starts is not None:
            self._judge_irregular(runs, starts[wanted], swept, repeats.miss, absent, rising[wanted], last_chance)

    def _judge_irregular(
        self,
        runs: np.ndarray,
        starts: Points,
        swept: Swept,
        miss: np.ndarray,
        absent: np.ndarray,
        rising: np.ndarray,
        last_chance: bool,
    ) -> None:
        populations, duration = self.system.populations, swept.ends.times - starts.times
        growth = tangent_growth(self.system, self.parameters[runs], starts, self.tangents[runs], swept)
        self.tangents[runs] = swept.tangents / np.abs(swept.tangents).max(axis=1, keepdims=True)
        tops = np.nanmax(np.where(np.isnan(swept.events.logs), -np.inf, swept.events.logs), axis=1)
        change, self.tops[runs] = tops - self.tops[runs], tops
        low = populations & ~absent & (tops < np.log(1e-6 * self.peaks[runs]))
        self.sinking[runs] = (self.sinking[runs] + 1) * (low & (change < -2))
        extinct = absent | (self.sinking[runs] >= 2)
        # The first window only aligns the vector, and an invader on its way up is not chaos.
        counted = ~np.isnan(self.moments[runs, 0, 0]) & ~(rising | (low & (change > 2))).any(axis=1)
        window = np.column_stack([np.ones(len(runs)), growth, duration, growth**2 / duration])
        self.stretching[runs] = (self.stretching[runs] + window) * counted[:, None]
        windows, total, time, squares = self.stretching[runs].T
        exponent = total / time
        error = np.sqrt(np.maximum(squares - total * exponent, 0) / (time * (windows - 1)))
        self.fates.exponent[runs], self.fates.error[runs] = exponent, error

        moments, before = smooth_moments(swept, populations), self.moments[runs]
        steady = np.all(
            (np.abs(moments - before) <= _SAME_MOMENTS * moments[:, 1:] + 1e-6) | extinct[:, None, :], axis=(1, 2)
        )
        self.moments[runs], self.agreements[runs] = moments, (self.agreements[runs] + 1) * steady
        self.first_spreads[runs] = np.where(steady[:, None], self.first_spreads[runs], moments[:, 1])
        settled = ~(low & ~extinct & (np.abs(change) > 2)).any(axis=1)
        needed = _CLEAR_GROWTH if last_chance else self.effort.chaotic_growth
        chaotic = (
            settled & (windows >= 2) & (total > needed) & (exponent > 3 * error) & (growth > 0.4 * exponent * duration)
        )
        # Only at the very end: until then a torus may yet lock onto a long cycle.
        torus = last_chance & settled & (self.agreements[runs] >= 2) & (miss > 10 * self.effort.repeat_tolerance)
        torus &= (total < _CLEAR_GROWTH) & (self.system.forced | (total > -_CLEAR_GROWTH))
        torus &= np.all((moments[:, 1] + 1e-6 >= _STEADY_SPREAD * self.first_spreads[runs]) | extinct, axis=1)
        decline = np.where(extinct & ~absent, change / duration[:, None], np.nan)
        for kind, done in ((CHAOTIC, chaotic), (QUASIPERIODIC, torus)):
            self._close(runs[done], kind, extinct=extinct[done], decline=decline[done])

    def _choose_what_to_watch(self, runs: np.ndarray, swept: Swept, fading: np.ndarray, steps: int) -> None:
        """The last state that swings and is not dying out; another if that one has no maxima."""
        populations, size, watched = self.system.populations, self.system.size, self.fates.watched[runs]
        relative = swings(swept, populations) / np.where(populations, 1.0, self.peaks[runs])
        merit = np.where((relative > SMALLEST_SWING) & ~fading, 2 * size, 0) + np.arange(size)
        merit[np.arange(len(runs)), watched] -= size * ((swept.counts == 0) & (steps >= _FIRST_LONG_WINDOW))
        self.lively[runs] = (
            (swept.counts >= _FEWEST_LIVELY_MAXIMA)
            & (swept.counts < steps / 6)
            & (np.nanmax(relative * ~fading, axis=1, initial=0) > 1e-4)
        )
        self.fates.watched[runs] = np.where(self.open[runs], merit.argmax(axis=1), watched)


def tangent_growth(
    system: System,
    parameters: np.ndarray,
    starts: Points,
    vectors: np.ndarray,
    swept: Swept,
    steady: np.ndarray | bool = False,
) -> np.ndarray:
    """The logarithm of the tangent vectors' stretch. On a moving orbit it is taken relative to the
    speed, which makes it exactly 0 on a cycle wherever in the cycle the window ends."""
    growth = swept.growth + np.log(np.linalg.norm(swept.tangents, axis=1) / np.linalg.norm(vectors, axis=1))
    if system.forced:
        return growth
    before, after = (
        np.linalg.norm(compiled_rates(system)(points.values, parameters), axis=1) for points in (starts, swept.ends)
    )
    return growth - np.where(steady, 0.0, np.log(after / before))
