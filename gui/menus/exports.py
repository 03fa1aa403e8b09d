"""What the menus' exports do."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from core.control import Control
from core.model.model import Model
from core.model.settings.report import ReportPart
from core.output.animation import animation_gif
from core.output.equilibria import equilibria_table
from core.output.model_files import MODEL_WRITERS
from gui import dialogs
from gui.canvases.figure_view import FigureView
from gui.exporting.exporter import Exporter
from gui.jobs.explorer import Explorer
from gui.session import Session
from gui.tabs import Tabs


def _formulas(model: Model, _format: str, control: Control) -> bytes:
    from core.analysis.theory import find_formulas  # here, so that the window starts without them
    from core.output.theory.data import formulas_table

    return formulas_table(model, find_formulas(model, control)).to_csv()


@dataclass(frozen=True)
class ExportCommands:
    session: Session
    explorer: Explorer
    exporter: Exporter
    tabs: Tabs

    def figure(self) -> None:
        if view := self._view():
            self.exporter.export_figure(view)

    def panel_figure(self) -> None:
        if view := self._view():
            self.exporter.export_panels(view)

    def copy_figure(self) -> None:
        if view := self._view():
            self.exporter.copy_figure(view)

    def data(self) -> None:
        if view := self._view():
            self.exporter.export_data(view.title, view.table)

    def formulas(self) -> None:
        self.exporter.ask_and_save("Export the formulas", "formulas", ("csv",), partial(_formulas, self.session.model))

    def _view(self) -> FigureView | None:
        view = self.tabs.current_view()
        if view is None:
            self.exporter.said.emit("This page has no figure. Its formulas can be copied, exported or put in a report.")
        return view

    def equilibria(self) -> None:
        if found := self.explorer.scene.equilibria:
            self.exporter.ask_and_save(
                "Export equilibria", "equilibria", ("csv",), lambda *_: equilibria_table(found).to_csv()
            )
        else:
            self.exporter.said.emit(self.explorer.equilibria_fault or "The equilibria are not there yet.")

    def animation(self) -> None:
        self.tabs.setCurrentWidget(self.tabs.explore)
        panel = self.tabs.explore.portrait
        scene, portrait, seen = panel.scene, panel.portrait, panel.view.figure_as_seen()
        if portrait and seen:
            self.exporter.ask_and_save(
                "Export the animation",
                "animation",
                ("gif",),
                lambda _, control: animation_gif(scene, portrait, seen, control),
            )

    def paper_figures(self) -> None:
        self.tabs.paper.gallery.export_all()

    def model(self, file_format: str) -> None:
        model = self.session.model
        self.exporter.ask_and_save(
            "Export the model", "", (file_format,), lambda chosen, _: MODEL_WRITERS[chosen](model)
        )

    def report(self) -> None:
        from gui.exporting.report_dialog import ReportDialog

        dialog = ReportDialog(self.tabs.window(), self.session.model)
        dialog.accepted.connect(lambda: self._write_report(dialog.parts))
        dialogs.launch(dialog)

    def _write_report(self, parts: list[ReportPart]) -> None:
        from core.output.report import REPORT_FORMATS, write_report
        from core.output.report.content import report_blocks
        from core.output.report.parts import with_parts

        self.session.change(with_parts(self.session.model, parts), "choose the report's parts")
        model, exporter = self.session.model, self.exporter

        def chosen(path: Path) -> None:
            exporter.run(
                lambda control: write_report(report_blocks(model, control), path),
                lambda _: exporter.said.emit(f"Saved {path}"),
            )

        dialogs.ask_file_to_save(self.tabs.window(), "Write a report", exporter.stem("report"), REPORT_FORMATS, chosen)
