from dataclasses import replace

import pytest

from core.errors import InputError
from core.model.document import read_document
from core.model.functions import evaluate
from core.model.noise import (
    NOISELESS,
    NoiseTerm,
    check_noise,
    has_noise,
    noise_formula,
    noise_of,
    with_noise,
    with_noise_on,
    without_noise_on,
)
from core.model.notation import as_typed, read_notation
from core.model.revision import quantities_for, revised
from core.model.scripts import write_matlab, write_scipy
from core.model.writer import write_document
from core.model.xpp.export import write_ode
from core.model.xpp.reader import read_ode
from tests.support import model_of

SIS = model_of({"S": "I - b*S*I", "I": "b*S*I - I"}, [0.9, 0.1], {"b": 2, "s": 0.8})


def with_table(table):
    return replace(SIS, sections={"noise": table})


def test_a_source_with_a_name_is_shared_and_any_other_is_a_states_own():
    shared = noise_of(with_table({"S": {"W1": "-s*S*I"}, "I": {"W1": "s*S*I"}}))
    own = noise_of(with_table({"S": "s*S", "I": 0.1}))
    assert len({term.source_key for term in shared}) == 1
    assert len({term.source_key for term in own}) == 2


def test_own_noise_beside_shared_noise_stays_apart_from_it():
    terms = [NoiseTerm("S", "s*S"), NoiseTerm("S", "s", "W_S"), NoiseTerm("I", "s", "W_S")]
    assert [term.source for term in noise_of(with_noise(SIS, terms))] == ["W_S2", "W_S", "W_S"]


def test_a_note_under_that_name_is_left_alone():
    noted = with_table({"source": "traffic on the road", "level": 3})
    assert not has_noise(noted)
    assert with_noise(noted, []) == noted


@pytest.mark.parametrize(
    ("table", "cause"),
    [({"i": "s*I"}, "Did you mean I"), ({"I": "q*I"}, "Unknown name"), ({"I": [1]}, "must be a formula")],
)
def test_what_is_wrong_with_noise_is_named(table, cause):
    with pytest.raises(InputError, match=cause):
        check_noise(with_table(table))


def test_noise_that_is_added_and_taken_away_leaves_the_model_as_it_was():
    noisy = with_noise_on(SIS, "I")
    assert noise_of(noisy) == (NoiseTerm("I", "sigma_I*I"),)
    assert without_noise_on(noisy, "I") == SIS


def typed(text, model=SIS):
    reading = read_notation(text, model.quantities)
    assert not reading.problems
    return revised(model, model.name, reading, quantities_for(reading, model.quantities), text)


def test_noise_is_typed_in_differentials():
    model = typed("dN = r N (1 - N) dt + sigma N dW\ndY = -Y dt + Y/2 dt")
    assert list(model.parameters) == ["r", "sigma", "s"] and noise_of(model) == (NoiseTerm("N", "sigma*N"),)
    assert model.equations == {"N": "r*N*(1 - N)", "Y": "-Y + Y/2"}


def test_a_source_that_is_typed_twice_is_shared():
    model = typed("dS(t) = (I - b S I) dt - s S I dB1(t)\ndI = (b S I - I) dt + s S I dB1(t) + s I dB2(t)")
    assert model.sections["noise"] == {"S": {"B1": "-s*S*I"}, "I": {"B1": "s*S*I", "B2": "s*I"}}
    assert "format = 2" in (text := write_document(model)) and read_document(text) == model


def test_the_editor_gives_back_the_noise_that_it_shows_and_can_take_it_away():
    model = with_table({"S": {"weather": "-s*S/(1 + I)"}, "I": {"weather": "s*I + 1", "W2": "sqrt(I)"}})
    assert typed(as_typed(model), model).sections == model.sections
    assert not has_noise(quiet := typed("dS/dt = -b*S\ndI/dt = b*S", model)) and "s" not in quiet.parameters


@pytest.mark.parametrize(("text", "cause"), [("dN = b - N dt + N dW", "needs dt"), ("dN = N dt + exp(dW)", "multiply")])
def test_a_differential_that_is_not_linear_is_a_problem(text, cause):
    assert cause in read_notation(text).problems[0].message


def test_names_that_only_look_like_differentials_stay_names():
    reading = read_notation("dB/dt = -deaths\ndW/dt = dx\ndeaths = B*dW2\ndx = v*dt", ["dW2"])
    assert list(reading.definitions) == ["deaths", "dx"] and not reading.noise


def test_xppauts_wiener_is_read_and_written():
    model = read_ode("par r=1,s=0.5\nwiener w,v\ng=r+s*w\nn'=n*(g-n)\nx'=-x+v/2-s*w\ninit n=0.5\ndone\n")
    assert list(model.parameters) == ["r", "s"] and [state.signed for state in model.states.values()] == [False, True]
    for read in (model, read_ode(write_ode(model))):
        scope, terms = read.system.scope(read.parameter_values, [3, 5]), noise_of(read)
        assert [evaluate(rate, scope) for rate in read.system.rates] == [-6, -5]
        assert sorted(evaluate(noise_formula(read, term), scope) for term in terms) == [-0.5, 0.5, 1.5]
        assert len({term.source_key for term in terms}) == 2


def test_scripts_say_that_they_leave_the_noise_out():
    assert all(NOISELESS in write(with_table({"I": "s*I"})) for write in (write_scipy, write_matlab))
