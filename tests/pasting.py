"""Comparing what a pasted text was read as with what it means."""

import numpy as np
import pytest

from core.model.functions import evaluate
from core.model.pasted import read_pasted, translate


def rates_of(model):
    """At seeded states, times and earlier states, so that two spellings of one model agree."""
    chance, system = np.random.default_rng(1), model.system
    scope = system.scope(model.parameter_values, chance.uniform(0.05, 2, (system.size, 30)), chance.uniform(0, 40, 30))
    for read in system.delayed_reads:
        scope[read.name] = scope[read.state] * np.cos(evaluate(read.lag, scope))
    return np.array([np.broadcast_to(evaluate(rate, scope), 30) for rate in system.true_rates])


def assert_reads_as(source, meant):
    """`meant` is in our notation, with ; for a line break. States are matched by place."""
    model, expected = read_pasted(source, ""), read_pasted(meant.replace("; ", "\n"), "")
    assert rates_of(model) == pytest.approx(rates_of(expected), rel=1e-12)
    assert model.start == pytest.approx(expected.start) and model.duration == pytest.approx(expected.duration)
    assert sum(q.guessed for q in model.quantities.values()) == sum(q.guessed for q in expected.quantities.values())


def assert_stops(source, line, words):
    (first, *_) = translate(source).questions
    assert first.line == line and words in str(first)


def answered(source, choice):
    """The text, once its one question has that answer."""
    (question,) = translate(source).questions
    translation = translate(source, {question.text: question.choices.index(choice)})
    assert not translation.questions
    return translation.text
