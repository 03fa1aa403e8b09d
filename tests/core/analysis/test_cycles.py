import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from core.analysis.continuation import bifurcation_diagram, cycle_ends, tracer
from core.analysis.cycles import refine_cycle
from core.analysis.cycles.floquet import log_eigenvalues
from core.analysis.longrun.attractor import find_attractor
from core.analysis.varied import Varied
from core.control import Control
from core.engine.log_rates import log_rates
from core.engine.ring import solve_ring
from core.errors import InputError
from core.output.bifurcations.data import diagram_json
from core.output.bifurcations.sentences import details
from tests.support import fault, lorenz, model_of, rosenzweig


def diagram(model, name, low, high, cycles=True, control=None):
    return bifurcation_diagram(model, Varied((name,), low, high, 2), cycles, control)


def cycles_of(result):
    return [branch for branch in result.branches if branch.kind == "cycle"]


def on_cycles(result):
    return [point for point in result.points if not np.isnan(point.period)]


def assert_runs_agree(model, name, branch, indices):
    """A run from a stable cycle's state keeps its period and its peaks."""
    for k in indices:
        start = dict(zip(model.states, branch.states[k], strict=True))
        cycle = find_attractor(model.with_values({name: branch.parameters[k, 0], **start})).cycle
        assert not branch.unstable[k] and cycle.period == pytest.approx(branch.periods[k], rel=1e-6)
        assert cycle.trace(40).values.max(axis=0) == pytest.approx(branch.high[k], rel=1e-3)


def with_a_pool(capacity):
    """Rosenzweig and MacArthur's model, with a third state that closes a total and that the prey's rate reads."""
    prey, predator = "x*(1 - (20 - 2*y - z)/K) - x*y/(1 + x)", "y*(x/(1 + x) - 0.5)"
    return model_of({"x": prey, "y": predator, "z": f"-({prey}) - 2*{predator}"}, [2, 1, 16], {"K": capacity})


def test_a_refined_cycle_holds_its_total_and_has_no_multiplier_for_it():
    plain, model = find_attractor(rosenzweig(4)).cycle, with_a_pool(4)
    x, y = plain.points()[0].values * 1.001
    cycle = refine_cycle(
        model.system, model.parameter_values, np.array([x, y, 20 - x - 2 * y]), plain.period, Control()
    )
    np.testing.assert_allclose(cycle.points().values @ [1, 2, 1], 20, rtol=1e-12)
    assert cycle.period == pytest.approx(plain.period, rel=1e-9)
    assert cycle.shot.multipliers == pytest.approx(plain.shot.multipliers, rel=1e-6)


def test_multipliers_near_the_circle_survive_beside_huge_ones():
    random = np.random.default_rng(0)
    frames = np.linalg.qr(random.normal(size=(200, 4, 4)))[0]
    factors = np.triu(random.normal(size=(200, 4, 4)), 1) * 0.1 + np.diag(np.exp([4, 1, 0.001, -0.02]))
    logs = log_eigenvalues(np.roll(frames, -1, axis=0) @ factors @ frames.swapaxes(1, 2))
    assert logs == pytest.approx([800, 200, 0.2, -4], abs=1e-8)


def test_a_counter_is_set_aside():
    model = fault("counted-cases")
    result = diagram(model, "b", 0.01, 1, cycles=False)
    assert [point.kind for point in result.points] == ["transcritical"] and "C only counts" in result.note
    assert result.model is model and all(branch.states.shape[1] == len(model.states) for branch in result.branches)
    with pytest.raises(InputError, match="C is not one"):
        diagram(model, "C", 0, 1)


def test_a_ring_of_equations_is_solved_however_fast_its_solutions_grow():
    random, count, size = np.random.default_rng(1), 150, 3
    links, border = random.normal(size=(count, size, 2 * size + 2)), random.normal(size=(count, size))
    links[:75, :, :size] *= 30
    links[75:, :, :size] /= 30
    for x, q, constant in zip(*solve_ring(links, border, 0.5), (1, 0), strict=True):
        unknowns = np.column_stack([x, np.roll(x, -1, axis=0), np.full(count, q), np.full(count, constant)])
        assert np.abs(links @ unknowns[..., None]).max() < 1e-11 * np.abs(x).max()
        assert np.vdot(border, x) + 0.5 * q == pytest.approx(1 - constant, abs=1e-11 * np.abs(x).max())


