import numpy as np
import pytest

from core.analysis.thresholds import find_thresholds
from tests.chance import noisy
from tests.support import event, model_of


def predator(sigma):
    model = model_of({"N": "N*(1 - N)", "Y": "Y*(N/(0.5 + N) - 0.63)"}, [0.5, 0.1], {"sigma": sigma})
    return noisy(model, N="sigma*N", Y="0.1*Y")


def rates(found):
    return {(invasion.place.name, *invasion.invaders): invasion for invasion in found.invasions}


def test_a_noisy_prey_keeps_out_a_predator_that_would_invade_a_steady_one():
    found = find_thresholds(predator(0.5))
    invasion, alone = rates(found)["E(N)", "Y"], rates(found)["E0", "N"]
    assert abs(invasion.rate + 0.0193988) < 4 * invasion.error < 0.002
    assert invasion.noiseless == pytest.approx(0.0366667, rel=1e-5)
    assert (alone.rate, alone.error) == (pytest.approx(0.875), 0)
    assert found.persistence.verdict == "not-persistent"


def test_a_resident_that_noise_drives_out_is_named():
    found = find_thresholds(predator(1.6))
    assert "Noise drives N out" in found.note and "E0" in found.persistence.reason


def test_two_stages_with_shared_noise_lose_half_its_variance():
    model = model_of({"E": "4*I*(1 - I) - E", "I": "E - I"}, [0.1, 0.1])
    (invasion,) = find_thresholds(noisy(model, E={"W": "0.6*E"}, I={"W": "0.6*I"})).invasions
    assert abs(invasion.rate - 0.82) < 4 * invasion.error < 0.004


def test_noise_and_culls_each_take_their_share():
    model = noisy(model_of({"N": "N*(1 - N)"}, [0.5]), N="0.5*N").with_events([event(every="1", N="N/2")])
    (invasion,) = find_thresholds(model).invasions
    assert invasion.rate == pytest.approx(0.875 - np.log(2), abs=1e-6)


def test_seasonal_noise_costs_half_its_mean_variance():
    (invasion,) = find_thresholds(noisy(model_of({"N": "N*(1 - N)"}, [0.5]), N="(1 + cos(t))*N/2")).invasions
    assert abs(invasion.rate - (1 - 3 / 16)) < 4 * invasion.error < 0.01


def test_noise_that_does_not_fade_with_the_invader_gives_no_rate():
    found = find_thresholds(noisy(model_of({"N": "N*(1 - N)"}, [0.5]), N="0.1*sqrt(N)"))
    assert np.isnan(found.invasions[0].rate) and found.persistence.verdict == "undecided"
