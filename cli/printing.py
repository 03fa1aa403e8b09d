"""Strict JSON on standard output; messages and progress on standard error."""

import io
import json
import math
import sys
from typing import Any

import numpy as np


def prepare_streams() -> None:
    """A console that lacks a character gets a stand-in, not an exception."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps(_plain(content), allow_nan=False), flush=True)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if value.dtype.kind != "O" and np.isfinite(value).all() else _plain(value.tolist())
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_text(text: str) -> None:
    print(_harmless(text).replace("−", "-"), flush=True)


def tell(message: str) -> None:
    print(_harmless(message), file=sys.stderr, flush=True)


def _harmless(text: str) -> str:
    """A document's labels must not carry escape codes to the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def show_progress(fraction: float) -> None:
    if sys.stderr.isatty():
        print(f"{fraction:4.0%}" if fraction < 1 else "    ", end="\r", file=sys.stderr, flush=True)
