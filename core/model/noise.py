"""Environmental noise, in Itô's sense: dX = (its equation) dt + (a formula) dW, for each source W."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from core import limits
from core.errors import InputError, quoted
from core.model.fields import Fields
from core.model.model import Model, Quantity
from core.model.parser import plain_name
from core.model.settings.noise import EnsembleSettings
from core.model.syntax import Node, names_in
from core.model.system import unknown_name

SECTION = "noise"
NOISELESS = "This is the noiseless model: its noise is left out."
_MOST_SOURCES = 2 * limits.STATES
_MOST_TERMS = 5 * limits.STATES
# The strength that a click gives is this, if the model's time scale is about 1.
_USUAL_STRENGTH = 0.2


@dataclass(frozen=True)
class NoiseTerm:
    """As it is written. States share a source that has a name; without one, it is the state's own."""

    state: str
    formula: str
    source: str = ""

    @property
    def source_key(self) -> str:
        return self.source or f"#{self.state}"  # no user's name holds a #


def noise_of(model: Model) -> tuple[NoiseTerm, ...]:
    """A table of that name that says nothing about the model is a note of the user's own, and is left alone."""
    table = model.section(SECTION)
    if not any(plain_name(key) in model.states or _speaks_of(model, entry) for key, entry in table.items()):
        return ()
    fields, terms = Fields(table, SECTION), list[NoiseTerm]()
    for state, key in fields.names().items():
        if isinstance(table[key], Mapping):
            terms += [NoiseTerm(state, text, source) for source, text in fields.table(key).named_formulas().items()]
        else:
            terms.append(NoiseTerm(state, fields.formula(key)))
    return tuple(terms)


def has_noise(model: Model) -> bool:
    return SECTION in model.sections and bool(noise_of(model))


def noise_formula(model: Model, term: NoiseTerm) -> Node:
    """Checked, and with the definitions written out."""
    if term.state not in model.states:
        raise InputError(f"In noise: {unknown_name(term.state, model.states, 'state')} Only a state can have noise.")
    try:
        return model.system.expression(term.formula)
    except InputError as error:
        raise InputError(f"In the noise of {term.state}, {quoted(term.formula)}: {error}", term.state) from error


def check_noise(model: Model) -> None:
    terms = noise_of(model)
    limits.require_at_most(len(terms), _MOST_TERMS, "terms of noise")
    limits.require_at_most(len({term.source_key for term in terms}), _MOST_SOURCES, "sources of noise")
    for term in terms:
        noise_formula(model, term)


def with_noise(model: Model, terms: Iterable[NoiseTerm]) -> Model:
    """With these terms in place of any that it had."""
    by_state: dict[str, dict[str, str]] = {}
    for term in terms:
        by_state.setdefault(term.state, {})[term.source] = term.formula
    shared = {source for sources in by_state.values() for source in sources}
    table: dict[str, Any] = {}
    for state, sources in by_state.items():
        own = _unused(f"W_{state}", shared)  # beside shared sources, its own needs a name
        table[state] = sources[""] if set(sources) == {""} else {name or own: text for name, text in sources.items()}
    if not (table or has_noise(model)):
        return model
    others = {key: value for key, value in model.sections.items() if key != SECTION}
    return replace(model, sections={**others, SECTION: table} if table else others)


def with_noise_on(model: Model, state: str) -> Model:
    """With noise of its own on a state, and a slider for its strength. A population's is in proportion to it."""
    signed = model.quantity(state).signed
    name = _unused(f"sigma_{state}" if len(model.states) > 1 else "sigma", {*model.quantities, *model.definitions})
    strength = float(f"{_USUAL_STRENGTH * min(1.0, (100 / model.duration) ** 0.5):.1g}")
    slider = Quantity(strength, strength, f"strength of the noise on {state}", 0.0, float(f"{10 * strength:.1g}"))
    others = [term for term in noise_of(model) if term.state != state or term.source]
    added = NoiseTerm(state, name if signed else f"{name}*{state}")
    return with_noise(replace(model, parameters={**model.parameters, name: slider}), [*others, added])


def without_noise_on(model: Model, state: str) -> Model:
    """A parameter that served only that noise goes with it, unless something else in the document names it."""
    terms = noise_of(model)
    quiet = with_noise(model, (term for term in terms if term.state != state))
    elsewhere = repr((quiet.equations, quiet.definitions, quiet.sections, quiet.presets, quiet.ties))
    named = {name for term in terms if term.state == state for name in names_in(model.system.as_written(term.formula))}
    spare = {name for name in named if name not in elsewhere}
    return replace(quiet, parameters={name: value for name, value in model.parameters.items() if name not in spare})


def _unused(name: str, taken: Iterable[str]) -> str:
    used = set(taken)
    return next(option for k in range(len(used) + 1) if (option := f"{name}{k + 1 if k else ''}") not in used)


def _speaks_of(model: Model, entry: Any) -> bool:
    """True for a formula in the model's names, whose key must then be a misspelt state."""
    if isinstance(entry, Mapping):
        return any(_speaks_of(model, inner) for inner in entry.values())
    try:
        return isinstance(entry, str) and not model.quantities.keys().isdisjoint(
            names_in(model.system.expression(entry))
        )
    except InputError:
        return False


def has_chance(model: Model) -> bool:
    return has_noise(model) or model.settings(EnsembleSettings).individuals
