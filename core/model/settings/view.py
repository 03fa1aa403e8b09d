"""How the model is looked at: the tab in front, the runs, and their two pictures."""

import dataclasses
from collections.abc import Mapping
from typing import Any, Literal

from core.model.settings.base import Settings

Tab = Literal["explore", "bifurcations", "maps", "chaos", "theory", "data", "paper"]
PortraitKind = Literal["3d", "2d"]
ZoomedPlot = Literal["portrait", "series", "small"]
SeriesLayout = Literal["auto", "together", "apart"]
Box = tuple[float, float, float, float]  # left, right, bottom, top


@dataclasses.dataclass(frozen=True, kw_only=True)
class ViewSettings(Settings):
    SECTION = "view"

    tab: Tab | None = None  # None leaves the window where it is
    selected: str = ""  # an equilibrium's name
    untied: tuple[str, ...] = ()  # the first parameter of each tie that is switched off
    preset: str = ""
    before_preset: Mapping[str, Any] = dataclasses.field(default_factory=dict)  # what the preset replaced

    duration: float = 100.0
    speed: float = 1.0
    pinned: tuple[Mapping[str, float], ...] = ()
    auxiliary: tuple[str, ...] = ()  # definitions and parameters to write out with each run
    zoom: Mapping[ZoomedPlot, Box] = dataclasses.field(default_factory=dict)

    log: bool = False
    hidden: tuple[str, ...] = ()

    portrait: PortraitKind | None = None  # None is 3D if there are states enough
    axes: tuple[str, ...] = ()
    plane: tuple[str, ...] = ()
    log_portrait: bool = False
    azimuth: float = -58.0
    elevation: float = 22.0
    field: bool = True  # arrows, nullclines, separatrices and cycles

    layout: SeriesLayout | None = None  # None is "auto" in the window, and "together" for `simulate`
    formulas: tuple[str, ...] = ()  # plotted beside the states; each may be named, as "prevalence = I/N"
    equations: bool | None = None  # whether the sidebar shows them; None shows them if they are few
    starred: tuple[str, ...] = ()
    filter: str = ""  # only sliders whose name or meaning holds one of its words are shown
    no_disease: bool = False  # the user has said that no state is infected, so none is proposed

    def zooms_with(self, plot: ZoomedPlot, box: Box | None) -> dict[ZoomedPlot, Box]:
        """The zooms, with that of one plot replaced or, for None, undone."""
        others = {name: other for name, other in self.zoom.items() if name != plot}
        return {**others, plot: box} if box else others
