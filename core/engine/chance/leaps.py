"""Individuals where counts are large: many events in one leap, and those that touch a small count one at a time.

The split is that of Cao, Gillespie and Petzold, "Efficient step size selection for the tau-leaping simulation
method". Rates are taken to change linearly over a leap, and a correction then lets them feel its noise.
"""

import math
from functools import reduce

from core.engine.assembly import Stores
from core.engine.chance import layout as at
from core.engine.chance.draws import Draws
from core.engine.chance.jumps import Jumps
from core.engine.chance.layout import Fault
from core.engine.graph import Value
from core.model.syntax import names_in

LARGE_COUNT = 1000
# A leap replaces at most this share of any state.
_TURNOVER = 0.02


class Leaps(Jumps):
    def step(self) -> Stores:
        draws, left = Draws(self.graph.row(at.STREAM)), self.end - self.time
        now, large = self.rates_at(self.state, self.time), self._large()
        leaping = [mask.select(rate, 0.0) for mask, rate in zip(large, now, strict=True)]
        leap = (self._turnover(leaping).reciprocal() * self.fineness * _TURNOVER).at_most(left)
        ahead = self.rates_at(self._after([rate * leap for rate in leaping]), self.time + leap)

        first, last = (sum(self._single(large, rates), self.zero) for rates in (now, ahead))
        hazard = (first + last) * leap * 0.5
        happens = self.pace < hazard
        root = (first * first + (last - first) * self.pace * 2.0 * leap.reciprocal()).at_least(0.0).call("sqrt")
        step = happens.select((self.pace * 2.0 * (first + root).reciprocal()).at_most(leap), leap)
        time = (step < left).select(self.time + step, self.end)

        then = [(late - early) * (step * leap.reciprocal()) + early for early, late in zip(now, ahead, strict=True)]
        single = self._single(large, then)
        pick = happens.select(draws.uniform() * sum(single, self.zero), math.inf)
        state = self.after_one(self._after(self._counts(large, now, then, step, draws)), single, pick)
        state = [x if signed else x.at_least(0.0) for x, signed in zip(state, self.system.signed, strict=True)]
        pace = happens.select(draws.exponential(), self.pace - hazard)
        sound = sum((*now, *ahead), self.zero) < math.inf
        return self.stepped(state, time, pace, sound.select(0.0, Fault.NO_VALUE), draws)

    def _counts(
        self, large: list[Value], now: list[Value], then: list[Value], step: Value, draws: Draws
    ) -> list[Value]:
        half = step * 0.5
        drawn = [m.select(draws.poisson((a + b) * half), 0.0) for m, a, b in zip(large, now, then, strict=True)]
        felt = self.rates_at(self._after(drawn), self.time + step)
        return [
            mask.select(((rate - foreseen) * half + draws.uniform()).call("floor") + count, 0.0).at_least(0.0)
            for mask, count, rate, foreseen in zip(large, drawn, felt, then, strict=True)
        ]

    def _matters(self) -> list[int]:
        """The states that a rate reads, or that can run out."""
        read = {name for node in self.process.formulas for name in names_in(node)}
        drained = {i for reaction in self.process.reactions for i, by in enumerate(reaction.change) if by < 0}
        return [i for i, name in enumerate(self.system.states) if name in read or i in drained]

    def _large(self) -> list[Value]:
        matters, always = self._matters(), self.zero.is_zero()
        return [
            reduce(Value.__and__, (abs(self.state[i]) > LARGE_COUNT for i in matters if reaction.change[i]), always)
            for reaction in self.process.reactions
        ]

    def _turnover(self, rates: list[Value]) -> Value:
        fastest = self.zero
        for i in self._matters():
            gross = self.graph.combine(0.0, (abs(reaction.change[i]) for reaction in self.process.reactions), rates)
            fastest = (gross * abs(self.state[i]).reciprocal()).at_least(fastest)
        return fastest

    def _after(self, counts: list[Value]) -> list[Value]:
        reactions = self.process.reactions
        return [self.graph.combine(x, (r.change[i] for r in reactions), counts) for i, x in enumerate(self.state)]

    @staticmethod
    def _single(large: list[Value], rates: list[Value]) -> list[Value]:
        return [mask.select(0.0, rate) for mask, rate in zip(large, rates, strict=True)]
