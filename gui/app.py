"""Starting and ending the window's process."""

import ctypes
import os
import sys
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEvent
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

from core.files import remove_stand_ins
from core.model.library import RESOURCES, built_in_models
from gui import preferences, theme
from gui.collector import Collector
from gui.documents import built_in_snapshot, recovery
from gui.jobs.worker import held_back
from gui.session import Session
from gui.unexpected import report_errors_in
from gui.window import MainWindow


def prepare_application(application: QApplication) -> None:
    def follow_theme() -> None:
        theme.apply_theme(preferences.theme())

    application.setApplicationName("EcoEpi")
    application.setDesktopFileName("ecoepi")
    application.setWindowIcon(QIcon(str(RESOURCES / "icon.svg")))
    application.setStyle("Fusion")
    application.styleHints().colorSchemeChanged.connect(follow_theme)
    follow_theme()
    sys.setswitchinterval(switch_interval())
    Collector(application)


def switch_interval() -> float:
    """How long the GUI thread waits for the interpreter lock each time a worker has it.

    Windows waits in whole milliseconds: less would be none, and each waiting thread would spin.
    """
    return 0.001 if sys.platform == "win32" else 0.0005


class _Application(QApplication):
    window: MainWindow | None = None

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent) and self.window:  # how macOS passes on a double click
            self.window.documents.open_file(Path(event.file()))
        return super().event(event)


def run_window(arguments: list[str], tidy_up: Callable[[], None] = lambda: None) -> int:
    """`tidy_up` is called if the process must end without Python's own exit handlers."""
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        print("ecoepi: there is no display for the window. Try ecoepi --help for the commands.", file=sys.stderr)
        return 1
    application = _Application(sys.argv[:1])
    prepare_application(application)
    first = None if arguments else recovery.last_session()
    with held_back():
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
        tidy_up()
        end_at_once(code)
    return code


def end_at_once(code: int) -> None:
    """On Windows even `os._exit` would take Qt's libraries down under the window, and crash."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.TerminateProcess(ctypes.c_void_p(-1), code)  # -1 stands for this process
    os._exit(code)
