"""How long to run, read from the shape of a much longer run."""

from dataclasses import dataclass

import numpy as np

from core import limits
from core.analysis.presentation._rounding import round_up
from core.analysis.presentation._scouting import Scouted
from core.analysis.structure import study
from core.model.model import Model

# A rise or fall of less than this share of a state's range is hardly seen.
_VISIBLE = 0.04
# A state that varies by less than this share of its size is at rest, but for the solver's error.
_STILL = 1e-5
# Nor is one waited for that varies by less than this share of what the liveliest does.
_SLUGGISH = 0.01
# So many peaks show a cycle's shape and whether it fades.
_PEAKS = 10
# Room for three peaks of the slowest state, or for peaks that come ever later, is at most this many times the usual.
_STRETCH = 6
# An outbreak stays readable while the picture is at most this many times its width.
_WIDTHS = 25
# Peaks recur if the third is this share of the tallest. They are then shown, however narrow.
_RECURRING = 0.5
# Growth by this factor that has not slowed is taken to be without limit, and is shown until the second factor.
_RUNAWAY, _SHOWN_GROWTH = 1e4, 30
_MARGIN = 1.3


@dataclass(frozen=True)
class _Peak:
    time: float
    height: float  # above the troughs on either side
    width: float  # at half that height


def telling_duration(model: Model, run: Scouted) -> float:
    kept = study(model).kept
    run = Scouted(run.times, run.values[:, kept], run.shortest_time, run.appointments)
    wanted = _runaway_time(run) or _MARGIN * _settling_time(run.until(_longest_readable(run)))
    wanted = max([wanted or 10 * run.shortest_time, *(_MARGIN * time for time in run.appointments)])
    return min(round_up(wanted), limits.DURATION)


def _runaway_time(run: Scouted) -> float:
    """0 unless the largest state is still growing at the end, far beyond where it was early on."""
    size = np.abs(run.values).max(axis=1)
    early = size[: len(run.until(run.shortest_time).times)].max()
    halfway = size[: len(run.until(run.times[-1] / 2).times)].max()
    if not early or size[-1] / _RUNAWAY < early or size.max() / _MARGIN < halfway:
        return 0.0
    return float(run.times[np.argmax(size / _SHOWN_GROWTH > early)])


def _longest_readable(run: Scouted) -> float:
    """Until the peaks would be too many, or too narrow."""
    series = [peaks for curve in _moving(run) if (peaks := _peaks(run.times, curve))]
    if not series:
        return np.inf
    usual = float(np.median([_readable_with(peaks) for peaks in series]))
    return min(max([usual, *(peaks[2].time for peaks in series if _recur(peaks))]), _STRETCH * usual)


def _readable_with(peaks: list[_Peak]) -> float:
    main = next(peak for peak in peaks if peak.height >= _RECURRING * max(other.height for other in peaks))
    needed = peaks[2].time if _recur(peaks) else 2 * main.time
    readable = max(_WIDTHS * main.width / _MARGIN, needed)
    return min(readable, peaks[-1].time / _MARGIN, _STRETCH * peaks[2].time) if len(peaks) >= _PEAKS else readable


def _recur(peaks: list[_Peak]) -> bool:
    return len(peaks) > 2 and peaks[2].height > _RECURRING * max(peak.height for peak in peaks)


def _settling_time(run: Scouted) -> float:
    """When the states come to stay near their last values. A straggling quarter of many is not waited for."""
    times = [run.times[np.flatnonzero(np.abs(curve - curve[-1]) > _VISIBLE)[-1]] for curve in _moving(run)]
    return float(np.quantile(times, 0.75, method="higher")) if times else 0.0


def _moving(run: Scouted) -> list[np.ndarray]:
    """Each state that moves, scaled to run from 0 to 1."""
    curves = (run.values / np.where(run.largest > 0, run.largest, 1.0)).T
    least = max(_STILL, _SLUGGISH * np.ptp(curves, axis=1).max())
    return [(curve - curve.min()) / np.ptp(curve) for curve in curves if np.ptp(curve) > least]


def _peaks(times: np.ndarray, curve: np.ndarray) -> list[_Peak]:
    """The first few. A curve that starts by falling, as the susceptibles' does, has its troughs counted instead."""
    turns = _turns(curve)
    peaks = []
    for before, top, after in zip(turns[::2], turns[1::2], turns[2::2], strict=False):
        rise = np.abs(curve[before : after + 1] - curve[top])
        height = min(rise[0], rise[-1])
        near = before + np.flatnonzero(rise <= height / 2)
        peaks.append(_Peak(times[top], height, times[near[-1] + 1] - times[near[0]]))
    return peaks


def _turns(curve: np.ndarray) -> list[int]:
    """The start, and then each extreme from which the curve visibly comes back, and the last."""
    moves = np.flatnonzero(np.diff(curve))
    rising = np.diff(curve)[moves] > 0
    candidates = [*moves[1:][rising[1:] != rising[:-1]].tolist(), len(curve) - 1]
    turns, direction = [0], 0.0
    for index in candidates:
        change = curve[index] - curve[turns[-1]]
        if change * direction > 0:
            turns[-1] = index
        elif abs(change) > _VISIBLE:
            if len(turns) > 2 * _PEAKS:
                break
            turns.append(index)
            direction = np.sign(change)
    return turns
