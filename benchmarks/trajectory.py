"""One trajectory beside scipy's DOP853, at the loosest tolerance at which scipy is as accurate."""

from functools import partial

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.support import PAPER_MODELS, python_rates, race
from core.analysis.trajectory import simulate
from core.model.library import load_model

DURATION, SAMPLES = 1000.0, 1001
# Errors are compared up to this sample: later, chaos has magnified every solver's rounding.
CHECKED = 51


def compare(name: str) -> None:
    model, times = load_model(name), np.linspace(0, DURATION, SAMPLES)
    peer = partial(solve_ivp, python_rates(model), y0=model.start, method="DOP853", atol=1e-100)
    early = partial(peer, t_span=(0, times[CHECKED - 1]), t_eval=times[:CHECKED])
    truth = early(rtol=3e-14, max_step=0.01).y.T

    def error(values: np.ndarray) -> float:
        return float(np.abs(values[:CHECKED] / truth - 1).max())

    ours = error(simulate(model, DURATION, SAMPLES).values)
    tolerance = next(t for t in 10 ** -np.arange(8, 13.6, 0.125) if error(early(rtol=t).y.T) <= ours)
    theirs = partial(peer, t_span=(0, DURATION), t_eval=times, rtol=tolerance)
    our_time, peer_time = race({"ours": partial(simulate, model, DURATION, SAMPLES), "scipy": theirs}, 15).values()
    print(
        f"{name:15} error {ours:.1e}  EcoEpi {our_time * 1e3:5.2f} ms  scipy {peer_time * 1e3:5.0f} ms "
        f"(rtol {tolerance:.1e})  {peer_time / our_time:4.0f} times"
    )


if __name__ == "__main__":
    for model_id in PAPER_MODELS:
        compare(model_id)
