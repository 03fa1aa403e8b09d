"""Events that can be due at one instant. SBML gives such events rules that ours do not have, so where
those could change the outcome, the model is refused."""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations

from core import limits
from core.model.sbml.dynamics import Dynamics
from core.model.sbml.firings import Firing
from core.model.sbml.formulas import CLOCK, ZERO
from core.model.sbml.instants import instants_of
from core.model.syntax import Node, names_in

# Each pair is looked at. Many may become one event with many times.
_MOST_EVENTS = 5 * limits.EVENTS


class Rivals:
    def __init__(self, firings: Sequence[Firing], dynamics: Dynamics) -> None:
        limits.require_at_most(len(firings), _MOST_EVENTS, "events")
        self._dynamics = dynamics
        self._priority = {f: dynamics.value(f.event.priority) if f.event.priority else -math.inf for f in firings}
        self.in_order = sorted(firings, key=lambda firing: -self._priority[firing])
        self._writes = {f: set(dynamics.changes(f.assigned)) for f in firings}
        self._reads = {f: self._names(f.assigned.values()) for f in firings}
        self._watches = {f: self._names([f.condition]) if f.time is None else set() for f in firings}
        self._done = {f: instants_of(f, f.delay, dynamics) for f in firings}
        self._leads = {f: {other for other in firings if self._sets_off(f, other)} for f in firings}
        followers = {f: self._followers(f) for f in firings}
        self._causes = {f: {other for other in firings if f in followers[other]} for f in firings}

    def change_values_of(self, firing: Firing) -> bool:
        """Whether another event can come between this one's trigger and its turn, and change what it reads."""
        return any(self._writes[other] & self._reads[firing] for other in self._ahead_of(firing))

    def require_one_outcome(self) -> None:
        for first, second in combinations(self.in_order, 2):
            if (self._touches(first, second) or self._touches(second, first)) and self._are_rivals(first, second):
                self._require_an_order(first, second)
        for firing in self.in_order:
            # One that is turned off before its turn may be cancelled; turned on again, it is done twice.
            meddlers = [other for other in self._ahead_of(firing) if self._writes[other] & self._watches[firing]]
            can_be_cancelled = firing.at_start or not firing.event.persistent
            if (meddlers and can_be_cancelled) or self._has_rivals(meddlers):
                raise firing.refusal("an event whose trigger other events change at the same instant")
            if firing.is_lagged:
                self._require_a_clear_past(firing)

    def _require_an_order(self, first: Firing, second: Firing) -> None:
        is_ranked = first.event.priority and second.event.priority
        if is_ranked and self._dynamics.moves(first.event.priority or ZERO, second.event.priority or ZERO):
            raise first.refusal("simultaneous events with a priority that changes during the run")
        if is_ranked and self._priority[first] == self._priority[second]:
            raise first.refusal("simultaneous events of equal priority, in random order")
        one, other = self._done[first], self._done[second]
        if is_ranked and any(one[instant] != other[instant] for instant in one.keys() & other.keys()):
            raise first.refusal("priorities between events that are due at one time by different kinds of trigger")

    def _require_a_clear_past(self, firing: Firing) -> None:
        """The past does not hold what lasted no time, and has two values at a jump."""
        dynamics, watches = self._dynamics, self._watches[firing]
        reads = self._reads[firing] if firing.event.values_from_trigger else set()
        triggered = instants_of(firing, ZERO, dynamics).keys()
        beside = [other for other in self.in_order if triggered & self._done[other].keys()]
        meddlers = [other for other in self.in_order if self._writes[other] & watches]
        reads_a_jump = meddlers and any(reads & written for written in self._writes.values())
        is_disturbed = any(self._writes[other] & (reads | watches) for other in beside)
        if self._has_rivals(meddlers) or reads_a_jump or is_disturbed:
            raise firing.refusal("a delayed event that other events can trigger or disturb")
        if CLOCK.name in watches or any(dynamics.moves(dynamics.past(name)) for name in watches & dynamics.moving):
            raise firing.refusal("a delayed event whose trigger holds time, other than as time > T")

    def _ahead_of(self, firing: Firing) -> list[Firing]:
        """Those that it triggers itself come after it, and so do those of a lower priority."""
        return [other for other in self.in_order[: self.in_order.index(firing)] if self._are_rivals(firing, other)]

    def _has_rivals(self, firings: list[Firing]) -> bool:
        return any(self._are_rivals(*pair) for pair in combinations(firings, 2))

    def _touches(self, one: Firing, other: Firing) -> bool:
        return not self._writes[one].isdisjoint(self._writes[other] | self._reads[other] | self._watches[other])

    def _are_rivals(self, first: Firing, second: Firing) -> bool:
        """They are due together, or a third sets both off."""
        thirds = (self._causes[first] & self._causes[second]) - {first, second}
        return self._together(first, second) or bool(thirds and self._watches[first] | self._watches[second])

    def _together(self, first: Firing, second: Firing) -> bool:
        are_timed = first.time is not None and second.time is not None
        one_repeats = bool(first.period or second.period)
        return (are_timed and one_repeats) or not self._done[first].keys().isdisjoint(self._done[second])

    def _sets_off(self, first: Firing, second: Firing) -> bool:
        return bool(self._writes[first] & self._watches[second]) or self._together(first, second)

    def _followers(self, firing: Firing) -> set[Firing]:
        """All that can be done at the instant at which it is."""
        found, waiting = {firing}, [firing]
        while waiting:
            new = self._leads[waiting.pop()] - found
            found |= new
            waiting += new
        return found

    def _names(self, nodes: Iterable[Node]) -> set[str]:
        return {name for node in nodes for name in names_in(self._dynamics.written_out(node))}
