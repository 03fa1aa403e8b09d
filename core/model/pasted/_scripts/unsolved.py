"""A right-hand side that was pasted without the call to its solver."""

import re

from core.model.pasted._draft import Draft
from core.model.pasted._formulas import CLOCK
from core.model.pasted._scripts.code import Kind
from core.model.pasted._scripts.evaluator import Evaluator
from core.model.pasted._scripts.runs import Run
from core.model.pasted._scripts.solvers import Request
from core.model.pasted._scripts.symbols import states_named_by
from core.model.pasted._scripts.values import Arguments, Closure, Foreign, Opaque, Row, Scope, Value
from core.model.pasted.result import Language, NoEquations, Refusal
from core.model.syntax import Name, Node

_TIMES = ("t", "time", "times", "Time", "T", "tt", "~", "_", "_t")
_REMARK_ON_RATES = re.compile(r"(?i)\bodes?\b|differential|derivative|\w/dt|\w' *=")
_SPEAKS_OF_RATES = re.compile(r"(?i)^d\w*dt$|dot$|prime$|deriv|rhs|ode(?!l)|^d[a-z]$|(?-i:^d[A-Z])")


def runs_without_solver(tracer: Evaluator, scope: Scope) -> list[Run]:
    """One for each function of the time and a state that no other such function calls."""
    functions = {
        name: value
        for name, value in scope.variables.items()
        if isinstance(value, Closure) and len(value.parameters) > 1 and set(value.parameters[:2]) & set(_TIMES)
    }
    helpers = {code.parts[0].text for f in functions.values() for code in f.code.within() if code.kind is Kind.CALL}
    return [_run(name, function, tracer, scope) for name, function in functions.items() if name not in helpers]


def _run(name: str, function: Closure, tracer: Evaluator, scope: Scope) -> Run:
    tracer.memory.line = line = function.code.line
    words = [name, *(code.text for code in function.code.within() if code.kind is Kind.NAME)]
    receiver, at = tracer.handed_on.get(function, ("", line))
    is_said = any(map(_SPEAKS_OF_RATES.search, words)) or any(map(_REMARK_ON_RATES.search, tracer.ledger.lines))
    if receiver not in ("", "ode", "RK45", "LSODA") or not is_said:
        doubt = f"{receiver} is not a solver that EcoEpi knows" if receiver else f"No solver is called with {name}"
        question = f"{doubt}. Does {name} give the rates of ordinary differential equations?"
        tracer.ledger.insist(at, question, "Yes", "EcoEpi runs only ordinary and delay differential equations.")
    records = [value for value in scope.variables.values() if isinstance(value, Row) and value.fields]
    rates = {state for word in words for state in states_named_by(word)}
    starts = [record for record in records if record.fields.keys() <= rates]
    others = [record for record in records if record not in starts]
    further: list[tuple[str, Value]] = [
        (key, tracer.memory.read(scope, key)) for key in function.parameters[2:] if key in scope.variables
    ]
    if tracer.language is Language.R and len(function.parameters) == 3 and not further and len(others) == 1:
        further = [("", others[0])]
    tracer.memory.needs[line] |= {scope.lines[key] for key, value in scope.variables.items() if value in records}
    start = starts[0] if len(starts) == 1 and tracer.language is Language.R else None
    time_first = _place_among_times(function.parameters[0]) <= _place_among_times(function.parameters[1])
    return Run(Request(function, start, None, time_first, Arguments(further)), tracer, scope)


def _place_among_times(name: str) -> int:
    return _TIMES.index(name) if name in _TIMES else len(_TIMES)


def bare_rates(tracer: Evaluator, scope: Scope) -> Draft:
    """Lines such as dS <- -beta*S*I, with no function round them."""
    symbols = tracer.symbols
    rates: dict[str, Node] = {}
    for name, value in scope.variables.items():
        for state in (state for state in states_named_by(name) if state not in scope.variables):
            if isinstance(value, Foreign) and isinstance(value.doubt, Opaque):
                raise Refusal(value.doubt.line, f"{value.doubt}.")
            symbol, key = symbols.of(value), symbols.scalar(Foreign((state,)))
            if symbol and isinstance(value, Name) and isinstance(key, Name) and symbols.value(value) is None:
                rates[key.name], symbol.passing = value, True
    used = symbols.needed_by(rates.values())
    if not used.keys() & rates.keys():
        solvers = {Language.R: "deSolve's ode", Language.MATLAB: "ode45"}.get(tracer.language, "odeint or solve_ivp")
        raise NoEquations(
            0, f"No equations were found: there is no call such as {solvers}, and no function of t and y."
        )
    later = {**scope.variables, "t": CLOCK, "time": CLOCK}  # values may follow the equations
    for symbol in (symbols.table[key] for key in used if key not in rates):
        value = later.get(symbol.name)
        if not symbol.formula and isinstance(value, Name) and (value == CLOCK or symbols.value(value) is not None):
            symbol.formula, symbol.passing = value, True
    return symbols.draft(rates, {}, {})
