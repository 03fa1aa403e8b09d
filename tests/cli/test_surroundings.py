"""What other programs and systems do to ours."""

import _thread
import errno
import io
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import cli.run
from cli.printing import prepare_streams, print_text

ROOT = Path(__file__).parents[2]
DRAW = """
import io
from PIL import Image
from core.output.figure import Axis, Figure, Panel
from core.output.render import Page, render
from core.output.typeset import outline
axis = Axis("x", (0, 1))
png = render(Figure((Panel((), axis, axis),)), "png", Page(127, 127, 40))
print(outline("x").width < 1, Image.open(io.BytesIO(png)).size)
"""


def test_the_users_own_matplotlib_settings_change_nothing(tmp_path):
    (tmp_path / "matplotlibrc").write_text("savefig.dpi: 9\nsavefig.bbox: tight\ntext.usetex: True\nno.such.key: 1\n")
    variables = {"MPLBACKEND": "module://matplotlib_inline.backend_inline", "PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, "-c", DRAW], cwd=tmp_path, env=os.environ | variables, capture_output=True, check=False
    )
    assert (done.stdout.strip(), done.stderr) == (b"True (200, 200)", b"")


@pytest.mark.parametrize(("chosen", "expected"), [("", "E₁ E₂".encode()), ("cp1252", b"E? E?")])
def test_piped_text_is_utf8_unless_the_user_chooses(monkeypatch, chosen, expected):
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(pipe := io.BytesIO(), "cp1252"))
    prepare_streams()
    print_text("E₁ E₂")
    assert pipe.getvalue().strip() == expected


@pytest.mark.parametrize("code", [errno.EPIPE, errno.EINVAL])
def test_a_closed_pipe_ends_the_command_quietly(monkeypatch, tmp_path, capsys, code):
    class Closed(io.FileIO):
        def write(self, _text):
            raise OSError(code, os.strerror(code))

    with Closed(tmp_path / "pipe", "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert cli.run.run_command(["models"]) == 1
    assert capsys.readouterr().err == ""


def test_ctrl_c_is_heard_though_it_wakes_no_wait(monkeypatch, capsys):
    """interrupt_main only sets a flag, as Ctrl+C does on Windows."""
    cancelled = []

    def analysis(_flags, control):
        threading.Event().wait(0.05)
        _thread.interrupt_main()
        cancelled.append(any(threading.Event().wait(0.02) or control.cancelled for _ in range(1000)))

    monkeypatch.setattr(cli.run, "_dispatch", analysis)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    code = cli.run.run_command(["models"])
    signal.signal(signal.SIGINT, before)
    assert code == 1
    assert cancelled == [True] and "cancelled" in capsys.readouterr().err
