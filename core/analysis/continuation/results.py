"""What continuation finds."""

from dataclasses import dataclass

import numpy as np

from core.analysis.continuation.family import Family
from core.analysis.varied import Varied
from core.model.model import Model


@dataclass(frozen=True)
class Branch:
    """`kind` is equilibrium or cycle; or, over two parameters, fold, hopf or transcritical.

    Arrays have a row for each point. A cycle's state is one point of its orbit.
    """

    kind: str
    name: str
    parameters: np.ndarray
    states: np.ndarray
    unstable: np.ndarray  # how many directions grow, apart from those that define the curve
    ends: tuple[str, str]  # why it stops at each end
    low: np.ndarray | None = None
    high: np.ndarray | None = None
    periods: np.ndarray | None = None
    multipliers: np.ndarray | None = None  # within the cycle's face, without the trivial 1


@dataclass(frozen=True)
class Point:
    """A bifurcation. `critical` is the eigenvalue or multiplier that makes it one, as computed
    there: its distance from the imaginary axis or the unit circle is the evidence."""

    kind: str
    parameters: tuple[float, ...]
    state: np.ndarray
    branch: str
    critical: complex
    attracting: bool  # in every other direction, so that runs show the change
    rising: bool = False  # the critical direction turns unstable as the parameter rises
    invaders: tuple[str, ...] = ()
    first_lyapunov: float = np.nan
    criticality: str = ""
    period: float = np.nan
    high: np.ndarray | None = None


@dataclass(frozen=True)
class Diagram:
    model: Model
    varied: tuple[Varied, ...]
    branches: tuple[Branch, ...]
    points: tuple[Point, ...]
    note: str = ""


def distinct(points: list[Point], family: Family) -> tuple[Point, ...]:
    """In order, and each once, though it may have been met on two branches."""

    def same(one: Point, other: Point) -> bool:
        near = np.abs(np.subtract(one.parameters, other.parameters)) <= 1e-6 * family.parameter_scales(
            np.array(one.parameters)
        )
        if one.kind != other.kind or one.invaders != other.invaders or not near.all():
            return False
        if np.isfinite(one.period):
            return abs(one.period / other.period - 1) < 1e-4
        return bool(np.all(np.abs(one.state - other.state) <= 1e-4 * (np.abs(one.state) + family.typical)))

    kept: list[Point] = []
    for point in sorted(points, key=lambda point: abs(point.critical.real) if np.isnan(point.period) else 0):
        if not any(same(point, other) for other in kept):
            kept.append(point)
    return tuple(sorted(kept, key=lambda point: point.parameters))
