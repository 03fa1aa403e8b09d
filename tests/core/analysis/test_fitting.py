import numpy as np
import pytest
from scipy import integrate, optimize, stats

from core.analysis.fitting import fit_model
from core.analysis.trajectory import simulate
from core.control import Control
from core.errors import Cancelled, InputError
from core.model.imports import with_observations
from core.model.library import load_model
from core.model.settings.fitting import FitSettings
from core.output.fitting import fit_json, observations_figure, warnings
from core.output.render import render
from tests.support import culled, hutchinson, model_of

TIMES = np.arange(12.0)
# x = x0 exp(-k t): a straight line in logarithms, and a log-linear model of counts.
DECAY = model_of({"x": "-k*m*x"}, [1], {"k": 50, "m": 1, "unused": 1})


def set_up(model, free, times, columns, more=None, **settings):
    series = {
        name: {"t": list(map(float, times)), "values": list(map(float, values)), **(more or {})}
        for name, values in columns.items()
    }
    return with_observations(model, series).adjusted(FitSettings, free=tuple(free.split()), **settings)


def fitted(*arguments, **settings):
    return fit_model(set_up(*arguments, **settings))


def scatter(count, size, seed=0):
    return size * np.random.default_rng(seed).normal(size=count)


def test_logarithms_of_a_decay_give_the_regression_line_with_its_errors_and_band():
    times = np.repeat(TIMES, 2) * 1e6
    values = 3e-7 * np.exp(-0.3e-6 * times + scatter(24, 0.2))
    line, reach = stats.linregress(times, np.log(values)), stats.t.ppf(0.975, 22)
    fit = fitted(DECAY, "k x", times[::-1], {"x": values[::-1]}, errors="log")
    rate, start = fit.estimates
    assert (rate.value, rate.error) == pytest.approx((-line.slope, line.stderr), rel=1e-6)
    assert (rate.low, rate.high) == pytest.approx(-line.slope + reach * line.stderr * np.array([-1, 1]), rel=1e-4)
    ends = np.exp(line.intercept + reach * line.intercept_stderr * np.array([-1, 1]))
    assert (start.low, start.high) == pytest.approx(ends, rel=1e-4)
    assert fit.series[0].band[:, 0] == pytest.approx(ends, rel=1e-5)
    means, spread = np.exp(line.intercept + line.slope * times), np.sqrt(fit.sum_of_squares / 24)
    assert fit.aic == pytest.approx(6 - 2 * stats.lognorm.logpdf(values, spread, scale=means).sum())
    assert fit.evidence.exact_slopes and not fit.undetermined and not warnings(fit)


@pytest.mark.parametrize("errors", ["poisson", "negative-binomial"])
def test_counts_give_the_maximum_and_the_profile_of_scipys_likelihood(errors):
    counts = np.array([95, 41, 70, 22, 30, 9, 17, 3, 8, 0, 3, 1])

    def loss(rate, others):
        means, size = np.exp(others[0] - rate * TIMES), np.exp(others[-1])
        law = stats.poisson, (means,)
        law = law if errors == "poisson" else (stats.nbinom, (size, size / (size + means)))
        return -2 * law[0].logpmf(counts, *law[1]).sum()

    others = [4.5] if errors == "poisson" else [4.5, 2.0]
    best = optimize.minimize(lambda v: loss(v[0], v[1:]), [0.3, *others], method="BFGS", jac="3-point")
    fit = fitted(DECAY, "k x", TIMES, {"x": counts}, errors=errors)
    assert fit.values == pytest.approx({"k": best.x[0], "x": np.exp(best.x[1])}, rel=1e-4)
    assert fit.aic == pytest.approx(best.fun + 2 * len(best.x), abs=1e-6)
    for end in (fit.estimates[0].low, fit.estimates[0].high):
        held = optimize.minimize(lambda v, end=end: loss(end, v), best.x[1:])
        assert held.fun - best.fun == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.01)
    assert any("negative binomial" in text for text in warnings(fit)) == (errors == "poisson")


