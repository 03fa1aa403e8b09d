"""A model as a stand-alone SciPy or MATLAB script. Only checked names and numbers become code."""

import keyword
import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import reduce
from graphlib import TopologicalSorter

from core.errors import InputError, quoted
from core.model.functions import ARITY, CONSTANTS
from core.model.model import Model
from core.model.noise import NOISELESS, has_noise
from core.model.syntax import Call, Compare, Delayed, Name, Node, Number, Power, Product, Sum, names_in, to_text

_PAIRWISE = ("min", "max", "and", "or")


@dataclass(frozen=True)
class Language:
    """How a language writes what it does not write as we do."""

    power: str
    calls: Mapping[str, str]
    relation: str
    prefix: str = ""


def to_source(node: Node, names: Mapping[str, str], language: Language) -> str:
    if isinstance(node, Number):
        return repr(float(node.text)).removesuffix(".0")
    if isinstance(node, Name):
        return names[node.name]
    if isinstance(node, Delayed):
        raise InputError(
            f"{quoted(to_text(node))} is a time delay, which this kind of script cannot hold. An XPPAUT file can."
        )
    parts = [to_source(part, names, language) for part in node.parts]
    match node:
        case Sum(signs):
            return (
                "".join(f" {sign} {part}" for sign, part in zip(signs, parts, strict=True))
                .removeprefix(" + ")
                .replace(" - ", "-", signs[0] == "-")
            )
        case Product(signs):
            return "".join(sign + part for sign, part in zip(signs, parts, strict=True))[1:]
        case Power((_, exponent)):  # languages disagree about a^b^c
            # Python would keep 10**30 as a whole number, which numpy's functions refuse.
            base = parts[0] + ".0" * parts[0].isdigit()
            return base + language.power + (f"({parts[1]})" if isinstance(exponent, Power) else parts[1])
        case Compare(relation):
            return language.calls.get(relation, language.relation).format(*parts, sign=relation)
        case Call(function) if function in _PAIRWISE:
            return reduce(language.calls.get(function, function + "({0}, {1})").format, parts)
        case Call(function) if function in language.calls:
            return language.calls[function].format(*parts)
        case Call(function):
            return f"{language.prefix}{function}({', '.join(parts)})"
    return f"({parts[0]})"


def _ascii(text: str) -> str:
    def letter(character: str) -> str:
        words = unicodedata.name(character, "").split()
        if character.isascii() or words[:1] != ["GREEK"]:
            return character
        return words[-1].capitalize() if "CAPITAL" in words else words[-1].lower()

    return unicodedata.normalize("NFKD", "".join(map(letter, text))).encode("ascii", "ignore").decode()


def ascii_comment(text: str) -> str:
    """Text that cannot end its comment, continue its line, or be read as a directive."""
    return (
        re.sub(r"[^\w .,()+*/=-]", " ", _ascii(text), flags=re.ASCII)
        .replace("coding", "Coding")
        .replace("include", "Include")[:200]
    )


def portable_names(model: Model, reserved: Collection[str], longest: int, ignore_case: bool = False) -> dict[str, str]:
    """A plain ASCII spelling for each name, apart from every other and from `reserved`."""
    taken, names = {*reserved, "t", "pi"}, {}
    for name in (*model.states, *model.parameters, *model.definitions):
        stem = re.sub(r"^(?![A-Za-z])", "v", re.sub(r"\W", "", _ascii(name)))
        new, count = stem[:longest], 0
        while (new.lower() if ignore_case else new) in taken:
            count += 1
            new = f"{stem[: longest - len(str(count)) - 1]}_{count}"
        taken.add(new.lower() if ignore_case else new)
        names[name] = new
    return names


def definitions_in_order(model: Model) -> list[str]:
    uses = {
        name: [used for used in names_in(model.system.as_written(text)) if used in model.definitions]
        for name, text in model.definitions.items()
    }
    return list(TopologicalSorter(uses).static_order())


_PYTHON = Language(
    power="**",
    calls={
        "ln": "np.log({0})",
        "heav": "np.heaviside({0}, 1)",
        "erf": "math.erf({0})",
        "erfc": "math.erfc({0})",
        "if": "({1} if {0} else {2})",
        "and": "float(bool({0}) and bool({1}))",
        "or": "float(bool({0}) or bool({1}))",
        "not": "float(not {0})",
        **{name: f"np.arc{name[1:]}({{0}})" for name in ("asin", "acos", "atan")},
        "atan2": "np.arctan2({0}, {1})",
    },
    relation="float({0} {sign} {1})",
    prefix="np.",
)
_MATLAB = Language(
    power="^",
    calls={
        "ln": "log({0})",
        "heav": "double({0} >= 0)",
        "if": "choose({0}, {1}, {2})",
        "and": "double(({0}) ~= 0 && ({1}) ~= 0)",
        "or": "double(({0}) ~= 0 || ({1}) ~= 0)",
        "not": "double(({0}) == 0)",
        "!=": "double({0} ~= {1})",
    },
    relation="double({0} {sign} {1})",
)
_PYTHON_WORDS = {
    *keyword.kwlist,
    "np",
    "math",
    "plt",
    "solve_ivp",
    "rates",
    "state",
    "solution",
    "float",
    "bool",
    "min",
    "max",
    "print",
    "zip",
}
_MATLAB_WORDS = {
    *ARITY,
    *re.findall(
        r"\w+",
        "break case catch classdef continue else elseif end for function global otherwise "
        "parfor persistent return spmd",
    ),
    *re.findall(
        r"\w+",
        "switch try while do until double choose rates state slopes times states options "
        "plot legend xlabel odeset ode45",
    ),
}


