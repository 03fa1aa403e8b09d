"""From a solver's request to a draft: the right-hand side is followed once, with a symbol for each state."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import replace

from core import limits
from core.model.pasted._draft import Draft
from core.model.pasted._formulas import CLOCK, lag_in, number, with_names
from core.model.pasted._scripts.evaluator import Evaluator
from core.model.pasted._scripts.solvers import Request, question_options
from core.model.pasted._scripts.symbols import Naming, Symbol, states_named_by
from core.model.pasted._scripts.values import Arguments, Closure, Foreign, Form, Opaque, Row, Scope, Span, Value
from core.model.pasted.result import Language, Refusal
from core.model.syntax import Delayed, Name, Node

_MOST_STATES_TRIED = 12
_START_NAME = re.compile(r"(.+?)[._]?(?:0|init|initial|ini|start)|(?:init|initial)[._](.+)")


class Run:
    """Followed at once, while the script's variables are as the solver met them. Questions wait for `draft`."""

    def __init__(self, request: Request, tracer: Evaluator, scope: Scope) -> None:
        self.request, self.tracer, self.symbols, self.line = request, tracer, tracer.symbols, tracer.memory.line
        self.form = Form.COLUMN if tracer.language is Language.MATLAB else Form.ARRAY
        self.states: list[Name] = []
        self.labels: tuple[str, ...] = ()  # R's names for them
        self.rates: list[Value] = []
        self.past: Value = None
        self.fault: Refusal | None = None
        try:
            self.function = self._function(scope)
            self._follow()
        except Refusal as refusal:
            self.fault = refusal
        except Opaque as opaque:
            self.fault = Refusal(opaque.line or self.line, f"{opaque}.")

    def _function(self, scope: Scope) -> Closure:
        function = self.request.function
        if isinstance(function, str):
            function = self.tracer.memory.read(scope, function.removesuffix(".m"))
            further = self.request.further.pairs
            if isinstance(function, Closure) and further and len(function.parameters) == len(further) + 3:
                further.insert(0, ("", None))  # the flag that MATLAB passes to a function given by its name
        if isinstance(function, Closure):
            return function
        if isinstance(function, Foreign) and not function.doubt:
            raise Refusal(self.line, f"The function {function.name} is not in this text. Paste it below the script.")
        doubt = function.doubt if isinstance(function, Foreign) else function
        raise doubt if isinstance(doubt, Opaque) else Opaque("The solver is given no function that can be followed")

    def _named(self, value: Value, name: str) -> Value:
        """So that numbers written in the solver's call are parameters too."""
        return self.tracer.memory.named(value, name, Naming.ARGUMENT)

    def _follow(self) -> None:
        start, further = self.request.start, self.request.further
        parameters = self.function.parameters
        if parameters[self.request.time_first :][:1] == ["t"]:
            raise Opaque("The solver passes the state where this function takes t: their order does not match")
        places = iter(parameters[2 + (self.request.lags is not None) :])
        if self.request.spread and isinstance(whole := further.plain[0], Foreign):
            further.pairs = [
                ("", replace(whole, path=(*whole.path, k), is_variable=True)) for k in range(len(parameters) - 2)
            ]
        further.pairs = [(key, self._named(value, key or next(places, "p"))) for key, value in further.pairs]
        if isinstance(start, Closure):  # dde23's history
            self.past = self._inside(start, Arguments([("", CLOCK), *self.request.further.pairs]))
            self.request.start = start = self.past
        if isinstance(start, Row | Node):
            names = start.names if isinstance(start, Row) else ()
            count = len(self._flat(start))
        else:
            first = self._rates_of_unknown_states()
            count, names = len(first), tuple(next(iter(self._rate_states(rate)), "") for rate in first)
        if count > limits.STATES:
            raise Refusal(self.line, f"Too many states: {count}, and the limit is {limits.STATES}.")
        stem = [*self.function.parameters, "y", "y"][self.request.time_first]
        self.states = [
            self.symbols.add(
                Symbol(f"{stem}{k + self.symbols.first_index}" if count > 1 else stem, Naming.PLACE, self.line)
            )
            for k in range(count)
        ]
        self.labels = names if self.tracer.language is Language.R and len(names) == count else ()
        self.rates = self._rates(Row(tuple(self.states), self.form, self.labels))
        if len(self.rates) != count:
            raise Refusal(self.line, f"There are {count} starts, but the function gives {len(self.rates)} rates.")

    def _rates_of_unknown_states(self) -> list[Value]:
        """With no start to count, the rates tell how many states there are. A matrix fits only the right number."""
        try:
            return self._rates(Foreign(("#state",), True))
        except Opaque:
            fitting = [rates for count in range(1, _MOST_STATES_TRIED + 1) if (rates := self._fitting_rates(count))]
            if len(fitting) != 1:
                raise
            return fitting[0]

    def _fitting_rates(self, count: int) -> list[Value]:
        with contextlib.suppress(Opaque):
            rates = self._rates(Row(tuple(Foreign(("#state", k), True) for k in range(count)), self.form))
            if len(rates) == count and not any(isinstance(rate, Opaque) for rate in rates):
                return rates
        return []

    def _rates(self, state: Value) -> list[Value]:
        request, language = self.request, self.tracer.language
        self.tracer.memory.state = state
        first = [CLOCK, state] if request.time_first else [state, CLOCK]
        if request.lags is not None:
            first.append(self._earlier_states())
        further = [pair for pair in request.further.pairs if not pair[0] or pair[0] in self.function.parameters]
        result = self._inside(self.function, Arguments(Arguments.of(*first).pairs + further))
        several = isinstance(result, Row) and result.form is Form.LIST and result.items
        if isinstance(result, Row) and several and (language is not Language.PYTHON):
            result = result.items[0]  # the rest are further outputs
        if isinstance(result, Opaque) or result is None:
            raise result or Opaque("The function returns nothing", self.function.code.line)
        return self._flat(result)

    def _earlier_states(self) -> Row:
        """dde23's Z: a row for each state, and a column for each lag."""
        lags = [self.symbols.scalar(lag) for lag in self._flat(self._named(self.request.lags, "tau"))]
        rows = [[Delayed((state, lag)) for lag in lags] for state in self.states]
        stacked = self.tracer.arrays.stacked(rows)
        return stacked if isinstance(stacked, Row) else Row(())

    def _inside(self, function: Closure, arguments: Arguments) -> Value:
        memory, tracer, results = self.tracer.memory, self.tracer, []
        memory.inner_scopes, specials = set(), tracer.specials
        tracer.specials = {"lagvalue": self._lagged} if tracer.language is Language.R else {}
        try:
            memory.tried(lambda: results.append(tracer.call(function, arguments)))
        finally:
            memory.inner_scopes, tracer.specials = None, specials
        return results[0]

    def _lagged(self, _: str, arguments: Arguments, __: Scope) -> Value:
        given = arguments.matched("t", "nr")
        time = self.symbols.scalar(given.get("t"))
        if (lag := lag_in((symbol.formula or time) if (symbol := self.symbols.of(time)) else time)) is None:
            raise Opaque("The time in lagvalue must be t less a fixed lag")
        if not self.states:  # they are still being counted
            return Foreign(("#earlier",), True)
        earlier = Row(tuple(Delayed((state, lag)) for state in self.states))
        return self.tracer.arrays.indexed(earlier, [given["nr"]]) if "nr" in given else earlier

    def _flat(self, value: Value) -> list[Value]:
        if not isinstance(value, Row):
            return [value]
        if len(value.items) > 1 and any(isinstance(row, Row) and len(row.items) > 1 for row in value.items):
            raise Opaque("States or rates in a matrix are not followed")
        return [item for part in value.items for item in self._flat(part)]

    def _rate_states(self, rate: Value) -> list[str]:
        return states_named_by(symbol.name) if (symbol := self.symbols.of(rate)) and symbol.inner else []

    def _start_states(self, start: Value) -> list[str]:
        symbol = self.symbols.of(start)
        found = _START_NAME.fullmatch(symbol.name) if symbol and symbol.naming > Naming.PLACE else None
        return [name for name in found.groups() if name] if found else []

    def draft(self) -> Draft:
        if self.fault:
            raise self.fault
        question_options(self.request, self.line, self.tracer.ledger)
        given = self.request.start
        starts = self._flat(given) if isinstance(given, Row | Node) else []
        labels = [[label] if label else [] for label in self.labels]
        by_start = labels or [self._start_states(start) for start in starts]
        by_rate = [self._rate_states(rate) for rate in self.rates]
        self._name_states(labels, by_rate, by_start)
        keys = [state.name for state in self.states]
        try:
            rates = [self.symbols.scalar(rate) for rate in self._in_order(self.rates, by_rate, "rates")]
            past = [self.symbols.scalar(item) for item in self._flat(self.past)] if self.past else []
        except Opaque as opaque:
            raise Refusal(opaque.line or self.line, f"{opaque}.") from opaque
        self._require_named_states(rates)
        span = self._span()
        at_start = {CLOCK.name: number(span[0] if span else 0)}
        numbers = [
            self.tracer.arrays.each(lambda node: with_names(node, at_start), s)
            for s in self._in_order(starts, by_start, "starts")
        ]
        known = {key: start for key, start in zip(keys, numbers, strict=False) if isinstance(start, Node)}
        draft = self.symbols.draft(dict(zip(keys, rates, strict=True)), known, dict(zip(keys, past, strict=False)))
        return replace(draft, span=span)

    def _require_named_states(self, rates: list[Node]) -> None:
        """R's with(…) takes the states' names from the starts. Without them, the states would pass for parameters."""
        used = self.symbols.needed_by(rates)
        keys = [state.name for state in self.states]
        is_lost = any(key not in used and self.symbols.table[key].naming is Naming.PLACE for key in keys)
        has_unset = any(key not in keys and not self.symbols.table[key].formula for key in used)
        if self.tracer.language is Language.R and is_lost and has_unset:
            raise Refusal(self.line, "The states have no names. Give the solver starts such as c(S = 99, I = 1).")

    def _name_states(self, *sources: Sequence[list[str]]) -> None:
        """A state that the function only indexes is named after its label, its rate or its start."""
        symbols = [self.symbols.table[state.name] for state in self.states]
        for source in sources:
            for symbol, names in zip(symbols, source, strict=False):
                is_free = names and all(names[0] != other.name for other in symbols)
                if is_free and symbol.naming is Naming.PLACE and (len(symbols) > 1 or source is sources[0]):
                    symbol.name, symbol.naming = names[0], Naming.FIELD

    def _in_order(self, values: Sequence[Value], names: Sequence[list[str]], what: str) -> Sequence[Value]:
        """A solver goes by place alone. Where the names say otherwise, the author may not have meant it."""
        states = [self.symbols.table[state.name].name for state in self.states]
        meant = [
            next((name for name in own if name in states), state) for own, state in zip(names, states, strict=False)
        ]
        if not meant or meant == states or sorted(meant) != sorted(states):
            return values
        question = (
            f"The states are in the order {', '.join(states)}, but the names of the {what} are in the order "
            f"{', '.join(meant)}. Which belongs to which?"
        )
        by_name = self.tracer.ledger.ask(self.line, question, ("By place, as the script runs", "By name"))
        return [values[meant.index(state)] for state in states] if by_name else values

    def _span(self) -> tuple[float, float] | None:
        times = self.request.times
        times = times.items[0] if isinstance(times, Row) and len(times.items) == 1 else times
        with contextlib.suppress(Opaque):
            if isinstance(times, Span):
                return times.first, times.last
            if isinstance(times, Row) and len(times.items) > 1:
                return self.symbols.number(times.items[0]), self.symbols.number(times.items[-1])
        return None
