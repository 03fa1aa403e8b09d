"""Stability along curves of equilibria, for models with delays."""

import numpy as np

from core.analysis.continuation.family import Face
from core.analysis.delays import hopf
from core.analysis.delays.characteristic import Characteristic
from core.analysis.delays.roots import leading_roots, polished
from core.control import Control

# Roots watched besides those that grow anywhere along the curve: the next to cross are among them.
_SPARE_ROOTS, _FIRST_COUNT = 4, 12
_PROBES = 24
# A root that is followed from a neighbouring point may move by this share of its size.
_FOLLOWED = 0.5


def whole_equation(face: Face, points: np.ndarray) -> Characteristic:
    """For points along one axis. Where there is no derivative it has no terms, and `is_finite` fails."""
    return Characteristic.at(face.family.system, face.state(points), face.parameters(points))


def own_equation(face: Face, points: np.ndarray) -> Characteristic:
    """Within the face and its conserved totals."""
    equation = whole_equation(face, points).among(face.present)
    return equation.shifted(face.block(points) - equation.at_rest) if len(face.family.totals) else equation


def roots_of(equations: Characteristic, count: int, speed: float, control: Control | None = None) -> np.ndarray:
    """NaN where there is no derivative. One that is lacking lies well to the left."""
    roots, finite = np.full((len(equations.lags), count), np.nan, complex), equations.is_finite
    if finite.any() and count:
        found = leading_roots(equations[finite], count, control=control)
        known = np.isfinite(found)
        leftmost = np.where(known, found.real, 0.0).min(axis=1, keepdims=True)
        roots[finite] = np.where(known, found, np.minimum(2 * leftmost, -speed))
    return roots


def roots_to_watch(face: Face, points: np.ndarray, control: Control | None = None) -> int:
    if not face.size:
        return 0
    equations, count = own_equation(face, points[np.linspace(0, len(points) - 1, _PROBES).astype(int)]), _FIRST_COUNT
    while (growing := np.sum(roots_of(equations, count, 1.0, control).real > 0, axis=1).max()) == count:
        count *= 2
    return int(growing) + _SPARE_ROOTS


def first_lyapunov(face: Face, point: np.ndarray, frequency: float, share: float = 1.0) -> tuple[float, np.ndarray]:
    state, system = face.state(point), face.family.system
    sizes = np.where(system.populations & (state != 0), state, np.abs(state) + face.family.typical)
    equation = own_equation(face, point[None])[0]
    return hopf.first_lyapunov(system, state, face.parameters(point), equation, face.present, frequency, share * sizes)


class FollowedRoot:
    """One root along a curve of Hopf points, each time from the nearest place where it is known.

    Other roots cross the axis too, so being nearest to it would not tell which is meant.
    """

    def __init__(self, face: Face, point: np.ndarray, root: complex) -> None:
        self._face, self._points, self._roots = face, point[None], np.array([root])

    def at(self, points: np.ndarray) -> np.ndarray:
        """For bundles of close points, along the last axis but one."""
        bundles = points.reshape(-1, *points.shape[-2:])
        gaps = np.abs((self._points - bundles[:, :1]) / self._face.scales(bundles[:, :1])).max(axis=2)
        guesses = np.repeat(self._roots[gaps.argmin(axis=1)], bundles.shape[1])
        equations = own_equation(self._face, bundles.reshape(-1, points.shape[-1]))
        found = np.full(len(guesses), np.nan, complex)
        found[equations.is_finite] = polished(
            equations[equations.is_finite], guesses[equations.is_finite, None], _FOLLOWED
        )[:, 0]
        roots = np.where(np.isfinite(found), found, np.nan).reshape(len(bundles), -1)
        on_curve = (np.abs(roots[:, 0].real) < 1e-6 * np.abs(roots[:, 0])) & (gaps.min(axis=1) > 1e-3)
        self._points, self._roots = (
            np.vstack([self._points, bundles[on_curve, 0]]),
            np.append(self._roots, roots[on_curve, 0]),
        )
        return roots.reshape(points.shape[:-1])
