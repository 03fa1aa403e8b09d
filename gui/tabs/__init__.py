"""The middle of the window: one file or folder for each tab. No tab knows of another."""

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QApplication, QTabWidget, QWidget

from core.model.settings.view import Tab, ViewSettings
from gui.canvases.figure_view import FigureView
from gui.exporting.exporter import Exporter
from gui.jobs.explorer import Explorer
from gui.session import Session
from gui.tabs.bifurcations import BifurcationsTab
from gui.tabs.chaos import ChaosTab
from gui.tabs.data import DataTab
from gui.tabs.explore import ExploreTab
from gui.tabs.maps import MapsTab
from gui.tabs.paper import PaperTab
from gui.tabs.theory import TheoryTab


class Tabs(QTabWidget):
    """The document says which tab is in front. The menus act on that tab's `main_view`, which may be None."""

    page_built = Signal(QWidget)

    def __init__(self, session: Session, explorer: Explorer, exporter: Exporter) -> None:
        super().__init__()
        self._session = session
        self.explore, self.bifurcations = ExploreTab(session, explorer), BifurcationsTab(session)
        self.maps, self.chaos, self.paper = MapsTab(session), ChaosTab(session), PaperTab(session, exporter)
        self.theory, self.data = TheoryTab(session), DataTab(session)
        for paged in (self.theory, self.data):
            paged.page_built.connect(self.page_built)
        self._pages: dict[Tab, QWidget] = {
            "explore": self.explore,
            "bifurcations": self.bifurcations,
            "maps": self.maps,
            "chaos": self.chaos,
            "theory": self.theory,
            "data": self.data,
            "paper": self.paper,
        }
        for key, page in self._pages.items():
            self.addTab(page, key.capitalize())
        self._refresh()
        self.currentChanged.connect(lambda: session.adjust(ViewSettings, tab=self._front))
        session.observe(self._refresh)

    def _refresh(self) -> None:
        """Without a paper, Theory stands in for that tab. This is no choice of the user's, so none is saved."""
        model, place = self._session.model, self.indexOf(self.paper)
        has_paper, wanted = "paper" in model.sections, self._pages[model.view.tab or self._front]
        with QSignalBlocker(self):
            if has_paper and not self.isTabVisible(place):
                self.setTabVisible(place, True)
            self.setCurrentWidget(self.theory if wanted is self.paper and not has_paper else wanted)
            if not has_paper and self.isTabVisible(place):
                self.setTabVisible(place, False)

    @property
    def _front(self) -> Tab:
        return list(self._pages)[self.currentIndex()]

    def current_view(self) -> FigureView | None:
        """The figure that has the focus, or else the main one of the tab in front."""
        widget = QApplication.focusWidget()
        while widget is not None and not isinstance(widget, FigureView):
            widget = widget.parentWidget()
        return widget or self.currentWidget().main_view  # type: ignore[attr-defined]
