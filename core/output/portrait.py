"""Phase portraits of runs and equilibria, in two dimensions or three."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from core.analysis.delays.earlier import earlier_values
from core.analysis.equilibria import Equilibria, Equilibrium
from core.analysis.equilibria.stability import Linearisation
from core.analysis.skeleton import Skeleton, find_skeleton, has_skeleton
from core.analysis.structure import study
from core.analysis.trajectory import Trajectory
from core.control import Control
from core.errors import InputError
from core.model.delays import Reader
from core.model.functions import evaluate
from core.model.model import Model
from core.model.syntax import TIME, Node
from core.output import scales, sparse_runs, words
from core.output.camera import VIEW, camera_for
from core.output.figure import (
    INK,
    MUTED,
    PAPER,
    Axis,
    Cloud,
    Figure,
    Framing,
    Layer,
    Marks,
    Panel,
    Range,
    Text,
    dot,
    line,
)
from core.output.plane_layers import field_layers, skeleton_layers

HIGHLIGHT = "#e69f00"
# Apart from the states' own colours, which belong to the time series and the nullclines.
_RUN_COLOURS = ("#5b6ee1", "#b0558d", "#2a9d9f", "#b8860b", "#7f8c3a", "#c1554d")
# An equilibrium further than this many widths from the runs would shrink them to a speck.
_REACH = 1.0
_DENSE_RUN = 1500
_LONGEST_NAME = 20
_ROUNDING = 1e-9
# Within this share of the right edge, a name goes to the left of its point.
_EDGE = 0.1


@dataclass(frozen=True)
class Scene:
    """What Explore shows. `model` carries the view's settings."""

    model: Model
    runs: tuple[Trajectory, ...] = ()
    pinned: tuple[Trajectory, ...] = ()
    equilibria: Equilibria | None = None
    skeleton: Skeleton | None = None  # drawn only while it holds for the model

    @property
    def selected(self) -> str:
        return self.model.view.selected


@dataclass(frozen=True)
class Portrait:
    figure: Figure
    paths: list[np.ndarray]  # each run's x and y, as drawn
    spots: dict[str, np.ndarray]  # each equilibrium's


def run_colour(index: int) -> str:
    return _RUN_COLOURS[index % len(_RUN_COLOURS)]


def stability_style(linear: Linearisation) -> dict:
    stability = linear.stability
    return {
        "shape": "D" if stability == "marginal" else "o",
        "fill": None if stability == "stable" else PAPER,
        "label": stability,
    }


def check_axis(model: Model, formula: str) -> None:
    Reader(model.states).named(model.system.expression(formula))


def portrait_formulas(model: Model) -> list[str]:
    """What is on each axis: the document's choice where it still makes sense, else the first states, counters last."""
    structure = study(model)
    names = list(structure.core.states)
    solid = model.view.portrait == "3d" if model.view.portrait else len(names) > 2
    count = 3 if solid else 2
    names += structure.counters if solid else ()
    if len(names) < count and model.system.delays:
        names.append(model.system.delays.reads[0].name)
    fallback = (["t", *names] if len(names) < count else names)[:count]
    chosen = model.view.axes if solid else model.view.plane
    try:
        for formula in chosen:
            check_axis(model, formula)
    except InputError:
        chosen = ()
    return list(chosen) if len(chosen) == count else fallback + fallback[-1:] * (count - len(fallback))


def is_logarithmic(model: Model) -> bool:
    return model.view.log_portrait


def shows_skeleton(model: Model) -> bool:
    formulas = portrait_formulas(model) if model.view.field else []
    return len(formulas) == 2 and TIME not in formulas and has_skeleton(model)


def skeleton_for(model: Model, equilibria: Equilibria | None, control: Control) -> Skeleton | None:
    """The separatrices and cycles, if this model's portrait has a place for them."""
    return find_skeleton(equilibria, control) if equilibria and shows_skeleton(model) else None


