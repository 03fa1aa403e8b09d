"""Newton's method and eigenvalues for many runs at once, each within its own conserved totals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from core.analysis.delays.characteristic import Characteristic
from core.analysis.delays.roots import leading_roots
from core.analysis.linear import solve_each
from core.analysis.longrun.rows import Rows
from core.analysis.structure.totals import deflated, find_totals, restoring_directions
from core.engine.field import compiled_jacobian, compiled_rates
from core.model.system import System

# A trace of a population stands in for none, where the equations may have no value.
_TRACE, _LEAST_TRACE = 1e-100, 1e-300
# A relative rate below this comes only from a trace.
NEGLIGIBLE = 1e-50
_NEWTON_STEPS = 7
_CONVERGED, _EXACT = 1e-6, 1e-13
# Newton's second step is below this share of its first only where the equations are nearly linear.
_CONTRACTION = 0.1
# A slight shift keeps a continuum of equilibria solvable.
_SHIFT = 1e-10
# Eigenvalues below this share of the fastest rate count as zero.
_NEUTRAL = 1e-9
_SAME_SLOPE = 1e-6
# With delays, so many of the grid's rightmost eigenvalues are polished: the first may be no root.
_TRIED_ROOTS = 4


def traces(peaks: np.ndarray) -> np.ndarray:
    return np.maximum(_TRACE * peaks, _LEAST_TRACE)


@dataclass(frozen=True)
class Equations(Rows):
    """The equations of each run, frozen at a time."""

    system: System
    parameters: np.ndarray
    weights: np.ndarray  # (runs, totals, states)
    totals: np.ndarray
    times: np.ndarray

    @classmethod
    def through(cls, system: System, parameters: np.ndarray, starts: np.ndarray) -> Equations:
        weights = find_totals(system, parameters).weights_at(parameters, starts)
        return cls(system, parameters, weights, (weights * starts[:, None]).sum(axis=2), np.zeros(len(starts)))

    def rates(self, states: np.ndarray) -> np.ndarray:
        return compiled_rates(self.system)(states, self.parameters, self.times)

    def jacobians(self, states: np.ndarray, among: np.ndarray) -> np.ndarray:
        """With zeros in the rows and columns of all other states."""
        slopes = compiled_jacobian(self.system)(states, self.parameters, self.times)
        return np.where(among[:, :, None] & among[:, None, :], slopes, 0.0)

    def newton_step(self, states: np.ndarray, free: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """As a share of `sizes`; NaN where the equations are undefined."""
        rates = np.where(free, self.rates(states) / sizes, 0.0)
        matrices = self.jacobians(states, free) * sizes[:, None, :] / sizes[:, :, None]
        sound = np.isfinite(matrices).all(axis=(1, 2)) & np.isfinite(rates).all(axis=1)
        for part in (rates, matrices):
            part[~sound] = part[np.abs(part) < NEGLIGIBLE] = 0.0
        if self.totals.shape[1]:
            shares = np.nan_to_num(self.weights * (sizes * free)[:, None, :], posinf=0, neginf=0)
            pull = restoring_directions(shares, 1.0 * free) * _fastest(matrices, 1.0)[:, None, None]
            excess = (self.weights * states[:, None, :]).sum(axis=2) - self.totals
            matrices, rates = matrices - pull @ shares, rates - (pull * excess[:, None, :]).sum(axis=2)
        shift = _SHIFT * np.abs(matrices).max(axis=2) + NEGLIGIBLE
        steps = -solve_each(matrices - np.eye(self.system.size) * shift[:, None, :], rates[:, :, None])[:, :, 0]
        return np.where(sound[:, None], steps * free, np.nan)

    def solved(self, guesses: np.ndarray, free: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The equilibria beside the guesses, and whether Newton's method went straight to each."""
        states, lengths = guesses.copy(), np.zeros((_NEWTON_STEPS, len(guesses)))
        going = np.arange(len(guesses))
        for length in lengths:
            steps = self[going].newton_step(states[going], free[going], sizes[going])
            states[going] += steps * sizes[going]
            length[going] = np.abs(steps).max(axis=1)
            if not len(going := going[length[going] > _EXACT]):
                break
        straight = (lengths[-1] < _CONVERGED) & (lengths[1] < _CONTRACTION * lengths[0] + _CONVERGED)
        return states, straight & np.isfinite(states).all(axis=1)

    def leading(self, states: np.ndarray, among: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """The largest real part of an eigenvalue, when only these states are disturbed and the totals are not.

        It is exactly 0 if rounding could account for it, and -inf if nothing can be disturbed.
        """
        matrices = self.jacobians(states, among)
        sound = np.isfinite(matrices).all(axis=(1, 2))
        matrices[~sound] = 0.0
        delayed = self.system.delays and Characteristic.at(self.system, states, self.parameters, self.times).only(among)
        fastest = _fastest(np.abs(delayed.now) + np.abs(delayed.earlier).sum(axis=1) if delayed else matrices, 0.0)
        # The largest real part is at least the diagonal's mean, so it cannot be mistaken for this.
        aside = 4 * np.where(fastest > 0, fastest, 1.0)
        moved = deflated(matrices, self.weights * among[:, None, :], np.where(among, sizes, 0.0), aside)
        moved = moved - np.eye(self.system.size) * (~among * aside[:, None])[:, None, :]
        sound &= np.isfinite(moved).all(axis=(1, 2))
        moved[~sound] = 0.0
        if delayed:
            largest, sound = np.full(len(states), np.nan), sound & delayed.is_finite
            if sound.any():
                largest[sound] = leading_roots(delayed.shifted(moved - matrices)[sound], _TRIED_ROOTS)[:, 0].real
        else:
            largest = np.linalg.eigvals(moved).real.max(axis=1)
        largest = np.where(np.abs(largest) <= _NEUTRAL * fastest, 0.0, np.where(largest < -aside / 2, -np.inf, largest))
        return np.where(sound, largest, np.nan)

    def have_jacobian(
        self, states: np.ndarray, vanishing: np.ndarray, among: np.ndarray, peaks: np.ndarray
    ) -> np.ndarray:
        """True where the slopes tend to the same limits, whichever of the vanishing states goes first."""
        order = np.arange(self.system.size) / self.system.size
        units = np.where(peaks > 0, peaks, 1.0)
        one, other = (
            self.jacobians(np.where(vanishing, np.maximum(units * shares, _LEAST_TRACE), states), among)
            for shares in (_TRACE ** (0.2 + 0.4 * order), _TRACE ** (1 - 0.4 * order))
        )
        pace = _fastest(other, _fastest(np.nan_to_num(self.jacobians(peaks, among), posinf=0, neginf=0), 0.0))
        negligible = pace[:, None, None] * units[:, :, None] / units[:, None, :]
        alike = np.abs(one - other) <= _SAME_SLOPE * (np.minimum(np.abs(one), np.abs(other)) + negligible)
        return alike.all(axis=(1, 2))


def _fastest(matrices: np.ndarray, otherwise: np.ndarray | float) -> np.ndarray:
    """A rate that no change of the states' units can alter."""
    roots = np.sqrt(np.abs(matrices))
    rates = (roots * roots.swapaxes(1, 2)).max(axis=(1, 2))
    return np.where(rates > NEGLIGIBLE, rates, otherwise)
