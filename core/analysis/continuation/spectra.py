"""What decides the stability of the equilibria along a curve."""

import numpy as np

from core.analysis.continuation import delayed
from core.analysis.continuation.family import Face
from core.analysis.delays.characteristic import Characteristic
from core.analysis.invasion import absent_groups
from core.analysis.structure.rarity import growth_by_mixture, lone_growth, rare_groups
from core.control import Control


class Spectra:
    """The eigenvalues within a face, and the growth rate of each absent group, along a curve."""

    def __init__(self, face: Face, points: np.ndarray, control: Control | None = None) -> None:
        self.face, self._control, family = face, control, face.family
        jacobians = face.full_jacobian(points)
        places = [
            (face.parameters(point), face.state(point)) for point in points[[len(points) // 4, 3 * len(points) // 4]]
        ]
        at_zero = face.piece and family.switching.touched(places[0][1], places[0][0], family.typical)[1].any()
        # With no Jacobian, growth rates when rare are limits.
        self.by_limits = bool(
            face.absent.any() and not face.sliding and (face.singular or at_zero or not np.isfinite(jacobians).all())
        )
        if self.by_limits:
            self.groups = min((rare_groups(family.system, *place, family.typical) for place in places), key=len)
        else:
            self.groups = absent_groups(np.abs(np.nan_to_num(jacobians)).max(axis=0), face.absent)
        # How many of the eigenvalues are the face's own. With delays, they are the rightmost roots.
        self.own = delayed.roots_to_watch(face, points, control) if family.system.delays else face.size

    def at(self, points: np.ndarray) -> np.ndarray:
        """The face's own by falling real part, then one for each group. NaN where there is no derivative."""
        jacobians = self.face.full_jacobian(points)
        if self.face.family.system.delays:
            own = self._roots(delayed.own_equation(self.face, np.atleast_2d(points)), points, self.own)
        else:
            own = -np.sort(-eigenvalues_of(self.face.own_block(jacobians, points)))
        return np.concatenate(
            [own, *(self.growth(points, group, jacobians)[..., None] for group in self.groups)], axis=-1
        )

    def _roots(self, equations: Characteristic, points: np.ndarray, count: int) -> np.ndarray:
        roots = delayed.roots_of(equations, count, self.face.family.speed, self._control)
        return roots.reshape(*points.shape[:-1], count)

    def growth(self, points: np.ndarray, group: np.ndarray, jacobians: np.ndarray) -> np.ndarray:
        """The fastest that the group can grow. An infinite rate is given as the family's usual one."""
        if self.face.family.system.delays and not self.by_limits:
            equations = delayed.whole_equation(self.face, points.reshape(-1, points.shape[-1])).among(group)
            return self._roots(equations, points, 1)[..., 0].real
        if not self.by_limits:
            return eigenvalues_of(jacobians[..., group[:, None], group]).real.max(axis=-1)
        family = self.face.family
        place = family.system, self.face.parameters(points), self.face.state(points), group, family.typical
        mixed = growth_by_mixture(*place, self._control)
        rates = np.fmax(mixed.max(axis=-1), np.fmax.reduce(lone_growth(*place), axis=-1))
        return np.where(np.isinf(rates), np.copysign(family.speed, rates), rates)


def eigenvalues_of(matrices: np.ndarray) -> np.ndarray:
    """All NaN for a matrix that is not finite."""
    if matrices.shape[-1] == 1:
        return matrices[..., 0].astype(complex)
    finite = np.isfinite(matrices).all(axis=(-1, -2))[..., None]
    if finite.all():
        return np.linalg.eigvals(matrices).astype(complex)
    return np.where(finite, np.linalg.eigvals(np.where(finite[..., None], matrices, 0.0)).astype(complex), np.nan)
