"""Finding a model by its id or its path."""

import os
from functools import cache
from pathlib import Path

import resources
from core import limits
from core.errors import InputError, quoted
from core.files import read_text
from core.model.document import read_document
from core.model.model import Model
from core.model.xpp.reader import read_ode

RESOURCES = Path(resources.__file__).parent
SUFFIX = ".ecoepi"
XPPAUT_SUFFIX = ".ode"


def _shipped(folder: str) -> dict[str, Model]:
    """By id, in the order that their documents ask for."""
    found = {path.stem: load_model_file(path) for path in (RESOURCES / folder).glob(f"*{SUFFIX}")}
    return dict(sorted(found.items(), key=lambda item: (item[1].setting("library", "order", 0), item[0])))


@cache
def built_in_models() -> dict[str, Model]:
    return _shipped("models")


def load_model(id_or_path: str) -> Model:
    shipped = {path.stem: path for path in RESOURCES.glob(f"*/*{SUFFIX}")}
    path = shipped.get(id_or_path, Path(id_or_path))
    if id_or_path not in shipped and not path.suffix and not os.path.exists(path):
        raise InputError(f"{quoted(id_or_path)} is neither a file nor a built-in model ({', '.join(sorted(shipped))}).")
    return load_model_file(path)


def load_model_file(path: Path) -> Model:
    text = read_text(path, limits.DOCUMENT_BYTES)
    read = read_ode if path.suffix.lower() == XPPAUT_SUFFIX else read_document
    try:
        return read(text, path.stem)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error


@cache
def example_models() -> dict[str, Model]:
    return _shipped("examples")
