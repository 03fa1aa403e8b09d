"""Can the disease spread, can each absent group invade, and does everything persist?"""

from dataclasses import dataclass, replace

from core.analysis.equilibria import find_equilibria
from core.analysis.kinds import Analysis, require
from core.analysis.seasons.census import periodic_orbits
from core.analysis.structure import Structure, study
from core.analysis.thresholds.boundary import Boundary, find_boundary, forced_boundary
from core.analysis.thresholds.noisy import _under_noise
from core.analysis.thresholds.persistence import Invasion, Persistence, invasions_at, judge_persistence
from core.analysis.thresholds.reproduction import Reproduction, reproduction_numbers
from core.control import Control
from core.model.model import Model
from core.model.noise import has_noise

_WITH_NOISE = "Invasion rates include the noise. Reproduction numbers and equilibria are of the noiseless model."


@dataclass(frozen=True)
class Thresholds:
    model: Model
    reproduction: tuple[Reproduction, ...]
    note: str  # why a reproduction number is missing, if one is
    invasions: tuple[Invasion, ...]
    persistence: Persistence
    boundary: Boundary


def find_thresholds(model: Model, control: Control | None = None) -> Thresholds:
    control, structure = control or Control(), study(model)
    require(Analysis.THRESHOLDS, model)
    core = structure.core
    orbits = periodic_orbits(core, control) if core.system.forced else None
    boundary = forced_boundary(orbits, core) if orbits else find_boundary(find_equilibria(core, control), control)
    invasions = tuple(invasion for place in boundary.places for invasion in invasions_at(core, place))
    numbers, note = reproduction_numbers(core, boundary, control, orbits.averaged if orbits else None)
    if has_noise(model):
        invasions, persistence, remarks = _under_noise(structure, boundary, invasions, control)
        note = " ".join(filter(None, (note, _WITH_NOISE, remarks)))
    else:
        persistence = judge_persistence(core, boundary, invasions, control)
    found = Thresholds(model, numbers, note, invasions, persistence, boundary)
    return _lifted(found, structure, control) if structure.counters else found


def _lifted(found: Thresholds, structure: Structure, control: Control) -> Thresholds:
    places = {
        id(place): replace(place, state=structure.lift(place.state), absent=structure.widened(place.absent, False))
        for place in found.boundary.places
    }
    equilibria = found.boundary.equilibria if structure.core.system.forced else find_equilibria(found.model, control)
    return replace(
        found,
        reproduction=tuple(replace(number, place=places[id(number.place)]) for number in found.reproduction),
        invasions=tuple(replace(invasion, place=places[id(invasion.place)]) for invasion in found.invasions),
        boundary=replace(found.boundary, equilibria=equilibria, places=tuple(places.values())),
    )
