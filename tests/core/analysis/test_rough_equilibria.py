"""Equilibria on singular boundaries, on corners, and on thresholds along which runs slide."""

import numpy as np
import pytest

from core.analysis.equilibria import find_equilibria
from core.output.equilibria import equilibria_json
from tests.core.analysis.test_equilibria import assert_same_points, states_of
from tests.support import built_in, fault, model_of


def threshold_sir(transmission="b", vaccination="0", unit=1.0):
    infection = f"{transmission}*S*I/u"
    equations = {"S": f"0.1*(u - S) - {infection} - {vaccination}*S", "I": f"{infection} - 0.5*I"}
    return model_of(equations, [0.9 * unit, 0.01 * unit], {"b": 2, "T": 0.1, "u": unit})


def test_the_origin_of_a_herd_has_no_jacobian():
    result = find_equilibria(fault("herd"))
    origin = equilibria_json(result)["equilibria"][0]
    assert (len(origin["eigenvalues"]), origin["stability"], origin["type"]) == (0, "unstable", "singular")
    assert "open set: x can reach 0 in finite time" in origin["evidence"]
    assert result.complete
    assert_same_points(states_of(result), [(0, 0), (1, 0), (0.36, 0.384)])


@pytest.mark.parametrize("power", [0.8, 0.987654])
def test_a_low_power_of_the_infected_always_invades(power):
    result = find_equilibria(fault("power-incidence", p=power))
    healthy, endemic = result.points
    assert healthy.linear.stability == "unstable" and "I grows from any small amount" in healthy.linear.evidence
    assert endemic.state[0] * endemic.state[1] ** (power - 1) == pytest.approx(0.6) and result.boundary_complete


@pytest.mark.parametrize(("attack", "attracts"), [(1, False), (3, True)])
def test_a_point_where_the_rates_have_only_a_limit_is_mentioned(attack, attracts):
    result = find_equilibria(
        model_of({"x": "x*(1 - x) - a*x*y/(x + y)", "y": "x*y/(x + y) - y/2"}, [1, 1], {"a": attack})
    )
    (origin,) = result.singular
    assert not origin.state.any() and origin.linear.stability == "unstable" and "At (0, 0)" in result.note
    assert ("open set" in origin.linear.evidence) == attracts


@pytest.mark.parametrize("budget", [5, 0])
def test_a_singular_face_may_hold_other_populations(budget):
    result = find_equilibria(fault("frequency-dependent", m=0.9), budget=budget)
    assert_same_points([point.state for point in result.singular], [(0, 0, 0), (1, 0, 0)])
    assert [point.linear.stability for point in result.singular] == ["unstable", "stable"]


def test_a_guarded_denominator_is_no_singularity():
    model = model_of({"S": "S*(1 - S) - S*I/max(S + I, 1e-9)", "I": "S*I/max(S + I, 1e-9) - I/2"}, [1, 1])
    result = find_equilibria(model)
    assert result.defined_everywhere and result.points[0].linear.eigenvalues == pytest.approx([1, -0.5])


def test_constant_treatment_clears_a_few_cases():
    model = model_of({"S": "10 - 0.1*S - 0.01*S*I", "I": "0.01*S*I - 0.3*I - if(I > 0, 0.5, 0)"}, [50, 5])
    result = find_equilibria(model)
    assert [point.linear.stability for point in result.points] == ["stable", "stable", "unstable"]
    assert not len(result.points[0].linear.eigenvalues)


def test_the_boundary_of_a_model_that_is_not_rational_is_exact():
    result = find_equilibria(fault("ivlev"))
    assert result.boundary_complete and not result.complete and len(result.points) == 3


def test_equilibria_are_sought_on_each_piece():
    result = find_equilibria(fault("five-resources"), budget=60)
    assert result.complete and len(result.points) == 12
    assert result.points[0].state.tolist() == [0, 0, 0, 0, 0, 6, 10, 14, 4, 9]
    assert [result.points[k + 1].state[k] for k in (0, 1, 4)] == pytest.approx([78, 98.88889, 99.28571])