def test_an_outbreak_has_scipys_fit_and_the_profile_of_its_reproduction_number():
    model = load_model("herd-outbreak")
    fit, observed = fit_model(model), model.section("observed")["I"]

    def infected(times, beta, gamma):
        def rates(y, _):
            return -beta * y[0] * y[1] / 500, (beta * y[0] / 500 - gamma) * y[1]

        return integrate.odeint(rates, [498, 2], [0, *times], rtol=1e-12, atol=1e-12)[1:, 1]

    def squares(gamma, number):
        return np.square(infected(observed["t"], number * gamma, gamma) - observed["values"]).sum()

    (beta, gamma), covariance = optimize.curve_fit(infected, observed["t"], observed["values"], [0.9, 0.3])
    assert fit.values == pytest.approx({"beta": beta, "gamma": gamma}, rel=2e-6)
    assert [estimate.error for estimate in fit.estimates] == pytest.approx(np.diag(covariance) ** 0.5, rel=1e-3)
    assert fit.sum_of_squares == pytest.approx(squares(gamma, beta / gamma), rel=2e-7)
    assert fit.reproduction.value == pytest.approx(beta / gamma, rel=1e-5)
    for end in (fit.reproduction.low, fit.reproduction.high):
        least = optimize.minimize_scalar(squares, bounds=(0.2, 0.5), args=(end,)).fun
        assert least == pytest.approx(fit.sum_of_squares * (1 + stats.f.ppf(0.95, 1, 13) / 13), rel=5e-4)


def test_cycles_are_found_in_other_units_from_a_guess_of_ones_and_prey_alone_leave_two_values_tangled():
    truth = {"a": 5e-4, "b": 25.0, "c": 9e-4, "d": 3e-11, "H": 3e7, "L": 4e-6}
    guess = model_of({"H": "H*(a - b*L)", "L": "L*(d*H - c)"}, [1, 1], dict.fromkeys("abcd", 1))
    run = simulate(guess.with_values(truth), 4e4, 41)
    prey, predators = run.values.T * np.exp(scatter((2, 41), 0.02))
    fit = fitted(guess, "a b c d H L", run.times, {"H": prey, "L": predators}, errors="log")
    assert fit.values == pytest.approx(truth, rel=0.04)
    alone = fitted(guess, "a b c d H L", run.times, {"H": prey}, errors="log")
    assert alone.tangles == (("b", "L"),) and fit_json(alone)["intervals"]["b"] == [None, None]
    assert alone.values["b"] * alone.values["L"] == pytest.approx(1e-4, rel=0.1)


def test_a_product_and_an_unused_parameter_are_named_apart_and_the_seed_repeats():
    model = set_up(DECAY, "k m unused x", TIMES, {"x": 9 * np.exp(-0.3 * TIMES) + scatter(12, 0.1)})
    fit = fit_model(model, Control(threads=1))
    assert fit.tangles == (("k", "m"), ("unused",)) and fit.undetermined == ["k", "m", "unused"]
    assert fit.estimates[3].low < 9 < fit.estimates[3].high
    assert fit_json(fit_model(model, Control(threads=3))) == fit_json(fit)


def test_a_value_stops_at_zero_or_at_its_limit_unless_its_slider_goes_negative():
    columns = {"x": np.exp(0.1 * TIMES + scatter(12, 0.01))}
    rate = fitted(DECAY, "k x", TIMES, columns).estimates[0]
    assert rate.at_limit and rate.value == rate.low == 0 < rate.high < 0.1
    assert fitted(DECAY, "k x", TIMES, columns, limits={"k": (-0.05, 1.0)}).values["k"] == -0.05
    assert fitted(DECAY.with_quantity("k", low=-1.0), "k x", TIMES, columns).values["k"] == pytest.approx(-0.1, 0.03)


@pytest.mark.parametrize("formula", ["new(k*x)", "-change(x)", "x(t - 1) - x"])
def test_what_is_lost_in_each_interval_with_years_and_a_missing_cell(formula):
    years = np.array([1, 2, 3, 5, 6, 7.0])
    lost = 80 * np.exp(-0.4 * years) * np.expm1(0.4)
    more = {"missing": [2000, 2004]}
    fit = fitted(DECAY, "k x", 2000 + years, {"lost": lost}, more, match={"lost": formula})
    assert fit.start == 2000 and fit.values == pytest.approx({"k": 0.4, "x": 80}, rel=1e-6)


