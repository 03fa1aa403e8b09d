"""A figure on its way to a file. The parts of the export dialog observe this one object, which knows nothing of Qt."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from core.model.model import Model
from core.model.settings.figures import FigureEdits, FigureKind, FigureSettings, PanelChoice
from core.output.figure import Figure
from core.output.press.kinds import varied_by
from core.output.render import Page, check_page
from core.output.table import Table

TableMaker = Callable[[], Table] | None


class Draft:
    """`figure` is unedited: the one on screen, or the panel figure that was last computed."""

    def __init__(self, model: Model, kind: str, seen: Figure, table: TableMaker) -> None:
        self.model, self.kind, self.figure, self.table = model, kind, seen, table
        self.settings = model.settings(FigureSettings)
        self._seen = seen, table
        self._observers: list[Callable[[], None]] = []

    @property
    def edits(self) -> FigureEdits:
        return self.settings.edits_of(self.kind)

    @property
    def page(self) -> Page:
        return Page.of(self.settings, self.kind)

    @property
    def can_have_panels(self) -> bool:
        return self.kind in set(FigureKind)

    @property
    def varied(self) -> tuple[str, ...]:
        return varied_by(FigureKind(self.kind), self.model) if self.can_have_panels else ()

    @property
    def panels(self) -> PanelChoice:
        """Without what the model has lost since they were saved."""
        saved, model = self.edits.panels, self.model
        if not (self.can_have_panels and set(saved.names) <= set(model.quantities)):
            return PanelChoice()
        return replace(saved, presets=tuple(preset for preset in saved.presets if preset in model.presets))

    @property
    def subject(self) -> str:
        return self.kind + " panels" * bool(self.figure.parts)

    def observe(self, observer: Callable[[], None]) -> None:
        self._observers.append(observer)

    def set_page(self, height: float | None, **changes: Any) -> None:
        """Refuses a page that cannot be drawn."""
        edits = self.settings.edits_with(self.kind, replace(self.edits, height=height))
        settings = replace(self.settings, edits=edits, **changes)
        check_page(Page.of(settings, self.kind), self.figure)
        self._take(settings)

    def edit(self, **changes: Any) -> None:
        self._take(replace(self.settings, edits=self.settings.edits_with(self.kind, replace(self.edits, **changes))))

    def reset(self) -> None:
        self._take(replace(self.settings, edits=self.settings.edits_with(self.kind, FigureEdits())))

    def show(self, figure: Figure, table: TableMaker) -> None:
        self.figure, self.table = figure, table
        self._take(self.settings)

    def show_single(self) -> None:
        self.show(*self._seen)

    def saved_in(self, model: Model) -> Model:
        return model.adjusted(FigureSettings, **vars(self.settings))

    def _take(self, settings: FigureSettings) -> None:
        self.settings = settings
        for observer in self._observers:
            observer()
