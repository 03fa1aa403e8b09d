"""Each part of a report as a section."""

from collections.abc import Callable

from core.analysis.kinds import Feature, features_of
from core.analysis.proofs import judge_global, prove_bounded
from core.errors import InputError
from core.model.claims import saved_claims
from core.model.paper import read_paper
from core.model.settings.report import ReportPart
from core.output.flow_diagram import derived_flow_diagram
from core.output.latex import model_latex
from core.output.proofs import bounded_arguments, global_argument
from core.output.report import findings
from core.output.report.blocks import Block, Heading, Items, Picture
from core.output.report.draft import Draft
from core.output.report.fitting import fit_blocks
from core.output.report.opening import equation_blocks
from core.output.report.parts import TITLES
from core.output.report.sensitivity import sensitivity_blocks
from core.output.report.statements import argument_blocks, claim_blocks, equilibrium_blocks
from core.output.theory import sentences
from core.output.theory.accounts import accounts

_METHOD = (
    "The formulas come from eliminating states in exact arithmetic. The conditions for stability come from "
    "the blocks of the Jacobian, by the criteria of Routh and Hurwitz, without those that plainly always hold. "
    "Stable means linearly stable."
)
_GENERAL_POSITION = "The formulas are for parameters in general position, where no denominator is 0."


def section(draft: Draft, part: ReportPart) -> list[Block]:
    """An analysis that does not suit the model says why, and the report goes on."""
    try:
        body = _WRITERS[part](draft)
    except InputError as error:
        body = [str(error)]
    return [Heading(TITLES[part]), *filter(None, body)]


def _model(draft: Draft) -> list[Block]:
    draft.equations += len(model_latex(draft.model))
    return equation_blocks(draft.model)


def _assumptions(draft: Draft) -> list[Block]:
    paper, derivation = read_paper(draft.model), draft.derivation
    blocks: list[Block] = ["The paper assumes:", Items(list(paper.assumptions))] if paper and paper.assumptions else []
    own = [*sentences.premises(derivation), _GENERAL_POSITION] if derivation.equilibria else []
    return [*blocks, "The analysis assumes:", Items([sentences.state_signs(draft.model), *own])]


def _flow_diagram(draft: Draft) -> list[Block]:
    figure = derived_flow_diagram(draft.model)
    key = " A number in brackets stands for a rate in the key, not for an equation." * ("(1)" in figure.caption)
    return [Picture(figure, f"The terms of the equations as flows, each with its rate.{key}", wide=True)]


def _equilibria(draft: Draft) -> list[Block]:
    if Feature.SEASONS in features_of(draft.model):
        return findings.orbits_of_forcing(draft)
    derivation = draft.derivation
    blocks: list[Block] = [f"{_METHOD * bool(derivation.equilibria)} {sentences.preamble(derivation)}".strip()]
    for account in accounts(draft.model, derivation):
        draft.control.check()
        blocks += equilibrium_blocks(draft, account)
    return [*blocks, *(findings.equilibria(draft.equilibria) if draft.equilibria else ())]


def _proofs(draft: Draft) -> list[Block]:
    bounded = bounded_arguments(prove_bounded(draft.model, draft.control))
    arguments = [*bounded, global_argument(judge_global(draft.model, draft.equilibria, draft.control))]
    blocks = [block for argument in arguments for block in argument_blocks(draft, argument)]
    return ["These results are for the current values of the parameters.", *blocks]


def _claims(draft: Draft) -> list[Block]:
    blocks = [block for claim in saved_claims(draft.model) for block in claim_blocks(draft, claim)]
    lead = "Each claim was put to a search for values at which its conditions hold and its conclusion fails."
    return [lead if blocks else "No claim is saved in the document.", *blocks]


_WRITERS: dict[ReportPart, Callable[[Draft], list[Block]]] = {
    "model": _model,
    "assumptions": _assumptions,
    "flow-diagram": _flow_diagram,
    "equilibria": _equilibria,
    "proofs": _proofs,
    "claims": _claims,
    "thresholds": findings.thresholds,
    "long-run": findings.long_run,
    "bifurcations": findings.bifurcations,
    "map": findings.outcome_map,
    "sensitivity": sensitivity_blocks,
    "fit": fit_blocks,
}
