"""SBML in and out. The work is imported only when a file is read or written, as start-up time counts."""

from core.model.model import Model

SBML_SUFFIXES = (".xml", ".sbml")
SBML_BYTES = 10_000_000


def read_sbml(text: str, name: str = "Untitled model") -> Model:
    """Any level and version. What we cannot run exactly as SBML means it is refused, by name."""
    from core.model.sbml.reader import model_in

    return model_in(text, name)


def write_sbml(model: Model) -> str:
    from core.model.sbml.export import sbml_text

    return sbml_text(model)
