import numpy as np
import pytest
from scipy.integrate import solve_ivp

from core.analysis.continuation import bifurcation_diagram
from core.analysis.longrun.attractor import find_attractor
from core.analysis.longrun.lyapunov import lyapunov_spectrum
from core.analysis.seasons.census import periodic_orbits
from core.analysis.thresholds import find_thresholds
from core.analysis.trajectory import simulate
from core.analysis.varied import Varied
from core.errors import InputError
from core.output.bifurcations.sentences import diagram_text, stretches
from core.output.orbits import orbits_json, orbits_table
from core.output.thresholds import number_meaning
from tests.support import culled, event, fault, model_of


def vaccinated(**values):
    equations = {"S": "0.02*(1 - S) - 1800*S*I", "I": "1800*S*I - 100.02*I"}
    model = model_of(equations, [0.06, 0.001], {"T": 1.5}, infected="I")
    return model.with_events([event(every="T", S="S/2")]).with_values(values)


def points_of(diagram, kind):
    return [point.parameters[0] for point in diagram.points if point.kind == kind]


def test_a_culled_population_has_its_orbit_and_multiplier_in_closed_form():
    empty, kept = periodic_orbits(culled()).orbits
    assert (empty.stability, kept.stability) == ("unstable", "stable")
    assert empty.invasions["N",] == pytest.approx(1 + np.log(0.6), rel=1e-9)
    assert kept.orbit.start.values == pytest.approx([0.36720931725227], rel=1e-9)
    assert kept.orbit.multipliers == pytest.approx([0.6131324019524], rel=1e-8)
    assert kept.orbit.high == pytest.approx(kept.orbit.low / 0.6, rel=1e-8)


def test_orbits_are_written_with_a_cell_for_each_heading():
    found = periodic_orbits(vaccinated())
    table = orbits_table(found)
    assert {len(row) for row in table.rows} == {len(table.header)}
    assert [orbit["stability"] for orbit in orbits_json(found)["orbits"]] == ["stable"]


def test_culling_drives_it_extinct_at_the_closed_form():
    diagram = bifurcation_diagram(culled(), Varied(("E",), 0.1, 0.9, 2))
    assert [point.kind for point in diagram.points] == ["cycle-transcritical"]
    assert diagram.points[0].parameters[0] == pytest.approx(1 - 1 / np.e, rel=1e-8)
    assert "N can no longer invade E₀" in diagram_text(diagram)
    assert len(stretches(diagram)) == 2


@pytest.mark.parametrize(("share", "kind", "extinct"), [(0.4, "periodic", []), (0.7, "equilibrium", ["N"])])
def test_the_verdict_under_pulses(share, kind, extinct):
    verdict = find_attractor(culled(E=share))
    assert (verdict.kind, list(verdict.extinct)) == (kind, extinct)
    if extinct:
        assert verdict.extinct["N"] == pytest.approx(1 + np.log(0.3), rel=1e-7)
    else:
        assert (verdict.period, *verdict.multipliers) == pytest.approx([1, 0.6131324019524], rel=1e-4)


def test_pulse_vaccination_has_its_longest_period():
    assert find_thresholds(vaccinated(T=1.956944505715)).reproduction[0].value == pytest.approx(1, rel=1e-8)
    diagram = bifurcation_diagram(vaccinated(), Varied(("T",), 1, 2, 2))
    assert points_of(diagram, "cycle-transcritical") == pytest.approx([1.956944505715], rel=1e-8)


def test_measles_has_its_seasonal_number():
    found = find_thresholds(fault("seasonal-measles"))
    (number,) = found.reproduction
    assert (number.place.kind, number.value) == ("cycle", pytest.approx(17.8481158, rel=1e-7))
    assert number.averaged == pytest.approx(1800 * 35.84 / (35.86 * 100.02), rel=1e-9)
    assert number.elasticities["b0"] == pytest.approx(1, abs=1e-5)
    assert found.persistence.verdict == "persistent"


def test_the_yearly_cycle_of_measles_doubles():
    diagram = bifurcation_diagram(fault("seasonal-measles"), Varied(("b1",), 0.01, 0.08, 2))
    assert points_of(diagram, "period-doubling")[0] == pytest.approx(0.0541726, abs=1e-7)
    assert any(
        branch.periods[0] == pytest.approx(2) and "its period halves" in branch.ends for branch in diagram.branches
    )


