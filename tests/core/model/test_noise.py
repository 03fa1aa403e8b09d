from dataclasses import replace

import pytest

from core.errors import InputError
from core.model.noise import NoiseTerm, check_noise, has_noise, noise_of, with_noise, with_noise_on, without_noise_on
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
