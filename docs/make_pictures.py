"""Regenerates the manual's pictures by working the real window, and its pages on the models."""

import os
import tempfile
from pathlib import Path
from textwrap import dedent

from PySide6.QtWidgets import QApplication, QScrollArea, QWidget

from core.model.settings.view import ViewSettings
from docs.make_model_pages import write_model_pages
from gui.app import prepare_application
from gui.documents import built_in_snapshot
from gui.editor import Editor
from gui.session import Session
from gui.window import MainWindow
from tests.gui.driver import Driver, pause

PICTURES, TUTORIAL = Path(__file__).parent / "pictures", Path(__file__).parent / "tutorial.md"


def snap(app: Driver, name: str, widget: QWidget | None = None) -> None:
    app.settle()
    pause(900)
    app.wait_for(lambda: not app.window.marks.worker.busy)
    (widget or app.window).grab().save(str(PICTURES / f"{name}.png"))


def take_pictures(app: Driver) -> None:
    window, models = app.window, app.window.sidebar.models
    app.menu("Bifurcations")
    app.choose(window.bifurcations.range.name, "beta")
    app.click(window.bifurcations.layers["cycles"])
    snap(app, "bifurcations")
    app.menu("Paper")
    window.paper.pages.setCurrentIndex(1)
    snap(app, "paper")

    app.choose(models, "harvested-prey")
    app.menu("Explore")
    app.session.adjust(ViewSettings, selected="P3")
    snap(app, "explore")
    app.menu("Bifurcations")
    app.choose(window.bifurcations.range.name, "E1")
    app.click(window.bifurcations.layers["orbits"])
    snap(app, "orbit-diagram")

    app.choose(models, "cross-species")
    app.menu("Maps")
    app.choose(window.maps.kind, "basins")
    window.findings.setCurrentIndex(1)
    snap(app, "basins")

    app.choose(models, "herd-outbreak")
    snap(app, "fit")

    app.choose(models, "rosenzweig-macarthur")
    app.menu("Theory")
    bar = window.theory.findChildren(QScrollArea)[0].verticalScrollBar()
    pause(100)
    bar.setValue(bar.maximum())
    snap(app, "theory")
    app.menu("Edit the model")
    editor = app.dialog(Editor)
    editor.text.document().setPlainText(
        editor.text.toPlainText().replace("a*x/(h + x)", "a*((1 - refuge)*x)/(h + ((1 - refuge)*x))")
    )
    snap(app, "editor", editor)
    editor.done(0)

    QApplication.clipboard().setText(dedent(TUTORIAL.read_text(encoding="utf-8").split("```")[1].removeprefix("latex")))
    app.menu("Paste a model")
    snap(app, "pasted", editor := app.dialog(Editor))
    editor.done(0)


def main() -> None:
    write_model_pages()
    with tempfile.TemporaryDirectory() as os.environ["ECOEPI_DATA"]:
        prepare_application(QApplication([]))
        window = MainWindow(Session(built_in_snapshot("prey-sis")))
        window.resize(1366, 740)
        window.show()
        take_pictures(Driver(window))
        window.shut_down()


if __name__ == "__main__":
    main()
