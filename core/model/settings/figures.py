"""How figures are written to files: the page, and what the user has changed in each kind of figure."""

import dataclasses
from collections.abc import Mapping
from enum import StrEnum
from typing import Literal

from core.model.settings.base import Settings

FigureFormat = Literal["png", "svg", "pdf", "eps", "tiff"]
LegendPlace = Literal[
    "above", "below", "right", "upper-left", "upper-right", "lower-left", "lower-right", "each-panel", "none"
]


class FigureKind(StrEnum):
    """By the names that the window calls them, and that their edits are saved under."""

    SERIES = "time series"
    PORTRAIT = "phase portrait"
    EIGENVALUES = "eigenvalues"
    MULTIPLIERS = "multipliers"
    ELASTICITIES = "elasticities"
    DIAGRAM = "bifurcation diagram"
    MAP = "map"
    SPECTRUM = "Lyapunov spectrum"
    SECTION = "Poincaré section"
    MAXIMA = "next-maximum map"


@dataclasses.dataclass(frozen=True)
class AxisEdits:
    """The limits are values, on a logarithmic axis too."""

    label: str | None = None
    low: float | None = None
    high: float | None = None


@dataclasses.dataclass(frozen=True)
class PanelChoice:
    """One panel for each of `values`, which all of `names` take; without names, one for each of `presets`."""

    presets: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    values: tuple[float, ...] = ()
    columns: int | None = None
    same_limits: bool = True

    @property
    def count(self) -> int:
        return len(self.values if self.names else self.presets)


@dataclasses.dataclass(frozen=True)
class FigureEdits:
    """None leaves a thing as it is drawn.

    `axes` and `names` are keyed by the figure's own words, so that an edit never passes to another quantity.
    """

    title: str = ""
    caption: str | None = None
    legend: LegendPlace | None = None
    axes: Mapping[str, AxisEdits] = dataclasses.field(default_factory=dict)
    names: Mapping[str, str] = dataclasses.field(default_factory=dict)  # of legend entries and panels; "" hides one
    panels: PanelChoice = PanelChoice()
    height: float | None = None


@dataclasses.dataclass(frozen=True, kw_only=True)
class FigureSettings(Settings):
    """The page is the journal's, and so is the same for every figure. Sizes are in millimetres."""

    SECTION = "figures"

    format: FigureFormat = "png"
    width: float = 170.0
    dpi: float = 300.0
    font_size: float | None = None
    grey: bool = False
    edits: Mapping[str, FigureEdits] = dataclasses.field(default_factory=dict)  # by kind of figure

    def edits_of(self, kind: str) -> FigureEdits:
        return self.edits.get(kind, FigureEdits())

    def edits_with(self, kind: str, edits: FigureEdits) -> dict[str, FigureEdits]:
        """All the edits, with those of one kind replaced."""
        return {key: own for key, own in {**self.edits, kind: edits}.items() if own != FigureEdits()}