def run_values(run: Trajectory, formula: str, log: bool, exactly: bool = False) -> np.ndarray:
    """Earlier states are good enough to draw, unless they are asked for `exactly`."""
    model = run.model
    if formula in model.states:
        return (run.log10 if log else run.values)[:, model.system.states.index(formula)]
    reader = Reader(model.states)
    node, scope = (
        reader.named(model.system.expression(formula)),
        model.system.scope(model.parameter_values, run.values.T, run.times),
    )
    return _evaluated(node, scope | earlier_values(run, reader.reads, exactly), len(run.times), log)


def _values(model: Model, formula: str, states: np.ndarray, times: np.ndarray | float, log: bool) -> np.ndarray:
    scope = model.system.scope(model.parameter_values, states.T, times)
    return _evaluated(model.system.expression(formula), scope, len(states), log)


def _evaluated(node: Node, scope: dict[str, Any], count: int, log: bool) -> np.ndarray:
    values = np.broadcast_to(evaluate(node, scope), count)
    with np.errstate(all="ignore"):
        return np.log10(values) if log else values


def phase_portrait(scene: Scene, zoom: tuple[Range, Range] | None = None, given: tuple[Axis, ...] = ()) -> Portrait:
    """On the `given` axes, if any, exactly as they are."""
    model, formulas, log = scene.model, portrait_formulas(scene.model), is_logarithmic(scene.model)
    skeleton = scene.skeleton if scene.skeleton and shows_skeleton(model) else None

    def placed(states: np.ndarray) -> np.ndarray:
        return np.array([_values(model, formula, states, np.nan, log) for formula in formulas])

    tracks = [np.array([run_values(run, f, log) for f in formulas]).T for run in (*scene.runs, *scene.pinned)]
    points = scene.equilibria.points if scene.equilibria else ()
    places = placed(np.reshape([_resting_state(model, point) for point in points], (-1, len(model.states)))).T
    wanted = np.array([p.linear.stability == "stable" or p.name == scene.selected for p in points], bool)
    # Even cycles that are out of date keep their room, or the axes would jump at each move of a slider.
    loops = [placed(cycle.states).T for cycle in skeleton.cycles] if skeleton else []
    axes = given or tuple(_axes(model, formulas, tracks + loops, places, wanted))

    if len(formulas) == 3:
        camera = camera_for(axes, model.view.azimuth, model.view.elevation)
        layers, caption, frame = list(camera.box), "", VIEW
        paths = [camera.project(_inside(axes, track) if given else track) for track in tracks]
        places = camera.project(_inside(axes, places)).T
    else:
        axes = given or tuple(
            replace(axis, limits=zoom[k] if zoom else scales.padded(axis.limits)) for k, axis in enumerate(axes)
        )
        layers, caption = _field(scene, formulas, (axes[0].limits, axes[1].limits))
        paths, frame = [track.T for track in tracks], (axes[0], axes[1])

    layers += (lines := _run_lines(scene, paths))
    if any(isinstance(layer, Cloud) for layer in lines):
        caption = f"{caption} {sparse_runs.CAPTION}".strip()
    if skeleton:  # one that is out of date keeps only its key, for the same reason
        layers += skeleton_layers(skeleton, placed if skeleton.holds_for(model) else lambda _: np.zeros((2, 0)))
    for k in range(len(scene.runs)):
        layers.append(dot(*paths[k][:, 0], colour=run_colour(k), shape="s", size=8, label="start"))
    spots = {point.name: place for point, place in zip(points, places, strict=True) if np.isfinite(place).all()}
    layers += _equilibrium_marks(scene, spots, frame[0].limits)
    framing = Framing(axes, lambda other: phase_portrait(scene, None, other).figure.panels[0])
    panel = Panel(tuple(layers), *frame, framed=len(formulas) == 2, framing=framing)
    return Portrait(Figure((panel,), caption, shape=0.78), paths[: len(scene.runs)], spots)


