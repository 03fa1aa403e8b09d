"""The real program, in processes of its own: killed at bad moments, and under a real X server."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from core.files import data_folder
from tests.gui.victim import MOMENTS
from tests.support import DATA

ROOT = Path(__file__).parents[2]
USUAL = ("editing", "saving", "map")


@pytest.mark.parametrize(
    "moment", [name if name in USUAL else pytest.param(name, marks=pytest.mark.soak) for name in MOMENTS]
)
def test_work_is_offered_back_after_a_kill(app, tmp_path, moment):
    path = shutil.copy(DATA / "format-1.ecoepi", tmp_path / "work.ecoepi")
    (older := path.with_suffix(".pdf")).write_text("an earlier export")
    environment = {**os.environ, "ECOEPI_DATA": str(data_folder())}
    with subprocess.Popen(
        [sys.executable, "-m", "tests.gui.victim", path, moment],
        cwd=ROOT,
        env=environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    ) as victim:
        assert victim.stdout.readline().strip() == b"ready"
        app.window.documents.offer_recovery()
        assert app.dialog() is None  # its owner is still running
        victim.kill()
    assert path.read_bytes() == (DATA / "format-1.ecoepi").read_bytes() and older.read_text() == "an earlier export"
    app.window.documents.offer_recovery()
    app.dialog().defaultButton().click()  # Restore, without waiting for the job to be done again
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
