"""What an ensemble shows and how it was made, in words."""

from core.analysis.noise.ensemble import Ensemble
from core.analysis.noise.extinction import Extinction
from core.analysis.noise.flows import loose_totals
from core.engine.chance.process import Method
from core.model.model import Model
from core.model.noise import has_noise
from core.model.settings.noise import EnsembleSettings, WrittenFlow
from core.model.typed_flows import change_text
from core.output import words
from core.output.table import Table


def method_sentence(found: Ensemble | Extinction) -> str:
    settings = found.model.settings(EnsembleSettings)
    runs = f"{found.runs:,} run{'s' * (found.runs > 1)}{' for each value' * isinstance(found, Extinction)}"
    size = f", {words.number(settings.size)} to a unit" * (settings.size != 1)
    how = {
        Method.DIFFUSION: "with noise (Itô)",
        Method.JUMPS: f"of individuals{size}, exact",
        Method.LEAPS: f"of individuals{size}, leaping where counts are above 1000",
    }[found.method]
    checked = "; halving the steps changes nothing significant" * (found.checked and found.method is not Method.JUMPS)
    return f"{runs} {how}, from the seed {settings.seed}{checked}."


def cautions(found: Ensemble | Extinction) -> list[str]:
    """What a reader must know before trusting the numbers."""
    model, said = found.model, [found.failure] * bool(found.failure)
    if not found.checked:
        said.append("Even the finest steps changed the statistics when halved, so their errors may be too small.")
    if found.method is Method.DIFFUSION:
        return said
    if has_noise(model):
        said.append("These runs of individuals leave out the model's environmental noise.")
    if loose := loose_totals(model):
        said.append(f"The flows keep {words.listed(loose)} constant only on average. Correct them to keep it exactly.")
    if model.events:
        said.append("An event sets each count to its formula's value, rounded up or down at random.")
    return said


def extinction_meaning(model: Model) -> str:
    settings = model.settings(EnsembleSettings)
    if settings.extinct_below:
        return f"Extinct means below {words.number(settings.extinct_below)}."
    if settings.individuals or settings.extinct_below == 0:
        return "Extinct means that none is left."
    return "Extinct means below a billionth of the start."


def extinction_sentences(found: Ensemble) -> list[str]:
    """One for each population that some runs end without."""
    end, said = words.number(found.times[-1]), []
    for i, name in enumerate(found.model.states):
        if found.absent[-1, i] > 0:
            share = words.plus_minus(100 * found.absent[-1, i], 100 * found.absent_errors[-1, i])
            when = words.plus_minus(*found.extinction_time(i))
            said.append(
                f"{words.symbol(name)} is extinct at t = {end} in {share} % of runs, on average since t = {when}."
            )
    counted = found.model.system.populations.any() and found.counts[-1].any()
    return said or [f"No run has lost a population at t = {end}."] * bool(counted)


def flows_table(flows: tuple[WrittenFlow, ...]) -> Table:
    return Table(["event", "rate"], [[change_text(flow), flow.rate] for flow in flows])
