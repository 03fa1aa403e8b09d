"""One analysis: a Latin hypercube, its course in time, and as many of Sobol's samples as the intervals need."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from core.analysis.sensitivity import _designs as designs
from core.analysis.sensitivity import _statistics as statistics
from core.analysis.sensitivity._failures import why_all_fail
from core.analysis.sensitivity._response import TOLERANCE, Outputs, Response
from core.analysis.sensitivity._statistics import GROUPS
from core.analysis.sensitivity.question import Question
from core.analysis.sensitivity.results import Estimates, Failure, Sensitivity, deviation
from core.control import Control
from core.errors import InputError
from core.model.model import Model

_PILOT_ROWS = 32
# Unless the question says how many, sampling aims at intervals of this reach, within some ten seconds of work.
_AIM, _BUDGET, _MOST_RUNS = 0.01, 7e8, 2_000_000
_HYPERCUBE, _FIRST_SOBOL, _FEWEST = 8192, 1024, 256
_LEAST_GROWTH, _MOST_GROWTH = 2, 8
_COURSE_ROWS, _COURSE_TIMES = 2000, 40
_CHECKED_ROWS, _FINER = 64, 100
# A nudge of a few rounding errors, which shows what rounding does to the output.
_NUDGE = 1e-15
# An output is constant if it varies by no more than so many of its errors, and this share of its terms.
_ERRORS, _NEGLIGIBLE = 10, 1e-6
_ROUNDING = float(np.finfo(float).eps)
# A response is not monotone if this share of an input's effect goes the other way, and the input matters at all.
_AGAINST, _MATTERS = 0.01, 1e-3
# Rows of Sobol's design that are in memory at once hold about this many numbers.
_NUMBERS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class _Indices:
    first: Estimates
    total: Estimates
    against: np.ndarray
    samples: int = 0

    @property
    def margin(self) -> float:
        return max(self.first.margin, self.total.margin)


class Study:
    def __init__(self, model: Model, question: Question, control: Control) -> None:
        self._model, self._question, self._control = model, question, control
        self._inputs, self._random = len(question.ranges), np.random.default_rng(question.seed)
        pilot = designs.inputs_at(question.ranges, designs.latin_hypercube(_PILOT_ROWS, self._inputs, self._random))
        self._response = Response(model, question, pilot, control)
        self._affordable = int(min(_BUDGET / self._response.cost, _MOST_RUNS))
        self._causes: Counter[int] = Counter()
        self._done, self._shown, self._share_of_a_run = 0, 0.0, 0.0

    def result(self) -> Sensitivity:
        question, fewest = self._question, max(_FEWEST, self._question.fewest_samples)
        count = question.samples or int(np.clip(self._affordable // 4, fewest, _HYPERCUBE))
        samples = question.samples or int(np.clip(self._affordable // (self._inputs + 2), _FEWEST, _FIRST_SOBOL))
        self._plan(count + samples * (self._inputs + 2), 0.95 if question.samples else 0.3)
        shares = designs.latin_hypercube(count, self._inputs, self._random)
        found = self._from_hypercube(designs.inputs_at(question.ranges, shares))
        if not found.is_constant:
            found = self._with(found, self._refined(found, shares, samples))
        self._control.progress(1.0)
        return found

    def _from_hypercube(self, points: np.ndarray) -> Sensitivity:
        """All but Sobol's indices, unless the output is constant."""
        outputs = self._counted(points)
        values, sound = outputs.values[0], outputs.causes[0] == Failure.NONE
        if sound.sum() < self._question.fewest_samples / 2:
            raise InputError(why_all_fail(self._model, self._question, points, outputs.causes[0], self._control))
        error, spread = self._error(points[sound], values[sound]), deviation(values[sound])
        gross = np.nan_to_num(outputs.gross[0, sound], posinf=0.0).max()
        is_constant = bool(spread <= np.clip(_ERRORS * error, _ROUNDING * gross, _NEGLIGIBLE * gross))
        none, unknown = Estimates.all_at(0.0, self._inputs), Estimates.all_at(np.nan, self._inputs)
        followed = self._course_rows()
        times, course = self._course(points[:followed], error)
        return Sensitivity(
            model=self._model,
            question=self._question,
            prcc=none if is_constant else statistics.prcc(points[sound], values[sound]),
            first=none if is_constant else unknown,
            total=none if is_constant else unknown,
            against=np.zeros(self._inputs),
            not_monotone=np.zeros(self._inputs, bool),
            points=points,
            outputs=values,
            causes=outputs.causes[0],
            times=times,
            course=course,
            by_chance=statistics.by_chance(int(sound[:followed].sum()), self._inputs),
            sobol_samples=0,
            runs=len(points),
            failures=self._failures(),
            error=error,
            is_constant=is_constant,
            remarks=tuple(self._response.remarks),
        )

    def _error(self, points: np.ndarray, values: np.ndarray) -> float:
        points, values = points[:_CHECKED_ROWS], values[:_CHECKED_ROWS]
        nudged = points * (1 + _NUDGE * self._random.uniform(-1, 1, points.shape))
        changes = self._response.at(nudged, lambda _: None, tolerance=TOLERANCE / _FINER).values[0] - values
        changes = changes[np.isfinite(changes)]
        return deviation(np.concatenate([changes, -changes, [0.0]]))

    def _course_rows(self) -> int:
        cost = self._response.cost + _COURSE_TIMES * self._response.cost_of_a_stop
        return int(np.clip(_BUDGET / 5 / cost, max(_FEWEST, self._question.fewest_samples), _COURSE_ROWS))

    def _course(self, points: np.ndarray, error: float) -> tuple[np.ndarray, np.ndarray]:
        """PRCC at even times, each of the runs that have got so far. It is 0 while the output is constant."""
        if not self._response.formula.needs_runs:
            return np.zeros(0), np.zeros((0, self._inputs))
        times = np.linspace(0, self._question.time, _COURSE_TIMES + 1)[1:]
        outputs = self._response.at(points, lambda _: self._control.check(), times)
        course = np.full((len(times), self._inputs), np.nan)
        for k, (values, gross) in enumerate(zip(outputs.values, outputs.gross, strict=True)):
            if (sound := np.isfinite(values)).sum() > self._inputs + 2:
                noise = min(_ERRORS * error, _ERRORS * TOLERANCE * np.fmax.reduce(gross[sound]))
                varies = deviation(values[sound]) > noise
                course[k] = statistics.partial_correlations(points[sound], values[sound]) if varies else 0.0
        return times, course

    def _refined(self, found: Sensitivity, hypercube: np.ndarray, samples: int) -> _Indices:
        """A larger lattice is sampled anew, by as much as the last one's intervals fell short."""
        indices = self._sobol(found, hypercube, samples)
        while self._question.samples is None and not indices.margin <= _AIM:
            room = (self._affordable - self._done) / (self._inputs + 2) / indices.samples
            if room < _LEAST_GROWTH:
                break
            self._control.offer(self._with(found, indices))
            wanted = np.clip(np.nan_to_num((indices.margin / _AIM) ** 2, nan=np.inf), _LEAST_GROWTH, _MOST_GROWTH)
            samples = indices.samples * 2 ** int(np.log2(min(np.sqrt(2) * wanted, room)))
            self._plan(samples * (self._inputs + 2), 0.6)
            indices = self._sobol(found, hypercube, samples)
        return indices

    def _sobol(self, found: Sensitivity, hypercube: np.ndarray, samples: int) -> _Indices:
        count, inputs = -(-samples // GROUPS), self._inputs
        lattice = designs.lattice(count, 2 * inputs, self._random)
        shares = np.vstack([designs.shifted(lattice, self._random) for _ in range(GROUPS)])
        from_b = np.vstack([np.zeros(inputs, bool), np.ones(inputs, bool), np.eye(inputs, dtype=bool)])
        at_once, parts = max(_NUMBERS_AT_ONCE // from_b.size, 1), []
        for rows in np.split(shares, range(at_once, len(shares), at_once)):
            a, b = (designs.inputs_at(self._question.ranges, rows[:, side::2])[:, None] for side in (0, 1))
            parts.append(self._counted(np.where(from_b, b, a).reshape(-1, inputs)).values[0])
        outputs = np.concatenate(parts).reshape(GROUPS, count, inputs + 2)
        if np.isfinite(outputs).all(axis=2).sum() < GROUPS:
            unknown = Estimates.all_at(np.nan, inputs)
            return _Indices(unknown, unknown, np.zeros(inputs), len(shares))
        pairs = np.moveaxis(shares.reshape(GROUPS, count, inputs, 2), 3, 0)
        noise = min(_ERRORS * found.error, found.spread / _ERRORS)
        against = statistics.share_against(outputs, pairs[1] > pairs[0], noise)
        return _Indices(*statistics.sobol(outputs, pairs, (hypercube, found.outputs)), against, len(shares))

    def _with(self, found: Sensitivity, indices: _Indices) -> Sensitivity:
        return replace(
            found,
            first=indices.first,
            total=indices.total,
            against=indices.against,
            not_monotone=(indices.against > _AGAINST) & (indices.total.values > _MATTERS),
            sobol_samples=indices.samples,
            runs=self._causes.total(),
            failures=self._failures(),
            remarks=tuple(self._response.remarks),
        )

    def _counted(self, points: np.ndarray) -> Outputs:
        outputs = self._response.at(points, self._advance)
        self._causes.update(dict(enumerate(np.bincount(outputs.causes[0]).tolist())))
        return outputs

    def _plan(self, runs: int, share: float) -> None:
        """More may follow, so the next runs get only a share of what is left of the progress bar."""
        self._share_of_a_run = share * (1 - self._shown) / runs

    def _advance(self, rows: int) -> None:
        self._done, self._shown = self._done + rows, min(self._shown + rows * self._share_of_a_run, 1.0)
        self._control.progress(self._shown)

    def _failures(self) -> dict[Failure, int]:
        return {Failure(cause): count for cause, count in sorted(self._causes.items()) if cause and count}