def test_seasons_can_keep_out_a_disease_that_the_averaged_model_lets_in():
    contact = "4.2*(1 + 0.9*cos(2*pi*t))*S*I"
    equations = {"S": f"0.02*(1 - S) - {contact}", "E": f"{contact} - 4.02*E", "I": "4*E - 4.02*I"}
    found = find_thresholds(model_of(equations, [0.9, 0.01, 0.01], infected="EI"))
    (number,) = found.reproduction
    assert (number.value, number.averaged) == pytest.approx([0.9694315, 4.2 * 4 / 4.02**2], rel=1e-7)
    assert "other side of 1" in number_meaning(number)
    assert found.persistence.verdict == "not-persistent"


def test_a_birth_pulse_joins_the_stages_of_an_invader():
    model = model_of({"J": "-J", "A": "0.6*J - 0.4*A - A^2"}, [0.1, 0.1]).with_events([event(every="1", J="J + 3*A")])
    empty = periodic_orbits(model).orbits[0]
    flow = np.array([[np.exp(-1), 0], [np.exp(-0.4) - np.exp(-1), np.exp(-0.4)]])
    expected = np.log(np.abs(np.linalg.eigvals(np.array([[1, 3], [0, 1]]) @ flow)).max())
    assert empty.invasions == {("J", "A"): pytest.approx(expected, rel=1e-8)}


def test_orbits_keep_a_conserved_total():
    contact = "3*(1 + 0.5*cos(2*pi*t))*S*I/1000"
    model = model_of({"S": f"R - {contact}", "I": f"{contact} - I", "R": "I - R"}, [990, 10, 0], infected="I")
    free, endemic = periodic_orbits(model).orbits
    assert free.orbit.start.values == pytest.approx([1000, 0, 0])
    assert (endemic.orbit.start.values.sum(), len(endemic.orbit.multipliers)) == (pytest.approx(1000), 2)
    assert find_thresholds(model).reproduction[0].value == pytest.approx(3, rel=1e-8)


def test_a_torus_agrees_with_multipliers_from_another_solver():
    equations = {"x": "x*(1 + 0.2*cos(t) - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.5)"}
    diagram = bifurcation_diagram(model_of(equations, [1, 1], {"K": 2.5}), Varied(("K",), 2.2, 3.6, 2))
    torus = next(point for point in diagram.points if point.kind == "torus")

    def rates(t, z):
        (x, y), capacity = z[:2], torus.parameters[0]
        growth = 1 + 0.2 * np.cos(t) - x / capacity
        return [
            x * growth - x * y / (1 + x),
            y * (x / (1 + x) - 0.5),
            growth - x / capacity - y / (1 + x) ** 2 + x / (1 + x) - 0.5,
        ]

    end = solve_ivp(rates, (0, torus.period), [*torus.state, 0], "DOP853", rtol=1e-11, atol=1e-12).y[:, -1]
    assert end == pytest.approx([*torus.state, 0], abs=1e-6)  # by Liouville, the multipliers' product is 1


def test_a_fixed_catch_each_season_ends_the_stock_at_a_fold():
    model = model_of({"N": "N*(1 - N)"}, [0.8], {"H": 0.1}).with_events([event(every="2", N="N - H")])
    diagram = bifurcation_diagram(model, Varied(("H",), 0.05, 0.6, 2))
    (fold,) = (point for point in diagram.points if point.kind == "cycle-fold")
    assert fold.parameters[0] == pytest.approx(np.tanh(0.5), rel=1e-8)


def test_forcing_that_never_repeats_is_refused():
    with pytest.raises(InputError, match="never repeat"):
        find_thresholds(model_of({"I": "I*(exp(-t) - I)"}, [1], infected="I"))


def test_a_population_that_a_quota_empties_refills_each_season():
    model = model_of({"x": "sin(t) - 0.3", "y": "x - y"}, [2, 1])
    verdict, onset = find_attractor(model), np.arcsin(0.3)
    assert (verdict.kind, verdict.period) == ("periodic", pytest.approx(2 * np.pi))
    best = simulate(model, 40 * np.pi + np.pi - onset, 2).values[-1, 0]
    assert best == pytest.approx(2 * np.cos(onset) - 0.3 * (np.pi - 2 * onset), rel=1e-8)


def test_the_largest_exponent_under_pulses_is_that_of_the_multiplier_within_the_total():
    equations = {"S": "R/5 - 3*S*I", "I": "3*S*I - I", "R": "I - R/5", "C": "3*S*I"}
    model = model_of(equations, [0.99, 0.01, 0, 0]).with_events([event(every="2", S="0.7*S", R="R + 0.3*S")])
    multiplier = abs(periodic_orbits(model).orbits[-1].orbit.multipliers[0])
    assert lyapunov_spectrum(model, 500).exponents == pytest.approx([np.log(multiplier) / 2], abs=2e-3)
