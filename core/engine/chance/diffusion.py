"""One step of Itô equations, of weak order 2 for any noise, and of order 4 as the noise fades.

The noise is taken by Platen's explicit scheme (Kloeden and Platen, "Numerical Solution of Stochastic
Differential Equations", 15.1), and the drift by Runge and Kutta's, whose last two stages feel the noise.
A step's length depends only on where it starts: to reject a step for its noise would bias the rest.
"""

import math
from functools import reduce
from itertools import combinations
from typing import Any

import sympy

from core.engine.assembly import Stores
from core.engine.chance import layout as at
from core.engine.chance.code import cell_value, on_bits
from core.engine.chance.draws import Draws, mixed
from core.engine.chance.frame import Frame
from core.engine.chance.layout import Fault
from core.engine.chance.pacing import wished_step
from core.engine.chance.process import Process
from core.engine.elementary import _series
from core.engine.emptying import Emptying
from core.engine.graph import Value
from core.model.symbolic import Choose

# Below this a population is 0, before the slow denormal range.
_SMALLEST = 1e-300
# Of a quarter of a step's change in a logarithm, which is rarely above 0.3.
_EXPONENTIAL_TERMS = [1 / math.factorial(k) for k in range(9)]

Sizes = dict[tuple[int, int], Value]  # of the noise, by state and source


