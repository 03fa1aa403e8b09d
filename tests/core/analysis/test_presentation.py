import math
from dataclasses import replace

import numpy as np
import pytest

from core.analysis.presentation import presented, proposed_infected, with_guess_replaced, with_infected
from core.model.document import read_document
from core.model.writer import write_document
from tests.support import closed_sir, culled, event, fault, hutchinson, model_of


@pytest.mark.parametrize("rate", [1e-6, 1.0, 1e6])
def test_a_decay_is_shown_for_a_few_lifetimes_in_any_unit(rate):
    assert 3 <= presented(model_of({"x": "-k*x"}, [1e6], {"k": rate})).duration * rate <= 6


@pytest.mark.parametrize("rate", [1e-4, 300.0])
def test_a_cycle_is_shown_about_ten_times(rate):
    model = model_of({"x": "k*x*(1 - y)", "y": "k*y*(x - 1)"}, [1.2, 1], {"k": rate})
    assert 6 <= presented(model).duration * rate / (2 * math.pi) <= 15


def test_an_outbreak_fills_the_picture():
    assert 80 <= presented(closed_sir()).duration <= 200  # its peak is at 38


def test_delays_events_and_endless_growth_have_durations():
    assert 25 <= presented(hutchinson()).duration <= 60  # the period is a little over 4
    assert 4 <= presented(culled()).duration <= 20
    assert 2 <= presented(model_of({"x": "-k*x"}, [1], {"k": -1})).duration <= 8
    late = model_of({"x": "-x"}, [1]).with_events([event(at=("500",), x="1")])
    assert 500 < presented(late).duration <= 1000


def test_what_was_given_is_kept():
    model = closed_sir().with_settings("view", duration=100.0).with_quantity("S", high=5000.0)
    shown = presented(model)
    assert shown.duration == 100
    assert shown.states["S"] == model.states["S"]
    assert presented(shown) == shown == read_document(write_document(shown))


def test_ranges_are_round_and_keep_clear_of_singular_values():
    values = {"r": 0.3, "K": 50, "p": 0.4, "mu": 4e-5, "A": 20, "d": 0}
    model = presented(model_of({"x": "r*x*(1 - x/K)/(1 - p) - (mu + d)*x + 1/(K - A)"}, [1], values))
    ranges = {name: (*quantity.bounds, quantity.log) for name, quantity in model.parameters.items()}
    assert ranges["r"] == (0, 1, False)
    assert ranges["mu"] == (1e-5, 1e-3, True)
    assert 20 < ranges["K"][0] < 30
    assert 40 < ranges["A"][1] < 50
    assert 0.9 <= ranges["p"][1] < 1
    assert 4e-5 < ranges["d"][1] < 1e-3


@pytest.mark.parametrize("value", [0, -1, 1e-320, 1e-200, 1e200, 1.7e308])
def test_no_value_is_too_odd(value):
    for model in (model_of({"x": "-k*x"}, [abs(value)], {"k": value}), culled(T=value)):
        shown = presented(model)
        assert np.isfinite(shown.duration)
        assert read_document(write_document(shown)) == shown


def test_a_guess_is_saved_and_stays_one_until_it_is_set():
    model = read_document(write_document(closed_sir().with_quantity("I", guessed=True)))
    assert model.with_values({"S": 5}).with_defaults().states["I"].guessed
    assert not model.with_values({"I": 1}).states["I"].guessed


def test_a_value_typed_over_a_guess_gets_a_slider_that_holds_it():
    model = presented(model_of({"x": "-k*x"}, [1], {"k": 1}).with_quantity("k", guessed=True))
    k = with_guess_replaced(model, "k", 4e-5).parameters["k"]
    assert (k.default, k.guessed, k.log, k.bounds) == (4e-5, False, True, (1e-5, 1e-3))


@pytest.mark.parametrize("name", ["host-vector", "malaria", "tuberculosis", "two-strain-dengue", "frequency-dependent"])
def test_the_states_that_an_author_marked_are_the_ones_proposed(name):
    model = fault(name)
    unmarked = replace(model, states={key: replace(state, infected=False) for key, state in model.states.items()})
    assert proposed_infected(unmarked) == tuple(key for key, state in model.states.items() if state.infected)
    assert proposed_infected(model) == proposed_infected(with_infected(unmarked, ())) == ()


@pytest.mark.parametrize(
    ("equations", "infected"),
    [
        ({"x": "1 - x - b*x*v", "y": "b*x*v - c*y", "v": "3*y - v"}, "yv"),
        ({"x": "b*y*(1 - x) - x", "y": "c*x*(1 - y) - y"}, "xy"),
        ({"u": "-b*u*v", "v": "b*u*v - c*v", "w": "c*v"}, "v"),
        ({"S": "1 - b*S*I - c*S", "V": "c*S - V*I - V", "I": "b*S*I + V*I - 3*I"}, "I"),
        ({"x": "x - b*x*y", "y": "b*x*y - c*y"}, ""),
        ({"x": "x*(1 - x) - b*x*E", "E": "c*(x - 1)*E"}, ""),
        ({"N": "-b*N*P + c*P + Z", "P": "b*N*P - P*Z - c*P", "Z": "P*Z - Z"}, ""),
        ({"X": "X*(1 - (X + Y)/c) - b*X*Y", "Y": "b*X*Y - Y - Y*Z", "Z": "Y*Z/2 - Z"}, "Y"),
        ({"X": "X*(1 - X/c) - b*X*Y", "Y": "b*X*Y - Y - Y*Z", "Z": "Y*Z/2 - Z"}, ""),
    ],
)
def test_infection_is_told_from_eating_by_its_shape(equations, infected):
    assert proposed_infected(model_of(equations, [0.5] * len(equations), {"b": 2, "c": 1.5})) == tuple(infected)
