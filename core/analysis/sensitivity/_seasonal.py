"""A reproduction number on the disease-free orbit of a forced or pulsed model, for many sets of inputs at once."""

import numpy as np

from core.analysis.seasons.period_map import PeriodMap
from core.analysis.seasons.rare import Trips
from core.analysis.structure.totals import find_totals
from core.analysis.thresholds import find_thresholds
from core.analysis.thresholds.periodic import CutInfections
from core.control import Control
from core.errors import InputError
from core.model.model import Model

_MOST_SECANTS, _CONVERGED = 30, 1e-9
# Newton's method starts from the middle's orbit, and where that fails, from these shifts of its logarithms.
_SHIFTS = (0.0, 0.3, -0.3, 1.0, -1.0, 2.5, -2.5)


class SeasonalNumbers:
    """The orbit is found for the middle of the pilot's sets, and followed from there to each set."""

    def __init__(self, core: Model, name: str, pilot: tuple[np.ndarray, np.ndarray], control: Control) -> None:
        parameters, starts = pilot
        if core.system.delays:
            raise InputError(f"The sensitivity of {name} cannot be had with both a time delay and periodic forcing.")
        if np.ptp(starts, axis=0).any() and len(find_totals(core.system, parameters[0])):
            raise InputError(f"Under periodic forcing, {name} cannot be followed over starts that change a total.")
        middle = core.with_values(dict(zip(core.parameters, np.median(parameters, axis=0), strict=True)))
        found = find_thresholds(middle, control.silent())
        numbers = [number for number in found.reproduction if number.name == name]
        if not numbers:
            raise InputError(f"There is no {name} in the middle of these ranges. {found.note}")
        number = max(numbers, key=lambda one: (one.place.stable_in_face, -one.place.absent.sum(), one.value))
        assert number.place.listed
        self._orbit, self._guess = number.place.listed.orbit, number.value if 0 < number.value < np.inf else 1.0
        self._cut = CutInfections(self._orbit, number.split, control)
        self.remark = f"{name} is taken on {number.place.name}, with the forcing."

    def at(self, parameters: np.ndarray, _starts: np.ndarray, control: Control) -> np.ndarray:
        """NaN where the orbit is lost, or no cut in new infections stops their growth."""
        orbit, numbers = self._orbit, np.full(len(parameters), np.nan)
        period_map = PeriodMap(orbit.model, ~orbit.absent, orbit.beats, control)
        moved = _followed(period_map, orbit.visits[0], parameters)
        rows = np.flatnonzero(np.isfinite(moved).all(axis=1))
        starts, periods = period_map.starts(moved, parameters)

        def growth(kept: np.ndarray) -> np.ndarray:
            trips = Trips(orbit.model.system, parameters[rows], starts[rows], periods[rows])
            return self._cut.growth(trips, kept) if len(rows) else kept

        old, new = (np.full(len(rows), share / self._guess) for share in (0.5, 1.0))
        old_growth = growth(old)
        for _ in range(_MOST_SECANTS):
            new_growth = growth(new)
            step = new_growth * (new - old) / (old_growth - new_growth)
            done, going = np.abs(step) <= _CONVERGED * new, np.abs(step) > _CONVERGED * new
            numbers[rows[done]] = 1 / (new + step)[done]
            ahead = np.clip(new + step, new / 8, new * 8)
            rows, old, old_growth, new = rows[going], new[going], new_growth[going], ahead[going]
        return numbers


def _followed(period_map: PeriodMap, guess: np.ndarray, parameters: np.ndarray) -> np.ndarray:
    found = np.full((len(parameters), len(guess)), np.nan)
    for shift in _SHIFTS:
        if len(lost := np.flatnonzero(np.isnan(found).any(axis=1))):
            found[lost] = period_map.solved(np.tile(guess + shift, (len(lost), 1)), parameters[lost])
    return found