def _assignments(
    model: Model, names: Mapping[str, str], language: Language, end: str, remark: str
) -> tuple[list[str], list[str], list[str]]:
    """The lines that set the parameters, those that set the definitions, and each rate."""
    if model.events:
        raise InputError("The model has events, which this kind of script cannot hold. An XPPAUT file can.")
    parameters = [
        f"{names[name]} = {parameter.value!r}{end}"
        + (f"  {remark} {ascii_comment(parameter.label)}" if parameter.label else "")
        for name, parameter in model.parameters.items()
    ]
    definitions = [
        f"{names[name]} = {to_source(model.system.as_written(model.definitions[name]), names, language)}{end}"
        for name in definitions_in_order(model)
    ]
    return (
        parameters,
        definitions,
        [to_source(model.system.as_written(rate), names, language) for rate in model.equations.values()],
    )


def _absolute_tolerances(model: Model) -> list[float]:
    """Next to none for a population, whose troughs matter however deep they are."""
    return [1e-12 if state.signed else 1e-100 for state in model.states.values()]


def write_scipy(model: Model) -> str:
    names = {**dict.fromkeys(CONSTANTS, "np.pi"), "t": "t", **portable_names(model, _PYTHON_WORDS, 60)}
    parameters, definitions, rates = _assignments(model, names, _PYTHON, "", "#")
    states = [names[name] for name in model.states]
    lines = [
        f"# {ascii_comment(model.name)}",
        *[f"# {NOISELESS}"] * has_noise(model),
        *["import math", ""] * any("math." in line for line in (*definitions, *rates)),
        *("import matplotlib.pyplot as plt", "import numpy as np", "from scipy.integrate import solve_ivp", ""),
        *(*parameters, "", ""),
        "def rates(t, state):",
        f"    [{', '.join(states)}] = state",
        *(f"    {line}" for line in definitions),
        *("    return [", *(f"        {rate}," for rate in rates), "    ]", "", ""),
        '# For stiff equations, use method="Radau".',
        "solution = solve_ivp(",
        f"    rates, (0, {model.duration!r}), {model.start.tolist()}, t_eval=np.linspace(0, {model.duration!r}, 5001),",
        f'    method="DOP853", rtol=1e-10, atol={_absolute_tolerances(model)}, first_step={model.duration * 1e-9:.3g},',
        *[f"    max_step={model.duration / 2000:.3g},"] * model.system.forced,
        *(")", "", 'if __name__ == "__main__":'),
        "    print(solution.message, solution.y[:, -1].tolist())",
        "    plt.plot(solution.t, solution.y.T)",
        *(f"    plt.legend({states!r})", '    plt.xlabel("time")', "    plt.show()"),
    ]
    return "\n".join(lines) + "\n"


def write_matlab(model: Model) -> str:
    names = {**dict.fromkeys(CONSTANTS, "pi"), "t": "t", **portable_names(model, _MATLAB_WORDS, 60)}
    parameters, definitions, rates = _assignments(model, names, _MATLAB, ";", "%")
    states = [names[name] for name in model.states]
    longest = f", 'MaxStep', {model.duration / 2000:.3g}" * model.system.forced
    lines = [
        "function [times, states] = ecoepi_model",
        f"% {ascii_comment(model.name)}",
        *[f"% {NOISELESS}"] * has_noise(model),
        "% For stiff equations, use ode15s.",
        f"options = odeset('RelTol', 1e-10, 'AbsTol', {_absolute_tolerances(model)}, 'InitialStep', "
        f"{model.duration * 1e-9:.3g}{longest});",
        f"[times, states] = ode45(@rates, [0, {model.duration!r}], {model.start.tolist()}, options);",
        *(
            "if nargout == 0",
            "    plot(times, states);",
            f"    legend({', '.join(map(repr, states))});",
            "    xlabel('time');",
            "end",
            "end",
            "",
        ),
        "function slopes = rates(t, state)",
        *parameters,
        *(f"{name} = state({k});" for k, name in enumerate(states, 1)),
        *definitions,
        *(f"slopes({k}, 1) = {rate};" for k, rate in enumerate(rates, 1)),
        "end",
    ]
    if any("choose(" in line for line in lines):
        lines += [
            "",
            "function value = choose(condition, value, otherwise_value)",
            "if condition == 0",
            "    value = otherwise_value;",
            "end",
            "end",
        ]
    return "\n".join(lines) + "\n"
