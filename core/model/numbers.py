"""Numbers as people type them."""

import math
import re

from core.errors import InputError, quoted
from core.model.parser import NUMBER_PATTERN

_PLAIN = re.compile(rf"[-+]?{NUMBER_PATTERN}")
_SPACED_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}(\s[0-9]{3})+([.,][0-9]+)?")
# Typeset minus signs, and the full-width forms that East Asian keyboards give.
_PLAIN_FORMS = {ord("−"): "-", ord("–"): "-", **{code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}}
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


def read_number(text: str, what: str, decimal_comma: bool = False) -> float:
    """A finite number, with a decimal point or comma.

    1,500 is refused as ambiguous unless the caller knows that commas are decimal.
    """
    clean = text.strip().translate(_PLAIN_FORMS)
    if _SPACED_THOUSANDS.fullmatch(clean):
        clean = "".join(clean.split())
    if not decimal_comma and _MAYBE_THOUSANDS.fullmatch(clean):
        readings = f"{clean.replace(',', '')} or {clean.replace(',', '.')}"
        raise InputError(f"{what}: {quoted(clean)} could mean {readings}. Write one of those.", what)
    clean = clean.replace(",", ".")
    if len(clean) > 400 or not _PLAIN.fullmatch(clean):
        raise InputError(f"{what}: {quoted(text)} is not a number.", what)
    if not math.isfinite(float(clean)):
        raise InputError(f"{what}: {quoted(text)} is beyond the limit of 1e308.", what)
    return float(clean)


def exact_text(value: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(float(value)).removesuffix(".0")
