import numpy as np
import pytest

from core.analysis.trajectory import simulate
from core.control import Control
from core.engine.lanes import Options
from core.engine.sampling import sample_runs
from tests.support import culled, hutchinson, model_of, robertson


def sampled(models, times):
    parameters, starts = np.array([m.parameter_values for m in models]), np.array([m.start for m in models])
    system, options = models[0].system, Options(1e-11, np.inf, 1e6, 0.0)
    return sample_runs(system, parameters, starts, times, np.arange(system.size), options, Control())[0]


@pytest.mark.parametrize(
    ("models", "duration"),
    [
        ([culled(T=period) for period in np.arange(1, 21) / 4], 10),  # samples fall on the events
        ([hutchinson(r=rate) for rate in np.linspace(0.2, 2, 20)], 10),
        ([robertson()], 1e4),
    ],
)
def test_lanes_give_the_samples_of_single_runs(models, duration):
    found = sampled(models, np.linspace(0, duration, 21)[None])
    for model, own in zip(models, found, strict=True):
        assert own == pytest.approx(simulate(model, duration, 21).values.T, rel=1e-7)


def test_each_run_may_have_its_own_times_and_one_that_fails_spoils_no_other():
    models = [model_of({"x": "a*x^2"}, [1], {"a": a}) for a in (-1, 1, 0.1)]
    times = np.array([[0, 0, 1, 3.0], [0, 0.5, 1.5, 2], [1, 2, 2, 5]])
    found = sampled(models, times)[:, 0]
    assert np.isnan(found[1]).all()
    assert found[[0, 2]] == pytest.approx(1 / (1 - np.array([[-1], [0.1]]) * times[[0, 2]]), rel=1e-9)
