"""Spectra, orbit diagrams and sections with totals, counters, stiffness and switches."""

import numpy as np
import pytest

from core.analysis.longrun.lyapunov import lyapunov_spectrum
from core.analysis.longrun.orbit_diagram import DiagramRequest, orbit_diagram
from core.analysis.longrun.sections import poincare_section, successive_maxima
from core.analysis.varied import Varied
from core.control import Control
from core.output.chaos import convergence_figure, section_figure, spectrum_json
from tests.support import fault, model_of, oregonator


def test_a_stiff_run_that_settles_has_its_eigenvalues():
    spectrum = lyapunov_spectrum(fault("malaria"))
    assert len(spectrum.exponents) == 7 and spectrum.exponents[0] == pytest.approx(-1.73769e-6, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "exponents", "cause"),
    [
        ("closed-sirs", [0, -0.0916667, -0.0916667], "the total S + I + R"),
        ("counted-cases", [0, -0.0416667, -0.0416667], "the counter C"),
    ],
)
def test_totals_and_counters_have_exact_zeros(name, exponents, cause):
    spectrum = lyapunov_spectrum(fault(name))
    assert spectrum.exponents == pytest.approx(exponents, rel=1e-5) and spectrum.dimension == 0
    assert f"exactly 0, for {cause}" in spectrum_json(spectrum)["message"]


def test_a_cycle_within_a_total():
    spectrum = lyapunov_spectrum(fault("closed-sirs-squared"))
    assert spectrum.exponents.tolist()[:2] == [0, 0] and spectrum.dimension == 1
    assert spectrum.exponents[2] == pytest.approx(np.log(0.9723) / 7.84172, rel=0.01)


def test_a_stiff_oscillator():
    """y follows x a million times faster than x moves, and acts on nothing."""
    circle = {"u": "u*(1 - u^2 - v^2) - v", "v": "v*(1 - u^2 - v^2) + u + 0*y", "y": "1e6*(2 + u - y)"}
    assert lyapunov_spectrum(model_of(circle, [1, 0, 3], signed="uv")).exponents == pytest.approx(
        [0, -2, -1e6], rel=1e-3
    )
    spectrum = lyapunov_spectrum(oregonator())
    assert spectrum.converged and spectrum.exponents[0] == 0 > spectrum.exponents[1] > -1
    assert spectrum.exponents.sum() == pytest.approx(spectrum.divergence, rel=1e-4)


def test_without_a_jacobian_the_largest_is_the_true_decline():
    assert lyapunov_spectrum(fault("frequency-dependent", beta=3)).exponents[:2] == pytest.approx([-0.14615385, -1])


def test_sliding_closes_a_direction():
    equations = {"x": "x*(1 - x/5) - x*y/(1 + x) - 2*x*heav(x - 3)", "y": "y*(x/(1 + x) - 0.5)"}
    spectrum = lyapunov_spectrum(model_of(equations, [2, 1]), 500)
    assert spectrum.exponents.tolist() == [0, -np.inf] and convergence_figure(spectrum).panels
    assert lyapunov_spectrum(fault("macroparasite")).exponents == pytest.approx([-10, -np.inf, -np.inf])


def test_a_heteroclinic_cycle_has_no_exponents():
    spectrum = lyapunov_spectrum(fault("three-competitors"))
    assert not len(spectrum.exponents) and "heteroclinic" in spectrum.message


@pytest.mark.parametrize("carried", [False, True])
def test_an_orbit_diagram_keeps_to_the_total(carried):
    request = DiagramRequest(Varied(("b",), 0.4, 0.5, 30), "I", 500, 1000, carried=carried)
    last = next(iter(orbit_diagram(fault("closed-sirs"), request).passes.values()))[-1]
    assert last.extrema == pytest.approx([0.8 / 3], rel=1e-6) and last.exponent == pytest.approx(-0.0917, abs=2e-3)


def test_a_clock_gives_a_stroboscopic_section_and_a_counter_has_no_maxima():
    model = model_of({"u": "1", "x": "sin(2*u) - x"}, [0, 1], signed="x")
    section = poincare_section(model, "x", None, Control())
    assert section.beat == pytest.approx(np.pi) and section.points.values[:, 1] == pytest.approx(-0.4, rel=1e-7)
    assert section_figure(section).panels[0].x.label == "x"
    assert not len(successive_maxima(fault("counted-cases"), "C", Control()))


def test_exponents_scale_with_a_unit_of_time_whose_square_is_no_number():
    model = model_of({"x": "-k*x", "y": "-3*k*y"}, [1, 1], {"k": 1e200}, signed="xy")
    assert lyapunov_spectrum(model, 1e-198, 0.0).exponents == pytest.approx([-1e200, -3e200], rel=1e-3)
