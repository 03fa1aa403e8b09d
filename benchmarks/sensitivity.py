"""Sobol's indices of 12 parameters of a 3-state model to ±0.02 on one thread, beside SALib with SciPy.

The peer has SciPy's quickest solver at a looser tolerance than ours, and is timed only for the least sample
whose indices are in fact within 0.02, although its own intervals cannot yet show that.
"""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import sympy
from SALib.analyze import sobol as analysis
from SALib.sample import sobol as sampling
from scipy.integrate import odeint

from core.analysis.sensitivity import Question, Sensitivity, find_sensitivity, saved_question
from core.control import Control
from core.model.library import load_model
from core.model.model import Model
from core.model.symbolic import symbolic

INPUTS, DURATION, WITHIN = 12, 100.0, 0.02
STATE = "I"
REFERENCE_SAMPLES = 65_536


def peer_mean(model: Model, question: Question) -> Callable[[np.ndarray], float]:
    """The state's mean for one row of inputs, as one would write it for SciPy."""
    form, names = symbolic(model.system), list(model.parameters)
    counted = form.states[model.system.states.index(STATE)]
    rates = sympy.lambdify([*form.states, sympy.Dummy(), *form.parameters], [*form.rates, counted], "math", cse=True)
    columns, start = [names.index(name) for name in question.names], [*model.start, 0.0]

    def mean(row: np.ndarray) -> float:
        parameters = model.parameter_values
        parameters[columns] = row
        values = parameters.tolist()
        ends = odeint(lambda state, _: rates(*state.tolist(), *values), start, [0, DURATION], rtol=1e-5, mxstep=10**5)
        return ends[-1, -1] / DURATION

    return mean


def peer_indices(model: Model, question: Question, samples: int) -> tuple[np.ndarray, float]:
    """And the reach of its widest interval."""
    problem = {"num_vars": INPUTS, "names": question.names, "bounds": [[r.low, r.high] for r in question.ranges]}
    rows = sampling.sample(problem, samples, calc_second_order=False, seed=1)
    outputs = np.array(list(map(peer_mean(model, question), rows)))
    found = analysis.analyze(problem, outputs, calc_second_order=False, seed=1)
    return np.array([found["S1"], found["ST"]]), max(*found["S1_conf"], *found["ST_conf"])


def indices(found: Sensitivity) -> np.ndarray:
    return np.array([found.first.values, found.total.values])


def main() -> None:
    model = load_model("prey-sis")
    question = Question(f"mean({STATE})", saved_question(model).ranges[:INPUTS], DURATION)
    truth = indices(find_sensitivity(model, replace(question, samples=REFERENCE_SAMPLES, seed=99)))

    def report(who: str, runs: int, seconds: float, values: np.ndarray, margin: float) -> float:
        error = float(np.abs(values - truth).max())
        print(f"{who:18} {runs:8,} runs {seconds:6.2f} s  intervals ±{margin:.3f}  largest error {error:.3f}")
        return error

    ours = []
    for who, samples in (("EcoEpi, default", None), ("EcoEpi, N = 1,024", 1024)):
        started = time.process_time()
        found = find_sensitivity(model, replace(question, samples=samples), Control(threads=1))
        ours.append(time.process_time() - started)
        report(who, found.runs, ours[-1], indices(found), max(found.first.margin, found.total.margin))
    for samples in (2**power for power in range(8, 16)):
        started = time.process_time()
        values, margin = peer_indices(model, question, samples)
        seconds = time.process_time() - started
        if report(f"SALib, N = {samples:,}", samples * (INPUTS + 2), seconds, values, margin) <= WITHIN:
            break
    print("SALib takes", " and ".join(f"{seconds / own:.0f}" for own in ours), "times as long.")


if __name__ == "__main__":
    main()
