"""Global stability. Each function that comes with a proof is differentiated and tested here, apart from the prover."""

import numpy as np
import pytest

from core.analysis.longrun.attractor import find_attractor
from core.analysis.proofs import Outcome, judge_global
from core.analysis.proofs.attraction import Prover
from core.analysis.proofs.budget import Budget, OutOfTime
from core.analysis.proofs.results import Method
from core.analysis.structure import study
from core.analysis.theory import equilibria_if_any
from core.control import Control
from core.errors import Cancelled
from core.model.functions import evaluate
from core.model.library import load_model
from core.model.parser import parse
from core.model.syntax import Algebra, fold
from core.output.proofs import formula_latex, formula_text, global_argument, global_json
from tests.core.analysis.test_proofs_bounds import typed
from tests.generated.models import generated, rewritten
from tests.support import built_in, fault, lorenz, may_leonard, rosenzweig, sip

SIR = "S' = m - b*S*I - m*S; I' = b*S*I - (g + m)*I; R' = g*I - m*R"
LIVING = "(S + E + I + R)"
# Enough that a slow machine finds what a quick one does.
AMPLE = 60
COMPLEX = Algebra(float, np.power, lambda function, arguments: getattr(np, function)(*arguments))


def judged(model, budget=AMPLE):
    return judge_global(model, equilibria_if_any(model, Control()), budget=budget)


def slopes(nodes, core, points):
    """Of each product in the matching state, by a complex step, which loses no digits."""
    for i, factors in enumerate(nodes):
        steps = 1e-30j * points[:, i]
        moved = {name: points[:, k] + steps * (k == i) for k, name in enumerate(core.states)}
        yield np.prod([fold(node, core.values | moved, COMPLEX) + 0 * steps for node in factors], 0).imag / steps.imag


def assert_function_holds(model, result):
    """At scattered states with the start's totals, a Lyapunov function never rises, nor does a Dulac area."""
    structure, data = study(model), global_json(result)
    core, function = structure.core, parse(data["function"])
    chance, rest = np.random.default_rng(0), result.at.state[structure.kept]
    spread = np.exp(chance.normal(size=(3000, len(rest))) * chance.choice([0.03, 0.5, 3], (3000, 1)))
    points = np.where(rest != 0, rest, core.start.max() / 100) * spread
    for row in structure.totals.weights:
        points[:, row != 0] *= (row @ core.start / (points @ row))[:, None]
    for limit in data["region"]:
        points = points[evaluate(parse(limit), dict(zip(core.states, points.T, strict=True))) > 0]
    if data["method"] == "dulac":
        values = np.array(list(slopes([(function, rate) for rate in core.system.rates], core, points)))
    else:
        rates = [evaluate(rate, core.system.scope(core.parameter_values, points.T)) for rate in core.system.rates]
        values = np.array(list(slopes([[function]] * len(rates), core, points))) * rates
    assert len(points) > 100
    assert (values.sum(axis=0) <= 1e-9 * np.abs(values).sum(axis=0)).all()
    assert (values.sum(axis=0) < 0).any()


def assert_proved(model, at, method=None):
    result = judged(model)
    assert (result.verdict, result.at.name) == (Outcome.PROVED, at), result.reason
    assert method is None or result.proof.method is method
    if result.function:
        assert_function_holds(model, result)
    for formula in (formula for step in global_argument(result).steps for formula in step.formulas):
        assert formula_text(formula) and formula_latex(formula)
    return result


@pytest.mark.parametrize("unit", [1, 1e-6, 1e6])
def test_sip_has_the_volterra_function_in_any_units(unit):
    result = assert_proved(sip(unit), "E*", Method.LYAPUNOV)
    rest, weights, state = np.array([7, 0.5, 2.5]) * unit, np.array([1, 1.2, 2.4]), np.array([1, 2, 3]) * unit
    expected = weights @ (state - rest - rest * np.log(state / rest))
    assert evaluate(result.function, dict(zip("SIP", state, strict=True))) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("model", "at"),
    [
        (typed(SIR, m=0.02, b=0.5, g=0.1), "E*"),
        (typed(SIR, m=0.02, b=0.120000001, g=0.1), "E*"),
        (typed(SIR, m=0.02, b=0.12, g=0.1), "E(S)"),
        (typed("x' = x*(1 - x/10) - 0.5*x*y; y' = 0.15*x*y - 0.2*y"), "E*"),
        (typed("S' = 0.02 - S*I - 0.02*S + 0.3*R; I' = S*I - 0.17*I; R' = 0.1*I - 0.32*R"), "E*"),
        (typed("S' = 1 - f*S*I/(1 + I) - S; E' = f*S*I/(1 + I) - 2*E; I' = E - 3*I", f=9), "E*"),
        (typed("S' = 1 - 5*S*V - S; I' = 5*S*V - 3*I; U' = 2 - 7*U*I - U; V' = 7*U*I - V"), "E*"),
        (typed("T' = 10 + T*(1 - T/15)/2 - T - T*V; I' = T*V - I; V' = 50*I - 3*V"), "E*"),
        (typed("S' = 1 - 20*S*I - 3*S; V' = 2*S - 5*V*I - V; I' = 20*S*I + 5*V*I - 4*I"), "E*"),
        (typed("x' = x*(1 - x - 0.5*y); y' = 2*y*(1 - y - 1.5*x)"), "E(x)"),
        (typed("x' = x*(1 - x) - x*y/2; y' = 0.3*y*(1 - y/x)"), "E*"),
        (fault("closed-sirs"), "E*"),
        (fault("counted-cases"), "E*"),
        (lorenz().with_values({"rho": 0.5}), "E0"),
    ],
)
def test_standard_models_have_lyapunov_functions(model, at):
    assert_proved(model, at, Method.LYAPUNOV)


