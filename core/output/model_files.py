"""A model in the languages of other tools."""

from collections.abc import Callable

from core.model.model import Model
from core.model.sbml import write_sbml
from core.model.scripts import write_matlab, write_scipy
from core.model.xpp.export import write_ode
from core.output.report.content import model_blocks
from core.output.report.tex import to_tex

MODEL_WRITERS: dict[str, Callable[[Model], str]] = {
    "ode": write_ode,
    "tex": lambda model: to_tex(model_blocks(model), "")[0],
    "py": write_scipy,
    "m": write_matlab,
    "xml": write_sbml,
}
