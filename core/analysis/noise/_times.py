"""The times that runs with chance in them must land on: samples, events, switches, and the echoes of jumps."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from core import limits
from core.analysis.forcing import largest_step
from core.engine.chance.process import Method, Process
from core.engine.chance.timetable import Timetable
from core.errors import InputError, quoted
from core.model.events import Rule
from core.model.functions import CONSTANTS, evaluate
from core.model.model import Model
from core.model.switches import Switch, SwitchKind, watched_pieces
from core.model.syntax import TIME, Name, Node, names_in, to_text
from core.model.system import System

_FEWEST_SPANS = 128
_CELLS_IN_A_LAG = 16
MOST_CELLS = 2_100_000
# Switches are sought at this many times in each span, and then located to rounding.
_LOOKS_IN_A_SPAN, _MOST_LOOKS = 16, 4_000_000
_HALVINGS = 52
# Cells shrink towards the peak of a smooth pulse, over this many halvings of a span.
_PULSE_OCTAVES = 16
_SLOPE_STEP = 1e-9


def timetable_for(model: Model, process: Process, duration: float, samples: int, fineness: float) -> Timetable:
    scope = model.system.scope(model.parameter_values)
    conditions = [rule.when for rule in process.system.events if rule.when]
    watched = process.system.derived((*process.formulas, *conditions), process.system.parameters)
    padded = np.append(model.parameter_values, np.ones(len(process.reads)))
    fewest = 1 if process.method is Method.JUMPS else _FEWEST_SPANS
    wanted = max(fewest, duration / largest_step(watched, padded, duration))
    _require_few(wanted, "The forcing repeats")
    spans = (samples - 1) * math.ceil(wanted / (samples - 1) - 1e-9)
    firings = tuple(_firings(rule, scope, duration) for rule in process.system.events)
    lags = tuple(float(evaluate(read.lag, scope)) for read in process.reads)
    breaks = list(_turns(watched, process, scope, duration, spans, fineness))
    if lags or (process.timed and process.method is not Method.DIFFUSION):
        if not all(lag > 0 for lag in lags):
            raise InputError("A delay cannot be negative.")
        parts = max(1.0, duration / spans * _CELLS_IN_A_LAG / min(lags, default=math.inf)) / fineness
        _require_few(spans * parts, "A delay must be stepped through" if lags else "The rates must be bounded")
        breaks.append(np.linspace(0, duration, spans * math.ceil(parts) + 1))
    jumps = np.concatenate([[0.0], *firings])
    breaks += [jumps + lag + second for lag in set(lags) for second in {0.0, *lags}]
    histories = tuple(partial(_history, model, read.state) for read in process.reads)
    return Timetable(duration, samples, spans, np.concatenate([[], *breaks]), firings, lags, histories)


def timing_names(model: Model, process: Process) -> set[str]:
    """The parameters and states whose values a timetable may depend on."""
    system = process.system
    nodes = [node for rule in system.events for node in (rule.every, rule.first, *rule.at) if node]
    nodes += [node for read in process.reads for node in (read.lag, _history_formula(model, read.state))]
    waiting = [*process.formulas, *(rule.when for rule in system.events if rule.when)]
    while waiting:
        if TIME in (names := names_in(node := waiting.pop())):
            if set(system.states).isdisjoint(names):
                nodes.append(node)
            else:
                waiting += getattr(node, "parts", ())
    return {name for node in nodes for name in names_in(node)} & model.quantities.keys()


def _require_few(count: float, what: str) -> None:
    if not count <= MOST_CELLS:
        raise InputError(f"{what} too often: {count:.3g} times, and the limit is {MOST_CELLS:,}. Try a shorter time.")


def _history_formula(model: Model, state: str) -> Node:
    return model.system.expression(model.history[state]) if state in model.history else Name(state)


def _history(model: Model, state: str, times: np.ndarray) -> np.ndarray:
    return evaluate(_history_formula(model, state), model.system.scope(model.parameter_values, model.start, times))


def _firings(rule: Rule, scope: dict[str, Any], duration: float) -> np.ndarray:
    times = np.array([float(evaluate(node, scope)) for node in rule.at])
    if rule.every and rule.first:
        period, first = float(evaluate(rule.every, scope)), float(evaluate(rule.first, scope))
        first = first if first >= 0 else first % period
        _require_few((duration - first) / period, "An event comes")
        times = first + period * np.arange(max(math.floor((duration - first) / period) + 2, 0))
    return times[times <= duration * (1 + 1e-13)]


def _turns(
    watched: System, process: Process, scope: dict[str, Any], duration: float, spans: int, fineness: float
) -> Iterator[np.ndarray]:
    """The times at which each switch on t alone turns. One may be defined by those before it."""
    if not watched.forced:
        return
    looks = np.linspace(0, duration, min(spans * _LOOKS_IN_A_SPAN, _MOST_LOOKS) + 1)
    known: list[Switch] = []
    timed, steady = {TIME}, {*scope, *CONSTANTS}
    for switch in watched_pieces(watched).switches:
        names = set(names_in(switch.guard))
        if names <= steady | timed:
            known.append(switch)
            timed.add(switch.name)
            before, after = _changes(partial(_position, tuple(known), scope, duration), looks)
            looks = np.union1d(looks, np.append(before, after))
            yield after
            if switch.name.startswith("#mark"):
                offsets = duration / spans * 2.0 ** np.arange(2, -_PULSE_OCTAVES, -fineness / 2)
                _require_few(2 * len(after) * len(offsets), "A pulse must be stepped through")
                yield np.add.outer(after, np.append(offsets, -offsets)).ravel()
        elif process.method is not Method.DIFFUSION and names & timed and switch.kind is not SwitchKind.CORNER:
            raise InputError(
                f"Individuals cannot be run exactly with a switch that depends on both t and a state, as that on "
                f"{quoted(to_text(switch.guard))} does."
            )


def _position(switches: tuple[Switch, ...], scope: dict[str, Any], duration: float, times: np.ndarray) -> np.ndarray:
    """Of the last of these switches."""
    scope = {**scope, TIME: times}
    with np.errstate(all="ignore"):
        for switch in switches:
            guard = evaluate(switch.guard, scope)
            if switch.kind is SwitchKind.PEAK:
                guard = evaluate(switch.guard, {**scope, TIME: times + _SLOPE_STEP * duration}) - guard
            position = np.floor(guard) if switch.kind is SwitchKind.COUNT else np.heaviside(guard, switch.tie)
            scope[switch.name] = np.nan_to_num(np.broadcast_to(position, times.shape))
    return scope[switches[-1].name]


def _changes(position: Callable[[np.ndarray], np.ndarray], looks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The times just before and just after each change. Every stretch whose ends differ is halved."""
    seen = position(looks)
    stretches = np.array([looks[:-1], looks[1:], seen[:-1], seen[1:]])
    for _ in range(_HALVINGS):
        early, late, first, last = stretches = stretches[:, stretches[2] != stretches[3]]
        limits.require_at_most(len(early), MOST_CELLS, "turns of a switch in time")
        middle = (early + late) / 2
        between = position(middle)
        stretches = np.hstack([[early, middle, first, between], [middle, late, between, last]])
    before, after = stretches[:2, stretches[2] != stretches[3]]
    return before, after
