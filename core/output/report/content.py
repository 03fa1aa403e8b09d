"""What a report says, apart from its format."""

from collections.abc import Collection

from core.analysis.kinds import Analysis, caveat
from core.control import Control
from core.model.model import Model
from core.model.settings.report import ReportPart
from core.output.report.blocks import Block, Formulas, Heading, Picture
from core.output.report.opening import equation_blocks, title_blocks
from core.output.report.parts import TITLES, chosen_parts

__all__ = ["Block", "Formulas", "Heading", "Picture", "model_blocks", "report_blocks"]
_HEED_NOISE = ("model", "thresholds")


def model_blocks(model: Model) -> list[Block]:
    return [*title_blocks(model), Heading(TITLES["model"]), *equation_blocks(model)]


def report_blocks(model: Model, control: Control, parts: Collection[ReportPart] | None = None) -> list[Block]:
    """Without `parts`, those that the document asks for."""
    # Here, so that the window starts without the code for algebra and proofs.
    from core.output.report.draft import Draft
    from core.output.report.noise import noise_section
    from core.output.report.sections import section

    wanted = chosen_parts(model) if parts is None else [part for part in TITLES if part in parts]
    draft, blocks = Draft(model, control.silent()), title_blocks(model)
    for count, part in enumerate(wanted):
        control.progress(count / len(wanted))
        heading, *body = section(draft, part)
        label = "" if part in _HEED_NOISE else caveat(Analysis.RUNS, model)
        blocks += [heading, *filter(None, [label]), *body]
        blocks += noise_section(draft) if part == "long-run" else []
    return blocks
