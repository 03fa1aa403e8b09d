"""Timing, and the peers' view of a model."""

import math
import time
from collections.abc import Callable
from typing import Any

from core.model.model import Model

PAPER_MODELS = ("prey-sis", "harvested-prey", "predator-sis", "cross-species")


def best_time(work: Callable[[], Any], repeats: int = 5) -> float:
    """Seconds for the quickest of several runs: the others were disturbed."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def race(works: dict[str, Callable[[], Any]], rounds: int = 7) -> dict[str, float]:
    """The quickest run of each. They take turns of 50 ms or more, so a busy machine slows all alike."""
    best = dict.fromkeys(works, math.inf)
    for _ in range(rounds):
        for name, work in works.items():
            turn_ends = time.perf_counter() + 0.05
            while time.perf_counter() < turn_ends:
                best[name] = min(best[name], best_time(work, 1))
    return best


def python_rates(model: Model) -> Callable[..., Any]:
    """The plain Python function that one would write for scipy."""
    import sympy  # here, or it would count in the window's memory

    from core.model.symbolic import symbolic

    form = symbolic(model.system)
    values = dict(zip(form.parameters, model.parameter_values.tolist(), strict=True))
    rates = sympy.lambdify(form.states, [rate.subs(values) for rate in form.rates], "math", cse=True)
    return lambda _time, state: rates(*state.tolist())
