"""A range for each slider: round numbers, with no value in it at which the equations fail."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from core.analysis.presentation._rounding import power_of_ten, round_down, round_up
from core.model.functions import evaluate
from core.model.model import Model, Quantity
from core.model.syntax import TIME, Call, Name, Node, Number, Power, Product, Sum, names_in, ungrouped, walk
from core.model.system import System

_REACH = 3
# Values outside these are known by their order of magnitude, so their sliders are logarithmic.
_SMALL, _LARGE = 0.01, 1000.0
# A start below this share of what the state reaches is a seed, whose order of magnitude is what matters.
_SEED = 0.01
# Beyond these, arithmetic on the ends of a range is no longer safe.
_TINY, _HUGE = 1e-290, 1e290
_TRIALS = 200


def with_ranges(model: Model, reached: np.ndarray) -> Model:
    """Wherever neither end is given. `reached` is the largest size of each state in the run."""
    sizes = dict(zip(model.states, reached.tolist(), strict=True))
    for name, quantity in model.quantities.items():
        if quantity.low is None and quantity.high is None:
            model = with_range(model, name, sizes.get(name, 0.0))
    return model


def with_range(model: Model, name: str, reached: float = 0.0) -> Model:
    quantity, parts = model.quantity(name), _parts(model.system)
    if quantity.value and not _TINY < abs(quantity.value) < _HUGE:
        return model
    if name in model.states:
        ranged = _for_start(quantity, min(reached, _HUGE))
    else:
        ranged = _for_parameter(quantity, name in _shares(parts), _size_of_neighbours(model, name, parts))
        ranged = _clear_of_failure(model, name, ranged)
    return model.with_quantity(name, low=ranged.low, high=ranged.high, log=ranged.log)


@lru_cache(maxsize=2)
def _parts(system: System) -> list[Node]:
    """Those that can bear on a range."""
    nodes = (part for formula in system.formulas for part in walk(formula))
    return [node for node in nodes if isinstance(node, Sum | Product | Power | Call)]


def _for_start(start: Quantity, reached: float) -> Quantity:
    value = abs(start.value)
    high = round_up(max(2 * value, reached if reached > _TINY else 0.0) or 1.0)
    if start.signed:
        return replace(start, low=-high, high=high)
    if value and (start.log or value < _SEED * reached):
        return replace(start, low=power_of_ten(math.floor(math.log10(value)) - 1), high=high, log=True)
    return replace(start, low=0.0, high=high)


def _for_parameter(parameter: Quantity, is_share: bool, usual_size: float) -> Quantity:
    value = parameter.value
    is_share = is_share and 0 <= value <= 1
    if value > 0 and (parameter.log or not _SMALL <= value < _LARGE):
        order = round(math.log10(value))
        high = 1.0 if is_share else power_of_ten(order + 1)
        return replace(parameter, low=power_of_ten(order - 1), high=high, log=True)
    high = 1.0 if is_share else round_up(_REACH * (abs(value) or usual_size) or 1.0)
    return replace(parameter, low=-high if value < 0 else 0.0, high=high)


def _shares(parts: list[Node]) -> Iterator[str]:
    """p in 1 - p, and a in 1 + a*cos(t): above 1, either would turn a rate negative."""
    for node in parts:
        if not (isinstance(node, Sum) and isinstance(first := node.parts[0], Number) and float(first.text) == 1):
            continue
        for sign, term in zip(node.signs[1:], map(ungrouped, node.parts[1:]), strict=True):
            if isinstance(term, Name) and sign == "-":
                yield term.name
            elif isinstance(term, Product) and set(term.signs) == {"*"}:
                rest = [factor for factor in term.parts if not _is_wave(factor)]
                if len(term.parts) > len(rest) == 1 and isinstance(rest[0], Name):
                    yield rest[0].name


def _is_wave(node: Node) -> bool:
    return isinstance(node, Call) and node.function in ("sin", "cos") and TIME in names_in(node)


def _size_of_neighbours(model: Model, name: str, parts: list[Node]) -> float:
    """For a parameter at 0: those that it is added to have its units. 0 if there are none."""
    sums = (node for node in parts if isinstance(node, Sum) and Name(name) in node.parts)
    names = (term.name for node in sums for term in node.parts if isinstance(term, Name))
    sizes = (abs(model.parameters[other].value) for other in names if other in model.parameters)
    return max((size for size in sizes if _TINY < size < _HUGE), default=0.0)


@lru_cache(maxsize=2)
def _guards(system: System) -> list[tuple[Node, list[str]]]:
    """What must not reach 0, with its names: divisors, periods, and what a root or a logarithm is taken of."""
    found = [rule.every for rule in system.events if rule.every]
    for node in _parts(system):
        if isinstance(node, Product):
            found += [part for sign, part in zip(node.signs, node.parts, strict=True) if sign == "/"]
        elif isinstance(node, Call) and node.function in ("log", "ln", "log10", "sqrt", "mod"):
            found.append(node.parts[-1])
        elif isinstance(node, Power) and isinstance(exponent := ungrouped(node.parts[1]), Name | Sum):
            found += [node.parts[0]] if isinstance(exponent, Sum) and exponent.signs[0] == "-" else []
            found += [exponent] if isinstance(exponent, Name) else []  # x^0 jumps from 0 to 1
    return [(guard, names_in(guard)) for guard in dict.fromkeys(found)]


def _clear_of_failure(model: Model, name: str, ranged: Quantity) -> Quantity:
    """Each end is drawn in to a round number short of the nearest value at which a guard reaches 0.

    Guards are tried at the start, and with every population gone but for a trace: a/(h + x) needs h above 0.
    """
    own, value = [guard for guard, names in _guards(model.system) if name in names], ranged.value
    ends = []
    for end in ranged.bounds:
        trials = np.append(np.linspace(value, end, _TRIALS, endpoint=False), end)
        failed = np.zeros(len(trials), bool)
        for state in (model.start, 0 * model.start):
            scope = model.system.resting_scope(model.parameter_values, state) | {name: trials}
            for signs in (np.sign(evaluate(guard, scope)) for guard in own):
                failed |= (signs != signs[0]) & (abs(signs[0]) == 1)
        ends.append(_short_of(float(trials[np.argmax(failed)]), value) if failed.any() else end)
    return replace(ranged, low=ends[0], high=ends[1]) if ends[0] < ends[1] else ranged


def _short_of(failure: float, value: float) -> float:
    """A round number about nine tenths of the way from `value` to `failure`."""
    gap = abs(value - failure) / 10
    if gap < _TINY:
        return value
    if failure == 0:
        return math.copysign(round_down(gap), value)
    return round(failure + math.copysign(gap, value - failure), -math.floor(math.log10(gap)))
