"""The report's section on noise and individuals."""

from core.analysis.noise.flows import individual_flows
from core.errors import InputError
from core.model.noise import has_chance
from core.model.settings.noise import EnsembleSettings
from core.output.noise import data, pictures, sentences
from core.output.noise.saved import saved_chances, saved_runs
from core.output.report.blocks import Block, Heading, Listing, Picture
from core.output.report.draft import Draft
from core.output.table import Table

_TITLE = "Noise and individuals"


def noise_section(draft: Draft) -> list[Block]:
    """Nothing for a model that has no noise, and is not run as individuals."""
    if not has_chance(draft.model):
        return []
    try:
        return [Heading(_TITLE), *_findings(draft)]
    except InputError as error:
        return [Heading(_TITLE), str(error)]


def _findings(draft: Draft) -> list[Block]:
    model, settings = draft.model, draft.model.settings(EnsembleSettings)
    runs = saved_runs(model, draft.control)
    found = runs.ensemble
    blocks: list[Block] = [" ".join([sentences.method_sentence(found), *sentences.cautions(found)])]
    if settings.individuals:
        blocks.append(_listing(sentences.flows_table(individual_flows(model)), "What happens to individuals."))
    blocks += [
        Picture(pictures.bands_figure(found, runs.noiseless), "A few runs, over the median and the bands of all."),
        _listing(data.summary_table(found), "The runs at the end, with standard errors."),
        Picture(pictures.ends_figure(found, runs.noiseless), "The distribution at the end."),
        " ".join([*sentences.extinction_sentences(found), sentences.extinction_meaning(model)]),
    ]
    if found.absent[-1].any():
        blocks.append(Picture(pictures.extinction_figure(found), "The chance of extinction over time."))
    if settings.view in ("along", "map"):
        chances = saved_chances(model, draft.control)
        state = settings.state if settings.state in model.states else ""
        blocks.append(Picture(pictures.chances_figure(chances, state), "The chance of extinction at other values."))
    return blocks


def _listing(table: Table, caption: str) -> Listing:
    return Listing(list(table.header), [list(row) for row in table.rows], caption)
