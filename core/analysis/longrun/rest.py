"""Have these runs come into the pull of an equilibrium? Judged for many runs at once."""

import numpy as np

from core.engine.field import compiled_jacobian, compiled_rates
from core.engine.points import Points
from core.model.system import System

# Within this share of an equilibrium, and with Newton's method converging, the flow is linear.
_NEAR = 1e-2
# Only a population this far below its peak is tried as absent. The eigenvalues then decide.
_SMALL = 1e-3
_CONVERGED = 1e-6
# Eigenvalues below this share of the largest count as zero.
_NEUTRAL = 1e-9
_NEWTON_STEPS = 7


def reached_equilibria(
    system: System, parameters: np.ndarray, ends: Points, peaks: np.ndarray, falling: np.ndarray, still: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which runs have, their equilibria, and the leading real part at each.

    Stability is within the face that a run is on. A marginal equilibrium counts only for a run
    that is `still`, since its eigenvalues cannot vouch for it.
    """
    state, populations = ends.values, system.populations
    moving = (ends.mantissas != 0) | ~populations
    units = np.where(peaks > 0, peaks, 1.0)
    step = _newton_step(system, parameters, state, moving, units)
    vanishing = populations & falling & (state < _SMALL * units) & ((step < -0.4 * state) | (state < 1e-7 * units))
    sizes = np.where(populations, state, units)
    runs = np.flatnonzero(
        np.all(vanishing | (np.abs(step) <= _NEAR * sizes) | (still[:, None] & ~np.isnan(step)), axis=1)
    )
    parameters, state, moving, vanishing, sizes = (a[runs] for a in (parameters, state, moving, vanishing, sizes))

    for _ in range(2):  # a state that something flows into cannot be absent
        vanishing &= compiled_rates(system)(np.where(vanishing, 0.0, state), parameters) == 0
    rest, free = np.where(vanishing, 0.0, state), moving & ~vanishing
    sizes = np.where(free & (sizes > 0), sizes, 1.0)
    lengths = []
    for _ in range(_NEWTON_STEPS):
        step = _newton_step(system, parameters, rest, free, sizes)
        rest = rest + step
        lengths.append(np.abs(step / sizes).max(axis=1, initial=0))
        if len(lengths) > 1 and not np.any(lengths[-1] > 1e-13):
            break
    found = (lengths[-1] < _CONVERGED) & (lengths[1] < 0.1 * lengths[0] + _CONVERGED)
    found &= np.all(vanishing | (np.abs(rest - state) <= 2 * _NEAR * sizes), axis=1)

    jacobians = compiled_jacobian(system)(rest, parameters)
    # Where the rates have no derivative, only a run that has stopped can be trusted.
    jacobians = np.where(np.isfinite(jacobians) & moving[:, :, None] & moving[:, None, :], jacobians, 0.0)
    scale = np.abs(np.diagonal(jacobians, axis1=1, axis2=2)).max(axis=1, initial=0)
    spectra = np.linalg.eigvals(
        jacobians - np.eye(system.size) * (~moving * (1e3 * scale[:, None] + 1e-300))[:, None, :]
    )
    leading, neutral = spectra.real.max(axis=1, initial=-np.inf), _NEUTRAL * scale
    found &= (leading < -neutral) | (still[runs] & (leading <= neutral))
    rest = np.where(~populations & (np.abs(rest) < 1e-12 * sizes), 0.0, rest)
    return runs[found], rest[found], np.where(np.abs(leading) <= neutral, 0.0, leading)[found]


def _newton_step(
    system: System, parameters: np.ndarray, state: np.ndarray, free: np.ndarray, units: np.ndarray
) -> np.ndarray:
    """NaN where the equations are undefined. A slight shift keeps a continuum solvable."""
    rates = np.where(free, compiled_rates(system)(state, parameters) / units, 0.0)
    matrix = compiled_jacobian(system)(state, parameters) * units[:, None, :] / units[:, :, None]
    matrix = np.where(free[:, :, None] & free[:, None, :], matrix, 0.0)
    sound = np.isfinite(matrix).all(axis=(1, 2)) & np.isfinite(rates).all(axis=1)
    matrix[~sound], rates[~sound] = 0.0, np.nan
    shift = 1e-10 * np.abs(matrix).max(axis=2) + 1e-150
    return -np.linalg.solve(matrix - np.eye(system.size) * shift[:, None, :], rates[:, :, None])[:, :, 0] * units
