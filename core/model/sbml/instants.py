"""The thresholds at which an event can fire, in a form that shows which events share one."""

from collections.abc import Iterator

from core.model import expansion
from core.model.sbml.dynamics import Dynamics
from core.model.sbml.firings import Firing, time_first
from core.model.sbml.formulas import CLOCK, ZERO, filled, number
from core.model.syntax import Call, Compare, Name, Node, names_in, substitute, ungrouped, walk

# Thresholds that agree to the first many digits are meant as one. A run takes them as one only at the second.
_MEANT_DIGITS, _RUN_DIGITS = 9, 14

_Threshold = frozenset[tuple[object, str]]


def instants_of(firing: Firing, delay: Node, dynamics: Dynamics) -> dict[_Threshold, set[tuple[bool, _Threshold]]]:
    """At the file's values, and `delay` after the trigger. With each is how a run finds it: by the clock or not."""
    times = [*filter(None, [firing.time]), *[ZERO] * firing.at_start]
    margins = [(True, filled("t - a", t=CLOCK, a=time)) for time in times]
    if firing.time is None:
        sides = (part.parts for part in _rising(dynamics.written_out(firing.condition), dynamics))
        margins += [(False, filled("a - b", a=left, b=right)) for left, right in sides]
    found: dict[_Threshold, set[tuple[bool, _Threshold]]] = {}
    for is_scheduled, margin in (pair for pair in margins if dynamics.moves(pair[1])):
        sizes = _coefficients(margin, dynamics.value(delay), dynamics)
        found.setdefault(_rounded(sizes, _MEANT_DIGITS), set()).add((is_scheduled, _rounded(sizes, _RUN_DIGITS)))
    return found


def _rising(condition: Node, dynamics: Dynamics) -> Iterator[Compare]:
    """The comparisons that can turn it true: time < T cannot."""
    match time_first(ungrouped(condition)):
        case Call("and" | "or", parts):
            yield from (found for part in parts for found in _rising(part, dynamics))
        case Compare("<" | "<=", (clock, time)) if clock == CLOCK and not dynamics.moves(time):
            return
        case _:
            yield from (part for part in walk(condition) if isinstance(part, Compare))


def _coefficients(margin: Node, delay: float, dynamics: Dynamics) -> dict[object, float]:
    values = {name: number(dynamics.value(Name(name))) for name in names_in(margin) if name not in dynamics.moving}
    is_timed = dynamics.moving.intersection(names_in(margin)) == {CLOCK.name}
    values[CLOCK.name] = filled("t - a", t=CLOCK, a=number(delay))
    terms = expansion.expand(substitute(margin, values))
    sizes: dict[object, float] = {shape: expansion.as_float(size / terms[max(terms)]) for shape, size in terms.items()}
    return {**sizes, "delay": 0.0 if is_timed else delay}


def _rounded(sizes: dict[object, float], digits: int) -> _Threshold:
    return frozenset((part, f"{size:.{digits}g}") for part, size in sizes.items())
