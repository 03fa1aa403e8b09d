"""Writing a result in the format that its file name asks for."""

import re
from collections.abc import Callable
from pathlib import Path

from core.errors import InputError
from core.files import write_atomically
from core.output.figure import Figure
from core.output.render import FIGURE_FORMATS, Page, render
from core.output.table import Table

RESULT_FORMATS = ("csv", *FIGURE_FORMATS)


def file_stem(title: str) -> str:
    """A name that every file system takes."""
    return re.sub(r"\W+", "-", title).strip("-")[:80].lower() or "ecoepi"


def format_of(path: Path, formats: tuple[str, ...]) -> str:
    suffix = path.suffix.lower().lstrip(".")
    found = "tiff" if suffix == "tif" else suffix
    if found not in formats:
        raise InputError(f"Cannot write {path}: the name must end in {', '.join('.' + f for f in formats)}.")
    return found


def export(path: Path, figure: Callable[[], Figure], table: Callable[[], Table], page: Page | None = None) -> None:
    file_format = format_of(path, RESULT_FORMATS)
    write_atomically(path, table().to_csv() if file_format == "csv" else render(figure(), file_format, page))
