import math

import numpy as np
import pytest

from core.analysis.sensitivity import Failure, Question, find_sensitivity, saved_question
from core.analysis.thresholds import find_thresholds
from core.analysis.varied import Varied
from core.control import Control
from core.errors import Cancelled, InputError
from core.model.settings.analyses import SavedRange
from core.model.settings.sensitivity import SensitivitySettings
from core.output.sensitivity.sentences import cautions
from tests.support import closed_sir, culled, event, fault, hutchinson, model_of, sip

pytestmark = pytest.mark.filterwarnings("error")
DECAY = model_of({"x": "-a*x"}, [1], {"a": 1, "b": 1, "c": 1, "d": 1})


def study(model, of, time=1.0, samples=None, log=False, control=None, seed=1, **ranges):
    varied = tuple(Varied((name,), *ends, 1, log) for name, ends in ranges.items())
    return find_sensitivity(model, Question(of, varied, time, samples, seed), control)


def assert_outputs(model, of, expected, time=1.0, **ranges):
    found = study(model, of, time, 32, **ranges)
    assert found.outputs == pytest.approx(expected(*found.points.T), rel=1e-6)
    return found


def test_the_indices_of_a_quotient():
    found = study(DECAY, "a*b/(c + d)", a=(0.2, 0.6), b=(5, 15), c=(0.5, 1.5), d=(0, 2))
    assert found.first.values == pytest.approx([0.22016, 0.22016, 0.09121, 0.32083], abs=0.01)
    assert found.total.values == pytest.approx([0.28015, 0.28015, 0.16481, 0.43428], abs=0.01)
    assert found.prcc.values == pytest.approx([0.920, 0.920, -0.765, -0.922], abs=0.015)
    assert found.total.margin <= 0.01 and not cautions(found) and not found.against.any()


def test_ishigamis_function_is_not_monotone_and_has_an_input_that_acts_only_with_another():
    whole = (-math.pi, math.pi)
    found = study(DECAY, "sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a)", a=whole, b=whole, c=whole, d=whole)
    assert found.first.values == pytest.approx([0.3139, 0.4424, 0, 0], abs=0.01)
    assert found.total.values == pytest.approx([0.5576, 0.4424, 0.2437, 0], abs=0.01)
    assert found.not_monotone.tolist() == [True, True, True, False] and found.total.high[3] == 0


def test_a_hump_has_the_variance_but_no_correlation():
    found = study(DECAY, "b*a*(1 - a)", a=(0, 1), b=(0.9, 1.1))
    assert found.first.values[0] == pytest.approx(0.98, abs=0.01) and abs(found.prcc.values[0]) < 0.05
    assert "not monotone in a:" in cautions(found)[0]


def test_intervals_hold_the_truth_about_19_times_in_20():
    held = []
    for seed in range(20):
        found = study(DECAY, "a*b", samples=64, seed=seed, a=(0, 1), b=(0, 1), c=(0, 1))
        for one, k, truth in ((found.first, 0, 3 / 7), (found.total, 1, 4 / 7), (found.prcc, 2, 0)):
            held.append(one.low[k] <= truth <= one.high[k])
    assert 0.85 < np.mean(held) < 1


@pytest.mark.parametrize("form", ["1e-250*({})", "1e250*({})", "1e9 + {}"])
def test_the_size_of_the_output_does_not_matter(form):
    found = study(DECAY, form.format("log(a) + 2*log(b)"), log=True, a=(1e-3, 1e3), b=(1e-3, 1e3))
    assert found.first.values == pytest.approx([0.2, 0.8], abs=0.01) and not cautions(found)


def test_ties_and_idle_inputs():
    step = study(DECAY, "a > 0.7", a=(0, 1), b=(0, 1))
    assert step.total.values == pytest.approx([1, 0], abs=0.01) and not step.not_monotone.any()
    assert step.prcc.values == pytest.approx([math.sqrt(3 * 0.7 * 0.3), 0], abs=0.03)
    assert study(DECAY, "exp(-a)", a=(0, 1), b=(0, 1)).prcc.values == pytest.approx([-1, 0], abs=1e-9)


@pytest.mark.parametrize("of", ["3", "(a + b) - a - b", "x*exp(a)"])
def test_an_output_that_varies_only_by_its_errors_is_constant(of):
    found = study(DECAY, of, samples=64, a=(1, 2), b=(0, 1))
    assert found.is_constant and not found.total.values.any() and not found.prcc.values.any()


