"""A virtual X screen, and a program on it, worked and watched from outside as a user would."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import TypeVar

import numpy as np
import psutil
from PIL import ImageGrab

from build_spec import places

Box = tuple[int, int, int, int]  # left, top, right, bottom
T = TypeVar("T")

# Well inside the time series, clear of its legend and of the playback controls.
TIME_SERIES: Box = (430, 500, 960, 635)
MAIN_TITLE = " – EcoEpi$"
# Text is smoothed in greys, so this many coloured pixels can only be a curve.
_CURVE_PIXELS = 200


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise SystemExit(f"FAILED: {complaint}")


def wait_for(find: Callable[[], T], what: str, seconds: float = 90) -> T:
    deadline = time.monotonic() + seconds
    while not (found := find()):
        require(time.monotonic() < deadline, f"waited {seconds:g} s for {what}")
        time.sleep(0.02)
    return found


class Screen:
    def __init__(self, display: str) -> None:
        self.display = display

    def xdotool(self, *arguments: object) -> str:
        environment = os.environ | {"DISPLAY": self.display, "LC_ALL": "C.UTF-8"}
        command = ["xdotool", *map(str, arguments)]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=False).stdout

    def windows(self, title: str) -> list[str]:
        return self.xdotool("search", "--onlyvisible", "--name", title).split()

    def focus(self, title: str) -> None:
        """There is no window manager to do it."""
        window = wait_for(lambda: self.windows(title), f"a window called {title}")[-1]
        self.xdotool("windowfocus", "--sync", window)

    def pixels(self, box: Box) -> np.ndarray:
        return np.asarray(ImageGrab.grab(box, xdisplay=self.display))

    def shows_curves(self, box: Box = TIME_SERIES) -> bool:
        return np.count_nonzero(np.ptp(self.pixels(box), axis=2) > 60) > _CURVE_PIXELS

    def photograph(self, name: str) -> None:
        places.SCREENSHOTS.mkdir(parents=True, exist_ok=True)
        ImageGrab.grab(xdisplay=self.display).save(places.SCREENSHOTS / f"{name}.png")


@contextmanager
def virtual_screen() -> Iterator[Screen]:
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            number = server.stdout.readline().strip()
            require(number, "Xvfb did not start")
            yield Screen(f":{number}")
        finally:
            server.terminate()


@contextmanager
def running(command: Sequence[object], environment: Mapping[str, str], folder: object) -> Iterator[psutil.Popen]:
    """Ends the program afterwards, passes on what it printed, and fails if that holds a traceback."""
    with tempfile.TemporaryFile() as log:
        program = psutil.Popen(list(map(str, command)), env=environment, cwd=folder, stdout=log, stderr=log)
        try:
            yield program
        finally:
            if program.poll() is None:
                program.kill()
                program.wait()
            log.seek(0)
            print(printed := log.read().decode(errors="replace"), end="")
    require("Traceback" not in printed, "the window reported an error")


def _is_compiling(program: psutil.Popen) -> bool:
    with suppress(psutil.Error):
        return any("core.engine.head_start" in child.cmdline() for child in program.children())
    return False


def wait_until_idle(program: psutil.Popen) -> None:
    def idle() -> bool:
        require(program.poll() is None, "the window has gone")
        return program.cpu_percent(0.5) < 10 and not _is_compiling(program)

    wait_for(idle, "the program to finish computing", 180)


def quit_window(screen: Screen, program: psutil.Popen) -> None:
    screen.focus(MAIN_TITLE)
    screen.xdotool("key", "ctrl+q")
    require(program.wait(30) == 0, "the window did not end cleanly")
