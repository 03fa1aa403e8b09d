"""When one SBML event fires: at a set time, at a period, or when a condition turns true."""

from dataclasses import dataclass, replace

from core.errors import InputError, quoted
from core.model.sbml.dynamics import Dynamics
from core.model.sbml.formulas import CLOCK, ZERO, filled, tidied
from core.model.sbml.screen import unsupported
from core.model.sbml.source import SourceEvent
from core.model.syntax import Call, Compare, Name, Node, Number, Sum, names_in, ungrouped, walk

# A sample at an event's time holds the values after it. So `time > 5`, which is false at 5, comes this much later.
_JUST_AFTER = "a*(1 + 1e-12)"
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}


@dataclass(frozen=True, eq=False)
class Firing:
    event: SourceEvent
    condition: Node
    assigned: dict[str, Node]
    delay: Node
    at_start: bool = False  # a condition that is true at the start, and was false before
    time: Node | None = None  # of the trigger, if that is fixed; the first, if there is a period
    period: Node | None = None
    counter: str = ""  # the parameter in which SBML keeps a periodic event's next time

    @property
    def is_lagged(self) -> bool:
        """A delay after a condition: the event watches the past, and so any number can be pending."""
        return self.time is None and self.delay != ZERO

    def refusal(self, feature: str) -> InputError:
        return unsupported(feature + f" ({quoted(self.event.label)})" * bool(self.event.label))


def firing_of(event: SourceEvent, dynamics: Dynamics) -> Firing:
    assigned = {name: dynamics.resolved(node) for name, node in event.changes.items()}
    firing = Firing(event, dynamics.resolved(event.trigger), assigned, dynamics.resolved(event.delay))
    if dynamics.moves(firing.delay):
        raise firing.refusal("an event whose delay changes during the run")
    if not dynamics.value(firing.delay) >= 0:
        raise firing.refusal("an event with a negative delay")
    if scheduled := _scheduled(firing, dynamics):
        return scheduled
    if firing.is_lagged and not event.persistent:
        raise firing.refusal("a delayed event that is not persistent")
    at_start = not event.true_before_start and dynamics.value(firing.condition) != 0
    condition = _watchable(dynamics.written_out(firing.condition), firing, dynamics)
    if condition == dynamics.written_out(firing.condition):
        condition = firing.condition
    return replace(firing, condition=condition, at_start=at_start)


def _scheduled(firing: Firing, dynamics: Dynamics) -> Firing | None:
    match time_first(dynamics.written_out(firing.condition)):
        case Compare(">=", (clock, Name(counter))) if clock == CLOCK and counter in firing.assigned:
            return _periodic(firing, counter, dynamics)
        case Compare(">" | ">=" | "==" as relation, (clock, time)) if clock == CLOCK and not dynamics.moves(time):
            if relation == "==" and firing.delay != ZERO and not firing.event.persistent:
                return None
            if dynamics.value(time) > 0:
                return replace(firing, time=filled(_JUST_AFTER, a=time) if relation == ">" else time)
            if dynamics.value(firing.condition) and not firing.event.true_before_start:
                return replace(firing, time=ZERO if not names_in(time) else filled("max(a, 0)", a=time))
            if dynamics.value(firing.condition) and not names_in(time):
                return replace(firing, condition=ZERO, delay=ZERO)  # true from before the start, and for ever
    return None


def time_first(condition: Node) -> Node:
    if isinstance(condition, Compare) and condition.parts[1] == CLOCK:
        return Compare(_MIRRORED[condition.relation], condition.parts[::-1])
    return condition


def _periodic(firing: Firing, counter: str, dynamics: Dynamics) -> Firing | None:
    """SBML's way to repeat: when time >= next, next = next + period."""
    source, step = dynamics.source, firing.assigned[counter]
    if not (isinstance(step, Sum) and ("+", Name(counter)) in zip(step.signs, step.parts, strict=True)):
        return None
    place = step.parts.index(Name(counter))
    period = tidied(replace(step, parts=(*step.parts[:place], ZERO, *step.parts[place + 1 :])))
    uses = sum(part == Name(counter) for node in source.formulas() for part in walk(node))
    is_private = uses == 2 and sum(counter in event.changes for event in source.events) == 1
    if not is_private or dynamics.rate(counter) != ZERO or firing.delay != ZERO or dynamics.moves(period):
        return None
    first = dynamics.at_start(counter)
    starts_well = dynamics.value(first) > 0 or (dynamics.value(first) == 0 and not firing.event.true_before_start)
    if not (starts_well and dynamics.value(period) > 0):
        return None
    others = {name: node for name, node in firing.assigned.items() if name != counter}
    return replace(firing, assigned=others, time=first, period=period, counter=counter)


def _watchable(node: Node, firing: Firing, dynamics: Dynamics) -> Node:
    """The condition in the inequalities that a run can locate."""
    node = ungrouped(node)
    if not dynamics.moves(node):
        return node
    if isinstance(node, Call) and node.function in ("and", "or", "not", "if"):
        return replace(node, parts=tuple(_watchable(part, firing, dynamics) for part in node.parts))
    match time_first(node):
        case Compare(">" | "<=" as relation, (clock, time)) if clock == CLOCK and time != ZERO:
            return tidied(Compare(relation, (CLOCK, filled(_JUST_AFTER, a=time))))
        case Compare("<" | "<=" | ">" | ">="):
            return node
    if _flows(node, dynamics):
        raise firing.refusal("an event that waits for an exact equality")
    return tidied(filled("a > 0.5" if isinstance(node, Compare) else "(a != 0) > 0.5", a=node))


def _flows(node: Node, dynamics: Dynamics) -> bool:
    """Whether it changes between events other than in steps."""
    if isinstance(node, Name):
        return node == CLOCK or (node.name in dynamics.states and dynamics.rate(node.name) != ZERO)
    is_inequality = isinstance(node, Compare) and node.relation not in ("==", "!=")
    if isinstance(node, Number) or is_inequality or (isinstance(node, Call) and node.function in ("floor", "ceil")):
        return False
    return any(_flows(part, dynamics) for part in node.parts)
