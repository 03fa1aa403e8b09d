"""Invasion rates and persistence where the model has noise."""

import math
from dataclasses import replace

import numpy as np

from core.analysis.noise.invasion import SIGNIFICANT, NoisyRate, noisy_rate
from core.analysis.structure import Structure
from core.analysis.thresholds.boundary import Boundary
from core.analysis.thresholds.persistence import Invasion, Persistence, _by_invasion_rates, _drained, _trap
from core.control import Control

# An exact rate below this share of the noiseless one is 0 but for rounding.
_NEUTRAL = 1e-9


def _under_noise(
    structure: Structure, boundary: Boundary, noiseless: tuple[Invasion, ...], control: Control
) -> tuple[tuple[Invasion, ...], Persistence, str]:
    """The stochastic rates, what they say of persistence, and a note on them."""
    invasions, notes, gone = [], [], set()
    for done, old in enumerate(noiseless):
        control.progress(done / len(noiseless))
        state, at_rest = structure.lift(old.place.state), old.place.kind == "equilibrium"
        new = noisy_rate(structure.model, state, old.invaders, old.rate, at_rest, control.silent())
        invasions.append(replace(old, rate=new.rate, sign=_sign(new, old), error=new.error, noiseless=old.rate))
        if new.lost:
            gone.add(id(old.place))
            notes.append(
                f"Noise drives {', '.join(new.lost)} out from {old.place.name}, so the rates there are without it."
            )
        if math.isnan(new.rate) and not math.isnan(old.rate):
            notes.append(
                f"{', '.join(old.invaders)} has no stochastic invasion rate: its noise does not fade in proportion "
                "as it gets rare, or changes with t and never repeats, or runs fail. Use the chance of extinction."
            )
    lasting = replace(boundary, places=tuple(place for place in boundary.places if id(place) not in gone))
    return tuple(invasions), _persistence(structure, lasting, invasions), " ".join(dict.fromkeys(notes))


def _sign(new: NoisyRate, old: Invasion) -> int:
    rounding = _NEUTRAL * abs(old.rate) if math.isfinite(old.rate) else 0.0
    unmoved = new.rate == old.rate
    return old.sign if unmoved else int(np.sign(new.rate)) if abs(new.rate) > SIGNIFICANT * new.error + rounding else 0


def _persistence(structure: Structure, boundary: Boundary, invasions: list[Invasion]) -> Persistence:
    """The criteria are those without noise (Hening and Nguyen, "Coexistence and extinction for stochastic
    Kolmogorov systems"), provided that noise keeps no new set of populations together."""
    core = structure.core
    if not core.system.populations.any():
        return Persistence("undecided", "No state is a population.")
    if loss := _drained(core, boundary) or _trap(core, boundary, invasions):
        return Persistence("not-persistent", f"With the noise: {loss}")
    if any(math.isnan(invasion.rate) for invasion in invasions):
        return Persistence("undecided", "With the noise, some invasion rates have no value.")
    for helped in (i for i in invasions if i.sign > 0 >= i.noiseless):
        if np.count_nonzero(helped.place.absent) > len(helped.invaders):
            reason = f"Only noise lets {', '.join(helped.invaders)} invade {helped.place.name}"
            return Persistence("undecided", f"{reason}, and the rates where that leads are not known.")
    found = _by_invasion_rates(core, boundary, invasions)
    return replace(found, reason=f"With the noise: {found.reason}")
