"""The stepper for sweeps of rational models: Taylor's series, by automatic differentiation.

After Jorba and Zou, A software package for the numerical integration of ODEs by means of high-order
Taylor methods. A step costs as much as one of DOP853 and goes twice as far. It knows nothing of
jumps or of populations that empty: a lane that meets one stalls, and DOP853 takes that run over.
"""

from functools import reduce

from core.engine import layout as rows
from core.engine.graph import Value
from core.engine.stepper import TINY, Attempt, Stepper, Vector

_ORDER = rows.TAYLOR_TERMS - 1
# A series can have gaps, so three terms count toward the error. They stop short of the last, so
# that the step is being chosen while that is computed. Their size makes a tolerance mean the same
# as for DOP853.
_TAIL_WEIGHTS = (0.006, 0.035, 0.12)
# The step is chosen after the series, by a root that is only near the right one. It can be
# trusted within these factors of the step that the series was scaled for.
_LEAST_FACTOR, _MOST_FACTOR = 0.6, 2.5

Term = Value | None  # None is a zero that costs nothing


class _Series:
    """The Taylor coefficients of any value in the graph, given those of the states."""

    def __init__(self, states: dict[Value, Vector]) -> None:
        self.states = states
        self.known: dict[tuple[Value | None, Value, int], Term] = {}

    def term(self, value: Value, order: int) -> Term:
        if value in self.states:
            return self.states[value][order]
        if value.fixed:
            return None if order else value
        if (key := (None, value, order)) not in self.known:
            first, second, *more = value.inputs
            if value.operation == "fdiv":
                self.known[key] = self._quotient(first, second, order)
            elif value.operation == "fadd":
                self.known[key] = _plus(self.term(first, order), self.term(second, order))
            else:
                self.known[key] = self._product(first, second, order, self.term(more[0], order) if more else None)
        return self.known[key]

    def _product(self, left: Value, right: Value, order: int, total: Term) -> Term:
        for one, other in ((left, right), (right, left)):
            if other.operation == "fdiv" and not (one.fixed or other.fixed):  # one recurrence, not two
                return _plus(self._quotient(one, other.inputs[1], order), total)
        return _add_products(total, [(self.term(left, k), self.term(right, order - k)) for k in _newest_last(order)])

    def _quotient(self, above: Value, below: Value, order: int) -> Term:
        if (key := (above, below, order)) not in self.known:
            pairs = [
                (self._quotient(above, below, k), self.term(below, order - k)) for k in _newest_last(order) if k < order
            ]
            top, taken, first = self.term(above, order), _add_products(None, pairs), self.term(below, 0)
            rest = top if taken is None else -taken if top is None else top - taken
            self.known[key] = rest and first and rest * first.reciprocal()
        return self.known[key]


def _newest_last(order: int) -> list[int]:
    """So that most of a sum is done by the time that its last-computed terms arrive."""
    return sorted(range(order + 1), key=lambda k: max(k, order - k))


def _plus(left: Term, right: Term) -> Term:
    return left + right if left and right else left or right


def _add_products(total: Term, pairs: list[tuple[Term, Term]]) -> Term:
    return reduce(_plus, (left * right for left, right in pairs if left and right), total)


def _evaluate(terms: Vector, at: Value) -> Value:
    """Estrin's scheme, whose pairs can be computed side by side, unlike Horner's."""
    while len(terms) > 1:
        terms = [terms[k + 1] * at + terms[k] if k + 1 < len(terms) else terms[k] for k in range(0, len(terms), 2)]
        at = at * at
    return terms[0]


class Taylor(Stepper):
    def _expand(self, state: Vector, step: Value) -> list[Vector]:
        """Each state's coefficients, by powers of the fraction of `step`."""
        series, rates = _Series({x: [x] for x in state}), self.field.rates(self.time, state, guarded=False)
        for order in range(_ORDER):
            terms = [series.term(rate, order) for rate in rates]
            for x, term in zip(state, terms, strict=True):
                series.states[x].append(term * (step * (1 / (order + 1))) if term else self.graph.constant(0))
        return [series.states[x] for x in state]

    def attempt(self) -> Attempt:
        graph, tried = self.graph, self.graph.row(rows.STEP)
        polynomials = self._expand(self.state, tried)
        scales = self.error_scales([abs(terms[1]) * 0.01 + abs(terms[0]) for terms in polynomials])
        tails = [graph.combine(0.0, _TAIL_WEIGHTS, map(abs, terms[-4:-1])) for terms in polynomials]
        error = (
            reduce(Value.at_least, (tail * scale.reciprocal() for tail, scale in zip(tails, scales, strict=True)))
            + TINY
        )
        factor = graph.row(rows.TOLERANCE, True).rough_root_over(error).at_most(_MOST_FACTOR)
        wanted = (tried * factor).at_most(graph.row(rows.LARGEST_STEP))
        step = wanted.at_most(self.remaining)
        fraction = step * tried.reciprocal()
        new = [_evaluate(terms, fraction) for terms in polynomials]
        time = self.time_after(step)
        rate = self.field.rates(time, new)
        usable = self.usable(error, new, new)  # a rate that is not finite spoils the next series
        return Attempt(
            step,
            time,
            new,
            rate,
            usable & (factor > _LEAST_FACTOR),
            usable.select(wanted.at_least(tried * 0.01), tried * 0.2),
            [],
        )

    def polynomials(self) -> list[Vector]:
        return self._expand(self.graph.rows(self.layout.before, self.layout.size), self.graph.row(rows.LAST_STEP))
