"""Tables of numbers under a header of names, as people and spreadsheets save them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from core import limits
from core.errors import InputError, quoted
from core.files import read_text
from core.model.model import Model
from core.model.numbers import read_number
from core.model.parser import plain_name
from core.model.system import unknown_name
from core.model.workbooks import MOST_CELLS, is_workbook, read_workbook

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
LABEL_COLUMNS = ("name", "label", "preset", "id")
REMARK_COLUMNS = ("note", "notes", "remark", "remarks", "comment", "comments", "description", "source")
_SUMMARY_LABELS = ("total", "totals", "sum", "grand total")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|#NV")
_SEPARATORS = (",", ";", "\t", "|", " ")
_LINES_ABOVE_HEADER = 40
_MOST_ROWS = 200_000
_MOST_COLUMNS = 1_000
_DECIMAL_COMMA = re.compile(r"[-+−]?(0,\d+|\d+,(\d{1,2}|\d{4,})|\d+,\d+[eE].\d*)")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\ufeff\u200e\u200f"))

_Record = tuple[int, list[str]]  # a line's number and its cells; the header comes first


@dataclass(frozen=True)
class Row:
    line: int
    cells: dict[str, str]
    fault: str = ""


@dataclass(frozen=True)
class Sheet:
    file_name: str
    header: list[str]
    rows: list[Row]
    decimal_comma: bool
    unit: str = "line"  # what a message calls a row

    def spellings(self, names: Collection[str]) -> dict[str, str]:
        """Each column under the one of `names` that it is in another letter case, if nothing else can be meant."""
        columns = Counter(column.casefold() for column in self.header)
        rivals = Counter(name.casefold() for name in names)
        only = {key: name for name in names if rivals[key := name.casefold()] == columns[key] == 1}
        return {column: only.get(column.casefold(), column) for column in self.header}

    def number(self, row: Row, column: str) -> float:
        place = f"{self.file_name}, {self.unit} {row.line}"
        if row.fault:
            raise InputError(f"{place}: {row.fault}")
        text, what = row.cells[column], f"{place}, {column}"
        if self.decimal_comma and re.fullmatch(r"[-+]?[1-9]\d{0,2}\.\d{3}", text):
            raise InputError(
                f"{what}: the file has decimal commas, so {quoted(text)} may mean "
                f"{text.replace('.', '')}. Write it without the point."
            )
        if not text:
            raise InputError(f"{what}: the cell is empty.")
        return read_number(text, what, self.decimal_comma)


def read_sheet(path: Path, expected: Collection[str]) -> Sheet:
    """The header is the line that holds most of the `expected` names, in any letter case. In text it shows the
    separator, and in a workbook which sheet to read."""
    known = {name.lower() for name in expected}
    if is_workbook(path):
        return _sheet(*_workbook_table(path, known), "row")
    sheet = _sheet(*_text_table(path, known), "line")
    commas = any(_DECIMAL_COMMA.fullmatch(cell) for row in sheet.rows for cell in row.cells.values())
    return replace(sheet, decimal_comma=commas)


def _text_table(path: Path, known: Collection[str]) -> tuple[str, list[_Record]]:
    lines = read_text(path, limits.TABLE_BYTES).translate(_INVISIBLE).split("\n")
    limits.require_at_most(len(lines), _MOST_ROWS, f"lines in {path.name}")
    candidates = [(k, line) for k, line in enumerate(lines[:1000]) if line.strip(" \t,;\"'")][:_LINES_ABOVE_HEADER]
    if not candidates:
        raise InputError(f"{path.name} is empty.")

    def merit(choice: tuple[int, str, str]) -> tuple[int, bool]:
        matches, is_whole = _merit(_names(choice[1], choice[2]), known)
        # Split at spaces, a sentence would match by chance.
        return (matches if choice[2] != " " or is_whole else 0), is_whole

    try:
        first, line, separator = max(((k, line, s) for k, line in candidates for s in _SEPARATORS), key=merit)
        header = _names(line, separator)
        limits.require_at_most(len(header), _MOST_COLUMNS, f"columns in {path.name}")
        limits.require_at_most(len(header) * len(lines), MOST_CELLS, f"cells in {path.name}")
        body = "\n".join(line.strip() if separator == " " else line for line in lines[first + 1 :])
        if len(header) == 1:
            separator = ";"  # in a lone column, a comma can only be decimal
        reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True)
        records = [(first + 1 + reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{path.name} cannot be read as a table: {error}.") from error
    return path.name, [(first + 1, header), *records]


def _workbook_table(path: Path, known: Collection[str]) -> tuple[str, list[_Record]]:
    sheets = {
        name: [(k, [cell.translate(_INVISIBLE).strip() for cell in row]) for k, row in enumerate(rows, 1) if any(row)]
        for name, rows in read_workbook(path).items()
    }
    candidates = [
        (name, k, [plain_name(cell) for cell in cells])
        for name, records in sheets.items()
        for k, (_, cells) in enumerate(records[:_LINES_ABOVE_HEADER])
        if any(cells)
    ]
    if not candidates:
        raise InputError(f"{path.name} is empty.")
    name, first, header = max(candidates, key=lambda choice: _merit(choice[2], known))
    limits.require_at_most(len(header), _MOST_COLUMNS, f"columns in {path.name}")
    limits.require_at_most(len(sheets[name]), _MOST_ROWS, f"rows in {path.name}")
    # A title further left leaves empty columns before the table.
    margin = min(next(k for k, cell in enumerate(cells) if cell) for _, cells in sheets[name][first:] if any(cells))
    records = [(sheets[name][first][0], header), *sheets[name][first + 1 :]]
    place = path.name + f", sheet {quoted(name)}" * (len(sheets) > 1)
    return place, [(number, cells[margin:]) for number, cells in records]


def _merit(cells: list[str], known: Collection[str]) -> tuple[int, bool]:
    names = [cell for cell in cells if cell]
    matches = sum(name.lower() in known for name in names)
    return matches, matches == len(names)


def _sheet(place: str, records: list[_Record], unit: str) -> Sheet:
    (first, header), *body = records
    for name in filter(None, header):
        if header.count(name) > 1:
            raise InputError(f"{place} has two columns named {quoted(name)}.")
    rows = [_row(number, header, cells) for number, cells in body if not _is_filler(cells, header)]
    rows = [row for row in rows if row.fault or any(plain_name(cell) != name for name, cell in row.cells.items())]
    if not rows:
        raise InputError(f"{place} has no rows under its header, {unit} {first}.")
    return Sheet(place, [name for name in header if name], rows, False, unit)


def _names(line: str, separator: str) -> list[str]:
    cells = next(csv.reader([line[:20_000].strip(" ").lstrip("#% ")], delimiter=separator, skipinitialspace=True), [])
    return [plain_name(cell.strip()) for cell in cells]


def _is_filler(cells: list[str], header: list[str]) -> bool:
    """An empty row, a comment or a Markdown fence. #DIV/0! is none of these, nor is a row labelled #2."""
    if not any(cells):
        return True
    first = cells[0]
    numbered = first[1:].isdigit() and any(name.lower() in LABEL_COLUMNS for name in header[:1])
    return first.startswith(("#", "```")) and not numbered and not _SPREADSHEET_ERROR.fullmatch(first)


