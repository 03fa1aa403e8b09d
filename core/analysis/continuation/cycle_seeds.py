"""First cycles for new branches: at a Hopf point, a doubling or an invasion, or from a run."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from core.analysis.continuation.cycle_stepper import Station, settle
from core.analysis.continuation.family import Family
from core.analysis.continuation.normal_forms import critical_vectors
from core.analysis.continuation.results import Point
from core.analysis.cycles import Cycle, refine_cycle, spread_nodes
from core.analysis.longrun import fates
from core.control import Control
from core.engine import lanes
from core.engine.points import Points
from core.engine.pool import in_parallel
from core.engine.recorder import record

_FIRST_NODES = 8
_FIRST_SWINGS = (0.01, 0.002, 0.05)
# An invader starts, and a vanishing population ends, with peaks of this share of its usual size.
TRACE_SHARE = 1e-3
_SIMULATED_VALUES, _STARTS_PER_VALUE = 40, 4


def from_hopf(family: Family, point: Point, control: Control) -> Station | None:
    system, value, frequency = family.system, point.parameters[0], point.critical.imag
    parameters, present = family.parameters(np.array([value])), (point.state != 0) | ~system.populations
    vector = np.zeros(system.size, complex)
    vector[present] = critical_vectors(
        family.jacobian(point.state, parameters)[np.ix_(present, present)], 1j * frequency
    )[0]
    sizes = np.where(system.populations, point.state, np.abs(point.state) + 10 * family.typical)
    turns = np.arange(_FIRST_NODES) / _FIRST_NODES
    wave = (np.exp(2j * np.pi * turns)[:, None] * vector).real / np.abs(vector[present] / sizes[present]).max()
    for swing in _FIRST_SWINGS:
        guess = Cycle.through(
            system,
            parameters,
            Points.at(point.state + swing * wave, turns * 2 * np.pi / frequency),
            2 * np.pi / frequency,
        )
        units = np.where(system.populations, 1.0, sizes)[present]
        guess = replace(guess, nodes=guess.nodes * guess.units / units, units=units)
        if found := settle(family, guess, value, np.append(guess.nodes - guess.nodes.mean(axis=0), [0, 0]), control):
            return found
    return None


def from_doubling(station: Station, control: Control) -> Station | None:
    """Twice round, pushed one way on the first lap and the other way on the second."""
    cycle, (count, size) = station.cycle, station.cycle.nodes.shape
    flipped = cycle.newton_matrix(station.shot)[:-1, :-1]
    flipped[-size:, :size] += 2 * np.eye(size)
    mode = np.linalg.svd(flipped)[2][-1].reshape(count, size)
    mode = np.vstack([mode, -mode]) / np.abs(mode).max()
    for swing in _FIRST_SWINGS:
        guess = replace(
            cycle,
            nodes=np.tile(cycle.nodes, (2, 1)) + 3 * swing * mode,
            shares=np.tile(cycle.shares, 2) / 2,
            period=2 * cycle.period,
        )
        if found := settle(station.family, guess, station.value, np.append(mode, [0, 0]), control):
            return found
    return None


def from_invasion(station: Station, group: np.ndarray, control: Control) -> Station | None:
    family, cycle = station.family, station.cycle
    start, options = cycle.points()[0], lanes.Options(1e-10, cycle.period / 20, 1e6, 0.0)
    start.mantissas[group], start.exponents[group] = family.typical[group], -3000
    for _ in range(3):  # until the invaders, still far too few to matter, have taken up their rhythm
        start.times[...] = 0
        run = record(cycle.system, cycle.parameters, start, cycle.period, options, 50_000, control, 1)
        start = run.end
    orbit = run.points[:-1]
    new = (orbit.mantissas > 0).all(axis=0) & ~np.isin(np.arange(cycle.system.size), cycle.present)
    if run.status != lanes.FINISHED or not new.any():
        return None
    guess = Cycle.through(cycle.system, cycle.parameters, spread_nodes(orbit), cycle.period)
    lift = np.log(2 * TRACE_SHARE) - (orbit.logs - np.log(family.typical))[:, new].max()
    upward = np.tile(new[guess.present], (len(guess.nodes), 1))
    return settle(
        family, replace(guess, nodes=guess.nodes + lift * upward), station.value, np.append(upward, [0, 0]), control
    )


def from_state(family: Family, value: float, state: np.ndarray, period: float, control: Control) -> Station | None:
    cycle = refine_cycle(family.system, family.parameters(np.array([value])), state, period, control)
    return settle(family, cycle, value, np.eye(cycle.nodes.size + 2)[-1], control) if cycle else None


def simulated_cycles(family: Family, control: Control) -> Iterator[tuple[float, np.ndarray, float]]:
    """(parameter, state, period) of the cycles that runs settle on: the current value's first,
    then the simplest."""
    model, current = family.model, family.model.values[family.varied[0].names[0]]
    values = np.append(np.clip(current, family.low, family.high), family.sample_values(0, _SIMULATED_VALUES)).repeat(
        _STARTS_PER_VALUE
    )
    factors = np.exp(np.random.default_rng(0).normal(size=(len(values), model.system.size)))
    factors[::_STARTS_PER_VALUE] = 1

    def work(part: np.ndarray) -> fates.Fates:
        return fates.decide(
            model.system,
            family.parameters(values[part, None]),
            model.start * factors[part],
            fates.FOR_MAPS,
            np.inf,
            control,
        )

    found = [
        (index >= _STARTS_PER_VALUE, fate.maxima[k], index, fate.state[k], fate.period[k])
        for part, fate in in_parallel(work, np.array_split(np.arange(len(values)), 4), control)
        for k, index in enumerate(part)
        if fate.kind[k] == fates.PERIODIC
    ]
    for _, _, index, state, period in sorted(found, key=lambda item: item[:3]):
        yield float(values[index]), state, float(period)
