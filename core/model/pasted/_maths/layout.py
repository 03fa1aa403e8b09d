"""What the page adds to the formulas: tables, numbers of equations, separators in numbers, and brackets of prose."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from core.model.pasted._formulas import function_named
from core.model.pasted._maths.tokens import BRACKETS, COMPARISONS, LAYOUT, OPERATORS, Kind, Token, is_wordy
from core.model.pasted.result import Ledger

_EQUATION_NUMBER = re.compile(r"[(\[](?:[1-9]\d{0,2}|[A-Z](?=\.))(?:[.-]\d{1,3}){0,2}[a-z]?[)\]]")
_CHARACTERS_IN_A_STEP = 500
TABLE_MARK = " "  # under the = of a table's row
_LONGEST_LABEL = 7  # in tokens, as in (2-1.3a)
_CELL_NUMBER = re.compile(r"[-⟨(]*\.?\d[\d.,e\-/*^()⟨⟩]*")
_RANGE = re.compile(r"(?<![e^⟨(])(?<!\*10)(?<!^)-")


def rows(tokens: Sequence[Token]) -> Iterator[list[Token]]:
    """Each with the token that ends it."""
    row: list[Token] = []
    for token in tokens:
        row.append(token)
        if token.kind in (Kind.BREAK, Kind.STOP):
            yield row
            row = []
    yield [*row, Token(Kind.STOP, "", tokens[-1].line if tokens else 1)]


def tidied(tokens: Sequence[Token], ledger: Ledger) -> list[Token]:
    tidy: list[Token] = []
    for *row, end in rows(tokens):
        ledger.step(end.line, 1 + len(row) // 4)
        row = without_label(_from_table(row), ledger)
        if row or end.kind is Kind.STOP or not tidy or tidy[-1].kind is not Kind.BREAK:
            tidy += [*row, end]
    return _with_prose_brackets(tidy)


def _from_table(row: list[Token]) -> list[Token]:
    """A row with a name in one cell and numbers in others becomes name = number, for each number."""
    cells: list[list[Token]] = [[]]
    for token in row:
        if token.kind is Kind.CELL:
            cells.append([])
        elif token.kind is not Kind.GAP:
            cells[-1].append(token)
    names = [cell for cell in cells[:2] if _is_table_name(cell)]
    if len(cells) < 2 or not names or any(token.sign == "=" for token in row):
        return [replace(token, kind=Kind.GAP) if token.kind is Kind.CELL else token for token in row]
    name = min(names, key=lambda cell: is_wordy(cell[0]))
    name = [replace(name[0], kind=Kind.NAME if name[0].kind is Kind.PROSE else name[0].kind), *name[1:]]
    equals, comma = (Token(Kind.SIGN, sign, name[0].line, True, True, "") for sign in "=;")
    equals = replace(equals, below=TABLE_MARK)
    numbers = [cell for cell in cells if _is_table_number(cell)]
    return [token for cell in numbers for token in (*name, equals, *cell, comma)] or [replace(row[0], kind=Kind.PROSE)]


def _is_table_name(cell: list[Token]) -> bool:
    rest = "".join(token.text for token in cell[1:])
    return (
        bool(cell)
        and (cell[0].is_name or (len(cell[0].text) == 1 and cell[0].text.isalpha()))
        and rest in ("", "(0)", "(t)")
    )


def _is_table_number(cell: list[Token]) -> bool:
    end = next((k for k, token in enumerate(cell) if token.is_name or token.kind is Kind.PROSE), len(cell))
    text = "".join(token.text for token in cell[:end])
    return bool(_CELL_NUMBER.fullmatch(text)) and not _RANGE.search(text) and not re.fullmatch(r"\(\d+\)", text)


def without_label(row: list[Token], ledger: Ledger) -> list[Token]:
    """Without a closing (2.1) or (prey), which is no factor."""
    row = _without_leaders(row)
    stop = row[-1:] if row and row[-1].sign in (",", ".", ";") else []
    body = row[: len(row) - len(stop)]
    start = next(
        (k for k in range(len(body) - 1, max(-1, len(body) - _LONGEST_LABEL), -1) if body[k].sign in ("(", "[")), None
    )
    if start is None or body[-1].sign != BRACKETS[body[start].sign]:
        return row
    label, before = "".join(token.text for token in body[start:]), body[start - 1] if start else None
    is_set_off = not before or before.kind in (*LAYOUT, Kind.PROSE) or before.sign in (",", ".", ";", "…")
    is_words = all(is_wordy(token) or token.kind is Kind.PROSE for token in body[start + 1 : -1])
    if not (_EQUATION_NUMBER.fullmatch(label) or is_words):
        return row
    if before and (before.sign in (*OPERATORS, "=", *BRACKETS, *COMPARISONS) or function_named(before.text)):
        return row
    is_name = is_words and _has_equation(label[1:-1], ledger)
    is_plain = is_set_off or (body[start].spaced and not is_name and ("." not in label or _are_numbered(ledger)))
    if not is_plain and any(token.sign == "=" or token.sign in OPERATORS for token in body[:start]):
        question = f"Is {label}, at the end of line {body[start].line}, a label of the equation or a factor in it?"
        if ledger.ask(body[start].line, question, ("A label", "A factor")):
            return row
    ledger.skip(body[start].line, f"{label}, as the label of an equation")
    return _without_leaders(body[:start]) + stop


def _without_leaders(row: list[Token]) -> list[Token]:
    """Without the space or the dots at its end, which lead to a number or to the next line."""
    end = len(row)
    while end and (row[end - 1].kind is Kind.GAP or row[end - 1].sign in (".", "…")):
        end -= 1
    dots = [token for token in row[end:] if token.sign]
    return row[:end] + dots * ([token.sign for token in dots] == ["."])


def _whole_text(ledger: Ledger) -> str:
    text = "\n".join(ledger.lines)
    ledger.step(0, len(text) // _CHARACTERS_IN_A_STEP)
    return text


def _has_equation(word: str, ledger: Ledger) -> bool:
    return bool(re.search(rf"{re.escape(word)}\s*['=/]", _whole_text(ledger)))


def _are_numbered(ledger: Ledger) -> bool:
    """One (1.5) may be a factor, but not several in ascending order, nor one that is set far off."""
    text = _whole_text(ledger)
    numbers = [
        tuple(map(int, found)) for found in re.findall(r"\s\((\d{1,3})\.(\d{1,3})\w?\)[ \t.,]*$", text, re.MULTILINE)
    ]
    is_far = re.search(r"\S[ \xa0\u2003]{2,200}\(\d+\.\d+\w?\)[ \t]*$", text, re.MULTILINE)
    return bool(is_far) or (len(numbers) > 1 and numbers[1] == (numbers[0][0], numbers[0][1] + 1))


def _with_prose_brackets(tokens: list[Token]) -> list[Token]:
    """Brackets round an equation or round words are punctuation. One that a formula leaves open stays a fault."""
    tokens = list(tokens)
    opened: list[tuple[int, bool, int]] = []  # place, whether it is in a formula, row
    prose: set[int] = set()
    in_formula, row = False, 0
    for place, token in enumerate(tokens):
        if token.sign in BRACKETS:
            opened.append((place, in_formula, row))
        elif token.sign in BRACKETS.values():
            if opened.pop()[0] in prose if opened else token.sign == "}" or not in_formula:
                prose.add(place)
        elif token.kind is Kind.PROSE and token.text in ("and", "or") and opened and opened[-1][1]:
            tokens[place] = replace(token, kind=Kind.SIGN)
        elif token.sign == "=" or token.kind is Kind.PROSE:
            prose |= {start for start, inside, at in opened[-_LONGEST_LABEL:] if not inside or at == row}
            in_formula = token.sign == "="
        elif token.kind in (Kind.BREAK, Kind.STOP):
            row += 1
            opened = opened if token.kind is Kind.BREAK else []
            is_wrapped = any(inside and start not in prose for start, inside, _ in opened[-_LONGEST_LABEL:])
            following = tokens[place + 1 : place + 4]
            in_formula = in_formula and (is_wrapped or any(after.sign in OPERATORS for after in following))
    return [replace(token, kind=Kind.PROSE) if place in prose else token for place, token in enumerate(tokens)]
