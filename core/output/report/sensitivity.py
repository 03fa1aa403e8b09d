"""A report's section on sensitivity."""

from collections.abc import Callable
from dataclasses import replace

from core.analysis.sensitivity import Sensitivity, find_sensitivity, saved_question
from core.output import words
from core.output.figure import Figure
from core.output.report.blocks import Block, Listing, Picture
from core.output.report.draft import Draft
from core.output.sensitivity import pictures, sentences
from core.output.sensitivity.data import readable_table


def sensitivity_blocks(draft: Draft) -> list[Block]:
    found = find_sensitivity(draft.model, saved_question(draft.model), draft.control)
    table, output = readable_table(found), words.with_symbols(found.question.of)

    def picture(draw: Callable[[Sensitivity], Figure], caption: str) -> Picture:
        figure = replace(draw(found), caption="")
        return Picture(figure, caption, wide=True)

    blocks: list[Block] = [
        _method(found),
        " ".join([sentences.summary(found), *sentences.remarks(found), *sentences.cautions(found)]),
        Listing(table.header, table.rows, f"The sensitivity of {output}, with 95 % intervals."),
        picture(pictures.bars_figure, f"PRCC and Sobol's indices of {output} for the strongest inputs."),
        picture(pictures.scatter_figure, f"Runs of the Latin hypercube: {output} against the strongest inputs."),
    ]
    if len(found.times):
        blocks.append(picture(pictures.course_figure, "PRCC of the strongest inputs, for runs of each length."))
    return blocks


def _method(found: Sensitivity) -> str:
    spans = [
        f"{label} from {words.number(one.low)} to {words.number(one.high)}" + " (log-uniform)" * one.log
        for label, one in zip(sentences.input_labels(found), found.question.ranges, strict=True)
    ]
    runs = f" Each run goes on to t = {words.number(found.question.time)}." * bool(len(found.times))
    sobol = f", and Sobol's indices from {found.sobol_samples:,} points of randomly shifted lattices"
    return (
        f"The inputs are independent and uniform: {words.listed(spans)}.{runs} Partial rank correlation coefficients "
        f"(PRCC) come from a Latin hypercube of {len(found.points):,} points{sobol * bool(found.sobol_samples)}."
    )
