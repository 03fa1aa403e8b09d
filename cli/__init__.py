"""Argument parsing and printing."""

import os
import re


def asks_for_command(arguments: list[str]) -> bool:
    """False for nothing, or for one document. A lone word is a command, even if misspelt."""
    if len(arguments) != 1:
        return bool(arguments)
    word = arguments[0]
    return (
        word == "models"
        or word.startswith("-")
        or (re.fullmatch(r"[\w-]+", word) is not None and not os.path.isfile(word))
    )
