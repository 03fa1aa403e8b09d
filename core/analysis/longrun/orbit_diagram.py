"""A state's successive maxima or minima, against a parameter."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from core import limits
from core.analysis.forcing import largest_step
from core.analysis.longrun.counting import model_showing
from core.analysis.longrun.linearised import Equations
from core.analysis.longrun.parting import tangent_growth
from core.analysis.longrun.repeats import SMALLEST_SWING
from core.analysis.structure.totals import restoring_directions
from core.analysis.varied import Varied, coarseness, inputs_for
from core.control import Control
from core.engine import lanes
from core.engine.kernel import LANES
from core.engine.points import Points
from core.engine.pool import in_parallel
from core.engine.sweep import Swept, Watch, sweep
from core.errors import InputError
from core.model.model import Model
from core.model.system import System, unknown_name

# Leaves a relative error near 1e-8 after fifty time units: far below what a diagram can show.
TOLERANCE = 1e-9
_STEPS_PER_RUN, _STEPS_WITH_TANGENT = 5_000_000, 500_000
_FIRST_KEPT, _MOST_EXTREMA = 128, 2000
# A tangent vector gets this share of the time to turn to the right direction.
_ALIGNING = 0.25
# Rounding lets a tangent vector out of the totals, so it is put back so many times.
_PARTS = 16
# A run is coming to rest if its swings have shrunk to this share, or are below the next of its size.
_NARROWING, _AT_REST = 0.97, 1e-4
_NUDGE = 1e-6
# Carried along, a dying population would sink too low to return in time when it can.
_LEAST_CARRIED_SHARE = 1e-30


@dataclass(frozen=True)
class DiagramRequest:
    varied: Varied
    state: str
    transient: float
    duration: float
    minima: bool = False
    carried: bool = False
    exponents: bool = True
    tolerance: float = TOLERANCE


@dataclass(frozen=True)
class Column:
    """One value's result. A state that does not oscillate has its last value as sole extremum."""

    extrema: np.ndarray
    steady: bool
    exponent: float
    status: int


@dataclass(frozen=True)
class OrbitDiagram:
    """Each pass has a column for each value, or None where there is none yet."""

    model: Model
    request: DiagramRequest
    passes: dict[str, list[Column | None]]


def orbit_diagram(model: Model, request: DiagramRequest, control: Control | None = None) -> OrbitDiagram:
    """From a fresh start for each value, coarse to fine; or carried along, upward and downward."""
    control, count = control or Control(), request.varied.count
    _check(model, request)
    core = model_showing(model, request.state)
    values = request.varied.values
    names = ("upward", "downward") if request.carried else ("fresh",)
    passes: dict[str, list[Column | None]] = {name: [None] * count for name in names}
    done = kept = 0
    for name, indices, columns in (_carried if request.carried else _fresh)(core, request, values, control):
        for index, column in zip(indices, columns, strict=True):
            passes[name][index] = column
        done, kept = done + len(columns), kept + sum(len(column.extrema) for column in columns)
        limits.require_at_most(kept, limits.OUTPUT_VALUES, "points in one diagram")
        control.progress(done / (count * len(names)))
        control.partial(lambda: OrbitDiagram(model, request, {name: list(found) for name, found in passes.items()}))
    return OrbitDiagram(model, request, passes)


def _check(model: Model, request: DiagramRequest) -> None:
    request.varied.check(model)
    limits.require_at_most(request.varied.count, limits.DIAGRAM_VALUES, "values in one diagram")
    limits.require_duration(request.duration)
    if request.transient:
        limits.require_duration(request.transient, "The transient")
    if request.state not in model.states:
        raise InputError(unknown_name(request.state, model.states, "state"))
    if request.carried:
        request.varied.check(model, "parameter")


_Piece = tuple[str, np.ndarray, list[Column]]


