"""Can the disease spread, can each absent group invade, and does everything persist?"""

from dataclasses import dataclass

from core.analysis.equilibria import find_equilibria
from core.analysis.thresholds.boundary import Boundary, find_boundary
from core.analysis.thresholds.persistence import Invasion, Persistence, invasions_at, judge_persistence
from core.analysis.thresholds.reproduction import Reproduction, reproduction_numbers
from core.control import Control
from core.model.model import Model


@dataclass(frozen=True)
class Thresholds:
    model: Model
    reproduction: tuple[Reproduction, ...]
    note: str  # why a reproduction number is missing, if one is
    invasions: tuple[Invasion, ...]
    persistence: Persistence
    boundary: Boundary


def find_thresholds(model: Model, control: Control | None = None) -> Thresholds:
    control = control or Control()
    model.system.require_autonomous("Thresholds")
    boundary = find_boundary(find_equilibria(model, control), control)
    invasions = tuple(invasion for place in boundary.places for invasion in invasions_at(model, place))
    numbers, note = reproduction_numbers(model, boundary, control)
    return Thresholds(model, numbers, note, invasions, judge_persistence(model, boundary, invasions), boundary)