@pytest.mark.parametrize("budget", [5, 0])
def test_limited_treatment_has_three_endemic_states(budget):
    """Below I = 2, S = 75; above, 0.006·I² - 0.122·I + 0.24 = 0."""
    result = find_equilibria(fault("limited-treatment", l=0.02), budget=budget)
    assert sorted(states_of(result)[:, 1]) == pytest.approx([0, 5 / 3, *sorted(np.roots([0.006, -0.122, 0.24]))])


@pytest.mark.parametrize("budget", [5, 0])
def test_a_rest_point_on_a_threshold(budget):
    empty, held = find_equilibria(fault("threshold-harvest"), budget=budget).points
    assert (empty.state[0], held.state[0]) == pytest.approx((0, 50))
    assert (held.linear.stability, held.linear.kind, len(held.linear.eigenvalues)) == ("stable", "sliding", 0)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_stability_comes_from_the_sliding_motion(unit):
    """With I held at T, S' = 0.1(1 - S) - 0.5T."""
    held = find_equilibria(threshold_sir("b*(1 - 0.7*heav(I - T*u))", unit=unit)).named("E*")
    assert held.state == pytest.approx([0.5 * unit, 0.1 * unit])
    assert held.linear.stability == "stable" and "eigenvalue -0.1." in held.linear.evidence


def test_a_switch_may_act_through_another_state():
    """Vaccination balances at the rate 0.1, so the swings decay at a third of 0.1 + 0.2 + 0.1."""
    held = find_equilibria(threshold_sir(vaccination="0.3*(I > T)")).named("E*")
    assert held.state == pytest.approx([0.25, 0.1]) and "-0.133333" in held.linear.evidence


def test_a_threshold_that_runs_leave_is_no_rest_point():
    assert_same_points(states_of(find_equilibria(model_of({"x": "0.2 - x + 2*heav(x - 1)"}, [1]))), [(0.2,), (2.2,)])


@pytest.mark.parametrize(
    ("rate", "description"),
    [
        ("2 - x - min(x, 1)", "stable, on a switch"),
        ("2*x + 1 - 3*min(x, 1)", "unstable, on a switch"),
        ("1 - x - max(x - 1, 0)^2", "stable node"),
        ("1 - x - (x - 1)*heav(x - 1)", "stable, on a switch"),
    ],
)
def test_an_equilibrium_exactly_on_a_corner(rate, description):
    (point,) = find_equilibria(model_of({"x": rate}, [3])).points
    assert (point.state[0], point.linear.description) == (1, description)


def test_a_counter_feels_the_sliding_mixture():
    infection = "2*S*I*(1 - 0.7*(I > 0.1))"
    model = model_of({"S": f"0.1 - 0.1*S - {infection}", "I": f"{infection} - 0.5*I", "C": infection}, [0.5, 0.4, 0])
    assert find_equilibria(model).named("E*").counters == {"C": pytest.approx(0.05)}


def test_an_emptied_population_is_mentioned_but_not_listed():
    result = find_equilibria(fault("quota"))
    assert not result.points and "x can lose even at 0" in result.note


def test_the_search_finds_a_boundary_that_no_single_state_leads_to():
    force = " + ".join(f"I{k}/(S{k} + I{k})" for k in range(5))
    equations = {}
    for k in range(5):
        equations[f"S{k}"] = f"S{k}*(1 - S{k}) - 0.01*S{k}*({force}) + 0.1*(S{(k + 1) % 5} - S{k})"
        equations[f"I{k}"] = f"0.01*S{k}*({force}) - I{k}"
    assert_same_points(states_of(find_equilibria(model_of(equations, [0.5, 0.1] * 5), budget=0)), [[1, 0] * 5])


def test_an_equilibrium_beyond_every_float_is_not_listed_and_the_list_is_not_called_complete():
    found = find_equilibria(model_of({"x": "a - b*b*x^2"}, [1], {"a": 2e300, "b": 1e-300}))
    assert not found.complete and not found.points


def test_roots_of_vastly_different_sizes_are_left_to_the_search():
    """Isolating them exactly cannot be interrupted, and would freeze the window for most of a minute."""
    found = find_equilibria(built_in("predator-sis-dimensional", m1=1e-300, beta=1e-300))
    assert not found.complete and not found.points[0].state.any()