def test_final_values_means_and_starts():
    assert_outputs(DECAY, "x + mean(x)", lambda a, x: x * (np.exp(-a) - np.expm1(-a) / a), a=(1, 2), x=(1, 5))
    assert_outputs(DECAY, "1/mean(a*x^2)^2", lambda a: (4 / np.expm1(-4 * a)) ** 2, 2.0, a=(1, 2))
    assert not assert_outputs(DECAY, "log(x)", lambda a: -1000 * a, 1000.0, a=(1, 2)).remarks
    assert "log(x) tells them apart" in study(DECAY, "x", 1000.0, 32, a=(1, 2)).remarks[0]


def test_peaks_are_located():
    chain = model_of({"x": "-a*x", "y": "a*x - y"}, [1, 0], {"a": 2})
    assert_outputs(chain, "peak(y)", lambda a: a ** (1 / (1 - a)), 20.0, a=(2, 5))
    assert_outputs(chain, "peak(x) + peak(x*(1 - x)*a)", lambda a: 1 + a / 4, 20.0, a=(2, 5))


def test_the_first_of_many_maxima_is_the_peak_of_a_damped_wave():
    wave = model_of({"x": "y - a*x", "y": "-x - a*y"}, [0, 1], {"a": 0.01}, signed="xy")
    assert_outputs(wave, "peak(x)", lambda a: np.exp(-a * np.arctan(1 / a)) / np.hypot(1, a), 200.0, a=(0.01, 0.02))


def test_events_delays_and_forcing():
    doses = DECAY.with_events([event(every="1", x="x + b")])
    last = lambda a, b: np.exp(-2 * a) + b * np.exp(-a) + b  # noqa: E731
    assert_outputs(doses, "peak(x) + peak(x^2)", lambda a, b: last(a, b) + last(a, b) ** 2, 2.5, a=(1, 2), b=(2, 3))
    lagged = model_of({"x": "-a*x(t - b)"}, [1], {"a": 1, "b": 1}, signed="x")
    assert_outputs(lagged, "x", lambda a, b: 1 - a + (a * (1 - b)) ** 2 / 2, a=(0.1, 0.5), b=(0.5, 1))
    assert_outputs(lagged, "mean(x(t - b))", lambda a, b: 1 - a * (1 - b) ** 2 / 2, a=(0.1, 0.5), b=(0.5, 1))
    forced = model_of({"x": "a*cos(b*t)"}, [0], {"a": 1, "b": 1}, signed="x")
    assert_outputs(forced, "peak(x)", lambda a, b: a / b, 10.0, a=(1, 2), b=(1, 9))


@pytest.mark.parametrize(
    ("model", "ranges"),
    [(culled(), {"E": (0.1, 0.4), "N": (0.1, 1)}), (hutchinson(), {"r": (1, 2), "N": (0.1, 1)})],
)
def test_the_course_in_time_passes_through_the_answer_for_each_time(model, ranges):
    whole, half = (study(model, "peak(N) + mean(N) + N", time, 32, **ranges) for time in (8.0, 4.0))
    assert whole.times[19] == 4 and whole.course[19] == pytest.approx(half.prcc.values, abs=1e-3)
    assert whole.course[-1] == pytest.approx(whole.prcc.values, abs=1e-3)


def test_failed_runs_are_counted_and_placed():
    found = study(model_of({"x": "a*x^2"}, [1], {"a": 1, "b": 1}), "b/x", samples=256, a=(0, 1.25), b=(1, 2))
    assert np.array_equal(found.causes == Failure.BLOW_UP, found.points[:, 0] > 1)
    assert found.failed / found.runs == pytest.approx(0.2, abs=0.02) and "They have a from 1" in cautions(found)[0]
    assert study(DECAY, "sqrt(a)", samples=64, a=(-1, 1)).failures.keys() == {Failure.NO_VALUE}


def test_a_reproduction_number_moves_with_the_disease_free_state():
    assert_outputs(sip(), "R0", lambda u: 5 + 0 * u, u=(1e-6, 1e6))
    equations = {"R": "g*I - m*R", "I": "b*S*I - (g + m)*I", "S": "A - m*S - b*S*I"}
    model = model_of(equations, [0, 1, 9], {"A": 1, "m": 0.1, "b": 1, "g": 1}, infected="I")
    assert_outputs(model, "R0", lambda A, m, g: A / m / (g + m), A=(1, 1e3), m=(0.01, 1), g=(1, 2))


