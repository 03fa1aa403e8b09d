"""Final values, peaks and means of many runs, in the engine's lanes."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

import numpy as np

from core.analysis.forcing import largest_step
from core.analysis.sensitivity._changes import change_of
from core.analysis.sensitivity._formula import Formula, logarithm_of
from core.control import Control
from core.engine import lanes
from core.engine.points import Points
from core.engine.sweep import Swept, Watch, sweep
from core.model.delays import Delays, Reader, at_rest
from core.model.events import Rule
from core.model.functions import evaluate
from core.model.syntax import TIME, Delayed, Group, Name, Node, Number, Sum, names_in, substitute
from core.model.system import System

# The limits under which the first runs are tried, to learn what a run costs without looking at a clock.
_STEP_LADDER = (50, 200, 1_000, 5_000, 25_000, 125_000)
# A run may take so many times the usual steps, and never need take fewer than the other.
_PATIENCE, _LEAST_STEP_LIMIT = 160, 200_000
# A maximum shows as a change of sign between steps, so even a smooth run takes this many.
_STEPS_FOR_PEAKS = 32
_FIRST_MAXIMA, _MOST_KEPT_NUMBERS = 12, 4_000_000


class Runs:
    """Each mean, and each peak of more than a state, is a further state of `system`."""

    def __init__(self, system: System, formula: Formula, time: float, pilot: tuple[np.ndarray, np.ndarray]) -> None:
        """`pilot` has the parameters and starts of some runs, which set the longest step for all."""
        self._formula, self._time, self._pilot = formula, time, pilot
        self.underflowed: set[str] = set()  # states whose final value is used, and was too small for a float
        states: set[Node] = set(map(Name, system.states))
        followed = {name: node for name, node in formula.peaks.items() if node not in states}
        self.system = _extended(system, formula.means, followed) if formula.means or followed else system
        self._watched = {
            name: self.system.states.index(node.name if isinstance(node, Name) and name not in followed else name)
            for name, node in formula.peaks.items()
        }
        steps = [largest_step(self.system, row, time) for row in (pilot[0] if self.system.forced else ())]
        longest = min([time / _STEPS_FOR_PEAKS if formula.peaks else np.inf, *(step for step in steps if step > 0)])
        self._options = lanes.Options(0.0, longest, _LEAST_STEP_LIMIT, 0.0)

    def gauged(self, tolerance: float, control: Control) -> tuple[int, bool]:
        """The steps within which most of the pilot's runs end, and whether that takes the implicit method.

        The limit for every later run follows from it.
        """
        parameters, starts = self._pilot

        def suffice(steps: int, implicit_from: float = 0.0) -> bool:
            options = lanes.Options(tolerance, self._options.largest_step, float(steps), implicit_from)
            status = sweep(self.system, parameters, self._points(starts), self._time, options, control).status
            return bool(np.mean(status == lanes.STEP_LIMIT) < 1 / 4)

        steps = next(filter(suffice, _STEP_LADDER), None) or _STEP_LADDER[-1]
        self._options = self._options._replace(step_limit=float(max(_PATIENCE * steps, _LEAST_STEP_LIMIT)))
        return steps, suffice(steps) and not suffice(steps, np.inf)

    def through(
        self, parameters: np.ndarray, starts: np.ndarray, times: np.ndarray, tolerance: float, control: Control
    ) -> Iterator[tuple[dict[str, np.ndarray], np.ndarray]]:
        """At each time: the value of each name that the runs give, and each run's status so far."""
        options, points = self._options._replace(tolerance=tolerance), self._points(starts)
        peaks = {name: self._value(name, parameters, points) for name in self._watched}
        status = np.full(len(starts), lanes.FINISHED)
        for time in times:
            stops, swept = np.where(status == lanes.FINISHED, time, points.times), None
            for name in self._watched:
                swept, highest = self._with_peak(name, parameters, points, stops, options, control)
                peaks[name] = np.maximum(peaks[name], highest)
            swept = swept or sweep(self.system, parameters, points, stops, options, control)
            points, status = swept.ends, np.where(status == lanes.FINISHED, swept.status, status)
            ends = dict(zip(self.system.states, points.values.T, strict=True))
            logs = dict(zip(map(logarithm_of, self.system.states), points.logs.T, strict=True))
            lost = ((points.values == 0) & (points.mantissas != 0)).any(axis=0)
            self.underflowed.update(set(compress(self.system.states, lost)) & set(names_in(self._formula.node)))
            yield ends | logs | peaks | {name: ends[name] / time for name in self._formula.means}, status

    def _points(self, starts: np.ndarray) -> Points:
        return Points.at(np.pad(starts, ((0, 0), (0, self.system.size - starts.shape[1]))))

    def _value(self, peak: str, parameters: np.ndarray, points: Points) -> np.ndarray:
        """Of what is to peak, at points whose last leading axis is the run."""
        scope = self.system.scope(parameters.T, np.moveaxis(points.values, -1, 0), points.times)
        return np.broadcast_to(evaluate(self._formula.peaks[peak], scope), points.times.shape)

    def _with_peak(
        self,
        name: str,
        parameters: np.ndarray,
        starts: Points,
        stops: np.ndarray,
        options: lanes.Options,
        control: Control,
    ) -> tuple[Swept, np.ndarray]:
        """The greatest of the located maxima and the end. A run with more maxima than were kept is made again."""

        def highest_of(rows: np.ndarray, keep: int) -> tuple[Swept, np.ndarray]:
            watch = Watch(self._watched[name], keep)
            swept = sweep(self.system, parameters[rows], starts[rows], stops[rows], options, control, watch)
            maxima = Points(swept.events.data.swapaxes(0, 1))
            values = np.where(np.isnan(maxima.times), -np.inf, self._value(name, parameters[rows], maxima))
            return swept, np.maximum(values.max(axis=0), self._value(name, parameters[rows], swept.ends))

        swept, highest = highest_of(np.arange(len(starts)), _FIRST_MAXIMA)
        if len(again := np.flatnonzero((swept.counts > _FIRST_MAXIMA) & (swept.status == lanes.FINISHED))):
            keep = int(swept.counts[again].max())
            at_once = max(_MOST_KEPT_NUMBERS // (keep * starts.data.shape[1]), 1)
            for rows in np.split(again, range(at_once, len(again), at_once)):
                highest[rows] = highest_of(rows, keep)[1]
        return swept, highest


def _extended(system: System, means: dict[str, Node], followed: dict[str, Node]) -> System:
    """With the integral of each mean's formula, and a state that rises and falls with each followed formula."""
    reader = Reader(system.states)
    for read in system.delayed_reads:
        reader.named(Delayed((Name(read.state), read.lag)))
    moving = {**dict(zip(system.states, system.true_rates, strict=True)), TIME: Number("1")}
    changes = (change_of(node, moving) for node in followed.values())
    rates = (*system.true_rates, *map(reader.named, means.values()), *changes)
    extended = replace(
        system,
        states=(*system.states, *means, *followed),
        signed=(*system.signed, *[True] * (len(means) + len(followed))),
        rates=tuple(substitute(rate, at_rest(reader.reads)) for rate in rates),
        delays=Delays(rates, reader.reads, system.delays.history if system.delays else ()) if reader.reads else None,
    )
    return extended.with_events(_with_jumps(rule, followed) for rule in system.events)


def _with_jumps(rule: Rule, followed: dict[str, Node]) -> Rule:
    jumps = (
        (name, Sum(("+", "+", "-"), (Name(name), Group((substitute(node, dict(rule.changes)),)), Group((node,)))))
        for name, node in followed.items()
    )
    return replace(rule, changes=(*rule.changes, *jumps))
