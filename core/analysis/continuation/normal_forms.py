"""The coefficients that say what a bifurcation does (Kuznetsov, Elements of Applied Bifurcation
Theory, section 5.4). Higher derivatives are differences of the exact Jacobian, extrapolated."""

import numpy as np

from core.analysis.continuation import delayed
from core.analysis.continuation.family import Face

_DIFFERENCE = 4e-4
# The coefficient is taken with differences of these sizes, to show its error.
_SHARES = np.array([1.0, 2.3, 0.6])
_STENCIL = np.array([-2.0, -1, 0, 1, 2])
_FIRST, _SECOND = np.array([1, -8, 0, 8, -1]) / 12, np.array([-1, 16, -30, 16, -1]) / 12


def _jacobian_changes(
    face: Face, point: np.ndarray, direction: np.ndarray, share: float | np.ndarray = 1.0
) -> tuple[np.ndarray, np.ndarray]:
    """The first and second derivatives of the Jacobian along a real direction. Both may have leading axes."""
    sizes = np.where(face.populations, np.abs(point), face.scales(point) / 4)[: face.size]
    step = (share * _DIFFERENCE / (np.abs(direction / sizes).max(axis=-1) + 1e-30))[..., None, None]
    points = np.broadcast_to(point, (*step.shape[:-2], len(_STENCIL), len(point))).copy()
    points[..., : face.size] += step * _STENCIL[:, None] * direction[..., None, :]
    blocks = face.block(points.reshape(-1, len(point))).reshape(*points.shape[:-1], face.size, face.size)
    blocks = np.moveaxis(blocks - blocks[..., 2:3, :, :], -3, -1)
    return blocks @ _FIRST / step, blocks @ _SECOND / step**2


def critical_vectors(matrix: np.ndarray, eigenvalue: complex) -> tuple[np.ndarray, np.ndarray]:
    """Right and left eigenvectors for the eigenvalue nearest the given one; the right has length 1."""
    (values, right), (others, left) = np.linalg.eig(matrix), np.linalg.eig(matrix.T)
    return right[:, np.abs(values - eigenvalue).argmin()], left[:, np.abs(others - eigenvalue).argmin()]


def first_lyapunov(face: Face, point: np.ndarray, frequency: float, share: float = 1.0) -> float:
    """Negative if the cycle that is born is stable. The eigenvector has length 1."""
    if face.family.system.delays:
        return delayed.first_lyapunov(face, point, frequency, share)[0]
    return float(_lyapunov_coefficients(face, point, frequency, np.array([share]))[0][0])


def _lyapunov_coefficients(
    face: Face, point: np.ndarray, frequency: float, shares: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """With differences of each size; and the eigenvector."""
    matrix = face.block(point)
    q, p = critical_vectors(matrix, 1j * frequency)
    once, twice = _jacobian_changes(face, point, np.array([q.real, q.imag]), shares[:, None])
    along = once[:, 0] + 1j * once[:, 1]
    try:
        mean = np.linalg.solve(matrix, along @ q.conj()[:, None])
        harmonic = np.linalg.solve(2j * frequency * np.eye(face.size) - matrix, along @ q[:, None])
    except np.linalg.LinAlgError:
        return np.nan * shares, q
    cubic = twice.sum(axis=1) @ q[:, None] - 2 * along @ mean + along.conj() @ harmonic
    return (cubic[..., 0] @ p / (p @ q)).real / (2 * frequency), q


def criticality(face: Face, point: np.ndarray, frequency: float) -> tuple[float, str]:
    if face.family.system.delays:
        found = [delayed.first_lyapunov(face, point, frequency, share) for share in _SHARES.tolist()]
        values, q = np.array([value for value, _ in found]), found[0][1]
    else:
        values, q = _lyapunov_coefficients(face, point, frequency, _SHARES)
    value, *rougher = values.tolist()
    natural = np.abs(q / face.scales(point)[: face.size]).max() ** 2
    if not abs(value) > 10 * max(abs(value - other) for other in rougher) + 1e-7 * natural:
        return value, "degenerate"
    return value, "supercritical" if value < 0 else "subcritical"


def is_transcritical(face: Face, point: np.ndarray) -> bool:
    """At a branch point: false for a pitchfork, whose quadratic term vanishes."""
    v, w = (vector.real for vector in critical_vectors(face.block(point), 0))
    slope, bend = _jacobian_changes(face, point, v)
    reach = 1 / np.abs(v / face.scales(point)[: face.size]).max()
    return bool(abs(w @ slope @ v) > 1e-5 * (np.abs(w) @ np.abs(slope) @ np.abs(v) + reach * abs(w @ bend @ v)))
