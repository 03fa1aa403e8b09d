"""What a script's variable may hold while it is followed. A number is a formula, and is never worked out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from core.model.pasted._scripts.code import Code
from core.model.syntax import Node


class Opaque(Exception):
    """A value that could not be followed: raised where that happens, then kept. It is refused if a rate needs it."""

    def __init__(self, reason: str, line: int = 0) -> None:
        super().__init__(reason)
        self.line = line


class Form(Enum):
    LIST = auto()  # with no arithmetic of its own
    ARRAY = auto()  # in MATLAB, a row. A matrix is an array of its rows
    COLUMN = auto()


@dataclass(frozen=True)
class Row:
    items: tuple[Value, ...]
    form: Form = Form.ARRAY
    names: tuple[str, ...] = ()  # none, or one for each item

    @classmethod
    def of(cls, fields: Mapping[str, Value]) -> Row:
        return cls(tuple(fields.values()), Form.LIST, tuple(fields))

    @property
    def fields(self) -> dict[str, Value]:
        """Of two items with one name, the first."""
        return {name: self.items[self.names.index(name)] for name in self.names if name}

    @property
    def is_matrix(self) -> bool:
        return any(isinstance(item, Row) for item in self.items)


@dataclass(frozen=True)
class Span:
    """Evenly spaced numbers, too many to list."""

    first: float
    last: float


@dataclass(frozen=True)
class Foreign:
    """A name that the text gives no value, perhaps with fields and indices: a library's, or a missing parameter."""

    path: tuple[str | int, ...]
    is_variable: bool = False  # so that in MATLAB, brackets after it hold an index
    doubt: Opaque | None = None  # what it was set to, if that could not be followed

    @property
    def name(self) -> str:
        return str(self.path[-1])


@dataclass(eq=False)
class Scope:
    """Also an instance of a class."""

    parent: Scope | None = None
    variables: dict[str, Value] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)
    shared: set[str] = field(default_factory=set)  # names that are set further out

    def holder(self, name: str) -> Scope | None:
        return self if name in self.variables else self.parent and self.parent.holder(name)

    @property
    def root(self) -> Scope:
        return self.parent.root if self.parent else self


@dataclass(frozen=True, eq=False)
class Closure:
    code: Code
    scope: Scope
    defaults: Mapping[str, Value] = field(default_factory=dict)
    given: tuple[Value, ...] = ()  # self, for a method
    given_by_name: Mapping[str, Value] = field(default_factory=dict)

    @property
    def parameters(self) -> list[str]:
        return [parameter.text for parameter in self.code.parts[0].parts][len(self.given) :]


Value = Node | str | slice | Row | Span | Foreign | Scope | Closure | Opaque | None


@dataclass
class Arguments:
    """In the order written, since R's c() keeps named and unnamed ones together."""

    pairs: list[tuple[str, Value]] = field(default_factory=list)

    @classmethod
    def of(cls, *values: Value) -> Arguments:
        return cls([("", value) for value in values])

    @property
    def plain(self) -> list[Value]:
        return [value for name, value in self.pairs if not name]

    @property
    def named(self) -> dict[str, Value]:
        return {name: value for name, value in self.pairs if name}

    def matched(self, *parameters: str) -> dict[str, Value]:
        """By name, or as in R by the start of one; the rest by place. Other named ones are kept."""
        found = {}
        for name, value in self.named.items():
            longer = [p for p in parameters if p.startswith(name) and p not in self.named]
            found[longer[0] if len(longer) == 1 and name not in parameters else name] = value
        return dict(zip((p for p in parameters if p not in found), self.plain, strict=False)) | found
