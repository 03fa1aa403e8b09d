"""harvested-prey, c from 0.02 to 0.07, to t = 1000, beside heyoka's batch mode, scipy and XPPAUT.

Each solver gets the loosest tolerance at which its median relative error at t = 50 is within
5e-9, and heyoka its best batch size. The solvers take turns, so a busy machine slows all alike.
"""

import os
import subprocess
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any

import heyoka
import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.support import best_time, python_rates, race
from cli.run import run_command
from core.analysis.longrun.maps import fate_map
from core.analysis.longrun.orbit_diagram import TOLERANCE, DiagramRequest, orbit_diagram
from core.analysis.varied import Varied, inputs_for
from core.control import Control
from core.engine.lanes import Options
from core.engine.points import Points
from core.engine.sweep import sweep
from core.model.library import load_model
from core.model.symbolic import symbolic
from core.model.xpp.export import write_ode

MODEL = load_model("harvested-prey")
RUNS, END, WINDOW, CHECKED, WANTED_ERROR = 1024, 1000.0, 100.0, 50.0, 5e-9
VALUES = np.linspace(0.02, 0.07, RUNS)
TOLERANCES = 10 ** -np.arange(6, 13.1, 0.125)

# solver(tolerance) gives run(values, stop), which gives the end states.
Run = Callable[[np.ndarray, float], np.ndarray]


def ours(tolerance: float) -> Run:
    def run(values: np.ndarray, stop: float) -> np.ndarray:
        parameters, starts = inputs_for(MODEL, (Varied(("c",), 0, 1, 1), values))
        return sweep(
            MODEL.system, parameters, Points.at(starts), stop, Options(tolerance, np.inf, 1e7, 0.0), Control()
        ).ends.values

    return run


def our_diagram(tolerance: float, count: int = RUNS, control: Control | None = None) -> Any:
    request = DiagramRequest(
        Varied(("c",), 0.02, 0.07, count), "Z", END - WINDOW, WINDOW, exponents=False, tolerance=tolerance
    )
    return orbit_diagram(MODEL, request, control or Control(threads=1))


def heyoka_integrator(tolerance: float, batch: int, maxima: list[float] | None = None) -> Any:
    """In the logarithms of the populations, where its absolute error is a relative one."""
    form, logs = symbolic(MODEL.system), heyoka.make_vars("u", "v", "w")
    meaning = dict(zip(form.parameters, MODEL.parameter_values.tolist(), strict=True))
    varied = form.parameters[MODEL.system.parameters.index("c")]
    del meaning[varied]
    symbols = {varied: heyoka.par[0], **{state: heyoka.exp(log) for state, log in zip(form.states, logs, strict=True)}}
    rates = [
        heyoka.from_sympy((rate / state).subs(meaning), symbols)
        for rate, state in zip(form.rates, form.states, strict=True)
    ]

    def keep(integrator: Any, moment: float, _sign: int, lane: int) -> None:
        integrator.update_d_output(moment)
        maxima.append(integrator.d_output[2, lane])

    events = (
        [] if maxima is None else [heyoka.nt_event_batch(rates[2], keep, direction=heyoka.event_direction.negative)]
    )
    equations = list(zip(logs, rates, strict=True))
    return heyoka.taylor_adaptive_batch(
        equations, np.zeros((3, batch)), tol=tolerance, fast_math=True, nt_events=events
    )


def with_heyoka(tolerance: float, batch: int = 8, collect: bool = False) -> Run:
    plain = heyoka_integrator(tolerance, batch)
    watching = heyoka_integrator(tolerance, batch, []) if collect else None

    def advance(integrator: Any, state: np.ndarray, values: np.ndarray, duration: float) -> np.ndarray:
        integrator.set_time(0.0)
        integrator.state[:], integrator.pars[0] = state, values
        integrator.propagate_until(duration)
        return integrator.state.copy()

    def run(values: np.ndarray, stop: float) -> np.ndarray:
        ends = []
        for part in values.reshape(-1, batch):
            state = advance(plain, np.log(MODEL.start)[:, None], part, stop - WINDOW * collect)
            ends.append(advance(watching, state, part, WINDOW) if collect else state)
        return np.exp(np.hstack(ends).T)

    return run


def with_scipy(tolerance: float) -> Run:
    def run(values: np.ndarray, stop: float) -> np.ndarray:
        solve = partial(solve_ivp, t_span=(0, stop), y0=MODEL.start, method="DOP853", rtol=tolerance, atol=1e-100)
        return np.array([solve(python_rates(MODEL.with_values({"c": c}))).y[:, -1] for c in values])

    return run


def with_xppaut(tolerance: float) -> Run:
    """Its own DOP853. It keeps seven digits, so it cannot be tuned to 5e-9, and gets scipy's tolerance."""

    def run(values: np.ndarray, stop: float) -> np.ndarray:
        ends = []
        with tempfile.TemporaryDirectory() as folder:
            for c in values:
                options = f"@ meth=83dp, toler={tolerance}, atoler=1e-100, total={stop}, dt=10\ndone"
                Path(folder, "run.ode").write_text(
                    write_ode(MODEL.with_values({"c": c})).replace("\ndone", "\n" + options)
                )
                subprocess.run(["xppaut", "run.ode", "-silent"], cwd=folder, capture_output=True, check=True)
                ends.append(np.loadtxt(Path(folder, "output.dat"))[-1, 1:])
        return np.array(ends)

    return run


