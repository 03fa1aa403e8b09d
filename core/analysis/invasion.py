"""How fast would what is absent grow, if a little of it arrived?"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from core.engine.field import compiled_jacobian
from core.model.functions import evaluate
from core.model.system import System

if TYPE_CHECKING:
    from core.analysis.cycles import Cycle

_GAUSS = 0.5 + np.array([-1, 1]) * np.sqrt(3) / 6
_TRACE = 1e-100


def absent_groups(jacobian: np.ndarray, absent: np.ndarray) -> list[np.ndarray]:
    """The absent states, in groups whose members all feed one another, as E and I do."""
    members = np.flatnonzero(absent)
    reaches = (jacobian[np.ix_(members, members)] != 0) | np.eye(len(members), dtype=bool)
    for _ in range(len(members).bit_length()):
        reaches = reaches @ reaches
    groups = {tuple(members[row]) for row in reaches & reaches.T}
    return [np.array(group) for group in sorted(groups)]


def event_links(system: System, parameters: np.ndarray, state: np.ndarray) -> np.ndarray:
    """True where an event turns a trace of one absent state into some of another, as a birth pulse does."""
    links = np.zeros((system.size, system.size), bool)
    if system.events:
        scope = system.resting_scope(parameters, state[:, None] + _TRACE * np.eye(system.size))
        for name, node in (change for rule in system.events for change in rule.changes):
            links[system.states.index(name)] |= evaluate(node, scope) != 0
    return links & (state == 0)[:, None] & (state == 0)


class Seasons:
    """A cycle cut into short intervals, for linear equations whose coefficients follow it."""

    def __init__(self, cycle: Cycle, per_step: float = 4) -> None:
        edges = np.append(cycle.trace(per_step).times, cycle.period)
        self.period, self.spans = cycle.period, np.diff(edges)
        times = edges[:-1, None] + self.spans[:, None] * _GAUSS
        self.states = cycle.sampled(times.ravel()).values.reshape(len(times), 2, -1)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """The time average of anything given at `states`."""
        return np.tensordot(self.spans, values.mean(axis=1), 1) / self.period

    def growth_rate(self, matrices: np.ndarray) -> float:
        """The leading Floquet exponent of x' = A x, given A at `states`, by Magnus's fourth order."""
        from core.analysis.cycles.floquet import scaled_product

        if matrices.shape[-1] == 1:
            return float(self.mean(matrices[..., 0, 0]))
        early, late = (matrices[:, k] * self.spans[:, None, None] for k in range(2))
        with np.errstate(all="ignore"):
            exponents = (early + late) / 2 + np.sqrt(3) / 12 * (late @ early - early @ late)
        if not np.isfinite(exponents).all():
            return np.nan
        from scipy.linalg import expm

        shifts = np.diagonal(exponents, axis1=1, axis2=2).max(axis=1)
        product, scale = scaled_product(expm(exponents - shifts[:, None, None] * np.eye(exponents.shape[1])))
        return float((shifts.sum() + scale + np.log(np.abs(np.linalg.eigvals(product)).max())) / self.period)


def rate_on_cycle(cycle: Cycle, group: np.ndarray, seasons: Seasons | None = None) -> float:
    seasons = seasons or Seasons(cycle)
    return seasons.growth_rate(
        compiled_jacobian(cycle.system)(seasons.states, cycle.parameters)[..., group[:, None], group]
    )
