"""The chance of extinction along one parameter, or over two. Every cell has the same random numbers."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from core import limits
from core.analysis.noise._failures import why_runs_failed
from core.analysis.noise._plan import Plan, first_plan, require_served, require_whole_counts, tried
from core.analysis.noise._processes import with_method
from core.analysis.noise._times import timing_names
from core.analysis.noise.ensemble import share_error
from core.analysis.varied import Varied, coarseness, require_different
from core.control import Control
from core.engine.chance import layout
from core.engine.chance.process import Method
from core.errors import InputError
from core.model.model import Model

_MOST_CELLS = 40_000
_RUNS_AT_ONCE = 8192


@dataclass(frozen=True)
class Extinction:
    """Arrays are (y, x, states), or (x, states) along one parameter. A cell that is not yet computed is NaN."""

    model: Model
    axes: tuple[Varied, ...]
    duration: float
    runs: int
    chance: np.ndarray  # the share of the runs that finished, and that end without the state
    finished: np.ndarray
    method: Method
    checked: bool
    failure: str

    @property
    def errors(self) -> np.ndarray:
        return share_error(self.chance, self.finished[..., None])


def extinction_chances(
    model: Model, axes: tuple[Varied, ...], runs: int, duration: float | None = None, control: Control | None = None
) -> Extinction:
    """The method and the steps are the most careful that the corners need."""
    control, duration = control or Control(), model.duration if duration is None else duration
    _check(model, axes)
    require_served(model)
    require_whole_counts(first_plan(model.with_values(_starts_of(model, axes)), duration, 2))
    shape = tuple(axis.count for axis in reversed(axes))
    corners = [
        tried(first_plan(_at(model, axes, place), duration, 2), runs, control, only_losses=True)
        for place in product(*({0, count - 1} for count in shape))
    ]
    leaps = any(corner.process.method is Method.LEAPS for corner in corners)
    method, fineness = Method.LEAPS if leaps else corners[0].process.method, min(c.fineness for c in corners)
    chance, finished = np.full((*shape, len(model.states)), np.nan), np.zeros(shape)
    found = Extinction(model, axes, duration, runs, chance, finished, method, all(c.checked for c in corners), "")
    done = 0
    for cells in _alike(found, fineness, max(_RUNS_AT_ONCE // runs, 1)):
        found, done = _filled(found, cells, control), done + len(cells)
        control.offer(replace(found, chance=chance.copy()))
        control.progress(done / finished.size)
    return found


def _check(model: Model, axes: tuple[Varied, ...]) -> None:
    for axis in axes:
        axis.check(model)
    if len(axes) == 2:
        require_different(*axes)
    limits.require_at_most(math.prod(float(axis.count) for axis in axes), _MOST_CELLS, "cells")
    if not model.system.populations.any():
        raise InputError("No state is a population, so none can die out.")


def _starts_of(model: Model, axes: tuple[Varied, ...]) -> dict[str, float]:
    """A start that is varied is rounded in each cell, so it need not be whole."""
    return {name: 0.0 for axis in axes for name in axis.names if name in model.states}


def _at(model: Model, axes: tuple[Varied, ...], place: tuple[int, ...]) -> Model:
    return model.with_values({name: a.values[k] for a, k in zip(axes, place[::-1], strict=True) for name in a.names})


def _alike(found: Extinction, fineness: float, most: int) -> Iterator[dict[tuple[int, ...], Plan]]:
    """Cells that can run side by side, with one program and one timetable. A coarse grid comes first."""
    shape = found.finished.shape
    spacings = [coarseness(count) for count in shape]
    places = sorted(np.ndindex(shape), key=lambda place: -min(own[k] for own, k in zip(spacings, place, strict=True)))
    for first in range(0, len(places), most):
        groups: dict[object, dict[tuple[int, ...], Plan]] = defaultdict(dict)
        for place in places[first : first + most]:
            plan = first_plan(_at(found.model, found.axes, place), found.duration, 2)
            may_leap = plan.may_leap and found.method is Method.JUMPS
            plan = replace(plan, process=with_method(plan.process, found.method), fineness=fineness, may_leap=may_leap)
            timing = tuple(plan.model.values[name] for name in sorted(timing_names(plan.model, plan.process)))
            groups[plan.process.key, timing][place] = plan
        yield from groups.values()


def _filled(found: Extinction, cells: dict[tuple[int, ...], Plan], control: Control) -> Extinction:
    plans, runs = list(cells.values()), found.runs
    parameters, starts, least = (
        np.repeat(rows, runs, axis=0)
        for rows in zip(*((plan.model.parameter_values, plan.start, plan.least) for plan in plans), strict=True)
    )
    next_plan: Plan | None = plans[0]
    while next_plan:
        plan, numbers = next_plan, np.tile(np.arange(runs), len(plans))
        inputs = replace(plan.runs(runs), numbers=numbers, parameters=parameters, starts=starts, least=least)
        herd = plan.herd(inputs).finish(control)
        next_plan = plan.mended(herd.row(layout.FAULT))
    sound = (herd.row(layout.FAULT) == 0).reshape(len(plans), runs)
    extinct = (least >= herd.state.T).reshape(len(plans), runs, -1) & sound[..., None]
    for place, lost, count in zip(cells, extinct.sum(axis=1), sound.sum(axis=1), strict=True):
        found.chance[place], found.finished[place] = lost / count if count else np.nan, count
    first_failed = int(np.argmin(sound.all(axis=1)))
    failure = found.failure or why_runs_failed(replace(plan, model=plans[first_failed].model), herd)
    return replace(
        found, failure=failure, method=plan.process.method if plan.process.method is Method.LEAPS else found.method
    )
