"""What the user has asked of the sensitivity analysis."""

from dataclasses import dataclass
from typing import Literal

from core.model.settings.analyses import SavedRange
from core.model.settings.base import Settings

SensitivityView = Literal["bars", "scatter", "time"]


@dataclass(frozen=True, kw_only=True)
class SensitivitySettings(Settings):
    SECTION = "sensitivity"

    of: str = ""  # the output; empty for the one that we propose
    # None varies the parameters that we propose. An end that is left out lies near the current value.
    ranges: tuple[SavedRange, ...] | None = None
    time: float | None = None  # None is the view's duration
    samples: int | None = None  # None takes as many as the intervals need
    seed: int = 1
    view: SensitivityView = "bars"
