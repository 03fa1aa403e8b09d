"""What only a 2D portrait has: separatrices and cycles, arrows and nullclines."""

from collections.abc import Callable

import numpy as np

from core.analysis.phase_plane import Plane
from core.analysis.skeleton import Skeleton
from core.analysis.structure import study
from core.model.model import Model
from core.output import words
from core.output.figure import DASHED, INK, PRINT_DASHES, Arrows, Layer, Range, colour_of, line

# Apart from the first states' colours, which the nullclines have, and from the first run's.
_INCOMING, _OUTGOING = "#1a8f4c", "#c2409a"


def skeleton_layers(skeleton: Skeleton, placed: Callable[[np.ndarray], np.ndarray]) -> list[Layer]:
    """`placed` turns rows of states into the two rows x and y."""
    layers: list[Layer] = [
        line(placed(path), colour=_INCOMING, width=1.5, label="into a saddle") for path in skeleton.incoming
    ]
    layers += [
        line(placed(path), colour=_OUTGOING, width=1, label="out of a saddle", print_dash=PRINT_DASHES[4])
        for path in skeleton.outgoing
    ]
    for cycle in skeleton.cycles:
        label, dash = ("stable cycle", ()) if cycle.stable else ("unstable cycle", DASHED)
        layers.append(line(placed(cycle.states), colour=INK, width=2.2, dash=dash, label=label))
    return layers


def field_layers(
    model: Model, formulas: list[str], ranges: tuple[Range, Range], through: np.ndarray, source: str
) -> tuple[list[Layer], str]:
    """The direction field and nullclines, and the words that say which slice they are on."""
    names, core = list(model.states), study(model).core
    if core.system.forced or core.system.delays or not set(formulas) <= set(names) or formulas[0] == formulas[1]:
        return [], ""
    plane = Plane(model, (names.index(formulas[0]), names.index(formulas[1])), ranges, through, model.view.log_portrait)
    layers: list[Layer] = [Arrows(*plane.direction_field())]  # type: ignore[arg-type]
    for k, index in enumerate(plane.states):
        label = f"d{words.lettered(names[index])}/dt = 0"
        layers.append(
            line(plane.nullcline(k).T, colour=colour_of(index), dash=(DASHED, PRINT_DASHES[2])[k], label=label)
        )
    held = [
        f"{words.lettered(name)} = {words.number(value)}"
        for name, value in zip(names, through, strict=True)
        if name in core.states and name not in formulas
    ]
    return (
        layers,
        f"Arrows and nullclines are on the slice {', '.join(held[:6])}{'…' * (len(held) > 6)}, as {source}."
        if held
        else "",
    )
