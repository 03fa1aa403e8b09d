"""Many runs of a model with chance in it, and what is shown of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from core.model.settings.analyses import SavedRange
from core.model.settings.base import Settings

EnsembleView = Literal["runs", "ends", "extinction", "along", "map", "noiseless"]


@dataclass(frozen=True, kw_only=True)
class WrittenFlow:
    """One kind of thing that happens to individuals: how often, and how many each state gains by it."""

    rate: str = ""
    change: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class EnsembleSettings(Settings):
    SECTION = "ensemble"

    runs: int = 1000
    seed: int = 1
    extinct_below: float | None = None  # None is none left of individuals, and otherwise a billionth of the start

    individuals: bool = False
    size: float = 1.0  # individuals in one unit of a state
    exact: bool = False  # never leap
    flows: tuple[WrittenFlow, ...] = ()  # in place of those that are read from the equations

    view: EnsembleView = "runs"
    state: str = ""  # whose ends, or whose map, is shown
    x: SavedRange = field(default_factory=SavedRange)  # what the chance of extinction is shown against
    y: SavedRange = field(default_factory=SavedRange)
