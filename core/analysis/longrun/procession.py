"""Runs that set out at different times, and then share lanes and cores: the late windows are all of one length.

A run's fate is the one that `decide` gives it, whatever it shared them with and however long it was halted.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from core.analysis.longrun.effort import Effort
from core.analysis.longrun.fates import by_rule, follower_of, next_window, past_emptying
from core.analysis.longrun.findings import Fates
from core.analysis.longrun.follower import OdeFollower
from core.analysis.longrun.rows import joined
from core.analysis.longrun.rules import parts_steadily
from core.analysis.longrun.stepping import Stepping
from core.analysis.longrun.window import Window
from core.engine.points import Points
from core.model.system import System

# No more runs than this are kept halted, which keeps memory flat. The others have to start again.
MOST_HALTED = 8192

Inputs = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]  # the parameters and starts of the runs so named


class Procession:
    """Runs are named by whole numbers."""

    def __init__(self, system: System, inputs: Inputs, stepping: Stepping) -> None:
        self._system, self._inputs, self._stepping = system, inputs, stepping
        self._going: list[Window] = []
        self._halted: list[Window] = []

    def __len__(self) -> int:
        return sum(len(window.runs) for window in self._going)

    def start(self, names: np.ndarray) -> Iterator[tuple[np.ndarray, Fates]]:
        """Those that the early windows decide, with their fates. The others join the procession."""
        follower = self._follower(names)
        with np.errstate(all="ignore"):
            window = follower.start()
        for _ in range(self._stepping.effort.first_late):
            window, runs, found = next_window(follower, window, self._stepping.control)
            if len(runs):
                yield names[runs], past_emptying(follower, runs, found)
            if not len(window.runs):
                return
        self._going.append(_named(window, names))

    def advance(self) -> tuple[np.ndarray, Fates]:
        """Take all through one more window. Gives those that it decides."""
        window = joined(self._going)
        names, follower = window.runs, self._follower(window.runs)
        window, runs, found = next_window(follower, replace(window, runs=np.arange(len(names))), self._stepping.control)
        self._going = _unless_empty(_named(window, names))
        return names[runs], past_emptying(follower, runs, found)

    def halt_in_chaos(self, effort: Effort, spared: np.ndarray) -> Iterator[tuple[np.ndarray, Fates]]:
        """Halt those that a lesser effort calls chaotic by now, unless `spared` is true at their names."""
        if not self._going:
            return
        window = joined(self._going)
        with np.errstate(all="ignore"):
            finding = parts_steadily(replace(window, effort=effort))
        if (chaotic := finding.holds & ~spared[window.runs]).any():
            room = MOST_HALTED - sum(len(halted.runs) for halted in self._halted)
            self._going = _unless_empty(window[~chaotic])
            self._halted += _unless_empty(window[np.flatnonzero(chaotic)[:room]])
            yield window.runs[chaotic], by_rule(window, replace(finding, holds=chaotic))

    def resume(self, names: np.ndarray) -> np.ndarray:
        """Gives the names of those that were not kept."""
        if not self._halted:
            return names
        window = joined(self._halted)
        wanted = np.isin(window.runs, names)
        self._going += _unless_empty(window[wanted])
        self._halted = _unless_empty(window[~wanted])
        return np.setdiff1d(names, window.runs)

    def _follower(self, names: np.ndarray) -> OdeFollower:
        parameters, starts = self._inputs(names)
        return follower_of(self._system, parameters, Points.at(starts), self._stepping)


def _named(window: Window, names: np.ndarray) -> Window:
    """Ready to be joined to others, which have come through more windows or fewer."""
    number, steps = (np.broadcast_to(value, window.runs.shape) for value in (window.number, window.motion.steps))
    return replace(window, runs=names[window.runs], number=number, motion=replace(window.motion, steps=steps))


def _unless_empty(window: Window) -> list[Window]:
    return [window] if len(window.runs) else []
