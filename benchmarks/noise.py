"""Individuals beside rebop and COPASI, and environmental noise beside jitcsde, each on one thread.

EcoEpi's times are of the whole analysis, with its trial runs and statistics. Peers only make the runs.
"""

import time
import tracemalloc
from collections.abc import Callable
from contextlib import chdir
from functools import partial
from tempfile import TemporaryDirectory

import numpy as np

from core.analysis.noise.ensemble import run_ensemble
from core.control import Control
from core.model.document import read_document
from core.model.settings.noise import EnsembleSettings

SAMPLES = 101
# Each has its equations, start and duration; and for the peers its reactions, as (rate, reactants, products).
_INDIVIDUALS = {
    "SIR, 1000 people": (
        {"S": "-0.0003*S*I", "I": "0.0003*S*I - 0.1*I", "R": "0.1*I"},
        {"S": 990, "I": 10, "R": 0},
        150,
        [(0.0003, "SI", "II"), (0.1, "I", "R")],
    ),
    "Predator and prey": (
        {"X": "X - 0.001*X*Y", "Y": "0.001*X*Y - Y"},
        {"X": 1200, "Y": 900},
        30,
        [(1.0, "X", "XX"), (0.001, "XY", "YY"), (1.0, "Y", "")],
    ),
}
_LOGISTIC = ({"N": "N*(1 - N)"}, {"N": 0.5}, 30, '[noise]\nN = "0.5*N"\n')
_MEAN, _VARIANCE = 0.875, 0.109375
_PEER_TOLERANCES = (1.0, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001)


def _ours(equations: dict, start: dict, duration: float, more: str, runs: int) -> np.ndarray:
    tables = [
        "[equations]",
        *(f'{n} = "{r}"' for n, r in equations.items()),
        "[states]",
        *(f"{n} = {v}" for n, v in start.items()),
    ]
    model = read_document("\n".join(["format = 2", *tables, more]))
    model = model.adjusted(EnsembleSettings, runs=runs, individuals=not more, exact=True)
    return run_ensemble(model, duration, SAMPLES, Control(threads=1)).ends[-1]


def _timed(work: Callable[[int], np.ndarray], runs: int, rounds: int = 3) -> tuple[float, np.ndarray]:
    """Processor seconds for a run, and the last state's ends."""
    work(2)
    times = []
    for _ in range(rounds):
        began = time.process_time()
        ends = work(runs)
        times.append(time.process_time() - began)
    return min(times) / runs, ends


def _summary(seconds: float, ends: np.ndarray) -> str:
    return f"{seconds * 1e6:,.1f} µs a run (mean {ends.mean():.4g} ± {ends.std() / np.sqrt(len(ends)):.2g})"


def _rebop(start: dict, duration: float, reactions: list) -> Callable[[int], np.ndarray]:
    import rebop

    solver, last = rebop.Gillespie(), list(start)[-1]
    for rate, reactants, products in reactions:
        solver.add_reaction(rate, list(reactants), list(products))
    # Its compiled core, since making an xarray of each run would take longer than the run.
    core = solver.gillespie
    core.set_init(start)
    return lambda runs: np.array([core.run(duration, SAMPLES - 1, {}, seed=k)[1][last][-1] for k in range(runs)])


def _copasi(start: dict, duration: float, reactions: list) -> Callable[[int], np.ndarray]:
    import basico

    model = basico.new_model(quantity_unit="#")
    for name, count in start.items():
        basico.add_species(name, initial_concentration=count)
    for k, (rate, reactants, products) in enumerate(reactions):
        basico.add_reaction(f"r{k}", f"{' + '.join(reactants)} -> {' + '.join(products)}")
        basico.set_reaction_parameters(f"(r{k}).k1", value=rate)
    basico.run_time_course(duration=duration, intervals=SAMPLES - 1, method="directMethod", max_steps=10**9)
    task = model.getTask("Time-Course")

    def one() -> float:
        task.process(True)
        series = task.getTimeSeries()
        return series.getData(SAMPLES - 1, list(series.getTitles()).index(list(start)[-1]))

    return lambda runs: np.array([one() for _ in range(runs)])


def individuals() -> None:
    for title, (equations, start, duration, reactions) in _INDIVIDUALS.items():
        own, ends = _timed(partial(_ours, equations, start, duration, ""), 1000)
        print(f"{title}: {_summary(own, ends)}")
        for name, peer in (("rebop", _rebop), ("COPASI", _copasi)):
            seconds, ends = _timed(peer(start, duration, reactions), 100)
            print(f"  {name}: {_summary(seconds, ends)}; {seconds / own:.1f} times")


def _misses(ends: np.ndarray) -> float:
    """The larger miss of the mean and the variance, in standard errors."""
    pairs = ((ends, _MEAN), ((ends - _MEAN) ** 2, _VARIANCE))
    return max(abs(values.mean() - exact) / values.std() * np.sqrt(len(values)) for values, exact in pairs)


def environment(runs: int = 2000) -> None:
    """The peer gets the loosest tolerance at which its bias, like ours, is lost in the sampling error."""
    from jitcsde import jitcsde, y

    solver = jitcsde([y(0) * (1 - y(0))], [0.5 * y(0)], verbose=False)
    with TemporaryDirectory() as empty, chdir(empty):  # its setuptools would read our pyproject.toml
        solver.compile_C()
    times = np.linspace(0, _LOGISTIC[2], SAMPLES)[1:]

    def one(seed: int) -> float:
        solver.set_initial_value(np.array([0.5]), 0.0)
        solver.set_seed(seed + 1)
        return [solver.integrate(moment)[0] for moment in times][-1]

    own, ends = _timed(partial(_ours, *_LOGISTIC), runs)
    print(f"Noisy logistic: {_summary(own, ends)}, {_misses(ends):.1f} errors from the law")
    for tolerance in _PEER_TOLERANCES:
        solver.set_integration_parameters(rtol=tolerance, atol=tolerance / 100)
        seconds, ends = _timed(lambda count: np.array([one(k) for k in range(count)]), runs, 1)
        if _misses(ends) < 3:
            break
    print(f"  jitcsde, rtol {tolerance}: {_summary(seconds, ends)}, {_misses(ends):.1f} off; {seconds / own:.1f} times")


def memory() -> None:
    for duration in (30, 3000):
        tracemalloc.start()
        _ours(*_LOGISTIC[:2], duration, _LOGISTIC[3], 1000)
        print(f"1000 runs to t = {duration}: {tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB")
        tracemalloc.stop()


if __name__ == "__main__":
    individuals()
    environment()
    memory()
