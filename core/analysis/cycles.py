"""Periodic orbits, stable or not, by multiple shooting in the logarithms of the populations.

Logarithms make a trough at 1e-30 as well conditioned as a peak. The segments, and each column of
their Jacobians, are integrated side by side in SIMD lanes.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.control import Control
from core.engine import lanes
from core.engine.field import compiled_rates
from core.engine.points import Points
from core.engine.recorder import record
from core.engine.sweep import sweep
from core.model.system import System

# A long cycle past a saddle magnifies the solver's error in its period ten million times.
TOLERANCE = 1e-13
# The largest gap between segments, in logarithms, for an orbit to count as closed.
CLOSED = 1e-8
_STEPS_PER_SEGMENT = 16
_FEWEST_SEGMENTS, _MOST_SEGMENTS = 5, 64


@dataclass(frozen=True)
class Shot:
    """What one integration of every segment shows, in the cycle's coordinates."""

    gaps: np.ndarray
    matrices: np.ndarray
    start_rates: np.ndarray
    end_rates: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @cached_property
    def multipliers(self) -> np.ndarray:
        """Within the cycle's own face, largest first. The trivial 1 is projected out exactly."""
        along = self.start_rates / np.linalg.norm(self.start_rates, axis=1, keepdims=True)
        along[:, 0] += np.where(along[:, 0] < 0, -1, 1)
        mirrors = np.eye(along.shape[1]) - along[:, :, None] * along[:, None, :] / np.abs(along[:, :1, None])
        across = (np.roll(mirrors, -1, axis=0) @ self.matrices @ mirrors)[:, 1:, 1:]
        product, scale = np.eye(across.shape[1]), 0.0
        for matrix in across:
            product = matrix @ product
            size = np.abs(product).max() + 1e-300
            product, scale = product / size, scale + np.log(size)
        values = np.linalg.eigvals(product).astype(complex) * np.exp(min(scale, 600))
        return values[np.argsort(-np.abs(values), kind="stable")]


