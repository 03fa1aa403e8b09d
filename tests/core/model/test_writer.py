import random
import tomllib
from dataclasses import replace

import pytest

from core.model.document import read_document
from core.model.library import built_in_models
from core.model.model import Preset, Quantity
from core.model.writer import write_document

HEAD = """# first remark
format = 1
name = "Logistic # 1"
author = "A. N. Other"
"""
TAIL = """
[equations]
x = "r*x*(1 - x/K)"  # second remark
y = "x - y"

[states]
y = 0
x = { initial = 1, unit = "kg" }

[notes]
when = 2024-05-01
"""
LAYOUTS = {
    "inline": '[parameters]\n# third remark\nK = { value = 5, source = "p. 3" }\nr = 1\n',
    "dotted": '[parameters]\n# third remark\nK.value = 5\nr = 1\nK.source = "p. 3"\n',
    "dotted from the top": '# third remark\nparameters.K.value = 5\nparameters.K.source = "p. 3"\nparameters.r = 1\n',
    "tables": '[parameters.K]\nvalue = 5  # third remark\nsource = "p. 3"\n[other]\n[parameters.r]\nvalue = 1\n',
}


@pytest.fixture(params=LAYOUTS)
def text(request):
    return HEAD + LAYOUTS[request.param] + TAIL


def test_an_unchanged_document_is_written_as_it_was(text):
    assert write_document(read_document(text)) == text


def test_a_new_value_changes_only_its_own_line():
    text = HEAD + LAYOUTS["inline"] + TAIL
    changed = write_document(read_document(text).with_quantity("r", value=2.5, default=2.5))
    assert changed == text.replace("r = 1\n", "r = 2.5\n")


@pytest.mark.parametrize("model", built_in_models().values(), ids=built_in_models())
def test_built_in_models_round_trip_without_their_source(model):
    assert read_document(write_document(replace(model, source=""))) == model


def edited(model, chance):
    name, value = chance.choice(list(model.quantities)), chance.choice([0.0, 2.0, 1e-300, chance.random()])
    label = chance.choice(["", "β", 'a "b"\n\\ # c', "\x1b\x7f"])
    extra = {chance.choice(["μ", "q"]): Quantity(value, value)}
    return chance.choice(
        [
            model.with_values({name: value}),
            model.with_quantity(name, label=label, low=chance.choice([None, -1.0]), log=chance.random() < 0.5),
            model.with_defaults(),
            model.with_settings("view", duration=value + 1, zoom={label: [value, 1.0]}, pinned=[{"x": value}]),
            replace(model, name=label),
            replace(model, parameters={**extra, **model.parameters}),
            replace(
                model, equations=dict(reversed(model.equations.items())), states=dict(reversed(model.states.items()))
            ),
            replace(model, definitions=chance.choice([{}, {"φ": "x + y"}])),
            replace(model, presets=chance.choice([{}, {**model.presets, label: Preset(label, {name: value})}])),
            replace(model, trajectories=({"x": value},) * chance.randrange(3)),
            replace(model, ties=chance.choice([(), (("r", "K"),)])),
        ]
    )


def test_random_edits_keep_content_order_comments_and_unknown_keys(text):
    chance = random.Random(4)
    for _ in range(15):
        model = read_document(text)
        for _ in range(5):
            for _ in range(3):
                model = edited(model, chance)
            written = write_document(model)
            again = read_document(written)
            assert again == model
            assert list(again.quantities) == list(model.quantities)
            assert [written.count(f"# {which} remark") for which in ("first", "second", "third")] == [1, 1, 1]
            assert "\n# 1" not in f"\n{written}"
            content = tomllib.loads(written)
            assert (content["parameters"]["K"]["source"], content["states"]["x"]["unit"]) == ("p. 3", "kg")
            model = again
