import numpy as np
import pytest
from scipy import stats

from core.analysis.trajectory import simulate
from core.control import Control
from core.errors import Cancelled, InputError
from tests.chance import assert_mean, ensemble, logistic, noisy
from tests.support import event, model_of


def test_the_noisy_logistic_has_its_gamma_law():
    found = ensemble(logistic(), 30, 20_000)
    law = stats.gamma(7, scale=1 / 8)
    assert stats.kstest(found.ends[0], law.cdf).pvalue > 0.001
    assert abs(found.mean[-1, 0] - 0.875) < 4 * found.mean_errors[-1, 0]
    assert np.all(
        np.abs(found.quantiles[-1, 0] - law.ppf([0.05, 0.25, 0.5, 0.75, 0.95])) < 4 * found.quantile_errors[-1, 0]
    )
    assert found.checked and found.absent[-1, 0] == 0


def test_strong_noise_drives_it_out_at_the_known_rate():
    early, late = (ensemble(logistic(1.6), time, 500) for time in (150, 400))
    assert late.ends.min() > 0 and late.absent[-1, 0] > 0.99
    assert_mean(np.log(late.ends[0] / early.ends[0]) / 250, -0.28)


def test_runs_depend_on_the_seed_and_not_on_the_threads_or_on_each_other():
    one, three = (ensemble(logistic(), 5, 100, 11, Control(threads=threads)) for threads in (1, 3))
    assert np.array_equal(one.ends, three.ends) and np.array_equal(one.quantiles, three.quantiles)
    assert np.array_equal(ensemble(logistic(), 5, 7, 11).ends, one.ends[:, :7])
    assert not np.isin(ensemble(logistic(), 5, 100, 11, seed=2).ends, one.ends).any()


def test_a_small_change_of_a_value_moves_each_run_a_little():
    before, after = (ensemble(logistic(sigma), 50, 200).ends[0] for sigma in (0.5, 0.52))
    assert np.corrcoef(before, after)[0, 1] > 0.98


def test_shared_noise_keeps_the_total():
    sis = model_of({"S": "I - 2*S*I", "I": "2*S*I - I"}, [0.5, 0.5])
    found = ensemble(noisy(sis, S={"W": "-0.8*S*I"}, I={"W": "0.8*S*I"}), 30, 5000)
    assert np.abs(found.ends.sum(axis=0) - 1).max() < 1e-12
    assert_mean(found.ends[1], 17 / 38)


def test_genetic_drift_keeps_the_total_as_it_fixes():
    neutral = noisy(model_of({"a": "0", "b": "0"}, [0.3, 0.7]), a={"W": "sqrt(a*b)"}, b={"W": "-sqrt(a*b)"})
    a, b = ensemble(neutral, 1, 4000).ends
    assert np.abs(a + b - 1).max() < 1e-12 and a.min() == b.min() == 0
    assert_mean(a * b, 0.21 / np.e)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_square_root_noise_has_fellers_chance_of_extinction_in_any_units(unit):
    found = ensemble(noisy(model_of({"x": "x/2"}, [unit], {"u": unit}), x="sqrt(u*x)"), 4, 4000)
    assert_mean(found.ends[0] == 0, np.exp(-1 / (1 - np.exp(-2))))
    assert_mean(found.ends[0], unit * np.exp(2))


def test_a_population_that_is_fed_touches_zero_and_keeps_its_gamma_law():
    found = ensemble(noisy(model_of({"x": "0.2 - x"}, [0.2]), x="sqrt(x)"), 6, 2000)
    assert stats.kstest(found.ends[0], stats.gamma(0.4, scale=0.5).cdf).pvalue > 0.001
    assert found.absent[-1, 0] < 0.005


def test_additive_noise_empties_a_population_for_good():
    found = ensemble(noisy(model_of({"x": "0"}, [1]), x="1"), 1, 8000)
    assert_mean(found.ends[0] == 0, 2 * stats.norm.cdf(-1))
    assert_mean(found.lost_at[0] < 0.5, 2 * stats.norm.cdf(-(2**0.5)))


def test_sources_that_do_not_commute():
    x, y = ensemble(noisy(model_of({"x": "0", "y": "0"}, [1, 0], signed="xy"), x="y", y="x"), 1, 20_000).ends
    assert_mean(x * x, np.cosh(1))
    assert_mean(y * y, np.sinh(1))


def test_seasons_brief_pulses_and_culls_are_all_met():
    model = noisy(model_of({"N": "(0.1 + cos(t))*N - 50*N*(mod(t, 3) < 0.001)"}, [1]), N="0.02*N")
    found = ensemble(model.with_events([event(every="1", N="N/2")]), 10, 2000)
    assert_mean(np.log(found.ends[0]), 1 + np.sin(10) - 0.2 - 0.002 - 10 * np.log(2))


def test_a_delay_with_noise_has_its_known_variance_and_without_it_the_plain_run():
    model = noisy(model_of({"x": "-x(t - 1)"}, [1], {"s": 1}, signed="x"), x="s")
    assert_mean(ensemble(model, 25, 8000).ends[0] ** 2, (1 + np.sin(1)) / (2 * np.cos(1)))
    quiet = model.with_values({"s": 0}).with_history({"x": "t"})
    assert ensemble(quiet, 7.3, 2, 6).mean == pytest.approx(simulate(quiet, 7.3, 6).values, abs=1e-5)


def test_an_event_on_a_state_fires_as_the_threshold_is_reached():
    model = noisy(model_of({"x": "1", "laps": "0"}, [0, 0], signed="x"), x="0.3")
    x, laps = ensemble(model.with_events([event(when="x > 1", x="0", laps="laps + 1")]), 10, 1500).ends
    assert x.max() <= 1
    assert_mean(x + laps, 10)


def test_runs_that_explode_are_counted_and_explained():
    found = ensemble(noisy(model_of({"N": "N^2 - N"}, [0.9]), N="0.3*N"), 10, 200)
    assert 0 < np.isnan(found.ends).sum() == 200 - found.counts[-1, 0] < 200
    assert "N grows without limit" in found.failure


def test_cancelling_stops_the_runs():
    control = Control(lambda _: control.cancel())
    with pytest.raises(Cancelled):
        ensemble(logistic(), 30, 5000, 1001, control)


@pytest.mark.parametrize(("runs", "samples", "cause"), [(10**7, 2, "Too many runs"), (5, 10**7, "Too many samples")])
def test_sizes_past_a_limit_are_named(runs, samples, cause):
    with pytest.raises(InputError, match=cause):
        ensemble(logistic(), 1, runs, samples)
