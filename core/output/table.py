"""Rows of results, as CSV for programs and as aligned text for people."""

import csv
import io
import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from core.output.words import number

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    @property
    def columns(self) -> list[str]:
        """The header without repeats: a state may be called "run" or "name", like a column of ours."""
        names: list[str] = []
        for name in self.header:
            while name in names:
                name += "_"
            names.append(name)
        return names

    def column_shares(self, letters: float) -> list[float]:
        """For a table of text: each column's share of a line that holds so many letters."""
        widths = [min(max(map(len, column)), 45) + 4 for column in zip(self.header, *self.rows, strict=True)]
        return [width / max(sum(widths), letters) for width in widths]

    def to_csv(self) -> bytes:
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow(map(_cell, self.columns))
        writer.writerows(map(_cell, row) for row in self.rows)
        content = text.getvalue()
        # Excel needs the byte-order mark to read anything beyond ASCII; other readers prefer none.
        return content.encode("ascii" if content.isascii() else "utf-8-sig")

    def to_text(self) -> str:
        lines = [
            self.header,
            *(
                [number(c, 7) if isinstance(c, float) else "" if c is None else str(c) for c in row]
                for row in self.rows
            ),
        ]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def stacked(tables: Sequence[tuple[Table, dict[str, Any]]]) -> Table:
    """One below another, each with further cells that say where its rows came from."""
    own = list(dict.fromkeys(name for table, _ in tables for name in table.columns))
    further = list(dict.fromkeys(name for _, given in tables for name in given))
    rows = []
    for table, given in tables:
        columns, origin = table.columns, [given.get(name) for name in further]
        places = [columns.index(name) if name in columns else None for name in own]
        rows += [[*(None if k is None else cells[k] for k in places), *origin] for cells in table.rows]
    return Table([*own, *further], rows)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        # Spreadsheets read a denormal number as text.
        return "" if not math.isfinite(value) else repr(float(value)) if abs(value) >= sys.float_info.min else "0.0"
    if isinstance(value, str):
        return f"'{value}" if value.lstrip(" ").startswith(_FORMULA_STARTS) else value
    return "" if value is None else str(value)
