"""Separatrices and cycles as the layers of a portrait."""

from collections.abc import Callable

import numpy as np

from core.analysis.skeleton import Skeleton
from core.output.figure import DASHED, INK, PRINT_DASHES, Layer, line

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
