"""One sweep on every core, for an analysis that otherwise goes step by step. Its digits stay the same."""

import numpy as np

from core.analysis.longrun.rows import joined
from core.control import Control
from core.engine.kernel import FEW_LANES, LANES
from core.engine.lanes import Options
from core.engine.points import Points
from core.engine.pool import core_count, in_parallel
from core.engine.sweep import Swept, sweep
from core.model.system import System

# With fewer runs than these, a thread costs more to start than it saves: in lanes, and one by one.
_FEWEST_IN_LANES, _FEWEST_ALONE = 2 * LANES, 16


def shared_sweep(
    system: System,
    parameters: np.ndarray,
    starts: Points,
    stops: np.ndarray,
    options: Options,
    control: Control,
    tangents: np.ndarray | None,
    one_by_one: bool = False,
) -> Swept:
    count = len(starts)
    each = np.broadcast_to(parameters, (count, len(system.parameters)))
    threads = min(control.threads or core_count(), count // (_FEWEST_ALONE if one_by_one else _FEWEST_IN_LANES))

    def part(runs: np.ndarray) -> Swept:
        vectors, few = None if tangents is None else tangents[runs], count <= FEW_LANES
        return sweep(
            system, each[runs], starts[runs], stops[runs], options, control, None, vectors, one_by_one, few=few
        )

    parts = np.array_split(np.arange(count), max(threads, 1))
    return joined([swept for _, swept in in_parallel(part, parts, control)])
