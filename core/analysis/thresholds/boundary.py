"""The equilibria and cycles from which some population is absent."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.analysis.cycles import Cycle, refine_cycle
from core.analysis.equilibria import Equilibria
from core.analysis.equilibria.stability import start_beside
from core.analysis.invasion import Seasons
from core.analysis.longrun import fates
from core.control import Control


@dataclass(frozen=True)
class Place:
    """An equilibrium, or a cycle with `state` on it."""

    name: str
    state: np.ndarray
    absent: np.ndarray
    stable_in_face: bool
    cycle: Cycle | None = None

    @property
    def kind(self) -> str:
        return "cycle" if self.cycle else "equilibrium"

    @cached_property
    def seasons(self) -> Seasons | None:
        return Seasons(self.cycle) if self.cycle else None

    @property
    def states(self) -> np.ndarray:
        """Where a linearisation must be taken."""
        return self.seasons.states if self.seasons else self.state

    def growth_rate(self, matrices: np.ndarray) -> float:
        """Of x' = A x, given A at `states`."""
        if not np.isfinite(matrices).all():
            return np.nan
        return self.seasons.growth_rate(matrices) if self.seasons else float(np.linalg.eigvals(matrices).real.max())


@dataclass(frozen=True)
class Boundary:
    equilibria: Equilibria
    places: tuple[Place, ...]
    irregular: bool  # some run on the boundary neither settled nor repeated


def find_boundary(equilibria: Equilibria, control: Control) -> Boundary:
    """Cycles are sought by running on each face: from beside its equilibria, and from the start."""
    model, places, starts = equilibria.model, [], []
    system, parameters = model.system, model.parameter_values
    for point in equilibria.points:
        absent = (point.state == 0) & system.populations
        if not absent.any():
            continue
        block = point.linear.jacobian[np.ix_(~absent, ~absent)]
        spectrum = np.linalg.eigvals(block).real if np.isfinite(block).all() else np.ones(1)
        places.append(
            Place(point.name, point.state, absent, bool(np.all(spectrum <= 1e-10 * np.abs(block).max(initial=0))))
        )
        if np.count_nonzero(~absent) > 1:
            starts += [
                start_beside(point.state) * ~absent,
                np.where(model.start != 0, model.start, point.state) * ~absent,
            ]
    if not starts:
        return Boundary(equilibria, tuple(places), False)
    found = fates.decide(
        system, np.tile(parameters, (len(starts), 1)), np.array(starts), fates.FOR_MAPS, np.inf, control
    )
    irregular = bool(np.isin(found.kind, (fates.UNDECIDED, fates.QUASIPERIODIC, fates.CHAOTIC)).any())
    for k in np.flatnonzero(found.kind == fates.PERIODIC):
        same_face = [place.cycle for place in places if place.cycle and np.array_equal(place.absent, found.extinct[k])]
        if not found.extinct[k].any() or any(abs(cycle.period / found.period[k] - 1) < 0.01 for cycle in same_face):
            continue
        cycle = refine_cycle(system, parameters, found.state[k], found.period[k], control)
        irregular = irregular or cycle is None
        if cycle:
            name = f"cycle({','.join(system.states[i] for i in cycle.present)})" + f" #{len(same_face) + 1}" * bool(
                same_face
            )
            places.append(Place(name, found.state[k], found.extinct[k], True, cycle))
    return Boundary(equilibria, tuple(places), irregular)
