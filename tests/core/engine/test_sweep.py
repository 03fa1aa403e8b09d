import numpy as np
import pytest

from core.analysis.trajectory import simulate
from core.control import Control
from core.engine import lanes
from core.engine.kernel import kernel_for
from core.engine.points import Points
from core.engine.sweep import Watch, sweep
from tests.support import REFERENCE, built_in, lorenz, model_of, robertson

OPTIONS = lanes.Options(1e-12, np.inf, 1e6, 0.0)


def run(model, starts, stop, parameters=None, **keywords):
    values = model.parameter_values if parameters is None else parameters
    return sweep(model.system, values, Points.at(np.array(starts, float)), stop, OPTIONS, Control(), **keywords)


@pytest.mark.parametrize("model", [*map(built_in, REFERENCE), lorenz(), built_in("prey-sis", I=0), robertson()])
def test_the_two_steppers_agree(model):
    assert kernel_for(model.system, True).taylor
    np.testing.assert_allclose(run(model, [model.start], 5).ends.values[0], simulate(model, 5, 2).values[-1], rtol=2e-8)


@pytest.mark.parametrize(
    ("rate", "start", "end"),
    [
        ("1 + x^2", 0, np.tan(1)),
        ("1/x^2", 1, 4 ** (1 / 3)),
        ("2", 1, 3),
        ("-x*log(x)", np.e, np.exp(1 / np.e)),
        ("0", 1, 1),
    ],
)
def test_closed_forms(rate, start, end):
    assert run(model_of({"x": rate}, [start]), [[start]], 1).ends.values[0, 0] == pytest.approx(end, rel=1e-10)


def test_a_series_with_gaps_does_not_fool_the_step_control():
    model = model_of({"x": "1 + x^5"}, [0])
    assert run(model, [[0]], 0.9).ends.values[0, 0] == pytest.approx(simulate(model, 0.9, 2).values[-1, 0], rel=1e-9)


def test_trouble_stays_in_its_own_lane():
    model = model_of({"x": "a*x^2 - b*x - h", "y": "k*(1 - y)"}, [1, 0], {"a": 0, "b": 1, "h": 0, "k": 1})
    calm = [0, 0.01, 0, 1]
    parameters = np.array(
        [calm, [1, 0, 0, 1], calm, [0, 0.01, 0, 1e8], [0, 30, 0, 1], [0, 0, 1, 1], [np.inf, 0, 0, 1], calm]
    )
    swept = run(model, [model.start] * len(parameters), 100, parameters)
    assert swept.status.tolist() == [
        lanes.FINISHED,
        lanes.BLOW_UP,
        *[lanes.FINISHED] * 4,
        lanes.UNDEFINED,
        lanes.FINISHED,
    ]
    assert swept.ends.logs[[0, 3, 4, 5], 0] == pytest.approx([-1, -1, -3000, -np.inf])
    alone = run(model, [model.start], 100, parameters[:1])
    assert (swept.ends.data[[0, 2, 7]] == alone.ends.data).all()


@pytest.mark.parametrize("one_by_one", [False, True])
def test_events_are_located_on_the_interpolant(one_by_one):
    circle = model_of({"x": "y", "y": "-x"}, [0, 2], signed="xy")
    maxima = run(circle, [[0, 2]], 40, watch=Watch(0, 4), one_by_one=one_by_one)
    assert maxima.counts[0] == 7
    np.testing.assert_allclose(maxima.events.times[0], np.pi / 2 + 2 * np.pi * np.arange(3, 7), rtol=1e-9)
    np.testing.assert_allclose(maxima.events.values[0, :, 0], 2, rtol=1e-10)
    rising = run(circle, [[0, 2]], 40, watch=Watch(0, 4, -1.0, 1.0), one_by_one=one_by_one)
    np.testing.assert_allclose(rising.events.values[0], [[1, 3**0.5]] * 4, rtol=1e-9)


def test_a_tangent_vector_is_the_derivative_of_the_flow():
    model, shift = built_in("prey-sis"), np.array([1e-5, 0, 0])
    ahead, behind = run(model, [model.start + shift, model.start - shift], 10).ends.values
    swept = run(model, [model.start], 10, tangents=np.array([[1.0, 0, 0]]))
    np.testing.assert_allclose(swept.tangents[0] * np.exp(swept.growth), (ahead - behind) / 2e-5, rtol=1e-5)


@pytest.mark.parametrize("tangent", [False, True])
def test_a_run_s_digits_do_not_depend_on_how_many_lanes_there_are(tangent):
    model = model_of({"x": "x*(1 + cos(t)/2 - y)", "y": "y*(x - 1)"}, [2, 1])
    vectors = np.array([[1.0, 0]]) if tangent else None
    few, many = (run(model, [model.start], 30, tangents=vectors, few=few) for few in (True, False))
    assert (few.ends.data == many.ends.data).all() and (few.tangents == many.tangents).all()


def test_an_empty_population_in_one_lane_changes_nothing_in_the_others():
    """Large rates skip the care for empty populations, unless some lane has one."""
    uptake = " + ".join(f"x*y/({k} + x + y^2)" for k in range(1, 12))
    model = model_of({"x": f"x*(1 - x) - h - ({uptake})/20", "y": f"h + ({uptake})/40 - y*abs(y)"}, [1, 1], {"h": 0})
    together = run(model, [model.start] * 2, 20, np.array([[0.01], [2]])).ends
    assert (together.data[0] == run(model, [model.start], 20, np.array([[0.01]])).ends.data[0]).all()
    assert together.values[1] == pytest.approx(simulate(model.with_values({"h": 2}), 20, 2).values[-1], rel=1e-7)
    assert together.values[1, 0] == 0 < together.values[0, 0]
