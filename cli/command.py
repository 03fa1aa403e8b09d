"""What a command is made of, and the kinds of argument that several share."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from core.analysis.varied import Varied
from core.control import Control
from core.errors import InputError, quoted
from core.model.model import Model
from core.model.numbers import read_number
from core.model.parser import plain_name
from core.output.export import RESULT_FORMATS
from core.output.figure import Figure
from core.output.table import Table


@dataclass(frozen=True)
class Answer:
    """One result in each form; only the forms that were asked for get built."""

    json: Callable[[], dict[str, Any]]
    text: Callable[[], str]
    table: Callable[[], Table] = lambda: Table([], [])
    figure: Callable[[], Figure] = lambda: Figure(())
    message: str = ""
    write: Callable[[Path], None] | None = None  # for a command with formats of its own

    @classmethod
    def of(cls, result: Any, *forms: Callable[[Any], Any]) -> "Answer":
        """From a result and the functions that give its JSON, text, table and figure."""
        json, text, table, figure = (partial(form, result) for form in forms)
        return cls(json, text, table, figure)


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


def seed_argument(text: str) -> int:
    seed = number_argument(text)
    if seed < 0 or not seed.is_integer():
        raise argparse.ArgumentTypeError(f"{quoted(text)} is not a whole number from 0 up.")
    return int(seed)


def add_threads(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--threads", type=count_argument, metavar="N", help="default: one for each core")


def add_vary(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="NAME=LOW:HIGH[:COUNT]",
        help="a,b=LOW:HIGH moves both together",
    )
    parser.add_argument("--log", action="store_true", help="space the values evenly in their logarithm")


def varied_ranges(flags: argparse.Namespace, allowed: tuple[int, ...], default_count: int) -> list[Varied]:
    if len(flags.vary) not in allowed:
        raise InputError(
            f"{flags.command} takes --vary {' or '.join(('once', 'twice')[count - 1] for count in allowed)}."
        )
    found = []
    for text in flags.vary:
        names, _, numbers = text.partition("=")
        if numbers.count(":") not in (1, 2):
            raise InputError(f"--vary takes NAME=LOW:HIGH or NAME=LOW:HIGH:COUNT, not {quoted(text)}.")
        low, high, count, *_ = (*(read_number(part, f"--vary {names}") for part in numbers.split(":")), default_count)
        if count < 1 or count != int(count):
            raise InputError(f"--vary {names}: the count must be a whole number above 0, not {count:g}.")
        found.append(
            Varied(tuple(plain_name(name.strip()) for name in names.split(",")), low, high, int(count), flags.log)
        )
    return found
