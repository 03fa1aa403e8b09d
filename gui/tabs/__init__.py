"""The middle of the window: one file or folder for each tab. No tab knows of another."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, get_args

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QApplication, QTabWidget, QWidget

from core.model.settings.view import Tab, ViewSettings
from gui.canvases.figure_view import FigureView
from gui.exporting.exporter import Exporter
from gui.jobs.explorer import Explorer
from gui.session import Session
from gui.tabs.data import DataTab
from gui.tabs.explore import ExploreTab
from gui.tabs.theory import TheoryTab

if TYPE_CHECKING:
    from gui.tabs.bifurcations import BifurcationsTab
    from gui.tabs.chaos import ChaosTab
    from gui.tabs.maps import MapsTab
    from gui.tabs.paper import PaperTab

_ORDER: tuple[Tab, ...] = get_args(Tab)


class Tabs(QTabWidget):
    """The document says which tab is in front. The menus act on that tab's `main_view`, which may be None.

    A tab is imported and built when it is first wanted, and `page_built` then offers it to the window.
    """

    page_built = Signal(QWidget)
    diagram_found = Signal(object)

    def __init__(self, session: Session, explorer: Explorer, exporter: Exporter) -> None:
        super().__init__()
        self._session, self._exporter = session, exporter
        self._is_arranging = False
        self.explore, self.theory, self.data = ExploreTab(session, explorer), TheoryTab(session), DataTab(session)
        for part in (self.explore, self.theory, self.data):
            part.page_built.connect(self.page_built)
        self._pages: dict[Tab, QWidget] = {"explore": self.explore, "theory": self.theory, "data": self.data}
        for key in _ORDER:
            self.addTab(self._pages.get(key) or QWidget(), key.capitalize())
        self._refresh()
        self.currentChanged.connect(self._note_choice)
        session.observe(self._refresh)

    @property
    def bifurcations(self) -> BifurcationsTab:
        return self._page("bifurcations")

    @property
    def maps(self) -> MapsTab:
        return self._page("maps")

    @property
    def chaos(self) -> ChaosTab:
        return self._page("chaos")

    @property
    def paper(self) -> PaperTab:
        return self._page("paper")

    def _page(self, key: Tab) -> Any:
        if key not in self._pages:
            self._pages[key] = page = self._build(key)
            place, front = _ORDER.index(key), self.currentIndex()
            blank, is_offered = self.widget(place), self.isTabVisible(place)
            with self._not_by_choice():
                self.insertTab(place, page, key.capitalize())
                self.setCurrentIndex(front + (front > place))
                self.removeTab(place + 1)
                self.setTabVisible(place, is_offered)
            blank.deleteLater()  # type: ignore[union-attr]
            self.page_built.emit(page)
        return self._pages[key]

    def _build(self, key: Tab) -> QWidget:
        if key == "bifurcations":
            from gui.tabs.bifurcations import BifurcationsTab

            (page := BifurcationsTab(self._session)).diagram_found.connect(self.diagram_found)
            return page
        if key == "maps":
            from gui.tabs.maps import MapsTab

            return MapsTab(self._session)
        if key == "chaos":
            from gui.tabs.chaos import ChaosTab

            return ChaosTab(self._session)
        from gui.tabs.paper import PaperTab

        return PaperTab(self._session, self._exporter)

    def _refresh(self) -> None:
        """Without a paper, Theory stands in for that tab. This is no choice of the user's, so none is saved."""
        model, place = self._session.model, _ORDER.index("paper")
        has_paper, wanted = "paper" in model.sections, model.view.tab or _ORDER[self.currentIndex()]
        page = self._page("theory" if wanted == "paper" and not has_paper else wanted)
        with self._not_by_choice():
            if has_paper and not self.isTabVisible(place):
                self.setTabVisible(place, True)
            self.setCurrentWidget(page)
            if not has_paper and self.isTabVisible(place):
                self.setTabVisible(place, False)

    @contextmanager
    def _not_by_choice(self) -> Iterator[None]:
        """Blocking the signals instead would lose the `page_built` of a page that comes into sight."""
        before, self._is_arranging = self._is_arranging, True
        try:
            yield
        finally:
            self._is_arranging = before

    def _note_choice(self, index: int) -> None:
        if not self._is_arranging:
            self._session.adjust(ViewSettings, tab=_ORDER[index])

    def current_view(self) -> FigureView | None:
        """The figure that has the focus, or else the main one of the tab in front."""
        widget = QApplication.focusWidget()
        while widget is not None and not isinstance(widget, FigureView):
            widget = widget.parentWidget()
        return widget or self.currentWidget().main_view  # type: ignore[attr-defined]
