"""A seeded random walk through the real window: no crash, no hang, no warning and no stale result.

python -m tests.gui.random_walk ACTIONS SEED
"""

import faulthandler
import os
import sys
import tempfile
import threading
import time
import traceback
import warnings
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from PySide6.QtCore import Qt, QTimer, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from gui.app import end_at_once, prepare_application
from tests.gui.driver import pause
from tests.gui.walk.actions import WEIGHTS, Walk
from tests.gui.walk.checks import check_nothing_is_stale
from tests.gui.walk.dialogs import dismiss

_HANG_SECONDS, _NOTED_STALL_SECONDS = 200, 1.0
_REPORT_EVERY = 500
_WINES_OWN = "Call not implemented"


class Log:
    """Errors, warnings, and the longest time for which the window did not answer."""

    def __init__(self, application):
        self.errors, self.doing, self.longest_stall = [], "", 0.0
        sys.excepthook = lambda *details: self.note("".join(traceback.format_exception(*details)))
        warnings.simplefilter("always", RuntimeWarning)
        warnings.showwarning = lambda text, *_: self.note("".join(traceback.format_stack(limit=8)) + repr(text))
        qInstallMessageHandler(lambda _kind, _place, text: _WINES_OWN in text or self.note(f"Qt: {text}"))
        self._beat, timer = time.monotonic(), QTimer(application, interval=20)
        timer.timeout.connect(self._note_stall)
        timer.start()
        self._caught = ""
        threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self):
        """Where the busy threads are during a stall, the window's first."""
        while True:
            time.sleep(_NOTED_STALL_SECONDS / 4)
            if time.monotonic() - self._beat > _NOTED_STALL_SECONDS:
                frames = sys._current_frames()
                own = frames.pop(threading.main_thread().ident)
                stacks = (traceback.extract_stack(frame, 4)[::-1] for frame in (own, *frames.values()))
                busy = (stack for stack in stacks if stack[0].name not in ("wait", "_watch", "_worker"))
                self._caught = "; ".join(" < ".join(f"{at.name}:{at.lineno}" for at in stack) for stack in busy)

    def note(self, text):
        if text not in self.errors:
            print(f"{self.doing}\n{text}", file=sys.stderr, flush=True)
        self.errors.append(text)

    def _note_stall(self):
        stall, self._beat = time.monotonic() - self._beat, time.monotonic()
        if self.doing and "close_while_busy" not in self.doing:
            self.longest_stall = max(self.longest_stall, stall)
            if stall > _NOTED_STALL_SECONDS:
                print(f"{self.doing}: no answer for {stall:.1f} s, in {self._caught}", flush=True)
        self._caught = ""


def _megabytes():
    """In use now, on Linux."""
    pages = Path("/proc/self/statm")
    return int(pages.read_text().split()[1]) * 4096 / 1e6 if sys.platform == "linux" else float("nan")


def main(count, seed):
    os.environ["ECOEPI_DATA"] = (data := tempfile.TemporaryDirectory(ignore_cleanup_errors=True)).name
    faulthandler.enable()
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    prepare_application(application := QApplication([]))
    walk, log = Walk(seed, data.name), Log(application)
    pause(50)
    for step in range(count):
        faulthandler.dump_traceback_later(_HANG_SECONDS, exit=True)
        (action,) = walk.random.choices(list(WEIGHTS), list(WEIGHTS.values()))
        log.doing = f"Action {step}, {action}, on {walk.window.session.model.name!r}"
        try:
            getattr(walk, action)()
            pause(1)
            dismiss(walk)
            pause(walk.random.choice([0, 0, 0, 10, 30, 200]))
            if step % 25 == 24:
                check_nothing_is_stale(walk)
            if step % _REPORT_EVERY == _REPORT_EVERY - 1:
                print(f"{step + 1} actions, {_megabytes():.0f} MB", flush=True)
        except Exception:
            sys.excepthook(*sys.exc_info())
    log.doing = ""
    dismiss(walk)
    walk.close_while_busy()
    summary = f"{len(log.errors)} errors; the longest stall was {log.longest_stall:.2f} s"
    print(f"{count} actions on {application.platformName()}, {summary}", flush=True)
    data.cleanup()
    end_at_once(int(bool(log.errors)))


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
