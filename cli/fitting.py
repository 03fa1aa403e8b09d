"""The command fit."""

import argparse
from pathlib import Path
from typing import get_args

from cli.command import Answer, Command, add_threads, seed_argument
from core.control import Control
from core.errors import InputError, quoted
from core.model.imports import observed_series, read_observations, with_observations
from core.model.model import Model
from core.model.numbers import read_number
from core.model.parser import plain_name
from core.model.settings.fitting import Errors, FitSettings
from core.model.system import unknown_name

_PLOTS = ("curves", "residuals", "profiles")


def _fit_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data", type=Path, metavar="FILE", help="a CSV file or workbook (default: the document's)")
    parser.add_argument(
        "--free", action="append", default=[], metavar="NAME,NAME", help="parameters, and states' starts"
    )
    parser.add_argument(
        "--match",
        action="append",
        default=[],
        metavar="COLUMN=FORMULA",
        help="new(I) is all that entered I since the row before; an empty formula leaves the column out",
    )
    parser.add_argument("--errors", choices=get_args(Errors), help="default: normal, which is least squares")
    parser.add_argument("--from", dest="start", metavar="T", help="the data's time, or date, at which the model starts")
    parser.add_argument(
        "--limit", action="append", default=[], metavar="NAME=LOW:HIGH", help="keep a free value in range"
    )
    parser.add_argument("--plot", choices=_PLOTS, default=_PLOTS[0], help="what the figure shows")
    parser.add_argument("--seed", type=seed_argument, metavar="N")
    add_threads(parser)


def _fit(model: Model, flags: argparse.Namespace, control: Control) -> Answer:
    from core.analysis.fitting import fit_model
    from core.output import fitting as forms

    fit = fit_model(_set_up(model, flags), control)
    figure = dict(zip(_PLOTS, (forms.fit_figure, forms.residual_figure, forms.profile_figure), strict=True))[flags.plot]
    return Answer.of(fit, forms.fit_json, forms.fit_text, forms.fit_table, figure)


def _set_up(model: Model, flags: argparse.Namespace) -> Model:
    """The flags, laid over the fit that the document has saved. With other data, that fit counts for nothing."""
    from core.analysis.fitting.matching import read_start

    saved, given = FitSettings() if flags.data else model.settings(FitSettings), dict(map(_match_from, flags.match))
    if flags.data:
        model = with_observations(model, read_observations(flags.data, model, given))
    if not (columns := list(observed_series(model))):
        raise InputError("fit needs --data FILE, or else a document that has observations of its own.")
    free = tuple(plain_name(name.strip()) for names in flags.free for name in names.split(",") if name.strip())
    if not (free := free or saved.free):
        raise InputError("fit needs --free NAME,NAME: the parameters and starts that it may change.")
    limits = dict(map(_limit_from, flags.limit))
    for name in (name for name in limits if name not in free):
        raise InputError(f"--limit is for free values, and {quoted(name)} is not in --free.")
    return model.adjusted(
        FitSettings,
        free=free,
        match={**saved.match, **{_column(name, columns): formula for name, formula in given.items()}},
        errors=flags.errors or saved.errors,
        start=saved.start if flags.start is None else read_start(model, flags.start, "--from"),
        limits={**saved.limits, **limits},
        seed=saved.seed if flags.seed is None else flags.seed,
    )


def _match_from(text: str) -> tuple[str, str]:
    column, equals, formula = text.partition("=")
    if not equals:
        raise InputError(f"--match takes COLUMN=FORMULA, not {quoted(text)}.")
    return plain_name(column.strip()), formula


def _column(name: str, columns: list[str]) -> str:
    alike = [name] if name in columns else [column for column in columns if column.casefold() == name.casefold()]
    if len(alike) != 1:
        known = ", ".join(map(quoted, columns[:12]))
        raise InputError(f"--match: {unknown_name(name, columns, 'column')} Besides the time, the data have {known}.")
    return alike[0]


def _limit_from(text: str) -> tuple[str, tuple[float, float]]:
    name, _, ends = text.partition("=")
    if ends.count(":") != 1:
        raise InputError(f"--limit takes NAME=LOW:HIGH, not {quoted(text)}.")
    low, high = (read_number(end, f"--limit {name}") for end in ends.split(":"))
    return plain_name(name.strip()), (low, high)


COMMANDS = (Command("fit", "fit parameters and starts to observations", _fit, _fit_flags),)
