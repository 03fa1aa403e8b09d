"""Events that can be due at one instant. SBML gives such events rules that ours do not have, so where
those could change the outcome, the model is refused."""

import math
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import combinations

from core.model import expansion
from core.model.sbml.dynamics import Dynamics
from core.model.sbml.firings import Firing
from core.model.sbml.formulas import CLOCK, ZERO, filled, number
from core.model.syntax import Compare, Name, Node, names_in, substitute, walk

# Times and thresholds that agree to this many digits are taken for the same.
_DIGITS = 9
_Surface = frozenset[tuple[object, str]]


class Rivals:
    def __init__(self, firings: Sequence[Firing], dynamics: Dynamics) -> None:
        self._firings, self._dynamics = firings, dynamics
        self._writes = {f: set(dynamics.changes(f.assigned)) for f in firings}
        self._reads = {f: self._names(f.assigned.values()) for f in firings}
        self._watches = {f: self._names([f.condition]) if f.time is None else set() for f in firings}
        self._triggered = {f: self._surfaces(f, ZERO) for f in firings}
        self._done = {f: self._surfaces(f, f.delay) for f in firings}
        self._followers = cache(self._find_followers)

    def in_order(self) -> list[Firing]:
        return sorted(self._firings, key=lambda firing: -self._priority(firing))

    def change_values_of(self, firing: Firing) -> bool:
        """Whether another event can come between this one's trigger and its turn, and change what it reads."""
        return any(self._writes[other] & self._reads[firing] for other in self._ahead_of(firing))

    def require_one_outcome(self) -> None:
        for first, second in combinations(self._firings, 2):
            if first.event.priority and second.event.priority and self._interact(first, second):
                self._require_an_order(first, second)
        for firing in self._firings:
            # One that is turned off and on again before its turn is cancelled or doubled.
            meddlers = [other for other in self._ahead_of(firing) if self._writes[other] & self._watches[firing]]
            if len(meddlers) > (firing.event.persistent and not firing.at_start):
                raise firing.refusal("an event whose trigger other events change at the same instant")
            if firing.is_lagged:
                self._require_a_clear_past(firing)

    def _require_an_order(self, first: Firing, second: Firing) -> None:
        for firing in (first, second):
            if self._dynamics.moves(firing.event.priority or ZERO):
                raise firing.refusal("simultaneous events with a priority that changes during the run")
        if self._priority(first) == self._priority(second):
            raise first.refusal("simultaneous events of equal priority, in random order")

    def _require_a_clear_past(self, firing: Firing) -> None:
        """The past does not hold what lasted no time, and has two values at a jump."""
        reads = self._reads[firing] if firing.event.values_from_trigger else set()
        watches, written = self._watches[firing], set().union(*self._writes.values())
        beside = [other for other in self._firings if self._meet(self._triggered[firing], other)]
        meddlers = [other for other in self._firings if self._writes[other] & watches]
        is_fleeting = any(self._are_rivals(*pair) for pair in combinations(meddlers, 2))
        is_on_a_jump = bool(meddlers and reads & written) or any(self._writes[f] & (reads | watches) for f in beside)
        if is_fleeting or is_on_a_jump or self._has_history(watches):
            raise firing.refusal("a delayed event that other events can trigger or disturb")

    def _has_history(self, names: set[str]) -> bool:
        dynamics = self._dynamics
        return any(name == CLOCK.name or dynamics.moves(dynamics.past(name)) for name in names & dynamics.moving)

    def _priority(self, firing: Firing) -> float:
        return self._dynamics.value(firing.event.priority) if firing.event.priority else -math.inf

    def _ahead_of(self, firing: Firing) -> list[Firing]:
        """Those that it triggers itself come after it, and so do those of a lower priority."""
        order = self.in_order()
        return [other for other in order[: order.index(firing)] if self._are_rivals(firing, other)]

    def _interact(self, first: Firing, second: Firing) -> bool:
        def touches(one: Firing, other: Firing) -> set[str]:
            return self._writes[one] & (self._writes[other] | self._reads[other] | self._watches[other])

        return bool(touches(first, second) or touches(second, first)) and self._are_rivals(first, second)

    def _are_rivals(self, first: Firing, second: Firing) -> bool:
        """They are due together, or a third sets both off."""
        pair = {first, second}
        thirds = (
            other for other in self._firings if other not in pair and self._watches[first] | self._watches[second]
        )
        return self._together(first, second) or any(pair <= self._followers(other) for other in thirds)

    def _together(self, first: Firing, second: Firing) -> bool:
        timed = first.time is not None and second.time is not None
        return bool(timed and (first.period or second.period)) or self._meet(self._done[first], second)

    def _meet(self, surfaces: set[_Surface], other: Firing) -> bool:
        return not surfaces.isdisjoint(self._done[other])

    def _find_followers(self, firing: Firing) -> set[Firing]:
        """All that can be done at the instant at which it is."""
        found, waiting = {firing}, [firing]
        while waiting:
            last = waiting.pop()
            for other in (other for other in self._firings if other not in found):
                if self._writes[last] & self._watches[other] or self._together(last, other):
                    found.add(other)
                    waiting.append(other)
        return found

    def _names(self, nodes: Iterable[Node]) -> set[str]:
        return {name for node in nodes for name in names_in(self._dynamics.written_out(node))}

    def _surfaces(self, firing: Firing, delay: Node) -> set[_Surface]:
        """Where its comparisons are ties, at the file's values, as they are `delay` later."""
        dynamics = self._dynamics
        times = [*filter(None, [firing.time]), *[ZERO] * firing.at_start]
        margins = [filled("t - a", t=CLOCK, a=time) for time in times]
        if firing.time is None:
            ties = (part.parts for part in walk(dynamics.written_out(firing.condition)) if isinstance(part, Compare))
            margins += [filled("a - b", a=left, b=right) for left, right in ties]
        return {self._surface(margin, dynamics.value(delay)) for margin in margins if dynamics.moves(margin)}

    def _surface(self, margin: Node, delay: float) -> _Surface:
        dynamics = self._dynamics
        values = {name: number(dynamics.value(Name(name))) for name in names_in(margin) if name not in dynamics.moving}
        is_timed = set(names_in(margin)) & dynamics.moving == {CLOCK.name}
        values[CLOCK.name] = filled("t - a", t=CLOCK, a=number(delay if is_timed else 0.0))
        terms = expansion.expand(substitute(margin, values))
        sizes = {shape: expansion.as_float(size / terms[max(terms)]) for shape, size in terms.items()}
        return frozenset(
            (part, f"{size:.{_DIGITS}g}") for part, size in (*sizes.items(), ("lag", delay * (not is_timed)))
        )