@dataclass(frozen=True)
class Cycle:
    """`nodes` start the segments, in logarithms of the present populations and in `units` of the
    signed states. Each segment lasts its share of the period."""

    system: System
    parameters: np.ndarray
    present: np.ndarray
    units: np.ndarray
    nodes: np.ndarray
    shares: np.ndarray
    period: float
    shot: Shot | None = None
    tolerance: float = TOLERANCE

    @property
    def _options(self) -> lanes.Options:
        return lanes.Options(self.tolerance, np.inf, 100_000.0, 0.0)

    @classmethod
    def through(cls, system: System, parameters: np.ndarray, points: Points, period: float) -> Cycle:
        """A guess from points in time order, the first at time 0."""
        present = np.flatnonzero((points.mantissas != 0).any(axis=0) | ~system.populations)
        size = np.abs(points.mantissas[:, ~system.populations]).max(initial=0) or 1.0
        units = np.where(system.populations, 1.0, np.maximum(np.abs(points.mantissas).max(axis=0), 1e-3 * size))[
            present
        ]
        nodes = points.coordinates(system.populations)[:, present] / units
        return cls(system, parameters, present, units, nodes, np.diff(points.times, append=period) / period, period)

    def points(self, nodes: np.ndarray | None = None) -> Points:
        nodes = self.nodes if nodes is None else nodes
        coordinates = np.full((len(nodes), self.system.size), -np.inf)
        coordinates[:, self.present] = nodes * self.units
        return Points.from_coordinates(coordinates, self.system.populations)

    def _sizes(self, values: np.ndarray) -> np.ndarray:
        """The change in each present state for a unit change in its coordinate."""
        return np.where(self.system.populations[self.present], values[..., self.present], self.units)

    def coordinates(self, points: Points) -> np.ndarray:
        return points.coordinates(self.system.populations)[..., self.present] / self.units

    def landings(self, parameters: np.ndarray, control: Control) -> np.ndarray:
        """Where the segments end, at other parameter values: one set for each row of them."""
        count = len(self.nodes)
        starts, stops = (
            np.tile(self.points().data, (len(parameters), 1)),
            np.tile(self.shares * self.period, len(parameters)),
        )
        swept = sweep(self.system, np.repeat(parameters, count, axis=0), Points(starts), stops, self._options, control)
        return self.coordinates(swept.ends).reshape(len(parameters), count, -1)

    def shoot(self, control: Control) -> Shot | None:
        """None if a segment could not be integrated."""
        (count, size), starts = self.nodes.shape, self.points()
        if not (self.period > 0 and np.all(np.abs(self.nodes) < 690)):
            return None
        values = starts.values
        tangents = np.tile(np.eye(self.system.size)[self.present], (count, 1))
        stops = np.repeat(self.shares * self.period, size)
        swept = sweep(
            self.system,
            self.parameters,
            Points(np.repeat(starts.data, size, axis=0)),
            stops,
            self._options,
            control,
            tangents=tangents,
        )
        if np.any(swept.status != lanes.FINISHED):
            return None
        ends, rates = swept.ends[::size], compiled_rates(self.system)
        with np.errstate(all="ignore"):
            before, after = self._sizes(values), self._sizes(ends.values)
            columns = (swept.tangents[:, self.present] * np.exp(swept.growth)[:, None]).reshape(count, size, size)
            shot = Shot(
                self.coordinates(ends) - np.roll(self.nodes, -1, axis=0),
                columns.transpose(0, 2, 1) * before[:, None, :] / after[:, :, None],
                rates(values, self.parameters)[:, self.present] / before,
                rates(ends.values, self.parameters)[:, self.present] / after,
                swept.low.min(axis=0),
                swept.high.max(axis=0),
            )
        return (
            shot
            if np.isfinite(shot.matrices).all() and np.isfinite(shot.gaps).all() and shot.start_rates.any(axis=1).all()
            else None
        )

    def newton_matrix(self, shot: Shot, spare: int = 0) -> np.ndarray:
        """The gaps and a phase condition, by the nodes and the logarithm of the period.
        `spare` more rows and columns are left empty."""
        count, size = self.nodes.shape
        blocks, segments = np.zeros((count, size, count, size)), np.arange(count)
        blocks[segments, :, segments] = shot.matrices
        blocks[segments, :, (segments + 1) % count] -= np.eye(size)
        matrix, last = np.zeros((count * size + 1 + spare,) * 2), count * size
        matrix[:last, :last] = blocks.reshape(last, last)
        matrix[:last, last] = (shot.end_rates * (self.shares * self.period)[:, None]).ravel()
        matrix[last, :last] = shot.start_rates.ravel() / np.linalg.norm(shot.start_rates)
        return matrix

    def moved(self, change: np.ndarray) -> Cycle:
        """By a vector in the unknowns of `newton_matrix`."""
        nodes = self.nodes + change[: self.nodes.size].reshape(self.nodes.shape)
        return replace(self, nodes=nodes, period=self.period * np.exp(min(change[self.nodes.size], 50)), shot=None)

    def sampled(self, times: np.ndarray, control: Control | None = None) -> Points:
        """The orbit at times within one period, each reached from the node before it."""
        begins = (np.cumsum(self.shares) - self.shares) * self.period
        segments = np.searchsorted(begins, times, "right") - 1
        swept = sweep(
            self.system,
            self.parameters,
            self.points()[segments],
            times - begins[segments],
            self._options,
            control or Control(),
        )
        swept.ends.times[...] = times
        return swept.ends

    def trace(self, per_step: float = 2, control: Control | None = None) -> Points:
        """The orbit at points spaced by the solver's steps, from time 0 to just before the period."""
        parts, elapsed = [], 0.0
        for start, share in zip(self.points().data, self.shares, strict=True):
            run = record(
                self.system,
                self.parameters,
                Points(start),
                share * self.period,
                self._options,
                4000,
                control or Control(),
                per_step,
            )
            run.points.times[...] += elapsed
            parts.append(run.points.data[:-1])
            elapsed += share * self.period
        return Points(np.vstack(parts))


def spread_nodes(orbit: Points) -> Points:
    """Nodes from one point a step, so that the segments take equal work."""
    count = int(np.clip(len(orbit) // _STEPS_PER_SEGMENT, _FEWEST_SEGMENTS, _MOST_SEGMENTS))
    return orbit[np.unique(np.arange(count) * len(orbit) // count)]


def refine_cycle(
    system: System, parameters: np.ndarray, state: np.ndarray, period: float, control: Control
) -> Cycle | None:
    """The exact cycle near a run that almost repeats, or None if Newton's method finds none."""
    options = lanes.Options(1e-11, period / 20, 1e6, 0.0)
    run = record(system, parameters, Points.at(state), period, options, 100_000, control, 1)
    if run.status != lanes.FINISHED:
        return None
    cycle = guess = Cycle.through(system, parameters, spread_nodes(run.points[:-1]), period)
    for _ in range(12):
        shot = cycle.shoot(control)
        if shot is None or np.abs(cycle.nodes - guess.nodes).max() > 0.3 * np.ptp(guess.nodes, axis=0).max():
            return None
        # A neutral cycle has neighbours that close as well as it does: do not drift among them.
        cutoff = 1e-7 if np.any(np.abs(shot.multipliers - 1) < 1e-4) else 1e-15
        change = np.linalg.lstsq(cycle.newton_matrix(shot), -np.append(shot.gaps, 0.0), rcond=cutoff)[0]
        if np.abs(shot.gaps).max() < CLOSED and np.abs(change).max() < 100 * CLOSED:
            return replace(cycle.moved(change), shot=shot)
        cycle = cycle.moved(change)
    return None
