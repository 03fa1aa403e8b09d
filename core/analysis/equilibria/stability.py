"""The eigenvalues at an equilibrium, with their uncertainty, and the words for them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core import limits
from core.engine.field import compiled_jacobian
from core.model.system import System

# A thousand rounding errors. Whatever a change of this size in the inputs can flip is marginal.
_JITTER = 2e-13
_TRIALS = 4
_NOISE = _JITTER * np.random.default_rng(0).normal(size=(_TRIALS + 1, 1, limits.STATES + limits.PARAMETERS))
_NOISE[0] = 0


@dataclass(frozen=True)
class Linearisation:
    """Eigenvalues fall by real part, and are missing where the rates have no derivative."""

    jacobian: np.ndarray
    eigenvalues: np.ndarray
    uncertainty: np.ndarray

    @cached_property
    def growing(self) -> int:
        return int(np.count_nonzero(self.eigenvalues.real > self.uncertainty))

    @cached_property
    def shrinking(self) -> int:
        return int(np.count_nonzero(self.eigenvalues.real < -self.uncertainty))

    @property
    def stability(self) -> str:
        return "unstable" if self.growing else "stable" if self.shrinking == len(self.jacobian) else "marginal"

    @cached_property
    def kind(self) -> str:
        spirals = bool(np.any(np.abs(self.eigenvalues.imag) > self.uncertainty))
        if self.growing and self.shrinking:
            return "saddle-focus" if spirals else "saddle"
        if self.growing + self.shrinking < len(self.jacobian):
            return "marginal"
        return "focus" if spirals else "node"

    @property
    def polynomial(self) -> np.ndarray:
        """The characteristic polynomial's coefficients, from the leading 1 down."""
        return np.atleast_1d(np.poly(self.eigenvalues)).real

    @property
    def hurwitz(self) -> np.ndarray:
        """The Routh-Hurwitz determinants, which are all positive exactly when it is stable."""
        size, padded = len(self.eigenvalues), np.pad(self.polynomial, 2 * len(self.eigenvalues))
        matrix = padded[2 * size + 1 + 2 * np.arange(size)[None, :] - np.arange(size)[:, None]]
        with np.errstate(all="ignore"):
            return np.array([np.linalg.det(matrix[:k, :k]) for k in range(1, size + 1)])

    @property
    def description(self) -> str:
        if not len(self.eigenvalues):
            return "undecided: no derivative here"
        if self.kind == "marginal":
            return "unstable, with a neutral direction" if self.growing else "marginal"
        return self.kind if self.kind.startswith("saddle") else f"{self.stability} {self.kind}"


def linearise(system: System, states: np.ndarray, parameters: np.ndarray) -> list[Linearisation]:
    """One for each row of `states`."""
    noise = _NOISE[..., : system.size + len(parameters)]
    jacobians = compiled_jacobian(system)(
        states * (1 + noise[..., : system.size]), parameters * (1 + noise[..., system.size :])
    )
    smooth = np.isfinite(jacobians).all(axis=(0, 2, 3))
    spectra = np.linalg.eigvals(np.where(smooth[:, None, None], jacobians, 0.0)).astype(complex)
    results = []
    for k in range(len(states)):
        spectrum = spectra[0, k][np.lexsort((-spectra[0, k].imag, -spectra[0, k].real))]
        moved = np.abs(spectrum[:, None] - spectra[1:, k, None, :]).min(axis=2).max(axis=0)
        uncertainty = moved + 20 * np.finfo(float).eps * np.abs(spectrum).max()
        count = system.size if smooth[k] else 0
        results.append(Linearisation(jacobians[0, k], spectrum[:count], uncertainty[:count]))
    return results


def start_beside(state: np.ndarray) -> np.ndarray:
    """A start a few per cent away, with a little of each absent population."""
    size = np.abs(state[state != 0]).min() if state.any() else 1.0
    return np.where(state != 0, state * (1.04 + 0.02 * (-1) ** np.arange(len(state))), 0.01 * size)
