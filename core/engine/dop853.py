"""The general explicit stepper: stages, rates and step control in one SIMD loop.

The method is DOP853, of order 8 with dense output of order 7 (Hairer, Nørsett and Wanner, Solving
Ordinary Differential Equations I, section II.10), with scipy's table of its coefficients.
"""

import json
from types import SimpleNamespace

import numpy as np
from numpy.polynomial import Polynomial

from core.engine import cache
from core.engine import layout as rows
from core.engine.graph import Value
from core.engine.stepper import TINY, Attempt, Stepper, Vector

# With the usual 0.9, spiky orbits have more steps rejected; this takes the fewest tries.
_SAFETY = 0.76
_MOST_SHRINKING, _MOST_GROWTH = 0.2, 6.0
_DENSE_STAGES = (0, *range(5, 13))


def _table() -> SimpleNamespace:
    """Kept in the cache, since importing scipy's solvers takes longer than compiling a model."""
    if (stored := cache.load("DOP853")) is None:
        from scipy.integrate import DOP853

        names = ("A", "B", "C", "D", "E3", "E5", "A_EXTRA", "C_EXTRA")
        cache.save("DOP853", stored := json.dumps({name: getattr(DOP853, name).tolist() for name in names}).encode())
    return SimpleNamespace(**{name: np.array(values) for name, values in json.loads(stored).items()})


DOP853 = _table()


class Dop853(Stepper):
    """Each of its stages is a rate times the step."""

    def _moved(self, state: Vector, weights: np.ndarray, stages: list[Vector]) -> Vector:
        return [self.graph.combine(x, weights, [stage[i] for stage in stages]) for i, x in enumerate(state)]

    def attempt(self) -> Attempt:
        layout, step = self.layout, self.graph.row(rows.STEP).at_most(self.remaining)
        stages = [[rate * step for rate in self.rate]]
        for weights, fraction in zip(DOP853.A[1:], DOP853.C[1:], strict=True):
            trial = self._moved(self.state, weights, stages)
            stages.append([rate * step for rate in self.field.stage(step * fraction + self.time, trial, len(stages))])
        new, time = self._moved(self.state, DOP853.B, stages), self.time_after(step)
        new_rate = self.field.stage(time, new, len(stages))
        stages.append([rate * step for rate in new_rate])
        records = [
            list(enumerate(stages[k][: self.recorded], layout.stages + k * self.recorded)) for k in _DENSE_STAGES
        ]
        records.append(list(enumerate(trial[: layout.size], layout.last_stage)))
        return Attempt(step, time, new, new_rate, *self._control(step, new, stages), records)

    def _control(self, step: Value, new: Vector, stages: list[Vector]) -> tuple[Value, Value]:
        """Whether the step is good, and the size of the next."""
        graph, size = self.graph, self.layout.size
        scales = self.error_scales([abs(a).at_least(abs(b)) for a, b in zip(self.state, new, strict=True)])
        field = self.field
        for i, loss in field.emptying.lasting_losses(field.lowering(self.time, self.state), field.exponents).items():
            scales[i] = loss * step + scales[i]
        zeros, squares = [graph.constant(0)] * len(new), []
        for estimator in (DOP853.E5, DOP853.E3):
            errors = [e * s.reciprocal() for e, s in zip(self._moved(zeros, estimator, stages), scales, strict=True)]
            squares.append(graph.combine(0.0, errors, errors))
        tolerance = graph.row(rows.TOLERANCE, True)
        found = squares[0] * squares[0] + TINY
        allowed = (squares[1] * 0.01 + squares[0]) * (tolerance * tolerance * size) + TINY * 1e14
        usable = self.usable(found + allowed, new, stages[-1])
        factor = (allowed.rough_root_over(found) * _SAFETY).at_least(_MOST_SHRINKING).at_most(_MOST_GROWTH)
        next_step = (step * usable.select(factor, _MOST_SHRINKING)).at_most(graph.row(rows.LARGEST_STEP))
        return usable & (found <= allowed), next_step

    def polynomials(self) -> list[Vector]:
        graph, layout, size = self.graph, self.layout, self.recorded
        step, before = graph.row(rows.LAST_STEP), graph.rows(layout.before, size)
        stages = [graph.rows(layout.stages + k * size, size) for k in range(rows.STAGES)]
        for weights, fraction in zip(DOP853.A_EXTRA, DOP853.C_EXTRA, strict=True):
            time = step * (fraction - 1) + self.time
            stages.append(
                [rate * step for rate in self.field.stage(time, self._moved(before, weights, stages), len(stages))]
            )
        polynomials = []
        for i in range(size):
            slopes = [stage[i] for stage in stages]
            change = self.state[i] - before[i]
            terms = [change, slopes[0] - change, change * 2.0 - (slopes[0] + slopes[12])]
            terms += [graph.combine(0.0, weights, slopes) for weights in DOP853.D]
            polynomials.append([before[i], *(graph.combine(0.0, weights, terms) for weights in _dense_basis().T[1:])])
        return polynomials


def _dense_basis() -> np.ndarray:
    """The interpolant's terms, s, s(1-s), s²(1-s), s²(1-s)² and so on, by powers of s."""
    basis = np.zeros((rows.DOP853_TERMS - 1, rows.DOP853_TERMS))
    for k in range(rows.DOP853_TERMS - 1):
        term = Polynomial([0, 1]) ** (k // 2 + 1) * Polynomial([1, -1]) ** ((k + 1) // 2)
        basis[k, : k + 2] = term.coef
    return basis