@pytest.mark.parametrize(
    ("equations", "start", "hosts"),
    [
        ({"R": "I", "I": "b*S*I - I", "S": "-b*S*I"}, [5, 1, 9], lambda S: S + 6),
        ({"S": "-b*S*I", "I": "b*S*I - I"}, [9, 1], lambda S: S),
        ({"S": "S*(S - 2)*(10 - S) - b*S*I", "I": "b*S*I - I"}, [2, 1], lambda S: 10),
    ],
)
def test_which_hosts_a_reproduction_number_is_for(equations, start, hosts):
    model = model_of(equations, start, {"b": 1}, infected="I")
    assert_outputs(model, "R0", lambda b, S: b * hosts(S), b=(1, 2), S=(1, 20))


def test_a_reproduction_number_is_with_the_predator_where_that_can_live():
    equations = {"S": "S*(1 - S) - S*P - b*S*I", "I": "b*S*I - I - I*P", "P": "P*(S - d)"}
    model = model_of(equations, [1, 1, 1], {"b": 1, "d": 0.5}, infected="I")
    found = assert_outputs(model, "R0", lambda b, d: b * np.where(d < 1, d / (2 - d), 1), b=(1, 2), d=(0.2, 1.8))
    assert "whichever the hosts settle at" in found.remarks[0]


def test_hosts_that_can_invade_are_counted_although_their_absence_is_zero_over_zero():
    found = assert_outputs(fault("frequency-dependent"), "R0", lambda beta: beta / 1.3, beta=(1, 2))
    assert "do not settle there" in found.remarks[0]


def test_a_reproduction_number_under_pulses_is_that_of_thresholds():
    model = model_of({"S": "1 - S - b*S*I", "I": "b*S*I - I"}, [1, 0.1], {"b": 2, "p": 0.5}, infected="I")
    model = model.with_events([event(every="1", S="(1 - p)*S")])
    mean = lambda p: 1 - p * (math.e - 1) / (math.e - 1 + p)  # noqa: E731
    assert_outputs(model, "R0", lambda b, p: b * mean(p), b=(1, 4), p=(0.1, 0.9))
    assert find_thresholds(model).reproduction[0].value == pytest.approx(2 * mean(0.5))


def test_the_seed_and_not_the_threads_decide_the_digits():
    one, three, other = (
        study(DECAY, "x", 3.0, 2500, control=Control(threads=threads), seed=seed, a=(1, 2), x=(1, 2))
        for threads, seed in ((1, 1), (3, 1), (1, 2))
    )
    assert np.array_equal(one.total.high, three.total.high) and np.array_equal(one.course, three.course)
    assert not np.array_equal(one.total.values, other.total.values)


def test_progress_only_rises_and_cancel_is_heard():
    seen = []
    study(DECAY, "exp(a*b)", control=Control(seen.append), a=(0, 2), b=(0, 2))
    assert len(seen) > 3 and seen == sorted(seen) and seen[-1] == 1
    control = Control(lambda _: control.cancel())
    with pytest.raises(Cancelled):
        study(DECAY, "x", control=control, a=(0, 1))


@pytest.mark.parametrize(
    ("of", "more", "cause"),
    [
        ("y", {}, "Unknown name 'y'"),
        ("peak(x", {}, "never closed"),
        ("peak(mean(x))", {}, "no peak, mean or R0"),
        ("peak(floor(x))", {}, "cannot be located"),
        ("x(t - 1)", {}, "earlier value"),
        ("R0", {}, "No state is marked as infected"),
        ("sqrt(-a)", {}, "runs failed"),
        ("x", {"samples": 5}, "Too few samples"),
        ("x", {"samples": 10**9}, "the limit is"),
        ("x", {"time": 0}, "must be above 0"),
        ("x", {"b": (1, 1)}, "no width"),
        ("x", {"x": (-1, 1)}, "cannot be negative"),
        ("x", {"log": True, "b": (0, 1)}, "must start above 0"),
    ],
)
def test_bad_questions_are_refused_by_their_cause(of, more, cause):
    with pytest.raises(InputError, match=cause):
        study(DECAY, of, a=(1, 2), **more)


def test_what_is_proposed_and_what_is_saved():
    assert saved_question(closed_sir()).of.startswith("mean(")
    assert [(one.low, one.high) for one in saved_question(DECAY).ranges] == [(0.75, 1.25)] * 4
    saved = DECAY.adjusted(SensitivitySettings, of="b", ranges=(SavedRange("b", high=4.0), SavedRange("gone")))
    assert saved_question(saved) == Question("b", (Varied(("b",), 0.75, 4.0, 1),), DECAY.duration)
