"""Formulas as outlines, which are sharp at any size and take any colour."""

import logging
import os
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from core import VERSION
from core.engine import cache
from core.errors import InputError
from core.files import cache_folder

# Without a lasting folder, matplotlib lists every font again at each start of a bundle.
os.environ["MPLCONFIGDIR"] = str(cache_folder() / "matplotlib")

# matplotlib's fonts and formula parser serve one thread at a time.
MATPLOTLIB = threading.RLock()
MOVE, LINE, QUADRATIC, CUBIC, CLOSE = 1, 2, 3, 4, 79
_LONGEST_FORMULA = 1500
_SPACE, _INDENT = 0.25, 2.0


@dataclass(frozen=True, eq=False)
class Outline:
    """In units of the font size, with y upward from the baseline."""

    points: np.ndarray
    codes: np.ndarray
    width: float
    ascent: float
    descent: float


@lru_cache(maxsize=1024)
def outline(latex: str) -> Outline:
    with own_matplotlib({}):
        from matplotlib.font_manager import FontProperties
        from matplotlib.textpath import text_to_path

        font = FontProperties(math_fontfamily="stix")
        shown = latex.replace(r"\frac", r"\dfrac") if len(latex) <= _LONGEST_FORMULA else r"\ldots"
        try:
            points, codes = text_to_path.get_text_path(font, f"${shown}$", ismath=True)
        except (ValueError, RecursionError):  # nested beyond its parser
            points, codes = text_to_path.get_text_path(font, r"$\ldots$", ismath=True)
    scaled = np.array(points) / text_to_path.FONT_SCALE
    inked = scaled[np.array(codes) != CLOSE]
    scaled[:, 0] -= inked[:, 0].min()
    return Outline(
        scaled, np.array(codes), float(np.ptp(inked[:, 0])), float(inked[:, 1].max()), float(-inked[:, 1].min())
    )


def kept_outlines(formulas: Sequence[str], if_new: Callable[[], None] = lambda: None) -> list[Outline]:
    """From the cache on disk if they are there, which spares a start the import of matplotlib.
    If they are not, `if_new` is called first."""
    key = repr(("packed outlines", VERSION, *formulas))
    if stored := cache.load(key):
        return list(_unpacked(np.frombuffer(stored)))
    if_new()
    found = list(map(outline, formulas))
    parts = ((len(o.codes), o.width, o.ascent, o.descent, o.codes, o.points.ravel()) for o in found)
    cache.save(key, b"".join(np.r_[part].tobytes() for part in parts))
    return found


def _unpacked(numbers: np.ndarray) -> Iterator[Outline]:
    while len(numbers):
        count, *sizes = numbers[:4].tolist()
        codes, points, numbers = np.split(numbers[4:], [int(count), 3 * int(count)])
        yield Outline(points.reshape(-1, 2), codes.astype(int), *sizes)


def wrapped(line: Sequence[Outline], em: float, room: float) -> list[tuple[float, list[tuple[float, Outline]]]]:
    """A line's pieces in rows that fit: each row's font size, and each piece's place in it."""
    em = min(em, room / max(piece.width + _INDENT * (k > 0) for k, piece in enumerate(line)))
    rows: list[list[tuple[float, Outline]]] = [[]]
    x = 0.0
    for piece in line:
        if rows[-1] and (x + piece.width) * em > room:
            rows.append([])
            x = _INDENT
        rows[-1].append((x * em, piece))
        x += piece.width + _SPACE
    return [(em, pieces) for pieces in rows]


@contextmanager
def own_matplotlib(style: Mapping[str, Any]) -> Iterator[None]:
    """matplotlib for this thread alone, with its defaults and `style`, whatever the user has set up for it."""
    with MATPLOTLIB:
        if "matplotlib" not in sys.modules:
            _import_matplotlib()
        import matplotlib

        usual, now = matplotlib.rcParamsDefault, matplotlib.rcParams
        restored = {key: usual[key] for key in usual if key != "backend" and now[key] != usual[key]}
        with matplotlib.rc_context({**restored, **style}):  # type: ignore[dict-item]
            yield


def _import_matplotlib() -> None:
    """We use neither the back end that MPLBACKEND names nor a matplotlibrc, so their faults must not be ours."""
    backend, log = os.environ.pop("MPLBACKEND", ""), logging.getLogger("matplotlib")
    was_silent, log.disabled = log.disabled, True
    try:
        import matplotlib
    except (UnicodeDecodeError, PermissionError) as error:
        raise InputError("Figures cannot be drawn: a file named matplotlibrc is unreadable. Move it away.") from error
    finally:
        log.disabled = was_silent
        os.environ.update({"MPLBACKEND": backend} if backend else {})
    # A notebook that uses core still gets its own plots.
    with suppress(ValueError):
        matplotlib.rcParams.update({"backend": backend} if backend else {})
