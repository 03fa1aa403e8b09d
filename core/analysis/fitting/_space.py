"""Coordinates in which the free values have no units: logarithms, or for what may be negative, asinh."""

from dataclasses import dataclass

import numpy as np

from core import limits
from core.errors import InputError
from core.model.model import Model, Quantity
from core.model.settings.fitting import NO_LIMIT, FitSettings

MOST_FREE = 30
# No coordinate goes beyond this, where the logarithm stands for 1e±52.
EDGE = 120.0
# A signed value moves in proportion to itself, down to this share of its usual size.
_LINEAR_SHARE = 0.3


@dataclass(frozen=True)
class Space:
    """`values` is a row of all the model's parameters and then its starts; the free ones are at `places`."""

    names: tuple[str, ...]
    values: np.ndarray
    places: np.ndarray
    signed: np.ndarray
    scales: np.ndarray
    limits: np.ndarray  # the least and the greatest of each

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def box(self) -> np.ndarray:
        return self.coordinates(self.limits)

    @property
    def guess(self) -> np.ndarray:
        """A population or a rate that is given as 0 has no logarithm, so it begins at 1."""
        given = self.values[self.places]
        return self.inside(self.coordinates(np.where(self.signed | (given > 0), given, 1.0)))

    def coordinates(self, free: np.ndarray) -> np.ndarray:
        return np.clip(np.where(self.signed, np.arcsinh(free / self.scales), np.log(np.maximum(free, 0))), -EDGE, EDGE)

    def inside(self, points: np.ndarray) -> np.ndarray:
        return np.clip(points, *self.box)

    def free(self, points: np.ndarray) -> np.ndarray:
        return np.where(self.signed, self.scales * np.sinh(points), np.where(points > -EDGE, np.exp(points), 0.0))

    def stretch(self, points: np.ndarray) -> np.ndarray:
        """The derivative of each value by its coordinate."""
        return np.where(self.signed, self.scales * np.cosh(points), np.exp(points))

    def all_values(self, points: np.ndarray) -> np.ndarray:
        rows = np.tile(self.values, (len(points), 1))
        rows[:, self.places] = self.free(points)
        return rows

    def named(self, point: np.ndarray) -> dict[str, float]:
        """At a limit, a value is that limit to the last digit."""
        low, high = self.box
        free = np.where(point <= low, self.limits[0], np.where(point >= high, self.limits[1], np.nan))
        return dict(zip(self.names, np.where(np.isfinite(free), free, self.free(point)).tolist(), strict=True))


def space_of(model: Model, settings: FitSettings, sizes: dict[str, float]) -> Space:
    """`sizes` has the usual size of the states that are observed."""
    names = settings.free
    if not names:
        raise InputError("Nothing is free: choose the parameters and starts that the fit may change.")
    limits.require_at_most(len(names), MOST_FREE, "free values")
    quantities = [model.quantity(name) for name in names]
    ranges = np.array([_limits(model, name, settings) for name in names]).T
    usual = [
        sizes.get(name) or abs(q.value) or max(map(abs, q.bounds)) for name, q in zip(names, quantities, strict=True)
    ]
    places = np.array([list(model.quantities).index(name) for name in names])
    values = np.array(list(model.values.values()), float)
    return Space(names, values, places, ranges[0] < 0, _LINEAR_SHARE * np.array(usual), ranges)


def _limits(model: Model, name: str, settings: FitSettings) -> tuple[float, float]:
    low, high = settings.limits.get(name, (-NO_LIMIT, NO_LIMIT))
    if low > -NO_LIMIT:
        model.check_value(name, low)
    else:
        low = -np.inf if _may_be_negative(model.quantity(name), name in model.states) else 0.0
    if not low < high:
        raise InputError(f"The limits of {name} must rise, not go from {low:g} to {high:g}.", name)
    return low, high if high < NO_LIMIT else np.inf


def _may_be_negative(quantity: Quantity, is_state: bool) -> bool:
    return quantity.signed or (not is_state and min(quantity.value, quantity.bounds[0]) < 0)
