"""An .ode file as statements: comments gone, continued lines joined and arrays written out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from core import limits
from core.errors import InputError, quoted

_MOST_STATEMENTS = 5_000
_RANGE = re.compile(r"\[ *(?:j *= *(?=0))?([0-9]{1,9}) *\.{2,9} *([0-9]{1,9}) *\]", re.IGNORECASE)
_BRACKETED = re.compile(r"\[([^\[\]]*)\]")
_INDEX = re.compile(r"([0-9]{1,9})|j(?:([-+*])([0-9]{1,9}))?", re.IGNORECASE)
# Any word that starts with d ends the file, unless it starts an equation.
_END = re.compile(r"d[a-z]*(?: [^=]*)?", re.IGNORECASE)
_BLANKS = re.compile(r"[\s\u200b\ufeff]+")


class Unsupported(InputError):
    """XPPAUT can do this, and EcoEpi cannot."""


@dataclass(frozen=True)
class Line:
    number: int
    text: str
    from_array: bool = False

    def fault(self, message: str) -> InputError:
        return InputError(f"line {self.number}: {message}")

    def unsupported(self, feature: str) -> Unsupported:
        return Unsupported(f"line {self.number}: {quoted(self.text)} uses {feature}, which EcoEpi does not support.")


def statements(text: str) -> Iterator[Line]:
    characters = 0
    for count, line in enumerate(_with_arrays_written_out(_joined(text)), 1):
        characters += len(line.text)
        if count > _MOST_STATEMENTS or characters > limits.DOCUMENT_BYTES:
            raise line.fault(
                f"With its arrays written out, the file passes the limit of {_MOST_STATEMENTS:,} statements "
                f"or {limits.DOCUMENT_BYTES:,} characters."
            )
        yield line


def _joined(text: str) -> Iterator[Line]:
    held, first = "", 0
    for number, written in enumerate([*text.split("\n"), ""], 1):
        if re.match(r"\s*#include\s", written):
            raise Line(number, written.strip()).unsupported("an included file")
        if not held and written.lstrip().startswith('"'):
            continue
        content, continued, _ = written.partition("#")[0].partition("\\")
        first = first if held else number
        held += _BLANKS.sub(" ", content)
        if len(held) > limits.EXPRESSION_LENGTH:
            raise Line(first, "").fault(f"The line is too long: the limit is {limits.EXPRESSION_LENGTH:,} characters.")
        if continued:
            continue
        line, held = Line(first, re.sub(" +", " ", held).strip()), ""
        if _END.fullmatch(line.text):
            return
        if line.text:
            yield line


def _with_arrays_written_out(lines: Iterator[Line]) -> Iterator[Line]:
    for line in lines:
        found = _RANGE.search(line.text)
        if not found:
            yield line
            continue
        block = [Line(line.number, _RANGE.sub("[j]", line.text, count=1))]
        if line.text.startswith("%"):
            block = _block(line, lines)
        low, high = sorted(map(int, found.groups()))
        for index in range(low, high + 1) if block else ():
            for member in block:
                yield Line(member.number, with_indices(member, index), from_array=True)


def _block(opening: Line, lines: Iterator[Line]) -> list[Line]:
    members: list[Line] = []
    for line in lines:
        if line.text.startswith("%"):
            return members
        members.append(line)
    raise opening.fault("This block is never closed: end it with a line that holds %.")


def with_indices(line: Line, index: int | None = None) -> str:
    """The text with each [j+1] or [3] replaced by its digits."""
    if re.search(r"\bint ?[\[{]", line.text, re.IGNORECASE):
        raise line.unsupported("a Volterra integral")

    def digits(bracketed: re.Match[str]) -> str:
        found = _INDEX.fullmatch(bracketed[1].replace(" ", ""))
        if found and found[1]:
            return str(int(found[1]))
        if not found or index is None:
            raise line.fault(
                f"{quoted(bracketed[0])} is not an index. An array is x[1..5], and within it "
                "an index is a whole number, j, j+n, j-n or j*n."
            )
        step = int(found[3] or 0)
        return str(index * step if found[2] == "*" else index - step if found[2] == "-" else index + step)

    return _BRACKETED.sub(digits, line.text)