def tuned(
    solver: Callable[[float], Run], values: np.ndarray, tolerances: np.ndarray = TOLERANCES
) -> tuple[float, float]:
    truth = with_heyoka(1e-16)(values, CHECKED)
    errors = ((t, float(np.median(np.abs(solver(t)(values, CHECKED) / truth - 1).max(axis=1)))) for t in tolerances)
    return next((tolerance, error) for tolerance, error in errors if error <= WANTED_ERROR)


def against_peers() -> float:
    tolerance, error = tuned(ours, VALUES)
    peer_tolerance, peer_error = tuned(with_heyoka, VALUES, TOLERANCES[::4])
    print(f"EcoEpi: tolerance {tolerance:.1e}, error {error:.1e}; heyoka: {peer_tolerance:.1e}, error {peer_error:.1e}")
    for title, collect, work in (
        ("end states", False, partial(ours(tolerance), VALUES, END)),
        ("with maxima", True, partial(our_diagram, tolerance)),
    ):
        peers = {
            f"batch {batch}": partial(with_heyoka(peer_tolerance, batch, collect), VALUES, END) for batch in (4, 8, 16)
        }
        times = race({"ours": work, **peers})
        best = min(peers, key=times.__getitem__)
        print(
            f"{title}: {times['ours'] / RUNS * 1e3:.3f} ms a run; heyoka ({best}) "
            f"{times[best] / RUNS * 1e3:.3f}; {times[best] / times['ours']:.2f} times"
        )
    few, each = VALUES[::128], best_time(partial(ours(tolerance), VALUES, END)) / RUNS
    slow_tolerance, _ = tuned(with_scipy, few, TOLERANCES[::2])
    for name, solver in (("scipy", with_scipy), ("XPPAUT", with_xppaut)):
        seconds = best_time(partial(solver(slow_tolerance), few, END), 1) / len(few)
        print(f"{name}: {seconds * 1e3:.0f} ms a run; {seconds / each:.0f} times")
    return tolerance


def as_shipped() -> None:
    """The command's time for each further run, at its own tolerance, beside heyoka at the same error."""
    truth = with_heyoka(1e-16)(VALUES, CHECKED)

    def error_of(run: Run) -> float:
        return float(np.median(np.abs(run(VALUES, CHECKED) / truth - 1).max(axis=1)))

    def command(count: int) -> None:
        words = f"orbit-diagram harvested-prey --vary c=0.02:0.07:{count} --transient {END - WINDOW} --time {WINDOW}"
        with open(os.devnull, "w", encoding="utf-8") as nowhere, redirect_stdout(nowhere):
            run_command([*words.split(), "--threads", "1", "--json"])

    error = error_of(ours(TOLERANCE))
    tolerance = next(t for t in TOLERANCES[::2] if error_of(with_heyoka(t)) <= error)
    peers = {str(batch): partial(with_heyoka(tolerance, batch, True), VALUES, END) for batch in (4, 8, 16)}
    times = race({"few": partial(command, RUNS), "many": partial(command, 5 * RUNS), **peers})
    further, peer = (times["many"] - times["few"]) / 4 / RUNS, min(map(times.__getitem__, peers)) / RUNS
    print(
        f"orbit-diagram --json, error {error:.1e}: {further * 1e3:.3f} ms for each further run; "
        f"heyoka (tolerance {tolerance:.1e}) {peer * 1e3:.3f}; {peer / further:.2f} times"
    )


def scaling(tolerance: float) -> None:
    times = race({str(n): partial(our_diagram, tolerance, 4 * RUNS, Control(threads=n)) for n in (1, 2)}, 5)
    print(f"two threads: {times['1'] / times['2']:.2f} times one")
    for count in (2000, 20_000):
        seconds = best_time(partial(our_diagram, tolerance, count, Control()), 3)
        tracemalloc.start()
        diagram = our_diagram(tolerance, count, Control())
        kept, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        print(
            f"{len(diagram.passes['fresh'])} runs: {seconds:.2f} s; output {kept / 1e6:.1f} "
            f"MB, peak {peak / 1e6:.1f} MB"
        )


def first_pictures() -> None:
    def first_partial(work: Callable[[Control], Any]) -> tuple[float, float]:
        moments, started = [], time.perf_counter()
        work(Control(on_partial=lambda _: moments.append(time.perf_counter() - started)))
        return moments[0], moments[-1]

    request = DiagramRequest(Varied(("c",), 0.02, 0.07, 600), "Z", 1000, 500)
    axes = Varied(("r",), 0.01, 4, 200), Varied(("beta",), 0.01, 1, 200)
    works = {
        "orbit diagram with exponents": partial(orbit_diagram, MODEL, request),
        "200 × 200 regime map": partial(fate_map, load_model("prey-sis"), *axes, False),
    }
    for name, work in works.items():
        first, last = min(first_partial(work) for _ in range(3))
        print(f"{name}: first picture {first:.2f} s, whole {last:.2f} s")


if __name__ == "__main__":
    as_shipped()
    scaling(against_peers())
    first_pictures()
