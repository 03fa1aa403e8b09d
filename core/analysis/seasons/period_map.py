"""Where one period of the forcing takes a state, in the logarithms of the populations that are present."""

from dataclasses import dataclass

import numpy as np

from core.analysis.forcing import largest_step
from core.analysis.longrun.timing import beats_of
from core.analysis.shared_sweep import shared_sweep
from core.analysis.structure.sizes import usual_sizes
from core.analysis.structure.totals import Totals, find_totals, restoring_directions
from core.control import Control
from core.engine import lanes
from core.engine.points import Points
from core.engine.sweep import Swept
from core.model.functions import evaluate
from core.model.model import Model
from core.model.system import System

TOLERANCE = 1e-12
# Tangent vectors have no implicit method, so a very stiff period reaches this and gives no orbit.
_MOST_STEPS = 1e5
_NEWTON_STEPS, _LONGEST_STEP = 30, 1.5
_CLOSED, _LAST_STEP, _STUCK = 1e-8, 1e-7, 1e-10
# Newton's method leaves alone a direction whose multiplier is this near to 1, as on a continuum of orbits.
_NEUTRAL = 1e-9


def origins_of(system: System, parameters: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """The first whole period's end by which every periodic event has begun. An event at that moment is done."""
    scope, begun = system.scope(parameters.T), periods
    for first in filter(None, (rule.first for rule in system.events)):
        begun = np.maximum(begun, evaluate(first, scope))
    return periods * np.ceil(begun / periods - 1e-9)


def options_for(system: System, parameters: np.ndarray, duration: float) -> lanes.Options:
    step = min(largest_step(system, row, duration) for row in parameters[[0, -1]])
    return lanes.Options(TOLERANCE, step if step > 0 else np.inf, _MOST_STEPS, 0.0)


@dataclass(frozen=True)
class Image:
    """Rows of points after one trip; NaN where the run failed or left its face."""

    gaps: np.ndarray  # end less start, with a pull toward the model's totals
    matrices: np.ndarray  # the derivatives of the ends, with a multiplier of 0 for each total
    low: np.ndarray
    high: np.ndarray


class PeriodMap:
    """Over `beats` periods. A signed state's coordinate is its share of its usual size."""

    def __init__(self, model: Model, present: np.ndarray, beats: int, control: Control) -> None:
        self.model, self.system, self.present, self.beats, self.control = model, model.system, present, beats, control
        self.size, self.sizes = int(present.sum()), usual_sizes(model)
        self.logged = self.system.populations[present]
        self._units = np.where(self.system.populations, 1.0, self.sizes)
        self._last_totals: Totals | None = None

    def with_beats(self, beats: int) -> "PeriodMap":
        return PeriodMap(self.model, self.present, beats, self.control)

    def coordinates(self, points: Points) -> np.ndarray:
        return (points.coordinates(self.system.populations) / self._units)[..., self.present]

    def periods(self, parameters: np.ndarray) -> np.ndarray:
        return self.beats * beats_of(self.system, parameters)

    def starts(self, coordinates: np.ndarray, parameters: np.ndarray) -> tuple[Points, np.ndarray]:
        """And the length of each one's trip."""
        whole, periods = np.full((len(coordinates), self.system.size), -np.inf), self.periods(parameters)
        whole[:, self.present] = coordinates
        points = Points.from_coordinates(whole * self._units, self.system.populations)
        points.times[...] = origins_of(self.system, parameters, periods / self.beats)
        return points, periods

    def after(self, points: Points, parameters: np.ndarray) -> Points:
        """Where one trip takes them, whatever face they are on."""
        periods, starts = self.periods(parameters), Points(points.data.copy())
        starts.times[...] = origins_of(self.system, parameters, periods / self.beats)
        return self._trip(starts, periods, parameters, None).ends

    def gaps(self, coordinates: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        starts, periods = self.starts(coordinates, parameters)
        ends = self._ends(self._trip(starts, periods, parameters, None))
        return ends - coordinates - self._pull(starts, parameters)[0]

    def image(self, coordinates: np.ndarray, parameters: np.ndarray) -> Image:
        (starts, periods), count, columns = self.starts(coordinates, parameters), len(coordinates), max(self.size, 1)
        each, units = np.arange(count).repeat(columns), np.eye(self.system.size)[self.present]
        vectors = np.tile(units, (count, 1)) * self._widths(starts)[each] if self.size else None
        swept = self._trip(starts[each], periods[each], parameters[each], vectors)
        own, (pull, slopes) = swept[np.arange(count) * columns], self._pull(starts, parameters)
        if self.size:
            shares = (swept.tangents * np.exp(swept.growth)[:, None] / self._widths(swept.ends))[:, self.present]
            slopes = slopes - shares.reshape(count, columns, columns).swapaxes(1, 2)
        failed = np.where(self._stays(own), 0.0, np.nan)[:, None]
        return Image(
            self._ends(own) - coordinates - pull, failed[:, None] - slopes, own.low + failed, own.high + failed
        )

    def solved(self, guesses: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """The fixed point that Newton's method reaches from each guess, or NaN."""
        points, found = guesses.copy(), np.zeros(len(guesses), bool)
        going = np.flatnonzero(np.isfinite(guesses).all(axis=1))
        for _ in range(_NEWTON_STEPS):
            if not len(going):
                break
            image = self.image(points[going], parameters[going])
            sound = np.isfinite(image.matrices.sum(axis=(1, 2)) + image.gaps.sum(axis=1) + image.low.sum(axis=1))
            going, gaps, matrices = going[sound], image.gaps[sound], image.matrices[sound] - np.eye(self.size)
            left, strengths, right = np.linalg.svd(matrices)
            along = (gaps[:, None] @ left)[:, 0] / np.where(strengths > _NEUTRAL, strengths, np.inf)
            steps = -(along[:, None] @ right)[:, 0]
            lengths = np.abs(steps).max(axis=1, initial=0)
            points[going] += steps / np.maximum(lengths / _LONGEST_STEP, 1)[:, None]
            found[going] = (lengths < _LAST_STEP) & (np.abs(gaps).max(axis=1, initial=0) < _CLOSED)
            going = going[~found[going] & (lengths >= _STUCK)]
        return np.where(found[:, None], points, np.nan)

    def multipliers(self, matrices: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """Largest first, and without those of the totals."""
        weights = self._totals(parameters).weights[:, self.present]
        values = np.linalg.eigvals(np.nan_to_num(matrices, posinf=0, neginf=0)).astype(complex)
        values = np.take_along_axis(values, np.argsort(-np.abs(values), axis=-1, kind="stable"), axis=-1)
        return values[..., : self.size - (np.linalg.matrix_rank(weights) if weights.size else 0)]

    def visits(self, coordinates: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """One point's coordinates at the start of each of its periods."""
        single, found = self.with_beats(1), [coordinates]
        for _ in range(self.beats - 1):
            found.append(found[-1] + single.gaps(found[-1][None], parameters[None])[0])
        return np.array(found)

    def _totals(self, parameters: np.ndarray) -> Totals:
        """Finding them is dear. A model with none at some values has none at almost all, so it is not asked again."""
        if self._last_totals is None or len(self._last_totals):
            self._last_totals = find_totals(self.system, parameters)
        return self._last_totals

    def _trip(self, starts: Points, periods: np.ndarray, parameters: np.ndarray, vectors: np.ndarray | None) -> Swept:
        options = options_for(self.system, parameters, self.model.duration)
        stops = np.nan_to_num(starts.times + periods)
        return shared_sweep(self.system, parameters, starts, stops, options, self.control, vectors)

    def _stays(self, swept: Swept) -> np.ndarray:
        return (swept.status == lanes.FINISHED) & ~swept.high[:, ~self.present].any(axis=1) & (swept.ends.times > 0)

    def _ends(self, swept: Swept) -> np.ndarray:
        return np.where(self._stays(swept)[:, None], self.coordinates(swept.ends), np.nan)

    def _widths(self, points: Points) -> np.ndarray:
        """How far each state moves for one unit of its coordinate."""
        return np.where(self.system.populations, points.values, self.sizes)

    def _pull(self, starts: Points, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A step toward the model's totals, which makes a fixed point unique, and its derivatives."""
        totals, count = self._totals(parameters), len(parameters)
        if not (len(totals) and self.size):
            return np.zeros((count, self.size)), np.zeros((count, self.size, self.size))
        weights, widths = totals.weights_at(parameters, self.sizes), np.nan_to_num(self._widths(starts), posinf=0)
        restoring = (restoring_directions(weights, widths) / (widths + 1e-300)[..., None])[:, self.present]
        excess = weights @ (starts.values - self.model.start)[..., None]
        return (restoring @ excess)[..., 0], restoring @ (weights * widths[:, None])[..., self.present]
