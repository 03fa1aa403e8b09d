"""What a command is made of, and the kinds of argument that several share."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from core.control import Control
from core.errors import InputError, quoted
from core.model.model import Model
from core.model.numbers import read_number
from core.output.export import RESULT_FORMATS
from core.output.figure import Figure
from core.output.table import Table


@dataclass(frozen=True)
class Answer:
    """One result in each form; only the forms that were asked for get built."""

    json: Callable[[], dict[str, Any]]
    text: Callable[[], str]
    table: Callable[[], Table]
    figure: Callable[[], Figure]
    message: str = ""
    write: Callable[[Path], None] | None = None  # for a command with formats of its own


@dataclass(frozen=True)
class Command:
    name: str
    summary: str
    answer: Callable[[Model, argparse.Namespace, Control], Answer]
    add_flags: Callable[[argparse.ArgumentParser], None] = lambda _: None
    formats: tuple[str, ...] = RESULT_FORMATS


def number_argument(text: str) -> float:
    try:
        return read_number(text, "value")
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error).removeprefix("value: ")) from error


def count_argument(text: str) -> int:
    count = number_argument(text)
    if count < 1 or not count.is_integer():
        raise argparse.ArgumentTypeError(f"{quoted(text)} is not a whole number above 0.")
    return int(count)
