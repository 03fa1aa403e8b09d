"""How the engine takes runs through their next window: what it watches, and by which method."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from core.analysis.longrun.effort import LASTED, LONG_WINDOW, SENSITIVE, SHOWN, Effort
from core.analysis.longrun.motion import Motion
from core.analysis.longrun.parting import SUSPECT, Stretch, stretch_of
from core.analysis.longrun.repeats import SMALLEST_SWING, swings
from core.analysis.longrun.rows import joined
from core.analysis.longrun.window import Window
from core.control import Control
from core.engine import lanes
from core.engine.sweep import Swept, Watch, sweep

# A window also ends when time has grown by this factor, as it soon does on a slow, smooth drift.
_LONGEST_LEAP = 1e3
FIRST_STOP, _LAST_STOP = 1e18, 1e250
# About one maximum is kept for every so many steps.
_STEPS_PER_KEPT, _FEWEST_KEPT = 20, 8
# A lively run has this many maxima in a window, each some steps apart, and swings by this share.
_LIVELY_MAXIMA, _STEPS_PER_LIVELY_MAXIMUM, _LIVELY_SWING = 5, 6, 1e-4
# A torus is told from weak chaos by the growth over so many last windows.
_LAST_WINDOWS = 3
# A run that was chaotic has been caught by a cycle once its returns shrink, and miss by less than this share.
_CAUGHT = 0.05
# A run that has crawled gets only so many explicit steps before it may turn implicit.
_FIRST_LOOK = 50.0


class _Method(IntEnum):
    EXPLICIT = 0
    WITH_TANGENT = 1  # twice the cost, so only for lively runs that show no order
    IMPLICIT_IF_STIFF = 2  # out of the lanes, so only for runs that crawl


@dataclass(frozen=True)
class Stepping:
    effort: Effort
    largest_step: float
    control: Control

    def advance(self, window: Window, parameters: np.ndarray) -> tuple[Motion, Stretch]:
        effort, before, steps, parts = self.effort, window.motion, window.next_steps, []
        watched, methods = _next_watched(before), next_methods(window)
        stretch, tolerances = Stretch.unmeasured(*before.peaks.shape), _tolerances(window, steps, methods)
        for method in np.unique(methods):
            runs = np.flatnonzero(methods == method)
            vectors = window.parting.vectors_at(before)[runs] if method == _Method.WITH_TANGENT else None
            options = lanes.Options(effort.tolerance, self.largest_step, float(steps), np.inf, effort.tangent_tolerance)
            if method == _Method.IMPLICIT_IF_STIFF:
                options = options._replace(implicit_from=0.0, first_quota=_FIRST_LOOK)
            watch = Watch(watched[runs], min(max(steps // _STEPS_PER_KEPT, _FEWEST_KEPT), self.effort.most_maxima))
            swept = self._sweep(before[runs], parameters[runs], options, watch, vectors, tolerances[runs])
            if vectors is not None:
                stretch.put(runs, stretch_of(parameters[runs], before[runs], vectors, swept))
            parts.append(replace(swept, tangents=np.zeros((len(runs), 0))))
        in_order = np.argsort(np.argsort(methods, kind="stable"))
        return before.followed_by(joined(parts)[in_order], watched, steps, methods == _Method.WITH_TANGENT), stretch

    def _sweep(
        self,
        before: Motion,
        parameters: np.ndarray,
        options: lanes.Options,
        watch: Watch,
        vectors: np.ndarray | None,
        tolerances: np.ndarray,
    ) -> Swept:
        system, elapsed, starts = before.system, before.ends.times, replace(before.ends, data=before.ends.data.copy())
        stops = np.where(elapsed > 0, np.minimum(_LONGEST_LEAP * elapsed, _LAST_STOP), FIRST_STOP)
        set_back = elapsed * (not system.forced)  # a late clock could not resolve a short step
        starts.times[...] -= set_back
        control, one_by_one = self.control, self.effort.one_by_one
        swept = sweep(system, parameters, starts, stops, options, control, watch, vectors, one_by_one, tolerances)
        swept.ends.times[...] += set_back
        swept.events.times[...] += set_back[:, None]
        return swept


def _relative_swings(motion: Motion) -> np.ndarray:
    relative = swings(motion.swept, motion.populations) / np.where(motion.populations, 1.0, motion.peaks)
    return np.where(motion.fading, 0.0, np.nan_to_num(relative))


def _next_watched(motion: Motion) -> np.ndarray:
    """The last state that swings and is not dying out; another if that one has no maxima."""
    size = motion.system.size
    merit = np.where(_relative_swings(motion) > SMALLEST_SWING, 2 * size, 0) + np.arange(size)
    merit[np.arange(len(merit)), motion.watched] -= size * ((motion.swept.counts == 0) & (motion.steps >= LONG_WINDOW))
    return merit.argmax(axis=1)


def next_methods(window: Window) -> np.ndarray:
    """How each run is to be taken through its next window."""
    motion, counts, steps = window.motion, window.motion.swept.counts, window.next_steps
    if steps < LONG_WINDOW:
        return np.full(len(counts), _Method.EXPLICIT)
    lively = (counts >= _LIVELY_MAXIMA) & (counts < motion.steps / _STEPS_PER_LIVELY_MAXIMUM)
    lively &= (_relative_swings(motion).max(axis=1) > _LIVELY_SWING) & ~motion.soars
    orderly, apart, repeats = window.is_orderly, window.parting.apart, window.repeats
    nearly_over = window.number + _LAST_WINDOWS >= len(window.effort.windows) - 1
    settling = repeats.shrinking & (apart < SUSPECT / 2)
    unexplained = ~np.where(nearly_over, orderly & settling, orderly | settling)
    caught = repeats.shrinking & (repeats.miss < _CAUGHT)
    tangent = (lively & unexplained & ~motion.too_stiff) | ((apart > SUSPECT) & (counts > 0) & ~caught)
    tangent &= (orderly | ~_may_coast(window, steps)) & ~window.planar
    return np.select([tangent, motion.crawled], [_Method.WITH_TANGENT, _Method.IMPLICIT_IF_STIFF], _Method.EXPLICIT)


def _tolerances(window: Window, steps: int, methods: np.ndarray) -> np.ndarray:
    """Until they nearly repeat, care gains little for runs lost in chaos, or for stiff ones, which forget errors."""
    rough = ((window.parting.apart > SENSITIVE) | (methods == _Method.IMPLICIT_IF_STIFF)) & ~window.is_orderly
    return np.maximum(window.effort.tolerance_for(steps), rough * window.effort.rough_tolerance)


def _may_coast(window: Window, steps: int) -> np.ndarray:
    """Chaos that is clear needs no tangent vector until the window that may show it to have lasted."""
    parting, motion, effort = window.parting, window.motion, window.effort
    not_last = bool(effort.further_windows) & (window.number + 2 < len(effort.schedule))
    expected = parting.apart + parting.exponent * motion.duration * steps / motion.steps
    return parting.is_clear(SHOWN) & (parting.goes_on | np.isnan(parting.latest)) & (expected < LASTED) & not_last