def _fresh(model: Model, request: DiagramRequest, values: np.ndarray, control: Control) -> Iterator[_Piece]:
    def work(indices: np.ndarray) -> list[Column]:
        parameters, starts = inputs_for(model, (request.varied, values[indices]))
        return _columns(model, request, parameters, Points.at(starts), control)[0]

    # Small pieces first for an early picture, then larger ones, whose lanes stand idle less.
    order, cuts = np.argsort(-coarseness(len(values)), kind="stable"), [2 * LANES]
    while cuts[-1] < len(values):
        cuts.append(cuts[-1] + LANES * int(np.clip(min(cuts[-1], (len(values) - cuts[-1]) // 4) // LANES, 2, 16)))
    for indices, columns in in_parallel(work, np.split(order, cuts[:-1]), control):
        yield "fresh", indices, columns


def _carried(model: Model, request: DiagramRequest, values: np.ndarray, control: Control) -> Iterator[_Piece]:
    order = {"upward": np.arange(len(values)), "downward": np.arange(len(values))[::-1]}
    points = dict.fromkeys(order, Points.at(model.start[None]))

    def work(piece: tuple[str, np.ndarray]) -> list[Column]:
        name, columns = piece[0], []
        for index in piece[1]:
            parameters, fresh = inputs_for(model, (request.varied, values[[index]]))
            found, ends = _columns(model, request, parameters, points[name], control)
            carried = Points.at(_nudged(model.system, parameters, ends.values, fresh), ends.times)
            carried = replace(carried, pasts=ends.pasts)
            points[name] = carried if found[0].status == lanes.FINISHED else Points.at(fresh)
            columns += found
        return columns

    for first in range(0, len(values), 20):
        for (name, indices), columns in in_parallel(
            work, [(name, way[first : first + 20]) for name, way in order.items()], control
        ):
            yield name, indices, columns


def _nudged(system: System, parameters: np.ndarray, ends: np.ndarray, fresh: np.ndarray) -> np.ndarray:
    """Or a run would stay on an equilibrium that has turned unstable. The totals stay those of the start."""
    states = np.where(system.populations, np.maximum(ends, _LEAST_CARRIED_SHARE * fresh), ends + _NUDGE * fresh)
    states = states * (1 + _NUDGE * (1 + np.arange(system.size) / np.pi))
    weights = Equations.through(system, parameters, fresh).weights
    return states - _part_in_totals(states - fresh, weights, states)


def _part_in_totals(changes: np.ndarray, weights: np.ndarray, states: np.ndarray) -> np.ndarray:
    if not weights.shape[1]:
        return np.zeros(changes.shape)
    return (restoring_directions(weights, states) @ weights @ changes[:, :, None])[:, :, 0]


class _Runs:
    """One run for each row of parameters."""

    def __init__(self, model: Model, request: DiagramRequest, parameters: np.ndarray, control: Control) -> None:
        self.system, self.request, self.parameters, self.control = model.system, request, parameters, control
        self.step = min(
            largest_step(model.system, row, request.transient + request.duration) for row in parameters[[0, -1]]
        )

    def go(
        self, points: Points, duration: float, watch: Watch | None = None, tangents: np.ndarray | None = None
    ) -> Swept:
        steps = _STEPS_PER_RUN if tangents is None else _STEPS_WITH_TANGENT
        options, alone = lanes.Options(self.request.tolerance, self.step, float(steps), 0.0), self.request.carried
        stops = points.times + duration
        return sweep(self.system, self.parameters, points, stops, options, self.control, watch, tangents, alone)

    def exponents(self, starts: Points, resting: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """The largest, within the totals. `resting` is given each state's swing while it was measured."""
        system, duration = self.system, self.request.duration
        weights = Equations.through(system, self.parameters, starts.values).weights
        generic = np.where(starts.mantissas != 0, 1 + np.arange(system.size) / np.pi, ~system.populations)
        parts, count = [self._within(weights, starts, generic, duration * _ALIGNING)], _PARTS if weights.size else 1
        for _ in range(count):
            parts.append(self._within(weights, parts[-1].ends, parts[-1].tangents, duration / count))
        aligned, *measured = parts
        growth = np.sum([part.sound_growth for part in measured], axis=0)
        swings = np.max([part.high for part in measured], axis=0) - np.min([part.low for part in measured], axis=0)
        whole = replace(parts[-1], growth=growth)
        return (
            tangent_growth(system, self.parameters, aligned.ends, aligned.tangents, whole, resting(swings)) / duration
        )

    def _within(self, weights: np.ndarray, starts: Points, tangents: np.ndarray, duration: float) -> Swept:
        within = tangents - _part_in_totals(tangents, weights, np.nan_to_num(starts.values, posinf=0, neginf=0))
        return self.go(starts, duration, tangents=within)


def _columns(
    model: Model, request: DiagramRequest, parameters: np.ndarray, starts: Points, control: Control
) -> tuple[list[Column], Points]:
    system, index = model.system, model.system.states.index(request.state)
    runs, watch = _Runs(model, request, parameters, control), Watch(index, _FIRST_KEPT, -1.0 if request.minima else 1.0)
    settled = runs.go(starts, request.transient)
    swept = runs.go(settled.ends, request.duration, watch)
    high, low = swept.high[:, index], swept.low[:, index]
    floor = 0 if system.populations[index] else SMALLEST_SWING * np.abs(settled.high[:, index])
    steady = (high - low <= SMALLEST_SWING * (np.maximum(np.abs(high), np.abs(low)) + floor)) | (swept.counts == 0)
    if (most := swept.counts[~steady].max(initial=0)) > watch.keep:
        swept = runs.go(settled.ends, request.duration, replace(watch, keep=min(most, _MOST_EXTREMA)))
    status = np.where(settled.status == lanes.FINISHED, swept.status, settled.status)
    found = Points(swept.events.data[:, :, [0, 1 + index, 1 + system.size + index]]).values[:, :, 0]

    def resting(later_swings: np.ndarray) -> np.ndarray:
        swings = swept.high - swept.low
        narrowing = np.all(later_swings <= _NARROWING * swings + SMALLEST_SWING * np.abs(swept.high), axis=1)
        damped = np.all(np.nan_to_num(np.diff(found) * watch.sign) <= 0, axis=1)
        return (narrowing & (damped | steady)) | np.all(swings <= _AT_REST * np.abs(settled.high), axis=1)

    with np.errstate(all="ignore"):
        exponents = runs.exponents(settled.ends, resting) if request.exponents else np.full(len(starts), np.nan)
    last, columns = swept.ends.values[:, index], []
    for k, outcome in enumerate(status.tolist()):
        extrema = last[k : k + 1] if steady[k] else found[k, max(0, found.shape[1] - swept.counts[k]) :]
        finished = Column(extrema.copy(), bool(steady[k]), float(exponents[k]), outcome)
        columns.append(finished if outcome == lanes.FINISHED else Column(np.zeros(0), False, np.nan, outcome))
    return columns, swept.ends
