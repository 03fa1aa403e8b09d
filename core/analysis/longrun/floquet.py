"""What one period of forcing does to small disturbances, for many runs at once."""

from dataclasses import dataclass

import numpy as np

from core.analysis.longrun.linearised import Equations
from core.analysis.structure.totals import restoring_directions
from core.control import Control
from core.engine import lanes
from core.engine.pasts import lags_of, tangent_sizes
from core.engine.points import Points
from core.engine.sweep import Swept, sweep

# Tangent vectors have no implicit method, so a very stiff run reaches this and goes without.
_MOST_STEPS = 2e5
# With delays, growth is measured over so many periods or delays, and counts from e to this power.
_PERIODS, _UNCLEAR_GROWTH = 30, 1.0


@dataclass(frozen=True)
class Period:
    lengths: np.ndarray
    matrices: np.ndarray  # with a multiplier of 0 for each total; NaN if the period took too many steps
    scales: np.ndarray  # the logarithm of a number to multiply each by
    swept: Swept  # the runs themselves

    def multipliers(self, among: np.ndarray) -> np.ndarray:
        """Largest first, for disturbances of these states only, and with a 0 for each of the others."""
        return self._eigenvalues(among) * np.exp(self.scales)[:, None]

    def exponents(self, among: np.ndarray) -> np.ndarray:
        """The largest of each run."""
        return (np.log(np.abs(self._eigenvalues(among)[:, 0])) + self.scales) / self.lengths

    def _eigenvalues(self, among: np.ndarray) -> np.ndarray:
        matrices = np.where(among[:, :, None] & among[:, None, :], self.matrices, 0.0)
        sound = np.isfinite(matrices.sum(axis=(1, 2)))
        values = np.linalg.eigvals(np.where(sound[:, None, None], matrices, 0.0)).astype(complex)
        values = np.take_along_axis(values, np.argsort(-np.abs(values), axis=1, kind="stable"), axis=1)
        return np.where(sound[:, None], values, np.nan)


def one_period(
    equations: Equations,
    starts: Points,
    lengths: np.ndarray,
    tolerance: float,
    largest_step: float,
    control: Control,
    one_by_one: bool = True,
) -> Period:
    system, (count, size) = equations.system, starts.mantissas.shape
    each, options = np.repeat(np.arange(count), size), lanes.Options(tolerance, largest_step, _MOST_STEPS, np.inf)
    stops, units = (starts.times + lengths)[each], np.tile(np.eye(size), (count, 1))
    swept = sweep(system, equations.parameters[each], starts[each], stops, options, control, None, units, one_by_one)
    growth = swept.sound_growth.reshape(count, size)
    scales = growth.max(axis=1)
    matrices = swept.tangents.reshape(count, size, size).swapaxes(1, 2) * np.exp(growth - scales[:, None])[:, None, :]
    if equations.totals.shape[1]:
        matrices = matrices - matrices @ restoring_directions(equations.weights, starts.values) @ equations.weights
    return Period(lengths, matrices, scales, swept[np.arange(count) * size])


@dataclass(frozen=True)
class ManyPeriods:
    """With delays a disturbance is a whole past and has no matrix, so one is followed until it has aligned."""

    equations: Equations
    spans: np.ndarray
    options: lanes.Options
    control: Control
    swept: Swept  # the runs themselves, over one period

    def exponents(self, among: np.ndarray) -> np.ndarray:
        """The largest of each run; 0 if the growth is within what a turning vector could show."""
        equations, ends = self.equations, self.swept.ends
        vectors = among * (1 + np.arange(among.shape[1]) / np.pi)
        if equations.totals.shape[1]:
            restoring = restoring_directions(equations.weights, 1.0 * among) @ equations.weights
            vectors = vectors - (restoring @ vectors[..., None])[..., 0]
        for _ in range(2):
            before, stops = tangent_sizes(ends, vectors * among), ends.times + self.spans
            swept = sweep(
                equations.system, equations.parameters, ends, stops, self.options, self.control, None, vectors
            )
            ends, vectors = swept.ends, swept.tangents
        growth = swept.sound_growth + np.log(tangent_sizes(ends, vectors * among) / before)
        found = np.where(np.abs(growth) < _UNCLEAR_GROWTH, 0.0, growth / self.spans)
        return np.where(among.any(axis=1), found, -np.inf)


def repeated(
    equations: Equations,
    starts: Points,
    lengths: np.ndarray,
    tolerance: float,
    largest_step: float,
    control: Control,
    one_by_one: bool = True,
) -> Period | ManyPeriods:
    """For any kind of model."""
    system, parameters = equations.system, equations.parameters
    if not system.delays:
        return one_period(equations, starts, lengths, tolerance, largest_step, control, one_by_one)
    options = lanes.Options(tolerance, largest_step, _MOST_STEPS, np.inf)
    spans = lengths * _PERIODS * np.ceil(lags_of(system, parameters).max(axis=1) / lengths).clip(1)
    swept = sweep(system, parameters, starts, starts.times + lengths, options, control)
    return ManyPeriods(equations, spans, options, control, swept)
