"""The fate of one run, with care for runs so sensitive that rounding decides where they end."""

from dataclasses import dataclass, replace

import numpy as np

from core.analysis.forcing import largest_step
from core.analysis.longrun.effort import FOR_CHAOS, FOR_VERDICTS, SENSITIVE, Effort
from core.analysis.longrun.fates import decide
from core.analysis.longrun.findings import Fates, Kind
from core.control import Control
from core.engine.kernel import LANES
from core.model.model import Model

# The companions start this share apart: too little to matter to any run that is not sensitive.
_NUDGE = 1e-13
# Cycles whose periods differ by this share are different attractors.
_OTHER_PERIOD = 0.01
_FEWEST_POOLED = 4


@dataclass(frozen=True)
class Pursuit:
    fate: Fates
    after_chaos: bool = False  # it came there through a chaotic transient
    rivals: bool = False  # runs from all but the same start reach other attractors


def pursue(core: Model, control: Control) -> Pursuit:
    """A sensitive run is followed again exactly as a map's cell is, with companions in the idle lanes.

    It is chaotic only if all of them stay so: chaos that any of them leaves is a transient.
    """
    system, parameters = core.system, core.parameter_values[None]
    step = largest_step(system, parameters[0], core.duration)

    def follow(starts: np.ndarray, effort: Effort) -> Fates:
        return decide(system, parameters.repeat(len(starts), axis=0), starts, effort, step, control)

    own = follow(core.start[None], replace(FOR_VERDICTS, chaotic_growth=SENSITIVE))[0]
    if own.kind != Kind.CHAOTIC and not own.parted > SENSITIVE:
        return Pursuit(own)
    nudges = np.arange(LANES)[:, None] * np.cos(np.arange(system.size))
    company = follow(core.start * (1 + _NUDGE * nudges), FOR_CHAOS)
    left = company[~np.isin(company.kind, (Kind.CHAOTIC, Kind.UNDECIDED))]
    if not len(left.kind):
        if own.kind in (Kind.PERIODIC, Kind.EQUILIBRIUM):  # the closer run has shown that the chaos ends
            return Pursuit(own, bool(np.any(company.kind == Kind.CHAOTIC)))
        if company.kind[0] == Kind.CHAOTIC or np.mean(company.kind == Kind.CHAOTIC) > 0.5:
            return Pursuit(_pooled(company[company.kind == Kind.CHAOTIC]))
        return Pursuit(follow(core.start[None], FOR_VERDICTS)[0] if own.kind == Kind.CHAOTIC else own)
    first = left[:1]
    fate = decide(system, parameters, first.end, FOR_VERDICTS, step, control, first.peaks)[0]
    fate = first[0] if first.kind[0] == Kind.UNBOUNDED or fate.kind == Kind.UNDECIDED else fate
    others = (left.kind != first.kind) | (left.extinct != first.extinct).any(axis=1)
    rivals = others | (np.abs(left.period / first.period - 1) > _OTHER_PERIOD)
    return Pursuit(fate, fate.kind not in (Kind.CHAOTIC, Kind.QUASIPERIODIC), bool(rivals.any()))


def _pooled(runs: Fates) -> Fates:
    """The first run, with the exponent of all. Each was measured until it looked clear, so a plain mean is too high."""
    if len(runs.kind) < _FEWEST_POOLED:
        return runs[0]
    shares = runs.measured / runs.measured.sum()
    exponent = shares @ runs.exponent
    return replace(
        runs[0], exponent=exponent, error=np.sqrt(shares @ (runs.exponent - exponent) ** 2 / (len(shares) - 1))
    )
