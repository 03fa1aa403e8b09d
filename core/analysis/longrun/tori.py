"""A second look at what a map takes for a torus. A slow spiral onto a cycle with several maxima keeps the same
means and spreads, but its returns keep closing in."""

import numpy as np

from core.analysis.longrun.findings import Fates
from core.analysis.longrun.stepping import FIRST_STOP, Stepping
from core.engine.lanes import Options
from core.engine.sweep import Watch, sweep
from core.model.system import System

_STEPS, _MAXIMA, _LONGEST_LAG = 30_000.0, 512, 128
# The mean miss of a torus varies by less than this share from one stretch to another.
_SAME_MISS = 0.1


def keep_their_shape(
    system: System, parameters: np.ndarray, earlier: Fates, later: Fates, stepping: Stepping
) -> np.ndarray:
    """True for each run that returns as closely from its later end as from its earlier one."""
    first, last = (_mean_misses(system, parameters, fates, later, stepping) for fates in (earlier, later))
    with np.errstate(all="ignore"):
        closest = np.arange(len(last)), np.nan_to_num(last, nan=np.inf).argmin(axis=1)
        return np.abs(last[closest] / first[closest] - 1) < _SAME_MISS


def _mean_misses(system: System, parameters: np.ndarray, fates: Fates, like: Fates, stepping: Stepping) -> np.ndarray:
    """The root mean square of the change in the state over each number of maxima, as (runs, lags)."""
    options, ends = Options(stepping.effort.tolerance, stepping.largest_step, _STEPS, np.inf), fates.end
    swept = sweep(system, parameters, ends, FIRST_STOP, options, stepping.control, Watch(like.watched, _MAXIMA))
    misses = []
    with np.errstate(all="ignore"):
        sizes = np.where(system.populations, 1.0, like.peaks + np.finfo(float).tiny)[:, None]
        places = np.where(like.extinct[:, None], 0.0, swept.events.coordinates(system.populations) / sizes)
        for lag in range(1, _LONGEST_LAG + 1):
            squares = ((places[:, lag:] - places[:, :-lag]) ** 2).sum(axis=2)
            misses.append(np.sqrt(np.nansum(squares, axis=1) / np.isfinite(squares).sum(axis=1)))
    return np.column_stack(misses)
