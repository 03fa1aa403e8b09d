import pytest

from core.model.notation import as_typed, read_notation
from core.model.revision import as_own_copy, quantities_for, revised
from core.model.syntax import to_text
from core.model.terms import USUAL_TERMS
from tests.support import REFERENCE, built_in


def equations(text):
    reading = read_notation(text)
    assert not reading.problems
    return {name: to_text(node) for name, node in (reading.equations | reading.definitions).items()}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("dS/dt = r S (1 - S/K) - beta*S*I\nI' = I", {"S": "r*S*(1 - S/K) - beta*S*I", "I": "I"}),
        ("S′ = −β × S · d₁ + S²  # pasted", {"S": "-β*S*d1 + S^2"}),
        ("d S(t) / dt = 2S(t) sin(2 pi t),", {"S": "2*S*sin(2*pi*t)"}),
        ("x' = x*(1 -  # wrapped\n x)\n - x*(2)", {"x": "x*(1 - x) - x*(2)"}),
        ("x' = f(x) - x\nf(x) = x/(1 + x)", {"x": "f - x", "f": "x/(1 + x)"}),
        ("e' = rate*e + delta - death*e", {"e": "rate*e + delta - death*e"}),
    ],
)
def test_equations_as_people_write_them(text, expected):
    assert equations(text) == expected


@pytest.mark.parametrize(
    ("text", "fragment", "choices"),
    [
        ("S' = rS", "rS", ("r*S",)),
        ("S' = -βSI\nI' = I", "βSI", ("β*S*I",)),
        ("S' = -betaSI\nI' = I", "betaSI", ("beta*S*I",)),
        ("x' = 1/2x", "/2x", ("/(2*x)", "/2*x")),
        ("x' = exq(x)", "exq", ("exp",)),
        ("x' = e^x", "e", ("exp(1)",)),
        ("x' = 2e1*x - e1", "2e1", ("2*10^(1)", "2*e1")),
        ("x' = β*x - beta", "beta", ("β",)),
        ("x' = sin x", "sin", ()),
        ("x' = x\ny' = (x + 1", "(", ()),
        ("x' = f(2)\nf(x) = x", "f(2)", ()),
        ("x' = x\nx' = 1", "x'", ()),
        ("hello", "hello", ()),
        ("x' = -a*x   (2)", "(2)", ("", "*2")),
        ("x' = -a*x, (2.1)", ", (2.1)", ("", "*2.1")),
        ("x' = -a*x\na = 1\na = 2", "a", ()),
        ("x' = -a*x\nx(0) = N - 1", "N - 1", ()),
    ],
)
def test_nothing_unclear_is_guessed(text, fragment, choices):
    (problem,) = read_notation(text).problems
    assert (text[problem.start : problem.end].strip(), problem.choices) == (fragment, choices)


def test_a_name_that_was_accepted_is_not_asked_about_again():
    assert read_notation("S' = rS", {"rS"}).parameters == ["rS"] and not read_notation("S' = rS", {"rS"}).problems


def test_a_constant_formula_is_a_parameter_and_a_line_may_hold_several():
    reading = read_notation("x' = g - m*x - c\ng = 1/14, m = 1/(70*365); N = 9 and x(0) = N - 1\nuntil t = 2*365")
    assert not reading.problems and not reading.definitions and reading.duration == 730
    found = quantities_for(reading, {})
    assert {name: q.value for name, q in found.items() if not q.guessed} == {
        "g": 1 / 14,
        "m": 1 / 25550,
        "N": 9,
        "x": 8,
    }
    assert found["c"].guessed


def test_values_can_be_typed():
    found = quantities_for(read_notation("x' = r*x - a\nr = 0,5\nx(0) = 3"), {})
    assert {name: quantity.value for name, quantity in found.items()} == {"x": 3, "r": 0.5, "a": 1}


@pytest.mark.parametrize("template", [template for terms in USUAL_TERMS.values() for template in terms.values()])
def test_every_usual_term_reads_without_a_question(template):
    assert "S" in equations(f"S' = {template.format(x='S', y='I')}\nI' = I")["S"]


def revise(model, text):
    reading = read_notation(text, model.quantities)
    return revised(model, model.name, reading, quantities_for(reading, model.quantities), text)


@pytest.mark.parametrize("name", REFERENCE)
def test_applying_without_a_change_changes_nothing(name):
    assert revise(built_in(name), as_typed(built_in(name))) == built_in(name)


def test_a_revision_keeps_what_still_applies():
    old = built_in("predator-sis")
    new = revise(old, as_typed(old).replace("w6", "v") + "# a remark\n")
    assert new.ties == (("w7", "w11"),) and new.presets["fig7b"].values == {"w10": 0.4}
    assert new.parameters["w1"] == old.parameters["w1"] and "w6" not in new.parameters
    assert "# a remark" in as_typed(new) and "paper" not in as_own_copy(new, old).sections