def _inside(axes: tuple[Axis, ...], points: np.ndarray) -> np.ndarray:
    """With NaN for each point outside the box."""
    low, high = np.transpose([axis.limits for axis in axes])
    slack = _ROUNDING * (high - low)
    return np.where(((points >= low - slack) & (points <= high + slack)).all(axis=1)[:, None], points, np.nan)


def _run_lines(scene: Scene, paths: list[np.ndarray]) -> list[Layer]:
    own, pinned = list[Layer](), list[Layer]()
    for k, (run, path) in enumerate(zip((*scene.runs, *scene.pinned), paths, strict=True)):
        if k < len(scene.runs):
            layers, curve = own, line(path, colour=run_colour(k), width=1 if run.steps > _DENSE_RUN else 1.5)
        else:
            layers, curve = pinned, line(path, colour=MUTED, width=1, opacity=0.55, label="pinned run")
        sparse = sparse_runs.is_sparse(run, path)
        layers.append(Cloud(curve.x, curve.y, curve.colour, curve.label) if sparse else curve)
    return pinned + own


def _resting_state(model: Model, point: Equilibrium) -> np.ndarray:
    """A counter that moves has no value there, so the point has no place on its axis."""
    return np.where([point.counters.get(name, 0) == 0 for name in model.states], point.state, np.nan)


def _axes(
    model: Model, formulas: list[str], tracks: list[np.ndarray], places: np.ndarray, wanted: np.ndarray
) -> list[Axis]:
    log, near = is_logarithmic(model), np.ones(len(places), bool)
    from_zero = [not log and formula in model.states and not model.states[formula].signed for formula in formulas]
    ranges = [scales.extent(track[:, k] for track in tracks) for k in range(len(formulas))]
    for k, found in enumerate(ranges):
        if found:
            low, high = 0.0 if from_zero[k] else found[0], found[1]
            near &= np.abs(places[:, k] - (low + high) / 2) <= (0.5 + _REACH) * (high - low)
    shown = places[near | wanted]
    limits = [scales.round_limits([np.array(ranges[k] or ()), shown[:, k]], from_zero[k]) for k in range(len(formulas))]
    return [
        Axis("time" if f == "t" else words.titled(model, f), limit, log)
        for f, limit in zip(formulas, limits, strict=True)
    ]


def _equilibrium_marks(scene: Scene, spots: dict[str, np.ndarray], across: Range) -> list[Layer]:
    points = [point for point in (scene.equilibria.points if scene.equilibria else ()) if point.name in spots]
    layers: list[Layer] = []
    names: dict[tuple[float, ...], list[str]] = {}
    for point in sorted(points, key=lambda point: point.linear.stability == "stable"):
        x, y = spots[point.name]
        if point.name == scene.selected:
            layers.append(Marks(np.array([x]), np.array([y]), HIGHLIGHT, size=18))
        layers.append(dot(x, y, colour=INK, size=9, **stability_style(point.linear)))
        names.setdefault((x, y), []).append(_short_name(point))
    for (x, y), shared in names.items():
        leftward = bool(x > across[1] - _EDGE * (across[1] - across[0]))
        layers.append(Text(x, y, ", ".join(shared), (leftward, 0), (-6 if leftward else 6, 4), small=True, backed=True))
    return layers


def _short_name(point: Equilibrium) -> str:
    """A document's own name, such as Exy, has no subscripts to lower."""
    name = words.lettered(point.name) if "(" in point.name else words.with_symbols(point.name)
    return (
        name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME].rpartition(',')[0] or name[:_LONGEST_NAME]},…"
    )


def _field(scene: Scene, formulas: list[str], ranges: tuple[Range, Range]) -> tuple[list[Layer], str]:
    """On the slice through the chosen equilibrium, or else through the end of the run."""
    if not (scene.model.view.field and scene.runs):
        return [], ""
    chosen = scene.equilibria.named(scene.selected) if scene.equilibria else None
    source = f"at {_short_name(chosen)}" if chosen else "at the end of the run"
    return field_layers(scene.model, formulas, ranges, chosen.state if chosen else scene.runs[0].values[-1], source)
