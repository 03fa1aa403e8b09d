"""Changes a document in the real window, begins a job, and says "ready" while that runs, to be killed.

python -m tests.gui.victim DOCUMENT MOMENT
"""

import os
import sys
import threading
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QFileDialog

from core.control import Control
from core.model.settings.analyses import BifurcationSettings
from core.model.settings.fitting import FitSettings
from core.model.settings.noise import EnsembleSettings
from gui.documents import built_in_snapshot
from gui.exporting.page_dialog import PageDialog
from gui.exporting.report_dialog import ReportDialog
from gui.session import Session
from gui.window import MainWindow
from tests.gui.driver import Driver, pause


def stop_here(*_):
    print("ready", flush=True)
    sys.stdin.read()


def show(app, tab, page=0):
    app.window.tabs.setCurrentWidget(shown := getattr(app.window.tabs, tab))
    if page:
        shown.pages.setCurrentIndex(page)


def diagram(app):
    app.session.adjust(BifurcationSettings, cycles=True, orbits=True)
    show(app, "bifurcations")


def fit(app):
    model = app.model.with_settings("observed", x={"t": [1, 2, 3, 4], "values": [5, 3, 4, 2]})
    app.session.change(model.adjusted(FitSettings, free=("c",)), "fit")
    show(app, "data")


def write(app, item, dialog, button):
    app.wait_for(lambda: app.window.explore.main_view.figure)
    app.menu(item)
    getattr(app.dialog(dialog), button).click()
    app.dialog(QFileDialog).setOption(QFileDialog.Option.DontConfirmOverwrite)
    app.pick_file(app.session.now.path.with_suffix(".pdf"))


# Each with the activity of the worker that is to be caught at it, or else it is caught writing a file.
MOMENTS = {
    "editing": (stop_here, ""),
    "saving": (lambda app: app.window.documents.save(), ""),
    "figure": (lambda app: write(app, "Export figure", PageDialog, "save"), ""),
    "report": (lambda app: write(app, "Write a report", ReportDialog, "write"), "Exporting"),
    "diagram": (diagram, "Computing the bifurcation diagram"),
    "map": (lambda app: show(app, "maps"), "Computing the map"),
    "exponents": (lambda app: show(app, "chaos"), "Computing the Lyapunov spectrum"),
    "theory": (lambda app: show(app, "theory"), "Deriving"),
    "proofs": (lambda app: show(app, "theory", 1), "Looking for proofs"),
    "ensemble": (
        lambda app: app.session.adjust(EnsembleSettings, individuals=True, size=100),
        "Computing the ensemble",
    ),
    "extinction": (
        lambda app: app.session.adjust(EnsembleSettings, individuals=True, size=100, view="map"),
        "Computing the chance",
    ),
    "claim": (lambda app: show(app, "theory", 2), "Searching for a counterexample"),
    "fit": (fit, "Computing the fit"),
    "sensitivity": (lambda app: show(app, "data", 1), "Computing the"),
}


def catch(activity):
    """At the first sign of life from that job, or at the last step of writing a document or figure."""
    check, replace = Control.check, os.replace

    def checking(control):
        if threading.current_thread().name.startswith(f"ecoepi: {activity}"):
            stop_here()
        check(control)

    def replacing(source, target):
        (stop_here if Path(target).stem == "work" else replace)(source, target)

    if activity:
        Control.check = checking
    else:
        os.replace = replacing


def main(path, moment):
    begin, activity = MOMENTS[moment]
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    application = QApplication([])
    app = Driver(MainWindow(Session(built_in_snapshot("prey-sis"))))
    app.window.show()
    app.window.documents.open_file(Path(path))
    app.wait_for(lambda: app.session.now.path)
    show(app, "explore")
    app.session.move("K", 7.25)
    app.wait_for(app.window.documents.recovery.copy.exists)
    catch(activity)
    begin(app)
    pause(60_000)
    application.quit()


if __name__ == "__main__":
    main(*sys.argv[1:])
