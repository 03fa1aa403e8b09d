"""The curves that organise a phase portrait: the separatrices of its saddles, and its cycles."""

from dataclasses import dataclass

import numpy as np

from core.analysis.equilibria import Equilibria
from core.analysis.skeleton._flow import PlanarFlow, path_from
from core.analysis.skeleton._returns import cycles_round
from core.analysis.skeleton._separatrices import separatrices_of
from core.analysis.structure import Structure, study
from core.control import Control
from core.model.model import Model

# Two cycles are one if their periods and their extremes agree to this share.
_SAME = 2e-3


@dataclass(frozen=True)
class Loop:
    states: np.ndarray  # (points, states), with NaN for the counters
    period: float
    stable: bool


@dataclass(frozen=True)
class Skeleton:
    """Each path is (points, states), and begins at its saddle."""

    model: Model
    cycles: tuple[Loop, ...] = ()
    incoming: tuple[np.ndarray, ...] = ()  # stable manifolds, which part one fate from another
    outgoing: tuple[np.ndarray, ...] = ()
    of_any_start: bool = False

    def holds_for(self, model: Model) -> bool:
        same_flow = model.system == self.model.system and np.array_equal(
            model.parameter_values, self.model.parameter_values
        )
        return same_flow and (self.of_any_start or np.array_equal(model.start, self.model.start))


def has_skeleton(model: Model) -> bool:
    """Only where a point fixes the run through it."""
    system = study(model).core.system
    return system.is_ordinary and not system.forced and system.size > 1


def find_skeleton(equilibria: Equilibria, control: Control | None = None) -> Skeleton:
    """All of it where the flow is in a plane, within its totals. In more dimensions, the cycle that the run nears."""
    model, control = equilibria.model, control or Control()
    structure = study(model)
    if not has_skeleton(model):
        return Skeleton(model)
    if structure.core.system.size - len(structure.totals) != 2:
        return Skeleton(model, _attracting_cycle(structure, control))
    rests = [point.state[structure.kept] for point in equilibria.points]
    flow = PlanarFlow.of(structure, rests, control)
    cycles: list[Loop] = []
    with np.errstate(all="ignore"):
        for states, period, stable in (cycle for rest in rests for cycle in cycles_round(flow, rest)):
            loop = Loop(structure.widened(states, np.nan), period, stable)
            cycles += [] if any(_are_same(loop, other) for other in cycles) else [loop]
        incoming, outgoing = (
            tuple(structure.widened(path, np.nan) for rest in rests for path in separatrices_of(flow, rest, sense))
            for sense in (-1, 1)
        )
    return Skeleton(model, tuple(cycles), incoming, outgoing, not len(structure.totals))


def _attracting_cycle(structure: Structure, control: Control) -> tuple[Loop, ...]:
    from core.analysis.longrun.attractor import find_attractor

    verdict, core = find_attractor(structure.model, control), structure.core
    if verdict.kind != "periodic" or not (np.abs(verdict.multipliers) < 1 - _SAME).any():
        return ()
    states = path_from(core.system, core.parameter_values, verdict.state[structure.kept], verdict.period, control)
    return (Loop(structure.widened(states, np.nan), verdict.period, True),)


def _are_same(one: Loop, other: Loop) -> bool:
    extremes = (np.nan_to_num([loop.states.min(axis=0), loop.states.max(axis=0)]) for loop in (one, other))
    own, others = extremes
    close = np.abs(own - others) <= 10 * _SAME * np.ptp(own, axis=0)
    return one.stable == other.stable and abs(one.period / other.period - 1) < _SAME and bool(close.all())
