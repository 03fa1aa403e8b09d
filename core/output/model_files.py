"""A model in the languages of other tools."""

from collections.abc import Callable

from core.model.model import Model
from core.model.sbml import write_sbml
from core.model.scripts import write_matlab, write_scipy


def _write_ode(model: Model) -> str:
    from core.model.xpp.export import write_ode

    return write_ode(model)


def _write_tex(model: Model) -> str:
    from core.output.report.content import model_blocks
    from core.output.report.tex import to_tex

    return to_tex(model_blocks(model), "")[0]


MODEL_WRITERS: dict[str, Callable[[Model], str]] = {
    "ode": _write_ode,
    "tex": _write_tex,
    "py": write_scipy,
    "m": write_matlab,
    "xml": write_sbml,
}
