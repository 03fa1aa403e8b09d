import sys

import numpy as np
import pytest

from core.output.figure import Area, Axis, Cloud, Curve, Panel
from gui.canvases import drawing
from gui.canvases.canvas import Canvas

RANGES = [(0, 1e-300), (-1e300, 1e300), (1e300, 1e300), (1, 1 + 2e-16), (299.5, 301), (-1e9, 1 - 1e9), (299, 308.9)]


def canvas_with(qtbot, axis):
    qtbot.addWidget(canvas := Canvas())
    canvas.show_panel(
        Panel((Curve(np.array(axis.limits, float), np.array(axis.limits, float), "#000000"),), axis, axis)
    )
    canvas.show()
    return canvas


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("limits", RANGES)
def test_extreme_ranges_are_drawn(qtbot, limits, log):
    with qtbot.captureExceptions() as errors:
        canvas = canvas_with(qtbot, Axis("", limits, log))
        for factor in (1, 1e-12, 1e-12, *[1e6] * 8):
            canvas.box.scaleBy((factor, factor))
            canvas.grab()
        qtbot.wait(1)
    assert not errors


def test_layers_with_no_points_are_drawn(qtbot):
    nothing, axis = np.zeros(0), Axis("", (0, 1))
    with qtbot.captureExceptions() as errors:
        canvas = canvas_with(qtbot, axis)
        canvas.show_panel(Panel(tuple(kind(nothing, nothing, "#000000") for kind in (Area, Cloud, Curve)), axis, axis))
        canvas.grab()
        qtbot.wait(1)
    assert not errors


def test_an_error_in_painting_is_reported_afterwards(qtbot, monkeypatch):
    reported = []
    monkeypatch.setattr(drawing, "paint_layer", lambda *_: 1 / 0)
    monkeypatch.setattr(sys, "excepthook", lambda kind, *_: reported.append(kind))
    canvas = canvas_with(qtbot, Axis("", (0, 1)))
    canvas.grab()
    assert not reported
    qtbot.waitUntil(lambda: ZeroDivisionError in reported)
    canvas.hide()
    qtbot.wait(1)