def test_new_cases_of_a_state_are_all_that_enters_it_and_none_come_before_the_start():
    model = model_of({"x": "-k*x", "y": "k*x - 3*y"}, [80, 0], {"k": 1})
    cases = 40 * np.exp(-0.4 * TIMES) * np.expm1(0.4)
    fit = fitted(model, "k", TIMES, {"cases": cases}, match={"cases": "new(y)/2"})
    assert fit.values["k"] == pytest.approx(0.4, rel=1e-7) and fit.left_out == 1


@pytest.mark.parametrize(
    ("truth", "guess"), [(hutchinson(), {"r": 0.1, "N": 9}), (culled(T=1.37), {"E": 0.02, "T": 10})]
)
def test_delays_and_events_are_fitted(truth, guess):
    run = simulate(truth, 6, 19)
    fit = fitted(truth.with_values(guess), " ".join(guess), run.times, {"N": run.values[:, 0] + scatter(19, 1e-3)})
    assert fit.values == pytest.approx({name: truth.values[name] for name in guess}, rel=0.01)


@pytest.mark.parametrize(
    ("free", "columns", "settings", "cause"),
    [
        ("k", {"y": [1, 2, 3]}, {}, "No column matches"),
        ("k m unused x", {"x": [1, 2, 3]}, {}, r"more free values \(4\) than observations \(3\)"),
        ("k", {"x": [1, 0, 3]}, {"errors": "log"}, "'x' is 0 at time 1.*no logarithm"),
        ("k", {"x": [1, 2.5, 3]}, {"errors": "poisson"}, "2.5 at time 1.*fractional"),
        ("k", {"x": [1, -2, 3]}, {"errors": "negative-binomial"}, "cannot be negative"),
        ("kk", {"x": [1, 2, 3]}, {}, "Unknown parameter or state 'kk'"),
        ("k", {"x": [1, 2, 3]}, {"start": 1.0}, "before the model starts"),
        ("k", {"x": [1, 2, 3]}, {"match": {"x": "new(x"}}, "never closed"),
        ("k", {"x": [1, 2, 3]}, {"match": {"x": "k"}}, "holds no state"),
        ("k", {"x": [1, 2, 3]}, {"match": {"x": "sqrt(-x)"}}, "formula has no value"),
        ("k", {"x": [1, 2, 3]}, {"match": {"x": "1 - x"}, "errors": "poisson"}, "at time 0, where the model gives 0"),
        ("k", {"x": [1, 2, 3]}, {"limits": {"k": (2.0, 1.0)}}, "must rise"),
    ],
)
def test_bad_input_is_named(free, columns, settings, cause):
    with pytest.raises(InputError, match=cause):
        fitted(DECAY, free, [0, 1, 2], columns, **settings)


def test_the_curve_is_shown_as_it_settles_and_cancel_stops_the_search():
    seen = []
    control = Control(on_partial=lambda fit: (seen.append(fit), control.cancel()))
    with pytest.raises(Cancelled):
        fit_model(set_up(DECAY, "k", TIMES, {"x": np.exp(-TIMES)}), control)
    assert seen[0].evidence is None and seen[0].values["k"] == pytest.approx(1, 1e-3)


def test_a_profile_brings_back_a_value_that_is_best_at_infinity():
    model = model_of({"N": "r*N*(1 - N/K)"}, [1], {"r": 1, "K": 10})
    logs = 0.3 * TIMES + 0.001 * TIMES**2 + 0.05 * (-1) ** TIMES  # it speeds up, which no capacity can explain
    fit = fitted(model, "r K", TIMES, {"N": np.exp(logs)}, errors="log")
    rate, capacity = fit.estimates

    def squares(r, inverse):
        return np.square(logs - r * TIMES + np.log1p(inverse * np.expm1(r * TIMES))).sum()

    level = fit.sum_of_squares * (1 + stats.f.ppf(0.95, 1, 10) / 10)
    options = {"method": "bounded", "options": {"xatol": 1e-9}}
    assert optimize.minimize_scalar(lambda v: squares(rate.high, v), bounds=(0, 0.1), **options).fun == pytest.approx(
        level, 2e-3
    )
    assert optimize.minimize_scalar(
        squares, bounds=(0.2, 0.4), args=(1 / capacity.low,), **options
    ).fun == pytest.approx(level, 2e-3)
    assert fit.undetermined == ["K"] and capacity.high == np.inf


def test_a_table_without_values_still_has_a_figure():
    assert b"no observations" in render(observations_figure(set_up(DECAY, "", [], {"x": []})), "svg")
