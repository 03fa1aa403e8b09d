"""Strict JSON on standard output; messages and progress on standard error."""

import errno
import io
import json
import math
import os
import sys
from contextlib import suppress
from typing import Any, TextIO

import numpy as np


def prepare_streams() -> None:
    """Pipes and files get UTF-8, unless the user has chosen otherwise: in a code page, E₁ and E₂ would both be "E?".

    A console that lacks a character gets a stand-in, not an exception.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            keeps_its_own = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if keeps_its_own else "utf-8", errors="replace")


def print_json(content: dict[str, Any]) -> None:
    _write(json.dumps(_plain(content), allow_nan=False), sys.stdout)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if value.dtype.kind != "O" and np.isfinite(value).all() else _plain(value.tolist())
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_text(text: str) -> None:
    _write(_harmless(text).replace("−", "-"), sys.stdout)


def tell(message: str) -> None:
    """A message that nobody reads any more must not change how the command ends."""
    with suppress(BrokenPipeError):
        _write(_harmless(message), sys.stderr)


def _write(line: str, stream: TextIO) -> None:
    """Raises BrokenPipeError if the reader has gone, which Windows reports as an invalid argument."""
    try:
        print(line, file=stream, flush=True)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):
            raise
        # Python flushes the stream again as it ends, and would complain.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise BrokenPipeError from error


def _harmless(text: str) -> str:
    """A document's labels must not carry escape codes to the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def show_progress(fraction: float) -> None:
    if sys.stderr.isatty():
        print(f"{fraction:4.0%}" if fraction < 1 else "    ", end="\r", file=sys.stderr, flush=True)
