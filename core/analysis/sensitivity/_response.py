"""The output, for rows of inputs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from core.analysis.claims.margins import Sized, sized
from core.analysis.kinds import Analysis, why_not
from core.analysis.sensitivity._formula import read_formula
from core.analysis.sensitivity._resting import RestingNumbers
from core.analysis.sensitivity._runs import Runs
from core.analysis.sensitivity.question import Question
from core.analysis.sensitivity.results import Failure
from core.analysis.structure import study
from core.analysis.varied import inputs_for
from core.control import Control
from core.engine import lanes
from core.engine.pool import in_parallel
from core.errors import InputError
from core.model.functions import evaluate
from core.model.model import Model
from core.model.syntax import TIME

TOLERANCE = 1e-9
# The same on any number of threads. Each is some hundredths of a second of an ordinary model.
_ROWS_AT_ONCE, _COST_AT_ONCE = 2048, 2e7
# Costs are counted in steps of one state of an ordinary model.
_COST_OF_A_FORMULA, _COST_AT_REST, _COST_IN_SEASONS = 50, 1_000, 10_000
_COST_OF_A_PAST, _COST_OF_TURNING_IMPLICIT = 10_000, 40_000
_SLOWER_WITH_JUMPS, _SLOWER_IF_STIFF = 4, 6
_FAILURES = {lanes.BLOW_UP: Failure.BLOW_UP, lanes.UNDEFINED: Failure.UNDEFINED, lanes.STEP_LIMIT: Failure.STEP_LIMIT}


class _Numbers(Protocol):
    @property
    def remark(self) -> str: ...

    def at(self, parameters: np.ndarray, starts: np.ndarray, control: Control, /) -> np.ndarray: ...


@dataclass(frozen=True)
class Outputs:
    """By time and row."""

    values: np.ndarray  # NaN where there is a failure
    causes: np.ndarray
    gross: np.ndarray  # the size of the terms that were added and taken away to make each value


class Response:
    """`pilot` is some rows of inputs, which show what one row costs and which equilibria there are."""

    def __init__(self, model: Model, question: Question, pilot: np.ndarray, control: Control) -> None:
        self._model, self._question, self._control = model, question, control
        self.formula = read_formula(model, question.of)
        self.cost, self.cost_of_a_stop = _COST_OF_A_FORMULA, 0
        self._core = study(model).core if self.formula.numbers else model
        self._numbers = {name: self._prepared(name, pilot) for name in self.formula.numbers}
        self._runs = None
        if self.formula.needs_runs:
            self._runs = Runs(model.system, self.formula, question.time, self._inputs(model, pilot))
            self._count_cost(self._runs)

    @property
    def remarks(self) -> list[str]:
        lost = sorted(self._runs.underflowed) if self._runs else []
        ties = [
            f"In some runs {name} ends below 1e−308 and counts as 0; log({name}) tells them apart." for name in lost
        ]
        return [*(numbers.remark for numbers in self._numbers.values()), *ties]

    def at(
        self,
        points: np.ndarray,
        on_done: Callable[[int], None],
        times: np.ndarray | None = None,
        tolerance: float = TOLERANCE,
    ) -> Outputs:
        """At the question's time, or at each of `times`. `on_done` hears of each lot of rows."""
        stops = np.array([self._question.time]) if times is None else times
        size = int(np.clip(_COST_AT_ONCE / self.cost, 16, _ROWS_AT_ONCE))
        # The numbers are found here, in order, since each search starts from the roots of those before it.
        pieces = ((rows, self._numbers_at(rows)) for rows in np.split(points, range(size, len(points), size)))
        parts = []
        for (rows, _), part in in_parallel(
            lambda piece: self._outputs(*piece, stops, tolerance), pieces, self._control
        ):
            parts.append(part)
            on_done(len(rows))
        values, causes, gross = np.concatenate(parts, axis=2).swapaxes(0, 1)
        return Outputs(values, causes.astype(np.int8), gross)

    def _count_cost(self, runs: Runs) -> None:
        system, sweeps = runs.system, max(len(self.formula.peaks), 1)
        steps, is_stiff = runs.gauged(TOLERANCE, self._control)
        slower = _SLOWER_IF_STIFF if is_stiff else 1 if system.is_ordinary else _SLOWER_WITH_JUMPS
        self.cost_of_a_stop = sweeps * (_COST_OF_A_PAST * bool(system.delays) + _COST_OF_TURNING_IMPLICIT * is_stiff)
        self.cost += sweeps * steps * slower * system.size + self.cost_of_a_stop

    def _prepared(self, name: str, pilot: np.ndarray) -> _Numbers:
        core = self._core
        if not any(state.infected for state in core.states.values()):
            raise InputError(f"No state is marked as infected, so there is no {name}.")
        if reason := why_not(Analysis.THRESHOLDS, self._model):
            raise InputError(f"There is no {name}. {reason}")
        self.cost += len(core.states) * (_COST_IN_SEASONS if core.system.forced else _COST_AT_REST)
        if not core.system.forced:
            return RestingNumbers(core, name, self._inputs(core, pilot), self._question.seed, self._control)
        from core.analysis.sensitivity._seasonal import SeasonalNumbers

        return SeasonalNumbers(core, name, self._inputs(core, pilot), self._control)

    def _inputs(self, model: Model, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return inputs_for(model, *zip(self._question.ranges, points.T, strict=True))

    def _numbers_at(self, points: np.ndarray) -> dict[str, np.ndarray]:
        return {name: one.at(*self._inputs(self._core, points), self._control) for name, one in self._numbers.items()}

    def _outputs(
        self, points: np.ndarray, numbers: dict[str, np.ndarray], times: np.ndarray, tolerance: float
    ) -> np.ndarray:
        """(times, the fields of Outputs, rows)"""
        parameters, starts = self._inputs(self._model, points)
        known = self._model.system.scope(parameters.T) | numbers
        causes = np.zeros(len(points))
        for values in numbers.values():
            causes[np.isnan(values)] = Failure.NO_NUMBER
        with np.errstate(all="ignore"):  # each thread has its own
            if not self._runs:
                return np.array([self._judged(known, causes)])
            stages = self._runs.through(parameters, starts, times, tolerance, self._control)
            found = []
            for time, (named, status) in zip(times, stages, strict=True):
                failed = np.select([status == code for code in _FAILURES], list(_FAILURES.values()), causes)
                found.append(self._judged(known | named | {TIME: time}, failed))
            return np.array(found)

    def _judged(self, scope: dict[str, Any], causes: np.ndarray) -> list[np.ndarray]:
        values = evaluate(self.formula.node, scope)
        gross = sized(self.formula.node, {name: Sized.of(value) for name, value in scope.items()}).gross
        causes = np.where((causes == Failure.NONE) & ~np.isfinite(values), Failure.NO_VALUE, causes)
        return [np.where(causes == Failure.NONE, values, np.nan), causes, np.broadcast_to(gross, causes.shape)]
