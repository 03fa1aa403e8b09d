"""The commands ensemble and extinction."""

import argparse
from dataclasses import replace
from functools import partial

from cli.command import Answer, Command, add_threads, add_vary, count_argument, number_argument, varied_ranges
from core.analysis.noise.ensemble import run_ensemble
from core.analysis.noise.extinction import extinction_chances
from core.analysis.trajectory import simulate
from core.control import Control
from core.errors import InputError, quoted
from core.model.model import Model
from core.model.noise import has_noise
from core.model.parser import plain_name
from core.model.settings.noise import EnsembleSettings
from core.model.system import unknown_name
from core.output.figure import Figure
from core.output.noise import data, pictures, sentences

_DEFAULT_COUNT = 21


def _seed_argument(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) <= 18):
        raise argparse.ArgumentTypeError(f"{quoted(text)} is not a whole number of at most 18 digits.")
    return int(text)


def _chance_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--runs", type=count_argument, metavar="N", help=f"default: the document's, or {EnsembleSettings.runs}")
    add("--time", type=number_argument, metavar="T", help="when to stop (default: the document's duration)")
    add("--seed", type=_seed_argument, metavar="N", help=f"default: the document's, or {EnsembleSettings.seed}")
    add("--individuals", action=argparse.BooleanOptionalAction, help="states are whole numbers, and terms are events")
    add("--size", type=number_argument, metavar="N", help="individuals in one unit of a state")
    add("--exact", action=argparse.BooleanOptionalAction, help="never leap, however large the counts")
    add("--extinct-below", type=number_argument, metavar="X", help="default: none left, or a billionth of the start")
    add_threads(parser)


def _with_flags(model: Model, flags: argparse.Namespace) -> Model:
    names = ("runs", "seed", "individuals", "size", "exact", "extinct_below")
    model = model.adjusted(EnsembleSettings, **{n: value for n in names if (value := getattr(flags, n)) is not None})
    if not model.settings(EnsembleSettings).individuals:
        if flags.size is not None or flags.exact:
            raise InputError("--size and --exact are about individuals: give --individuals too.")
        if not has_noise(model):
            raise InputError("This model has no noise. Give it a [noise] table, or run it with --individuals.")
    return model


def _ensemble_flags(parser: argparse.ArgumentParser) -> None:
    _chance_flags(parser)
    parser.add_argument(
        "--samples", type=count_argument, default=201, metavar="N", help="evenly spaced, with both ends"
    )
    parser.add_argument("--plot", choices=("runs", "ends", "extinction"), default="runs", help="what -o writes")


def _ensemble(model: Model, flags: argparse.Namespace, control: Control) -> Answer:
    model = _with_flags(model, flags)
    found = run_ensemble(model, flags.time, flags.samples, control)

    def figure() -> Figure:
        if flags.plot == "extinction":
            return pictures.extinction_figure(found)
        draw = pictures.ends_figure if flags.plot == "ends" else pictures.bands_figure
        return draw(found, simulate(model, found.times[-1], control=control))

    table = partial(data.ends_table if flags.plot == "ends" else data.ensemble_table, found)
    message = "\n".join(sentences.cautions(found))
    return Answer(partial(data.ensemble_json, found), partial(data.ensemble_text, found), table, figure, message)


def _extinction_flags(parser: argparse.ArgumentParser) -> None:
    add_vary(parser)
    parser.add_argument("--of", type=plain_name, default="", metavar="STATE", help="whose chance a map's figure shows")
    _chance_flags(parser)


def _extinction(model: Model, flags: argparse.Namespace, control: Control) -> Answer:
    model, axes = _with_flags(model, flags), tuple(varied_ranges(flags, (1, 2), _DEFAULT_COUNT))
    if flags.of and flags.of not in model.states:
        raise InputError(f"--of: {unknown_name(flags.of, model.states, 'state')}")
    found = extinction_chances(model, axes, model.settings(EnsembleSettings).runs, flags.time, control)
    forms = data.extinction_json, data.extinction_text, data.extinction_table
    answer = Answer.of(found, *forms, partial(pictures.chances_figure, state=flags.of))
    return replace(answer, message="\n".join(sentences.cautions(found)))


COMMANDS = (
    Command("ensemble", "many runs with noise, or of individuals", _ensemble, _ensemble_flags),
    Command("extinction", "the chance of extinction over one parameter or two", _extinction, _extinction_flags),
)
