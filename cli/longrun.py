"""The commands lyapunov, orbit-diagram, regime-map and basins."""

import argparse
from functools import partial

from cli.command import Answer, Command, add_threads, add_vary, number_argument, varied_ranges
from core.analysis.longrun.lyapunov import lyapunov_spectrum
from core.analysis.longrun.maps import fate_map
from core.analysis.longrun.orbit_diagram import DiagramRequest, orbit_diagram
from core.analysis.structure import study
from core.control import Control
from core.model.model import Model
from core.model.parser import plain_name
from core.output import chaos, maps
from core.output.orbit_diagram import orbit_figure, orbit_json, orbit_table, orbit_text


def _time_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--transient", type=number_argument, metavar="T", help="time to discard first")
    parser.add_argument("--time", type=number_argument, metavar="T", help="time to measure over, after the transient")


def _lyapunov(model: Model, flags: argparse.Namespace, control: Control) -> Answer:
    spectrum = lyapunov_spectrum(model, flags.time, flags.transient, control)
    return Answer.of(spectrum, chaos.spectrum_json, chaos.spectrum_text, chaos.spectrum_table, chaos.convergence_figure)


def _orbit_flags(parser: argparse.ArgumentParser) -> None:
    add_vary(parser)
    parser.add_argument(
        "--of", type=plain_name, metavar="STATE", help="whose maxima (default: the last that is no counter)"
    )
    _time_flags(parser)
    parser.add_argument("--minima", action="store_true", help="minima in place of maxima")
    parser.add_argument("--carried", action="store_true", help="carry the state along, upward and downward")
    parser.add_argument(
        "--exponents", action="store_true", help="also the largest Lyapunov exponent, as figures always have"
    )
    add_threads(parser)


def _orbit_diagram(model: Model, flags: argparse.Namespace, control: Control) -> Answer:
    (varied,) = varied_ranges(flags, (1,), default_count=400)
    transient = 2 * model.duration if flags.transient is None else flags.transient
    duration = model.duration if flags.time is None else flags.time
    exponents = flags.exponents or any(path.suffix.lower() != ".csv" for path in flags.output)
    request = DiagramRequest(
        varied,
        flags.of or list(study(model).core.states)[-1],
        transient,
        duration,
        flags.minima,
        flags.carried,
        exponents,
    )
    return Answer.of(orbit_diagram(model, request, control), orbit_json, orbit_text, orbit_table, orbit_figure)


def _map_flags(parser: argparse.ArgumentParser) -> None:
    add_vary(parser)
    parser.add_argument("--colour", choices=("outcome", "exponent"), default="outcome", help="what a figure shows")
    add_threads(parser)


def _map(of_basins: bool, model: Model, flags: argparse.Namespace, control: Control) -> Answer:
    x, y = varied_ranges(flags, (2,), default_count=100)
    figure = partial(maps.map_figure, by_exponent=flags.colour == "exponent")
    return Answer.of(fate_map(model, x, y, of_basins, control), maps.map_json, maps.map_text, maps.map_table, figure)


COMMANDS = (
    Command("lyapunov", "the Lyapunov spectrum", _lyapunov, _time_flags),
    Command("orbit-diagram", "successive maxima against a parameter", _orbit_diagram, _orbit_flags),
    Command("regime-map", "the outcome over two parameters", partial(_map, False), _map_flags),
    Command("basins", "the attractor reached from each pair of starting values", partial(_map, True), _map_flags),
)
