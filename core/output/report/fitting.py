"""The document's fit, in a report."""

from core.analysis.fitting import fit_model
from core.analysis.fitting.matching import with_known_names
from core.output import fitting, words
from core.output.fitting.sentences import ESTIMATE_HEADER, estimate_rows
from core.output.report.blocks import Block, Items, Listing, Picture
from core.output.report.draft import Draft


def fit_blocks(draft: Draft) -> list[Block]:
    fit = fit_model(with_known_names(draft.model), draft.control)
    compared = words.listed([f"{series.column} with {words.with_symbols(series.formula)}" for series in fit.series])
    warnings = fitting.warnings(fit)
    return [
        " ".join([f"The fit compares {compared}.", fitting.summary(fit), *fitting.remarks(fit), fitting.method(fit)]),
        Listing(["name", *ESTIMATE_HEADER[1:]], estimate_rows(fit), "The estimates, with their standard errors."),
        *[Items(warnings)] * bool(warnings),
        Picture(fitting.fit_figure(fit), "The observations, and the fitted curves with their confidence bands."),
        Picture(fitting.residual_figure(fit), "The residuals, in units of the scatter that is expected."),
        Picture(fitting.profile_figure(fit), "The profile likelihood of each free value.", wide=True),
    ]
