"""A reproduction number at the disease-free equilibrium, for many sets of inputs at once."""

import itertools
from dataclasses import replace

import numpy as np

from core.analysis.claims.reproduction import NextGeneration
from core.analysis.claims.roots import FaceRoots
from core.analysis.structure.sizes import usual_sizes
from core.analysis.structure.totals import find_totals
from core.analysis.thresholds.split import infected_states
from core.control import Control
from core.engine.field import compiled_jacobian, compiled_rates
from core.errors import InputError
from core.model.model import Model

_MOST_FACES = 128
# A face with more roots than this, from so many starts, holds a continuum: none of them is the equilibrium.
_TRIES, _MOST_ISOLATED = 8, 4
_SECOND_TRIES = 4
# Rates are probed at so many points for each set of inputs, scattered over about these powers of ten.
_PROBES, _SCATTER = 16, 2.0
# Real parts below this share of the largest eigenvalue are rounding.
_NEUTRAL = 1e-9
_TRACE = 1e-30


class RestingNumbers:
    """Of several disease-free equilibria, the number is taken at one that the hosts settle at; failing that, or
    among those, at the fullest; and then at the one where it is greatest, as when all hosts are susceptible."""

    def __init__(
        self, core: Model, name: str, pilot: tuple[np.ndarray, np.ndarray], seed: int, control: Control
    ) -> None:
        self._core, self._name, self._random = core, name, np.random.default_rng(seed)
        self._generation, self._sizes, self._control = NextGeneration(core), usual_sizes(core), control
        self._totals = find_totals(core.system, pilot[0][:_TRIES])
        living, idle = self._hosts(pilot[0])
        # Hosts that only the disease moves stay at their start, unless a total says how many they are.
        self._held = idle & ~self._totals.weights.any(axis=0)
        self._faces = self._faces_with_roots(living & ~self._held & ~(idle & ~pilot[1].any(axis=0)), *pilot)
        if not self._faces:
            raise InputError(f"There is no disease-free equilibrium in these ranges at which {name} could be taken.")
        self._free = np.flatnonzero(~self._held)[np.any([solver.present for solver, _ in self._faces], axis=0)]
        self._places: dict[str, None] = {}
        self._is_ever_unsettled = False

    @property
    def remark(self) -> str:
        if self._is_ever_unsettled:
            return (
                f"{self._name} is taken at {' or '.join(self._places)}, though in parts of these ranges the hosts "
                "do not settle there."
            )
        if len(self._places) > 1:
            return f"{self._name} is taken at {' or '.join(self._places)}, whichever the hosts settle at."
        return "".join(f"{self._name} is taken at {place}." for place in self._places)

    def at(self, parameters: np.ndarray, starts: np.ndarray, control: Control) -> np.ndarray:
        """NaN where there is none."""
        count = len(starts)
        numbers, settled, fullness = np.full(count, np.nan), np.zeros(count, bool), np.full(count, -1)
        chosen = np.full(count, -1)
        for tries, (face, (solver, hint)) in itertools.product((1, _SECOND_TRIES), enumerate(self._faces)):
            control.check()
            size = solver.present.sum()
            rows = np.flatnonzero(~settled | ((fullness == size) & (tries == 1)))
            if not len(rows):
                continue
            sets, states = self._roots(solver, parameters[rows], starts[rows], tries, hint if tries == 1 else None)
            rows = rows[sets]
            stable, found = self._is_stable(states, parameters[rows]), self._generation.at(states, parameters[rows])
            fuller = (size > fullness[rows]) | ((size == fullness[rows]) & (found > numbers[rows]))
            better = np.flatnonzero((stable > settled[rows]) | ((stable == settled[rows]) & fuller))
            better = better[np.lexsort((found[better], stable[better]))]  # of one set's roots, the last counts
            rows = rows[better]
            numbers[rows], settled[rows], fullness[rows], chosen[rows] = found[better], stable[better], size, face
        self._is_ever_unsettled |= bool((~settled & (chosen >= 0)).any())
        self._places |= {self._place(self._faces[face][0].present): None for face in np.unique(chosen[chosen >= 0])}
        return numbers

    def _hosts(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The states that can last without the disease, and those of them that then never change."""
        system = self._core.system
        living = ~np.isin(system.states, infected_states(self._core))
        probes = self._sizes * 10 ** self._random.normal(0, _SCATTER, (_PROBES, len(parameters), system.size))
        while True:
            rates = compiled_rates(system)(probes * living, parameters).reshape(-1, system.size)
            if not (doomed := living & system.populations & (rates < 0).all(axis=0)).any():
                return living, living & (rates == 0).all(axis=0)
            living = living & ~doomed

    def _faces_with_roots(
        self, living: np.ndarray, parameters: np.ndarray, starts: np.ndarray
    ) -> list[tuple[FaceRoots, np.ndarray]]:
        """The fullest first, each with a root from which to look for others."""
        system, kept, found = self._core.system, ~self._held, []
        moving = system.restricted(np.array(system.states)[kept].tolist()) if self._held.any() else system
        totals = replace(self._totals, system=moving, weights=self._totals.weights[:, kept])
        names, members = self._core.setting("reproduction", "names", {}), np.flatnonzero(living[kept])
        subsets = (one for size in range(len(members), -1, -1) for one in itertools.combinations(members, size))
        for subset in itertools.islice(subsets, _MOST_FACES):
            self._control.check()
            present = np.isin(range(moving.size), subset)
            if str(names.get(self._place(present), "R0")) != self._name:
                continue
            solver = FaceRoots(totals, present, ~moving.populations, self._sizes[kept], self._random)
            sets, states = self._roots(solver, parameters, starts, _TRIES, None)
            has_hosts = states.any() or (self._generation.at(states, parameters[sets]) > 0).any()
            if has_hosts and np.bincount(sets).max() <= _MOST_ISOLATED:
                found.append((solver, states[sets == sets[0]][-1, kept]))
        return found

    def _roots(
        self, solver: FaceRoots, parameters: np.ndarray, starts: np.ndarray, tries: int, hint: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The set that each belongs to, and the roots with the held states put back."""
        hints = None if hint is None else np.tile(hint, (len(starts), 1))
        roots = solver.find(np.hstack([parameters, starts[:, self._held]]), starts[:, ~self._held], tries, hints)
        states = starts[roots.sets]
        states[:, ~self._held] = roots.states
        return roots.sets, states

    def _is_stable(self, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        traced, free = states.copy(), self._free  # a trace of each absent host stands for the limit of 0/0
        traced[:, free] += (states[:, free] == 0) * _TRACE * self._sizes[free]
        slopes = compiled_jacobian(self._core.system)(traced, parameters)[:, free[:, None], free]
        spectra = np.linalg.eigvals(np.nan_to_num(slopes, posinf=0.0, neginf=0.0))
        return spectra.real.max(axis=1, initial=0) <= _NEUTRAL * np.abs(spectra).max(axis=1, initial=0)

    def _place(self, present: np.ndarray) -> str:
        state = self._held & (self._core.start != 0)
        state[~self._held] = present
        return self._core.name_of_equilibrium(state)