def test_rates_per_head_are_right_below_every_float():
    model = model_of({"S": "S*(1 - 3*I/(S + I))", "I": "3*S*I/(S + I) - I"}, [1, 1])
    found = log_rates(model.system)(np.array([-5000 + np.log(2), -5000]), model.parameter_values)
    np.testing.assert_allclose(found, [[2 / 3, -2 / 3, 0], [2 / 3, -2 / 3, 1]], atol=1e-11)


def test_a_branch_holds_its_total():
    result = diagram(fault("closed-sirs-squared"), "b", 15, 40)
    (branch,) = cycles_of(result)
    np.testing.assert_allclose(branch.states.sum(axis=1), 1, rtol=1e-9)
    assert branch.multipliers.shape[1] == 1
    assert [point.kind for point in on_cycles(result)] == ["cycle-fold", "homoclinic"]
    assert on_cycles(result)[1].state.sum() == pytest.approx(1) and on_cycles(result)[1].saddles[0].quantity > 0


def test_a_total_whose_weights_are_varied_is_held():
    prey, predator = "x*(1 - (20 + K - K*y - z)/K) - x*y/(1 + x)", "y*(x/(1 + x) - 0.5)"
    model = model_of({"x": prey, "y": predator, "z": f"-({prey}) - K*{predator}"}, [2, 1, 18], {"K": 4})
    (branch,) = cycles_of(diagram(model, "K", 2, 5))
    (x, y, z), capacity = branch.states.T, branch.parameters[:, 0]
    np.testing.assert_allclose(x + capacity * y + z, 20 + capacity, rtol=1e-9)
    assert branch.periods[-1] == pytest.approx(21.59205, abs=1e-5)


@pytest.mark.parametrize("eps", [1e-2, 1e-4])
def test_a_canard_explosion_is_one_stable_branch(eps):
    model = fault("slow-predator", eps=eps)
    result = diagram(model, "d", 0.5, 0.9)
    (branch,) = cycles_of(result)
    assert not on_cycles(result) and not branch.unstable.any() and branch.ends[1] == tracer.LEAVES_RANGE
    assert_runs_agree(model, "d", branch, [-1])
    if eps == 1e-2:
        assert np.interp(-0.6655, -branch.parameters[:, 0], branch.periods) == pytest.approx(13.88, abs=0.02)


def test_the_folds_inside_canard_explosions_are_mirror_images():
    model = model_of({"v": "v - v^3/3 - w + I", "w": "0.08*(v + 0.7 - 0.8*w)"}, [1, 0], {"I": 0.5}, signed="vw")
    result = diagram(model, "I", 0, 2)
    (branch,), (low, high) = cycles_of(result), on_cycles(result)
    assert low.kind == high.kind == "cycle-fold" and branch.ends[1] == cycle_ends.SHRINKS
    assert low.parameters[0] + high.parameters[0] == pytest.approx(1.75, abs=1e-7)
    for point in (low, high):
        assert point.bracket[0] <= point.parameters[0] <= point.bracket[1]
        assert max(point.residual, point.trivial_error, abs(point.critical - 1)) < 1e-4


def test_a_period_that_merely_grows_is_followed_through_any_trough():
    result = diagram(fault("large-units"), "K", 1e7, 1e9)
    (branch,) = cycles_of(result)
    assert not on_cycles(result) and branch.ends[1] == tracer.LEAVES_RANGE
    assert branch.periods[-1] == pytest.approx(13190.74, abs=0.01) and branch.states.all()
    assert find_attractor(fault("large-units")).cycle.period == pytest.approx(branch.periods[-1], rel=1e-7)


def test_a_stiff_cycle_is_followed_until_rounding_hides_its_slow_rates():
    result = diagram(fault("macroparasite"), "delta", 0, 0.001)
    (branch,) = cycles_of(result)
    assert not on_cycles(result) and not branch.unstable.any()
    assert branch.periods[-1] > 49 and branch.ends[1] == cycle_ends.STIFF


def test_symmetry_is_broken_at_branch_points_and_the_torus_comes_once():
    result = diagram(fault("two-strain-dengue"), "phi", 0.01, 1.2)
    found = [(point.kind, round(point.parameters[0], 4)) for point in on_cycles(result) if point.period < 20]
    assert found == [("branch", 0.4114), ("torus", 0.5507), ("branch", 0.9921), ("cycle-fold", 1.0524)]


