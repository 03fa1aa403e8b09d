"""Periodic orbits by multiple shooting, which is as exact as a run is, and crosses switches as one does.

The segments, and each column of their Jacobians, are integrated side by side in SIMD lanes.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from core.analysis.cycles.floquet import following, preceding
from core.analysis.cycles.orbit import NUDGE, Orbit
from core.analysis.cycles.shot import Shot
from core.analysis.shared_sweep import shared_sweep
from core.control import Control
from core.engine import lanes
from core.engine.field import compiled_rates
from core.engine.points import Points
from core.engine.recorder import record
from core.engine.sweep import Swept, sweep
from core.model.switches import SwitchKind, pieces_of

# A tangent vector cannot hold a population whose logarithm is beyond this.
DEEPEST = 690.0
_STEPS_PER_SEGMENT = 16
_FEWEST_SEGMENTS, _MOST_SEGMENTS = 5, 64
# The share of a segment over which a rate is measured, where no formula gives it.
_INSTANT = 1e-5
# A segment is nearly linear while it stretches its neighbours by e to this power, and crosses this share of the swing.
_USUAL_STRETCH, _USUAL_TRAVEL = 1.0, 0.3
# Extremes are sought on a grid this fine in each segment, and then on one as fine again around the best.
_GRID = 12


@dataclass(frozen=True)
class Cycle(Orbit):
    """An orbit whose segments are integrated."""

    @property
    def _options(self) -> lanes.Options:
        return lanes.Options(self.tolerance, np.inf, 100_000.0, 0.0)

    def _swept(
        self,
        parameters: np.ndarray,
        starts: Points,
        stops: np.ndarray,
        control: Control,
        tangents: np.ndarray | None = None,
    ) -> Swept:
        """Only a run by itself lands on every corner, as differences and tangents need."""
        if pieces_of(self.system).switches:
            return shared_sweep(self.system, parameters, starts, stops, self._options, control, tangents, True)
        return sweep(self.system, parameters, starts, stops, self._options, control, tangents=tangents)

    def landings(self, parameters: np.ndarray, control: Control) -> np.ndarray:
        """Where the segments end, at other parameter values: one set for each row of them."""
        return self._landings(parameters, np.ones(len(parameters)), control)

    def _landings(self, parameters: np.ndarray, stretches: np.ndarray, control: Control) -> np.ndarray:
        count = len(self.nodes)
        starts, stops = Points(np.tile(self.points().data, (len(parameters), 1))), np.outer(stretches, self.durations)
        swept = self._swept(np.repeat(parameters, count, axis=0), starts, stops.ravel(), control)
        return self.coordinates(swept.ends).reshape(len(parameters), count, -1)

    def shoot(self, control: Control, direction: np.ndarray | None = None) -> Shot | None:
        """None if a segment could not be integrated. Given a `direction` in the parameters, with slopes along it."""
        if not (self.period > 0 and np.all(np.abs(self.nodes) < DEEPEST)):
            return None
        with np.errstate(all="ignore"):
            shot = self._integrated(control)
            if shot is None or not (np.isfinite(shot.matrices).all() and np.isfinite(shot.gaps).all()):
                return None
            if any(switch.kind is not SwitchKind.CORNER for switch in pieces_of(self.system).switches):
                shot = self._with_measured_rates(shot, control)
            if direction is not None:
                above, below = self.landings(self.parameters + np.outer([NUDGE, -NUDGE], direction), control)
                shot = replace(shot, slopes=(above - below) / (2 * NUDGE))
        return self._within_totals(shot, direction) if shot.start_rates.any(axis=1).all() else None

    def _integrated(self, control: Control) -> Shot | None:
        (count, size), starts = self.nodes.shape, self.points()
        tangents, stops = np.tile(np.eye(self.system.size)[self.present], (count, 1)), self.durations.repeat(size)
        copies = Points(starts.data.repeat(size, axis=0))
        swept = self._swept(self.parameters, copies, stops, control, tangents)
        if np.any(swept.status != lanes.FINISHED):
            return None
        ends, rates = swept.ends[::size], compiled_rates(self.system)
        before, after = self.sizes(starts.values), self.sizes(ends.values)
        columns = (swept.tangents[:, self.present] * np.exp(swept.growth)[:, None]).reshape(count, size, size)
        return Shot(
            self.coordinates(ends) - following(self.nodes),
            columns.transpose(0, 2, 1) * before[:, None, :] / after[:, :, None],
            rates(starts.values, self.parameters)[:, self.present] / before,
            rates(ends.values, self.parameters)[:, self.present] / after,
            swept.low.min(axis=0),
            swept.high.max(axis=0),
        )

    def _with_measured_rates(self, shot: Shot, control: Control) -> Shot:
        """An orbit that slides along a switch obeys the rates of neither side."""
        later, earlier = self._landings(np.tile(self.parameters, (2, 1)), 1 + np.array([_INSTANT, -_INSTANT]), control)
        rates = (later - earlier) / (2 * _INSTANT * self.durations[:, None])
        return replace(shot, start_rates=preceding(rates), end_rates=rates)

    def with_multipliers(self, shot: Shot) -> Shot:
        """The shot, with whatever more it needs for true multipliers."""
        return shot

    def newton_matrix(self, shot: Shot, spare: int = 0) -> np.ndarray:
        """The gaps and a phase condition, by the nodes and the logarithm of the period.
        `spare` more rows and columns are left empty."""
        count, size = self.nodes.shape
        blocks, segments = np.zeros((count, size, count, size)), np.arange(count)
        blocks[segments, :, segments] = shot.matrices
        blocks[segments, :, (segments + 1) % count] -= np.eye(size)
        matrix, last = np.zeros((count * size + 1 + spare,) * 2), count * size
        matrix[:last, :last] = blocks.reshape(last, last)
        matrix[:last, last] = (shot.end_rates * self.durations[:, None]).ravel()
        matrix[last, :last] = shot.start_rates.ravel() / np.linalg.norm(shot.start_rates)
        return matrix

    def stepped(self, shot: Shot, change: np.ndarray, shift: float, closing: bool) -> Self:
        """`change` has a row for each segment: its node, then the logarithm of its duration. It goes with a `shift`
        along the shot's direction in the parameters, and is either a correction, `closing` the gaps, or a tangent."""
        return self._stepped(change)

    def demand(self, shot: Shot) -> np.ndarray:
        """Into how many parts each segment should be cut. Below 1, it is shorter than it need be."""
        stretch = np.log(np.maximum(np.abs(shot.matrices).max(axis=(1, 2)), 1.0))
        travel = np.maximum(np.abs(shot.start_rates), np.abs(shot.end_rates)).max(axis=1) * self.durations
        return np.maximum(stretch / _USUAL_STRETCH, travel / (_USUAL_TRAVEL * self.swing))

    def at(self, places: np.ndarray) -> np.ndarray:
        """The coordinates at places from 0 to just below the number of segments."""
        return self.coordinates(self.sampled(self.times_of(places.ravel()))).reshape(*places.shape, -1)

    def divided(self, places: np.ndarray) -> Self:
        """The same orbit with its nodes at other places, the first of them 0."""
        shares = np.diff(self.times_of(places), append=self.period) / self.period
        return replace(self, nodes=self.at(places), shares=shares, shot=None)

    def extremes(self) -> np.ndarray:
        """The least of each coordinate, and the greatest."""
        grid = np.arange(len(self.nodes) * _GRID) / _GRID
        rough = self.at(grid)
        best = grid[np.stack([rough.argmin(axis=0), rough.argmax(axis=0)])]
        around = (best[..., None] + len(self.nodes) + np.arange(-_GRID, _GRID + 1) / _GRID**2) % len(self.nodes)
        fine = self.at(around).diagonal(axis1=1, axis2=3)
        return np.stack([fine[0].min(axis=0), fine[1].max(axis=0)])

    def sampled(self, times: np.ndarray, control: Control | None = None) -> Points:
        """The orbit at times within one period, each reached from the node before it."""
        begins = self.edges[:-1]
        segments = np.searchsorted(begins, times, "right") - 1
        swept = self._swept(self.parameters, self.points()[segments], times - begins[segments], control or Control())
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
