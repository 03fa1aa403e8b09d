"""Cells that take long: runs that are halted and resumed, false chaos, false tori, and huge stiff cycles."""

from dataclasses import replace

import numpy as np
import pytest

from core.analysis.longrun import procession
from core.analysis.longrun.attractor import find_attractor
from core.analysis.longrun.effort import FOR_CELLS, FOR_CHAOS
from core.analysis.longrun.fates import decide
from core.analysis.longrun.findings import Fates, Kind
from core.analysis.longrun.maps import fate_map
from core.analysis.longrun.stepping import Stepping
from core.analysis.longrun.tori import keep_their_shape
from core.analysis.varied import Varied, inputs_for
from core.control import Control
from core.engine.points import Points
from core.output.maps import labels
from tests.support import built_in, fault, model_of


def test_a_run_that_is_halted_and_resumed_among_others_ends_where_it_would_have():
    model, varied = built_in("harvested-prey"), Varied(("c",), 0.022, 0.066, 24)

    def inputs(names):
        return inputs_for(model, (varied, varied.values[names]))

    runs, names = procession.Procession(model.system, inputs, Stepping(FOR_CHAOS, np.inf, Control())), np.arange(24)
    ended, halted = list(runs.start(names[::2])), []
    for _ in range(2):
        ended.append(runs.advance())
        halted += runs.halt_in_chaos(FOR_CELLS, np.zeros(24, bool))
    ended += runs.start(names[1::2])
    assert halted and not len(runs.resume(np.concatenate([own for own, _ in halted])))
    while len(runs):
        ended.append(runs.advance())
    alone = decide(model.system, *inputs(names), FOR_CHAOS, np.inf, Control())
    assert sorted(np.concatenate([own for own, _ in ended])) == names.tolist()
    for own, found in ended:
        assert np.array_equal(found.kind, alone.kind[own]) and np.array_equal(found.ends, alone.ends[own])


def test_a_map_is_the_same_if_halted_runs_must_start_again(monkeypatch):
    model, axes = built_in("harvested-prey"), (Varied(("c",), 0.048, 0.062, 8), Varied(("E1",), 0, 0.1, 5))
    kept = fate_map(model, *axes, False)
    monkeypatch.setattr(procession, "MOST_HALTED", 0)
    restarted = fate_map(model, *axes, False)
    assert Kind.CHAOTIC in [outcome.kind for outcome in kept.outcomes]
    assert np.array_equal(np.array(labels(kept))[kept.cells], np.array(labels(restarted))[restarted.cells])


def test_chaos_that_only_a_map_s_tolerance_makes_is_not_shown():
    """Just before the predator is lost, bursts pass slowly through a Hopf point, which magnifies any error."""
    model, axes = built_in("harvested-prey"), (Varied(("c",), 0.06646, 0.06647, 2), Varied(("E1",), 0.14, 0.22, 4))
    loose = decide(
        model.system,
        *inputs_for(model, (axes[0], axes[0].values[:1]), (axes[1], axes[1].values[-1:])),
        FOR_CHAOS,
        np.inf,
        Control(),
    )
    assert loose.kind[0] == Kind.CHAOTIC
    assert find_attractor(model.with_values({"c": 0.06646, "E1": 0.22})).kind == "periodic"
    assert set(labels(fate_map(model, *axes, False))) <= {"period 5 or more: all coexist", "undecided"}


@pytest.mark.parametrize(("damping", "is_torus"), [(0, True), (3e-5, False)])
def test_a_slow_spiral_onto_a_cycle_is_no_torus(damping, is_torus):
    """x has two maxima in each turn of the clock u, v. A second, slower swing rides on it."""
    rates = {"u": "v", "v": "-u", "p": "0.3*sqrt(2)*q - d*p", "q": "-0.3*sqrt(2)*p - d*q", "x": "u*v + 0.1*u + p - x"}
    model = model_of(rates, [1, 0, 0.01, 0, 0], {"d": damping}, signed="uvpqx")
    ends = []
    for time in (100.0, 20_000.0):
        size, angle = 0.01 * np.exp(-damping * time), 0.3 * np.sqrt(2) * time
        start = np.array([[np.cos(time), -np.sin(time), size * np.cos(angle), -size * np.sin(angle), 0]])
        ends.append(
            replace(Fates.undecided(Points.at(start)), watched=np.array([4]), peaks=np.array([[1, 1, 0.01, 0.01, 1]]))
        )
    stepping = Stepping(FOR_CHAOS, np.inf, Control())
    assert keep_their_shape(model.system, model.parameter_values[None], *ends, stepping).tolist() == [is_torus]


def test_macroparasites_cycle_however_widely_until_their_hosts_can_be_wiped_out():
    """The burden x = P/H has x' = (delta - alpha) x^2 + O(x). So it blows up only if delta > alpha; nearer and
    nearer to that, the cycles grow beyond any size, and their stiffness with them."""
    axes = Varied(("delta",), 4.5e-4, 5.5e-4, 41), Varied(("alpha",), 5e-4, 5.01e-4, 2)
    result = fate_map(fault("macroparasite"), *axes, False)
    found, ratio = np.array(labels(result))[result.cells], axes[0].values / axes[1].values[:, None]
    expected = np.where(ratio < 1, "period 1: all coexist", "steady: all die out")
    assert np.all((found == expected) | (found == "undecided"))
    assert np.mean((found == expected)[np.abs(ratio - 1) > 0.02]) > 0.9


def test_a_cycle_far_beyond_every_number_of_the_model_is_not_unbounded():
    verdict = find_attractor(fault("macroparasite", delta=4.9e-4, alpha=5e-4))
    assert verdict.kind == "periodic" and not verdict.extinct and verdict.maxima == 1


def test_swings_that_do_grow_for_ever_are_unbounded():
    spiral = model_of({"x": "x*(0.1*log(x) - log(y))", "y": "y*(log(x) + 0.1*log(y))"}, [2, 1])
    assert find_attractor(spiral).kind == "unbounded"


@pytest.mark.parametrize("growth", ["z^2", "z^3", "z", "sqrt(z)"])
def test_one_population_s_crash_does_not_hide_another_s_growth_without_limit(growth):
    model = model_of({"x": "x*(3 - y - z/(1 + z))", "y": "(5 - y)/5", "z": f"0.1*{growth}"}, [1, 0, 0.1])
    assert find_attractor(model).kind == "unbounded"
