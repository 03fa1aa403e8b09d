"""Invasion rates on the boundary, and what they say about persistence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.analysis.invasion import absent_groups
from core.analysis.thresholds.boundary import Boundary, Place
from core.engine.field import compiled_jacobian, compiled_rates
from core.model.model import Model

# A rate below this share of the Jacobian's diagonal is not clearly of either sign.
_NEUTRAL = 1e-9


@dataclass(frozen=True)
class Invasion:
    place: Place
    invaders: tuple[str, ...]
    rate: float
    sign: int


@dataclass(frozen=True)
class Persistence:
    """`verdict` is persistent, not-persistent or undecided."""

    verdict: str
    reason: str


def invasions_at(model: Model, place: Place) -> list[Invasion]:
    jacobians = compiled_jacobian(model.system)(place.states, model.parameter_values)
    pattern = np.abs(np.nan_to_num(jacobians)).reshape(-1, *jacobians.shape[-2:]).max(axis=0)
    found = []
    for group in absent_groups(pattern, place.absent):
        rate = place.growth_rate(jacobians[..., group[:, None], group])
        sign = int(np.sign(rate)) if abs(rate) > _NEUTRAL * pattern.diagonal().max() else 0
        found.append(Invasion(place, tuple(model.system.states[i] for i in group), rate, sign))
    return found


def judge_persistence(model: Model, boundary: Boundary, invasions: Sequence[Invasion]) -> Persistence:
    """Uniform persistence, by the weighted invasion rates of Hofbauer (A general cooperation
    theorem for hypercycles) and Schreiber (Criteria for C^r robust permanence)."""
    if not model.system.populations.any():
        return Persistence("undecided", "No state is a population.")
    drained = compiled_rates(model.system)(model.start * (1 - np.eye(model.system.size)), model.parameter_values)
    for i in np.flatnonzero((drained.diagonal() < 0) & model.system.populations):
        name = model.system.states[i]
        return Persistence("not-persistent", f"{name} keeps losing even when it is nearly 0, so a run can lose it.")
    by_place = [(place, [invasion for invasion in invasions if invasion.place is place]) for place in boundary.places]
    traps = [place for place, own in by_place if all(invasion.sign < 0 for invasion in own)]
    for place in sorted(traps, key=lambda place: not place.stable_in_face):
        lost = ", ".join(np.array(model.system.states)[place.absent])
        if place.stable_in_face:
            return Persistence(
                "not-persistent", f"Nothing can invade {place.name}, so runs that come near it lose {lost}."
            )
        reason = (
            f"Nothing can invade {place.name}, so some runs lose {lost}. It is unstable within its face: a "
            "typical run may still keep everything."
        )
        return Persistence("not-persistent", reason)
    for place, own in by_place:
        if not any(invasion.sign > 0 for invasion in own):
            return Persistence("undecided", f"The best invasion rate at {place.name} is zero, or undefined.")
    if not (boundary.equilibria.complete and boundary.equilibria.defined_everywhere) or boundary.irregular:
        return Persistence(
            "undecided",
            "Everything found on the boundary can be invaded, but the boundary may hold more: its "
            "equilibria are not all known, or a run on it is irregular.",
        )
    if not _can_be_weighted(model, by_place):
        return Persistence(
            "undecided",
            "Everything on the boundary can be invaded, but no one weighting of the rates is positive "
            "everywhere: runs may cycle from face to face.",
        )
    return Persistence(
        "persistent",
        "One weighting of the invasion rates is positive at every boundary equilibrium and every boundary "
        "cycle found, so bounded runs keep all populations.",
    )


def _can_be_weighted(model: Model, by_place: list[tuple[Place, list[Invasion]]]) -> bool:
    if not by_place:
        return True
    from scipy.optimize import linprog

    rates = np.zeros((len(by_place), model.system.size))
    for row, (_, own) in zip(rates, by_place, strict=True):
        for invasion in own:
            row[[model.system.states.index(name) for name in invasion.invaders]] = invasion.rate
    if not np.isfinite(rates).all():
        return False
    return linprog(
        np.ones(model.system.size), -rates / np.abs(rates).max(axis=1, keepdims=True), -np.ones(len(rates))
    ).success
