import numpy as np

from core.output.figure import Axis, Curve, Figure, Panel
from core.output.render import Page, drawing, sheet_for


def small_plots(count, **layout):
    line = Curve(np.arange(2.0), np.arange(2.0))
    axes = Axis("time", (0, 1)), Axis("size", (0, 1))
    return Figure(tuple(Panel((line,), *axes, title=f"plot {k}") for k in range(count)), **layout)


def test_a_grid_labels_only_its_outer_axes_even_with_a_ragged_last_row():
    with drawing():
        plots = sheet_for(small_plots(5, columns=3, shared_y=True), Page()).axes
    assert [axes.get_title("left") for axes in plots] == [f"plot {k}" for k in range(5)]
    assert [axes.get_xlabel() for axes in plots] == ["", "", "time", "time", "time"]
    assert [axes.get_ylabel() for axes in plots] == ["size", "", "", "size", ""]
