import re

import pytest

from core.errors import InputError
from core.model.document import read_document
from core.model.noise import noise_of
from core.model.notation import as_typed, read_notation
from core.model.revision import quantities_for, revised
from core.model.settings.fitting import FitSettings
from core.model.settings.noise import EnsembleSettings
from core.model.settings.sensitivity import SensitivitySettings
from core.model.syntax import to_text
from core.model.writer import write_document
from core.output.latex import model_latex
from tests.support import DATA, event, model_of


def typed(text, model=None):
    model, reading = model or model_of({"x": "1"}, [1]), read_notation(text)
    assert not reading.problems
    return revised(model, "typed", reading, quantities_for(reading, model.quantities), text)


@pytest.mark.parametrize("term", ["N(t - tau)", "N (t-1)", "N[t − tau]", "N(t - tau + 1)"])
def test_a_delay_is_never_a_product(term):
    assert len(model_of({"N": f"N*(1 - {term})"}, [1], {"tau": 1}).system.delays.reads) == 1
    assert len(typed(f"N' = N*(1 - {term})").system.delays.reads) == 1


def test_a_delay_cannot_depend_on_a_state():
    with pytest.raises(InputError, match="must be constant"):
        model_of({"N": "N*(1 - N(t - N))"}, [1])


def test_a_delayed_definition_is_a_delay_too():
    assert [read.name for read in typed("S' = -M(t - 2)\nM = 2*S").system.delays.reads] == ["S(t - 2)"]


TYPED = """x' = x*(1 - x(t - tau))
y' = -y
x(t < 0) = exp(t)
every T from 2: x = (1 - E)*x, y = max(y, 1)
at 10, 25: y = y + 1
when x > 0.8: x = 0.4; y = y + x
"""


def test_events_and_a_history_are_typed_on_lines_of_their_own():
    model = typed(TYPED)
    assert (list(model.parameters), model.history) == (["tau", "T", "E"], {"x": "exp(t)"})
    assert model.events == (
        event(every="T", first="2", x="(1 - E)*x", y="max(y, 1)"),
        event(at=("10", "25"), y="y + 1"),
        event(when="x > 0.8", x="0.4", y="y + x"),
    )
    assert typed(as_typed(model), model).system == read_document(write_document(model)).system == model.system
    assert len(model_latex(model)) == 8


def test_removing_them_gives_format_1_again():
    model = typed("x' = -x\ny' = -y", typed(TYPED))
    assert (model.parameters, write_document(model).splitlines()[0]) == ({}, "format = 1")


@pytest.mark.parametrize(
    ("line", "cause"),
    [("every 1: x/2", "the changes"), ("when x >: x = 1", "ends|expected"), ("z(t < 0) = 1", "no eq")],
)
def test_a_faulty_line_is_named(line, cause):
    assert re.search(cause, read_notation(f"x' = -x\n{line}").problems[0].message)


def test_the_saved_sample_of_format_2_opens_whole():
    text = (DATA / "format-2.ecoepi").read_text(encoding="utf-8")
    model = read_document(text)
    assert (model.history, [entry.label for entry in model.events]) == ({"S": "0.5*exp(t/10)"}, ["cull", "", ""])
    assert [read.name for read in model.system.delays.reads] == ["I(t - tau)", "Y(t - tau)"]
    assert write_document(model) == text


def test_the_saved_sample_with_noise_and_data_opens_whole():
    text = (DATA / "format-2-noise.ecoepi").read_text(encoding="utf-8")
    model = read_document(text)
    assert [term.state for term in noise_of(model)] == ["S", "I", "R"]
    assert model.settings(EnsembleSettings).seed == 7 and model.settings(SensitivitySettings).ranges[0].log
    assert model.settings(FitSettings).match == {"prevalence": "I/(S + I + R)"}
    assert write_document(model) == text


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("N(t)^2", "N^2"),
        ("N*(t - tau)", "N*(t - tau)"),
        ("N(1 + cos(t))", "N*(1 + cos(t))"),
        ("tau(t - 1)", "tau*(t - 1)"),
    ],
)
def test_other_brackets(written, meant):
    assert to_text(model_of({"N": written}, [1], {"tau": 1}).system.rates[0]) == meant
