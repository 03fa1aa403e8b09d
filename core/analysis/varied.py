"""A range of values for one name, or for several that move together."""

import math
from dataclasses import dataclass

import numpy as np

from core.errors import InputError
from core.model.model import Model


@dataclass(frozen=True)
class Varied:
    names: tuple[str, ...]
    low: float
    high: float
    count: int
    log: bool = False

    @property
    def values(self) -> np.ndarray:
        return (np.geomspace if self.log else np.linspace)(self.low, self.high, self.count)

    def check(self, model: Model, kind: str = "") -> None:
        """`kind` may insist on "parameter" or "state"."""
        for name in self.names:
            model.check_value(name, self.low)
            model.check_value(name, self.high)
            if kind and (name in model.states) != (kind == "state"):
                raise InputError(f"This analysis varies a {kind}, and {name} is not one.", name)
        if not (self.low < self.high or (self.low == self.high and self.count == 1)) or math.isinf(
            self.high - self.low
        ):
            raise InputError(f"The range of {self.names[0]} must rise, not go from {self.low:g} to {self.high:g}.")
        if self.log and self.low <= 0:
            raise InputError(f"A logarithmic range of {self.names[0]} must start above 0.")


def require_different(first: Varied, second: Varied) -> None:
    if shared := set(first.names) & set(second.names):
        raise InputError(f"{shared.pop()} is on both axes: choose two different names.")


def inputs_for(model: Model, *axes: tuple[Varied, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The parameters and the start of each run, given each run's value on each axis."""
    names = list(model.quantities)
    table = np.tile(list(model.values.values()), (len(axes[0][1]), 1))
    for varied, values in axes:
        table[:, [names.index(name) for name in varied.names]] = values[:, None]
    return table[:, : len(model.parameters)], table[:, len(model.parameters) :]


def coarseness(count: int) -> np.ndarray:
    """For each index, the spacing of the coarsest power-of-two grid that it is on."""
    index = np.arange(count)
    return np.where(index > 0, index & -index, 1 << 30)
