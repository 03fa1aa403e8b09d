import math

import numpy as np
import pytest

from core.analysis.equilibria import find_equilibria
from core.analysis.skeleton import find_skeleton
from tests.support import closed_sir, fault, hutchinson, model_of


def skeleton_of(model):
    return find_skeleton(find_equilibria(model))


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_nested_cycles_are_found_with_their_stability(unit):
    growth = {"q": "(x^2 + y^2)/u^2", "g": "-0.02*(q - 1)*(q - 4)*(q - 9)"}
    model = model_of({"x": "x*g - y", "y": "y*g + x"}, [unit / 10, 0], {"u": unit}, signed="xy", definitions=growth)
    cycles = sorted(skeleton_of(model).cycles, key=lambda cycle: cycle.states.max())
    assert [cycle.stable for cycle in cycles] == [True, False, True]
    for radius, cycle in enumerate(cycles, 1):
        assert np.hypot(*cycle.states.T) == pytest.approx(radius * unit, rel=1e-4)
        assert cycle.period == pytest.approx(2 * math.pi)


def test_fear_has_an_unstable_cycle_inside_its_stable_one():
    found = {cycle.stable: cycle.period for cycle in skeleton_of(fault("fear")).cycles}
    assert found == {True: pytest.approx(179.626, abs=1e-3), False: pytest.approx(150, abs=1)}


def test_a_stiff_cycle_has_the_period_of_its_asymptotic_series():
    (cycle,) = skeleton_of(model_of({"x": "y", "y": "100*(1 - x^2)*y - x"}, [0.1, 0], signed="xy")).cycles
    assert cycle.period == pytest.approx((3 - 2 * math.log(2)) * 100 + 7.014 * 100 ** (-1 / 3), rel=1e-3)


def test_separatrices_keep_the_saddles_energy_and_neutral_orbits_are_no_cycles():
    found = skeleton_of(model_of({"x": "y", "y": "x - x^3"}, [0.1, 0], signed="xy"))
    assert (len(found.incoming), len(found.outgoing), found.cycles) == (2, 2, ())
    for x, y in (path.T for path in (*found.incoming, *found.outgoing)):
        assert y**2 - x**2 + x**4 / 2 == pytest.approx(0, abs=1e-7)
        assert np.abs(x).max() == pytest.approx(math.sqrt(2), rel=1e-2)


def test_equal_competitors_are_parted_by_the_diagonal_within_a_total():
    rates = {"x": "z*x*(1 - x - 2*y)", "y": "z*y*(1 - y - 2*x)"}
    model = model_of({"z": f"-{rates['x']} - {rates['y']}", **rates}, [5, 0.1, 0.2])
    found = skeleton_of(model)
    assert len(found.incoming) == 2
    for z, x, y in (path.T for path in found.incoming):
        assert x == pytest.approx(y, rel=1e-6)
        assert x + y + z == pytest.approx(5.3)
    assert not found.holds_for(model.with_values({"x": 0.3}))


def test_in_three_dimensions_only_the_attracting_cycle_is_given():
    found = skeleton_of(fault("frequency-dependent"))
    (cycle,) = found.cycles
    assert cycle.states[-1] == pytest.approx(cycle.states[0], rel=1e-4)
    assert not found.incoming


def test_lines_of_equilibria_and_delays_have_none():
    for model in (closed_sir(), hutchinson()):
        found = skeleton_of(model)
        assert not (found.cycles or found.incoming or found.outgoing)
