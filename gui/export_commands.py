"""The File menu's exports that belong to no one figure."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from core.output.animation import animation_gif
from core.output.equilibria import equilibria_table
from core.output.model_files import MODEL_WRITERS
from core.output.report import REPORT_FORMATS, write_report
from core.output.report.content import report_blocks
from gui import dialogs

if TYPE_CHECKING:
    from gui.window import MainWindow


def export_equilibria(window: MainWindow) -> None:
    if found := window.explorer.scene.equilibria:
        window.exporter.ask_and_save(
            "Export equilibria", "equilibria", ("csv",), lambda *_: equilibria_table(found).to_csv()
        )
    else:
        window.status.say(window.explorer.equilibria_fault or "The equilibria are not there yet.")


def export_model(window: MainWindow, file_format: str) -> None:
    model = window.session.model
    window.exporter.ask_and_save("Export the model", "", (file_format,), lambda chosen, _: MODEL_WRITERS[chosen](model))


def export_animation(window: MainWindow) -> None:
    window.tabs.setCurrentWidget(window.explore)
    panel = window.explore.portrait
    scene, portrait, seen = panel.scene, panel.portrait, panel.view.figure_as_seen()
    if portrait and seen:
        window.exporter.ask_and_save(
            "Export the animation",
            "animation",
            ("gif",),
            lambda _, control: animation_gif(scene, portrait, seen, control),
        )


def export_report(window: MainWindow) -> None:
    model, exporter = window.session.model, window.exporter

    def chosen(path: Path) -> None:
        exporter.run(
            lambda control: write_report(report_blocks(model, control), path),
            lambda _: exporter.said.emit(f"Saved {path}"),
        )

    dialogs.ask_file_to_save(window, "Write a report", exporter.stem("report"), REPORT_FORMATS, chosen)
