"""The editor's text as statements: one may run over several lines, and a line may hold several."""

import re
from collections.abc import Iterator

from core.model.parser import NAME_PATTERN
from core.model.typed_events import EVENT_LINE

_OPERATORS = "-+−–*×·/^"
_NEXT_VALUE = re.compile(rf"(?:[,;]\s*(?:and\s)?|\sand\s)\s*(?={NAME_PATTERN}\s*(?:\(\s*0\s*\)|['′’])?\s*=(?!=))")


def statements(text: str) -> Iterator[tuple[int, str]]:
    """Each with its offset. Comments and line breaks become blanks, so that offsets within it hold too."""
    bare = re.sub(r"#.*", lambda comment: " " * len(comment.group()), text)
    for start, end in _unwrapped(bare):
        whole = bare[start:end].replace("\n", " ")
        position = 0
        for cut in () if EVENT_LINE.fullmatch(whole) else _NEXT_VALUE.finditer(whole):
            yield start + position, whole[position : cut.start()].rstrip()
            position = cut.end()
        yield start + position, whole[position:].rstrip().rstrip(",;")


def _unwrapped(text: str) -> list[tuple[int, int]]:
    spans: list[tuple[int, int]] = []
    for line in re.finditer(r"^.*\S", text, re.MULTILINE):
        if spans and _continues(text[spans[-1][1] - 1], line.group().lstrip()):
            spans[-1] = spans[-1][0], line.end()
        else:
            spans.append(line.span())
    return spans


def _continues(last_sign: str, line: str) -> bool:
    stands_alone = re.search(r"(?<![<>=!])=(?!=)", line)
    return not stands_alone and (last_sign in f"{_OPERATORS}=([" or line[0] in f"{_OPERATORS})]")
