import numpy as np
import pytest

from core.analysis.phase_plane import Plane
from tests.support import model_of, rosenzweig


def drawn(plane, axis):
    points = plane.nullcline(axis)
    return points[np.isfinite(points).all(axis=1)].T


def test_crossing_nullclines_stay_whole():
    model = model_of({"x": "x*(1 - x^2 - y^2)", "y": "-y"}, [0.5, 0.5], signed="xy")
    x, y = drawn(Plane(model, (0, 1), ((-2, 2.1), (-2, 2.1)), np.zeros(2)), 0)
    on_axis, on_circle = np.abs(x) < 1e-9, np.abs(np.hypot(x, y) - 1) < 1e-3
    assert (on_axis | on_circle).all()
    assert (y[on_axis].min(), y[on_axis].max()) == pytest.approx((-2, 2.1))
    assert np.diff([-np.pi, *np.sort(np.arctan2(y, x)[on_circle]), np.pi]).max() < 0.05


def test_a_pole_is_no_nullcline():
    model = model_of({"x": "1/(x - 0.503) - 1", "y": "-y"}, [1, 1])
    x, _ = drawn(Plane(model, (0, 1), ((0, 3), (0, 1)), np.zeros(2)), 0)
    assert len(x) > 100
    assert x == pytest.approx(1.503, abs=1e-3)


def test_prey_nullcline_is_the_parabola_and_the_axis():
    x, y = drawn(Plane(rosenzweig(4), (0, 1), ((0, 4), (0, 3)), np.zeros(2)), 0)
    inside = x > 0
    assert inside.sum() > 100 and (~inside).any()
    assert y[inside] == pytest.approx(((1 - x / 4) * (1 + x))[inside], abs=1e-3)


def test_direction_field_holds_the_other_states_at_the_slice():
    model = model_of({"x": "z*y", "y": "1 - x", "z": "-z"}, [1, 1, 1])
    x, y, across, up = Plane(model, (0, 1), ((0, 2), (0, 2)), np.array([0, 0, 3.0])).direction_field()
    assert across == pytest.approx(3 * y)
    assert up == pytest.approx(1 - x)