class Diffusion(Frame):
    """A population whose every term is in proportion to it is stepped in its logarithm, unless a total ties it."""

    def __init__(self, process: Process) -> None:
        super().__init__(process)
        self.kicks = {(kick.state, kick.source): self.model.convert(kick.size) for kick in process.kicks}
        self._emptying = Emptying(self.model)
        self._per_head: dict[int, Any] = {}
        self.rates = self._drift(self.state, self.time)
        plain = self.formulas_at(self.state, self.time)
        for i in {i for i, _ in self.kicks if not self.system.signed[i] and i not in process.tied}:
            own = [self.model.rates[i], *(size for (state, _), size in self.kicks.items() if state == i)]
            divided = [_per_head(formula, self.model.states[i]) for formula in own]
            if None not in divided and self.rates[i] is plain.value(self.model.rates[i]):
                self._per_head[i] = divided[0]
        self.logarithmic = set(self._per_head)
        self._sized = {
            (i, k): _per_head(size, self.model.states[i]) if i in self.logarithmic else size
            for (i, k), size in self.kicks.items()
        }

    def on_entering(self) -> Stores:
        """The increments over each span depend on nothing but the run, whatever steps are then taken within it."""
        number, length = cell_value(self.graph, at.SPAN_NUMBER), cell_value(self.graph, at.SPAN_LENGTH)
        draws, stores = Draws(mixed(on_bits("bits_xor", self.graph.row(at.KEY), number))), []
        for k in range(self.process.sources):
            increment, wander = draws.normal() * length.call("sqrt"), self.rows.wander + k
            stores += [(self.rows.unspent + k, increment), (wander, self.graph.row(wander) + increment)]
        return self.where(number > 0, [*stores, (at.STREAM, draws.counter)])

    def step(self) -> Stores:
        draws, left = Draws(self.graph.row(at.STREAM)), self.end - self.time
        drift, sizes = self._drift(self.state, self.time), self._sizes(self.state, self.time)
        wish = wished_step(self, drift, sizes)
        count = -(left * wish.reciprocal() * -(1 - 1e-9)).call("floor")
        step = left * count.reciprocal()
        unspent = self.graph.rows(self.rows.unspent, self.process.sources)
        share = (step * (cell_value(self.graph, at.SPAN_END) - self.time).reciprocal()).at_most(1.0)
        spread = (step - step * share).call("sqrt")
        increments = [rest * share + spread * draws.normal() for rest in unspent]  # a Brownian bridge
        change = self._change(drift, sizes, step, increments, draws)
        sound = reduce(Value.__and__, (abs(x) < math.inf for x in (*change, *self._moved(change))))
        time = (count < 1.5).select(self.end, self.time + step)
        spent = [(self.rows.unspent + k, rest - increments[k]) for k, rest in enumerate(unspent)]
        change, owed = self._settled(change)
        stores = self.stepped(self._landed(change), time, wish, sound.select(0.0, Fault.NO_VALUE), draws)
        return [*stores, *self.where(self.going, [*spent, *owed])]

    def _change(
        self, first: list[Value], sizes: Sizes, step: Value, increments: list[Value], draws: Draws
    ) -> list[Value]:
        half, middle, later = step * 0.5, step * 0.5 + self.time, self.time + step
        kick = self._summed({key: size * increments[key[1]] for key, size in sizes.items()})
        second = self._drift(self._moved([rate * half for rate in first]), middle)
        third = self._drift(self._moved([r * half + k for r, k in zip(second, kick, strict=True)]), middle)
        fourth = self._drift(self._moved([r * step + k for r, k in zip(third, kick, strict=True)]), later)
        drifted = [
            ((b + c) * 2.0 + a + d) * (step * (1 / 6)) for a, b, c, d in zip(first, second, third, fourth, strict=True)
        ]
        noise = self._summed(self._noise([rate * step for rate in first], sizes, step, increments, draws))
        return [one + other for one, other in zip(drifted, noise, strict=True)]

    def _noise(self, drifted: list[Value], sizes: Sizes, step: Value, increments: list[Value], draws: Draws) -> Sizes:
        root, sources = step.call("sqrt"), range(len(increments))
        terms = {key: size * increments[key[1]] for key, size in sizes.items()}
        areas = {(k, k): -step for k in sources}
        for one, other in combinations(sources, 2):
            areas[one, other] = (draws.uniform() < 0.5).select(step, -step)
            areas[other, one] = -areas[one, other]
        for pushed in sources:
            push = [sizes[i, pushed] * root if (i, pushed) in sizes else self.zero for i in self._all]
            own = [self._sizes_at(drifted, push, sign, self.time + step) for sign in (1.0, -1.0)]
            others = [self._sizes_at([self.zero] * len(push), push, sign, self.time) for sign in (1.0, -1.0)]
            for (i, k), size in sizes.items():
                above, below = (side[i, k] for side in (own if k == pushed else others))
                if above is not size:
                    twice = (increments[k] * increments[pushed] + areas[pushed, k]) * root.reciprocal()
                    terms[i, k] += ((above + below - size * 2.0) * increments[k] + (above - below) * twice) * 0.25
        return terms

    @property
    def _all(self) -> range:
        return range(self.system.size)

    def _summed(self, terms: Sizes) -> list[Value]:
        return [sum((term for (state, _), term in terms.items() if state == i), self.zero) for i in self._all]

    def _drift(self, state: list[Value], time: Value) -> list[Value]:
        """Of each state, or of its logarithm."""
        formulas = self.formulas_at(state, time)
        rates = list(map(formulas.value, self.model.rates))
        rates = self._emptying.held(formulas.lowering, state, rates, [self.zero] * len(state))
        for i, per_head in self._per_head.items():
            sizes = (formulas.value(size) for (own, _), size in self._sized.items() if own == i)
            rate = formulas.value(per_head) + sum((size * size for size in sizes), self.zero) * -0.5
            rates[i] = self.state[i].is_zero().select(0.0, rate)
        return rates

    def _sizes_at(self, drifted: list[Value], push: list[Value], sign: float, time: Value) -> Sizes:
        change = [one if other is self.zero else other * sign + one for one, other in zip(drifted, push, strict=True)]
        return self._sizes(self._moved(change), time)

    def _sizes(self, state: list[Value], time: Value) -> Sizes:
        """Noise cannot bring back an empty population, nor move anything to or from it."""
        formulas, tied = self.formulas_at(state, time), self.process.tied
        sizes = {key: formulas.value(size) for key, size in self._sized.items()}
        for i, k in (key for key in self._sized if not self.system.signed[key[0]]):
            for j in [j for j in tied if (j, k) in sizes] if i in tied else [i]:
                sizes[j, k] = self.state[i].is_zero().select(0.0, sizes[j, k])
        return sizes

    def _moved(self, change: list[Value]) -> list[Value]:
        moved = []
        for i, (x, by) in enumerate(zip(self.state, change, strict=True)):
            if by is self.zero or self.system.signed[i]:
                moved.append(x + by)
            elif i in self.logarithmic:
                root = _series(_EXPONENTIAL_TERMS, by * 0.25)
                moved.append(x * ((root * root) * (root * root)))
            else:
                moved.append((x + by).at_least(0.0))
        return moved

    def _settled(self, change: list[Value]) -> tuple[list[Value], Stores]:
        """What a step takes beyond 0 is paid back from what flows in next, or stopping at 0 would raise the mean."""
        change, owed = list(change), []
        for i in sorted(
            {i for i, _ in self.kicks if not self.system.signed[i]} - {*self.logarithmic, *self.process.tied}
        ):
            change[i] -= self.graph.row(self.rows.owed + i)
            debt = (-(self.state[i] + change[i])).at_least(0.0)
            owed.append((self.rows.owed + i, (self.state[i].is_zero() & (self.rates[i] <= 0)).select(0.0, debt)))
        return change, owed

    def _landed(self, change: list[Value]) -> list[Value]:
        """Where a total's part would go below 0, its whole step is cut short, which keeps the total."""
        parts = [i for i in self.process.tied if not self.system.signed[i]]
        reaches = {i: (self.state[i] * (-change[i]).at_least(_SMALLEST).reciprocal()) for i in parts}
        reaches = {i: (change[i] < 0).select(reach, math.inf) for i, reach in reaches.items()}
        reach = reduce(Value.at_most, reaches.values(), self.graph.constant(1))
        moved = self._moved([by * reach if i in self.process.tied else by for i, by in enumerate(change)])
        moved = [(reaches[i] <= reach).select(0.0, x) if i in reaches else x for i, x in enumerate(moved)]
        return [(abs(x) < _SMALLEST).select(0.0, x) for x in moved]


def _per_head(formula: Any, state: Any) -> Any:
    """The formula over the state, if that is a factor of every term; otherwise None."""
    if formula in (state, 0):
        return formula / state
    parts = formula.args
    if formula.is_Pow and parts[1].is_Rational and parts[1] >= 1 and (base := _per_head(parts[0], state)) is not None:
        return base * parts[0] ** (parts[1] - 1)
    if formula.is_Mul:
        for k, part in enumerate(parts):
            if (divided := _per_head(part, state)) is not None:
                return sympy.Mul(*parts[:k], divided, *parts[k + 1 :])
    if formula.is_Add or isinstance(formula, Choose):
        terms = [_per_head(part, state) for part in (parts if formula.is_Add else parts[1:])]
        if None not in terms:
            return sympy.Add(*terms) if formula.is_Add else Choose(parts[0], *terms)
    return None
