"""The calls that solve equations, each with its own order of arguments, as one kind of request."""

from dataclasses import dataclass, field

from core.model.pasted._scripts.values import Arguments, Foreign, Row, Value
from core.model.pasted.result import Language, Ledger, Refusal

_DESOLVE = ("ode", "lsoda", "lsode", "lsodes", "lsodar", "vode", "radau", "rk", "rk4", "euler", "dede")
_MATLAB = ("ode45", "ode23", "ode113", "ode78", "ode89", "ode15s", "ode23s", "ode23t", "ode23tb", "lsode", "dde23")
SOLVERS = {Language.R: _DESOLVE, Language.MATLAB: _MATLAB, Language.PYTHON: ("odeint", "solve_ivp")}
# Options that change the equations, and not just how they are solved.
_CHANGING = ("events", "rootfunc", "rootfun", "forcings", "mass", "jumps", "nonnegative")


@dataclass
class Request:
    function: Value
    start: Value = None
    times: Value = None
    time_first: bool = True
    further: Arguments = field(default_factory=Arguments)  # after the time and the state
    lags: Value = None
    options: dict[str, Value] = field(default_factory=dict)
    spread: bool = False  # `further` is one tuple that the text does not give


def request_of(name: str, arguments: Arguments, language: Language) -> Request:
    if language is Language.PYTHON:
        return _scipy(name, arguments)
    if language is Language.R:
        given = arguments.matched("y", "times", "func", "parms", "method")
        start, times, function, parms = (given.pop(key, None) for key in ("y", "times", "func", "parms"))
        return Request(function, start, times, further=Arguments([("", parms), *given.items()]), options=given)
    values = [*arguments.plain, *[None] * 5]
    if name == "lsode":
        return Request(values[0], values[1], values[2], time_first=False)
    lags = values.pop(1) if name == "dde23" else None
    start, times = (values[1], values[2]) if name == "dde23" else (values[2], values[1])
    further = Arguments.of(*arguments.plain[4 + (name == "dde23") :])
    return Request(values[0], start, times, True, further, lags, values[3].fields if isinstance(values[3], Row) else {})


def _scipy(name: str, arguments: Arguments) -> Request:
    if name == "odeint":
        given = arguments.matched("func", "y0", "t", "args")
    else:
        given = arguments.matched(
            "fun", "t_span", "y0", "method", "t_eval", "dense_output", "events", "vectorized", "args"
        )
    args = given.get("args")
    further = args.items if isinstance(args, Row) else () if args is None else (args,)
    time_first = name != "odeint" or getattr(given.get("tfirst"), "text", "0") != "0"
    function, times = given.get("func", given.get("fun")), given.get("t", given.get("t_span"))
    return Request(
        function,
        given.get("y0"),
        times,
        time_first,
        Arguments.of(*further),
        options=given,
        spread=isinstance(args, Foreign),
    )


def question_options(request: Request, line: int, ledger: Ledger) -> None:
    if request.options.get("method") == "iteration":
        raise Refusal(line, "This is a difference equation, and EcoEpi runs differential equations.")
    for key, value in request.options.items():
        if key.lower() == "nonnegative":
            ledger.note(line, f"The option {key} is left out: untick 'can be negative' to the same effect.")
        elif key.lower() in _CHANGING and value is not None:
            doubt = f"The solver's option {key} changes the run, and is not read."
            mend = f"{doubt} Take it out, and then type any event as a line such as: every T: S = S/2."
            ledger.insist(line, f"{doubt} Go on without it?", "Leave it out", mend)
