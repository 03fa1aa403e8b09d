"""Greek letters, subscripts and superscripts in a figure's words. All else stays as it was typed.

{beta} is a Greek letter, R_{0} has a subscript and m^{2} a superscript. A lone letter needs no
braces for a subscript, as in S_h. Only what these patterns match ever reaches matplotlib's formula parser.
"""

import re
import textwrap

from core.model.greek import GREEK

_GREEK_NAME = re.compile(r"([_^]?)\{(" + "|".join(GREEK) + r")\}")
_INSIDE = r"\{[\w \xa0,.;:+\-−*/=()′∞]{1,40}\}"
_SCRIPTS = re.compile(rf"_{_INSIDE}(?:\^{_INSIDE})?|\^{_INSIDE}(?:_{_INSIDE})?")
_BARE_SUBSCRIPT = re.compile(r"(?<![\w\\])(d?[^\W\d_])_([^\W_]{1,12})(?!\w|\.\w)")
# The mean width of a letter in our font, in ems.
_LETTER_WIDTH = 0.58
_FEWEST_LETTERS = 8


def lettered(text: str, ems: float | None = None) -> str:
    """As matplotlib is to be given it, in lines no wider than `ems`."""
    text = "".join(c if c.isprintable() or c == "\n" else " " for c in text)
    text = _GREEK_NAME.sub(lambda found: f"{found[1]}{{{GREEK[found[2]]}}}" if found[1] else GREEK[found[2]], text)
    text = _SCRIPTS.sub(lambda found: re.sub(r"-(?=\d)", "−", found[0]).replace(" ", "\xa0"), text)
    lines = text.split("\n")
    if ems is not None:
        letters = max(_FEWEST_LETTERS, int(ems / _LETTER_WIDTH))
        lines = [piece for line in lines for piece in _wrapped(line, letters)]
    return "\n".join(_for_matplotlib(_BARE_SUBSCRIPT.sub(r"\1_{\2}", line)) for line in lines)


def _wrapped(line: str, letters: int) -> list[str]:
    """The marks of a script take no room, and must not be cut."""
    marks = 3 * len(_SCRIPTS.findall(line))
    if len(line) - marks <= letters:
        return [line]
    return textwrap.wrap(line, letters, break_on_hyphens=False, break_long_words=not marks)


def _for_matplotlib(line: str) -> str:
    formulas = (re.sub(_INSIDE, lambda found: rf"{{\text{found[0]}}}", script) for script in _SCRIPTS.findall(line))
    *before, last = (plain.replace("$", r"\$") for plain in _SCRIPTS.split(line))
    # A thin space keeps a typed backslash from escaping the dollar that opens a formula.
    pieces = (
        plain + "\u200a" * plain.endswith("\\") + "$" + formula.replace("\xa0", " ") + "$"
        for plain, formula in zip(before, formulas, strict=True)
    )
    return "".join(pieces) + last
