"""What the engine and the analyses need to know about a model's dependence on time."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from core.model.functions import evaluate
from core.model.syntax import TIME, Call, Name, Node, names_in
from core.model.system import System

_WAVES = {"sin": 2 * math.pi, "cos": 2 * math.pi, "tan": math.pi}
_LARGEST_RESONANCE = 24


@lru_cache(maxsize=32)
def _timed_parts(system: System) -> tuple[Node, ...]:
    """Each different outermost function of t, and t itself if it stands outside them."""
    found, waiting = dict[Node, None](), list(system.formulas)
    while waiting:
        node = waiting.pop()
        if isinstance(node, Call | Name):
            found |= {node: None} if TIME in names_in(node) else {}
        else:
            waiting.extend(getattr(node, "parts", ()))
    return tuple(found)


def timing_parameters(system: System) -> np.ndarray:
    """True for each parameter that a period may depend on."""
    return _timing(system).copy()


@lru_cache(maxsize=32)
def _timing(system: System) -> np.ndarray:
    nodes = (*_timed_parts(system), *filter(None, (rule.every for rule in system.events)))
    names = {name for node in nodes for name in names_in(node)}
    return np.array([name in names for name in system.parameters], bool)


def _clocks(system: System, parameters: np.ndarray) -> tuple[list[float], bool]:
    """The period of each repeating function of t, and whether t appears anywhere else."""
    periods, elsewhere = _clocks_at(system, tuple(np.where(_timing(system), parameters, 0.0).tolist()))
    return list(periods), elsewhere


@lru_cache(maxsize=256)
def _clocks_at(system: System, values: tuple[float, ...]) -> tuple[tuple[float, ...], bool]:
    periods: list[float] = []
    elsewhere = False
    waiting: list[Node] = list(_timed_parts(system))
    while waiting:
        node = waiting.pop()
        if period := _period_of(node, system, np.array(values)):
            periods.append(period)
        else:
            elsewhere = elsewhere or (isinstance(node, Name) and node.name == TIME)
            waiting.extend(getattr(node, "parts", ()))
    return tuple(period for period in periods if period < math.inf), elsewhere


def _period_of(node: Node, system: System, parameters: np.ndarray) -> float | None:
    if not isinstance(node, Call) or node.function not in (*_WAVES, "mod"):
        return None
    if TIME not in names_in(node.parts[0]) or any(name.partition("(")[0] in system.states for name in names_in(node)):
        return None
    scope = system.scope(parameters, time=np.array([0.0, 1.0, math.e * 100]))
    phase = evaluate(node.parts[0], scope)
    speed = phase[1] - phase[0]
    turn = _WAVES.get(node.function) or evaluate(node.parts[1], scope)
    if np.ndim(turn) or not math.isclose(phase[2] - phase[0], speed * math.e * 100, rel_tol=1e-9):
        return None
    return abs(turn * math.e * 100 / (phase[2] - phase[0])) if speed else math.inf


def forcing_period(system: System, parameters: np.ndarray) -> float | None:
    """The time after which the equations repeat, if they do."""
    periods, elsewhere = _clocks(system, parameters) if system.forced else ([], True)
    periods += [float(evaluate(rule.every, system.scope(parameters))) for rule in system.events if rule.every]
    if elsewhere or not periods or not min(periods) > 0 or any(rule.at for rule in system.events):
        return None
    common = periods[0]
    for period in periods[1:]:
        ratio = Fraction(common / period).limit_denominator(_LARGEST_RESONANCE)
        if not math.isclose(ratio, common / period, rel_tol=1e-10):
            return None
        common *= ratio.denominator
    return common


def largest_step(system: System, parameters: np.ndarray, duration: float) -> float:
    """A model at rest would otherwise take steps so long that a pulse falls between two stages."""
    if not system.forced:
        return math.inf
    periods, elsewhere = _clocks(system, parameters)
    return min([*(period / 32 for period in periods), duration / 2000 if elsewhere else math.inf])
