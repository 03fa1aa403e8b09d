"""An XPPAUT .ode file as a model."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from core import limits
from core.errors import InputError, quoted
from core.model.document import check_model
from core.model.functions import ARITY, CONSTANTS, evaluate
from core.model.model import Model, Preset, Quantity
from core.model.parser import is_name, parse, plain_name
from core.model.syntax import TIME, names_in
from core.model.xpp.declarations import NUMBER, Declaration, Declarations, Kind, read_declarations
from core.model.xpp.events import read_flag
from core.model.xpp.formulas import Translator
from core.model.xpp.lines import Line, Unsupported
from core.model.xpp.signs import non_negative_states
from core.model.xpp.wiener import with_wieners_as_noise

_XPPAUT_DURATION = 20.0
_MOST_SETS = 500
# A state is a population only if no noise, however strong, can push it below 0.
_HARD_KICK = 1e30
_DEFINING = (Kind.NUMBER, Kind.DERIVED, Kind.FIXED)


def read_ode(text: str, name: str = "Untitled model") -> Model:
    file = read_declarations(text)
    _check_sizes(file)
    taken = {TIME, *CONSTANTS, *ARITY}
    # Names that are already ours go first, so that only the others are ever changed.
    declared = sorted(file.of(Kind.STATE, Kind.PARAMETER, *_DEFINING).items(), key=lambda e: not is_name(e[1].name))
    spelling = {key: _free_name(entry.name, taken) for key, entry in declared}
    values = {spelling[key]: _number(entry.formula, entry.line) for key, entry in file.of(Kind.PARAMETER).items()}
    translator = Translator(file, spelling, values, _option(file, "t0", 0.0))
    entries = {spelling[key]: entry for key, entry in file.named.items() if key in spelling}
    auxiliary = []
    for entry in file.auxiliary:
        key = entry.name.lower()
        shows_itself = key in spelling and entry.formula.lower() == key and file.named[key].kind in _DEFINING
        auxiliary.append(spelling[key] if shows_itself else _free_name(entry.name, taken))
        entries.setdefault(auxiliary[-1], entry)
    equations, definitions = _formulas(entries, translator)
    view: dict[str, Any] = {"duration": _duration(file)}
    if shown := [name for name in dict.fromkeys(auxiliary) if name in definitions]:
        view["auxiliary"] = shown
    model = Model(
        name=name,
        equations=equations,
        definitions=definitions,
        parameters={name: Quantity(value, value) for name, value in values.items()},
        states=dict.fromkeys(equations, Quantity(0.0, 0.0, signed=True)),
        presets=_presets(file, spelling),
        sections={"view": view},
    )
    _check_formulas(model, entries)
    model = model.with_events(read_flag(line, translator) for line in file.flags)
    model = model.with_history(_history(file, translator, model))
    wieners = [spelling[key] for key in file.wieners]
    model = _with_states(model, _starts(file, translator, model), wieners)
    model = with_wieners_as_noise(model, wieners, entries) if wieners else model
    check_model(model)
    return model


def _check_sizes(file: Declarations) -> None:
    if not file.of(Kind.STATE):
        raise InputError("The file has no differential equation, such as x'=-x or dx/dt=-x.")
    limits.require_at_most(len(file.of(Kind.STATE)), limits.STATES, "states")
    limits.require_at_most(len(file.of(Kind.PARAMETER)), limits.PARAMETERS, "parameters")
    limits.require_at_most(len(file.of(*_DEFINING)) + len(file.auxiliary), limits.DEFINITIONS, "definitions")
    limits.require_at_most(len(file.sets), _MOST_SETS, "sets")


def _free_name(written: str, taken: set[str]) -> str:
    """XPPAUT allows names such as K.E., and an auxiliary quantity may repeat a name."""
    stem = plain_name(written)
    if not is_name(stem):
        stem = re.sub(r"\W+", "_", stem, flags=re.ASCII).strip("_")[: limits.NAME_LENGTH - 5]
        stem = stem if is_name(stem) else f"v{stem}"
    name, count = stem, 0
    while name in taken:
        count += 1
        name = f"{stem[: limits.NAME_LENGTH - 5]}_{count}"
    taken.add(name)
    return name


def _number(text: str, line: Line) -> float:
    if not NUMBER.fullmatch(text):
        raise line.fault(
            f"{quoted(text)} is not a number. XPPAUT works out no formula here, and would silently use "
            "its first digits, or 0. Write the number itself."
        )
    value = float(text.replace("−", "-"))
    if not math.isfinite(value):
        raise line.fault(f"{quoted(text)} is beyond the limit of 1e308.")
    return value


def _option(file: Declarations, key: str, default: float) -> float:
    return _number(*file.options[key]) if key in file.options else default


def _duration(file: Declarations) -> float:
    duration = abs(_option(file, "total", _XPPAUT_DURATION)) or _XPPAUT_DURATION
    limits.require_duration(duration, "@ total")
    return duration


def _formulas(entries: Mapping[str, Declaration], translator: Translator) -> tuple[dict[str, str], dict[str, str]]:
    """The equations and the definitions. One that we cannot read is left out if no equation needs it."""
    texts: dict[str, str] = {}
    users: dict[str, list[str]] = {}
    refused: list[tuple[str, Unsupported]] = []
    for name, entry in entries.items():
        if entry.kind is Kind.PARAMETER:
            continue
        if entry.kind is Kind.NUMBER:
            _number(entry.formula, entry.line)
        try:
            texts[name] = translator.translate(entry)
        except Unsupported as error:
            refused.append((name, error))
            continue
        for used in _names_used(texts[name], entry.line, translator.moving):
            users.setdefault(used, []).append(name)
    for name, reason in refused:
        if entries[name].kind is Kind.STATE:
            raise reason
        texts.pop(name, None)
        refused += [(user, reason) for user in users.pop(name, [])]
    equations = {name: text for name, text in texts.items() if entries[name].kind is Kind.STATE}
    return equations, {name: text for name, text in texts.items() if name not in equations}


def _names_used(text: str, line: Line, moving: frozenset[str] = frozenset()) -> list[str]:
    try:
        return names_in(parse(text, moving))
    except InputError as error:
        raise line.fault(str(error)) from error


def _check_formulas(model: Model, entries: Mapping[str, Declaration]) -> None:
    try:
        in_order_of_use = list(model.system.definitions)
    except InputError as error:
        if error.name not in entries:
            raise
        raise entries[error.name].line.fault(str(error)) from error
    varying = {TIME, *model.states}
    for name in in_order_of_use:
        if varying.isdisjoint(names_in(model.system.as_written(model.definitions[name]))):
            continue
        varying.add(name)
        if entries[name].kind is Kind.DERIVED:
            raise entries[name].line.fault(
                f"!{name} depends on time or on a state, but XPPAUT works it out only once. Remove the !."
            )


def _history(file: Declarations, translator: Translator, model: Model) -> dict[str, str]:
    """XPPAUT's is 0 unless x(0)=… gives one. A number that is also the start needs no entry."""
    delayed, history = {read.state for read in model.system.delayed_reads}, {}
    for key, name in ((key, name) for key, name in translator.spelling.items() if name in delayed):
        past, start = file.pasts.get(key), file.starts.get(key)
        if past is not start or (past and not NUMBER.fullmatch(past.formula)):
            history[name] = translator.translate(past) if past else "0"
    return history


