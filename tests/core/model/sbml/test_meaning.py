"""What SBML's parts mean, against closed forms."""

import math

import libsbml
import numpy as np
import pytest

from core.analysis.trajectory import simulate
from core.model.document import read_document
from core.model.functions import evaluate
from core.model.sbml import read_sbml
from core.model.writer import write_document
from core.output.runs import run_json
from tests import sbml_files as files
from tests.sbml_files import compartment, event, function, parameter, rate, reaction, rule, sbml, species, start

TIMES = np.linspace(0, 4, 9)
CLOCK = (parameter("x", 0), rate("x", "1"))


def run(*parts):
    result = run_json(simulate(read_sbml(sbml(*parts)), TIMES[-1], len(TIMES)))
    assert result["status"] == "finished"
    return result["states"] | result["auxiliary"]


def at_start(model):
    """Each state's rate, and each definition."""
    system = model.system
    scope = system.scope(model.parameter_values, model.start)
    nodes = {**system.definitions, **dict(zip(system.states, system.rates, strict=True))}
    return {name: float(evaluate(node, scope)) for name, node in nodes.items()}


@pytest.mark.parametrize(
    ("formula", "value"),
    {
        "sec(x) + csc(x)*cot(x)": 1 / math.cos(0.4) + 1 / math.sin(0.4) / math.tan(0.4),
        "sech(x) + csch(x)*coth(x)": 1 / math.cosh(0.4) + 1 / math.sinh(0.4) / math.tanh(0.4),
        "arcsec(sec(x)) + 10*arccsc(csc(x)) + 100*arccot(cot(-x))": 0.4 + 4 - 40,
        "arcsinh(sinh(-50*x)) + arccosh(cosh(x)) + 10*arctanh(tanh(x))": -20 + 0.4 + 4,
        "arcsech(sech(x)) + 10*arccsch(csch(-x)) + 100*arccoth(coth(x))": 0.4 - 4 + 40,
        "log(2, x) + log10(x) + ln(x)": math.log2(0.4) + math.log10(0.4) + math.log(0.4),
        "root(3, x) + sqrt(x)": 0.4 ** (1 / 3) + 0.4**0.5,
        "quotient(-7, 5*x) + 10*rem(-7, 5*x)": -3 - 10,
        "factorial(floor(x)) + factorial(25*x) + factorial(3)": 1 + 3628800 + 6,
        "xor(x > 0, x < 1, true) + 2*implies(x > 1, false) + 4*lt(0, x, 0.3)": 3,
        "plus() + times() + and() + or() + max(x) + min(1, x, 2)": 2.8,
        "piecewise(1, x > 1, 2, x > 0, 3) + piecewise(10, x < 0, 20, x >= 0)": 22,
        "(-x)^2 - -(x^2) - (x - 1) + 1/(x*2)/(x/2) + 2^(3^x) + (2^3)^x": 0.92 + 6.25 + 2 ** (3**0.4) + 8**0.4,
        "x*avogadro/1e23 + pi + exponentiale": 0.4 * 6.02214179 + math.pi + math.e,
    }.items(),
)
def test_mathml(formula, value):
    model = read_sbml(sbml(parameter("x", 0.4), rate("x", formula)))
    assert at_start(model)["x"] == pytest.approx(value, rel=1e-12)


NETWORK = (
    function("twice", "lambda(k, A, 2*k*A)"),
    compartment("C", 2),
    compartment("D", 5),
    species("A", initialAmount=6, name="prey"),
    species("B", "D", initialConcentration=4, hasOnlySubstanceUnits=True),
    species("E", "D", initialAmount=10),
    species("F", initialConcentration=7, boundaryCondition=True),
    parameter("k", 100),
    reaction("J", {"A": 2, "F": 1}, {"B": 1, "E": 3, "A": 1}, "C*twice(k, A)*F", k=0.5),
)


@pytest.mark.parametrize(("level", "version"), [(1, 2), (2, 1), (2, 4), (3, 1), (3, 2)])
def test_a_reaction_moves_amounts_in_every_level(level, version):
    document = libsbml.readSBMLFromString(sbml(*NETWORK))
    assert document.setLevelAndVersion(level, version, False)
    model = read_sbml(libsbml.writeSBMLToString(document))
    flux, amounts = 2 * 3 * 7, level > 1  # Level 1 has no species that stand for their amounts
    assert model.start.tolist() == [3, 20 if amounts else 4, 2]
    rates = at_start(model)
    assert [rates[name] for name in "ABE"] == pytest.approx([-flux / 2, flux if amounts else flux / 5, 3 * flux / 5])


def test_it_reads_as_one_of_ours():
    model = read_sbml(sbml(*NETWORK, name="A food chain"))
    assert (model.name, model.states["A"].label, model.equations["A"]) == ("A food chain", "prey", "-2*k_J*A*F")
    assert model.values["F"] == 7
    assert "F" in model.view.auxiliary
    assert not any(model.system.signed)
    assert read_document(write_document(model)) == model


def test_stoichiometry_by_rule_conversion_factors_and_reactions_in_formulas():
    parts = (compartment("C", 1), species("A", initialAmount=1), species("B", initialAmount=0, conversionFactor="g"))
    factors = (parameter("f", 3), parameter("g", 5), parameter("y"), rule("s", "A + 1"), rule("y", "J*s"))
    model = read_sbml(sbml(*parts, *factors, reaction("J", {"A": 1}, {"B": "s"}, "7*A"), conversionFactor="f"))
    assert at_start(model) == {"A": -21, "B": 70, "s": 2, "J": 7, "y": 14}


