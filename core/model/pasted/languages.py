"""Which language a text is in."""

import re

from core.model.pasted.result import Language

_SUFFIXES = {
    ".tex": Language.LATEX,
    ".m": Language.MATLAB,
    ".r": Language.R,
    ".py": Language.PYTHON,
    ".wl": Language.MATHEMATICA,
}
# The first that is found decides. Scripts come before LaTeX, since the labels of their plots may hold it.
_SIGNS = (
    (Language.LATEX, r"\\documentclass|\\begin\{(?:equation|align|eqnarray|gather|cases|array)"),
    (Language.MATHEMATICA, r"NDSolve\w*\s*\[|['′]\s*\[\w+\]\s*=|\bD\[[^\n]{1,80}\]\s*==|Derivative\[1\]"),
    (
        Language.PYTHON,
        r"^[ \t>]*(?:def \w+\(|import \w|from [\w.]+ import )|\b(?:odeint|solve_ivp)\(|= *lambda [\w, ]+:",
    ),
    (Language.R, r"(?:<-|=)\s*function\s*\(|\b(?:library|require)\(|^[ \t]*[\w.]+[ \t]*<-|\bas\.list\("),
    (Language.MATLAB, r"^[ \t]*function\b[^\n=]{0,80}=[ \t]*\w+[ \t]*\(|@\([\w~, ]*\)|\b[od]de\d\d\w*\s*\("),
    (Language.LATEX, r"\\(?:[dt]?frac|dot|begin|left|cdot|times|alpha|beta|gamma|delta|mu|sigma)(?![a-z])|\$[^$\n]*="),
    (Language.LATEX, r"\\[A-Za-z]{2}|[_^]\{"),
)


def language_of(source: str, suffix: str = "") -> Language:
    found = next((language for language, sign in _SIGNS if re.search(sign, source, re.MULTILINE)), Language.TEXT)
    if suffix.lower() == ".m" and found is Language.MATHEMATICA:  # the two share that suffix
        return found
    return _SUFFIXES.get(suffix.lower()) or found
