"""Finding a model by its id or its path."""

import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path

import resources
from core import limits
from core.errors import InputError, quoted
from core.files import read_text
from core.model.document import read_document
from core.model.model import Model
from core.model.sbml import SBML_BYTES, SBML_SUFFIXES, read_sbml

RESOURCES = Path(resources.__file__).parent
SUFFIX = ".ecoepi"
XPPAUT_SUFFIX = ".ode"
PASTED_SUFFIXES = (".txt", ".tex", ".m", ".r", ".py", ".wl")
# Files of other programs, which are read but never written over.
IMPORTED_SUFFIXES = (XPPAUT_SUFFIX, *SBML_SUFFIXES, *PASTED_SUFFIXES)
_DOCUMENT_TABLE = re.compile(r"^[ \t]*\[ *equations *\]|^equations *[.=] *[{\w]+ *[.=]", re.MULTILINE)


def _shipped(folder: str) -> dict[str, Model]:
    """By id, in the order that their documents ask for."""
    found = {path.stem: load_model_file(path) for path in (RESOURCES / folder).glob(f"*{SUFFIX}")}
    return dict(sorted(found.items(), key=lambda item: (item[1].setting("library", "order", 0), item[0])))


@cache
def built_in_models() -> dict[str, Model]:
    return _shipped("models")


def load_model(id_or_path: str, tell: Callable[[str], object] = lambda _: None) -> Model:
    """`tell` hears what was skipped or guessed in reading a paper's text or a script."""
    shipped = {path.stem: path for path in RESOURCES.glob(f"*/*{SUFFIX}")}
    path = shipped.get(id_or_path, Path(id_or_path))
    if id_or_path not in shipped and not path.suffix and not os.path.exists(path):
        raise InputError(f"{quoted(id_or_path)} is neither a file nor a built-in model ({', '.join(sorted(shipped))}).")
    return load_model_file(path, tell)


def load_model_file(path: Path, tell: Callable[[str], object] = lambda _: None) -> Model:
    suffix = path.suffix.lower()
    text = read_text(path, SBML_BYTES if suffix in SBML_SUFFIXES else limits.DOCUMENT_BYTES)
    try:
        if is_pasted(path, text):
            from core.model.pasted import read_pasted

            return read_pasted(text, path.stem, suffix, lambda remark: tell(f"{path.name}: {remark}"))
        if suffix == XPPAUT_SUFFIX:
            from core.model.xpp.reader import read_ode

            return read_ode(text, path.stem)
        return (read_sbml if suffix in SBML_SUFFIXES else read_document)(text, path.stem)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error


def is_pasted(path: Path, text: str) -> bool:
    """A document is one under any name: mail and Notepad add .txt."""
    return path.suffix.lower() in PASTED_SUFFIXES and not _DOCUMENT_TABLE.search(text)


@cache
def example_models() -> dict[str, Model]:
    return _shipped("examples")
