import numpy as np
import pytest

from core.analysis.longrun import fates
from core.analysis.longrun.maps import fate_map
from core.analysis.longrun.orbit_diagram import DiagramRequest, orbit_diagram
from core.analysis.varied import Varied
from core.control import Control
from core.errors import Cancelled, InputError
from core.output.maps import labels
from tests.support import built_in, model_of, rosenzweig


def over(name, low, high, count):
    return Varied((name,), low, high, count)


def test_the_orbit_diagram_has_steady_states_cycles_and_their_exponents():
    request = DiagramRequest(over("r", 1, 2.5, 2), "Y", 3000, 500)
    steady, cycle = orbit_diagram(built_in("prey-sis"), request).passes["fresh"]
    assert (
        steady.steady
        and steady.extrema == pytest.approx([28.872610441])
        and steady.exponent == pytest.approx(-0.04524639, abs=1e-5)
    )
    assert len(cycle.extrema) in (38, 39) and abs(cycle.exponent) < 1e-5
    np.testing.assert_allclose(cycle.extrema, 134.904315479, rtol=1e-7)


def test_period_doubling_and_chaos():
    columns = orbit_diagram(
        built_in("harvested-prey"), DiagramRequest(over("c", 0.0228, 0.0252, 7), "Z", 3000, 3000)
    ).passes["fresh"]
    assert set(columns[0].extrema.round(3)) == {87.668} and set(columns[1].extrema.round(3)) == {89.295, 78.524}
    assert columns[-1].exponent > 0.02


def test_carrying_the_state_along_shows_hysteresis():
    model = model_of({"x": "p + x - x^3"}, [0.1], {"p": 0}, signed="x")
    passes = orbit_diagram(model, DiagramRequest(over("p", -1, 1, 41), "x", 100, 10, carried=True)).passes
    assert (passes["upward"][20].extrema, passes["downward"][20].extrema) == (pytest.approx([-1]), pytest.approx([1]))


def test_minima_and_a_run_that_blows_up():
    model = model_of({"x": "y + p*x^2", "y": "-x"}, [1, 0], {"p": 0}, signed="xy")
    circle, lost = orbit_diagram(model, DiagramRequest(over("p", 0, 50, 2), "x", 0, 2000, minima=True)).passes["fresh"]
    assert len(circle.extrema) == 318 and circle.extrema == pytest.approx(-1, abs=1e-5)
    assert not len(lost.extrema) and lost.status != circle.status


def test_a_regime_map_has_the_exact_borders():
    """The predator needs K > d/(1 - d), and cycles begin at K = (1 + d)/(1 - d)."""
    model = model_of({"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - d)"}, [2, 1], {"K": 1, "d": 0.5})
    result = fate_map(model, over("K", 0.21, 6, 40), over("d", 0.1, 0.8, 30), False)
    capacity, death = np.meshgrid(result.x.values, result.y.values)
    ratios = capacity * (1 - death) / death, capacity * (1 - death) / (1 + death)
    expected = np.where(
        ratios[0] < 1, "steady: y dies out", np.where(ratios[1] < 1, "steady: all coexist", "period 1: all coexist")
    )
    found = np.array(labels(result))[result.cells]
    assert np.all((found == expected) | (found == "undecided"))
    assert np.all((found == expected) | (np.abs(ratios[0] - 1) < 0.003) | (np.abs(ratios[1] - 1) < 0.003))


def test_results_do_not_depend_on_the_number_of_threads():
    model, axes = built_in("harvested-prey"), (over("c", 0.02, 0.07, 12), over("E1", 0, 0.7, 12))
    one, three = (fate_map(model, *axes, False, Control(threads=threads)) for threads in (1, 3))
    assert labels(one) == labels(three) and (one.cells == three.cells).all()
    assert fates.CHAOTIC in [outcome.kind for outcome in one.outcomes]
    request = DiagramRequest(over("c", 0.02, 0.07, 100), "Z", 500, 100)
    first, second = (orbit_diagram(model, request, Control(threads=threads)).passes["fresh"] for threads in (1, 3))
    assert all(np.array_equal(a.extrema, b.extrema) for a, b in zip(first, second, strict=True))


def test_the_two_basins_of_cross_species():
    result = fate_map(built_in("cross-species"), over("I1", 0.3995, 3, 15), over("S2", 1.85, 1.86, 2), True)
    assert [label[:12] for label in labels(result)] == ["steady at E₂", "steady at E₃"]
    assert result.cells[:, 0].tolist() == [0, 1] and result.shares.sum() == pytest.approx(1)


def test_coexisting_cycles_of_harvested_prey():
    result = fate_map(built_in("harvested-prey", "fig5d"), over("S", 5, 150, 12), over("Z", 1, 30, 12), True)
    cycles = [outcome for outcome in result.outcomes if outcome.kind == fates.PERIODIC]
    assert len({outcome.maxima for outcome in cycles}) == len(cycles) and {1, 6} <= {
        outcome.maxima for outcome in cycles
    }
    assert next(outcome.period for outcome in cycles if outcome.maxima == 6) == pytest.approx(58.58655, rel=1e-3)


def test_mirror_images_are_two_attractors_and_a_continuum_is_not_many():
    wells = fate_map(
        model_of({"x": "x - x^3", "y": "-y"}, [1, 1], signed="xy"), over("x", -2, 2, 10), over("y", -1, 1, 4), True
    )
    assert wells.shares.tolist() == [0.5, 0.5]
    neutral = fate_map(
        model_of({"x": "x*(1 - y)", "y": "y*(x - 1)"}, [2, 1]), over("x", 1.1, 9, 20), over("y", 1.1, 9, 20), True
    )
    assert len(neutral.outcomes) < 20 and "one of many cycles" in labels(neutral)[-1]


def test_sizes_and_names_are_checked_and_a_map_can_be_cancelled():
    with pytest.raises(InputError, match="limit is 4,000,000"):
        fate_map(built_in("prey-sis"), over("r", 0, 1, 10**6), over("m", 1, 2, 10**6), False)
    with pytest.raises(InputError, match="K is not one"):
        fate_map(rosenzweig(5), over("x", 0, 1, 2), over("K", 1, 2, 2), True)
    control = Control(on_progress=lambda _: control.cancel())
    with pytest.raises(Cancelled):
        fate_map(built_in("prey-sis"), over("r", 0.1, 1, 1000), over("m", 1, 2, 1000), False, control)
