"""The flags that say how a figure is written, laid over the edits that the document has saved."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from cli.command import Answer, Command, count_argument, number_argument
from cli.printing import tell
from core.errors import InputError, quoted
from core.model.model import Model
from core.model.settings.figures import AxisEdits, FigureEdits, FigureKind, FigureSettings, LegendPlace
from core.output import words
from core.output.export import export
from core.output.figure import Figure
from core.output.press.edits import NamedAxis, editable_axes, editable_names, edited
from core.output.render import Page, lettering_note

_KINDS: dict[str, str] = {
    "simulate": FigureKind.SERIES,
    "attractor": FigureKind.PORTRAIT,
    "equilibria": FigureKind.EIGENVALUES,
    "periodic-orbits": FigureKind.MULTIPLIERS,
    "thresholds": FigureKind.ELASTICITIES,
    "continue": FigureKind.DIAGRAM,
    "orbit-diagram": FigureKind.DIAGRAM,
    "regime-map": FigureKind.MAP,
    "basins": FigureKind.MAP,
    "lyapunov": FigureKind.SPECTRUM,
    "check": "sets tried",
    "ensemble": "ensemble",
    "extinction": "chance of extinction",
}
_DIRECTIONS = {"x": "horizontal", "y": "vertical", "z": "third"}


def add_figure_flags(parser: argparse.ArgumentParser, command: Command) -> None:
    page = parser.add_argument_group("the figure's page (default: as the document has it)")
    page.add_argument("--width", type=number_argument, metavar="MM", help=f"otherwise {Page.width:g}")
    page.add_argument("--height", type=number_argument, metavar="MM")
    page.add_argument("--dpi", type=number_argument, help=f"otherwise {Page.dpi:g}")
    if "png" not in command.formats:
        return
    page.add_argument("--font-size", type=number_argument, metavar="POINTS")
    page.add_argument("--grey", "--gray", action=argparse.BooleanOptionalAction, help="with dashes and hatching")
    page.add_argument("--unedited", action="store_true", help="ignore the page and the edits in the document")
    _add_edit_flags(parser.add_argument_group("the figure's words and limits", "Text may hold {beta}, R_{0}, m^{2}."))
    panels = parser.add_argument_group("a panel figure (a), (b), (c)")
    panels.add_argument("--panels", metavar="WHICH", help="PRESET,PRESET,... or NAME=VALUE,VALUE,... or all or saved")
    panels.add_argument("--columns", type=count_argument, metavar="N", help="panels side by side")
    panels.add_argument("--same-limits", action=argparse.BooleanOptionalAction, help="in every panel (default)")


def _add_edit_flags(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--title", metavar="TEXT")
    group.add_argument("--caption", metavar="TEXT", help="the note below; '' for none")
    for way, called in _DIRECTIONS.items():
        again = "; again for the next plot's" * (way == "y")
        group.add_argument(f"--{way}label", action="append", metavar="TEXT", help=f"of the {called} axis{again}")
        group.add_argument(
            f"--{way}lim", action="append", type=_limits_argument, metavar="LOW:HIGH", help="either may be left out"
        )
    group.add_argument("--legend", choices=get_args(LegendPlace), metavar="PLACE", help="%(choices)s")
    group.add_argument(
        "--rename", action="append", default=[], metavar="OLD=NEW", help="a legend entry or a panel; OLD= hides it"
    )


def _limits_argument(text: str) -> tuple[float | None, float | None]:
    if text.count(":") != 1:
        raise argparse.ArgumentTypeError(f"it takes LOW:HIGH, not {quoted(text)}.")
    low, high = (number_argument(end) if end.strip() else None for end in text.split(":"))
    if low is not None and high is not None and low >= high:
        raise argparse.ArgumentTypeError(f"the lower limit must come first, not as in {quoted(text)}.")
    return low, high


def with_limits_attached(arguments: list[str]) -> list[str]:
    """argparse would take the second word of `--xlim -1:1` for a flag."""
    attached: list[str] = []
    for word in arguments:
        if attached and attached[-1] in (f"--{way}lim" for way in _DIRECTIONS):
            attached[-1] += f"={word}"
        else:
            attached.append(word)
    return attached


def kind_of(flags: argparse.Namespace) -> str:
    if flags.command == "sensitivity":
        from core.output.sensitivity.pictures import PICTURES

        return PICTURES[flags.plot].title
    return FigureKind.PORTRAIT if getattr(flags, "plot", "") == "portrait" else _KINDS.get(flags.command, "")


def write_result(path: Path, answer: Answer, model: Model, flags: argparse.Namespace) -> None:
    if path.suffix.lower() == ".csv":
        export(path, answer.figure, answer.table)
        return
    figure, kind = answer.figure(), str(kind_of(flags))
    saved = FigureSettings() if flags.unedited else model.settings(FigureSettings)
    edits = _edits(figure, model, saved.edits_of(kind), flags)
    settings = replace(saved, **_given(flags, "width", "dpi", "font_size", "grey"), edits={kind: edits})
    finished = edited(figure, edits)
    export(path, lambda: finished, answer.table, Page.of(settings, kind))
    if note := lettering_note(finished):
        tell(note)


def _given(flags: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(flags, name)) is not None}


def _edits(figure: Figure, model: Model, saved: FigureEdits, flags: argparse.Namespace) -> FigureEdits:
    axes = dict(saved.axes)
    for named, label in _paired(figure, flags, "label"):
        axes[named.key] = replace(axes.get(named.key, AxisEdits()), label=label)
    for named, (low, high) in _paired(figure, flags, "lim"):
        axes[named.key] = replace(axes.get(named.key, AxisEdits()), low=low, high=high)
        named.check(axes[named.key])
    names = {**saved.names, **dict(_renaming(figure, model, text) for text in flags.rename)}
    # A height that was chosen for one plot does not suit several, nor another width.
    same_page = flags.width is None and flags.panels == ("saved" if saved.panels.count else None)
    usual = replace(saved, axes=axes, names=names, height=saved.height if same_page else None)
    return replace(usual, **_given(flags, "title", "caption", "legend", "height"))


def _paired(figure: Figure, flags: argparse.Namespace, what: str) -> Iterator[tuple[NamedAxis, Any]]:
    """Each axis with the flag's value for it. One value serves all the small plots of a time series."""
    for way, called in _DIRECTIONS.items():
        values = getattr(flags, way + what) or []
        axes = [named for named in editable_axes(figure) if named.direction == way]
        if len(values) > len(axes):
            count = f"{len(axes) or 'no'} {called} {'axes' if len(axes) > 1 else 'axis'}"
            raise InputError(f"--{way}{what} is given too often: this figure has {count}.")
        serves_all = len(values) == 1 and figure.has_small_plots
        yield from zip(axes, values * len(axes) if serves_all else values, strict=False)


def _renaming(figure: Figure, model: Model, text: str) -> tuple[str, str]:
    """The old name may itself hold an equals sign, or be that of a state."""
    names = editable_names(figure)
    known = {name: title for name in model.states if (title := words.titled(model, name)) in names}
    known |= {name: name for name in names}
    old = max((name for name in known if text.startswith(f"{name}=")), key=len, default=None)
    if old is None:
        offered = ", ".join(map(quoted, names)) or "none"
        raise InputError(f"--rename takes OLD=NEW, and {quoted(text)} names nothing in the figure. It has: {offered}.")
    return known[old], text[len(old) + 1 :]
