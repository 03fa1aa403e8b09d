"""Formulas as outlines, which are sharp at any size and take any colour."""

import os
import threading
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from core.files import cache_folder

# Without a lasting folder, matplotlib lists every font again at each start of a bundle.
os.environ["MPLCONFIGDIR"] = str(cache_folder() / "matplotlib")

# matplotlib's fonts and formula parser serve one thread at a time.
MATPLOTLIB = threading.RLock()
MOVE, LINE, QUADRATIC, CUBIC, CLOSE = 1, 2, 3, 4, 79
_LONGEST_FORMULA = 1500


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
    with MATPLOTLIB:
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
