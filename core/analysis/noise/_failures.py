"""Why runs stopped early, in words."""

import numpy as np

from core.analysis.noise._plan import Plan
from core.engine.chance import layout
from core.engine.chance.herd import Herd
from core.engine.chance.layout import Fault
from core.errors import quoted
from core.model.functions import evaluate
from core.model.syntax import to_text

# A run that fails at this many times the largest start was on its way to infinity.
_EXPLODED = 1e6


def why_runs_failed(plan: Plan, herd: Herd) -> str:
    """Empty if none did. It tells of the first."""
    faults, times = herd.row(layout.FAULT), herd.row(layout.TIME)
    if not (failed := np.flatnonzero(faults)).size:
        return ""
    first = failed[np.argmin(times[failed])]
    cause = _cause(plan, Fault(int(faults[first])), herd.state[:, first] / plan.size, times[first])
    return (
        f"{len(failed):,} of {len(faults):,} runs stopped early, the first near t = {times[first]:.4g}: {cause} "
        "From then on the statistics are of the other runs only, and may be biased."
    )


def _cause(plan: Plan, fault: Fault, state: np.ndarray, time: float) -> str:
    model = plan.model
    if np.abs(state).max() > _EXPLODED * (np.abs(model.start).max() or 1.0):
        return f"{model.system.states[int(np.argmax(np.abs(state)))]} grows without limit."
    if fault is Fault.STEP_LIMIT:
        return "it takes too many steps."
    if fault is Fault.BAD_EVENT:
        return "an event would make a population negative, or has no value. Take at most what there is, with max(…, 0)."
    scope = model.system.resting_scope(model.parameter_values, state, time)
    scope |= {read.name: scope[read.state] for read in plan.process.reads}
    for node in plan.process.formulas:
        if not np.isfinite(evaluate(node, scope)):
            return f"{quoted(to_text(node), 120)} has no value there."
    where = ", ".join(f"{name} = {value:.4g}" for name, value in zip(model.states, state, strict=True))
    return f"a rate or its noise has no value just beyond {where}."