def _starts(file: Declarations, translator: Translator, model: Model) -> dict[str, float]:
    starts = dict.fromkeys(model.states, 0.0)
    for key, entry in file.starts.items():
        name = translator.spelling.get(key, "")
        if name not in starts:
            raise entry.line.fault(f"{quoted(entry.name)} has a starting value but no differential equation.")
        # Only in an array does XPPAUT work out a starting value's formula.
        if entry.line.from_array and "(0)" in entry.line.text.partition("=")[0]:
            starts[name] = _value_of(entry, translator, model)
        elif name in model.history and entry is file.pasts.get(key):
            starts[name] = _start_of_past(entry, model, name)
        else:
            starts[name] = _number(entry.formula, entry.line)
    return starts


def _start_of_past(entry: Declaration, model: Model, name: str) -> float:
    """XPPAUT starts from the formula's first digits, which is right only if the past leads up to them."""
    digits = NUMBER.match(entry.formula)
    start = _number(digits.group(), entry.line) if digits else 0.0
    if evaluate(model.system.expression(model.history[name]), model.system.scope(model.parameter_values)) != start:
        raise entry.line.fault(
            f"XPPAUT would start {name} at {start:g}, and not where this past ends. Add init {name}=… after it."
        )
    return start


def _value_of(entry: Declaration, translator: Translator, model: Model) -> float:
    text = translator.translate(entry)
    constants = {*model.parameters, *CONSTANTS, *translator.numbers}
    if not constants.issuperset(_names_used(text, entry.line)):
        raise entry.line.fault("A starting value can use only numbers and parameters.")
    value = float(evaluate(model.system.expression(text), translator.values))
    if not math.isfinite(value):
        raise entry.line.fault(f"{quoted(entry.formula)} has no finite value.")
    return value


def _presets(file: Declarations, spelling: Mapping[str, str]) -> dict[str, Preset]:
    settable = file.of(Kind.STATE, Kind.PARAMETER).keys() - set(file.wieners)
    presets = {}
    for label, (settings, line) in file.sets.items():
        # A set does not affect the equations, so what is wrong in one costs only that set.
        try:
            values = {spelling[key]: _number(text, line) for key, text in settings.items() if key in settable}
            view = {}
            if "total" in settings and "total" not in settable:
                view["duration"] = _number(settings["total"], line)
                limits.require_duration(view["duration"])
        except InputError:
            continue
        if label:
            presets[label] = Preset(label, values, view)
    return presets


def _with_states(model: Model, starts: Mapping[str, float], wieners: list[str]) -> Model:
    own = {**model.values, **starts}
    kicked = ({**own, name: sign * _HARD_KICK} for name in wieners for sign in (1, -1))
    populations = non_negative_states(
        model.system, [own, *kicked, *({**own, **p.values} for p in model.presets.values())]
    )
    states = {name: Quantity(value, value, signed=name not in populations) for name, value in starts.items()}
    return replace(model, states=states)