@pytest.mark.parametrize("unit", [1, 1e-6, 1e6])
def test_a_homoclinic_loop_that_is_known_exactly(unit):
    """Each cycle is the level p of the energy, whose level 0 is the loop."""
    energy = "(y^2/2 - x^2/2 + x^3/(3*u))/u^2"
    equations = {"x": "y", "y": f"x - x^2/u - y*({energy} - p)"}
    result = diagram(model_of(equations, [1.1 * unit, 0], {"p": -0.1, "u": unit}, signed="xy"), "p", -0.3, 0.1)
    (branch,), (point,) = cycles_of(result), on_cycles(result)
    assert point.kind == "homoclinic" and point.bracket[0] < 0 < point.bracket[1] and abs(point.parameters[0]) < 1e-8
    assert point.high[0] == pytest.approx(1.5 * unit) and branch.ends[1] == cycle_ends.HOMOCLINIC
    assert point.saddles[0].eigenvalues == pytest.approx([1, -1]) and np.abs(point.state).max() < 1e-9 * unit


def test_the_homoclinic_end_of_group_defence_is_where_the_saddle_s_manifolds_meet():
    def gap(capacity):
        def rates(_, state):
            x, y = state
            return np.array([x * (1 - x / capacity) - x * y / (1 + x * x / 4), y * (x / (1 + x * x / 4) - 0.8)])

        def isocline(_, state):
            return state[0] - 1

        saddle = np.array([4, 5 * (1 - 4 / capacity)])
        jacobian = np.array([rates(0, saddle + 1e-20j * axis).imag / 1e-20 for axis in np.eye(2)]).T
        heights, isocline.terminal, isocline.direction = [], True, 0
        for rate, vector in zip(*(part.T for part in np.linalg.eig(jacobian)), strict=True):
            start = saddle - 1e-7 * vector * np.sign(vector[0])
            isocline.direction = 1 if rate > 0 else -1
            run = solve_ivp(rates, (0, 1e3 * np.sign(rate)), start, "DOP853", events=isocline, rtol=1e-11, atol=1e-13)
            heights.append(run.y[1, -1] * np.sign(rate))
        return sum(heights)

    result = diagram(fault("group-defence"), "K", 0.5, 8)
    (point,) = on_cycles(result)
    assert point.parameters[0] == pytest.approx(brentq(gap, 4.49, 4.5, xtol=1e-9), abs=1e-7)
    (entry,) = (entry for entry in diagram_json(result)["points"] if entry["kind"] == "homoclinic")
    assert entry["saddle"]["state"]["x"] == pytest.approx(4) and entry["saddle"]["quantity"] < 0
    assert entry["trivial_multiplier_error"] < 1e-4 and "saddle quantity" in details(point)


def test_both_of_lorenz_s_cycles_end_on_one_homoclinic_point():
    result = diagram(lorenz(), "rho", 10, 26)
    (point,) = on_cycles(result)
    assert point.parameters[0] == pytest.approx(13.9265574, abs=3e-7) and not point.attracting
    assert [branch.ends[1] for branch in cycles_of(result)] == [cycle_ends.HOMOCLINIC] * 2


def test_a_saddle_node_on_the_cycle_is_no_homoclinic_point():
    equations = {"x": "x*(1 - x^2 - y^2) - y*(p - y)", "y": "y*(1 - x^2 - y^2) + x*(p - y)"}
    result = diagram(model_of(equations, [1, 0], {"p": 2}, signed="xy"), "p", 0.5, 2)
    (branch,) = cycles_of(result)
    assert not on_cycles(result) and branch.ends[0] == cycle_ends.SADDLE_NODE
    np.testing.assert_allclose(branch.parameters[:, 0], np.hypot(1, 2 * np.pi / branch.periods), atol=1e-8)


def test_an_allee_effect_ends_the_cycles_on_a_heteroclinic_loop():
    model = model_of({"x": "x*(x - 0.2)*(1 - x) - x*y", "y": "y*(x - m)"}, [0.6, 0.14], {"m": 0.7})
    (point,) = on_cycles(diagram(model, "m", 0.3, 0.9))
    assert point.kind == "heteroclinic" and not point.rising
    np.testing.assert_allclose(sorted(saddle.state.tolist() for saddle in point.saddles), [[0.2, 0], [1, 0]])
    below, above = (find_attractor(model.with_values({"m": point.parameters[0] + side})) for side in (-1e-5, 1e-5))
    assert set(below.extinct) == {"x", "y"} and above.kind == "periodic"


def test_a_neutral_family_has_no_folds():
    result = diagram(fault("three-competitors"), "alpha", 0.2, 1.6)
    assert not on_cycles(result) and [branch.ends[1] for branch in cycles_of(result)] == [cycle_ends.NEUTRAL]


