import math
import threading

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from core.analysis.trajectory import simulate
from core.control import Control
from core.errors import Cancelled, InputError
from core.model.functions import evaluate
from tests.support import REFERENCE, built_in, may_leonard, model_of, robertson


def lotka_volterra(prey):
    return model_of({"x": "x*(1 - y)", "y": "y*(x - 1)"}, [prey, 1])


def test_a_deep_cycle_keeps_its_period_and_its_invariant():
    run = simulate(lotka_volterra(40), 44.922945, 200_001)
    assert run.values[-1] == pytest.approx([40, 1], rel=1e-4)
    assert run.values[:, 0].min() == pytest.approx(1.69934e-16, rel=1e-4, abs=0)
    invariant = (run.values - np.log(run.values)).sum(axis=1)
    np.testing.assert_allclose(invariant, invariant[0], rtol=1e-9)


def test_a_population_comes_back_from_below_the_smallest_float():
    run = simulate(lotka_volterra(1000), 1007.92354, 200_001)
    assert run.log10[:, 0].min() == pytest.approx(-431.29, abs=0.01)
    assert run.values[-1, 0] == pytest.approx(1000, rel=1e-6)


def test_a_fading_disease_never_breaks_out_again():
    run = simulate(built_in("harvested-prey", "fig3b"), 3000, 30_001)
    assert run.log10[15_000:, 1].max() < -20
    assert np.isfinite(run.log10).all()


def test_zero_stays_zero_unless_something_flows_in():
    assert (simulate(built_in("prey-sis", I=0), 1, 11).values[1:, 1] > 0).all()
    assert (simulate(built_in("harvested-prey", I=0), 500).values[:, 1] == 0).all()


def test_stiff_equations_switch_to_the_implicit_method():
    np.testing.assert_allclose(simulate(robertson(), 40, 2).values[-1], [0.7158271, 9.185535e-6, 0.2841637], rtol=3e-7)
    run = simulate(robertson(), 1e5, 2)
    assert run.stiff and run.steps < 10_000
    assert run.values[-1, 0] == pytest.approx(0.01786592, rel=3e-7)


def test_a_very_fast_decay_is_followed_exactly():
    run = simulate(model_of({"x": "-1e6*x", "y": "1 - y"}, [1, 0]), 1000, 3)
    assert run.log10[-1] == pytest.approx([-1e9 / math.log(10), 0], rel=1e-9, abs=1e-9)


def test_a_ratio_of_two_vanishing_populations_stays_defined():
    run = simulate(model_of({"S": "-S - 2*S*I/(S + I)", "I": "2*S*I/(S + I) - 2*I"}, [1, 1]), 3000, 4)
    assert run.status == "finished"
    assert (run.points.logs[-1] - run.points.logs[-2]) / 1000 == pytest.approx([-3, -2])


def test_ivlev_predation_acts_on_a_tiny_population():
    run = simulate(model_of({"x": "x - 3*(1 - exp(-x))"}, [1e-12]), 1000, 2)
    assert run.points.logs[-1, 0] == pytest.approx(math.log(1e-12) - 2000)


@pytest.mark.parametrize(("rate", "start"), [("x^2", 1), ("exp(x)", 0), ("x^3/2", 1)])
def test_a_blow_up_stops_the_run_and_keeps_it(rate, start):
    run = simulate(model_of({"x": rate}, [start]), 2)
    assert run.status == "blow-up" and "near t = 1," in run.message
    assert run.times[-1] == pytest.approx(1) and np.isfinite(run.values).all()


def test_extinction_in_finite_time():
    run = simulate(model_of({"x": "-sqrt(x)"}, [1]), 4, 41)
    assert run.status == "finished"
    np.testing.assert_allclose(run.values[:, 0], np.maximum(1 - run.times / 2, 0) ** 2, atol=1e-10)
    assert (run.values[21:] == 0).all()


def test_a_constant_harvest_empties_a_population_and_says_so():
    run = simulate(model_of({"x": "-1"}, [2]), 5, 6)
    assert run.values[:, 0] == pytest.approx([2, 1, 0, 0, 0, 0])
    assert "reaches 0 at t = 2" in run.message and "signed" in run.message


def test_an_undefined_term_is_named():
    run = simulate(model_of({"x": "x - x*y/(x + y)", "y": "-y"}, [0, 0]), 1)
    assert run.status == "undefined" and "'x*y/(x + y)' divides by zero" in run.message
    assert "sqrt(1 - t)" in simulate(model_of({"x": "sqrt(1 - t)"}, [0]), 3).message


def test_growth_without_limit_is_followed():
    assert simulate(built_in("predator-sis", w7=0.3), 100, 2).values[-1, 3] == pytest.approx(533.692477885, rel=1e-8)


def test_a_short_pulse_is_not_stepped_over():
    run = simulate(model_of({"x": "heav(t - 5)*heav(5.1 - t)"}, [0]), 100, 2)
    assert run.values[-1, 0] == pytest.approx(0.1, rel=1e-7)


def test_a_long_chain_that_starts_empty():
    equations = {f"x{k}": f"x{k - 1} - x{k}" if k else "-x0" for k in range(12)}
    run = simulate(model_of(equations, [1] + [0] * 11), 1, 2)
    np.testing.assert_allclose(run.values[-1], [1 / math.e / math.factorial(k) for k in range(12)], rtol=1e-9)


def test_the_error_falls_with_the_eighth_power_of_the_step():
    circle = model_of({"x": "y", "y": "-x"}, [1, 0], signed="xy")
    runs = [simulate(circle, 200, 2, tolerance=tolerance) for tolerance in (1e-6, 1e-11)]
    errors = [np.hypot(*(run.values[-1] - [math.cos(200), -math.sin(200)])) for run in runs]
    assert 7 < math.log(errors[0] / errors[1]) / math.log(runs[1].steps / runs[0].steps) < 9.5


@pytest.mark.parametrize("name", REFERENCE)
def test_dense_output_agrees_with_scipy(name):
    model = built_in(name)
    system = model.system

    def rates(_, state):
        return [evaluate(rate, system.scope(model.parameter_values, state)) for rate in system.rates]

    run = simulate(model, 10, 101)
    peer = solve_ivp(rates, (0, 10), model.start, "DOP853", run.times, rtol=1e-12, atol=1e-40)
    np.testing.assert_allclose(run.values, peer.y.T, rtol=1e-8)


def test_a_picture_has_bounded_size_and_both_ends():
    run = simulate(built_in("harvested-prey"), 20_000, most_points=5000)
    assert 2500 <= len(run.times) <= 5000
    assert (run.times[0], run.times[-1]) == (0, 20_000) and (np.diff(run.times) > 0).all()


def test_the_step_budget_and_cancellation(monkeypatch):
    control = Control()
    threading.Timer(0.05, control.cancel).start()
    with pytest.raises(Cancelled):
        simulate(built_in("harvested-prey"), 1e9, 2, control)
    monkeypatch.setattr("core.analysis.trajectory.STEP_BUDGET", 5000)
    assert simulate(built_in("harvested-prey"), 1e9).status == "step-limit"


@pytest.mark.parametrize(("duration", "samples"), [(0, 10), (-1, 10), (math.nan, 10), (1, 1), (1, 10**9)])
def test_bad_sizes_are_refused(duration, samples):
    with pytest.raises(InputError):
        simulate(built_in("prey-sis"), duration, samples)


def test_a_clock_too_late_to_resolve_a_step_stops_the_run_and_kills_nobody():
    run = simulate(may_leonard(), 1e15)
    assert run.status == "step-limit" and (run.points.mantissas > 0).all()
