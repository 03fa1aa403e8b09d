"""Do these runs repeat? Judged from the whole state at successive maxima, for many runs at once."""

from dataclasses import dataclass

import numpy as np

from core.engine.sweep import Swept

# A swing below this share of a state's size is taken for rounding.
SMALLEST_SWING = 1e-6
# While a shorter lag matches this well, a longer one may be only the slow approach to it.
_NEAR_MISS = 300.0


@dataclass(frozen=True)
class Repeats:
    maxima: np.ndarray  # in one period; 0 for a run that does not repeat
    period: np.ndarray
    drift: np.ndarray  # of each logarithm, per unit time: below zero for what dies out
    miss: np.ndarray  # the closest return at a short lag, as a share of the swing


def swings(swept: Swept, populations: np.ndarray) -> np.ndarray:
    """How far each state moved, in the units of `Points.coordinates`, and at most a factor e."""
    return np.where(
        populations, np.fmin(np.log(swept.high / swept.low), 1.0 * (swept.high > 0)), swept.high - swept.low
    )


def find_repeats(
    swept: Swept, populations: np.ndarray, fading: np.ndarray, tolerance: float, last_chance: bool
) -> Repeats:
    events = swept.events.coordinates(populations)
    count, kept, _ = events.shape
    absent = (swept.ends.mantissas == 0) & (swept.high == 0) & populations
    sizes = np.where(populations, 1.0, np.maximum(np.abs(swept.low), np.abs(swept.high)) + 1e-300)
    # The swing of the whole window would flatter an oscillation that has since died down.
    lately = np.where(fading | absent, 0.0, np.abs(swept.ends.coordinates(populations) - events[:, -1]) / sizes).max(
        axis=1
    )
    swing = np.fmin(swings(swept, populations), 30 * lately[:, None] * sizes)
    allowed = (tolerance * (swing + 1e-4 * sizes))[:, None, :]

    lags = np.arange(1, (kept - 1) // 2 + 1)
    latest, before = events[:, -1:] - events[:, -1 - lags], events[:, -1 - lags] - events[:, -1 - 2 * lags]
    dying = fading[:, None, :] & (latest < -allowed) & (np.abs(latest - before) < -0.01 * latest)
    misses = np.where(dying | absent[:, None, :], 0.0, np.maximum(np.abs(latest), 0.3 * np.abs(before)) / allowed).max(
        axis=2
    )
    times = swept.events.times
    periods = times[:, -1:] - times[:, -1 - lags]
    uneven = np.abs(2 * times[:, -1 - lags] - times[:, -1:] - times[:, -1 - 2 * lags]) / (30 * tolerance * periods)
    misses = np.nan_to_num(np.maximum(misses, uneven), nan=np.inf)

    runs, best = np.arange(count), np.argmax(misses <= 1, axis=1)
    repeats = (misses[runs, best] <= 1) & (lately > SMALLEST_SWING)
    shorter = (lags < lags[best, None]) & (lags[best, None] % lags == 0) & (misses < _NEAR_MISS)
    if last_chance:
        best = np.where(shorter.any(axis=1), np.argmax(shorter, axis=1), best)
    else:
        repeats &= ~shorter.any(axis=1)
    period = periods[runs, best]
    drift = np.where(dying[runs, best], latest[runs, best] / period[:, None], 0.0)
    return Repeats(np.where(repeats, lags[best], 0), period, drift, misses[:, :32].min(axis=1) * tolerance)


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
