"""Excel and OpenDocument workbooks, as rows of text. No formula or macro is run: each cell has its saved value."""

import io
import re
import zipfile
from datetime import date, time
from pathlib import Path

from core import limits
from core.errors import InputError
from core.model.numbers import exact_text

Rows = list[list[str]]

MOST_CELLS = 2_000_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_UNPACKED = 100_000_000
_MOST_SHEETS = 200
_ADDRESS = re.compile(rb"""\sr\s*=\s*["']\$?([A-Za-z]*)\$?([0-9]*)""")
_ROW_OR_CELL = re.compile(rb"<table:(?:covered-)?table(?:-(row|cell))?[\s/>][^<]*")
_REPEATS = re.compile(rb"""-repeated\s*=\s*["']([0-9]{1,30})""")
_STRING_COUNT = re.compile(rb"""uniqueCount\s*=\s*["']([0-9]{1,30})""")


def is_workbook(path: Path) -> bool:
    """By its content: many programs give the name .xls to plain text."""
    try:
        with path.open("rb") if path.is_file() else io.BytesIO() as file:
            return file.read(len(_ZIP)) in (_ZIP, _OLD_EXCEL)
    except OSError:
        return False


def read_workbook(path: Path) -> dict[str, Rows]:
    """The visible sheets, by name, from their first row."""
    try:
        limits.require_at_most(path.stat().st_size, limits.TABLE_BYTES, f"bytes in {path.name}")
        content = path.read_bytes()
        if content.startswith(_ZIP):
            _require_modest(zipfile.ZipFile(io.BytesIO(content)), path.name)
        return _sheets(content, path.name)
    except (InputError, KeyboardInterrupt):
        raise
    except ImportError as error:
        raise InputError(f"The reader of workbooks does not load here ({error}). Save {path.name} as CSV.") from error
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(f"{path.name} cannot be read as a workbook. It may be damaged, or have a password.") from error


def _sheets(content: bytes, name: str) -> dict[str, Rows]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book, sheets, cells = CalamineWorkbook.from_filelike(io.BytesIO(content)), {}, 0
    limits.require_at_most(len(book.sheet_names), _MOST_SHEETS, f"sheets in {name}")
    for entry in book.sheets_metadata:
        if entry.typ == SheetTypeEnum.WorkSheet and entry.visible == SheetVisibleEnum.Visible:
            sheet = book.get_sheet_by_name(entry.name)
            cells += (sheet.end[0] + 1) * sheet.width if sheet.end else 0
            limits.require_at_most(cells, MOST_CELLS, f"cells in {name}")
            above: Rows = [[]] * (sheet.start[0] if sheet.start else 0)
            sheets[entry.name] = above + [list(map(_text, row)) for row in sheet.to_python()]
    return sheets


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return exact_text(cell)
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)


def _require_modest(archive: zipfile.ZipFile, name: str) -> None:
    """calamine makes room for every cell up to the furthest, even if that takes gigabytes."""
    limits.require_at_most(
        sum(part.file_size for part in archive.infolist()), _MOST_UNPACKED, f"unpacked bytes in {name}"
    )
    for text in map(archive.read, archive.infolist()):
        sizes = _reach_by_address(text), _reach_by_repeats(text), *map(int, _STRING_COUNT.findall(text))
        limits.require_at_most(max(sizes), MOST_CELLS, f"cells in {name}, up to the furthest")


def _reach_by_address(text: bytes) -> int:
    """Excel's way."""
    addresses = _ADDRESS.findall(text)
    rows = max((int(row[:30]) for row in {row for _, row in addresses} if row), default=0)
    return rows * max(map(_column_number, {column for column, _ in addresses}), default=0)


def _reach_by_repeats(text: bytes) -> int:
    """OpenDocument's way. Empty rows and cells at the end cost nothing."""
    row = column = rows = columns = 0
    for tag in _ROW_OR_CELL.finditer(text):
        count = int(repeats[1]) if (repeats := _REPEATS.search(tag[0])) else 1
        row, column = (row + count, 0) if tag[1] == b"row" else (row, column + count) if tag[1] else (0, 0)
        if b"value" in tag[0]:
            rows, columns = max(rows, row), max(columns, column)
    return rows * columns


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[:10].upper()[::-1]))
