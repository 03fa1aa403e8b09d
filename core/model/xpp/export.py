"""A model as an XPPAUT .ode file."""

import re
from itertools import count

from core.errors import InputError
from core.model.functions import CONSTANTS, evaluate
from core.model.model import Model
from core.model.noise import has_noise, noise_formula, noise_of
from core.model.numbers import exact_text
from core.model.scripts import Language, ascii_comment, definitions_in_order, portable_names, to_source
from core.model.syntax import Node
from core.model.xpp.events import flag_lines, start_after_events
from core.model.xpp.wiener import require_undelayed

# XPPAUT cuts names at nine letters and lines at about a thousand, without a word.
_LONGEST_NAME, _LONGEST_LINE = 9, 950
_ROWS, _STEPS_PER_ROW = 5000, 100
RESERVED = frozenset(
    re.findall(
        r"\w+",
        """t pi sin cos tan asin acos atan atan2 sinh cosh tanh exp ln log log10 sqrt abs heav sign ceil flr mod max min
        if then else not erf erfc ran normal poisson lgamma besselj bessely besseli delay shift ishift del_shft sum of
        hom_bcs set start end nxxqq mouse_x mouse_y mouse_vx mouse_vy int done""",
    )
) | {f"arg{k}" for k in range(1, 21)}

_XPP = Language(
    power="^",
    calls={
        "floor": "flr({0})",
        "ceil": "(-flr(-({0})))",
        "log": "ln({0})",
        "if": "(if({0})then({1})else({2}))",
        "mod": "(({0})-({1})*flr(({0})/({1})))",
        "and": "(({0})&({1}))",
        "or": "(({0})|({1}))",
        "not": "(({0})==0)",
        "!=": "(1-(({0})==({1})))",
    },
    relation="(({0}){sign}({1}))",
)


def write_ode(model: Model) -> str:
    names = portable_names(model, RESERVED, _LONGEST_NAME, ignore_case=True)
    spelled = {**dict.fromkeys(CONSTANTS, "pi"), "t": "t", **names}

    system, reads = model.system, model.system.delayed_reads

    def source(node: Node) -> str:
        return to_source(node, spelled, _XPP).replace(" ", "")

    spelled |= {read.name: f"delay({names[read.state]},{source(read.lag)})" for read in reads}
    # XPPAUT can delay only a state, so with delays the definitions are written out.
    rates = system.true_rates if reads else map(system.as_written, model.equations.values())
    definitions = [] if reads else definitions_in_order(model)
    history = dict(system.delays.history) if system.delays else {}
    lines = [f"# {ascii_comment(model.name)}"]
    lines += [f"# {new} is {ascii_comment(old)}" for old, new in names.items() if new != old]
    lines += [f"par {names[name]}={exact_text(parameter.value)}" for name, parameter in model.parameters.items()]
    lines += [f"{names[name]}={source(system.as_written(model.definitions[name]))}" for name in definitions]
    wieners = _wiener_names(model, names)
    noise = dict.fromkeys(model.states, "")
    for term in noise_of(model):
        noise[term.state] += f"+({source(require_undelayed(noise_formula(model, term)))})*{wieners[term.source_key]}"
    lines += [f"wiener {name}" for name in wieners.values()]
    lines += [f"{names[name]}'={source(rate)}{noise[name]}" for name, rate in zip(model.states, rates, strict=True)]
    for name, first in start_after_events(model).items():
        start, is_delayed = exact_text(model.values[name]), any(read.state == name for read in reads)
        lines += [f"{names[name]}(0)={source(history[name]) if name in history else start}"] * is_delayed
        if name in history or not is_delayed or first != model.values[name]:
            lines.append(f"init {names[name]}={exact_text(first)}")
    lines += [*flag_lines(model, source, names), *_options(model), "done"]
    if (longest := max(map(len, lines))) > _LONGEST_LINE:
        raise InputError(
            f"An equation has {longest} characters, too many for XPPAUT. Move parts of it into definitions."
        )
    return "\n".join(lines) + "\n"


def _wiener_names(model: Model, names: dict[str, str]) -> dict[str, str]:
    taken = {name.lower() for name in names.values()}
    free = (name for k in count(1) if (name := f"w{k}") not in taken)
    return dict(zip(dict.fromkeys(term.source_key for term in noise_of(model)), free, strict=False))


def _options(model: Model) -> list[str]:
    """XPPAUT finds events and delayed states between its steps by straight lines, so those need short ones."""
    system, total = model.system, exact_text(model.duration)
    method = "euler" if has_noise(model) else "rungekutta"  # only Euler's takes noise as Itô does
    if system.is_ordinary and not has_noise(model):
        return [
            f"@ total={total}, dt={model.duration / _ROWS:.12g}, maxstor=10000, bounds=1e100",
            f"@ meth=83dp, toler=1e-10, atoler={'1e-12' if any(system.signed) else '1e-100'}, xlo=0, xhi={total}",
        ]
    lags = [
        evaluate(lag, system.scope(model.parameter_values)) for lag in (system.delays.lags if system.delays else ())
    ]
    return [
        f"@ total={total}, dt={model.duration / (_ROWS * _STEPS_PER_ROW):.12g}, nout={_STEPS_PER_ROW}, maxstor=10000",
        f"@ meth={method}, bounds=1e100, xlo=0, xhi={total}"
        + "".join(f", delay={2 * max(lags):.6g}" for _ in lags[:1]),
    ]
