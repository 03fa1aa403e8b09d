"""Which way does the flow go in a plane of two states, and where is each of them still?"""

from dataclasses import dataclass

import contourpy
import numpy as np

from core.model.functions import evaluate
from core.model.model import Model
from core.model.syntax import Node, Power, Product, Sum, ungrouped

Range = tuple[float, float]

_NULLCLINE_GRID = 161
_BISECTIONS = 4
_ARROWS = (21, 15)


@dataclass(frozen=True)
class Plane:
    """Two states over their ranges, the others held as in `through`.

    With `log`, ranges and results are in base-10 logarithms.
    """

    model: Model
    states: tuple[int, int]
    ranges: tuple[Range, Range]
    through: np.ndarray
    log: bool = False

    def _at(self, node: Node, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        state: list = list(self.through)
        for index, position in zip(self.states, (x, y), strict=True):
            state[index] = 10**position if self.log else position
        value = evaluate(node, self.model.system.scope(self.model.parameter_values, state))
        return np.broadcast_to(value, np.broadcast(x, y).shape)

    def _span(self, axis: int) -> Range:
        low, high = self.ranges[axis]
        return (
            (low, high)
            if self.log or self.model.system.signed[self.states[axis]]
            else (max(low, 0.0), max(high, 1e-300))
        )

    def direction_field(self) -> tuple[np.ndarray, ...]:
        """x, y and the two rates, on a coarse grid."""
        x, y = np.meshgrid(*(np.linspace(*self._span(k), 2 * _ARROWS[k] + 1)[1::2] for k in (0, 1)))
        with np.errstate(all="ignore"):
            rates = [
                self._at(self.model.system.rates[i], x, y) / (10**p if self.log else 1)
                for i, p in zip(self.states, (x, y), strict=True)
            ]
        return x.ravel(), y.ravel(), rates[0].ravel(), rates[1].ravel()

    def nullcline(self, axis: int) -> np.ndarray:
        """Points (x, y) where that state's rate is zero, with rows of NaN between the pieces."""
        x, y = (np.linspace(*self._span(k), _NULLCLINE_GRID) for k in (0, 1))
        pieces = []
        with np.errstate(all="ignore"):
            for factor in _factors(self.model.system.rates[self.states[axis]]):
                pieces += self._zero_set(factor, x, y)
        return np.vstack([np.empty((0, 2)), *(np.vstack([piece, [np.nan, np.nan]]) for piece in pieces)])

    def _zero_set(self, factor: Node, x: np.ndarray, y: np.ndarray) -> list[np.ndarray]:
        # A rate that is zero along an edge has no sign there: note the edge, and look just inside.
        x, y, pieces = x.copy(), y.copy(), []
        cell = np.array([x[1] - x[0], y[1] - y[0]])
        if not self._at(factor, x[:, None], y[None, ::40]).any():
            return []
        if not self._at(factor, x[:1], y).any():
            pieces.append(np.array([[x[0], y[0]], [x[0], y[-1]]]))
            x[0] += 1e-6 * cell[0]
        if not self._at(factor, x, y[:1]).any():
            pieces.append(np.array([[x[0], y[0]], [x[-1], y[0]]]))
            y[0] += 1e-6 * cell[1]
        grid = np.ma.masked_invalid(self._at(factor, x[None, :], y[:, None]))
        lines = contourpy.contour_generator(x, y, grid, line_type="Separate").lines(0.0)
        return pieces + [self._refined(factor, np.array(line), (x, y), cell) for line in lines]

    def _refined(
        self, factor: Node, points: np.ndarray, grid: tuple[np.ndarray, np.ndarray], cell: np.ndarray
    ) -> np.ndarray:
        """Bisects the edge of the grid that each point is on. Where the sign changes across a pole, NaN."""
        low, high = np.empty_like(points), np.empty_like(points)
        for k, ticks in enumerate(grid):
            slack, last = 1e-9 * cell[k], len(ticks) - 1  # a point on a grid line has it for both ends
            low[:, k] = ticks[(np.searchsorted(ticks, points[:, k] + slack) - 1).clip(0, last)]
            high[:, k] = ticks[np.searchsorted(ticks, points[:, k] - slack).clip(0, last)]
        at_low, at_high = (self._at(factor, *ends.T)[:, None] for ends in (low, high))
        gap = np.abs(at_high - at_low)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            value = self._at(factor, *middle.T)[:, None]
            beyond = np.sign(value) == np.sign(at_low)
            low, at_low = np.where(beyond, middle, low), np.where(beyond, value, at_low)
            high, at_high = np.where(beyond, high, middle), np.where(beyond, at_high, value)
        share = np.nan_to_num(at_low / (at_low - at_high)).clip(0, 1)
        return np.where(np.abs(at_high - at_low) <= gap, low + share * (high - low), np.nan)


def _factors(node: Node) -> list[Node]:
    """Traced one by one, nullclines that cross stay whole, and a square is not missed."""
    node = ungrouped(node)
    if isinstance(node, Product):
        return [f for sign, part in zip(node.signs, node.parts, strict=True) if sign == "*" for f in _factors(part)]
    if (isinstance(node, Sum) and len(node.parts) == 1) or (
        isinstance(node, Power) and getattr(node.parts[1], "text", "").isdigit()
    ):
        return _factors(node.parts[0])
    return [node]
