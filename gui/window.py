"""The main window: it puts the panels side by side and connects them."""

from pathlib import Path

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QSplitter, QTabWidget

from gui import dialogs
from gui.authoring import Authoring
from gui.canvases.figure_view import FigureView
from gui.documents import Documents
from gui.explorer import Explorer
from gui.exporter import Exporter
from gui.jobs import Worker
from gui.menus import build_menus
from gui.panels.bifurcations import BifurcationsTab
from gui.panels.chaos import ChaosTab
from gui.panels.equilibria import EquilibriaPanel
from gui.panels.explore import ExploreTab
from gui.panels.maps import MapsTab
from gui.panels.paper import PaperTab
from gui.panels.sidebar import Sidebar
from gui.panels.slider_marks import SliderMarks
from gui.panels.status import StatusBar
from gui.panels.thresholds import ThresholdsPanel
from gui.panels.verdict import VerdictCard
from gui.session import Session
from gui.widgets import column, holding, scrolling

_SIZE = (1366, 740)
_COLUMNS = [320, 700, 340]


class MainWindow(QMainWindow):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._may_close = False
        self.explorer, self.exporter = Explorer(self, session), Exporter(self, session)
        self.explorer.refresh()
        self.documents = Documents(self, session, self.exporter)
        self.authoring = Authoring(self, session, self.documents)
        self.sidebar, self.status = Sidebar(session), StatusBar()
        self.explore, self.equilibria = ExploreTab(session, self.explorer), EquilibriaPanel(session, self.explorer)
        self.tabs, self.findings = QTabWidget(), QTabWidget()
        self.tabs.addTab(self.explore, "Explore")
        self.bifurcations, self.maps, self.chaos = BifurcationsTab(session), MapsTab(session), ChaosTab(session)
        for tab, title in ((self.bifurcations, "Bifurcations"), (self.maps, "Maps"), (self.chaos, "Chaos")):
            self.tabs.addTab(tab, title)
        self.paper = PaperTab(session, self.exporter)
        self.tabs.addTab(self.paper, "Paper")
        self.verdict, self.thresholds = VerdictCard(session), ThresholdsPanel(session)
        self.marks = SliderMarks(self.sidebar.form, session, self._busy)
        self.verdict.live.gives_way_to = self.explorer.runner
        self.findings.addTab(scrolling(self.equilibria), "Equilibria")
        self.findings.addTab(scrolling(self.thresholds), "Thresholds")
        self.splitter = QSplitter(Qt.Orientation.Horizontal)
        for widget in (self.sidebar, self.tabs, holding(column(self.verdict, (self.findings, 1), margin=2))):
            self.splitter.addWidget(widget)
        self.splitter.setStretchFactor(1, 1)
        self.setCentralWidget(self.splitter)
        self.setStatusBar(self.status)
        self.setAcceptDrops(True)
        build_menus(self)
        self._connect()
        self._restore_layout()
        self._refresh()

    def _connect(self) -> None:
        self.status.workers = self.findChildren(Worker)
        for view in self.findChildren(FigureView):
            self.exporter.attach(view)
        self.exporter.said.connect(self.status.say)
        self.documents.said.connect(self.status.say)
        self.authoring.said.connect(self.status.say)
        self.sidebar.edit_wanted.connect(self.authoring.edit_model)
        self.sidebar.preset_save_wanted.connect(self.authoring.add_preset)
        self.sidebar.example_chosen.connect(self.authoring.open_example)
        self.sidebar.new_wanted.connect(self.authoring.new_model)
        self.sidebar.built_in_chosen.connect(self.documents.open_built_in)
        self.sidebar.form.faults_changed.connect(lambda: self.explore.set_input_fault(self.sidebar.form.fault))
        self.bifurcations.diagram_found.connect(self.marks.adopt)
        self.equilibria.start_wanted.connect(self.explore.portrait.add_start)
        self.tabs.currentChanged.connect(
            lambda index: self.session.configure("view", tab=self.tabs.tabText(index).lower())
        )
        self.session.observe(self._refresh)

    def _busy(self) -> bool:
        return self.explore.playback.playing or any(worker.busy and not worker.quiet for worker in self.status.workers)

    def _refresh(self) -> None:
        now = self.session.now
        name = now.path.name if now.path else now.model.name
        self.setWindowTitle(f"{name.replace('[*]', '[*][*]')}[*] – EcoEpi")
        if self.isWindowModified() != self.documents.at_risk:
            self.setWindowModified(self.documents.at_risk)
        titles = [self.tabs.tabText(index).lower() for index in range(self.tabs.count())]
        wanted = now.model.setting("view", "tab", "")
        if wanted in titles:
            self.tabs.setCurrentIndex(titles.index(wanted))

    def current_view(self) -> FigureView:
        """The figure that has the focus, or else the main one of the tab in front."""
        widget = QApplication.focusWidget()
        while widget is not None and not isinstance(widget, FigureView):
            widget = widget.parentWidget()
        return widget or self.tabs.currentWidget().main_view  # type: ignore[attr-defined]

    @property
    def _splitters(self) -> dict[str, QSplitter]:
        return {"columns": self.splitter, "explore": self.explore.splitter}

    def reset_layout(self) -> None:
        self.splitter.setSizes(_COLUMNS)
        self.explore.reset_layout()

    def _restore_layout(self) -> None:
        room = self.screen().availableSize()
        self.resize(
            min(max(_SIZE[0], room.width() * 4 // 5), room.width()),
            min(max(_SIZE[1], room.height() * 4 // 5), room.height()),
        )
        self.reset_layout()
        restorers = {
            "geometry": self.restoreGeometry,
            **{key: part.restoreState for key, part in self._splitters.items()},
        }
        for key, restore in restorers.items():
            if isinstance(state := dialogs.settings().value(key), QByteArray):
                restore(state)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        path = next(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile())
        (self.authoring.import_observations if path.suffix.lower() in (".csv", ".tsv") else self.documents.open_file)(
            path
        )

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close and (self.documents.at_risk or self.exporter.worker.busy):
            event.ignore()
            self.documents.when_safe(lambda: self.exporter.run(lambda _: None, lambda _: self._close_now()))
            return
        stored = dialogs.settings()
        stored.setValue("geometry", self.saveGeometry())
        for key, part in self._splitters.items():
            stored.setValue(key, part.saveState())
        stored.sync()
        self.shut_down()

    def _close_now(self) -> None:
        self._may_close = True
        QTimer.singleShot(0, self, self.close)

    def shut_down(self) -> None:
        for timer in self.findChildren(QTimer):
            timer.stop()
        for worker in self.status.workers:
            worker.close(0)
        self.documents.recovery.finish()
