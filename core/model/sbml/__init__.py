"""SBML in and out. libSBML is imported only when a file is read or written."""

from core.model.sbml.export import write_sbml
from core.model.sbml.reader import read_sbml
from core.model.sbml.screen import SBML_BYTES

__all__ = ["SBML_BYTES", "SBML_SUFFIXES", "read_sbml", "write_sbml"]

SBML_SUFFIXES = (".xml", ".sbml")
