"""The command check."""

import argparse

from cli.command import Answer, Command, add_threads, seed_argument
from core.analysis.claims import DEFAULT_SEED, Claim, Kind, check_claim
from core.control import Control
from core.errors import InputError, quoted
from core.model.claims import names_of, saved_claims
from core.model.model import Model
from core.model.numbers import read_number
from core.model.parser import plain_name
from core.model.settings.analyses import SavedRange
from core.output.claims import outcome_json, outcome_table, outcome_text, search_figure


def _check_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--at", metavar="NAME", help="an equilibrium; without it, the document's own claims")
    parser.add_argument("--claim", choices=[kind.value for kind in Kind])
    repeated: dict[str, tuple[str, str, str]] = {
        "--if": ("conditions", "FORMULA", "a condition, such as 'R0 < 1' or '0 < d < 1 and K > 2'"),
        "--then": ("then", "FORMULA", "what the equilibrium satisfies, for --claim satisfies"),
        "--vary": ("vary", "NAME=LOW:HIGH", "search only these ranges (default: every slider's)"),
    }
    for flag, (destination, form, meaning) in repeated.items():
        parser.add_argument(flag, dest=destination, action="append", default=[], metavar=form, help=meaning)
    parser.add_argument("--log", action="store_true", help="sample the ranges given evenly in their logarithm")
    parser.add_argument("--within", default="", metavar="STATE,STATE", help="judge stability among these states only")
    parser.add_argument("--seed", type=seed_argument, default=DEFAULT_SEED, metavar="N")
    add_threads(parser)


def _check(model: Model, flags: argparse.Namespace, control: Control) -> Answer:
    if any((flags.at, flags.claim, flags.conditions, flags.then, flags.vary, flags.within)) or not saved_claims(model):
        outcome = check_claim(model, _claim_from(model, flags), control, flags.seed)
        return Answer.of(outcome, outcome_json, outcome_text, outcome_table, search_figure)
    checked = [check_claim(model, claim, control, flags.seed) for claim in saved_claims(model)]
    return Answer(
        lambda: {"claims": list(map(outcome_json, checked))},
        lambda: "\n\n".join(map(outcome_text, checked)),
        lambda: outcome_table(*checked),
        lambda: search_figure(checked[0]),
    )


def _claim_from(model: Model, flags: argparse.Namespace) -> Claim:
    if not (flags.at and flags.claim):
        raise InputError("check needs --at NAME and --claim, or else a document that has claims of its own.")
    if flags.then and flags.claim != Kind.SATISFIES.value:
        raise InputError("--then goes with --claim satisfies.")
    if flags.within and flags.claim not in (Kind.STABLE.value, Kind.UNSTABLE.value):
        raise InputError("--within goes with --claim stable or unstable.")
    ranges = tuple(_range_from(text, flags.log) for text in flags.vary)
    varied = {name for saved in ranges for name in names_of(saved)}
    return Claim(
        flags.at,
        flags.claim,
        tuple(flags.conditions),
        ranges,
        tuple(name for name in model.parameters if ranges and name not in varied),
        tuple(flags.then),
        tuple(plain_name(name.strip()) for name in flags.within.split(",") if name.strip()),
    )


def _range_from(text: str, log: bool) -> SavedRange:
    names, _, ends = text.partition("=")
    if ends.count(":") != 1:
        raise InputError(f"--vary takes NAME=LOW:HIGH, not {quoted(text)}.")
    low, high = (read_number(end, f"--vary {names}") for end in ends.split(":"))
    return SavedRange(names, low, high, log)


COMMANDS = (Command("check", "search for a counterexample to a theorem", _check, _check_flags),)