def _row(line: int, header: list[str], cells: list[str]) -> Row:
    cells = cells + [""] * (len(header) - len(cells))
    # An unnamed first column is the row names of R or pandas.
    stray = [cell for k, cell in enumerate(cells) if cell and k > 0 and (k >= len(header) or not header[k])]
    fault = (
        f"{quoted(stray[0])} is under no column name. If commas are decimal, separate the columns with semicolons."
        if stray
        else ""
    )
    return Row(line, {name: cell for name, cell in zip(header, cells, strict=False) if name}, fault)


@dataclass(frozen=True)
class ParameterSet:
    """One row: its values, or why it has none."""

    label: str
    values: dict[str, float]
    error: str = ""


def read_parameter_sets(path: Path, model: Model) -> list[ParameterSet]:
    quantities = model.quantities
    sheet = read_sheet(path, [*quantities, *LABEL_COLUMNS])
    labels = [name for name in sheet.header if name not in quantities and name.lower() in LABEL_COLUMNS]
    ignored = (*LABEL_COLUMNS, *REMARK_COLUMNS)
    spellings = sheet.spellings([*quantities, *model.definitions])
    columns = [name for name in sheet.header if name in quantities or name.lower() not in ignored]
    for name in columns:
        if spellings[name] not in quantities:
            raise InputError(f"{sheet.file_name}: {_why_unknown(name, quantities)}")
    if not columns:
        raise InputError(f"{path.name} has no column named for a parameter or a state.")
    sets = []
    for count, row in enumerate(sheet.rows, 1):
        label = (row.cells[labels[0]] if labels else "") or f"{path.stem} {count}"
        try:
            if 1 < count == len(sheet.rows) and label.lower().rstrip(":") in _SUMMARY_LABELS:
                raise InputError(
                    f"{sheet.file_name}, {sheet.unit} {row.line}: {quoted(label)} looks like a sum of the rows above. "
                    "Delete the row, or give it another name."
                )
            sets.append(ParameterSet(label, {spellings[name]: sheet.number(row, name) for name in columns}))
        except InputError as error:
            sets.append(ParameterSet(label, {}, str(error)))
    return sets


def _why_unknown(column: str, names: Collection[str]) -> str:
    alike = [name for name in names if name.casefold() == column.casefold()]
    if len(alike) > 1:
        return f"The column {quoted(column)} could be {' or '.join(alike)}. Write it in the model's letter case."
    return f"{unknown_name(column, names, 'column')} Columns are named for parameters or states."
