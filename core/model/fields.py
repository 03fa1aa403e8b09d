"""Typed access to a document's tables, with messages that say where a value is wrong."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from core import limits
from core.errors import InputError, quoted
from core.model.numbers import read_number
from core.model.parser import is_name, plain_name


class Fields:
    def __init__(self, content: Any, place: str = "") -> None:
        if not isinstance(content, Mapping):
            raise InputError(f"{place} must be a table, not {quoted(content)}.")
        self.content = content
        self.place = place

    def __contains__(self, key: str) -> bool:
        return key in self.content

    def __iter__(self) -> Iterator[str]:
        return iter(self.content)

    def at(self, key: str) -> str:
        return f"{self.place}.{key[: limits.NAME_LENGTH]}".lstrip(".")

    def _get(self, key: str, default: Any, kind: Any, wanted: str) -> Any:
        value = self.content.get(key, default)
        if value is None:
            raise InputError(f"{self.at(key)} is missing.")
        if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
            raise InputError(f"{self.at(key)} must be {wanted}, not {quoted(value)}.")
        return value

    def text(self, key: str, default: str | None = None) -> str:
        return self._get(key, default, str, "text in quotes")

    def formula(self, key: str, default: str | None = None) -> str:
        return str(self._get(key, default, str | int | float, "a formula in quotes"))

    def flag(self, key: str) -> bool:
        return self._get(key, False, bool, "true or false")

    def number(self, key: str, default: float | None = None) -> float:
        return read_number(str(self._get(key, default, int | float, "a number")), self.at(key))

    def optional_number(self, key: str) -> float | None:
        return self.number(key) if key in self else None

    def table(self, key: str) -> Fields:
        return Fields(self.content.get(key, {}), self.at(key))

    def items(self, key: str) -> Fields:
        """A list, as a table whose keys count from 1."""
        items = self._get(key, [], list, "a list")
        return Fields({str(position): item for position, item in enumerate(items, 1)}, self.at(key))

    def tables(self, key: str) -> list[Fields]:
        items = self.items(key)
        return [items.table(position) for position in items]

    def texts(self, key: str) -> tuple[str, ...]:
        items = self.items(key)
        return tuple(items.text(position) for position in items)

    def numbers(self, key: str) -> tuple[float, ...]:
        items = self.items(key)
        return tuple(items.number(position) for position in items)

    def names(self) -> dict[str, str]:
        """Each key as a name of the model, with the key as it was written."""
        names = {plain_name(key): key for key in self.content}
        for name in names:
            if not is_name(name):
                rule = f"a letter, then letters, digits or _, {limits.NAME_LENGTH} at most"
                raise InputError(f"{quoted(name)} in {self.place} is not a name ({rule}).")
        if len(names) < len(self.content):
            raise InputError(f"{self.place} has two spellings of one name.")
        return names

    def named_numbers(self) -> dict[str, float]:
        return {name: self.number(key) for name, key in self.names().items()}

    def named_formulas(self) -> dict[str, str]:
        return {name: self.formula(key) for name, key in self.names().items()}
