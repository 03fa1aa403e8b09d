"""Branches through corners and along singular faces, and sentences that must be true of the whole model."""

from dataclasses import replace

import numpy as np
import pytest

from core.analysis.continuation import tracer
from core.analysis.continuation.consequences import with_consequences
from core.analysis.continuation.equilibrium_branches import equilibrium_branches
from core.analysis.continuation.family import Face, Family
from core.analysis.equilibria import find_equilibria
from core.analysis.varied import Varied
from core.control import Control
from core.model.parser import parse
from core.model.syntax import substitute, to_text
from core.output.bifurcations.sentences import event, stretches
from tests.core.analysis.test_continuation import plane, summary
from tests.core.analysis.test_rough_equilibria import threshold_sir
from tests.support import fault, model_of, rosenzweig


def branches(model, name, low, high):
    return equilibrium_branches(Family(model, (Varied((name,), low, high, 2),)), Control())


def checked(model, name, low, high):
    family = Family(model, (Varied((name,), low, high, 2),))
    return with_consequences(family, equilibrium_branches(family, Control()), Control())


def events(result):
    return [event(result.model, point) for point in result.points if point.attracting]


def in_other_units(model, units, pace):
    """Each state multiplied by its unit and time divided by `pace`, with the states in reverse order."""
    units = dict(zip(model.states, units, strict=False))
    old = {name: parse(f"({name}/{unit!r})") for name, unit in units.items()}
    rates = dict(zip(model.states, model.system.rates, strict=True))
    return replace(
        model,
        definitions={},
        equations={
            name: f"{units[name] * pace!r}*({to_text(substitute(rates[name], old))})" for name in reversed(units)
        },
        states={name: replace(model.states[name], value=model.values[name] * units[name]) for name in reversed(units)},
    )


def assert_agrees_with_equilibria(result, values):
    for value in values:
        crossings = [
            branch.unstable[k] == 0
            for branch in result.branches
            for k in np.flatnonzero(np.diff(np.sign(branch.parameters[:, 0] - value)))
        ]
        found = find_equilibria(result.model.with_values({result.varied[0].names[0]: value}))
        points = found.points + found.singular
        assert (len(crossings), sum(crossings)) == (len(points), sum(p.linear.stability == "stable" for p in points))


def test_a_quota_has_no_branch_at_zero():
    result = branches(fault("quota"), "H", 0, 40)
    assert summary(result) == [("fold", 25)] and len(result.branches) == 1


def test_a_power_of_the_infected_gives_no_false_branch_point():
    result = branches(fault("power-incidence"), "p", 0.5, 2)
    assert [point.kind for point in result.points] == ["fold"]
    assert_agrees_with_equilibria(result, [0.7, 1.05, 1.5])


def test_a_branch_goes_on_through_a_corner():
    result = branches(fault("limited-treatment"), "l", 0.001, 0.03)
    (corner,) = (point for point in result.points if point.kind == "corner")
    assert corner.parameters[0] == pytest.approx(3 / 140, rel=1e-9) and corner.state == pytest.approx([70, 2])
    assert (corner.change, corner.attracting) == ("pair-vanishes", True)
    assert [branch.ends for branch in result.branches if branch.name == "E*"] == [(tracer.EMPTIES, tracer.LEAVES_RANGE)]
    assert_agrees_with_equilibria(result, [0.0117, 0.013, 0.02, 0.025])
    for point in result.points:
        low, high = point.bracket
        assert low <= point.parameters[0] <= high < low + 1e-7 and point.residual < 1e-12


def test_a_jump_that_is_continuous_is_a_corner():
    model = fault("limited-treatment")
    written = replace(model, equations={**model.equations, "I": "l*S*I - (d + g)*I - k*if(I < I0, I, I0)"})
    assert summary(branches(written, "l", 0.001, 0.03)) == [
        (point.kind, point.parameters[0]) for point in branches(model, "l", 0.001, 0.03).points
    ]


def test_a_branch_goes_on_to_rest_points_on_a_threshold():
    result = branches(fault("threshold-harvest"), "T", 1, 120)
    assert summary(result) == [("corner", 20), ("corner", 100)]
    assert [point.change for point in result.points] == ["sticks", "unsticks"]
    (branch,) = (branch for branch in result.branches if branch.name == "E*")
    np.testing.assert_allclose(branch.states[:, 0], branch.parameters[:, 0].clip(20, 100))
    assert not branch.unstable.any()


def test_a_switch_in_the_varied_parameter():
    result = branches(model_of({"x": "1 + max(p - 1, 0) + heav(p - 2) - x"}, [1], {"p": 0}), "p", 0, 3)
    assert summary(result) == [("corner", 1), ("corner", 2), ("corner", 2)]
    assert_agrees_with_equilibria(result, [0.5, 1.5, 2.5])


def test_a_branch_on_a_face_where_the_rates_have_only_a_limit():
    result = branches(fault("frequency-dependent"), "m", 0.55, 1)
    assert summary(result) == [("transcritical", 0.6), ("transcritical", 1 / 1.3)]
    assert_agrees_with_equilibria(result, [0.7, 0.9])


def test_a_range_may_start_where_the_equations_have_no_value():
    result = branches(rosenzweig(2), "K", 0, 5)
    assert summary(result) == [("transcritical", 1), ("hopf", 3)] and "K = 0" in result.note
    assert {end for branch in result.branches for end in branch.ends} == {tracer.LEAVES_RANGE, tracer.EMPTIES}


