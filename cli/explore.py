"""The commands simulate, equilibria and periodic-orbits."""

import argparse
from typing import get_args

from cli.command import Answer, Command, count_argument, number_argument
from core.analysis.equilibria import find_equilibria
from core.analysis.kinds import is_forced
from core.analysis.longrun.attractor import with_growth_warning
from core.analysis.seasons.census import periodic_orbits
from core.analysis.trajectory import simulate
from core.control import Control
from core.errors import InputError
from core.model.model import Model
from core.model.settings.view import SeriesLayout, ViewSettings
from core.model.system import unknown_name
from core.output import equilibria, orbits, runs
from core.output.figure import Figure
from core.output.portrait import Scene, phase_portrait, skeleton_for
from core.output.series import with_formula


def _simulate_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--time", type=number_argument, metavar="T", help="when to stop (default: the document's duration)"
    )
    parser.add_argument(
        "--samples", type=count_argument, default=1001, metavar="N", help="evenly spaced, both ends included"
    )
    parser.add_argument("--plot", choices=("series", "portrait"), default="series", help="which figure -o draws")
    parser.add_argument("--log", action="store_true", help="logarithmic axes in the figure")
    parser.add_argument("--separatrices", action="store_true", help="with the cycles, in a 2D portrait")
    parser.add_argument("--layout", choices=get_args(SeriesLayout), help="one plot, or a small one for each series")
    parser.add_argument("--hide", action="append", default=[], metavar="STATE", help="leave a state out of the figure")
    parser.add_argument(
        "--show", action="append", default=[], metavar="FORMULA", help="add a series, such as 'prevalence = I/N'"
    )


def _with_series(model: Model, flags: argparse.Namespace) -> Model:
    for name in flags.hide:
        if name not in model.states:
            raise InputError(f"--hide: {unknown_name(name, model.states, 'state')}")
    for text in flags.show:
        model = with_formula(model, text)
    layout = flags.layout or model.view.layout or "together"
    return model.adjusted(ViewSettings, layout=layout, hidden=(*model.view.hidden, *flags.hide))


def _simulate(model: Model, flags: argparse.Namespace, control: Control) -> Answer:
    model = _with_series(model, flags)
    duration = model.duration if flags.time is None else flags.time
    run = with_growth_warning(simulate(model, duration, flags.samples, control), control)

    def figure() -> Figure:
        shown = model.adjusted(ViewSettings, log=True, log_portrait=True) if flags.log else model
        smooth = tuple(simulate(model.with_start(start), duration, control=control) for start in model.starts)
        if flags.plot == "series":
            return runs.time_series(Scene(shown, smooth))
        points = None if is_forced(model) else find_equilibria(model, control)
        skeleton = skeleton_for(shown, points, control) if flags.separatrices else None
        return phase_portrait(Scene(shown, smooth, equilibria=points, skeleton=skeleton)).figure

    return Answer(
        lambda: runs.run_json(run), lambda: runs.run_text(run), lambda: runs.runs_table([run]), figure, run.message
    )


def _equilibria(model: Model, _flags: argparse.Namespace, control: Control) -> Answer:
    result = find_equilibria(model, control)
    return Answer(
        lambda: equilibria.equilibria_json(result),
        lambda: equilibria.equilibria_text(result),
        lambda: equilibria.equilibria_table(result),
        lambda: equilibria.eigenvalue_plane(result),
    )


def _periodic_orbits(model: Model, _flags: argparse.Namespace, control: Control) -> Answer:
    forms = orbits.orbits_json, orbits.orbits_text, orbits.orbits_table, orbits.multiplier_plane
    return Answer.of(periodic_orbits(model, control), *forms)


COMMANDS = (
    Command("simulate", "one trajectory", _simulate, _simulate_flags),
    Command("equilibria", "every equilibrium, with its eigenvalues", _equilibria),
    Command("periodic-orbits", "under periodic forcing or pulses, the orbits and their multipliers", _periodic_orbits),
)