def test_cycles_that_are_neutral_at_every_value_make_no_branch():
    assert not cycles_of(diagram(model_of({"x": "x*(p - y)", "y": "y*(x - 1)"}, [2, 1], {"p": 1}), "p", 0.5, 2))


def test_a_fast_slaved_state_leaves_the_multipliers_alone():
    equations = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(z - 0.5)", "z": "1e6*(x/(1 + x) - z)"}
    (branch,) = cycles_of(diagram(model_of(equations, [2, 1, 0.5], {"K": 4}), "K", 2, 5))
    (plain,) = cycles_of(diagram(rosenzweig(4), "K", 2, 5))
    assert branch.multipliers[-1] == pytest.approx([plain.multipliers[-1, 0], 0], abs=1e-5)


def test_cycles_are_followed_round_corners():
    model = model_of({"x": "x*(1 - x/K) - min(x, 1)*y", "y": "y*(min(x, 1) - 0.6)"}, [3, 1], {"K": 8})
    result = diagram(model, "K", 1, 12)
    (branch,), (fold,) = cycles_of(result), on_cycles(result)
    assert fold.kind == "cycle-fold" and branch.ends == (tracer.LEAVES_RANGE,) * 2
    assert_runs_agree(model, "K", branch, np.flatnonzero(branch.unstable == 0)[[2, -2]])
    start = dict(zip("xy", fold.state, strict=True))
    assert find_attractor(model.with_values({"K": fold.parameters[0] - 1e-3, **start})).kind == "equilibrium"


def test_a_cycle_that_slides_along_a_threshold_is_followed():
    equations = {"x": "x*(1 - x/K) - x*y/(1 + x) - 0.6*x*heav(x - 2.5)", "y": "y*(x/(1 + x) - 0.5)"}
    model = model_of(equations, [2, 1], {"K": 4})
    (branch,) = cycles_of(diagram(model, "K", 2, 6))
    assert branch.high[-1, 0] == pytest.approx(2.5) and abs(branch.multipliers[-1, 0]) < 1e-6
    assert_runs_agree(model, "K", branch, [-1])


def test_a_branch_is_offered_while_it_grows(monkeypatch):
    monkeypatch.setattr("core.analysis.continuation.cycle_legs._SECONDS_BETWEEN_OFFERS", -1)
    offered = []
    (whole,) = cycles_of(diagram(rosenzweig(4), "K", 2, 5, control=Control(on_partial=offered.append)))
    growing = [branch for result in offered for branch in cycles_of(result) if cycle_ends.UNFINISHED in branch.ends]
    assert [len(branch.periods) for branch in growing] == list(range(2, len(whole.periods) + 1))


def test_a_canard_that_hugs_two_saddles_is_no_loop():
    eaten = "x/(1 + 0.678*x + 0.00563*x^2)"
    equations = {"x": f"x*(1 - x/K)*(x + 0.0137)/(x + 1) - y*{eaten}", "y": f"0.0182*y*({eaten} - 0.419)"}
    result = diagram(model_of(equations, [1, 1], {"K": 2}), "K", 0.5, 30)
    (branch,) = cycles_of(result)
    assert not on_cycles(result) and branch.parameters[-1, 0] == 30


def test_a_loop_through_a_singular_origin_is_heteroclinic():
    model = model_of({"x": "x*(1 - x) - a*x*y/(x + y)", "y": "y*(0.5*x/(x + y) - 0.25)"}, [0.25, 0.26], {"a": 1.2})
    (point,) = on_cycles(diagram(model, "a", 1, 2))
    assert point.kind == "heteroclinic" and point.state.tolist() == pytest.approx([1, 0])
    assert find_attractor(model.with_values({"a": point.parameters[0] - 1e-4})).kind == "periodic"


def test_a_narrow_range_finds_the_same_loop():
    (wide,), (narrow,) = (on_cycles(diagram(fault("group-defence"), "K", *ends)) for ends in ((3, 5), (4.494, 4.495)))
    assert narrow.parameters == pytest.approx(wide.parameters, abs=1e-8)


def test_a_branch_that_only_slows_down_is_left_at_once():
    branch = diagram(fault("herd"), "m", 0.1, 1.2).branches[-1]
    assert (branch.ends[1], branch.parameters[-1, 0]) == (cycle_ends.SLOWS, pytest.approx(0.5414971, abs=1e-7))
    assert len(branch.periods) < 60
