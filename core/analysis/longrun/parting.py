"""What irregular runs have shown so far: how neighbours part, and whether their averages hold still."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from core.analysis.longrun.effort import SHOWN
from core.analysis.longrun.motion import Motion
from core.analysis.longrun.repeats import smooth_moments
from core.analysis.longrun.rows import Rows
from core.engine.field import compiled_rates, held_rates
from core.engine.pasts import tangent_sizes
from core.engine.points import Points
from core.engine.sweep import Swept
from core.model.system import System

# Neighbours that have parted by e to this power are worth watching further.
SUSPECT = 8.0
_FEWEST_WINDOWS, _ERRORS = 3, 3.0
# Chaos that has ended shows as a last window with less than this share of the exponent.
_STILL_PARTING = 0.4
# A population is low if its best in a window is below this share of its peak.
_LOW = 1e-6
# Its best is on the move if that changes by e to this power from one window to the next.
_MOVE = 2.0
_SINKING_WINDOWS = 2
# Any state whose reach grows by this factor is an invader on its way up, and no sign of chaos.
_INVADING = 10.0
# Means and spreads agree to this share of the spread, or to rounding.
_SAME_MOMENTS, _ROUNDING = 0.03, 1e-6
# A tangent vector has no exponents of its own, so it loses a population that is smaller than this.
_SMALLEST_RESOLVED = 1e-250


@dataclass(frozen=True)
class Stretch(Rows):
    """What one window did to the vector from each run to a neighbour; NaN for a run that carried none."""

    vectors: np.ndarray
    growth: np.ndarray  # the logarithm of the factor
    quickening: np.ndarray  # the same for the run's own speed; 0 under forcing, delays or events
    # The vector lost a population in a trough, so nothing measured so far counts.
    lost: np.ndarray = field(default_factory=lambda: np.array(False))

    @classmethod
    def unmeasured(cls, count: int, size: int) -> Stretch:
        return cls(np.zeros((count, size)), np.full(count, np.nan), np.zeros(count), np.zeros(count, bool))


@dataclass(frozen=True)
class Parting(Rows):
    vectors: np.ndarray
    latest: np.ndarray  # the exponent over the last window; NaN if it was not measured
    sums: np.ndarray  # over the windows that count: 1, growth, time, and growth² / time
    apart: np.ndarray  # the logarithm of the factor since they were nearest; clear chaos adds to it unmeasured
    most: np.ndarray  # the largest that this has been

    @classmethod
    def unmeasured(cls, count: int, size: int) -> Parting:
        return cls(np.zeros((count, size)), np.full(count, np.nan), np.zeros((count, 4)), *np.zeros((2, count)))

    def vectors_at(self, motion: Motion) -> np.ndarray:
        """Those of the last window, or else an unremarkable change in the share of each state."""
        shares = 1 + np.arange(motion.system.size) / np.pi
        generic = shares * np.where(motion.populations, motion.ends.values, motion.reach)
        return np.where(np.isfinite(self.latest)[:, None], self.vectors, generic)

    def after(self, stretch: Stretch, duration: np.ndarray, invaded: np.ndarray) -> Parting:
        """Growth relative to the speed is exactly 0 on a cycle, wherever in the cycle a window ends."""
        growth = stretch.growth - stretch.quickening
        window = np.column_stack([np.ones(len(growth)), growth, duration, growth**2 / duration])
        # A new vector's first window only turns it to the right direction.
        counted = np.isfinite(growth) & np.isfinite(self.latest)
        lost = np.broadcast_to(stretch.lost, invaded.shape)
        sums = np.where(counted[:, None], self.sums + window, self.sums) * ~(invaded | lost)[:, None]
        presumed = np.where(self.is_clear(SHOWN), self.exponent * duration, 0.0)
        apart = np.maximum(self.apart + np.where(np.isfinite(stretch.growth), stretch.growth, presumed), 0.0) * ~lost
        return Parting(stretch.vectors, growth / duration, sums, apart, np.maximum(self.most, apart))

    def is_clear(self, growth: np.ndarray | float) -> np.ndarray:
        """They were seen to part by e to this power, at a rate that is well above its error."""
        return (self.windows >= _FEWEST_WINDOWS) & (self.growth > growth) & (self.exponent > _ERRORS * self.error)

    @property
    def goes_on(self) -> np.ndarray:
        return self.latest > _STILL_PARTING * self.exponent

    @property
    def windows(self) -> np.ndarray:
        return self.sums[:, 0]

    @property
    def growth(self) -> np.ndarray:
        return self.sums[:, 1]

    @property
    def time(self) -> np.ndarray:
        return self.sums[:, 2]

    @property
    def exponent(self) -> np.ndarray:
        return self.growth / self.time

    @property
    def error(self) -> np.ndarray:
        windows, growth, time, squares = self.sums.T
        return np.sqrt(np.maximum(squares - growth * self.exponent, 0) / (time * (windows - 1)))


@dataclass(frozen=True)
class Averages(Rows):
    tops: np.ndarray  # the logarithm of each population's best in the window
    trend: np.ndarray  # its change, for a population that is low; else 0
    sinking: np.ndarray  # in how many windows running that has been downward
    moments: np.ndarray
    agreements: np.ndarray  # in how many windows running the moments have held still
    first_spreads: np.ndarray  # when they began to

    @classmethod
    def unseen(cls, count: int, size: int) -> Averages:
        blank, none = np.full((count, size), np.nan), np.zeros((count, size), int)
        return cls(blank, 0.0 * none, none, np.stack([blank, blank], axis=1), np.zeros(count, int), blank.copy())

    def after(self, motion: Motion) -> Averages:
        tops = np.fmax(np.fmax.reduce(motion.swept.events.logs, axis=1), np.log(motion.swept.high))
        low = motion.populations & ~motion.absent & (tops < np.log(_LOW * motion.peaks))
        trend = np.where(low, np.nan_to_num(tops - self.tops), 0.0)
        moved = replace(self, tops=tops, trend=trend, sinking=(self.sinking + 1) * (trend < -_MOVE))
        moments = smooth_moments(motion.swept, motion.populations)
        alike = np.abs(moments - self.moments) <= _SAME_MOMENTS * moments[:, 1:] + _rounding(motion)[:, None, :]
        held = np.all(alike | moved.dying[:, None, :], axis=(1, 2))
        spreads = np.where(held[:, None], self.first_spreads, moments[:, 1])
        return replace(moved, moments=moments, agreements=(self.agreements + 1) * held, first_spreads=spreads)

    @property
    def dying(self) -> np.ndarray:
        return self.sinking >= _SINKING_WINDOWS

    @property
    def in_doubt(self) -> np.ndarray:
        """Some low population is on the move, and not yet known to be dying."""
        return ((np.abs(self.trend) > _MOVE) & ~self.dying).any(axis=1)

    def invaded(self, motion: Motion) -> np.ndarray:
        from_rarity = motion.earlier_reach * _INVADING < motion.reach
        return ((self.trend > _MOVE) | from_rarity).any(axis=1)

    def spreads_above(self, share: float, motion: Motion) -> np.ndarray:
        """True if no spread has shrunk below this share, since the moments began to hold still."""
        return np.all((self.moments[:, 1] + _rounding(motion) >= share * self.first_spreads) | self.dying, axis=1)


def _rounding(motion: Motion) -> np.ndarray:
    return _ROUNDING * np.where(motion.populations, 1.0, motion.peaks)


def stretch_of(parameters: np.ndarray, before: Motion, vectors: np.ndarray, swept: Swept) -> Stretch:
    """Each population's part counts as a share of its size, so that neither units nor a trough pass for parting."""
    system, starts = before.system, before.ends
    resolved = np.minimum(starts.values, swept.ends.values) > _SMALLEST_RESOLVED
    counted = ~system.populations | (resolved & ~before.fading)

    def change(first: np.ndarray, last: np.ndarray) -> np.ndarray:
        lengths = [
            np.abs(np.nan_to_num(parts / np.where(system.populations, points.values, before.peaks)) * counted).max(1)
            for points, parts in ((starts, first), (swept.ends, last))
        ]
        return np.log(lengths[1] / lengths[0])

    speeds = (held_rates(system)(points.values, parameters) for points in (starts, swept.ends))
    quickening = np.zeros(len(vectors)) if system.forced or not system.is_ordinary else change(*speeds)
    directions = swept.tangents / np.abs(swept.tangents).max(axis=1, keepdims=True)
    growth = np.where(swept.resurfaced, np.nan, swept.growth + change(vectors, swept.tangents))
    return Stretch(directions, growth, quickening, swept.resurfaced)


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
    growth = swept.growth + np.log(tangent_sizes(swept.ends, swept.tangents) / tangent_sizes(starts, vectors))
    if system.forced or system.delays:
        return growth
    before, after = (
        np.linalg.norm(compiled_rates(system)(points.values, parameters), axis=1) for points in (starts, swept.ends)
    )
    return growth - np.where(steady, 0.0, np.log(after / before))
