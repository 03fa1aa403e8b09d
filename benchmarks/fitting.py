"""Hares and lynx: how often, and how soon, is the optimum found from poor guesses? Beside SciPy, on one thread.

python -m benchmarks.fitting [TABLE]

TABLE has the columns year, hare and lynx. Without one, 21 years are simulated.
"""

import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import least_squares

from core.analysis.fitting import fit_model
from core.analysis.trajectory import simulate
from core.control import Control
from core.model.imports import observed_series, read_observations, with_observations
from core.model.library import load_model
from core.model.model import Model
from core.model.settings.fitting import FitSettings

_NEAR_THE_OPTIMUM = {"r": 0.48, "a": 0.025, "b": 0.028, "d": 0.93, "x": 35.0, "y": 3.9}
_GUESSES, _OFF_BY = 20, (5, 1000)


def main(table: str = "") -> None:
    model = _with_data(load_model("lotka-volterra").with_values(_NEAR_THE_OPTIMUM), table)
    optimum = _ours(model)
    print(f"The least sum of squares is {optimum:.8g}. Times are of the processor, and ours include the intervals.")
    for factor in _OFF_BY:
        factors = factor ** np.random.default_rng(0).uniform(-1, 1, (_GUESSES, len(_NEAR_THE_OPTIMUM)))
        rows = factors * list(_NEAR_THE_OPTIMUM.values())
        guesses = [model.with_values(dict(zip(_NEAR_THE_OPTIMUM, row, strict=True))) for row in rows]
        for name, fit in (("EcoEpi", _ours), ("SciPy least_squares", _scipy)):
            costs, seconds = np.array([_timed(fit, guess) for guess in guesses]).T
            found = int(np.isclose(costs, optimum, rtol=1e-5).sum())
            print(
                f"within a factor of {factor:<5} {name:20} {found:2} of {_GUESSES}   "
                f"median {np.median(seconds):.2f} s   slowest {seconds.max():.2f} s"
            )


def _with_data(model: Model, table: str) -> Model:
    if table:
        series = read_observations(Path(table), model)
    else:
        run = simulate(model, 20, 21)
        noisy = run.values.T * np.random.default_rng(0).lognormal(0, 0.2, (2, 21))
        series = {
            name: {"t": run.times.tolist(), "values": row.tolist()}
            for name, row in zip(("hare", "lynx"), noisy, strict=True)
        }
    return with_observations(model, series).adjusted(
        FitSettings, free=tuple(_NEAR_THE_OPTIMUM), match={"hare": "x", "lynx": "y"}
    )


def _timed(fit: Callable[[Model], float], guess: Model) -> tuple[float, float]:
    started = time.process_time()
    return fit(guess), time.process_time() - started


def _ours(model: Model) -> float:
    return fit_model(model, Control(threads=1)).sum_of_squares


def _scipy(model: Model) -> float:
    """One local fit in logarithms, as a careful user would write it."""
    (times, hares), (_, lynx) = (observed_series(model)[name] for name in ("hare", "lynx"))

    def rates(state: np.ndarray, _time: float, r: float, a: float, b: float, d: float) -> list[float]:
        x, y = state.tolist()
        return [x * (r - a * y), y * (b * x - d)]

    def misses(logs: np.ndarray) -> np.ndarray:
        *parameters, x, y = np.exp(logs).tolist()
        run = odeint(rates, [x, y], times, tuple(parameters), rtol=1e-9, atol=1e-12)
        return np.clip(np.nan_to_num(run - np.c_[hares, lynx], nan=1e9), -1e9, 1e9).ravel()

    with warnings.catch_warnings(action="ignore"):
        start = np.log([model.values[name] for name in _NEAR_THE_OPTIMUM])
        return float(2 * least_squares(misses, start, diff_step=1e-5, max_nfev=100).cost)


if __name__ == "__main__":
    main(*sys.argv[1:])
