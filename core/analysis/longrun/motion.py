"""How runs moved in one window, beside how they moved before."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from core.analysis.longrun.effort import LONG_WINDOW
from core.analysis.longrun.rows import Rows
from core.engine.points import Points
from core.engine.sweep import Swept
from core.model.system import System

# Only a population below this share of its peak can be taken to be dying out.
SMALL = 1e-3
# It is fading if its largest size has also shrunk to this share of the last window's.
_SHRUNK = 0.9
# A fall in a logarithm by less than this is rounding.
_LEAST_FALL = 1e-6
_LEAST_POWER = 0.01  # of the time, for a fall that is not levelling off
# In a window that lasts less than this share of the run, as a stiff one may, anything can seem to have stopped.
_TELLING_SHARE = 0.01
# A state still soars if its largest size has grown by this factor since the last window.
_GROWN = 1.2
# Still growing at this multiple of any ratio of the model's numbers is growing without limit.
HUGE = 1e6
# But a population that has passed that ratio and crashed may be on its way to a cycle of any size, up to this.
_BEYOND_ANY_CYCLE = 1e100
# Soon after some logarithm has fallen to the first, it has no digits left, and the run can go no further.
# A state beyond that ratio itself then counts, if each window multiplies it by the second.
_DEEPEST, _LEAPT = -1e11, 10.0
# A run is still if no state has travelled this share of its peak.
_STILL = 1e-5
# With fewer steps than this from one maximum to the next, the implicit method cannot pay.
_CRAWL = 1000
# With between these many, and maxima that are no rounding, a run that crawled at first was only in a long trough.
_CHATTER, _BRISK, _WIDE_SWING = 20, 200, 1e-2
# So many maxima are remembered from earlier windows, for cycles so slow that a window holds few.
_REMEMBERED = 8


@dataclass(frozen=True)
class Motion(Rows):
    system: System
    steps: int | np.ndarray  # the most that the window could take
    starts: Points
    swept: Swept
    watched: np.ndarray  # whose maxima the events are
    peaks: np.ndarray  # the greatest size that each state has ever had
    unchanged: np.ndarray  # True for a state that has never moved
    ceiling: np.ndarray  # a size beyond every scale of the model
    earlier_reach: np.ndarray  # these three are of the window before
    earlier_rates: np.ndarray
    soared: np.ndarray
    crawled: np.ndarray  # some window has had so few maxima that the run may be stiff
    earlier_maxima: np.ndarray = field(default_factory=lambda: np.array(np.nan))  # the data of Points
    # It has crawled under a tangent vector, which rules out the implicit method.
    too_stiff: np.ndarray = field(default_factory=lambda: np.array(False))
    # True for a population that has fallen back from beyond every ratio of the model's numbers.
    has_crashed: np.ndarray = field(default_factory=lambda: np.array(False))

    @classmethod
    def at_start(cls, system: System, starts: Points, peaks: np.ndarray, ceiling: np.ndarray) -> Motion:
        values, (count, size) = starts.values, peaks.shape
        nothing, no_events = np.zeros(count, int), Points(np.zeros((count, 0, starts.data.shape[1])))
        swept = Swept(starts, nothing, values, values, no_events, nothing, np.zeros((count, 0)), np.zeros(count))
        watched, unchanged, no = np.full(count, size - 1), np.ones(peaks.shape, bool), nothing > 0
        unseen = np.full((count, _REMEMBERED, starts.data.shape[1]), np.nan)
        before = peaks, peaks * np.nan, no, no, unseen, no
        return cls(system, 0, starts, swept, watched, peaks, unchanged, ceiling, *before)

    def followed_by(
        self, swept: Swept, watched: np.ndarray, steps: int, with_tangent: np.ndarray | bool = False
    ) -> Motion:
        crawls = (swept.counts + 1) * _CRAWL <= steps
        swings = (swept.high - swept.low > _WIDE_SWING * np.abs(swept.high))[np.arange(len(watched)), watched]
        brisk = swings & (steps <= LONG_WINDOW) & (swept.counts * _BRISK >= steps) & (swept.counts * _CHATTER < steps)
        peaks = np.fmax(self.peaks, np.maximum(np.abs(swept.low), np.abs(swept.high)))
        far_down = (swept.ends.values < SMALL * peaks) | (swept.low < SMALL * self.peaks)
        fell_back = self.populations & far_down & (peaks * HUGE > self.ceiling[:, None])
        return replace(
            self,
            steps=steps,
            starts=self.ends,
            swept=swept,
            watched=watched,
            peaks=peaks,
            unchanged=self.unchanged & (swept.low == swept.high) & (swept.ends.mantissas == self.ends.mantissas),
            earlier_reach=self.reach,
            earlier_rates=self.rates,
            soared=self.soars,
            has_crashed=self.has_crashed | fell_back,
            crawled=(self.crawled & ~brisk) | crawls,
            too_stiff=self.too_stiff | (crawls & with_tangent & self.crawled),
            earlier_maxima=np.where((watched == self.watched)[:, None, None], self._last_maxima(_REMEMBERED), np.nan),
        )

    def trimmed(self) -> Motion:
        """With only the maxima that the next window looks back at."""
        events = Points(self.swept.events.data[:, -_REMEMBERED:])
        return replace(self, swept=replace(self.swept, events=events))

    @property
    def ends(self) -> Points:
        return self.swept.ends

    @property
    def populations(self) -> np.ndarray:
        return self.system.populations

    @cached_property
    def maxima(self) -> Points:
        """The window's own, and before them any of earlier windows that there is room for."""
        return Points(self._last_maxima(self.swept.events.data.shape[1]))

    def _last_maxima(self, wanted: int) -> np.ndarray:
        own = self.swept.events.data
        count, kept, width = own.shape
        known = np.concatenate([np.full((count, 1, width), np.nan), self.earlier_maxima, own], axis=1)
        back, seen = np.arange(wanted, 0, -1), np.minimum(self.swept.counts, kept)[:, None]
        places = np.where(back <= seen, known.shape[1] - back, 1 + _REMEMBERED + seen - back)
        return known[np.arange(count)[:, None], places.clip(0)]

    @cached_property
    def duration(self) -> np.ndarray:
        return self.ends.times - self.starts.times

    @cached_property
    def reach(self) -> np.ndarray:
        return np.maximum(np.abs(self.swept.low), np.abs(self.swept.high))

    @cached_property
    def absent(self) -> np.ndarray:
        """Exactly zero throughout the window."""
        return self.populations & (self.ends.mantissas == 0) & (self.swept.high == 0)

    @cached_property
    def rates(self) -> np.ndarray:
        """Each population's mean growth rate per head."""
        return (self.ends.logs - self.starts.logs) / self.duration[:, None]

    @cached_property
    def falling(self) -> np.ndarray:
        return self.populations & (self.ends.logs < self.starts.logs - _LEAST_FALL)

    @cached_property
    def stalled(self) -> np.ndarray:
        """The populations of a still run that neither fall nor rise."""
        telling = self.still & (self.duration > _TELLING_SHARE * self.ends.times)
        return self.populations & telling[:, None] & (np.abs(self.ends.logs - self.starts.logs) <= _LEAST_FALL)

    @cached_property
    def dwindling(self) -> np.ndarray:
        """It falls at least as a small power of the time, and so is not levelling off."""
        return self.populations & (self.rates * self.ends.times[:, None] < -_LEAST_POWER)

    @cached_property
    def fading(self) -> np.ndarray:
        return self.populations & (self.reach < SMALL * self.peaks) & (self.reach <= _SHRUNK * self.earlier_reach)

    @cached_property
    def depths(self) -> np.ndarray:
        """The logarithm of each population's share of its peak, at the end."""
        return self.ends.logs - np.log(self.peaks)

    @cached_property
    def travel(self) -> np.ndarray:
        """How far each state would have moved in the whole run, at this window's pace."""
        return (self.swept.high - self.swept.low) * (self.ends.times / self.duration)[:, None]

    @cached_property
    def net_travel(self) -> np.ndarray:
        """The same, from the window's two ends alone."""
        return np.abs(self.ends.values - self.starts.values) * (self.ends.times / self.duration)[:, None]

    @cached_property
    def still(self) -> np.ndarray:
        return np.all(self.travel <= _STILL * self.peaks, axis=1)

    @cached_property
    def soars(self) -> np.ndarray:
        ceiling = np.maximum(self.ceiling[:, None], self.has_crashed * _BEYOND_ANY_CYCLE)
        beyond = (self.reach > ceiling) & (self.reach > _GROWN * self.earlier_reach)
        at_the_end = ((self.ends.logs < _DEEPEST) & (self.ends.mantissas != 0)).any(axis=1, keepdims=True)
        leaps = (self.reach * HUGE > ceiling) & (self.reach > _LEAPT * self.earlier_reach)
        return (beyond | (leaps & at_the_end)).any(axis=1)
