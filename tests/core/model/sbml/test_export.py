import re
from dataclasses import replace

import libsbml
import numpy as np
import pytest

from core.analysis.trajectory import simulate
from core.errors import InputError
from core.model.events import Event
from core.model.functions import evaluate
from core.model.imports import with_observations
from core.model.library import built_in_models, example_models
from core.model.noise import has_noise
from core.model.sbml import read_sbml, write_sbml
from tests.support import fault, model_of

SHIPPED = {name: model for name, model in (built_in_models() | example_models()).items() if not has_noise(model)}


def through_another_tool(model):
    """It keeps the mathematics, and drops our annotation."""
    document = libsbml.readSBMLFromString(write_sbml(model))
    document.setConsistencyChecks(libsbml.LIBSBML_CAT_UNITS_CONSISTENCY, False)
    document.checkConsistency()
    assert document.getNumErrors(libsbml.LIBSBML_SEV_ERROR) == 0
    document.getModel().unsetAnnotation()
    return read_sbml(libsbml.writeSBMLToString(document))


def rates(model, time):
    scope = model.system.scope(model.parameter_values, model.start, time)
    return [evaluate(rate, scope) for rate in model.system.rates]


@pytest.mark.parametrize("name", SHIPPED)
def test_it_is_valid_and_reads_back(name):
    model = SHIPPED[name]
    assert read_sbml(write_sbml(model)) == with_observations(model, {})  # SBML leaves the data out
    plain = through_another_tool(model)
    assert rates(plain, 0.3) == pytest.approx(rates(model, 0.3), rel=1e-12)
    assert (plain.events, plain.system.delayed_reads) == (model.events, model.system.delayed_reads)


@pytest.mark.parametrize("time", [0, 0.7, 2.5])
def test_functions_and_names_that_sbml_lacks(time):
    equations = {
        "θ": "mod(t, -2) + 2*sign(1 - t) + 4*heav(t - 0.7) + log10(2 + t) + sqrt(t) + log(time) + pi*π + 1e-7/3/2",
        "x": "atan2(t - 1, -2) + 3*atan2(1 - t, time - 2) + 9*atan2(t, 2)",
        "y": "if(t, 1, 2) + 8*and(t, t > 1) + not(t)*ceil(t + 0.1)",
    }
    model = model_of(equations, [1, 1, 1], {"time": 2, "pi": 3})
    assert rates(through_another_tool(model), time) == pytest.approx(rates(model, time), rel=1e-13)


def test_events_and_history_keep_their_meaning():
    events = [
        Event((("x", "x + 1"),), every="1", first="-0.5"),
        Event((("x", "x/2"), ("y", "x")), at=("0", "1.5", "3")),
        Event((("y", "0"),), when="y > 2"),
    ]
    model = model_of({"x": "x(t - 1) - x", "y": "1"}, [1, 0]).with_events(events).with_history({"x": "exp(t)/2"})
    ours, theirs = (simulate(one, 4, 12) for one in (model, through_another_tool(model)))
    assert theirs.values == pytest.approx(ours.values, rel=1e-8)


def test_an_empty_population_gives_nothing_in_other_tools_too():
    model = through_another_tool(fault("daily-doses"))
    values = simulate(model, 200, 11).values
    assert values.sum(axis=1) == pytest.approx(np.full(11, 1000))
    assert values.min() > -1e-6


def test_a_change_by_another_tool_wins_over_our_copy():
    text = write_sbml(model_of({"x": "-k*x"}, [1], {"k": 2}))
    assert read_sbml(text.replace('value="2"', 'value="5"')).values["k"] == 5


def test_text_stays_text_and_data_stays_home():
    model = replace(model_of({"x": "-x"}, [1]), name='</model>&"<\x07').with_settings("observed", x={"t": [12345]})
    assert "12345" not in write_sbml(model)
    assert read_sbml(write_sbml(model)).name == model.name
    assert re.fullmatch('</model>&"< ?', through_another_tool(model).name)


def test_what_sbml_cannot_hold_is_named():
    with pytest.raises(InputError, match="noise"):
        write_sbml(model_of({"x": "-x"}, [1]).with_settings("noise", x="0.1*x"))
    with pytest.raises(InputError, match="erf"):
        write_sbml(model_of({"x": "erf(x)"}, [1]))
