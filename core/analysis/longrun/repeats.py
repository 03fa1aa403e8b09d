"""Do these runs repeat? Judged from the whole state at successive maxima, for many runs at once."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from core.analysis.longrun.rows import Rows
from core.engine.sweep import Swept

# A swing below this share of a state's size is taken for rounding.
SMALLEST_SWING = 1e-6
# Every state counts as swinging by this share of its size, or one that is steady could never match.
_LEAST_COUNTED_SWING = 1e-4
# The swing of a whole window would flatter an oscillation that has since died down, so it counts
# as at most this many times the distance from the last maximum.
_SWING_PER_DISTANCE = 30.0
# A dying population loses the same share in each period, to within this.
_STEADY_LOSS = 0.01
# The return before the last may miss by more, and times are less sharp than states.
_OLDER_SLACK, _TIME_SLACK = 3.0, 30.0
_SHORT_LAGS = 32

# The rest are in units of the tolerance. A miss below this is the solver's own error.
_NOISE = 0.01
# The window before must have ended with a miss below this, which a chance passage by a cycle does not.
NEARLY = 100.0
# The most that all the misses still to come may add up to. A smaller gap between maxima is not resolved.
_FARTHEST = 30.0
# A shorter lag that misses by less than this may yet be the true one, unless its miss has stopped
# shrinking, and is many times the distance that the run has still to go.
_NEAR_MISS, _NOT_SHRINKING, _CLEAR_GAP = 300.0, 0.9, 10.0
# A gap of no more than this many times that distance will close.
_CLOSING_GAP = 3.0
# A lag that is this many times one that nearly serves must return almost exactly.
_RESONANT, _EXACT = 3, 0.05


@dataclass(frozen=True)
class Repeats(Rows):
    maxima: np.ndarray  # in one period; 0 for a run that does not repeat
    period: np.ndarray
    drift: np.ndarray  # of each logarithm, per unit time: below zero for what dies out
    miss: np.ndarray  # the closest return at a short lag, as a share of the swing
    misses: np.ndarray = field(default_factory=lambda: np.array(np.inf))  # at each lag, in tolerances
    shrinking: np.ndarray = field(default_factory=lambda: np.array(False))  # the best return of the window before

    @classmethod
    def unseen(cls, count: int, size: int, lags: int) -> Repeats:
        far = np.full((count, lags), np.inf)
        none, unknown = np.zeros(count, int), np.full(count, np.nan)
        return cls(none, unknown, np.zeros((count, size)), far[:, 0].copy(), far, none > 0)


def swings(swept: Swept, populations: np.ndarray) -> np.ndarray:
    """How far each state moved, in the units of `Points.coordinates`, and at most a factor e."""
    return np.where(
        populations, np.fmin(np.log(swept.high / swept.low), 1.0 * (swept.high > 0)), swept.high - swept.low
    )


def find_repeats(
    swept: Swept,
    populations: np.ndarray,
    fading: np.ndarray,
    tolerance: float,
    last_chance: bool | np.ndarray,
    earlier: np.ndarray | None = None,
) -> Repeats:
    """The shortest lag at which each run returns, if it is closing on a cycle with so many maxima.

    `earlier` is `misses` of the window before, with at least as many lags.
    """
    returns = _Returns(swept, populations, fading, tolerance)
    misses, runs, lags = returns.misses, np.arange(len(fading)), returns.lags
    before = misses if earlier is None else earlier[:, : len(lags)]
    best = np.argmax(misses <= np.maximum(misses.min(axis=1, keepdims=True), 1), axis=1)
    miss, earlier_miss, to_go = misses[runs, best], before[runs, best], returns.distance_to_go(best)[:, None]
    closing = (miss <= _NOISE) | ((miss <= np.minimum(earlier_miss, 1)) & (to_go[:, 0] <= _FARTHEST))
    repeats = closing & (earlier_miss <= NEARLY) & returns.swinging

    divisors = (lags < lags[best, None]) & (lags[best, None] % lags == 0) & (misses < _NEAR_MISS)
    in_doubt = divisors & ((misses < _CLEAR_GAP * to_go) | (misses < _NOT_SHRINKING * before))
    # A spiral that nearly resonates returns closely after several turns, long before it has closed.
    in_doubt |= divisors & (lags[best, None] >= _RESONANT * lags) & (miss[:, None] > _EXACT)
    closes = in_doubt & (misses < _CLOSING_GAP * to_go) & np.reshape(last_chance, (-1, 1))
    closes |= divisors & (misses <= _FARTHEST)
    repeats &= closes.any(axis=1) | ~in_doubt.any(axis=1)
    best = np.where(closes.any(axis=1), np.argmax(closes, axis=1), best)

    period = returns.periods[runs, best]
    drift = np.where(returns.dying[runs, best], returns.latest[runs, best] / period[:, None], 0.0)
    closest = misses[:, :_SHORT_LAGS].min(axis=1) * tolerance
    # In chaos the best return was luck, so the same lag seldom does better next time.
    luckiest = runs, before[:, :_SHORT_LAGS].argmin(axis=1)
    shrinking = (misses[luckiest] < before[luckiest]) & np.isfinite(before[luckiest])
    if earlier is not None:
        misses = np.pad(misses, ((0, 0), (0, earlier.shape[1] - len(lags))), constant_values=np.inf)
    return Repeats(np.where(repeats, lags[best], 0), period, drift, closest, misses, shrinking)


class _Returns:
    """The changes over the last two periods, as (runs, lags, states), if a period had each number of maxima."""

    def __init__(self, swept: Swept, populations: np.ndarray, fading: np.ndarray, tolerance: float) -> None:
        # A population that is empty at both moments has not changed.
        events = np.maximum(swept.events.coordinates(populations), np.finfo(float).min)
        sizes = np.where(populations, 1.0, np.maximum(np.abs(swept.low), np.abs(swept.high)) + 1e-300)
        since = np.abs(swept.ends.coordinates(populations) - swept.events[:, -1].coordinates(populations)) / sizes
        lately = np.where(fading | np.isnan(since), 0.0, since).max(axis=1)
        swing = np.fmin(swings(swept, populations), _SWING_PER_DISTANCE * lately[:, None] * sizes)
        self.swinging = lately > SMALLEST_SWING
        self.allowed = tolerance * (swing + _LEAST_COUNTED_SWING * sizes)

        self.lags = lags = np.arange(1, (events.shape[1] - 1) // 2 + 1)
        middle, allowed, times = events[:, -1 - lags], self.allowed[:, None, :], swept.events.times
        self.latest, self.before = events[:, -1:] - middle, middle - events[:, -1 - 2 * lags]
        steady = np.abs(self.latest - self.before) < -_STEADY_LOSS * self.latest
        self.dying = fading[:, None, :] & (self.latest < -_NOISE * allowed) & steady
        changes = np.maximum(np.abs(self.latest), np.abs(self.before) / _OLDER_SLACK)
        self.periods = times[:, -1:] - times[:, -1 - lags]
        uneven = np.abs(times[:, -1 - lags] - times[:, -1 - 2 * lags] - self.periods) / self.periods
        misses = np.where(self.dying, 0.0, changes / allowed).max(axis=2)
        self.misses = np.nan_to_num(np.maximum(misses, uneven / (_TIME_SLACK * tolerance)), nan=np.inf, posinf=np.inf)

    def distance_to_go(self, lag: np.ndarray) -> np.ndarray:
        """Aitken's sum of the changes to come. It is large on a slow spiral, and by the ghost of a cycle."""
        at = np.arange(len(lag)), lag
        latest, before = (np.where(self.dying[at], 0.0, part[at] / self.allowed) for part in (self.latest, self.before))
        change, slowing = np.abs(latest).max(axis=1), np.abs(latest - before).max(axis=1)
        return np.where(change <= _NOISE, change, change**2 / slowing)


def smooth_moments(swept: Swept, populations: np.ndarray) -> np.ndarray:
    """Mean and spread of each state at the maxima, as (runs, 2, states).

    With a bump for weights they converge very fast on a torus, and on nothing irregular (Das and
    Yorke, Super convergence of ergodic averages for quasiperiodic orbits).
    """
    events = swept.events.coordinates(populations)
    kept = events.shape[1]
    present = np.minimum(swept.counts, kept)[:, None]
    share = (np.arange(kept) - (kept - present) + 0.5) / present
    weights = np.where(share > 0, np.exp(-1 / (share * (1 - share))), 0.0)[:, :, None]
    weights /= weights.sum(axis=1, keepdims=True)
    events = np.where(np.isfinite(events), events, 0.0)
    mean = (weights * events).sum(axis=1)
    return np.stack([mean, np.sqrt((weights * (events - mean[:, None]) ** 2).sum(axis=1))], axis=1)
