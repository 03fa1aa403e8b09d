"""An SBML file as a model."""

from contextlib import suppress

from core import limits
from core.errors import InputError
from core.model.document import read_document
from core.model.model import Model
from core.model.sbml.assembly import assembled
from core.model.sbml.export import sbml_text
from core.model.sbml.screen import screened
from core.model.sbml.source import Source, read_source


def model_in(text: str, name: str) -> Model:
    file = screened(text)
    try:
        source = read_source(file)
        return _own_model(file.document, source) or assembled(source, name)
    except RecursionError as error:
        limit = limits.EXPRESSION_DEPTH
        raise InputError(
            f"With its rules written out, a formula is nested too deeply: the limit is {limit}."
        ) from error


def _own_model(document: str, source: Source) -> Model | None:
    """The document that we exported, with its sliders and presets, unless another tool has changed the SBML since."""
    if 0 < len(document) <= limits.DOCUMENT_BYTES:
        with suppress(InputError):
            model = read_document(document)
            return model if read_source(screened(sbml_text(model))) == source else None
    return None
