"""Starting and ending the window's process."""

import gc
import os
import platform
import sys
import traceback
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QEvent, QTimer
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication, QMessageBox

from core import VERSION
from core.files import remove_stand_ins
from core.model.library import RESOURCES, built_in_models
from gui import dialogs, jobs, recovery, theme
from gui.documents import built_in_snapshot
from gui.session import Session
from gui.window import MainWindow

_COLLECTION_MILLISECONDS = 500


def prepare_application(application: QApplication) -> None:
    def follow_theme() -> None:
        theme.apply_theme(str(dialogs.settings().value("theme", "system")))

    application.setApplicationName("EcoEpi")
    application.setDesktopFileName("ecoepi")
    application.setWindowIcon(QIcon(str(RESOURCES / "icon.svg")))
    application.setStyle("Fusion")
    application.styleHints().colorSchemeChanged.connect(follow_theme)
    follow_theme()
    # The GUI thread waits this long for the interpreter lock each time a worker has it.
    sys.setswitchinterval(0.0005)
    # A widget that is collected on a worker thread crashes Qt, so only this thread collects.
    gc.disable()
    collector = QTimer(application, interval=_COLLECTION_MILLISECONDS)
    collector.timeout.connect(_collect)
    collector.start()


def _collect() -> None:
    young, middle, old = gc.get_count()
    if young > 2000:
        gc.collect(2 if old > 50 else 1 if middle > 10 else 0)


def report_errors_in(window: MainWindow) -> None:
    def show(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        details = (
            f"EcoEpi {VERSION} on {platform.platform()}\n\n{''.join(traceback.format_exception(kind, error, trace))}"
        )
        if sys.stderr:
            print(details, file=sys.stderr)
        if not window.findChild(QMessageBox, "unexpected"):
            text = (
                "Something went wrong inside EcoEpi. Your work is still here, and can be "
                f"saved.\n\n{kind.__name__}: {str(error)[:300]}"
            )
            answers = {"Copy the details": lambda: QApplication.clipboard().setText(details), "Close": None}
            dialogs.ask(window, "Unexpected error", text, answers, details).setObjectName("unexpected")

    sys.excepthook = show


class _Application(QApplication):
    window: MainWindow | None = None

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent) and self.window:  # how macOS passes on a double click
            self.window.documents.open_file(Path(event.file()))
        return super().event(event)


def run_window(arguments: list[str]) -> int:
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        print("ecoepi: there is no display for the window. Try ecoepi --help for the commands.", file=sys.stderr)
        return 1
    application = _Application(sys.argv[:1])
    prepare_application(application)
    first = None if arguments else recovery.last_session()
    with jobs.held_back():
        application.window = window = MainWindow(Session(first or built_in_snapshot(next(iter(built_in_models())))))
        report_errors_in(window)
        window.show()
    if arguments:
        window.documents.open_file(Path(arguments[0]))
    window.documents.offer_recovery()
    code = application.exec()
    if not all(worker.close(0.3) for worker in window.status.workers):
        # A compiler cannot be interrupted, and tearing Python down under it would crash.
        remove_stand_ins()
        os._exit(code)
    return code
