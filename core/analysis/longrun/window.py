"""All that one window of some runs showed. The rules see nothing else, so they do not depend on what made it."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from core.analysis.longrun.effort import Effort
from core.analysis.longrun.findings import Fates
from core.analysis.longrun.motion import Motion
from core.analysis.longrun.parting import Averages, Parting
from core.analysis.longrun.repeats import NEARLY, Repeats
from core.analysis.longrun.rest import Rest
from core.analysis.longrun.rows import Rows
from core.analysis.longrun.saddles import Tour


@dataclass(frozen=True)
class Window(Rows):
    effort: Effort
    number: int | np.ndarray  # from 0; -1 stands for the start. Runs may differ only in the late windows.
    runs: np.ndarray
    motion: Motion
    rest: Rest
    repeats: Repeats
    earlier_drift: np.ndarray  # of `repeats` in the window before
    parting: Parting
    averages: Averages
    tour: Tour
    beats: np.ndarray  # the period of the forcing; NaN if it has none, or if it has no effect
    unsolvable: np.ndarray  # it ends where no Jacobian applies, such as on a switch
    ready: np.ndarray  # False while forcing that does not repeat may still change everything
    last: np.ndarray  # the run will get no more windows
    # What is left of it has two dimensions or fewer, which hold no chaos and no torus (Poincaré and Bendixson).
    planar: np.ndarray = field(default_factory=lambda: np.array(False))

    @property
    def next_steps(self) -> int:
        return self.effort.schedule[int(np.min(self.number)) + 1]

    @property
    def is_orderly(self) -> np.ndarray:
        """The run nearly repeats."""
        return self.repeats.miss < NEARLY * self.effort.repeat_tolerance


class Follower(Protocol):
    """A source of windows."""

    def start(self) -> Window: ...

    def after(self, window: Window) -> Window: ...

    def completed(self, fates: Fates, runs: np.ndarray) -> Fates:
        """With whatever is worth finding out only once a run is decided."""
