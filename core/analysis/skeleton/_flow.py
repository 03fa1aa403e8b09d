"""A flow that keeps to a plane, run forward or backward in time."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from core.analysis.structure import Structure
from core.analysis.structure.sizes import usual_sizes
from core.control import Control
from core.engine import lanes
from core.engine.field import compiled_jacobian
from core.engine.points import Points
from core.engine.recorder import record
from core.model.switches import SwitchKind, pieces_of
from core.model.syntax import Group, Sum
from core.model.system import System

# Enough steps to go a few times round a spiky cycle, and once round a stiff one.
USUAL, STIFF = lanes.Options(1e-11, np.inf, 2000.0, 0.0), lanes.Options(1e-8, np.inf, 20_000.0, 0.0)
# A run is followed for at most this many times the slowest time of the equilibrium that it starts near.
PATIENCE = 1e4
_MOST_POINTS, _POINTS_PER_STEP = 12_000, 5


@dataclass(frozen=True)
class PlanarFlow:
    system: System
    parameters: np.ndarray
    free: np.ndarray  # the two states that serve as coordinates
    directions: np.ndarray  # (2, states): how all states change with each of those, within the totals
    sizes: np.ndarray  # of each state, at the start or at an equilibrium
    control: Control

    @classmethod
    def of(cls, structure: Structure, rests: list[np.ndarray], control: Control) -> "PlanarFlow":
        core, weights = structure.core, structure.totals.weights
        pivots = np.argmax(weights != 0, axis=1)
        free = np.setdiff1d(np.arange(core.system.size), pivots)
        directions = np.eye(core.system.size)[free]
        directions[:, pivots] = -(weights[:, free] / weights[np.arange(len(pivots)), pivots][:, None]).T
        sizes = np.abs([usual_sizes(core), *rests]).max(axis=0)
        return cls(core.system, core.parameter_values, free, directions, sizes, control)

    def in_time(self, sense: int) -> System | None:
        """Forward for 1 and backward for -1. Runs that slide along a jump merge, and have no way back."""
        if sense > 0:
            return self.system
        jumps = any(switch.kind is SwitchKind.JUMP for switch in pieces_of(self.system).switches)
        return None if jumps else _reversed(self.system)

    def jacobian(self, state: np.ndarray) -> np.ndarray:
        """In the two coordinates."""
        return compiled_jacobian(self.system)(state, self.parameters)[self.free] @ self.directions.T


def path_from(
    system: System,
    parameters: np.ndarray,
    start: np.ndarray,
    time: float,
    control: Control,
    options: lanes.Options = STIFF,
) -> np.ndarray:
    run = record(system, parameters, Points.at(start), time, options, _MOST_POINTS, control, _POINTS_PER_STEP)
    return run.points.values


@lru_cache(maxsize=8)
def _reversed(system: System) -> System:
    return system.derived(tuple(Sum(("-",), (Group((rate,)),)) for rate in system.rates), system.parameters)
