"""A guess from the sizes of the data alone, whatever their units.

In a model that explains the data, every term matters: none is far faster than the data change, and the parts
of a sum, as in h + N, are of one size. In logarithms those conditions are nearly linear.
"""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np

from core.analysis.fitting._problem import Problem
from core.model.functions import CONSTANTS, evaluate
from core.model.syntax import TIME, Call, Compare, Name, Node, Number, Power, Product, Sum, names_in, ungrouped

# How firmly a size is held to the data, to a start that is given, and to the user's guess.
_TO_DATA, _TO_START, _TO_GUESS = 3.0, 0.5, 0.02
# A term may well be slow for one of its states, as infection is for the susceptible.
_WHEN_SLOW = 0.3
_TURNS, _NUDGE = 8, 1e-3
_KEEP_THEIR_SIZE = ("abs", "min", "max", "floor", "ceil", "mod")
_WAVES = ("sin", "cos", "tan")


def balanced_sizes(problem: Problem, pace: float) -> np.ndarray:
    """The size of each free value, if the states change at about this rate."""
    space, system = problem.space, problem.predictor.system
    names = [*system.parameters, *system.states]
    given = np.log(np.abs(space.values))
    unknown = np.union1d(space.places, np.arange(len(system.parameters), len(names)))
    is_known = np.isfinite(given[unknown]) & ~np.isin(unknown, space.places)
    prior, firmness = (
        np.where(np.isfinite(given[unknown]), given[unknown], 0.0),
        np.where(is_known, _TO_START, _TO_GUESS),
    )
    logs = prior.copy()
    for _ in range(_TURNS):
        rows = np.tile(given, (1 + len(logs), 1))
        rows[:, unknown] = logs + _NUDGE * np.eye(1 + len(logs), len(logs), -1)
        sizes = _Sizes(dict(zip(names, rows.T, strict=True)), problem, pace)
        gaps = np.array([*sizes.all_gaps(), *(firmness * (rows[:, unknown] - prior)).T])
        gaps = gaps[np.isfinite(gaps).all(axis=1)]
        logs -= np.linalg.lstsq((gaps[:, 1:] - gaps[:, :1]) / _NUDGE, gaps[:, 0], rcond=None)[0]
    return np.exp(logs[np.searchsorted(unknown, space.places)])


class _Sizes:
    """The logarithm of each formula's size. On the way it gathers the gaps that should be 0."""

    def __init__(self, logs: Mapping[str, Any], problem: Problem, pace: float) -> None:
        self._problem, self._pace, self._gaps = problem, np.log(pace), list[Any]()
        self._span, self._zero = np.log(problem.data.times.max()), np.zeros_like(next(iter(logs.values())))
        self._logs = {**{name: np.log(value) for name, value in CONSTANTS.items()}, **logs, TIME: self._span - 1}

    def all_gaps(self) -> list[np.ndarray]:
        system, data = self._problem.predictor.system, self._problem.data
        for name, rate in zip(system.states, system.rates, strict=True):
            for term in rate.parts if isinstance(rate := ungrouped(rate), Sum) else (rate,):
                excess = self._of(term) - self._logs[name] - self._pace
                self._gaps.append(np.where(excess > 0, excess, _WHEN_SLOW * excess))
        for index, measure in enumerate(self._problem.predictor.measures):
            self._logs |= {name: self._of(node) - 1 for name, node in measure.changes.items()}
            self._logs |= {read.name: self._logs[read.state] for read in measure.reads}
            if len(values := np.abs(data.values[data.columns == index])):
                self._gaps.append(_TO_DATA * (self._of(measure.node) - np.log(values.mean())))
        self._gaps += [self._of(read.lag) + self._pace for read in system.delayed_reads]
        for rule in system.events:
            self._logs |= {read.name: self._logs[read.state] for read in system.delayed_reads}
            self._gaps += [self._of(time) - self._logs[TIME] for time in rule.at]
            self._gaps += [self._of(rule.every) + self._pace - 1] if rule.every else []
            self._gaps += [self._of(node) - self._logs[name] for name, node in rule.changes]
            if rule.when:
                self._of(rule.when)
        return [gap + self._zero for gap in self._gaps]

    def _of(self, node: Node) -> Any:
        if isinstance(node, Number):
            return np.log(abs(float(node.text)))
        if isinstance(node, Name):
            return self._logs[node.name]
        parts = [self._of(part) for part in node.parts]
        if isinstance(node, Product):
            return sum(-part if sign == "/" else part for sign, part in zip(node.signs, parts, strict=True))
        if isinstance(node, Power):
            self._gaps.append(_TO_DATA * parts[1])
            return parts[0] * (1.0 if names_in(node.parts[1]) else evaluate(node.parts[1], {}))
        if isinstance(node, Call) and node.function not in _KEEP_THEIR_SIZE:
            return self._of_call(node, parts)
        largest = reduce(np.logaddexp, parts)
        self._gaps += [part - parts[0] for part in parts[1:]]
        return 0.0 if isinstance(node, Compare) else largest

    def _of_call(self, node: Call, parts: list[Any]) -> Any:
        if node.function == "sqrt":
            return parts[0] / 2
        if node.function == "if":
            self._gaps.append(parts[1] - parts[2])
            return np.logaddexp(parts[1], parts[2])
        if node.function not in ("heav", "sign"):
            self._gaps.append(parts[0] - (self._pace + self._logs[TIME] if node.function in _WAVES else 0.0))
        return 0.0
