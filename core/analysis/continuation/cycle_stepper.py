"""Pseudo-arclength steps along a branch of cycles."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.analysis.continuation.family import DIFFERENCE, Family
from core.analysis.cycles import Cycle, Shot, spread_nodes
from core.analysis.invasion import Seasons, absent_groups
from core.control import Control

# Locates bifurcations of cycles to about 1e-8.
TOLERANCE = 1e-10
# The gaps after a correction this small are of its square.
_CONVERGED = 2e-6
_TRIES = 7
# A cycle that is at a bifurcation still belongs to the stable part that it ends.
_MARGIN = 1e-5


@dataclass(frozen=True)
class Station:
    """A cycle on a branch. Vectors run over its nodes, the log of its period, and the parameter."""

    family: Family
    cycle: Cycle
    shot: Shot
    value: float
    tangent: np.ndarray
    effort: int  # Newton steps taken to find it

    @cached_property
    def scales(self) -> np.ndarray:
        return scales_of(self.family, self.cycle, self.value)

    @cached_property
    def direction(self) -> np.ndarray:
        """The tangent, with length 1 in the scales."""
        return self.tangent / np.linalg.norm(self.tangent / self.scales)

    @cached_property
    def invasions(self) -> list[tuple[np.ndarray, float]]:
        """Each absent group, with its growth rate."""
        absent = ~np.isin(np.arange(self.cycle.system.size), self.cycle.present)
        if not absent.any():
            return []
        seasons = Seasons(self.cycle, 2)
        jacobians = np.nan_to_num(self.family.jacobian(seasons.states, self.cycle.parameters))
        groups = absent_groups(np.abs(jacobians).max(axis=(0, 1)), absent)
        return [(group, seasons.growth_rate(jacobians[..., group[:, None], group])) for group in groups]

    @cached_property
    def tests(self) -> np.ndarray:
        """Zero at a fold, a doubling and a torus; then each invasion rate."""
        multipliers = self.shot.multipliers
        pairs = np.outer(multipliers, multipliers)[np.triu_indices(len(multipliers), 1)]
        factors = (
            (multipliers - 1) / (np.abs(multipliers) + 1),
            (multipliers + 1) / (np.abs(multipliers) + 1),
            (pairs - 1) / (np.abs(pairs) + 1),
        )
        return np.array([*(np.prod(part).real for part in factors), *(rate for _, rate in self.invasions)])

    @cached_property
    def swing(self) -> float:
        return float(np.ptp(self.cycle.nodes, axis=0).max())

    @cached_property
    def asymmetry(self) -> float:
        """How far the second half of the period is from repeating the first, against the swing."""
        cycle = self.cycle
        halves = cycle.coordinates(cycle.sampled(np.arange(32) * cycle.period / 32)).reshape(2, 16, -1)
        return float(np.sqrt(np.mean((halves[0] - halves[1]) ** 2)) / min(self.swing, 3.0))

    @property
    def unstable(self) -> int:
        return int(
            np.sum(np.abs(self.shot.multipliers) > 1 + _MARGIN)
            + sum(rate * self.cycle.period > _MARGIN for _, rate in self.invasions)
        )

    def ahead(self, length: float, control: Control, to_edge: bool = False) -> Station | None:
        change = length * self.direction
        normal = np.eye(len(change))[-1] * np.sign(change[-1]) if to_edge else self.direction
        return settle(self.family, self.cycle.moved(change), self.value + change[-1], normal, control)

    def remeshed(self, control: Control) -> Station:
        """The same cycle, cut into segments of equal work again."""
        old, orbit = self.cycle, self.cycle.trace(1, control)
        nodes = spread_nodes(orbit)
        cycle = replace(Cycle.through(old.system, old.parameters, nodes, old.period), tolerance=TOLERANCE)
        if not np.array_equal(cycle.present, old.present):
            return self
        cycle = replace(cycle, nodes=cycle.nodes * cycle.units / old.units, units=old.units)
        # Carried over roughly, and only to keep the same heading.
        nearest = np.abs(nodes.times[:, None] - (np.cumsum(old.shares) - old.shares) * old.period).argmin(axis=1)
        moves = self.tangent[:-2].reshape(old.nodes.shape)[nearest]
        found = settle(self.family, cycle, self.value, np.append(moves, self.tangent[-2:]), control)
        if found is None:
            return self
        ends = [station.direction[-2:] / self.scales[-2:] for station in (self, found)]
        return replace(found, tangent=-found.tangent) if ends[0] @ ends[1] < -1e-6 else found


def scales_of(family: Family, cycle: Cycle, value: float) -> np.ndarray:
    """A deep trough may move by many e-folds in one step, as it must if the branch is to end."""
    depth = np.maximum(2.0, 0.7 * np.ptp(cycle.nodes, axis=0)) * np.sqrt(len(cycle.nodes))
    return np.concatenate([np.tile(depth, len(cycle.nodes)), [1.0], family.parameter_scales(np.array([value]))])


def settle(family: Family, guess: Cycle, value: float, heading: np.ndarray, control: Control) -> Station | None:
    """Newton's method from a guess, in the plane across `heading`."""
    cycle, scales, last = guess, scales_of(family, guess, value), np.inf
    sides = np.zeros((len(scales), 2))
    sides[-1, 1] = 1
    for effort in range(1, _TRIES + 1):
        cycle = replace(cycle, parameters=family.parameters(np.array([value])), tolerance=TOLERANCE)
        if (shot := cycle.shoot(control)) is None:
            return None
        matrix, step = cycle.newton_matrix(shot, spare=1), 10 * DIFFERENCE * scales[-1]
        above, below = cycle.landings(family.parameters(value + np.array([[step], [-step]])), control)
        matrix[:-2, -1], matrix[-1], sides[:-2, 0] = (
            (above - below).ravel() / (2 * step),
            heading / scales**2,
            -shot.gaps.ravel(),
        )
        try:
            change, tangent = np.linalg.solve(matrix, sides).T
        except np.linalg.LinAlgError:
            return None
        length = float(np.linalg.norm(change / scales))
        if not length < min(0.8 * last, 0.5) and not length < _CONVERGED:
            return None
        cycle, value, last = cycle.moved(change), value + change[-1], length
        if length < _CONVERGED and np.abs(shot.gaps).max() < 1e-3:
            return Station(
                family,
                replace(cycle, parameters=family.parameters(np.array([value]))),
                shot,
                float(value),
                tangent,
                effort,
            )
    return None
