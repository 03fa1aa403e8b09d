"""Any text ends in a model, a question or a refusal; and our own exports come back as they were."""

import random
import re
from pathlib import Path
from runpy import run_path

import pytest

from core import limits
from core.control import Control
from core.errors import Cancelled, InputError
from core.model.library import built_in_models, example_models, load_model_file
from core.model.pasted import read_pasted, translate
from core.model.writer import write_document
from core.output.model_files import MODEL_WRITERS
from tests.pasting import rates_of
from tests.support import model_of, mutations, sip

SOURCES = {
    name: source
    for module in ("test_maths", "test_scripts")
    for name, (source, _) in run_path(str(Path(__file__).with_name(f"{module}.py")))["READ"].items()
}
SHIPPED = {**built_in_models(), **example_models()}


@pytest.mark.parametrize("name", SOURCES)
def test_a_damaged_text_never_crashes_its_reader(name):
    words = re.findall(r"\\?\w+|\s+|.", SOURCES[name])
    for changed in mutations(words, [*words, "\0", "1e999", "é", "²"], random.Random(name), 15):
        translation = translate("".join(changed), into=sip())
        assert translation.text or translation.refused


@pytest.mark.parametrize(
    "source",
    [
        "x" * (limits.PASTED_CHARACTERS + 1),
        r"\def\a{\a\a} $\dot x = \a$",
        r"$\dot x = " + r"\frac{1}{" * 2000 + "$",
        "dx/dt = " + "(" * 5000 + "x",
        "def f(y, t):\n" + "    y = y*y\n" * 60 + "    return y\nodeint(f, 1, [0, 1])",
        "def f(y, t): return f(y, t)\nodeint(f, 1, [0, 1])",
        "ode45(@(t,y) zeros(1e9, 1), [0 1], 1)",
        "ode45(@(t,y) -y, [0 1], ones(41, 1))",
        "f <- function(t, y, p) list(9^9^9^9*y)\node(1, 0:1, f)",
        "a := a + 1; NDSolve[{x'[t] == a}, x, {t, 0, 1}]",
    ],
    ids=range(10),
)
def test_a_text_beyond_the_limits_is_refused(source, monkeypatch):
    monkeypatch.setattr(limits, "PASTED_STEPS", 20_000)
    assert translate(source).refused


def test_reading_can_be_cancelled():
    (control := Control()).cancel()
    with pytest.raises(Cancelled):
        translate(r"\def\a{\a} $\dot x = \a$", control=control)


@pytest.mark.parametrize("suffix", ["py", "m", "tex"])
def test_our_exports_come_back_as_the_same_model(suffix):
    rates = {"x": "if(and(x > 1, t < 9), heav(y - 1), -abs(x - y)) + mod(t, 2)*lambda", "y": "min(x, y, e)^2^x - f"}
    unusual = model_of(rates, [1, 2], {"lambda": 1 / 3, "e": 1e-7}, definitions={"f": "floor(y)*sqrt(x)*cos(pi*t)"})
    for model in (unusual, *(model for model in SHIPPED.values() if model.system.is_ordinary)):
        back = read_pasted(MODEL_WRITERS[suffix](model), "", f".{suffix}")
        assert rates_of(back) == pytest.approx(rates_of(model), rel=1e-9), model.name
        assert back.start == pytest.approx(model.start) and (suffix == "tex" or back.duration == model.duration)


def test_exported_latex_keeps_its_delays_and_does_not_lose_its_events_silently():
    for model in (model for model in SHIPPED.values() if not model.system.is_ordinary):
        if model.events:
            with pytest.raises(InputError, match="could change the model"):
                read_pasted(MODEL_WRITERS["tex"](model), "")
        else:
            assert rates_of(read_pasted(MODEL_WRITERS["tex"](model), "")) == pytest.approx(rates_of(model))


def test_a_document_that_was_given_the_suffix_txt_still_opens(tmp_path):
    (path := tmp_path / "mine.ecoepi.txt").write_text(write_document(sip()), encoding="utf-8")
    assert load_model_file(path).system == sip().system
