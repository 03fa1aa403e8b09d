"""The eigenvalues at an equilibrium, with their uncertainty, and the words for them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core import limits
from core.analysis.delays.characteristic import Characteristic
from core.analysis.delays.roots import rightmost_roots
from core.analysis.equilibria.nonsmooth import Finding, RestPoint
from core.analysis.structure.limits import plain_jacobian
from core.analysis.structure.switching import switching_of
from core.analysis.structure.totals import find_totals, within_totals
from core.control import Control
from core.engine.field import compiled_rates
from core.model.system import System

# A thousand rounding errors. Whatever a change of this size in the inputs can flip is marginal.
_JITTER = 2e-13
_TRIALS = 4
# A double root at 0 is found only to this many times a simple one's error.
_SPLIT_ZERO = 1e5
_NOISE = _JITTER * np.random.default_rng(0).normal(size=(_TRIALS + 1, 1, limits.STATES + limits.PARAMETERS))
_NOISE[0] = 0


@dataclass(frozen=True)
class Linearisation:
    """Eigenvalues fall by real part, and are missing where there is no Jacobian: then there is a `finding`.

    `held` of them are the exact zeros of conserved totals and counters, which decide nothing.
    """

    jacobian: np.ndarray
    eigenvalues: np.ndarray
    uncertainty: np.ndarray
    held: int = 0
    finding: Finding | None = None
    delayed: bool = False  # the eigenvalues are the rightmost of endlessly many roots
    counted: bool = True  # and no other lies to the right of the last

    @cached_property
    def deciding(self) -> np.ndarray:
        """The eigenvalues within the totals."""
        if not self.held:
            return self.eigenvalues
        return np.delete(self.eigenvalues, np.flatnonzero(self.eigenvalues == 0)[: self.held])

    @property
    def _hyperbolic(self) -> bool:
        return 0 < self.growing + self.shrinking == len(self.deciding) and (self.counted or self.growing > 0)

    @cached_property
    def growing(self) -> int:
        return int(np.count_nonzero(self.eigenvalues.real > self.uncertainty))

    @cached_property
    def shrinking(self) -> int:
        return int(np.count_nonzero(self.eigenvalues.real < -self.uncertainty))

    @property
    def stability(self) -> str:
        if self.finding:
            return {True: "stable", False: "unstable", None: "marginal"}[self.finding.stable]
        return "unstable" if self.growing else "stable" if self._hyperbolic else "marginal"

    @cached_property
    def kind(self) -> str:
        if self.finding:
            return self.finding.roughness.name.lower()
        # Far enough to the left, a delay's roots are always complex.
        telling = slice(self.growing + self.held + 1 if self.delayed else None)
        spirals = bool(np.any((np.abs(self.eigenvalues.imag) > self.uncertainty)[telling]))
        if self.growing and self.shrinking:
            return "saddle-focus" if spirals else "saddle"
        if not self._hyperbolic:
            return "marginal"
        return "focus" if spirals else "node"

    @property
    def polynomial(self) -> np.ndarray:
        """The characteristic polynomial's coefficients, from the leading 1 down."""
        return np.atleast_1d(np.poly(self.eigenvalues[: 0 if self.delayed else None])).real

    @property
    def hurwitz(self) -> np.ndarray:
        """The Routh-Hurwitz determinants, which are all positive exactly when it is stable within its totals."""
        size = 0 if self.delayed else len(self.deciding)
        padded = np.pad(self.polynomial[: size + 1], 2 * size)
        matrix = padded[2 * size + 1 + 2 * np.arange(size)[None, :] - np.arange(size)[:, None]]
        with np.errstate(all="ignore"):
            return np.array([np.linalg.det(matrix[:k, :k]) for k in range(1, size + 1)])

    @property
    def description(self) -> str:
        if self.finding:
            return f"{'undecided' if self.finding.stable is None else self.stability}, {self.finding.roughness.value}"
        if self.kind == "marginal":
            return "unstable, with a neutral direction" if self.growing else "marginal"
        return self.kind if self.kind.startswith("saddle") else f"{self.stability} {self.kind}"

    @property
    def evidence(self) -> str:
        """What decides the stability, where eigenvalues cannot."""
        return self.finding.evidence if self.finding else ""

    @property
    def slopes(self) -> np.ndarray:
        """The Jacobian or, on a threshold along which runs slide, that of the sliding motion."""
        return self.jacobian if self.finding is None or self.finding.motion is None else self.finding.motion


