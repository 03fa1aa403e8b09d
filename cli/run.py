"""From the arguments to an exit code: 0 for a finished analysis, 2 for bad input, 1 otherwise."""

import argparse
import os
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from cli.catalogue import commands
from cli.command import Answer, Command
from cli.figures import add_figure_flags, with_limits_attached, write_result
from cli.panels import panels_answer
from cli.printing import prepare_streams, print_json, print_text, show_progress, tell
from core import VERSION, limits
from core.control import Control
from core.errors import InputError, quoted
from core.files import require_writable, write_atomically
from core.model.library import built_in_models, load_model
from core.model.model import Model
from core.model.numbers import read_number
from core.model.parser import plain_name
from core.model.tables import read_parameter_sets
from core.output.export import format_of
from core.output.table import Table, stacked

# Windows delivers Ctrl+C only between waits.
_SIGNAL_SECONDS = 0.1


def build_parser(wanted: str = "") -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "ecoepi",
        description="Models of predators, prey and disease. With no command, or with a file, the window opens.",
    )
    parser.add_argument("--version", action="version", version=f"EcoEpi {VERSION}")
    choices = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    choices.add_parser("models", help="the built-in models and their presets").add_argument(
        "--json", action="store_true"
    )
    for command in commands(wanted).values():
        own = choices.add_parser(command.name, help=command.summary, description=command.summary, allow_abbrev=False)
        own.add_argument(
            "model",
            metavar="MODEL",
            help="a built-in model's id, or the path of a document, SBML, XPPAUT, text or a script",
        )
        own.add_argument("--preset", metavar="ID")
        own.add_argument(
            "--set", action="append", default=[], metavar="NAME=VALUE", help="a parameter or a starting value"
        )
        own.add_argument(
            "--each",
            type=Path,
            metavar="TABLE",
            help="run once for each row of a CSV file or workbook; the columns are names",
        )
        own.add_argument("--json", action="store_true", help="print JSON in place of a table")
        own.add_argument(
            "-o",
            "--output",
            action="append",
            default=[],
            type=Path,
            metavar="FILE",
            help=", ".join(f".{f}" for f in command.formats),
        )
        command.add_flags(own)
        add_figure_flags(own, command)
    return parser


def run_command(arguments: list[str]) -> int:
    prepare_streams()
    flags = build_parser(*arguments[:1]).parse_args(with_limits_attached(arguments))
    control = Control(show_progress, threads=getattr(flags, "threads", None))
    try:
        # On a thread of its own, so that Ctrl+C is heard while compiled code runs.
        with ThreadPoolExecutor(1) as worker:
            try:
                work = worker.submit(_dispatch, flags, control)
                while not wait([work], _SIGNAL_SECONDS).done:
                    pass
                work.result()
            finally:
                control.cancel()
    except InputError as error:
        tell(f"ecoepi: {error}")
        return 2
    except BrokenPipeError:
        return 1
    except KeyboardInterrupt:
        tell("ecoepi: cancelled.")
        return 1
    except Exception as error:
        if os.environ.get("ECOEPI_DEBUG"):
            raise
        tell(f"ecoepi: unexpected {type(error).__name__}: {error}. Set ECOEPI_DEBUG=1 for the details.")
        return 1
    return 0


def _dispatch(flags: argparse.Namespace, control: Control) -> None:
    if flags.command == "models":
        _list_models(flags.json)
        return
    limits.require_at_most(control.threads or 1, limits.THREADS, "threads")
    command, (model, given) = commands(flags.command)[flags.command], _model_from(flags)
    for path in flags.output:
        format_of(path, command.formats)
        require_writable(path)
    if flags.each:
        _run_each(command, model, given, flags, control)
    else:
        _deliver(panels_answer(command, model, given, flags, control), model, flags, flags.output)


def _list_models(as_json: bool) -> None:
    models = built_in_models()
    if as_json:
        print_json(
            {
                "models": [
                    {"id": key, "name": model.name, "presets": list(model.presets)} for key, model in models.items()
                ]
            }
        )
    else:
        print_text(
            Table(
                ["id", "name", "presets"], [[key, m.name, " ".join(m.presets)] for key, m in models.items()]
            ).to_text()
        )


def _model_from(flags: argparse.Namespace) -> tuple[Model, dict[str, float]]:
    """The model, and the values that --set gave it."""
    model, given = load_model(flags.model, tell), {}
    if flags.preset is not None:
        model = model.with_preset(flags.preset)
    for assignment in flags.set:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {quoted(assignment)}.")
        name = plain_name(name.strip())
        model.quantity(name)
        given[name] = read_number(value, name)
    return model.with_values(given), given


def _deliver(answer: Answer, model: Model, flags: argparse.Namespace, paths: list[Path]) -> None:
    for path in paths:
        if answer.write:
            answer.write(path)
        else:
            write_result(path, answer, model, flags)
    if flags.json:
        print_json(answer.json())
    else:
        print_text(answer.text())
    if answer.message:
        tell(answer.message)


def _run_each(
    command: Command, model: Model, given: Mapping[str, float], flags: argparse.Namespace, control: Control
) -> None:
    """A CSV file gathers every row's table; any other file is written once for each row."""
    gathered = [path for path in flags.output if path.suffix.lower() == ".csv"]
    tables = []
    for count, row in enumerate(read_parameter_sets(flags.each, model), 1):
        if not flags.json:
            print_text(f"\nRow {count}: " + ", ".join(f"{name} = {value:g}" for name, value in row.values.items()))
        try:
            if row.error:
                raise InputError(row.error)
            answer = panels_answer(command, model.with_values(row.values), {**given, **row.values}, flags, control)
            numbered = [path.with_stem(f"{path.stem}-{count}") for path in flags.output if path not in gathered]
            _deliver(answer, model, flags, numbered)
        except InputError as error:
            tell(f"ecoepi: row {count}: {error}")
            if flags.json:
                print_json({"error": str(error)})
            continue
        if gathered:
            origin = {"table_row": count, **{f"set_{name}": value for name, value in row.values.items()}}
            tables.append((answer.table(), origin))
    for path in gathered:
        write_atomically(path, stacked(tables).to_csv())
