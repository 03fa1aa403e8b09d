"""Seconds from launch to the window and to its first picture, seen from outside on a virtual screen."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from benchmarks.support import race
from build_spec import places
from build_spec.screen import MAIN_TITLE, Screen, running, virtual_screen, wait_for, wait_until_idle

_REPEATS = 3
_PEER = """
import numpy, pyqtgraph
application = pyqtgraph.mkQApp()
window = pyqtgraph.PlotWidget(background="w")
window.plot(numpy.sin(numpy.linspace(0, 60, 2000)), pen="b")
window.setWindowTitle("Peer \\N{EN DASH} EcoEpi")
window.setGeometry(0, 0, 1366, 740)
window.show()
application.exec()
"""


def time_start(screen: Screen, command: Sequence[object], cache: Path) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as data:
        ours = {"DISPLAY": screen.display, "QT_QPA_PLATFORM": "xcb", "ECOEPI_CACHE": str(cache), "ECOEPI_DATA": data}
        wait_for(lambda: not screen.windows(MAIN_TITLE), "the last window to go")
        started = time.perf_counter()
        with running(command, os.environ | ours, data) as program:
            wait_for(lambda: screen.windows(MAIN_TITLE), "the window")
            window = time.perf_counter() - started
            wait_for(screen.shows_curves, "the first picture")
            picture = time.perf_counter() - started
            wait_until_idle(program)  # so that the cache is full for the next start
    return window, picture


def time_command() -> None:
    commands = {"import numpy": ["-c", "import numpy"], "attractor": [places.ROOT / "main.py", "attractor", "prey-sis"]}
    run = partial(subprocess.run, check=True, stdout=subprocess.DEVNULL)
    numpy, ours = race({name: partial(run, [sys.executable, *words]) for name, words in commands.items()}, 15).values()
    print(f"ecoepi attractor prey-sis, warm: {ours:.2f} s; import numpy {numpy:.2f} s; {ours / numpy:.1f} times\n")


def main() -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # a user's checkout keeps its bytecode
    time_command()
    programs = {
        "bare PySide6 + pyqtgraph": [sys.executable, "-c", _PEER],
        "checkout": [sys.executable, places.ROOT / "main.py"],
    }
    if places.PROGRAM.exists():
        programs["bundle"] = [places.PROGRAM]
    else:
        print("There is no bundle to time: run dev.py package first.")
    print(f"Seconds, the median of {_REPEATS}. The very first start has an empty cache.\n")
    print("| program | start | window | first picture |\n|---|---|---|---|")
    with virtual_screen() as screen:
        for name, command in programs.items():
            times: dict[str, list[tuple[float, float]]] = {"very first": [], "warm": []}
            for _ in range(_REPEATS):
                with tempfile.TemporaryDirectory() as cache:
                    for measured in times.values():
                        measured.append(time_start(screen, command, Path(cache)))
            for start, measured in times.items():
                window, picture = map(statistics.median, zip(*measured, strict=True))
                print(f"| {name} | {start} | {window:.2f} | {picture:.2f} |", flush=True)
    if places.DEB.exists():
        print(f"\n{places.DEB.name}: {places.DEB.stat().st_size / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