def test_initial_assignments_hold_in_any_order():
    values = (parameter("x", 99), parameter("a"), parameter("b"), parameter("c", 2), parameter("first", 3))
    model = read_sbml(sbml(*values, start("a", "b + time"), rule("b", "x*c"), start("x", "first"), rate("x", "a")))
    assert (model.start.tolist(), at_start(model)["x"]) == ([3], 6)
    assert at_start(model.with_values({"c": 5}))["x"] == 15
    assert list(model.parameters) == ["c"], "a slider for first would move nothing"


def test_ids_that_are_our_words():
    values = [parameter(name, k) for k, name in enumerate(("t", "t_1", "sign", "ln", "pi", "q" * 70), 2)]
    formula = files.math(f"t + 10*t_1 + sign + ln(LN) + pi*PIE + time + {'q' * 70}")
    text = sbml(*values, parameter("x", 0), files.tag("rateRule", formula, variable="x"))
    model = read_sbml(text.replace("LN", "ln").replace("PIE", "pi"))
    assert at_start(model)["x"] == pytest.approx(36 + math.log(5) + 6 * math.pi + 7)
    assert {"t_1": 3, "sign": 4, "pi": 6}.items() <= model.values.items()


@pytest.mark.parametrize("growth", [rate("C", "1"), rule("C", "2 + time")])
def test_a_growing_compartment_dilutes(growth):
    inside = (species("A", initialConcentration=3), species("B", initialAmount=4, constant=True))
    values = run(compartment("C", 2), *inside, growth, reaction("J", {}, {"A": 1}, "5"))
    assert values["A"] == pytest.approx((6 + 5 * TIMES) / (2 + TIMES))
    assert values["B"] == pytest.approx(4 / (2 + TIMES))


def test_amounts_are_kept_when_a_compartment_jumps():
    inside = (species("A", initialConcentration=3), species("B", initialConcentration=1))
    values = run(compartment("C", 2), *inside, event("time >= 1", C="8", B="2"))
    assert (values["A"][-1], values["B"][-1]) == (0.75, 0.5)


def test_rules_alone_run():
    assert run(parameter("y"), rule("y", "sin(time)"))["y"] == pytest.approx(np.sin(TIMES))


def test_an_initial_assignment_is_the_history_of_a_delay():
    values = run(*CLOCK, start("x", "2*time"), parameter("y", 0), rate("y", "delay(x + time, 1)"))
    assert values["y"][[2, 4]] == pytest.approx([-1.5, -0.5])


def test_a_sample_at_a_time_follows_only_the_events_that_are_due():
    flags = [parameter(name, 0) for name in "abcde"]
    timed = (event("time >= 1", a="1"), event("time > 1", b="1"), event("time >= 0", c="1"))
    values = run(*flags, *timed, event("time >= 0", before=False, d="1"), event("e < 1", before=False, e="5"))
    assert [values[name][[0, 2, 3]].tolist() for name in "abcde"] == [[0, 1, 1], [0, 0, 1], [0] * 3, [1] * 3, [5] * 3]


@pytest.mark.parametrize(("from_trigger", "value"), [(True, 10), (False, 30)])
def test_simultaneous_events_go_by_priority(from_trigger, value):
    late, early = event("x > 1", from_trigger=from_trigger, priority="1", p="10*p"), event("x > 1", priority="2", p="3")
    assert run(*CLOCK, parameter("p", 1), late, early)["p"][-1] == value


@pytest.mark.parametrize("trigger", ["time >= 0.7", "x > 0.7"])
@pytest.mark.parametrize(("from_trigger", "value"), [(True, 0.7), (False, 1.7)])
def test_a_delayed_event_takes_its_values_when_it_says(trigger, from_trigger, value):
    values = run(*CLOCK, parameter("p", 0), event(trigger, delay="1", from_trigger=from_trigger, p="x"))
    assert values["p"][[3, 4]] == pytest.approx([0, value])


def test_a_count_that_rests_on_a_threshold():
    watching = (event("n >= 1", a="time"), event("n > 1", b="time"), event("n == 2", c="time"))
    counting = event("time >= next", next="next + 1", n="n + 1")
    values = run(*(parameter(name, 0) for name in "nabc"), parameter("next", 0.25), *watching, counting)
    assert [values[name][-1] for name in ("n", "a", "b", "c", "next")] == [4, 0.25, 1.25, 1.25, 4.25]


def test_a_share_that_events_set_keeps_populations_from_being_signed():
    states = (parameter("x", 1), parameter("y", 0), parameter("cut", 0), rate("x", "-x"))
    model = read_sbml(sbml(*states, rate("y", "x - cut*x"), event("time > 5", cut="0.8")))
    assert (model.system.signed, model.view.hidden) == ((False,) * 3, ("cut",))


def test_a_species_may_go_negative():
    values = run(compartment("C", 1), species("A", initialAmount=1), reaction("J", {"A": 1}, {}, "2"))
    assert values["A"] == pytest.approx(1 - 2 * TIMES)


def test_a_timed_event_reads_the_past():
    assert run(*CLOCK, parameter("p", 1), event("time >= 3", p="delay(x, 1)"))["p"][-1] == pytest.approx(2)


def test_a_delayed_event_follows_its_own_jump_past_two_thresholds():
    values = run(*CLOCK, event("x > 0.6 && x < 0.8", delay="0.5", x="0"))
    assert values["x"] == pytest.approx(TIMES % 1.1)


def test_a_delay_that_only_a_rule_reads_has_its_history():
    values = run(parameter("x"), start("x", "sin(time)"), parameter("y"), rule("y", "delay(x, 1)"))
    assert values["y"] == pytest.approx(np.sin(np.minimum(TIMES - 1, 0)))
