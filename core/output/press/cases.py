"""The panels (a), (b), (c) of a figure: the model that each shows, computing them, and their one table."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from core import limits
from core.control import Control
from core.errors import InputError
from core.model.model import Model
from core.model.settings.figures import PanelChoice
from core.model.settings.view import ViewSettings
from core.output import words
from core.output.figure import Figure, panel_letter
from core.output.table import Table, stacked

_Result = TypeVar("_Result")
# One for each letter.
MOST_PANELS = 26


@dataclass(frozen=True)
class Case:
    letter: str
    heading: str
    model: Model
    setting: dict[str, Any]  # what makes it differ from the others, as the columns of a table


def cases_of(model: Model, choice: PanelChoice, varied: Collection[str] = ()) -> list[Case]:
    """Empty for a single figure. `varied` names what the figure itself runs over."""
    limits.require_at_most(choice.count, MOST_PANELS, "panels")
    if same := [name for name in choice.names if name in varied]:
        raise InputError(f"This figure already runs over {same[0]}, so its panels would be alike. Choose another.")
    model = model.adjusted(ViewSettings, pinned=(), zoom={}, selected="")
    if not choice.names:
        return [_preset_case(model, panel_letter(k), preset) for k, preset in enumerate(choice.presets)]
    return [
        Case(
            panel_letter(k),
            " = ".join([*map(words.lettered, choice.names), words.number(value, 6)]),
            model.with_values(dict.fromkeys(choice.names, value)),
            {f"set_{name}": value for name in choice.names},
        )
        for k, value in enumerate(choice.values)
    ]


def values_around(model: Model, name: str) -> tuple[float, ...]:
    """Three to begin with: half, once and twice its value where its slider has them, or else across the slider."""
    quantity = model.quantity(name)
    value, (low, high) = quantity.value, quantity.bounds
    if value and low <= value / 2 <= high and low <= 2 * value <= high:
        return tuple(sorted(float(f"{factor * value:.4g}") for factor in (0.5, 1, 2)))
    return tuple(dict.fromkeys(float(f"{low + share * (high - low):.3g}") for share in (0.25, 0.5, 0.75)))


def _preset_case(model: Model, letter: str, preset: str) -> Case:
    """With the preset's values and duration, but looked at as all the others are."""
    own = model.with_preset(preset)
    shown = replace(own, sections=model.sections).adjusted(ViewSettings, duration=own.duration)
    return Case(letter, words.with_assignments(model.presets[preset].label) or preset, shown, {"preset": preset})


def differ_in_layout(figures: Sequence[Figure]) -> bool:
    """Time series choose their layout from their runs. If any needs small plots, all must be drawn `apart`."""
    return len({figure.has_small_plots for figure in figures}) > 1


def apart(cases: Sequence[Case]) -> list[Case]:
    return [replace(case, model=case.model.adjusted(ViewSettings, layout="apart")) for case in cases]


def compute_each(cases: Sequence[Case], work: Callable[[Model, Control], _Result], control: Control) -> list[_Result]:
    results: list[_Result] = []
    for case in cases:
        share = Control(
            lambda fraction: control.progress((len(results) + fraction) / len(cases)), None, control.threads
        )
        share.flag = control.flag
        share.progress(0)
        try:
            results.append(work(case.model, share))
        except InputError as error:
            raise InputError(f"Panel ({case.letter}), {case.heading}: {error}") from error
    control.progress(1)
    return results


def panels_table(cases: Sequence[Case], tables: Sequence[Table]) -> Table:
    return stacked([(table, {"panel": case.letter, **case.setting}) for case, table in zip(cases, tables, strict=True)])