def test_rosenzweig_macarthur_has_a_dulac_function_up_to_its_hopf_point():
    assert_proved(rosenzweig(2.99), "E*", Method.DULAC)


def test_a_settling_total_leaves_a_limit_system():
    rate = f"0.5*S*I/{LIVING}"
    model = typed(f"S' = 3 - {rate} - S/50; E' = {rate} - 0.22*E; I' = 0.2*E - 0.12*I; R' = 0.1*I - R/50")
    assert assert_proved(model, "E*", Method.LIMIT).function is None


def test_a_function_may_be_fitted_and_certified_on_boxes():
    assert_proved(built_in("prey-sis", "fig6b"), "E3", Method.REGIONAL)


@pytest.mark.parametrize(
    ("name", "preset", "at"),
    [
        ("prey-sis", "fig2a", "E1"),
        *(("prey-sis", preset, "E2") for preset in ("fig4c", "fig6a", "fig8a", "fig12c", "n-10", "e2-without-5b")),
        ("harvested-prey", "fig3a-2.5", "P2"),
        ("harvested-prey", "starving-predator", "P1"),
        ("cross-species", "fig1", "E1"),
    ],
)
def test_built_in_presets_are_proved(name, preset, at):
    assert_proved(built_in(name, preset), at)


@pytest.mark.parametrize(
    ("model", "kind"),
    [
        (fault("fear"), "periodic"),
        (rosenzweig(3.01), "periodic"),
        (built_in("cross-species"), "equilibrium"),
        (fault("closed-sirs-squared"), None),
        (typed("x' = x*(1 - x)*(x - 0.001)"), "equilibrium"),
        (typed("S' = -3*S*I; I' = 3*S*I - I; R' = I", 0.9, 0.1, 0), "equilibrium"),
        (built_in("predator-sis", w7=0.3), "unbounded"),
    ],
)
def test_a_refutation_has_a_short_start_that_goes_elsewhere(model, kind):
    result = judged(model)
    assert result.verdict is Outcome.REFUTED
    assert all(0 < value == float(f"{value:.7g}") for value in result.start.values())
    opened = model.with_values(result.start)
    assert study(model).totals.weights @ opened.start == pytest.approx(study(model).totals.weights @ model.start)
    verdict = find_attractor(opened)
    assert verdict.kind == (kind or verdict.kind)
    if verdict.kind == "equilibrium":
        other = find_attractor(model.with_values(result.runs[0].start))
        assert not np.allclose(verdict.state, other.state, rtol=1e-2, atol=1e-4)
    assert "The run from" in global_argument(result).steps[-1].sentence


def test_unstable_equilibria_refute():
    assert judged(may_leonard(), 1).verdict is Outcome.REFUTED


@pytest.mark.parametrize(
    "model",
    [
        fault("fear"),
        rosenzweig(3.000001),
        typed("x' = x*(1 - y); y' = y*(x - 1)"),
        typed("x' = x*(1 - x - 1.0001*y); y' = y*(1 - y - 1.0001*x)"),
        typed("x' = x*(1 - x/u)*(x/u - 1e-9)", u=1e6),
        typed("S' = 1 - S - b*S*I^2; I' = b*S*I^2 - I", b=4.000001),
        typed("x' = x*(1 - x/3.7) - x*y/(1 + x^2); y' = y*(x/(1 + x^2) - 0.49)"),
        built_in("harvested-prey", "r-8.5"),
        built_in("cross-species"),
    ],
)
def test_the_prover_alone_finds_no_proof_where_runs_go_elsewhere(model):
    """Runs and a count of stable equilibria would catch most false proofs, so here they are left out."""
    equilibria = equilibria_if_any(model, Control())
    for point in [p for p in equilibria.points if p.linear.stability != "unstable"] or equilibria.points[-1:]:
        budget = Budget(Control(), 0.6)
        try:
            prover = Prover(study(model), equilibria, point, budget)
            assert not prover.by_identities()
            assert not prover.by_fitting()
        except OutOfTime:
            continue


@pytest.mark.parametrize("seed", range(0, 48, 6))
def test_generated_models_reach_what_is_proved_in_any_units_and_writing(seed):
    model = generated(seed)
    result = judged(model, 0.7)
    if result.verdict is not Outcome.PROVED:
        assert result.verdict is Outcome.UNKNOWN or result.start or "equilibri" in result.reason
        return
    weights = study(model).totals.weights
    for start in model.start * 10 ** np.random.default_rng(seed).uniform(-3, 1, (4, len(model.states))):
        for row in weights:
            start[row != 0] *= row @ model.start / (row @ start)
        assert find_attractor(model.with_start(start)).state == pytest.approx(result.at.state, rel=1e-5, abs=1e-8)
    assert judged(rewritten(model, seed).model).verdict is Outcome.PROVED


def test_what_cannot_be_tried_is_unknown_with_the_reason():
    result = judged(fault("power-incidence"), 0.5)
    assert (result.verdict, result.function) == (Outcome.UNKNOWN, None)
    assert "not ratios of polynomials" in result.reason


def test_it_can_be_cancelled():
    control, equilibria = Control(), equilibria_if_any(sip(), Control())
    control.cancel()
    with pytest.raises(Cancelled):
        judge_global(sip(), equilibria, control)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_an_attack_rate_near_the_largest_float_gets_no_proof_and_no_error():
    assert judged(load_model("rosenzweig-macarthur").with_values({"a": 1e300})).verdict != Outcome.PROVED
