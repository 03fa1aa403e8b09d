"""The real program, in processes of its own: killed at bad moments, and under a real X server."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from core.files import data_folder
from tests.support import DATA

ROOT = Path(__file__).parents[2]
VICTIM = """
import os, sys
from pathlib import Path
from PySide6.QtWidgets import QApplication
from gui.documents import built_in_snapshot
from gui.session import Session
from gui.window import MainWindow
from tests.gui.driver import Driver, pause

application = QApplication([])
app = Driver(MainWindow(Session(built_in_snapshot("prey-sis"))))
app.window.documents.open_file(Path(sys.argv[1]))
app.wait_for(lambda: app.session.now.path)
app.session.move("K", 7.25)
app.wait_for(app.window.documents.recovery.copy.exists)
def stop_here(*_):
    print("ready", flush=True)
    sys.stdin.read()
if sys.argv[2] == "saving":
    os.fsync = stop_here
    app.window.documents.save()
    pause(100_000)
stop_here()
"""


@pytest.mark.parametrize("moment", ["editing", "saving"])
def test_work_is_offered_back_after_a_kill(app, tmp_path, moment):
    path = shutil.copy(DATA / "format-1.ecoepi", tmp_path / "work.ecoepi")
    environment = {**os.environ, "ECOEPI_DATA": str(data_folder())}
    with subprocess.Popen(
        [sys.executable, "-c", VICTIM, path, moment],
        cwd=ROOT,
        env=environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    ) as victim:
        assert victim.stdout.readline().strip() == b"ready"
        app.window.documents.offer_recovery()
        assert app.dialog() is None  # its owner is still running
        victim.kill()
    assert path.read_bytes() == (DATA / "format-1.ecoepi").read_bytes()
    app.window.documents.offer_recovery()
    app.answer("Restore")
    assert (app.model.values["K"], app.session.now.path, app.session.modified) == (7.25, path, True)


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs Xvfb")
def test_a_random_walk_through_the_window_under_xvfb(tmp_path):
    command = [
        "xvfb-run",
        "-a",
        "-s",
        "-screen 0 1366x768x24",
        sys.executable,
        "-m",
        "tests.gui.random_walk",
        "250",
        "1",
    ]
    walk = subprocess.run(
        command, cwd=ROOT, env={**os.environ, "QT_QPA_PLATFORM": "xcb"}, capture_output=True, text=True
    )
    assert walk.returncode == 0 and "250 actions on xcb" in walk.stdout, walk.stdout[-2000:] + walk.stderr[-4000:]