def linearise(
    system: System,
    states: np.ndarray,
    parameters: np.ndarray,
    sizes: np.ndarray | None = None,
    control: Control | None = None,
) -> list[Linearisation]:
    """One for each row of `states`. `sizes` are usual sizes, for the states that are 0."""
    noise = _NOISE[..., : system.size + len(parameters)]
    jacobians = plain_jacobian(
        system, states * (1 + noise[..., : system.size]), parameters * (1 + noise[..., system.size :])
    )
    smooth = np.isfinite(jacobians).all(axis=(0, 2, 3)) & np.isfinite(compiled_rates(system)(states, parameters)).all(
        axis=1
    )
    weights, switching = find_totals(system, parameters).weights, switching_of(system)
    sizes = np.full(system.size, np.abs(states).max(initial=0) or 1.0) if sizes is None else sizes
    if len(states) and smooth.all() and not (len(weights) or len(switching) or system.delays):
        return _from_spectra(jacobians[0], np.linalg.eigvals(jacobians))  # all at once, for a moving slider
    results = []
    for k, state in enumerate(states):
        if smooth[k] and not (len(switching) and np.any(switching.touched(state, parameters, sizes))):
            equation = Characteristic.at(system, state, parameters) if system.delays else None
            results.append(
                _from_roots(equation, weights, state) if equation else _from_trials(jacobians[:, k], weights, state)
            )
            continue
        if system.delays:
            results.append(Linearisation(jacobians[0, k], np.zeros(0, complex), np.zeros(0), delayed=True))
            continue
        jacobian, finding = RestPoint(system, parameters, state, sizes, control or Control()).examine()
        if finding:
            results.append(Linearisation(jacobian, np.zeros(0, complex), np.zeros(0), finding=finding))
        else:
            trials = jacobian * (1 + noise[..., : system.size]) + np.abs(jacobian.diagonal()).max() * noise[
                ..., :1
            ] * np.eye(system.size)
            results.append(_from_trials(trials, weights, state))
    return results


def _from_trials(jacobians: np.ndarray, weights: np.ndarray, state: np.ndarray) -> Linearisation:
    """The first Jacobian is the true one, and the others are jittered."""
    within = np.array([within_totals(trial, weights, state) for trial in jacobians]) if len(weights) else jacobians
    (linear,) = _from_spectra(jacobians[:1], np.linalg.eigvals(within)[:, None])
    return with_zeros(linear, len(state) - len(linear.eigenvalues))


def _from_spectra(jacobians: np.ndarray, trials: np.ndarray) -> list[Linearisation]:
    """`trials` has eigenvalues as (trials, Jacobians, size)."""
    spectra, others = trials[0].astype(complex), trials[1:]
    moved = np.abs(spectra[:, :, None] - others[:, :, None, :]).min(axis=3, initial=np.inf).max(axis=0)
    uncertainty = moved + 20 * np.finfo(float).eps * np.abs(spectra).max(axis=1, initial=0, keepdims=True)
    spectra.imag[np.abs(spectra.imag) <= uncertainty] = 0  # a double eigenvalue, split by rounding
    order = np.arange(len(spectra))[:, None], np.lexsort((-spectra.imag, -spectra.real))
    return list(map(Linearisation, jacobians, spectra[order], uncertainty[order]))


def _from_roots(equation: Characteristic, weights: np.ndarray, state: np.ndarray) -> Linearisation:
    """A total's root at 0 is exact, and decides nothing."""
    roots, held = rightmost_roots(equation), 0
    values, errors = roots.values, roots.errors
    if len(weights):
        zeros = np.flatnonzero(np.abs(values) < _SPLIT_ZERO * errors)
        zeros = zeros[np.argsort(np.abs(values[zeros]))][: len(weights)]
        values, errors, held = np.delete(values, zeros), np.delete(errors, zeros), len(zeros)
    return with_zeros(Linearisation(equation.at_rest, values, errors, delayed=True, counted=roots.complete), held)


def with_zeros(linear: Linearisation, count: int) -> Linearisation:
    """With exact zeros for this many more totals or counters, and in order."""
    spectrum, uncertainty = (np.append(part, np.zeros(count)) for part in (linear.eigenvalues, linear.uncertainty))
    order = np.lexsort((-spectrum.imag, -spectrum.real))
    return replace(linear, eigenvalues=spectrum[order], uncertainty=uncertainty[order], held=linear.held + count)


def start_beside(state: np.ndarray) -> np.ndarray:
    """A start a few per cent away, with a little of each absent population."""
    size = np.abs(state[state != 0]).min() if state.any() else 1.0
    return np.where(state != 0, state * (1.04 + 0.02 * (-1) ** np.arange(len(state))), 0.01 * size)
