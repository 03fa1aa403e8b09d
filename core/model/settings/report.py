"""Which parts a report has."""

import dataclasses
from collections.abc import Mapping
from typing import Literal

from core.model.settings.base import Settings

ReportPart = Literal[
    "model",
    "assumptions",
    "flow-diagram",
    "equilibria",
    "proofs",
    "claims",
    "thresholds",
    "long-run",
    "bifurcations",
    "map",
    "sensitivity",
    "fit",
]


@dataclasses.dataclass(frozen=True, kw_only=True)
class ReportSettings(Settings):
    SECTION = "report"

    parts: Mapping[str, bool] = dataclasses.field(default_factory=dict)  # where the user's choice is not the usual one
