"""Getting figures and tables out of the window, without making it wait."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QWidget

from core.analysis.kinds import Analysis, caveat
from core.control import Control
from core.files import write_atomically
from core.output.export import file_stem, format_of
from core.output.figure import Figure
from core.output.noise.labels import with_caveat
from core.output.press.edits import edited
from core.output.render import FIGURE_FORMATS, Page, render
from core.output.table import Table
from gui import dialogs
from gui.canvases.figure_view import FigureView
from gui.jobs.worker import Worker
from gui.session import Session

if TYPE_CHECKING:
    from gui.exporting.draft import Draft

_COPY_DPI = 200


class Exporter(QObject):
    said = Signal(str)

    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)
        self._window, self._session = window, session
        self.worker = Worker(self, "Exporting")
        self.worker.cancelled.connect(lambda: self._queue.clear())
        self.previewer = Worker(self, "Drawing the preview")
        self.panel_maker = Worker(self, "Computing the panels")
        self._queue: list[tuple[Callable[[Control], Any], Callable[[Any], None]]] = []

    def attach(self, view: FigureView) -> None:
        view.figure_export_wanted.connect(self.export_figure)
        view.panels_export_wanted.connect(self.export_panels)
        view.data_export_wanted.connect(self.export_data)
        view.copy_wanted.connect(self.copy_figure)

    def stem(self, what: str) -> str:
        now = self._session.now
        return file_stem(f"{now.path.stem if now.path else now.built_in or now.model.name} {what}")

    def run(self, work: Callable[[Control], Any], done: Callable[[Any], None]) -> None:
        """Unlike other jobs, an export is never replaced by the next: each waits its turn."""
        self._queue.append((work, done))
        self._start_next()

    def _start_next(self) -> None:
        if self._queue and not self.worker.busy:
            work, done = self._queue.pop(0)

            def finish(action: Callable[[], None]) -> None:
                self._start_next()
                action()

            self.worker.submit(
                work,
                lambda result: finish(lambda: done(result)),
                lambda text: finish(lambda: dialogs.warn(self._window, text)),
            )

    def save(self, path: Path, content: Callable[[Control], bytes | str]) -> None:
        self.run(lambda control: write_atomically(path, content(control)), lambda _: self.said.emit(f"Saved {path}"))

    def ask_and_save(
        self,
        title: str,
        what: str,
        formats: tuple[str, ...],
        content: Callable[[str, Control], bytes | str],
        over: QWidget | None = None,
    ) -> None:
        def chosen(path: Path) -> None:
            self.save(path, lambda control: content(format_of(path, formats), control))

        dialogs.ask_file_to_save(over or self._window, title, self.stem(what), formats, chosen)

    def export_panels(self, view: FigureView) -> None:
        self.export_figure(view, as_panels=True)

    def export_figure(self, view: FigureView, as_panels: bool = False) -> None:
        from gui.exporting.draft import Draft
        from gui.exporting.page_dialog import PageDialog

        if figure := self._labelled(view):
            draft = Draft(self._session.model, view.title, figure, view.table)
            dialog = PageDialog(self._window, draft, self.previewer, self.panel_maker)
            dialog.data_wanted.connect(lambda: self.export_data(draft.subject, draft.table, dialog))
            dialog.finished.connect(lambda: self._session.change(draft.saved_in(self._session.model), "edit a figure"))
            dialog.accepted.connect(lambda: self._save_figure(draft))
            if as_panels:
                dialog.offer_panels()
            dialogs.launch(dialog)

    def _labelled(self, view: FigureView) -> Figure | None:
        figure = view.figure_as_seen()
        return (
            with_caveat(figure, caveat(Analysis.RUNS, self._session.model))
            if figure and not view.heeds_noise
            else figure
        )

    def _save_figure(self, draft: Draft) -> None:
        figure, edits, page, first = draft.figure, draft.edits, draft.page, draft.settings.format
        self.ask_and_save(
            f"Export the {draft.subject}",
            draft.subject,
            (first, *(other for other in FIGURE_FORMATS if other != first)),
            lambda chosen, _: render(edited(figure, edits), chosen, page),
        )

    def export_data(self, title: str, table: Callable[[], Table] | None, over: QWidget | None = None) -> None:
        if table:
            self.ask_and_save("Export data", title, ("csv",), lambda *_: table().to_csv(), over)

    def copy_figure(self, view: FigureView) -> None:
        def paste(png: bytes) -> None:
            QGuiApplication.clipboard().setImage(QImage.fromData(png))
            self.said.emit(f"Copied the {view.title}.")

        if figure := self._labelled(view):
            self.run(lambda _: render(figure, "png", Page(dpi=_COPY_DPI)), paste)
