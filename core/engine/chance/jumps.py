"""Individuals, one event at a time: Gillespie's direct method, and thinning where the rates depend on time.

Gillespie, "Exact stochastic simulation of coupled chemical reactions"; Lewis and Shedler, "Simulation of
nonhomogeneous Poisson processes by thinning".
"""

import math
from functools import reduce
from itertools import accumulate

from core.engine.assembly import Stores
from core.engine.chance import layout as at
from core.engine.chance.draws import Draws
from core.engine.chance.frame import Frame
from core.engine.chance.layout import Fault
from core.engine.chance.process import Process
from core.engine.graph import Value

# Above the total rate at a cell's ends and middle. A run that meets a higher one says so.
_HEADROOM = 1.1


class Jumps(Frame):
    """The states are counts. `pace` is the hazard that is left before the next event."""

    def __init__(self, process: Process) -> None:
        super().__init__(process)
        self.size = self.graph.row(at.SIZE, fixed=True)
        self._rates = [self.model.convert(reaction.rate) for reaction in process.reactions]

    def in_units(self, state: list[Value]) -> list[Value]:
        return [count * self.size.reciprocal() for count in state]

    def from_units(self, changed: dict[int, Value], draws: Draws) -> dict[int, Value]:
        """Rounded up or down at random, so that each mean is kept, and so is a total that was whole."""
        carried, counts = draws.uniform(), {}
        for i, value in changed.items():
            whole = (value * self.size).call("floor")
            carried = carried + (value * self.size - whole)
            counts[i], carried = whole + carried.call("floor"), carried - carried.call("floor")
        return counts

    def step(self) -> Stores:
        draws, left = Draws(self.graph.row(at.STREAM)), self.end - self.time
        rates = self.rates_at(self.state, self.time)
        bound = total = sum(rates, self.zero)
        if self.process.timed:
            later = (sum(self.rates_at(self.state, t), self.zero) for t in (left * 0.5 + self.time, self.end))
            bound = reduce(Value.at_least, later, total) * _HEADROOM
        hazard = bound * left
        happens = self.pace < hazard
        time = happens.select((self.graph.make("fdiv", self.pace, bound) + self.time).at_most(self.end), self.end)
        fault = self.zero
        if self.process.timed:
            rates = self.rates_at(self.state, time)
            fault = (sum(rates, self.zero) > bound).select(Fault.RATE_ESCAPED, 0.0)
            total = total + sum(rates, self.zero)
        state = self.after_one(self.state, rates, happens.select(draws.uniform() * bound, math.inf))
        pace = happens.select(draws.exponential(), self.pace - hazard)
        stores = dict(self.stepped(state, time, pace, (total < math.inf).select(fault, Fault.NO_VALUE), draws))
        # Reaching a cell's end spends no luck, so the samples do not change the runs.
        return list((stores | dict(self.where(happens, [(at.STREAM, stores[at.STREAM])]))).items())

    def rates_at(self, state: list[Value], time: Value) -> list[Value]:
        """Nothing happens that would take more from a population than it has."""
        formulas, rates = self.formulas_at(state, time), []
        for reaction, formula in zip(self.process.reactions, self._rates, strict=True):
            rate = formulas.value(formula) * self.size
            short = [state[i] < -by for i, by in enumerate(reaction.change) if by < 0 and not self.system.signed[i]]
            rates.append(reduce(Value.__or__, short, rate < 0).select(0.0, rate))
        return rates

    def after_one(self, state: list[Value], rates: list[Value], pick: Value) -> list[Value]:
        """After the reaction on whose stretch `pick` falls, when the rates are laid end to end; or after none."""
        changes = [self.zero] * len(state)
        for reaction, reach in reversed(list(zip(self.process.reactions, accumulate(rates), strict=True))):
            following = changes
            changes = [
                later if later.equals_constant(by) else (pick < reach).select(by, later)
                for by, later in zip(reaction.change, following, strict=True)
            ]
        return [count + change for count, change in zip(state, changes, strict=True)]
