"""Arithmetic and indexing, on single numbers, vectors and matrices, by each language's own rules."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce

from core import limits
from core.errors import quoted
from core.model.functions import RELATIONS
from core.model.pasted._formulas import ONE, ZERO, call, combined, negated, number
from core.model.pasted._scripts.symbols import Symbols
from core.model.pasted._scripts.values import Foreign, Form, Opaque, Row, Span, Value
from core.model.pasted.result import Language
from core.model.syntax import Call, Compare, Node

LONGEST = 2 * limits.STATES  # longer vectors hold times or data
_ROUNDING = 1e-10  # 0:0.1:1 reaches 1, as MATLAB and R allow
_MISMATCH = "The sizes of these vectors do not match"


class Arrays:
    def __init__(self, symbols: Symbols, language: Language) -> None:
        self.symbols, self.language = symbols, language

    def operation(self, sign: str, values: Sequence[Value]) -> Value:
        if len(values) == 1:
            return self.transposed(values[0]) if sign == "'" else self.each(partial(_unary, sign), *values)
        left, right = values
        if sign in ("==", "!=") and any(value is None or isinstance(value, str) for value in values):
            return self._same(left, right, sign == "==")
        if sign[0] == "@":
            return self._of_matrices(sign, left, right)
        lists = [value for value in values if isinstance(value, Row) and value.form is Form.LIST]
        with_array = any(isinstance(value, Row) and value.form is not Form.LIST for value in values)
        if lists and self.language is Language.PYTHON and not with_array:
            return self._of_lists(sign, lists, right if left is lists[0] else left)
        return self.each(partial(_binary, sign), left, right)

    def each(self, function: Callable[..., Node], *values: Value) -> Value:
        """Item by item. An item that cannot be followed spoils only itself."""
        self.symbols.ledger.step(0)
        rows = [value for value in values if isinstance(value, Row) and len(value.items) != 1]
        if not rows:
            try:
                return function(*map(self.symbols.scalar, values))
            except Opaque as opaque:
                return opaque
        if len({(len(row.items), row.is_matrix, row.form is Form.COLUMN) for row in rows}) > 1:
            raise Opaque(_MISMATCH)
        count = len(rows[0].items)
        columns = (v.items if isinstance(v, Row) and len(v.items) == count else [v] * count for v in values)
        items = tuple(self.each(function, *together) for together in zip(*columns, strict=True))
        return replace(rows[0], items=items, form=Form.COLUMN if rows[0].form is Form.COLUMN else Form.ARRAY)

    def _same(self, left: Value, right: Value, wanted: bool) -> Value:
        if any(
            isinstance(side, Foreign | Opaque)
            or (isinstance(side, Row) and not side.is_matrix and None not in (left, right))
            for side in (left, right)
        ):
            raise Opaque("This comparison cannot be decided")
        return ONE if (left == right) == wanted else ZERO

    def _of_lists(self, sign: str, lists: list[Row], other: Value) -> Row:
        if sign == "+" and len(lists) == 2:
            return Row(lists[0].items + lists[1].items, Form.LIST)
        if sign == "*" and len(lists) == 1 and (count := self.symbols.whole(other)) <= LONGEST:
            return Row(lists[0].items * count, Form.LIST)
        raise Opaque("A Python list has no such arithmetic")

    def _of_matrices(self, sign: str, left: Value, right: Value) -> Value:
        many = [isinstance(value, Row) and len(value.items) != 1 for value in (left, right)]
        if not any(many) or (sign == "@" and not all(many)) or (sign == "@/" and not many[1]):
            return self.each(partial(_binary, sign[1:] or "*"), left, right)
        if sign != "@" or not isinstance(left, Row) or not isinstance(right, Row):
            raise Opaque("Dividing by a matrix, or its power, is not followed")
        oriented = self.language is Language.MATLAB
        if oriented and (left.form is Form.COLUMN or not (right.is_matrix or right.form is Form.COLUMN)):
            raise Opaque(_MISMATCH)
        if left.is_matrix:
            return Row(tuple(self._of_matrices(sign, row, right) for row in left.items), right.form)
        if right.is_matrix:
            return Row(tuple(self._dot(left, column) for column in self.items(self.transposed(right))))
        return self._dot(left, right)

    def _dot(self, left: Value, right: Value) -> Node:
        return self.total("+", self.each(partial(combined, "*"), Row(self.items(left)), Row(self.items(right))))

    def total(self, sign: str, value: Value) -> Node:
        terms = [self.symbols.scalar(item) for item in self.items(value)]
        return reduce(partial(combined, sign), terms) if terms else ZERO if sign == "+" else ONE

    def transposed(self, value: Value) -> Value:
        if not isinstance(value, Row):
            return value
        if value.is_matrix:
            rows = [self.items(row) for row in value.items]
            if len(set(map(len, rows))) > 1:
                raise Opaque(_MISMATCH)
            return Row(tuple(map(Row, zip(*rows, strict=True))))
        turned = Form.ARRAY if value.form is Form.COLUMN else Form.COLUMN
        return replace(value, form=turned) if self.language is Language.MATLAB else value

    def items(self, value: Value) -> tuple[Value, ...]:
        if isinstance(value, Foreign):
            raise value.doubt or Opaque(f"The text does not say how long {quoted(value.name)} is")
        if isinstance(value, Span):
            raise Opaque(f"This has more than {LONGEST} items")
        return value.items if isinstance(value, Row) else () if value is None else (self.symbols.scalar(value),)

    def spaced(self, first: float, step: float, last: float) -> Row | Span:
        if not step or not math.isfinite(steps := (last - first) / step):
            raise Opaque("A step of 0 never arrives")
        count = math.floor(steps + _ROUNDING) + 1
        if count > LONGEST:
            return Span(first, first + (count - 1) * step)
        return Row(tuple(number(float(f"{first + k * step:.15g}")) for k in range(count)))

    def stacked(self, rows: Sequence[Sequence[Value]]) -> Value:
        """MATLAB's square brackets."""
        lines = [self._side_by_side(row) for row in rows]
        if len(lines) <= 1:
            return lines[0] if lines else Row(())
        if all(line.form is Form.COLUMN or len(line.items) <= 1 for line in lines):
            return Row(tuple(item for line in lines for item in line.items), Form.COLUMN)
        if len({len(line.items) for line in lines}) > 1 or any(
            row.form is Form.COLUMN or row.is_matrix for row in lines
        ):
            raise Opaque("The rows have different lengths. Within square brackets, a -b is two items, and a - b one")
        return Row(tuple(lines))

    def _side_by_side(self, parts: Sequence[Value]) -> Row:
        if len(parts) == 1 and isinstance(parts[0], Row):
            return parts[0]
        for part in (part for part in parts if isinstance(part, Row) and len(part.items) > 1):
            if part.is_matrix or part.form is Form.COLUMN:
                raise Opaque("Columns side by side are not followed")
        return Row(tuple(item for part in parts for item in (part.items if isinstance(part, Row) else (part,))))

    def indexed(self, owner: Value, indices: Sequence[Value]) -> Value:
        if isinstance(owner, Foreign):
            keys = (i if isinstance(i, str) else self.symbols.whole(i) - self.symbols.first_index for i in indices)
            return Foreign((*owner.path, *keys), True, owner.doubt)
        if isinstance(owner, Span):
            return self._end_of(owner, indices)
        row = owner if isinstance(owner, Row) else Row((self.symbols.scalar(owner),))
        first, *rest = self._needed(row, indices)
        places = self._places(row, first)
        if self.language is Language.R and not isinstance(first, str) and places and max(places) < -1:  # all but these
            first, places = slice(None), [k for k in range(len(row.items)) if -k - 2 not in places]
        if not all(0 <= place < len(row.items) for place in places):
            raise Opaque("An index or a name here is not in its vector")
        items = tuple(self.indexed(row.items[place], rest) if rest else row.items[place] for place in places)
        if not isinstance(first, Row | slice):
            return items[0]
        as_column = self.language is Language.MATLAB and (
            (rest and not Row(items).is_matrix) or (first == slice(None) and not rest)
        )
        names = tuple(row.names[place] for place in places) if row.names else ()
        return Row(items, Form.COLUMN if as_column else row.form, names)

    def _end_of(self, span: Span, indices: Sequence[Value]) -> Value:
        place = self.symbols.whole(indices[0]) - self.symbols.first_index if len(indices) == 1 else None
        if place == 0 or (place == -1 and self.language is Language.PYTHON):
            return number(span.last if place else span.first)
        raise Opaque(f"This has more than {LONGEST} items")

    def with_item(self, owner: Value, indices: Sequence[Value], value: Value) -> Row:
        """MATLAB and R lengthen a vector to fit."""
        row = owner if isinstance(owner, Row) else Row(() if isinstance(owner, Foreign) else self.items(owner))
        first, *rest = self._needed(row, indices)
        if isinstance(first, str) and first not in row.names:
            names = row.names or ("",) * len(row.items)
            row = Row((*row.items, None), row.form if row.items else Form.LIST, (*names, first))
        places = self._places(row, first)
        if not all(0 <= place < max(LONGEST, len(row.items)) for place in places):
            raise Opaque(f"This has more than {LONGEST} items")
        several = isinstance(first, Row | slice) and isinstance(value, Row)
        new = self.items(value) if several else (value,) * len(places)
        if len(new) != len(places):
            raise Opaque(_MISMATCH)
        gap = ZERO if self.language is Language.MATLAB else Opaque("An item of this vector is never set")
        items = [*row.items, *[gap] * (max(places, default=0) + 1 - len(row.items))]
        for place, item in zip(places, new, strict=True):
            items[place] = self.with_item(items[place], rest, item) if rest else item
        as_column = len(indices) == 2 and not rest and len(row.items) <= 1 and first is indices[0]
        names = row.names and (*row.names, *[""] * (len(items) - len(row.names)))
        return Row(tuple(items), Form.COLUMN if as_column else row.form, names)

    def _needed(self, row: Row, indices: Sequence[Value]) -> Sequence[Value]:
        """Without the second index of a column, as in y(2, 1) and y(2, :), or the first of a row."""
        if not indices:
            raise Opaque("An index is missing")
        if row.is_matrix or len(indices) == 1:
            by_columns = self.language is not Language.PYTHON and row.form is not Form.LIST
            if row.is_matrix and len(indices) == 1 and by_columns:
                raise Opaque("A matrix with a single index is not followed")
            return indices
        is_row = self.language is Language.MATLAB and row.form is Form.ARRAY and len(row.items) > 1
        for kept, dropped in (indices[::-1], indices)[not is_row :] if len(indices) == 2 else ():
            if dropped == slice(None) or (isinstance(dropped, Node) and self._places(row, dropped) == [0]):
                return [kept]
        raise Opaque("A vector has only one index")

    def _places(self, row: Row, index: Value) -> list[int]:
        if isinstance(index, str):
            return [row.names.index(index) if index in row.names else -1]
        if isinstance(index, slice):
            return list(range(len(row.items))[index])
        if isinstance(index, Row):
            return [place for item in index.items for place in self._places(row, item)]
        if isinstance(index, Compare | Call):
            raise Opaque("Choosing items by a condition is not followed")
        place = self.symbols.whole(index) - self.symbols.first_index
        return [place + len(row.items) if place < 0 and self.language is Language.PYTHON else place]


def _unary(sign: str, operand: Node) -> Node:
    if sign not in ("+", "-", "not"):
        raise Opaque(f"The operator {sign} is not followed")
    return operand if sign == "+" else negated(operand) if sign == "-" else call(sign, operand)


def _binary(sign: str, left: Node, right: Node) -> Node:
    if sign in ("+", "-", "*", "/", "^", *RELATIONS):
        return combined(sign, left, right)
    if sign in ("and then", "or then"):  # Python's give one of their sides, which need not be 0 or 1
        if all(
            isinstance(side, Compare) or getattr(side, "function", "") in ("and", "or", "not") for side in (left, right)
        ):
            return call(sign.split()[0], left, right)
        return call("if", left, *((right, left) if sign == "and then" else (left, right)))
    if sign == "//":
        return call("floor", combined("/", left, right))
    if sign not in ("and", "or", "mod"):
        raise Opaque(f"The operator {sign} is not followed")
    return call(sign, left, right)
