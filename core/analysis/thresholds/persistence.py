"""Invasion rates on the boundary, and what they say about persistence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.analysis.delays.characteristic import Characteristic
from core.analysis.delays.roots import growth_at_rest
from core.analysis.forcing import largest_step
from core.analysis.invasion import absent_groups
from core.analysis.longrun import fates
from core.analysis.seasons.census import NEUTRAL
from core.analysis.structure.rarity import drained_states, growth_when_rare, rare_groups
from core.analysis.structure.sizes import usual_sizes
from core.analysis.thresholds.boundary import Boundary, Place
from core.analysis.thresholds.permanence import Standing, can_be_weighted, has_no_circuit
from core.control import Control
from core.engine.field import compiled_jacobian, compiled_rates
from core.model.model import Model
from core.model.switches import pieces_of

# A rate below this share of the Jacobian's diagonal is not clearly of either sign.
_NEUTRAL = 1e-9
# Trial runs start this far along the way from a place on the boundary to the model's own start.
_BESIDE = 1e-3
_MOST_TRIALS = 32


@dataclass(frozen=True)
class Invasion:
    place: Place
    invaders: tuple[str, ...]
    rate: float
    sign: int
    error: float | None = None  # with noise, the standard error of the stochastic rate
    noiseless: float = np.nan  # and the rate without the noise


@dataclass(frozen=True)
class Persistence:
    """`verdict` is persistent, not-persistent or undecided."""

    verdict: str
    reason: str


def invasions_at(model: Model, place: Place) -> list[Invasion]:
    """From the Jacobian or, at an equilibrium where that may not tell, from limits."""
    system, parameters = model.system, model.parameter_values
    if place.listed:
        least = NEUTRAL / place.listed.orbit.period
        return [Invasion(place, *pair, _sign(pair[1], least)) for pair in place.listed.invasions.items()]
    jacobians = compiled_jacobian(system)(place.states, parameters) if place.sliding is None else place.sliding
    if system.delays:
        equation = Characteristic.at(system, place.state, parameters)
        groups = absent_groups((equation.now != 0) | equation.earlier.any(axis=0), place.absent)
        rates = [growth_at_rest(system, parameters, place.state, group) for group in groups]
    elif place.cycle or place.sliding is not None or (np.isfinite(jacobians).all() and not pieces_of(system).switches):
        groups = absent_groups(_pattern(jacobians), place.absent)
        rates = [place.growth_rate(jacobians[..., group[:, None], group]) for group in groups]
    else:
        sizes = usual_sizes(model)
        groups = rare_groups(system, parameters, place.state, sizes)
        rates = [growth_when_rare(system, parameters, place.state, group, sizes) for group in groups]
    noise = _NEUTRAL * np.nan_to_num(np.abs(np.diagonal(jacobians, axis1=-2, axis2=-1)), posinf=0).max()
    return [
        Invasion(place, tuple(system.states[i] for i in group), rate, _sign(rate, noise))
        for group, rate in zip(groups, rates, strict=True)
    ]


def _sign(rate: float, noise: float) -> int:
    return int(np.sign(rate)) if abs(rate) > noise else 0


def _pattern(jacobians: np.ndarray) -> np.ndarray:
    """True where one state acts on another, or may."""
    return (jacobians != 0).reshape(-1, *jacobians.shape[-2:]).any(axis=0)


def judge_persistence(
    model: Model, boundary: Boundary, invasions: Sequence[Invasion], control: Control | None = None
) -> Persistence:
    """Uniform persistence: does every bounded run that starts with everything keep away from zero?"""
    if not model.system.populations.any():
        return Persistence("undecided", "No state is a population.")
    if loss := _drained(model, boundary) or _trap(model, boundary, invasions):
        return Persistence("not-persistent", loss)
    by_theory = _by_invasion_rates(model, boundary, invasions)
    equilibria = boundary.equilibria
    if by_theory.verdict == "persistent" and equilibria.boundary_complete and not equilibria.singular:
        return by_theory
    loss = _losing_run(model, boundary, control or Control())
    return Persistence("not-persistent", loss) if loss else by_theory


def _drained(model: Model, boundary: Boundary) -> str:
    system, parameters, sizes = model.system, model.parameter_values, usual_sizes(model)
    if system.delays:  # a state's rate at 0 depends on its past, so only runs can tell
        return ""
    alone_absent = compiled_rates(system)(model.start * (1 - np.eye(system.size)), parameters).diagonal()
    drained = np.flatnonzero((alone_absent < 0) & system.populations).tolist()
    for place in boundary.places:
        drained += drained_states(system, parameters, place.state, sizes).tolist()
    return (
        f"{system.states[drained[0]]} keeps losing even when it is nearly 0, so a run can lose it." if drained else ""
    )


def _trap(model: Model, boundary: Boundary, invasions: Sequence[Invasion]) -> str:
    traps = [place for place in boundary.places if all(i.sign < 0 for i in invasions if i.place is place)]
    if not traps:
        return ""
    place = max(traps, key=lambda place: place.stable_in_face)
    lost = _names(model, place.absent)
    if place.stable_in_face:
        return f"Nothing can invade {place.name}, so runs that come near it lose {lost}."
    return (
        f"Nothing can invade {place.name}, so some runs lose {lost}. It is unstable within its face: a "
        "typical run may still keep everything."
    )


def _by_invasion_rates(model: Model, boundary: Boundary, invasions: Sequence[Invasion]) -> Persistence:
    for place in boundary.places:
        if not any(invasion.sign > 0 for invasion in invasions if invasion.place is place):
            return Persistence("undecided", f"The best invasion rate at {place.name} is zero, or undefined.")
    if boundary.irregular or (boundary.places and boundary.equilibria.continuum_within_totals):
        more = "a run on it neither settles nor repeats" if boundary.irregular else "its equilibria form a continuum"
        return Persistence("undecided", f"Everything found on the boundary can be invaded, but {more}.")
    standings = [_standing(model, place, invasions) for place in boundary.places]
    everywhere = "every boundary equilibrium" + " found" * (not boundary.equilibria.boundary_complete)
    everywhere += " and every boundary cycle found"
    if model.system.forced:
        everywhere = "every periodic orbit found on the boundary"
    if not standings:
        reason = "No equilibrium or cycle that lacks a population was found"
    elif can_be_weighted(standings):
        reason = f"One weighting of the invasion rates is positive at {everywhere}"
    elif has_no_circuit(standings):
        reason = f"Something can invade {everywhere}, and no chain of invasions leads back to its start"
    else:
        return Persistence(
            "undecided",
            "Everything on the boundary can be invaded, but no one weighting of the rates is positive "
            "everywhere: runs may cycle from face to face.",
        )
    return Persistence("persistent", f"{reason}, so bounded runs keep all populations.")


def _standing(model: Model, place: Place, invasions: Sequence[Invasion]) -> Standing:
    """An absent state grows as fast as the fastest group that feeds it."""
    rates = np.zeros(model.system.size)
    for invasion in (invasion for invasion in invasions if invasion.place is place):
        rates[[model.system.states.index(name) for name in invasion.invaders]] = invasion.rate
    feeds = _pattern(compiled_jacobian(model.system)(place.states, model.parameter_values)) & place.absent
    for _ in range(np.count_nonzero(place.absent)):
        rates = np.where(place.absent, np.maximum(rates, np.where(feeds, rates, -np.inf).max(axis=1)), 0.0)
    return Standing(place.absent, rates)


def _losing_run(model: Model, boundary: Boundary, control: Control) -> str:
    """A run that starts with everything and loses something settles the matter, where theory cannot."""
    system, inside = model.system, np.where(model.start != 0, model.start, _BESIDE**2 * usual_sizes(model))
    starts = np.array([inside, *(p.state + _BESIDE * (inside - p.state) for p in boundary.places[:_MOST_TRIALS])])
    parameters = np.tile(model.parameter_values, (len(starts), 1))
    step = largest_step(system, parameters[0], model.duration)
    found = fates.decide(system, parameters, starts, fates.FOR_MAPS, step, control)
    for start, kind, extinct in zip(starts, found.kind, found.extinct, strict=True):
        run = f"The run from ({', '.join(f'{value:.4g}' for value in start)})"
        if fates.KIND_NAMES[kind] == "heteroclinic":
            return f"{run} is drawn into a heteroclinic cycle, on which populations come ever closer to 0."
        if extinct.any() and kind not in (fates.UNDECIDED, fates.UNBOUNDED):
            return f"{run} loses {_names(model, extinct)}."
    return ""


def _names(model: Model, among: np.ndarray) -> str:
    return ", ".join(np.array(model.system.states)[among])
