import numpy as np
import pytest

from core.analysis.noise.extinction import extinction_chances
from core.analysis.noise.flows import implied_flows, loose_totals
from core.analysis.varied import Varied
from core.errors import InputError
from core.model.settings.noise import EnsembleSettings, WrittenFlow
from core.model.typed_flows import change_text
from tests.chance import assert_mean, ensemble, outbreak
from tests.support import event, hutchinson, model_of


def births_and_deaths(start=1):
    return model_of({"N": "b*N - N"}, [start], {"b": 2}).adjusted(EnsembleSettings, individuals=True)


def test_an_outbreak_has_its_exact_final_size():
    found = ensemble(outbreak(), 100, 40_000)
    assert found.method.value == "exact" and np.all(found.ends.sum(axis=0) == 100)
    assert_mean(found.ends[2] <= 20, 0.5198949)
    assert_mean(found.ends[2], 38.343187)


def test_the_samples_do_not_change_the_runs():
    assert np.array_equal(*(ensemble(outbreak(), 5, 300, samples).ends for samples in (2, 77)))


def test_the_time_of_extinction_of_pure_deaths():
    mean, error = ensemble(births_and_deaths(10).with_values({"b": 0}), 50, 5000).extinction_time(0)
    assert abs(mean - sum(1 / k for k in range(1, 11))) < 4 * error < 0.1


def test_seasonal_arrivals_and_a_brief_pulse_leave_a_poisson_count():
    model = model_of({"N": "10*(1 - sin(t)) + 1000*exp(-((t - 4)/0.001)^2) - N"}, [0])
    (counts,) = ensemble(model, 5, 5000, individuals=True).ends
    mean = 10 * (1 - np.exp(-5)) - 5 * (np.sin(5) - np.cos(5) + np.exp(-5)) + np.sqrt(np.pi) / np.e
    assert_mean(counts, mean)
    assert_mean((counts - mean) ** 2, mean)


def test_large_counts_leap_and_small_ones_stay_exact():
    found = ensemble(births_and_deaths(), 13, 1500)
    assert found.method.value == "leaping" and np.all(found.ends % 1 == 0)
    assert_mean(found.ends[0] == 0, 0.5)
    assert_mean(found.ends[0], np.exp(13))


def test_leaps_have_the_right_variance():
    (counts,) = ensemble(births_and_deaths(10**6).with_values({"b": 0.5}), 2, 2000).ends
    assert_mean(counts, 1e6 / np.e)
    assert_mean((counts - 1e6 / np.e) ** 2, 3e6 / np.e * (1 - 1 / np.e))


def test_events_keep_counts_whole_and_totals_fixed():
    vaccinated = outbreak().with_values({"I": 0}).with_events([event(at=("1",), S="0.7*S", R="R + 0.3*S")])
    found = ensemble(vaccinated, 1, 2000)
    assert set(found.ends[0]) == {69, 70} and np.all(found.ends.sum(axis=0) == 99)
    assert_mean(found.ends[0], 69.3)


def test_a_size_turns_densities_into_counts():
    found = ensemble(births_and_deaths(0.02), 4, 4000, size=100.0)
    assert_mean(found.ends[0] == 0, ((np.exp(4) - 1) / (2 * np.exp(4) - 1)) ** 2)
    assert_mean(found.ends[0], 0.02 * np.exp(4))


def test_the_chance_of_extinction_over_a_rate_and_a_start():
    axes = Varied(("b",), 0.5, 1.5, 2), Varied(("N",), 1, 3, 3)
    found = extinction_chances(births_and_deaths(), axes, 2000, 5)
    growth = np.exp((axes[0].values - 1) * 5)
    expected = ((growth - 1) / (axes[0].values * growth - 1)) ** axes[1].values[:, None]
    assert np.all(np.abs(found.chance[..., 0] - expected) < 4 * found.errors[..., 0])


@pytest.mark.parametrize(
    ("equations", "events"),
    [
        ({"S": "-2*(1 - p)*S*I", "I": "2*(1 - p)*S*I - I", "C": "2*(1 - p)*S*I"}, {"S -> I + C", "I ->"}),
        ({"S": "-2*(1 - heav(t - 3)/2)*S*I", "I": "2*(1 - heav(t - 3)/2)*S*I - I"}, {"S -> I", "I ->"}),
        ({"A": "C - p*A*B", "B": "C - p*A*B", "C": "p*A*B - C"}, {"A + B -> C", "C -> A + B"}),
        ({"A": "2*B - 2*p*A^2", "B": "p*A^2 - B"}, {"2 A -> B", "B -> 2 A"}),
        ({"N": "10*(1 - sin(c)) - N", "c": "1"}, {"-> N", "N ->"}),
        ({"N": "2*N - 2*N"}, {"-> N", "N ->"}),
    ],
)
def test_terms_that_are_one_event_happen_together(equations, events):
    model = model_of(equations, [5] * len(equations), {"p": 0.3})
    assert sorted(map(change_text, implied_flows(model))) == sorted(events)
    assert not loose_totals(model)


def test_corrected_flows_are_run_if_they_add_up_to_the_equations():
    twins = (WrittenFlow(rate="b*N/2", change={"N": 2}), WrittenFlow(rate="N", change={"N": -1}))
    (counts,) = ensemble(births_and_deaths(20), 1, 5000, flows=twins).ends
    assert_mean((counts - 20 * np.e) ** 2, 20 * 5 * np.e * (np.e - 1))
    with pytest.raises(InputError, match="do not add up to the equation of N"):
        ensemble(births_and_deaths(), 1, 5, flows=twins[:1])


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (births_and_deaths(0.5), "N starts at 0.5 individuals"),
        (births_and_deaths(1e18), "Too many individuals"),
        (hutchinson(N=3), "has a time delay"),
        (model_of({"N": "if(N < t, 1, 0)"}, [1]), "both t and a state"),
    ],
)
def test_what_cannot_be_run_exactly_is_refused_by_name(model, cause):
    with pytest.raises(InputError, match=cause):
        ensemble(model, 1, 5, individuals=True)
