"""How long a step of noisy equations may be, judged from where it starts. No measure depends on the units."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import reduce
from typing import TYPE_CHECKING

from core.engine.chance import layout as at
from core.engine.chance.code import cell_value
from core.engine.chance.frame import Formulas
from core.engine.graph import Value
from core.model.symbolic import derivatives
from core.model.syntax import Compare, walk

if TYPE_CHECKING:
    from core.engine.chance.diffusion import Diffusion, Sizes

# A step is this share of the fastest time scale, which leaves a variance right to about 0.1 %.
_OF_TIME_SCALE = 1 / 8
# The variance of a step over the square of the way to a boundary: it takes four deviations to cross.
_OF_ROOM = 1 / 16
# Steps shrink towards 0, or towards an event's threshold, until they are this share of an ordinary one.
_SHORTEST_AT_A_BORDER = 2.0**-16
# A population that something flows into may linger by 0, so there they shrink less; a total's part owes nothing.
_SHORTEST_WHEN_FED, _SHORTEST_WHEN_FED_AND_TIED = 2.0**-5, 2.0**-9
# But they shrink on as a sample nears, so that it seldom finds such a population at 0 for a step's overshoot.
_OF_THE_WAY_TO_A_SAMPLE = 1 / 12
# No step is less than this share of a span, so that time always moves.
_SHORTEST = 2.0**-32
_FIRST = 2.0**-10


def wished_step(frame: Diffusion, drift: list[Value], sizes: Sizes) -> Value:
    formulas, fineness = frame.formulas_at(frame.state, frame.time), frame.fineness
    span = cell_value(frame.graph, at.SPAN_LENGTH)
    ordinary = _limited(span, _own_rates(frame, formulas, drift, sizes), _OF_TIME_SCALE) * fineness
    wish = ordinary
    if rates := [*_rates_to_zero(frame, formulas, drift, sizes, ordinary), *_rates_to_events(frame, formulas)]:
        near = _limited(span, rates, _OF_ROOM) * fineness
        wish = wish.at_most(near.at_least(ordinary * fineness * _SHORTEST_AT_A_BORDER))
    # A Jacobian may vanish at one point, so steps start short and only double.
    return wish.at_most((frame.pace > 0).select(frame.pace * 2.0, ordinary * _FIRST)).at_least(span * _SHORTEST)


def _limited(span: Value, rates: Iterable[Value], share: float) -> Value:
    """A rate of 0/0, which an absent state has, sets no limit."""
    fastest = reduce(lambda most, rate: rate.at_least(most), rates, span.graph.constant(0))
    return (fastest.reciprocal() * share).at_most(span)


def _finite(rate: Value) -> Value:
    return (rate < math.inf).select(rate, 0.0)


def _variance(sizes: Iterable[Value], zero: Value) -> Value:
    return sum((size * size for size in sizes), zero)


def _own_rates(frame: Diffusion, formulas: Formulas, drift: list[Value], sizes: Sizes) -> Iterator[Value]:
    jacobian, size = frame.model.jacobian, frame.system.size
    loops = (
        [jacobian[i][j] * jacobian[j][i] for j in range(size) if jacobian[i][j] != 0 and jacobian[j][i] != 0]
        for i in range(size)
    )
    squares = [_finite(sum((abs(formulas.lowering.value(loop)) for loop in own), frame.zero)) for own in loops if own]
    yield reduce(Value.at_least, squares, frame.zero).call("sqrt")
    for i in frame.logarithmic:
        yield abs(drift[i])
        yield _variance((size for (state, _), size in sizes.items() if state == i), frame.zero)


def _rates_to_zero(
    frame: Diffusion, formulas: Formulas, drift: list[Value], sizes: Sizes, ordinary: Value
) -> Iterator[Value]:
    """For a signed state, how fast its noise changes with it."""
    for i, x in enumerate(frame.state):
        own = [key for key in sizes if key[0] == i]
        if frame.system.signed[i]:
            slopes = derivatives([frame.kicks[key] for key in own], [frame.model.states[i]])
            yield from [_finite(_variance((formulas.value(row[0]) for row in slopes), frame.zero))] * bool(own)
        elif i not in frame.logarithmic:
            yield drift[i] * x.reciprocal() * -(_OF_ROOM / _OF_TIME_SCALE)
            if own:
                relative = _variance((sizes[key] * x.reciprocal() for key in own), frame.zero)
                shortest = _SHORTEST_WHEN_FED_AND_TIED if i in frame.process.tied else _SHORTEST_WHEN_FED
                to_sample = cell_value(frame.graph, at.NEXT_SAMPLE) - frame.time
                least = (ordinary * shortest).at_most(to_sample * _OF_THE_WAY_TO_A_SAMPLE)
                fed = drift[i] * ordinary > x * (2 * _OF_TIME_SCALE)  # faster than growth in proportion could be
                yield fed.select(relative.at_most(least.reciprocal() * _OF_ROOM), relative)


def _rates_to_events(frame: Diffusion, formulas: Formulas) -> Iterator[Value]:
    model = frame.model
    for compared in (part for rule in frame.system.events if rule.when for part in walk(rule.when)):
        if not isinstance(compared, Compare):
            continue
        guard = model.convert(compared.parts[0]) - model.convert(compared.parts[1])
        *slopes, in_time = derivatives([guard], [*model.states, model.time])[0]
        if not any(slope != 0 for slope in slopes):
            continue  # cells end where a condition on t alone turns
        nearness = formulas.value(guard).reciprocal()
        speed = frame.graph.combine(formulas.value(in_time), map(formulas.value, slopes), frame.rates)
        yield speed * nearness * -(2 * _OF_ROOM)
        pushes = (
            sum((slopes[i] * size for (i, source), size in frame.kicks.items() if source == k), 0 * guard)
            for k in range(frame.process.sources)
        )
        yield _variance((formulas.value(push) * nearness for push in pushes), frame.zero)
