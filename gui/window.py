"""The main window: it puts its parts side by side and connects them."""

from functools import partial
from operator import attrgetter
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QSplitter, QWidget

from core.model.tables import TABLE_SUFFIXES
from gui.arrangement import Arrangement
from gui.canvases.figure_view import FigureView
from gui.documents import Documents
from gui.documents.authoring import Authoring
from gui.exporting.exporter import Exporter
from gui.findings import Findings
from gui.findings.verdict import VerdictCard
from gui.jobs.explorer import Explorer
from gui.jobs.status_bar import StatusBar
from gui.jobs.worker import Worker
from gui.menus.edit import fill_edit_menu
from gui.menus.exports import ExportCommands
from gui.menus.file import fill_file_menu
from gui.menus.help import fill_help_menu
from gui.menus.view import fill_view_menu
from gui.session import Session
from gui.sidebar import Sidebar
from gui.sidebar.slider_marks import SliderMarks
from gui.tabs import Tabs
from gui.tabs.explore.runs import add_start
from gui.widgets import column, holding

_COLUMNS = [320, 700, 340]
_EXPLORE_ROWS = [6400, 3600]


class MainWindow(QMainWindow):
    bifurcations, maps, chaos, paper = (
        property(attrgetter(f"tabs.{name}")) for name in ("bifurcations", "maps", "chaos", "paper")
    )

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._may_close = False
        self.explorer, self.exporter = Explorer(self, session), Exporter(self, session)
        self.explorer.refresh()
        self.documents = Documents(self, session, self.exporter)
        self.authoring = Authoring(self, session, self.documents)
        self.sidebar, self.status = Sidebar(session), StatusBar()
        self.tabs = tabs = Tabs(session, self.explorer, self.exporter)
        self.explore, self.theory = tabs.explore, tabs.theory
        self.verdict, self.findings = VerdictCard(session), Findings(session, self.explorer)
        self.equilibria, self.thresholds = self.findings.equilibria, self.findings.thresholds
        self.marks = SliderMarks(self.sidebar.form, session, self._busy)
        self.splitter = QSplitter(Qt.Orientation.Horizontal)
        self.arrangement = Arrangement(
            self, {"columns": (self.splitter, _COLUMNS), "explore": (self.explore.splitter, _EXPLORE_ROWS)}
        )
        self._lay_out()
        self._fill_menus()
        self._connect()
        self.arrangement.restore()
        self._refresh()

    def _lay_out(self) -> None:
        for widget in (self.sidebar, self.tabs, holding(column(self.verdict, (self.findings, 1), margin=2))):
            self.splitter.addWidget(widget)
        self.splitter.setStretchFactor(1, 1)
        self.setCentralWidget(self.splitter)
        self.setStatusBar(self.status)
        self.setAcceptDrops(True)

    def _fill_menus(self) -> None:
        bar, exports = self.menuBar(), ExportCommands(self.session, self.explorer, self.exporter, self.tabs)
        fill_file_menu(bar.addMenu("&File"), self.documents, self.authoring, exports, self.close)
        fill_edit_menu(bar.addMenu("&Edit"), self.session, self.authoring, exports, self.status.cancel_all)
        fill_view_menu(bar.addMenu("&View"), self.session, self.tabs, self.arrangement.reset)
        fill_help_menu(bar.addMenu("&Help"), self)

    def _connect(self) -> None:
        self._adopt(self)
        self.tabs.page_built.connect(self._adopt)
        self.findings.page_built.connect(self._adopt)
        self.verdict.live.gives_way_to = self.sidebar.equations.gives_way_to = self.explorer.runner
        self.exporter.said.connect(self.status.say)
        self.documents.said.connect(self.status.say)
        self.authoring.said.connect(self.status.say)
        self.sidebar.edit_wanted.connect(self.authoring.edit_model)
        self.sidebar.preset_save_wanted.connect(self.authoring.add_preset)
        self.sidebar.example_chosen.connect(self.authoring.open_example)
        self.sidebar.new_wanted.connect(self.authoring.new_model)
        self.sidebar.built_in_chosen.connect(self.documents.open_built_in)
        self.sidebar.form.faults_changed.connect(lambda: self.explore.set_input_fault(self.sidebar.form.fault))
        self.tabs.diagram_found.connect(self.marks.adopt)
        self.equilibria.start_wanted.connect(partial(add_start, self.session))
        self.session.observe(self._refresh)

    def _adopt(self, part: QWidget) -> None:
        """Its work gets progress and Cancel, and its figures get exports."""
        self.status.workers += part.findChildren(Worker)
        for view in part.findChildren(FigureView):
            self.exporter.attach(view)

    def _busy(self) -> bool:
        return self.explore.playback.playing or any(worker.busy and not worker.quiet for worker in self.status.workers)

    def _refresh(self) -> None:
        now = self.session.now
        name = now.path.name if now.path else now.model.name
        self.setWindowTitle(f"{name.replace('[*]', '[*][*]')}[*] – EcoEpi")
        if self.isWindowModified() != self.documents.at_risk:
            self.setWindowModified(self.documents.at_risk)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if event.mimeData().hasText() or any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        path = next((Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()), None)
        if path is None:
            self.authoring.take_text(event.mimeData().text(), None)
        elif path.suffix.lower() in TABLE_SUFFIXES:
            self.authoring.import_observations(path)
        else:
            self.documents.open_file(path)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close and (self.documents.at_risk or self.exporter.worker.busy):
            event.ignore()
            self.documents.when_safe(lambda: self.exporter.run(lambda _: None, lambda _: self._close_now()))
            return
        self.arrangement.remember()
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
