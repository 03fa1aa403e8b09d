"""The kinds of figure that can be drawn again for other values, each as a document's settings ask for it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from core.analysis.equilibria import find_equilibria
from core.analysis.kinds import Analysis, caveat, is_forced
from core.analysis.longrun.lyapunov import lyapunov_spectrum
from core.analysis.longrun.sections import poincare_section, successive_maxima
from core.analysis.seasons.census import periodic_orbits
from core.analysis.thresholds import find_thresholds
from core.analysis.trajectory import simulate
from core.control import Control
from core.errors import InputError
from core.model.model import Model
from core.model.settings.analyses import BifurcationSettings, ChaosSettings, MapSettings
from core.model.settings.figures import FigureKind, PanelChoice
from core.output import chaos, equilibria, orbits, runs, thresholds
from core.output.bifurcations.data import diagram_table
from core.output.figure import Figure
from core.output.layers import DiagramPlan, MapPlan, chosen_state
from core.output.maps import map_table
from core.output.noise.labels import with_caveat
from core.output.orbit_diagram import orbit_table
from core.output.portrait import Scene, phase_portrait, skeleton_for
from core.output.press.cases import apart, cases_of, compute_each, differ_in_layout, panels_table
from core.output.press.joining import joined
from core.output.table import Table


@dataclass(frozen=True)
class Drawn:
    figure: Figure
    table: Callable[[], Table]


class PanelMaker:
    """Panel figures of one kind. It keeps what it has computed, so that one more panel costs only that one."""

    def __init__(self, kind: FigureKind, model: Model) -> None:
        self._kind, self._model = kind, model
        self._known: dict[tuple[object, ...], Drawn] = {}

    def draw(self, choice: PanelChoice, control: Control) -> Drawn:
        cases = cases_of(self._model, choice, varied_by(self._kind, self._model))
        parts = compute_each(cases, self._part, control)
        if differ_in_layout([part.figure for part in parts]):
            parts = compute_each(apart(cases), self._part, control.silent())
        figure = with_caveat(joined(cases, [part.figure for part in parts], choice), caveat(Analysis.RUNS, self._model))
        return Drawn(figure, lambda: panels_table(cases, [part.table() for part in parts]))

    def _part(self, model: Model, control: Control) -> Drawn:
        if (key := (*model.values.values(), model.duration, model.view.layout)) not in self._known:
            self._known[key] = _RECIPES[self._kind](model, control)
        return self._known[key]


def varied_by(kind: FigureKind, model: Model) -> tuple[str, ...]:
    """The parameters or starting values that the figure itself runs over."""
    with suppress(InputError):  # settings that give no figure are reported when it is drawn
        if kind is FigureKind.MAP:
            plan = MapPlan.of(model)
            return *plan.x.names, *plan.y.names
        if kind is FigureKind.DIAGRAM:
            return DiagramPlan.of(model).varied.names
    return ()


def _scene(model: Model, control: Control) -> Scene:
    found = tuple(simulate(model.with_start(start), model.duration, control=control) for start in model.starts)
    if len(found[0].times) < 2:
        raise InputError(found[0].message)
    return Scene(model, found)


def _series(model: Model, control: Control) -> Drawn:
    scene = _scene(model, control)
    return Drawn(_noting_stops(runs.time_series(scene), scene), partial(runs.runs_table, scene.runs))


def _portrait(model: Model, control: Control) -> Drawn:
    points = None if is_forced(model) else find_equilibria(model, control)
    scene = replace(_scene(model, control), equilibria=points, skeleton=skeleton_for(model, points, control))
    return Drawn(_noting_stops(phase_portrait(scene).figure, scene), partial(runs.runs_table, scene.runs))


def _noting_stops(figure: Figure, scene: Scene) -> Figure:
    """The window says so beside the figure, but nobody has seen this run there."""
    stop = next((run.message for run in scene.runs if run.status != "finished"), "")
    return replace(figure, caption=f"{figure.caption} {stop}".strip())


def _eigenvalues(model: Model, control: Control) -> Drawn:
    found = find_equilibria(model, control)
    return Drawn(equilibria.eigenvalue_plane(found), partial(equilibria.equilibria_table, found))


def _multipliers(model: Model, control: Control) -> Drawn:
    found = periodic_orbits(model, control)
    return Drawn(orbits.multiplier_plane(found), partial(orbits.orbits_table, found))


def _elasticities(model: Model, control: Control) -> Drawn:
    number = next(iter(find_thresholds(model, control).reproduction), None)
    table = thresholds.elasticity_table(number) if number else Table([], [])
    return Drawn(thresholds.elasticity_figure(number), lambda: table)


def _diagram(model: Model, control: Control) -> Drawn:
    found = DiagramPlan.of(model).compute(model, control)
    figure = found.figure(chosen_state(model, model.settings(BifurcationSettings).state))
    if found.diagram:
        return Drawn(figure, partial(diagram_table, found.diagram))
    assert found.orbits
    return Drawn(figure, partial(orbit_table, found.orbits))


def _map(model: Model, control: Control) -> Drawn:
    found = MapPlan.of(model).compute(model, control)
    return Drawn(found.figure(model.settings(MapSettings)), partial(map_table, found.cells))


def _spectrum(model: Model, control: Control) -> Drawn:
    found = lyapunov_spectrum(model, model.settings(ChaosSettings).time, None, control)
    return Drawn(chaos.convergence_figure(found), partial(chaos.spectrum_table, found))


def _section(model: Model, control: Control) -> Drawn:
    settings = model.settings(ChaosSettings)
    found = poincare_section(model, chosen_state(model, settings.state), settings.level, control)
    return Drawn(chaos.section_figure(found), partial(chaos.section_table, found))


def _maxima(model: Model, control: Control) -> Drawn:
    state = chosen_state(model, model.settings(ChaosSettings).state)
    maxima = successive_maxima(model, state, control)
    return Drawn(chaos.return_map_figure(model, state, maxima), partial(chaos.return_map_table, state, maxima))


_RECIPES: dict[FigureKind, Callable[[Model, Control], Drawn]] = {
    FigureKind.SERIES: _series,
    FigureKind.PORTRAIT: _portrait,
    FigureKind.EIGENVALUES: _eigenvalues,
    FigureKind.MULTIPLIERS: _multipliers,
    FigureKind.ELASTICITIES: _elasticities,
    FigureKind.DIAGRAM: _diagram,
    FigureKind.MAP: _map,
    FigureKind.SPECTRUM: _spectrum,
    FigureKind.SECTION: _section,
    FigureKind.MAXIMA: _maxima,
}
