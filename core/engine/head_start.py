"""At a checkout's very first start, another process compiles the first loops, while this one builds the window.

python -m core.engine.head_start
"""

import atexit
import contextlib
import os
import subprocess
import sys
import time
from pathlib import Path

from core.engine import cache
from core.files import cache_folder

_LOOPS = ("core.engine.recorder", "core.engine.sweep")
_DONE = "the head start is done"
_POLLING_SECONDS = 0.02
_helpers: list[subprocess.Popen[bytes]] = []


def begin() -> None:
    """Does nothing if the loops are there."""
    if cache.SEEDS.exists() or getattr(sys, "frozen", False) or cache.load(_DONE):
        return
    environment = os.environ | {"ECOEPI_CACHE": str(cache_folder())}
    with contextlib.suppress(OSError):
        command, silent = [sys.executable, "-m", __name__], subprocess.DEVNULL
        helper = subprocess.Popen(command, cwd=Path(__file__).parents[2], env=environment, stderr=silent)
        _helpers.append(helper)
        atexit.register(end)


def end() -> None:
    for helper in _helpers:
        helper.kill()


def is_running() -> bool:
    return any(helper.poll() is None for helper in _helpers)


def awaited(module: str, key: str) -> bytes | None:
    """A loop from the cache, once the other process has put it there. None if it never will."""
    while module in _LOOPS and is_running():
        if code := cache.load(key):
            return code
        time.sleep(_POLLING_SECONDS)
    return cache.load(key)


def _compile_loops() -> None:
    import gc

    gc.disable()
    from core.engine import recorder, sweep

    recorder.compile_loop()
    sweep.compile_loop()
    cache.save(_DONE, b"yes")


if __name__ == "__main__":
    _compile_loops()
