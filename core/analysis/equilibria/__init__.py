"""Where can the model rest, and is it stable there?"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from core.analysis.equilibria.exact import Roots, exact_roots
from core.analysis.equilibria.rational import NotSolvable
from core.analysis.equilibria.search import search_roots
from core.analysis.equilibria.stability import Linearisation, linearise
from core.control import Control
from core.errors import InputError
from core.model.model import Model

# Seconds of algebra before a numerical search takes over.
TIME_BUDGET = 5.0


@dataclass(frozen=True)
class Equilibrium:
    name: str
    state: np.ndarray
    linear: Linearisation


@dataclass(frozen=True)
class Equilibria:
    """`complete` is true only where algebra has shown that there are no others."""

    model: Model
    points: tuple[Equilibrium, ...]
    complete: bool
    continuum: bool
    note: str
    defined_everywhere: bool  # false if a denominator vanishes on a whole face

    def named(self, name: str) -> Equilibrium | None:
        return next((point for point in self.points if point.name == name), None)


def find_equilibria(model: Model, control: Control | None = None, budget: float = TIME_BUDGET) -> Equilibria:
    """Every equilibrium with no negative population, by exact algebra where the rates are rational."""
    return _described(model, find_roots(model, control or Control(), budget))


def quick_equilibria(model: Model, control: Control, budget: float) -> Equilibria | None:
    """The same, or None unless algebra gives them within `budget` seconds."""
    try:
        return None if model.system.forced else _described(model, exact_roots(model, control, budget))
    except (NotSolvable, ZeroDivisionError):
        return None


def _described(model: Model, roots: Roots) -> Equilibria:
    states = sorted(roots.states, key=lambda state: (np.count_nonzero(state), *(state == 0), *state))
    names = _distinct([model.name_of_equilibrium(state) for state in states])
    linear = linearise(model.system, np.array(states).reshape(-1, model.system.size), model.parameter_values)
    points = [Equilibrium(*parts) for parts in zip(names, states, linear, strict=True)]
    return Equilibria(model, tuple(points), roots.complete, roots.continuum, roots.note, roots.defined_everywhere)


def find_roots(model: Model, control: Control, budget: float = TIME_BUDGET) -> Roots:
    model.system.require_autonomous("Equilibria")
    try:
        return exact_roots(model, control, budget)
    except ZeroDivisionError as error:
        raise InputError(
            model.system.undefined_term(model.parameter_values, model.start + 1)
            or "A denominator in the equations is zero."
        ) from error
    except NotSolvable as reason:
        return search_roots(model, control, str(reason))


def _distinct(names: list[str]) -> list[str]:
    """Number the equilibria that share a name: E3 #1, E3 #2."""
    totals, seen = Counter(names), Counter[str]()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(f"{name} #{seen[name]}" if totals[name] > 1 else name)
    return distinct
