"""What the time series shows, states and formulas, and whether they share a plot."""

import contextlib
import re
from dataclasses import dataclass

import numpy as np

from core.analysis.trajectory import Trajectory
from core.errors import InputError, quoted
from core.model.model import Model
from core.model.settings.view import ViewSettings
from core.model.syntax import TIME
from core.output import scales, words
from core.output.figure import COLOURS, PRINT_DASHES, colour_of
from core.output.portrait import Scene, check_axis, run_values

_MOST_FORMULAS = 12
# Beside a curve this many times as tall, another is a flat line.
_DWARFED = 25
_NAMED = re.compile(r"([^=<>!()]{1,60})=(?!=)(.*)", re.DOTALL)


@dataclass(frozen=True)
class Series:
    name: str
    formula: str
    title: str
    position: int  # the states come first, hidden ones too, so that each keeps its colour
    state: int | None = None

    @property
    def colour(self) -> str:
        return colour_of(self.position)

    @property
    def print_dash(self) -> tuple[float, ...]:
        return PRINT_DASHES[self.position % len(PRINT_DASHES)]

    def along(self, run: Trajectory, log: bool) -> np.ndarray:
        return run_values(run, self.formula, log)


def shown_series(model: Model) -> list[Series]:
    """The states that are not hidden, then the formulas that the model's names still make sense of."""
    shown = [
        Series(name, name, words.titled(model, name), k, k)
        for k, name in enumerate(model.states)
        if name not in model.view.hidden
    ]
    for position, text in enumerate(model.view.formulas[:_MOST_FORMULAS], len(model.states)):
        with contextlib.suppress(InputError):
            name, formula = _checked(model, text)
            shown.append(Series(name, formula, words.titled(model, name) if name == formula else name, position))
    return shown


def with_formula(model: Model, text: str) -> Model:
    """Plotting one more formula, as I/N or as prevalence = I/N. It replaces any of the same name."""
    name, formula = _checked(model, text)
    others = [other for other in model.view.formulas if formula_name(other) != name]
    if len(others) >= _MOST_FORMULAS:
        raise InputError(f"At most {_MOST_FORMULAS} formulas can be plotted. Remove one first.")
    return model.adjusted(ViewSettings, formulas=(*others, name if name == formula else f"{name} = {formula}"))


def formula_name(text: str) -> str:
    named = _NAMED.fullmatch(text)
    return (named[1].strip() if named else "") or _formula(text)


def _formula(text: str) -> str:
    named = _NAMED.fullmatch(text)
    return (named[2] if named else text).strip()


def _checked(model: Model, text: str) -> tuple[str, str]:
    name, formula = formula_name(text), _formula(text)
    check_axis(model, formula)
    if name in (*model.states, TIME):
        raise InputError(f"{quoted(name)} is in the plot already. Give the formula a name, as in share = I/N.")
    if name != formula and name in (*model.parameters, *model.definitions):
        raise InputError(f"{quoted(name)} names something else in this model. Give the formula another name.")
    return name, formula


def is_apart(scene: Scene) -> bool:
    """Unless the document says, small plots are for sizes that differ widely, or more series than colours."""
    view, shown = scene.model.view, shown_series(scene.model)
    if view.layout in ("together", "apart") or not scene.runs:
        return view.layout == "apart" and bool(shown)
    if len(shown) > len(COLOURS):
        return True
    extents = (scales.extent([series.along(scene.runs[0], log=False)]) for series in shown)
    heights = [height for ends in extents if ends and (height := max(map(abs, ends)))]
    return bool(heights) and max(heights) / _DWARFED > min(heights) and not view.log
