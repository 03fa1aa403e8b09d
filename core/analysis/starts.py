"""Further starting points, for seeing whether the outcome depends on the start."""

import numpy as np

from core.analysis.trajectory import Trajectory


def scattered_starts(run: Trajectory, count: int, seed: int) -> list[dict[str, float]]:
    """A Latin hypercube over the region that the run visits, so that the starts spread evenly."""
    random, states = np.random.default_rng(seed), run.model.states
    low = np.where(run.model.system.populations, 0.0, run.values.min(axis=0))
    span = run.values.max(axis=0) - low
    slots = random.permuted(np.tile(np.arange(count), (len(states), 1)), axis=1).T
    points = low + (slots + random.uniform(0.1, 0.9, slots.shape)) / count * np.where(span > 0, span, 1.0)
    return [{name: float(f"{value:.4g}") for name, value in zip(states, point, strict=True)} for point in points]
