from collections import Counter

import numpy as np
import pytest

from core.analysis.equilibria import find_equilibria
from core.analysis.paper import conditions
from core.analysis.paper.claims import as_published, check_conclusion, equilibrium_slopes
from core.analysis.paper.conditions import all_hold, broken_constraints, check_conditions
from core.analysis.thresholds.boundary import find_boundary
from core.analysis.trajectory import simulate
from core.control import Control
from core.errors import InputError
from core.model.paper import read_paper
from tests.support import CASES, REFERENCE, built_in


def checked(model, with_cycles=False):
    equilibria = find_equilibria(model)
    places = find_boundary(equilibria, Control()).places if with_cycles else ()
    return [result for results in check_conditions(read_paper(model), equilibria, places) for result in results]


def random_models(name, count):
    """Around each preset in turn, so that rare equilibria turn up."""
    random, base = np.random.default_rng(7), built_in(name)
    for k in range(count):
        model, spread = base.with_preset(list(base.presets)[-1 - k % 9 % len(base.presets)]), (1.05, 1.5, 4)[k // 9 % 3]
        values = {
            n: float(f"{(p.value or 0.03) * spread ** random.uniform(-1, 1):.4g}") for n, p in model.parameters.items()
        }
        if name == "predator-sis":
            values["w7"] = values["w6"] * values["w11"] / values["w10"]
        yield model.with_values(values)


@pytest.mark.parametrize(("name", "case"), CASES)
def test_presets_and_equations_are_the_reference_ones(name, case):
    model, reference = built_in(name, case["id"]), REFERENCE[name]
    assert model.values == {
        **reference["base"],
        **case["set"],
        **dict(zip(reference["states"], case["initial"], strict=True)),
    }


@pytest.mark.parametrize("name", REFERENCE)
def test_every_corrected_form_and_condition_agrees_with_the_solver(name):
    tried = Counter()
    for count, model in enumerate(random_models(name, 160)):
        for result in checked(model, with_cycles=count < 12):
            condition, holds = result.condition, all_hold(result.tests)
            if holds is None or condition.refuted or (result.truth is None and condition.claim != "formula"):
                continue
            tried[condition.label, condition.says] += 1
            if condition.claim == "formula":
                assert holds, (condition.label, result.tests)
            elif holds or not condition.sufficient:
                assert holds == result.truth, (condition.label, model.values)
    assert set(tried) == {(c.label, c.says) for c in read_paper(model).conditions if not c.refuted}


@pytest.mark.parametrize("name", REFERENCE)
def test_each_misprint_is_shown_by_its_preset(name):
    model = built_in(name)
    for condition in read_paper(model).conditions:
        if condition.printed or condition.refuted or (condition.sufficient and condition.note):
            results = [r for r in checked(model.with_preset(condition.preset)) if r.condition == condition]
            verdicts = [
                (all_hold(r.printed or r.tests), True if condition.claim == "formula" else r.truth) for r in results
            ]
            assert any(holds is (not truth) for holds, truth in verdicts), condition.label


@pytest.mark.parametrize("name", REFERENCE)
def test_runs_end_up_within_the_bounds(name):
    tried = 0
    for model in random_models(name, 18):
        paper = read_paper(model)
        result = conditions.check_bound(paper, paper.bounds[0], simulate(model, 400))
        if all_hold(result.provided):
            tried += 1
            assert result.highest_late < result.limit
    assert tried > 8


def test_the_function_of_theorem_4_can_rise_inside_its_region():
    model = built_in("prey-sis", "theorem-4")
    paper = read_paper(model)
    assert conditions.follow_function(
        paper, paper.functions[2], simulate(model, model.duration), find_equilibria(model)
    ).rises_inside
    model = built_in("prey-sis", "fig2a", S=300)
    descent = conditions.follow_function(paper, paper.functions[0], simulate(model, 100), find_equilibria(model))
    assert descent.inside[0] and not descent.inside[-1] and not descent.rises_inside


@pytest.mark.parametrize("trend", REFERENCE["predator-sis"]["trends"], ids=lambda trend: trend["parameter"])
def test_trends(trend):
    slopes = equilibrium_slopes(built_in("predator-sis"), "Exyzw", tuple(trend["parameter"].split("=")), Control())
    np.testing.assert_allclose(slopes, trend["slope_of_Exyzw_at_base"], atol=1e-6)


def test_conclusions_use_the_papers_values_whatever_the_sliders_say():
    model = built_in("prey-sis", m=5)
    found = {c.says: check_conclusion(model, c, Control()) for c in read_paper(model).conclusions}
    assert found["The predator dies out from beta = 0.7."].points[0].parameters[0] == pytest.approx(0.675648)
    assert [says[:2] for says, finding in found.items() if "no qualitative" in says and finding.agrees] == ["P1", "e1"]
    assert found["The predator dies out from d2 = 0.3."].agrees is False
    assert as_published(model, "").values["m"] == 50


@pytest.mark.parametrize("seed", range(4))
def test_the_dimensional_system_scales_onto_the_other(seed):
    random, model = np.random.default_rng(seed), built_in("predator-sis-dimensional")
    model = model.with_values(
        {name: value * 1.5 ** random.uniform(-1, 1) for name, value in model.values.items() if seed}
    )
    r1, big_k, m, p, b, r2, big_l, n, m1, n1, beta, alpha, mu1, p1, mu2, mu3 = model.parameter_values
    groups = [
        b / big_k,
        r2 / r1,
        n / m,
        m1 * big_k / r1,
        n1 * big_l / r1,
        beta * big_k / p,
        alpha * m * big_k / (r1 * p),
    ]
    groups += [mu1 / r1, p1 / r1, beta / m, alpha / r1, mu2 / r1, mu3 / r1]
    units = np.array([big_k, big_l, r1 / m, r1 * big_k / p])
    scaled = built_in("predator-sis", **{f"w{k}": value for k, value in enumerate(groups, 1)}).with_start(
        model.start / units
    )
    np.testing.assert_allclose(simulate(model, 50 / r1, 11).values / units, simulate(scaled, 50, 11).values, rtol=1e-8)
    assert not broken_constraints(scaled)
    assert seed or scaled.values == pytest.approx(built_in("predator-sis").values)


def test_untied_values_are_warned_of():
    assert "w7·w10 = w6·w11" in broken_constraints(built_in("predator-sis", w7=0.3))[0]


def test_a_fault_in_a_paper_table_is_placed():
    model = built_in("prey-sis").with_settings("paper", conditions=[{"label": "(1)", "at": "E1", "holds": ["r < Q"]}])
    with pytest.raises(InputError, match=r"paper\.conditions\.1\.holds: Unknown name 'Q'"):
        read_paper(model)
