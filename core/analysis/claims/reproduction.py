"""R0 in a condition: the next-generation number at the disease-free equilibrium that goes with the claim."""

import itertools
from collections.abc import Callable
from functools import cached_property

import numpy as np

from core.analysis.claims.roots import FaceRoots
from core.analysis.claims.theorem import Theorem
from core.analysis.structure.limits import approaching, limit
from core.analysis.structure.sizes import usual_sizes
from core.analysis.thresholds.split import Split, split_rates
from core.engine.field import compiled_rates, compiled_slopes
from core.errors import InputError
from core.model.model import Model
from core.model.syntax import Number

# Of the sets of uninfected states, the fullest are looked at.
_MOST_FACES = 128
# A face with more roots than this, from so many starts, holds a continuum: none of them is the equilibrium.
_TRIES, _MOST_ISOLATED = 8, 4


class NextGeneration:
    """The number at rows of disease-free states of a model that has no counters."""

    def __init__(self, core: Model) -> None:
        self._core, self._split, self._sizes = core, split_rates(core), usual_sizes(core)
        self._infected = np.isin(core.system.states, self._split.infected)

    def at(self, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """Shedding counts as new infection only where nothing else lets the disease multiply."""
        infects = any(formula != Number("0") for formula in self._split.new)
        numbers = self._radii(self._split, states, parameters) if infects else np.full(len(states), np.nan)
        if (lacking := np.isnan(numbers) & ~np.isnan(states[:, 0])).any():
            numbers[lacking] = self._radii(self._with_shedding, states[lacking], parameters[lacking])
        return numbers

    @cached_property
    def _with_shedding(self) -> Split:
        return split_rates(self._core, shedding_is_new=True)

    def _radii(self, split: Split, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        slopes_at = compiled_slopes(self._core.system, (*split.new, *split.transitions))
        slopes = slopes_at(states, parameters)[..., self._infected]
        known, smooth = ~np.isnan(states[:, 0]), np.isfinite(slopes).all(axis=(1, 2))
        radii = np.where(known, _spectral_radii(slopes), np.nan)
        if (rough := known & ~smooth).any():  # as under I^0.8: the limit as the infected become few
            near = approaching(states[rough], self._sizes * self._infected)
            radii[rough] = limit(
                np.array([*map(_spectral_radii, slopes_at(near, parameters[rough])[..., self._infected])])
            )
        return radii


class ReproductionNumbers(NextGeneration):
    """Of several disease-free equilibria, the first that exists gives the number: the claim's own, with the
    infected taken out, before any other; and otherwise the fuller before the emptier."""

    def __init__(self, theorem: Theorem, solver_for: Callable[[np.ndarray], FaceRoots], sample: np.ndarray) -> None:
        super().__init__(theorem.structure.core)
        self._theorem = theorem
        solvers = [solver for solver in map(solver_for, self._faces(sample)) if self._has_roots(solver, sample)]
        hosted = [solver for solver in solvers if solver.present.any()] or solvers
        self.solvers = {
            name: self._giving(name, hosted) for name in theorem.vocabulary.numbers if name in theorem.names
        }

    def _faces(self, sample: np.ndarray) -> list[np.ndarray]:
        healthy, own = np.flatnonzero(~self._infected), self._theorem.present
        subsets = (chosen for count in range(len(healthy), -1, -1) for chosen in itertools.combinations(healthy, count))
        faces = [np.isin(range(len(own)), chosen) for chosen in itertools.islice(subsets, _MOST_FACES)]
        return sorted(
            (face for face in faces if self._is_closed(face, sample)), key=lambda face: np.count_nonzero(face & ~own)
        )

    def _is_closed(self, face: np.ndarray, sample: np.ndarray) -> bool:
        """False if something flows into an absent state at any values, as births do into the susceptible."""
        rates = compiled_rates(self._core.system)(self._sizes * face, self._theorem.core_inputs(sample)[0])
        return not (rates[:, ~face] > 0).any(axis=1).all()

    def _has_roots(self, solver: FaceRoots, sample: np.ndarray) -> bool:
        return bool(0 < solver.find(*self._theorem.core_inputs(sample), _TRIES).counts().max() <= _MOST_ISOLATED)

    def _giving(self, name: str, solvers: list[FaceRoots]) -> list[FaceRoots]:
        names = self._core.setting("reproduction", "names", {})
        found = [one for one in solvers if str(names.get(self._core.name_of_equilibrium(one.present), "R0")) == name]
        if not found:
            raise InputError(f"There is no disease-free equilibrium in these ranges at which {name} could be taken.")
        return found

    def estimated(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """NaN for a row in which no disease-free equilibrium is found."""
        parameters, starts = self._theorem.core_inputs(values)
        numbers = {}
        for name, solvers in self.solvers.items():
            states = np.full(starts.shape, np.nan)
            for solver in solvers:
                if len(rows := np.flatnonzero(np.isnan(states[:, 0]))):
                    roots = solver.find(parameters[rows], starts[rows], 2)
                    states[rows[roots.sets]] = roots.states
            numbers[name] = self.at(states, parameters)
        return numbers


def _spectral_radii(slopes: np.ndarray) -> np.ndarray:
    """From the slopes of new infections above those of transitions. NaN unless the infected would die away."""
    rows = np.flatnonzero(np.isfinite(slopes).all(axis=(1, 2)))
    new, losses = np.split(slopes[rows], 2, axis=1)
    fading = (np.linalg.eigvals(losses).real.min(axis=1) > 0) & (np.linalg.slogdet(losses).sign > 0)
    generations = np.nan_to_num(np.linalg.solve(losses[fading], new[fading]))
    radii = np.full(len(slopes), np.nan)
    radii[rows[fading]] = np.abs(np.linalg.eigvals(generations)).max(axis=1)
    return radii
