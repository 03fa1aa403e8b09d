"""How long and how closely a run is followed."""

import math
from dataclasses import dataclass, replace

# From this many steps a window is long: it may turn implicit, and may measure how neighbours part.
LONG_WINDOW = 2400
# Neighbours that part by e to the first power show chaos. It has lasted once they would have parted by the second.
SHOWN, LASTED = 40.0, 600.0
# Once neighbours have parted by e to this power, two solvers may reach different attractors.
SENSITIVE = 12.0


@dataclass(frozen=True)
class Effort:
    windows: tuple[int, ...]  # in steps, so that the model's units do not matter
    tolerance: float
    repeat_tolerance: float
    most_maxima: int
    chaotic_growth: float  # chaos is declared early once nearby orbits have parted by e to this power
    one_by_one: bool = False
    early_tolerance: float = math.inf  # for the short windows, whose errors a sensitive run magnifies most
    further_windows: tuple[int, ...] = ()  # only for runs that part from their neighbours, or close on a cycle
    rough_tolerance: float = 0.0  # for runs whose verdict no closer one could change
    stragglers: int = 0  # once no more runs than this are left in the longest windows, they are left undecided
    tangent_tolerance: float = 0.0  # at a corner, a close one takes many more steps than the run needs

    @property
    def schedule(self) -> tuple[int, ...]:
        return (*self.windows, *self.further_windows)

    @property
    def first_late(self) -> int:
        """From the window with this number on, all are of one length."""
        return next(k for k in range(len(self.schedule)) if len(set(self.schedule[k:])) == 1)

    def tolerance_for(self, steps: int) -> float:
        return self.tolerance if steps >= LONG_WINDOW else min(self.tolerance, self.early_tolerance)


FOR_MAPS = Effort(
    (200, 200, 300, 600, 1200, 2400, 2400, 4800, 4800, *[9600] * 5),
    1e-8,
    1e-4,
    128,
    SHOWN,
    False,
    1e-11,
)
FOR_VERDICTS = Effort((300, 600, 1200, 2400, 4800, 9600, 19200, *[40_000] * 45), 1e-11, 1e-6, 512, LASTED, True)
# These two take the very same steps, so they follow the very same orbit however chaotic it is.
FOR_CELLS = replace(FOR_MAPS, further_windows=(9600,) * 17, rough_tolerance=1e-6, tangent_tolerance=1e-3)
FOR_CHAOS = replace(FOR_CELLS, chaotic_growth=LASTED)
# For going on with a run that has been decided once.
FOR_CONFIRMING = replace(FOR_VERDICTS, windows=FOR_VERDICTS.windows[:8], repeat_tolerance=1e-5, one_by_one=False)
