import itertools
from dataclasses import replace

import numpy as np
import pytest

from core.analysis.longrun import fates
from core.analysis.longrun.maps import Outcome
from core.analysis.trajectory import simulate
from core.errors import InputError
from core.model.settings.view import ViewSettings
from core.output import scales, words
from core.output.latex import name_latex
from core.output.maps import colours_for
from core.output.portrait import Scene
from core.output.runs import run_json, time_series
from core.output.series import with_formula
from tests.support import closed_sir, fault, sip


def series_of(model, **more):
    return time_series(Scene(model, (simulate(model, 100),)), **more)


@pytest.mark.parametrize(
    ("name", "latex", "plain"),
    [
        ("Sh", "S_{h}", "Sₕ"),
        ("muh", r"\mu _{h}", "μₕ"),
        ("betahv", r"\beta _{\mathrm{hv}}", "βₕᵥ"),
        ("Kmax", r"K_{\mathrm{max}}", "Kₘₐₓ"),
        ("Iv2", "I_{v,2}", "Iᵥ₂"),
        ("gammaB", r"\gamma _{B}", "γB"),
        ("mu", r"\mu ", "μ"),
        *((word, rf"\mathrm{{{word}}}", word) for word in ("prey", "mut", "pH", "SI", "eps")),
    ],
)
def test_a_subscript_is_lowered_only_where_it_is_plain(name, latex, plain):
    assert (name_latex(name), words.lettered(name)) == (latex, plain)


@pytest.mark.parametrize(
    ("limits", "labels"),
    [
        ((0, 2e6), "0 0.5M 1M 1.5M 2M"),
        ((0, 4e4), "0 10k 20k 30k 40k"),
        ((1990, 2030), "1990 2000 2010 2020 2030"),
        ((0, 2e-5), "0 0.5×10⁻⁵ 1×10⁻⁵ 1.5×10⁻⁵ 2×10⁻⁵"),
        ((-2e9, 2e9), "−2×10⁹ −1×10⁹ 0 1×10⁹ 2×10⁹"),
    ],
)
def test_ticks_are_short(limits, labels):
    assert [label for _, label in scales.ticks(limits, 4.5)] == labels.split()


def test_ticks_differ_at_every_size_and_zoom():
    for power, width in itertools.product(range(-30, 30), (1e-7, 1e-3, 1, 9)):
        labels = [label for _, label in scales.ticks((10.0**power, 10.0**power * (1 + width)), 6)]
        assert len(set(labels)) == len(labels) > 1


def test_states_of_very_different_sizes_get_a_plot_each_which_they_fill():
    assert len(series_of(closed_sir()).panels) == 1
    model = with_formula(closed_sir().adjusted(ViewSettings, hidden=("R",)), "prevalence = I/(S + I + R)")
    panels = series_of(model).panels
    assert [panel.title for panel in panels] == ["S", "I", "prevalence"]
    assert panels[2].layers[0].y == pytest.approx(panels[1].layers[0].y / 1000)
    assert all(np.ptp(panel.layers[0].y) > 0.7 * np.ptp(panel.y.limits) for panel in panels)
    assert series_of(model, span=(0, 5)).panels[1].y.limits[1] < 4  # I grows as exp(0.2 t)
    assert len(series_of(model.adjusted(ViewSettings, layout="together")).panels) == 1
    assert list(run_json(simulate(model, 1, 2))["auxiliary"]) == ["prevalence"]


@pytest.mark.parametrize("text", ["", "Q/2", "S", "I = S + 1", "x = ", "a = b = S"])
def test_a_bad_formula_is_refused_and_a_saved_one_is_passed_over(text):
    with pytest.raises(InputError):
        with_formula(closed_sir(), text)
    assert len(series_of(closed_sir().adjusted(ViewSettings, formulas=(text,))).legend) == 3


def test_an_outcome_has_one_colour_whatever_it_is_shown_with():
    losses = [(), ("I",), ("P",), ("I", "P"), ("S", "I", "P")]
    outcomes = [Outcome(kind, lost) for kind in (fates.EQUILIBRIUM, fates.PERIODIC, fates.CHAOTIC) for lost in losses]
    outcomes += [Outcome(fates.PERIODIC, lost, 2) for lost in losses]
    together = colours_for(outcomes, sip())
    assert len(set(together)) == len(outcomes)
    assert together == [colours_for([outcome], sip())[0] for outcome in outcomes]


def test_two_attractors_of_one_kind_differ_in_a_model_of_any_size():
    for model in (sip(), fault("nine-patches")):
        steady = Outcome(fates.EQUILIBRIUM)
        outcomes = [steady, replace(steady, state=(1.0,)), *(replace(steady, extinct=(name,)) for name in model.states)]
        assert len(set(colours_for(outcomes, model))) == len(outcomes)