@pytest.mark.parametrize(
    ("model", "name", "low", "high"),
    [
        (fault("limited-treatment"), "l", 0.001, 0.03),
        (fault("closed-sirs-squared"), "b", 15, 40),
        (fault("ivlev"), "K", 0.5, 8),
        (threshold_sir("b*(1 - 0.7*heav(I - T))"), "b", 0.1, 8),
    ],
)
def test_units_and_order_do_not_matter(model, name, low, high):
    plain, other = (branches(m, name, low, high) for m in (model, in_other_units(model, (1e6, 1e-6, 1e3), 1e-6)))
    assert summary(other) == [(point.kind, point.parameters[0]) for point in plain.points]
    assert [(p.criticality, p.attracting) for p in other.points] == [
        (p.criticality, p.attracting) for p in plain.points
    ]


def test_curves_end_at_switches_and_corners_have_their_own():
    """The corner has S = 1.5/l and I = I0, and the fold is that of the saturated piece."""
    curves = {b.kind: b for b in plane(fault("limited-treatment"), ("l", 0.01, 0.03), ("I0", 1, 5)).branches}
    rate, capacity = curves["corner"].parameters.T
    np.testing.assert_allclose(10 - 0.15 / rate, 1.5 * capacity, rtol=1e-7)
    assert np.all(curves["fold"].states[:, 1] > curves["fold"].parameters[:, 1])


def test_a_coefficient_that_is_zero_all_along_gives_no_special_point():
    result = plane(fault("three-competitors"), ("alpha", 0.2, 1.6), ("beta", 0.25, 1.7))
    (hopf,) = (branch for branch in result.branches if branch.kind == "hopf")
    np.testing.assert_allclose(hopf.parameters.sum(axis=1), 2)
    assert not result.points


def test_plain_sentences_where_nothing_else_holds():
    assert events(checked(rosenzweig(2), "K", 0.5, 5)) == ["y can persist above this", "cycles begin"]


def test_a_predator_that_still_cycles_does_not_die_out():
    result = checked(fault("group-defence"), "K", 0.5, 8)
    assert events(result)[-1] == "y can no longer invade E(x)"
    assert stretches(result)[-1].text == "steady: y dies out; or in places a cycle: all coexist"


def test_a_disease_with_a_backward_bifurcation_could_already_persist():
    assert events(checked(fault("limited-treatment"), "l", 0.013, 0.02)) == ["I can now invade E(S)"]


def test_a_stretch_with_no_equilibrium_says_what_runs_do():
    assert stretches(checked(fault("quota"), "H", 0, 40))[-1].text == "steady: x dies out"


def test_an_infinite_slope_does_not_pass_for_a_solution():
    for branch in branches(model_of({"x": "p - sqrt(max(x - 1, 0)) - 0.1*x"}, [2], {"p": 1}), "p", 0, 2).branches:
        x = branch.states[:, 0]
        np.testing.assert_allclose(np.sqrt(np.maximum(x - 1, 0)) + 0.1 * x, branch.parameters[:, 0], atol=1e-4)


def test_two_sexes_invade_together():
    births = "p*min(x, y)*(1 - x)"
    model = model_of({"x": f"{births} - x", "y": f"{births} - 2*y"}, [0.5, 0.4], {"p": 3})
    result = branches(model, "p", 0, 5)
    assert summary(result) == [("transcritical", 2)] and result.points[0].invaders == ("x", "y")
    assert find_equilibria(model).points[0].linear.evidence == "While rare, x and y grow at the rate 1."


def test_a_fast_state_does_not_hide_a_hopf_point():
    equations = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(z - 0.5)", "z": "1e6*(x/(1 + x) - z)"}
    (point,) = branches(model_of(equations, [1, 1, 1], {"K": 2}), "K", 2, 5).points
    assert (point.kind, point.criticality) == ("hopf", "supercritical")
    assert (point.parameters[0], point.critical.imag) == pytest.approx((3, 6**-0.5), rel=1e-4)


@pytest.mark.parametrize("pace", [1, 7, 1e6])
def test_a_fold_that_the_model_s_form_makes_a_hopf_point_too_is_both_and_has_no_criticality(pace):
    """Disease holds S at 0.5, so x is at rest where (1 - x/K)(1 + x) = a/2. That folds at a = (K + 1)^2/(2K).
    There x's own slope is 0, and S and I have none, so the eigenvalues are 0 and an imaginary pair."""
    rates = {"x": "x*(1 - x/K) - a*x*S/(1 + x)", "S": "a*x*S/(1 + x) - S*I - S/5", "I": "S*I - I/2"}
    model = model_of({name: f"{pace}*({rate})" for name, rate in rates.items()}, [1, 1, 1], {"K": 3, "a": 2})
    points = [point for point in branches(model, "a", 2.3, 3).points if point.branch == "E*"]
    assert sorted((point.kind, point.criticality) for point in points) == [("fold", ""), ("hopf", "degenerate")]
    assert [point.parameters[0] for point in points] == pytest.approx([8 / 3] * 2, rel=1e-8)


def test_the_compiled_corrector_and_the_general_one_find_the_same_branches(monkeypatch):
    compiled = branches(rosenzweig(5), "K", 0.5, 8)
    monkeypatch.setattr(Face, "corrector", None)
    general = branches(rosenzweig(5), "K", 0.5, 8)
    assert len(compiled.branches) == len(general.branches) == 3
    for one, other in zip(compiled.branches, general.branches, strict=True):
        np.testing.assert_allclose(one.states, other.states, rtol=1e-6, atol=1e-9)
