"""Partial rank correlations and Sobol's indices from sampled outputs, with jackknife intervals."""

from collections.abc import Callable

import numpy as np

from core.analysis.sensitivity._polynomial import Polynomial
from core.analysis.sensitivity.results import Estimates

# Samples come in so many independent groups. The other is Student's 97.5 % point for that many.
GROUPS, _STUDENT = 16, 2.131
# Ranks that are explained but for this share of their variance are explained exactly.
_EXPLAINED = 1e-20


def prcc(points: np.ndarray, outputs: np.ndarray) -> Estimates:
    """Of rows in random order."""
    groups = np.arange(len(points)) % GROUPS
    return _jackknifed(lambda out: partial_correlations(points[groups != out], outputs[groups != out]), -1.0)


def partial_correlations(points: np.ndarray, outputs: np.ndarray) -> np.ndarray:
    """Of each input's ranks with the output's, given the other inputs'. 0 where those leave nothing to explain."""
    inputs, ranked = np.column_stack([_ranks(column) for column in points.T]), _ranks(outputs)
    inverse = np.linalg.pinv(inputs.T @ inputs, hermitian=True)
    slopes = inverse @ (inputs.T @ ranked)
    own = np.where(inverse.diagonal() > 0, slopes**2 / inverse.diagonal(), 0.0)
    left = own + np.square(ranked - inputs @ slopes).sum()
    return np.where(left > _EXPLAINED * (ranked @ ranked), np.sign(slopes) * np.sqrt(own / left), 0.0)


def by_chance(count: int, inputs: int) -> float:
    """The 95 % bound on the PRCC of an input with no effect, by Fisher's transformation."""
    return float(np.tanh(1.96 / np.sqrt(max(count - inputs - 2, 1))))


def sobol(outputs: np.ndarray, shares: np.ndarray, known: tuple[np.ndarray, np.ndarray]) -> tuple[Estimates, Estimates]:
    """First-order and total indices, from (groups, rows, outputs at A, at B, and at A with each input of B).

    `shares` has the points A and B, and `known` other points with their outputs. A row counts only if it is whole.
    """
    whole = np.isfinite(outputs).all(axis=2)
    sample = outputs[whole][:, :2]
    scaled = np.where(whole[..., None], _standardised(outputs, sample), 0.0)
    sums, counts = _sums(scaled), whole.sum(axis=1, keepdims=True)
    plain, values = _indices(counts, sums), _standardised(known[1], sample)
    # With runs missing, the points are no longer even over the cube, and a polynomial's indices no longer exact.
    if not (whole.all() and np.isfinite(values).all()):
        return plain
    acting = (scaled[..., 2:] != scaled[..., :1]).any(axis=(0, 1))
    fitted = Polynomial.fitted(known[0], values, acting, whole.size)
    sampled = _sums(np.array(list(map(fitted.sampled, *shares))))
    mended = [own - theirs + true * counts for own, theirs, true in zip(sums, sampled, fitted.exact, strict=True)]
    return min(plain, _indices(counts, mended), key=lambda pair: sum(np.sum(one.high - one.low) for one in pair))


def _sums(outputs: np.ndarray) -> list[np.ndarray]:
    """Over each group: the output, its square, and the terms of Saltelli's estimator and of Jansen's."""
    a, b, changes = outputs[..., :1], outputs[..., 1:2], outputs[..., 2:] - outputs[..., :1]
    return [term.sum(axis=1) for term in ((a + b) / 2, (a * a + b * b) / 2, b * changes, changes**2 / 2)]


def _indices(counts: np.ndarray, sums: list[np.ndarray]) -> tuple[Estimates, Estimates]:
    def without(group: int) -> np.ndarray:
        count, level, square, *parts = (part[np.arange(GROUPS) != group].sum(axis=0) for part in (counts, *sums))
        return np.array(parts) / (square - level**2 / count)

    both = _jackknifed(without, 0.0)
    first, total = (Estimates(both.values[k], both.low[k], both.high[k]) for k in (0, 1))
    return first, total


def share_against(outputs: np.ndarray, rises: np.ndarray, noise: float) -> np.ndarray:
    """From outputs as for `sobol`, and whether each input is greater at B: how much of the change that an input makes
    alone goes against its main direction. This is 0 for a monotone response, whatever the sample."""
    changes = (outputs[..., 2:] / 2 - outputs[..., :1] / 2) * np.where(rises, 1, -1)
    changes = np.where(np.abs(changes) > noise / 2, changes, 0.0).reshape(-1, rises.shape[-1])
    changes = changes / np.abs(changes).max(axis=0)
    up, down = (np.maximum(side, 0).sum(axis=0) for side in (changes, -changes))
    return np.nan_to_num(np.minimum(up, down) / (up + down))


def _standardised(values: np.ndarray, sample: np.ndarray) -> np.ndarray:
    """Less the sample's mean and over its largest size, so that squares neither overflow nor vanish."""
    size = np.abs(sample).max() or 1.0
    return values / size - (sample / size).mean()


def _ranks(values: np.ndarray) -> np.ndarray:
    """About their mean. Ties share theirs."""
    _, kinds, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[kinds] - len(values) / 2


def _jackknifed(without: Callable[[int], np.ndarray], least: float) -> Estimates:
    """From the estimate without each group, and with all of them. No estimate is above 1."""
    values, partial = without(-1), np.array([without(group) for group in range(GROUPS)])
    reach = np.nan_to_num(_STUDENT * np.sqrt(GROUPS - 1) * partial.std(axis=0), nan=np.inf)
    values = values.clip(least, 1.0) + 0.0
    return Estimates(values, (values - reach).clip(least, 1.0), (values + reach).clip(least, 1.0))
