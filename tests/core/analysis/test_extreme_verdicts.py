"""The corners of default maps, where populations are far smaller than any float."""

from dataclasses import replace

import numpy as np
import pytest

from core.analysis.longrun.attractor import find_attractor
from core.analysis.longrun.lyapunov import lyapunov_spectrum
from core.analysis.longrun.orbit_diagram import DiagramRequest, orbit_diagram
from core.analysis.varied import Varied
from tests.support import event, fault, model_of

# SciPy's LSODA, in logarithms: a cycle of period 585.06 with multiplier -0.945, and troughs of e^-790.
DEEP = {"r": 2.8346456692913384, "h": 0.007086614173228346}


def test_a_cycle_with_troughs_below_every_float_is_not_chaos():
    verdict = find_attractor(fault("frequency-dependent", **DEEP))
    assert verdict.kind == "undecided" or (verdict.kind, round(verdict.period)) == ("periodic", 585)


@pytest.mark.parametrize("events", [(), (event(at=("1e9",), I="I/2"),)])
def test_it_has_no_spectrum_and_says_why(events):
    model = fault("frequency-dependent", **DEEP)
    model = model.with_events(events) if events else model
    spectrum = lyapunov_spectrum(model, 5000.0, 2000.0)
    assert not len(spectrum.exponents) and "1e-270" in spectrum.message


def test_an_orbit_diagram_gives_exponents_only_where_the_troughs_allow():
    request = DiagramRequest(Varied(("r",), 0.7, DEEP["r"], 2), "S", 2e4, 2e4)
    shallow, deep = orbit_diagram(fault("frequency-dependent", **DEEP), replace(request, exponents=True)).passes[
        "fresh"
    ]
    assert abs(shallow.exponent) < 2e-3 and np.isnan(deep.exponent) and len(deep.extrema)


@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e6])
@pytest.mark.parametrize("number", [8.0, 25.0, 40.0, 90.0, 117.0, 300.0])
def test_the_last_susceptibles_of_a_huge_epidemic_stay(number, unit):
    equations = {"S": "-b*S*(I + J)", "I": "b*S*(I + J) - k*I", "J": "k*(I - J)", "R": "k*J"}
    start = [unit, 1e-6 * unit, 0, 0]
    verdict = find_attractor(model_of(equations, start, {"b": number * 0.01 / unit, "k": 0.02}))
    assert (verdict.kind, set(verdict.extinct)) == ("equilibrium", {"I", "J"})
    left = verdict.state[0] / unit
    assert np.log(left) == pytest.approx(-number * (1 + 1e-6 - left), abs=1e-3)


@pytest.mark.parametrize("births", [1.0, 9.0, 50.0, 117.0])
def test_hosts_that_never_die_are_unbounded_though_their_disease_fades_for_ever(births):
    assert find_attractor(fault("host-vector", Lh=births, mh=0.0)).kind == "unbounded"
