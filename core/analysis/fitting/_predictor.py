"""What the model gives for each observation, for many sets of values at once."""

from functools import cached_property
from typing import Any

import numpy as np

from core.analysis.fitting._data import Data
from core.analysis.fitting.matching import Measure
from core.control import Control
from core.engine.lanes import Options
from core.engine.pool import in_parallel
from core.engine.sampling import sample_runs
from core.errors import InputError
from core.model.functions import evaluate
from core.model.syntax import TIME
from core.model.system import System

# A batch has at most so many runs (with delays, the second: each needs memory for its past) and samples.
_BATCH_RUNS, _BATCH_RUNS_WITH_PASTS, _BATCH_SAMPLES = 512, 64, 2_000_000


class Predictor:
    """A row of values is the parameters and then the starts. A run that fails predicts NaN."""

    def __init__(self, system: System, measures: list[Measure], data: Data) -> None:
        self.system, self.measures, self.data = system, measures, data
        self._parts = [(m, part) for k, m in enumerate(measures) if len(part := data[data.columns == k])]
        self._names = {name for measure in measures for name in measure.names}
        self.watched = np.array([k for k, name in enumerate(system.states) if name in self._names])
        self.reads_the_past = any(measure.reads for measure in measures)

    def predict(self, values: np.ndarray, options: Options, control: Control) -> tuple[np.ndarray, np.ndarray]:
        """The predictions, and the steps that each run took."""
        most = _BATCH_RUNS_WITH_PASTS if self.system.delays else _BATCH_RUNS
        size = int(np.clip(_BATCH_SAMPLES // (len(self.data) * len(self.watched)), 1, most))
        batches = [values[first : first + size] for first in range(0, len(values), size)]
        found = [one for _, one in in_parallel(lambda rows: self._batch(rows, options, control), batches, control)]
        return np.concatenate([predicted for predicted, _ in found]), np.concatenate([steps for _, steps in found])

    @cached_property
    def grid(self) -> tuple[np.ndarray, np.ndarray]:
        """The different times that are needed if no formula reads the past, and the place of each moment in them."""
        return np.unique(self._moments({})[0], return_inverse=True)

    def observe(self, values: np.ndarray, states: np.ndarray) -> np.ndarray:
        """From the watched states at the moments, as (run, state, moment)."""
        names = [self.system.states[k] for k in self.watched]
        fixed, found, first = self._scope(values), [], 0

        def next_moments(times: np.ndarray) -> dict[str, Any]:
            nonlocal first
            first += len(times)
            return (
                fixed | {name: states[:, k, first - len(times) : first] for k, name in enumerate(names)} | {TIME: times}
            )

        for measure, part in self._parts:
            now = next_moments(part.times)
            if measure.changes:
                before = next_moments(part.since)
                now |= {name: evaluate(node, now) - evaluate(node, before) for name, node in measure.changes.items()}
            now |= {read.name: next_moments(part.times)[read.state] for read in measure.reads}
            found.append(evaluate(measure.node, now))
        return np.concatenate(found, axis=1)

    def _batch(self, values: np.ndarray, options: Options, control: Control) -> tuple[np.ndarray, np.ndarray]:
        with np.errstate(all="ignore"):  # on a thread of the pool
            try:
                states, steps = self._sampled(values, options, control)
            except InputError:  # the history has no value in one of the runs
                if len(values) == 1:
                    return np.full((1, len(self.data)), np.nan), np.zeros(1, int)
                (one, steps), (other, more) = (self._batch(v, options, control) for v in np.array_split(values, 2))
                return np.concatenate([one, other]), np.concatenate([steps, more])
            return np.where(np.isnan(states[:, 0, :1]), np.nan, self.observe(values, states)), steps

    def _sampled(self, values: np.ndarray, options: Options, control: Control) -> tuple[np.ndarray, np.ndarray]:
        parameters, starts = np.split(values, [len(self.system.parameters)], axis=1)

        def run(times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return sample_runs(self.system, parameters, starts, times, self.watched, options, control)

        if not self.reads_the_past:
            states, steps = run(self.grid[0][None])
            return states[..., self.grid[1]], steps
        moments = np.broadcast_to(own := self._moments(self._scope(values)), (len(values), own.shape[1]))
        order = np.argsort(moments, axis=1)
        states, steps = run(np.fmax(np.take_along_axis(moments, order, 1), 0))
        states = np.take_along_axis(states, np.argsort(order, axis=1)[:, None], 2)
        for name, node in self.system.delays.history if self.system.delays else ():
            for k in np.flatnonzero(self.watched == self.system.states.index(name)):
                earlier = evaluate(node, self.system.scope(parameters.T[..., None], time=moments))
                states[:, k] = np.where(moments < 0, earlier + 0 * states[:, k], states[:, k])
        return states, steps

    def _moments(self, scope: dict[str, Any]) -> np.ndarray:
        """In the order in which `observe` takes them: one row, or with lags one for each run."""
        moments = []
        for measure, part in self._parts:
            moments += [part.times, *[part.since] * bool(measure.changes)]
            moments += [part.times - evaluate(read.lag, scope) for read in measure.reads]
        rows = max(len(np.atleast_2d(times)) for times in moments)
        return np.concatenate([np.broadcast_to(times, (rows, times.shape[-1])) for times in moments], axis=1)

    def _scope(self, values: np.ndarray) -> dict[str, Any]:
        return {name: values[:, k, None] for k, name in enumerate(self.system.parameters) if name in self._names}
