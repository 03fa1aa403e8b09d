"""The command sensitivity."""

import argparse
from dataclasses import replace

from cli.command import Answer, Command, add_threads, count_argument, number_argument, seed_argument
from core.analysis.sensitivity import find_sensitivity, saved_question
from core.analysis.varied import Varied
from core.control import Control
from core.errors import InputError, quoted
from core.model.model import Model
from core.model.numbers import read_number
from core.model.parser import plain_name
from core.model.settings.sensitivity import SensitivitySettings
from core.output.sensitivity.data import sensitivity_json, sensitivity_text
from core.output.sensitivity.pictures import PICTURES


def _flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="NAME=LOW:HIGH",
        help="a parameter or a state's start, once for each; a,b=LOW:HIGH moves both together",
    )
    parser.add_argument(
        "--of", metavar="FORMULA", help="of parameters, states (their final values), R0, peak(X) and mean(X)"
    )
    parser.add_argument("--log", action="store_true", help="sample the ranges evenly in their logarithm")
    parser.add_argument("--time", type=number_argument, metavar="T", help="the length of each run")
    parser.add_argument("--samples", type=count_argument, metavar="N", help="default: enough for intervals of ±0.01")
    parser.add_argument("--seed", type=seed_argument, metavar="N")
    parser.add_argument("--plot", choices=list(PICTURES), default="bars", help="what -o draws, or writes as CSV")
    add_threads(parser)


def _sensitivity(model: Model, flags: argparse.Namespace, control: Control) -> Answer:
    if not (flags.vary and flags.of is not None) and not model.section(SensitivitySettings.SECTION):
        raise InputError("sensitivity needs --vary and --of, or else a document that has saved them.")
    given = {name: value for name in ("of", "time", "samples", "seed") if (value := getattr(flags, name)) is not None}
    question = replace(saved_question(model), **given)
    ranges = tuple(map(_range_from, flags.vary)) or question.ranges
    question = replace(question, ranges=tuple(replace(one, log=one.log or flags.log) for one in ranges))
    result, picture = find_sensitivity(model, question, control), PICTURES[flags.plot]
    if flags.plot == "time" and not len(result.times):
        raise InputError(f"{quoted(question.of)} needs no run, so it has no PRCC over time.")
    return Answer.of(result, sensitivity_json, sensitivity_text, picture.table, picture.figure)


def _range_from(text: str) -> Varied:
    names, _, ends = text.partition("=")
    if ends.count(":") != 1:
        raise InputError(f"--vary takes NAME=LOW:HIGH here, not {quoted(text)}. --samples says how many runs to make.")
    low, high = (read_number(end, f"--vary {names}") for end in ends.split(":"))
    return Varied(tuple(plain_name(name.strip()) for name in names.split(",")), low, high, 1)


COMMANDS = (
    Command("sensitivity", "which inputs an output depends on: PRCC and Sobol's indices", _sensitivity, _flags),
)
