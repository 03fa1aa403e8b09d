"""Values alone, as a figure's caption gives them, for a model that is open."""

import re

from core.errors import InputError
from core.model.model import Model, Preset
from core.model.notation import read_notation
from core.model.numbers import exact_text
from core.model.pasted._formulas import value_of
from core.model.pasted._maths import read_values
from core.model.pasted.result import Language, Ledger, Refusal

_FIGURE = re.compile(r"\b(?:Fig(?:ure|\.)?|Table)\s*\d+(?:\.\d+)?(?: ?\([a-z]\)|[a-z]\b)?", re.IGNORECASE)


def caption_text(source: str, language: Language, model: Model, ledger: Ledger) -> str:
    """A line of our notation for each of the model's names that the text gives a value."""
    ledger.skipped.clear()
    draft = read_values(source, language, model.states, model.parameters, ledger)
    nodes = {**draft.formulas, **draft.starts}
    found: dict[str, float | None] = {}

    def lookup(name: str) -> float | None:
        if name not in found:
            found[name] = None
            found[name] = value_of(nodes[name], lookup) if name in nodes else model.values.get(name)
        return found[name]

    lines = []
    for name in (name for name in model.quantities if name in nodes):
        line = draft.lines.get(name) or draft.lines.get(f"{name}(0)", 0)
        if (value := lookup(name)) is None:
            raise Refusal(line, f"The value of {name} does not come to a number.")
        try:
            model.check_value(name, value)
        except InputError as error:
            raise Refusal(line, str(error)) from error
        lines.append(f"{name}{'(0)' * (name in model.states)} = {exact_text(value)}\n")
    if not lines:
        names = ", ".join(list(model.quantities)[:12])
        raise Refusal(0, f"The text has no equations, and no values for this model's names: {names}.")
    return "".join(lines)


def caption_label(source: str, model: Model) -> str:
    """The figure's number, if the caption has one; never the label of a preset that is there."""
    stem = figure.group() if (figure := _FIGURE.search(source)) else "Pasted values"
    taken = {preset.label for preset in model.presets.values()}
    return next(label for k in range(1, len(taken) + 2) if (label := f"{stem} ({k})" if k > 1 else stem) not in taken)


def caption_preset(label: str, text: str, model: Model) -> Preset:
    """From `caption_text`. What the caption leaves out keeps its present value."""
    return Preset(label, model.values | read_notation(text, model.quantities).values)
