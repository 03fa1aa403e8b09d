"""Two criteria by which invasion rates on the boundary show that all populations persist."""

from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import numpy as np

# An infinite rate stands in the weighting as this many times the largest finite one.
_AS_GOOD_AS_INFINITE = 1e4


@dataclass(frozen=True)
class Standing:
    """Who is absent from one equilibrium or cycle, and each state's growth rate there: 0 if it is present."""

    absent: np.ndarray
    rates: np.ndarray


def can_be_weighted(standings: list[Standing]) -> bool:
    """One weighting of the rates is positive everywhere (Hofbauer, A general cooperation theorem for
    hypercycles; Schreiber, Criteria for C^r robust permanence)."""
    from scipy.optimize import linprog

    rates = np.array([standing.rates for standing in standings])
    if np.isnan(rates).any() or not rates.any(axis=1).all():
        return False
    usual = np.abs(rates[np.isfinite(rates)]).max(initial=0) or 1.0
    largest = _AS_GOOD_AS_INFINITE * min(usual, np.finfo(float).max / (2 * _AS_GOOD_AS_INFINITE))
    rates = rates.clip(-largest, largest)
    scaled = rates / np.abs(rates).max(axis=1, keepdims=True)
    return bool(linprog(np.ones(rates.shape[1]), -scaled, -np.ones(len(rates))).success)


def has_no_circuit(standings: list[Standing]) -> bool:
    """Each face has an invader, and no chain of invasions and exclusions returns to its start
    (Hofbauer and Schreiber, Permanence via invasion graphs)."""
    faces: dict[tuple[bool, ...], list[np.ndarray]] = {}
    for standing in standings:
        faces.setdefault(tuple(standing.absent), []).append(standing.rates)
    if not all(np.any(np.min(rates, axis=0) > 0) for rates in faces.values()):
        return False

    def may_lead(one: tuple[bool, ...], other: tuple[bool, ...]) -> bool:
        gained, lost = np.greater(one, other), np.less(one, other)
        return not (np.any(np.max(faces[one], axis=0)[gained] < 0) or np.any(np.min(faces[other], axis=0)[lost] > 0))

    try:
        TopologicalSorter(
            {one: [other for other in faces if other != one and may_lead(one, other)] for one in faces}
        ).prepare()
    except CycleError:
        return False
    return True
