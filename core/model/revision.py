"""A model with new equations, which keeps all of the old that still applies."""

from collections.abc import Mapping
from dataclasses import replace

from core.model.claims import independent_of_paper, without_lost_names
from core.model.document import check_model
from core.model.model import Model, Preset, Quantity
from core.model.noise import SECTION as NOISE
from core.model.noise import with_noise
from core.model.notation import Reading, as_typed, read_notation
from core.model.settings.editor import EditorSettings
from core.model.settings.view import ViewSettings
from core.model.syntax import Node, names_in, to_text
from core.model.terms import USUAL_VALUES
from core.model.typed_events import event_line


def _new_quantity(name: str) -> Quantity:
    return Quantity(USUAL_VALUES.get(name, 1.0), USUAL_VALUES.get(name, 1.0), guessed=True)


def quantities_for(reading: Reading, known: Mapping[str, Quantity]) -> dict[str, Quantity]:
    """The states, then the parameters in their old order. A value typed in the text wins."""
    parameters = sorted(reading.parameters, key=lambda name: list(known).index(name) if name in known else len(known))
    found = {name: known.get(name) or _new_quantity(name) for name in (*reading.equations, *parameters)}
    typed = {
        name: _given(found[name], value, name in reading.equations)
        for name, value in reading.values.items()
        if name in found and (found[name].default != value or found[name].guessed)
    }
    return found | typed


def _given(old: Quantity, value: float, is_state: bool) -> Quantity:
    return replace(old, value=value, default=value, guessed=False, signed=old.signed or (is_state and value < 0))


def revised(model: Model, name: str, reading: Reading, quantities: Mapping[str, Quantity], text: str) -> Model:
    def texts(new: Mapping[str, Node], old: Mapping[str, str]) -> dict[str, str]:
        return {
            key: old[key] if key in old and model.system.as_written(old[key]) == node else to_text(node)
            for key, node in new.items()
        }

    states = {key: quantities[key] for key in reading.equations}
    parameters = {
        key: replace(quantity, infected=False, signed=False)
        for key, quantity in quantities.items()
        if key not in states
    }
    # A parameter that no equation used before was there on purpose.
    in_use = {
        used
        for formula in (*model.equations.values(), *model.definitions.values())
        for used in names_in(model.system.as_written(formula))
    }
    before = read_notation(as_typed(model), model.quantities) if model.equations else Reading()
    in_use |= {used for node in (*before.timed.values(), *before.noise.values()) for used in names_in(node)}
    parameters |= {
        key: p for key, p in model.parameters.items() if key not in {*in_use, *quantities, *reading.definitions}
    }

    def usable(values: Mapping[str, float], among: Mapping[str, Quantity]) -> dict[str, float]:
        return {
            key: value
            for key, value in values.items()
            if key in among and (value >= 0 or key not in states or states[key].signed)
        }

    sections = {key: section for key, section in model.sections.items() if key != EditorSettings.SECTION}
    new = replace(
        model,
        name=name,
        equations=texts(reading.equations, model.equations),
        definitions=texts(reading.definitions, model.definitions),
        parameters=parameters,
        states=states,
        presets={
            key: Preset(p.label, usable(p.values, states | parameters), p.view) for key, p in model.presets.items()
        },
        ties=tuple(kept for tie in model.ties if len(kept := tuple(key for key in tie if key in parameters)) > 1),
        equilibrium_names={
            key: members for key, members in model.equilibrium_names.items() if set(members) <= set(states)
        },
        trajectories=tuple(usable(start, states) for start in model.trajectories),
        sections=sections | ({EditorSettings.SECTION: {"text": text}} if "#" in text else {}),
    )
    labels = {event_line(event).partition(":")[0]: event.label for event in model.events}
    events = (replace(event, label=labels.get(event_line(event).partition(":")[0], "")) for event in reading.events)
    new = new.with_events(events)
    if reading.noise != before.noise:
        table = with_noise(model, reading.noise_terms).section(NOISE)
        others = {key: section for key, section in new.sections.items() if key != NOISE}
        new = replace(new, sections={**others, NOISE: table} if table else others)
    if reading.history or (model.equations and model.system.delays):
        new = new.with_history({key: to_text(node) for key, node in reading.history.items()})
    if reading.duration and reading.duration != before.duration:
        new = new.with_settings(ViewSettings.SECTION, duration=reading.duration)
    check_model(new)
    return without_lost_names(new)


def as_own_copy(model: Model, original: Model) -> Model:
    """A paper's theorems are not about changed equations, so they do not come along."""
    dropped = ("library",) if model.system == original.system else ("library", "paper", "constraints")
    copy = replace(model, sections={key: section for key, section in model.sections.items() if key not in dropped})
    return independent_of_paper(copy, original) if "paper" in dropped else copy
