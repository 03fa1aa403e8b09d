"""Reproduction numbers: by the next-generation matrix at an equilibrium (van den Driessche and
Watmough), and on a cycle as the factor by which new infections must be cut to stop their Floquet
growth (Wang and Zhao, Threshold dynamics for compartmental epidemic models in periodic environments)."""

from dataclasses import dataclass, replace

import numpy as np

from core.analysis.continuation.tracer import root_between
from core.analysis.cycles import refine_cycle
from core.analysis.thresholds.boundary import Boundary, Place
from core.analysis.thresholds.split import Split, split_rates
from core.control import Control
from core.engine.field import compiled_jacobian, compiled_rates, compiled_slopes
from core.model.model import Model
from core.model.syntax import Node

# Central differences of this relative size give elasticities to about seven digits.
_NUDGE = 1e-4


@dataclass(frozen=True)
class Reproduction:
    name: str
    place: Place
    value: float
    split: Split
    formula: Node | None  # in which states stand for their values at the equilibrium
    elasticities: dict[str, float]  # the per cent by which it rises for one per cent in each parameter


def reproduction_numbers(model: Model, boundary: Boundary, control: Control) -> tuple[tuple[Reproduction, ...], str]:
    """One for each disease-free equilibrium or cycle that has hosts, and why any is missing."""
    system, infected = model.system, np.array([state.infected for state in model.states.values()])
    if not infected.any():
        return (), "No state is marked as infected, so there is no reproduction number."
    healthy = np.where(infected, 0.0, np.where(model.start != 0, model.start, 1.0) * 1.0137)
    if (fed := infected & (np.abs(compiled_rates(system)(healthy, model.parameter_values)) > 0)).any():
        return (
            (),
            f"There is no disease-free state, and so no reproduction number: {system.states[fed.argmax()]} "
            "gains from outside even when it is 0.",
        )
    places = [place for place in boundary.places if not place.state[infected].any()]
    # Where nobody lives there is nothing to report, unless the hosts are implicit, as in I' = b*I*(1 - I).
    places = [place for place in places if place.state.any() or infected.all()]
    if boundary.equilibria.continuum:  # of its sample points, those that the start can stand for
        places = [place for place in places if not place.state[model.start == 0].any()] or places
    split, numbers, notes = (
        split_rates(model),
        [],
        [] if places else ["There is no disease-free state with any hosts in it."],
    )
    names = model.setting("reproduction", "names", {})
    for place in places:
        control.check()
        value = _value(model, split, place, model.parameter_values)
        if np.isnan(value):
            notes.append(
                f"At {place.name} the infected would not die away even without new infections; "
                "give the split in the document."
            )
            continue
        from core.analysis.thresholds.formula import closed_form

        formula = None if place.cycle else closed_form(model, split, place.state, value)
        numbers.append(
            Reproduction(
                str(names.get(place.name, "R0")),
                place,
                value,
                split,
                formula,
                _elasticities(model, split, place, value, control),
            )
        )
    return tuple(numbers), " ".join(notes)


def _value(model: Model, split: Split, place: Place, parameters: np.ndarray) -> float:
    system = model.system
    indices = np.array([system.states.index(name) for name in split.infected])
    new = compiled_slopes(system, split.new)(place.states, parameters)[..., indices]
    losses = new - compiled_jacobian(system)(place.states, parameters)[..., indices[:, None], indices]
    if not (np.isfinite(new).all() and place.growth_rate(-losses) < 0):
        return np.nan
    if place.seasons is None:
        return float(np.abs(np.linalg.eigvals(np.linalg.solve(losses, new))).max())

    def growth(logarithm: float) -> float:
        return place.growth_rate(new * np.exp(-logarithm) - losses)

    guess = np.abs(np.linalg.eigvals(np.linalg.solve(place.seasons.mean(losses), place.seasons.mean(new)))).max()
    if len(indices) == 1 or guess == 0:
        return float(guess)
    for reach in (0.3, 1, 3, 10):
        low, high = np.log(guess) - reach, np.log(guess) + reach
        if (above := growth(low)) > 0 > (below := growth(high)):
            return float(np.exp(root_between(growth, low, high, above, below)))
    return np.nan


def _elasticities(model: Model, split: Split, place: Place, value: float, control: Control) -> dict[str, float]:
    """The disease-free state moves with each parameter, and that is counted."""
    found = {}
    for k, name in enumerate(model.parameters if value > 0 else ()):
        control.check()
        values = []
        for factor in (1 + _NUDGE, 1 - _NUDGE):
            parameters = model.parameter_values
            parameters[k] *= factor
            moved = _moved(model, place, parameters, control)
            values.append(_value(model, split, moved, parameters) if moved else np.nan)
        found[name] = round((values[0] - values[1]) / (2 * _NUDGE * value), 7) + 0.0
    return found


def _moved(model: Model, place: Place, parameters: np.ndarray, control: Control) -> Place | None:
    rates, present = compiled_rates(model.system), ~place.absent
    if np.array_equal(rates(place.states, parameters), rates(place.states, model.parameter_values)):
        return place
    if place.cycle:
        cycle = refine_cycle(model.system, parameters, place.state, place.cycle.period, control)
        return replace(place, cycle=cycle) if cycle else None
    state = place.state.copy()
    for _ in range(4):
        block, residual = (
            compiled_jacobian(model.system)(state, parameters)[np.ix_(present, present)],
            rates(state, parameters)[present],
        )
        if not (np.isfinite(block).all() and np.isfinite(residual).all()):
            return None
        state[present] -= np.linalg.lstsq(block, residual, rcond=1e-13)[0]
    return replace(place, state=state)
