"""What is fitted to the document's observations, and how."""

import dataclasses
from collections.abc import Mapping
from typing import Literal

from core.model.settings.base import Settings

Errors = Literal["normal", "log", "poisson", "negative-binomial"]
# A limit of this size stands for none, as a document cannot hold infinity.
NO_LIMIT = 1e300


@dataclasses.dataclass(frozen=True, kw_only=True)
class FitSettings(Settings):
    SECTION = "fit"

    free: tuple[str, ...] = ()  # a state's name stands for its start
    # A formula for a column, or "" to leave it out. Any other column matches a state or definition of its name.
    match: Mapping[str, str] = dataclasses.field(default_factory=dict)
    errors: Errors = "normal"
    start: float | None = None  # the data's time at which the model starts
    limits: Mapping[str, tuple[float, float]] = dataclasses.field(default_factory=dict)
    seed: int = 1
