import numpy as np
import pytest

from core.analysis.trajectory import simulate
from core.model.library import load_model
from core.output.animation import portrait_frame
from core.output.figure import Cloud, Curve
from core.output.portrait import Scene, phase_portrait, run_colour
from core.output.render import Page, render
from core.output.sparse_runs import CAPTION


def drawn(name, duration):
    model = load_model(name)
    scene = Scene(model, (simulate(model, duration),))
    portrait = phase_portrait(scene)
    layers = portrait.figure.panels[0].layers
    (run,) = (layer for layer in layers if isinstance(layer, Curve | Cloud) and layer.colour == run_colour(0))
    return scene, portrait, run


@pytest.mark.parametrize("duration", [1e2, 1e4, 3e4, 1e5, 1e6])
def test_nothing_is_drawn_off_the_closed_orbit_of_lotka_and_volterra(duration):
    scene, portrait, run = drawn("lotka-volterra", duration)
    _, _, loop = drawn("lotka-volterra", 100)
    x, y = (run.x, run.y) if isinstance(run, Cloud) else ((run.x[1:] + run.x[:-1]) / 2, (run.y[1:] + run.y[:-1]) / 2)
    misses = np.hypot((x[::50, None] - loop.x) / np.ptp(loop.x), (y[::50, None] - loop.y) / np.ptp(loop.y))
    assert misses.min(axis=1).max() < 0.06
    assert (CAPTION in portrait.figure.caption) == isinstance(run, Cloud)
    assert any(isinstance(layer, Curve) for layer in portrait_frame(scene, portrait, 0.5)) == isinstance(run, Curve)


def test_a_long_run_that_settles_stays_a_line():
    assert isinstance(drawn("prey-sis", 1e7)[2], Curve)


def test_the_exported_figure_says_what_its_dots_are():
    figure = drawn("hastings-powell", 1e6)[1].figure
    assert b"too long to draw" in render(figure, "svg", Page())
