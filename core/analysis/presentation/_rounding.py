"""Numbers that a person would choose."""

import math

_STEPS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)
# Forgives 3*0.1 for being above 0.3.
_SLACK = 1 + 1e-9


def round_up(size: float) -> float:
    return next(step for step in _steps_round(size) if step * _SLACK >= size)


def round_down(size: float) -> float:
    return next(step for step in reversed(_steps_round(size)) if step <= size * _SLACK)


def power_of_ten(exponent: int) -> float:
    return float(f"1e{exponent}")


def _steps_round(size: float) -> list[float]:
    return [float(f"{step}e{math.floor(math.log10(size))}") for step in _STEPS]
