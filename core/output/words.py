"""Names and numbers as people read them, in plain text."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache

from core.model.functions import ARITY
from core.model.greek import GREEK
from core.model.model import Model
from core.model.parser import NAME_PATTERN

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LOWERED_LETTERS = "aehijklmnoprstuvx"  # Unicode has no others
_LOWERED = str.maketrans("0123456789" + _LOWERED_LETTERS, "₀₁₂₃₄₅₆₇₈₉ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ")
_LONG_GREEK = "|".join(name for name in GREEK if len(name) > 3)
_JOINED = re.compile(
    rf"({'|'.join(GREEK)})([A-Za-z]|\d[a-z]|max|min|hv|vh)|({_LONG_GREEK}|[α-ω])([a-z]{{2}})"
    r"|([^\W\d_])([a-z]|\d[a-z]|max|min|hv|vh)|([a-zα-ω])([A-Z])"
)
# Each looks like a letter with a subscript, and is not.
_WORDS = re.compile("a[ns]|b[ey]|[dgnst]o|[io][fn]|or|pH|up|we|chi[np]|mu[dgmt]|nu[bmnt]|pi[egnpt]")


def split_name(name: str) -> tuple[str, str]:
    """The stem and the subscript: beta1 and beta_max each have one."""
    found = re.fullmatch(r"([^_]+)_(.+)", name) or re.fullmatch(r"(\D+)(\d+)", name)
    return (found[1], found[2]) if found else (name, "")


def letter_and_subscripts(name: str) -> tuple[str, list[str]]:
    """As `split_name`, and also where a subscript is plainly meant though not marked: Sh, muh, Kmax and Sh1."""
    stem, last = split_name(name)
    letter, middle = split_name(stem)
    joined = None if letter in GREEK or _WORDS.fullmatch(letter) else _JOINED.fullmatch(letter)
    letter, first = filter(None, joined.groups()) if joined else (letter, "")
    return letter, [part for part in (first, middle, last) if part]


@lru_cache(maxsize=4096)
def lettered(formula: str) -> str:
    """For figures and headings. Unlike `with_symbols`, it lowers letters too, where Unicode can."""

    def lowered(found: re.Match[str]) -> str:
        if (name := found.group()) in ARITY:
            return name
        letter, subscripts = letter_and_subscripts(name)
        below = "".join(subscripts)
        if below.strip("0123456789" + _LOWERED_LETTERS):
            return symbol(name) if "_" in name else GREEK.get(letter, letter) + below
        return GREEK.get(letter, letter) + below.translate(_LOWERED)

    return re.sub(rf"(?<![\w.]){NAME_PATTERN}", lowered, formula)


@lru_cache(maxsize=4096)
def symbol(name: str) -> str:
    stem, subscript = split_name(name)
    return GREEK.get(stem, stem) + (
        subscript.translate(_SUBSCRIPTS) if subscript.isdigit() or not subscript else f"_{subscript}"
    )


@lru_cache(maxsize=4096)
def with_symbols(text: str) -> str:
    return re.sub(rf"(?<![\w.]){NAME_PATTERN}", lambda found: symbol(found.group()), text)


@lru_cache(maxsize=4096)
def with_assignments(text: str) -> str:
    """A sentence, with symbols only for the names that stand before an equals sign."""
    return re.sub(rf"(?<![\w.]){NAME_PATTERN}(?= = )", lambda found: symbol(found.group()), text)


def superscript(whole: int) -> str:
    return str(whole).translate(_SUPERSCRIPTS)


def titled(model: Model, formula: str) -> str:
    """For an axis or a legend: the meaning, then the symbol."""
    quantity = model.parameters.get(formula) or model.states.get(formula)
    return f"{quantity.label}, {lettered(formula)}" if quantity and quantity.label else lettered(formula)


def called(model: Model, name: str) -> str:
    """For a sentence: "the predator", or the symbol if there is no label."""
    label = model.quantity(name).label
    return f"the {label}" if label else symbol(name)


def listed(items: Sequence[str]) -> str:
    return ", ".join(items[:-1]) + " and " * (len(items) > 1) + "".join(items[-1:])


def number(value: float, digits: int = 4) -> str:
    if not math.isfinite(value):
        return "undefined" if math.isnan(value) else "∞" if value > 0 else "−∞"
    rounded = float(f"{value:.{digits}g}") + 0.0
    text = f"{rounded:.0f}" if 10**digits <= abs(rounded) < 1e6 else f"{rounded:.{digits}g}"
    mantissa, _, exponent = text.partition("e")
    return (f"{mantissa}e{int(exponent)}" if exponent else text).replace("-", "−")


def plus_minus(value: float, error: float) -> str:
    """With as many digits as the error leaves meaning."""
    if not (error > 0 and math.isfinite(value + error)):
        return number(value)
    digits = math.floor(math.log10(abs(value) or error)) - math.floor(math.log10(error)) + 2
    return f"{number(value, min(max(digits, 1), 7))} ± {number(error, 2)}"


def from_log10(logarithm: float) -> str:
    """A population that may be too small for a float."""
    if logarithm > -300 or logarithm == -math.inf:
        return number(10**logarithm)
    return f"{10 ** (logarithm % 1):.3g}e−{-math.floor(logarithm)}"


def vector(values: Sequence[float], digits: int = 4) -> str:
    return f"({', '.join(number(value, digits) for value in values)})"


def spectrum(values: Sequence[complex], digits: int = 4) -> str:
    """Eigenvalues, with each conjugate pair written once."""
    return ", ".join(
        number(v.real, digits) + (f" ± {number(v.imag, digits)}i" if v.imag else "") for v in values if v.imag >= 0
    )
