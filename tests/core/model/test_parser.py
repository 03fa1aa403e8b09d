import random

import numpy as np
import pytest

from core.errors import InputError
from core.model.functions import ARITY, RELATIONS, evaluate
from core.model.numbers import read_number
from core.model.parser import Ambiguity, parse
from core.model.syntax import names_in, to_text
from tests.support import model_of


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("r S (1 − S/K)", "r*S*(1 - S/K)"),
        ("β×S·I ÷ N", "β*S*I/N"),
        ("d₁ x² + y⁻¹", "d1*x^2 + y^(-1)"),
        ("2x**3\u00a0+\u200b1e−3", "2*x^3 + 1e-3"),
        ("a[b + c] ≤ \u00b5", "a*(b + c) <= \u03bc"),
    ],
)
def test_typed_and_pasted_text(typed, meant):
    assert to_text(parse(typed)) == meant


@pytest.mark.parametrize(("text", "value"), [("2^3^2", 512), ("-2^2", -4), ("2^-1*4", 2), ("1 + 1 < 3", 1)])
def test_precedence(text, value):
    assert evaluate(parse(text), {}) == value


def test_an_open_denominator_offers_both_readings():
    with pytest.raises(Ambiguity) as caught:
        parse("1/2x + 1")
    assert (caught.value.span, caught.value.readings) == ((1, 4), ["/(2*x)", "/2*x"])


@pytest.mark.parametrize(
    ("text", "marked", "cause"),
    [
        ("r*(1 - S", "(", "never closed"),
        ("S + 0,5", ",", "with a point"),
        ("S 2", "2", "operator"),
        ("S +", "+", "too soon"),
        ("1 + rS", "rS", "Unknown name"),
        ("1 + exp(S, r)", "exp", "takes 1 argument"),
        ("S*1e999", "1e999", "limits"),
        ("__import__('os')", "'", "not expected"),
        ("(" * 99 + "S", "(", "too deeply"),
    ],
)
def test_errors_mark_their_place(text, marked, cause):
    with pytest.raises(InputError, match=cause) as caught:
        model_of({"S": text}, [1], {"r": 1})
    assert (caught.value.name, text[slice(*caught.value.span)]) == ("S", marked)


@pytest.mark.parametrize("name", ["I", "E", "S", "N", "e", "gamma", "lambda", "β", "sin", "pi"])
def test_no_name_is_reserved(name):
    model = model_of({"x": f"2*{name}*x"}, [1], {name: 7})
    assert evaluate(model.system.rates[0], model.values) == 14


def test_a_function_in_use_is_not_a_name():
    with pytest.raises(InputError, match="both a name and a function"):
        model_of({"x": "sin(x)"}, [1], {"sin": 7})


def test_number_fields():
    assert [read_number(text, "K") for text in ("0,5", " −1e3 ", "0,125", "1 500,5")] == [0.5, -1000, 0.125, 1500.5]
    for text in ("1,500", "nan", "1e999", "1_0", ""):
        with pytest.raises(InputError):
            read_number(text, "K")


def random_expression(chance, depth):
    if depth == 0:
        return chance.choice(["x", "β", "e", "2", "0.5", "1e-3", "x²"])
    a, b, c = (random_expression(chance, chance.randrange(depth)) for _ in range(3))
    function = chance.choice(list(ARITY))
    call = f"{function}({', '.join([a, b, c][: ARITY[function][0]])})"
    relation = f"({a} {chance.choice(list(RELATIONS))} {b})"
    return chance.choice([f"-{a}", f"[{a}]", call, relation, *(f"{a} {sign} ({b})^{c}" for sign in "+-*/")])


def test_text_round_trips_with_equal_value():
    chance, values = random.Random(1), {"x": 0.7, "β": 1.3, "e": -2.0}
    for _ in range(1500):
        node = parse(random_expression(chance, 4))
        again = parse(to_text(node))
        np.testing.assert_equal(evaluate(again, values), evaluate(node, values))
        assert to_text(again) == to_text(node)


def test_any_text_gives_a_tree_or_a_message():
    chance = random.Random(2)
    words = [*"xe12.0+-*/^()[],< =²⁻₁½①−β٣ⁿ℃ŀ\0'", "sin(", "if(", "**", "1e", "1e400"]
    for _ in range(20_000):
        text = "".join(chance.choices(words, k=chance.randint(0, 7)))
        try:
            node = parse(text)
        except InputError as error:
            assert 0 <= error.span[0] <= error.span[1] <= len(text)
            continue
        values = dict.fromkeys(names_in(node), 0.7)
        np.testing.assert_equal(evaluate(parse(to_text(node)), values), evaluate(node, values))
