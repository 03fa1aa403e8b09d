"""A paper's numerical figures, computed afresh."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from core.analysis.equilibria import find_equilibria
from core.analysis.kinds import is_forced
from core.analysis.longrun.attractor import Verdict, find_attractor
from core.analysis.longrun.orbit_diagram import DiagramRequest, OrbitDiagram, orbit_diagram
from core.analysis.paper.claims import as_published, figure_model, meets
from core.analysis.trajectory import simulate
from core.analysis.varied import Varied
from core.control import Control
from core.files import write_atomically
from core.model.model import Model
from core.model.paper import Paper, PaperFigure
from core.model.settings.analyses import BifurcationSettings, SavedRange
from core.model.settings.figures import FigureSettings
from core.model.settings.view import ViewSettings
from core.output import words
from core.output.bifurcations.picture import default_state
from core.output.export import file_stem
from core.output.figure import Figure
from core.output.orbit_diagram import orbit_figure
from core.output.outcomes import headline
from core.output.portrait import Scene, phase_portrait
from core.output.render import Page, render
from core.output.runs import time_series

_DIAGRAM_VALUES = 500
# Above this share of the largest exponent found, a column of a diagram is counted as chaotic.
_CHAOTIC_SHARE = 0.15


@dataclass(frozen=True)
class Exhibit:
    """`model` is set up so that the window shows this figure live."""

    entry: PaperFigure
    model: Model
    figure: Figure
    computed: str
    agrees: bool | None


def exhibits(model: Model, paper: Paper, control: Control) -> Iterator[Exhibit]:
    verdicts: dict[str, Verdict] = {}
    for count, entry in enumerate(paper.figures):
        control.progress(count / len(paper.figures))
        shown, quiet = figure_model(model, entry, control), control.silent()
        if entry.kind == "orbit-diagram":
            yield _diagram_exhibit(shown, entry, quiet)
            continue
        if entry.preset not in verdicts:
            verdicts[entry.preset] = find_attractor(as_published(model, entry.preset), quiet)
        shown = shown.adjusted(ViewSettings, tab="explore", zoom={}, layout="together")
        scene = Scene(
            shown, tuple(simulate(shown.with_start(start), shown.duration, control=quiet) for start in shown.starts)
        )
        if entry.kind == "series":
            figure = time_series(scene)
        else:
            figure = phase_portrait(
                replace(scene, equilibria=None if is_forced(shown) else find_equilibria(shown, quiet))
            ).figure
        yield Exhibit(
            entry, shown, figure, f"{headline(verdicts[entry.preset])}.", meets(verdicts[entry.preset], entry.expect)
        )


def _diagram_exhibit(model: Model, entry: PaperFigure, control: Control) -> Exhibit:
    (low, high), state = entry.range, default_state(model)
    varied, times = Varied(entry.vary, low, high, _DIAGRAM_VALUES), BifurcationSettings().orbit_times(model.duration)
    diagram = orbit_diagram(model, DiagramRequest(varied, state, *times), control)
    live = model.adjusted(ViewSettings, tab="bifurcations").adjusted(
        BifurcationSettings,
        range=SavedRange(entry.vary[0], low, high),
        state=state,
        orbits=True,
        branches=False,
        method="maxima",
        transient=None,
        time=None,
    )
    return Exhibit(entry, live, orbit_figure(diagram), _chaos_summary(diagram), None)


def _chaos_summary(diagram: OrbitDiagram) -> str:
    exponents = np.array([column.exponent if column else np.nan for column in diagram.passes["fresh"]])
    # Over a window this short, the exponent of a cycle is uncertain by a few over its length.
    chaotic = exponents > max(_CHAOTIC_SHARE * np.nanmax(exponents, initial=0), 3 / diagram.request.duration)
    if not chaotic.any():
        return "No clearly positive exponent."
    values = diagram.request.varied.values[chaotic]
    return (
        f"Clearly positive exponents at {chaotic.mean():.0%} of the values, between "
        f"{words.number(values[0], 3)} and {words.number(values[-1], 3)}."
    )


def start_note(entry: PaperFigure) -> str:
    notes = ["The paper gives no start; ours is a choice."] * entry.own_start
    return " ".join(notes + [f"Drawn from t = {entry.skip:g} on."] * bool(entry.skip))


def export_gallery(model: Model, paper: Paper, folder: Path, file_format: str, control: Control) -> int:
    page = Page.of(model.settings(FigureSettings))
    for count, exhibit in enumerate(exhibits(model, paper, control), 1):
        name = f"{count:02}-{file_stem(exhibit.entry.label)}.{file_format}"
        write_atomically(folder / name, render(exhibit.figure, file_format, page))
    return len(paper.figures)
