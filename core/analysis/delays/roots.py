"""The rightmost characteristic roots.

They are the eigenvalues of the shift on a Chebyshev grid (Breda, Maset and Vermiglio, Pseudospectral
differencing methods for characteristic roots of delay differential equations), polished on the
characteristic matrix itself. The argument principle then counts them, so that none is missed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from core.analysis.delays.characteristic import Characteristic
from core.analysis.invasion import absent_groups
from core.analysis.linear import solve_each
from core.control import Control
from core.engine.field import compiled_jacobian
from core.model.system import System

# Nodes for each radian that a root turns over the longest lag, and besides those.
_NODES_PER_RADIAN, _SPARE_NODES = 0.6, 10
_MOST_UNKNOWNS = 900
# Of matrices. More would take gigabytes under a long lag, and minutes that could not be interrupted.
_ENTRIES_AT_ONCE = 500_000
# With less turning than this, the roots that matter are those without the delay, slightly moved.
_BARELY_DELAYED = 0.02
# A polished root lies this near to its guess, as a share of its size, or the guess was no root.
_SPURIOUS, _POLISHED = 0.02, 1e-13
# After a step below this share of a root's size, the next is its square. No size counts as less than a floor.
_POLISHING_STEPS, _LAST_STEP, _FLOOR = 12, 1e-7, 1e-3
_SHOWN = 6
# Roots that decay by more than e to this power within the longest lag are not listed, unless none is left.
_DEEPEST = 6.0
_MOST_CONTOUR_POINTS = 200_000


@dataclass(frozen=True)
class Roots:
    """By falling real part. If `complete`, counting has shown that no other lies to the right of the last."""

    values: np.ndarray
    errors: np.ndarray
    complete: bool


def rightmost_roots(equation: Characteristic) -> Roots:
    """All that grow, and a few more. One equation, with no leading axes."""
    pattern = (equation.now != 0) | equation.earlier.any(axis=0)
    parts = [equation.among(group) for group in absent_groups(pattern, np.ones(equation.size, bool))]
    delayed = [part for part in parts if part.earlier[part.lags > 0].any()]
    plain = [np.linalg.eigvals(part.at_rest) for part in parts if not any(part is other for other in delayed)]
    longest, leftmost = max((_longest_lag(part) for part in delayed), default=0.0), 0.0
    for effort in (1.0, 1.0, 2.0, 4.0):
        found = [leading_roots(part[None], None, leftmost, effort)[0] for part in delayed]
        values = _in_order(np.concatenate([*plain, *found]))
        count = _how_many(values, equation.size, longest) if delayed else len(values)
        leftmost = _cut_after(values, count, longest)
        counted = (
            count_to_the_right(part, leftmost) == np.sum(own.real > leftmost)
            for part, own in zip(delayed, found, strict=True)
        )
        if complete := all(counted):
            break
    scale = np.abs(np.diagonal(equation.now)).max() + np.abs(values[:count]).max(initial=0)
    return Roots(values[:count], np.full(count, 100 * _POLISHED * scale), complete)


def growth_at_rest(
    system: System, parameters: np.ndarray, state: np.ndarray, group: np.ndarray, time: Any = 0.0
) -> float:
    """The leading real part for a group of absent states, with or without delays; NaN if there is no Jacobian."""
    if system.delays:
        equation = Characteristic.at(system, state, parameters, time).among(group)
        return float(rightmost_roots(equation).values.real.max(initial=-np.inf)) if equation.is_finite else np.nan
    block = compiled_jacobian(system)(state, parameters, time)[np.ix_(group, group)]
    return float(np.linalg.eigvals(block).real.max()) if np.isfinite(block).all() else np.nan


def _in_order(values: np.ndarray) -> np.ndarray:
    values = values[np.isfinite(values)].astype(complex)
    return values[np.lexsort((-values.imag, -values.real))]


def _how_many(values: np.ndarray, size: int, longest: float) -> int:
    """Never parting roots that have one real part."""
    wanted = min(
        int(np.sum(values.real >= 0)) + max(size, _SHOWN), max(int(np.sum(values.real * longest > -_DEEPEST)), 1)
    )
    last = values[:wanted].real.min(initial=np.inf)
    return int(np.sum(values.real >= last - 1e-7 * abs(last)))


def _cut_after(values: np.ndarray, count: int, longest: float) -> float:
    if not (longest and count):
        return 0.0
    last = values[count - 1].real
    nearest = min(0.5 / longest, np.abs(values[:count]).max() or np.inf)
    return float(last - min(nearest, (last - values[count].real) / 2 if count < len(values) else np.inf))


def _longest_lag(equation: Characteristic) -> float:
    return float(equation.lags.max(where=equation.earlier.any(axis=(-1, -2)), initial=0))


def leading_roots(
    equations: Characteristic,
    count: int | None,
    leftmost: float = 0.0,
    effort: float = 1.0,
    control: Control | None = None,
) -> np.ndarray:
    """For equations along one axis, `count` roots each by falling real part, or else all that were found.

    The grid resolves every root to the right of `leftmost`. A root that is lacking is -infinity.
    """
    spans = equations.lags.max(axis=-1, where=equations.earlier.any(axis=(-1, -2)), initial=0)
    with np.errstate(over="ignore"):  # beyond the largest grid it does not matter how far
        turning = np.minimum(np.hypot(*np.maximum(equations.reach(leftmost), 0)) * spans, 10.0 * _MOST_UNKNOWNS)
        decay = np.abs(np.diagonal(equations.now, 0, -1, -2)).max(axis=-1) * spans
    barely = (turning < _BARELY_DELAYED) & (decay < _BARELY_DELAYED)
    read = np.flatnonzero(equations.earlier.any(axis=(0, 1, 2)))
    wanted = effort * (_NODES_PER_RADIAN * turning + _SPARE_NODES) // 4 * 4 + 4
    nodes = np.where(barely, 0, np.fmin(wanted, _MOST_UNKNOWNS // max(len(read), 1))).astype(int)
    width = count or equations.size + len(read) * nodes.max()
    guesses = np.full((len(spans), width), -np.inf, complex)
    for size, rows in _batches(nodes, equations.size + len(read) * nodes):
        if control:
            control.check()
        own = np.linalg.eigvals(
            _generator(equations[rows], read, spans[rows], size) if size else equations[rows].at_rest
        )
        # Beyond what the grid resolves lie its own artefacts.
        own = np.where(np.abs(own.imag) * spans[rows, None] <= 2 * size + 1, own, -np.inf).astype(complex)
        guesses[rows, : own.shape[1]] = (-np.sort(-own))[:, :width]
    return -np.sort(-polished(equations, guesses))


def _batches(nodes: np.ndarray, unknowns: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each number of nodes, with some of the equations that have it."""
    for size in np.unique(nodes).tolist():
        rows = np.flatnonzero(nodes == size)
        together = max(_ENTRIES_AT_ONCE // max(unknowns[rows[0]], 1) ** 2, 1)
        yield from ((size, rows[first : first + together]) for first in range(0, len(rows), together))


@lru_cache(maxsize=64)
def _grid(size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Chebyshev's points from 0 down to -1, their barycentric weights, and the matrix that differentiates."""
    points = (np.cos(np.pi * np.arange(size + 1) / size) - 1) / 2
    weights = (-1.0) ** np.arange(size + 1) / np.r_[2, np.ones(size - 1), 2]
    slopes = weights / weights[:, None] / (points[:, None] - points + np.eye(size + 1)) * (1 - np.eye(size + 1))
    return points, weights, slopes - np.diag(slopes.sum(axis=1))


def _generator(equations: Characteristic, read: np.ndarray, spans: np.ndarray, size: int) -> np.ndarray:
    """On the present states, and then the past of each one that is read."""
    (points, weights, slopes), count = _grid(size), equations.size
    gaps = -np.minimum(equations.lags / spans[:, None], 1)[..., None] - points
    shares = weights / np.where(gaps == 0, 1e-150, gaps)
    shares /= shares.sum(axis=-1, keepdims=True)
    matrix = np.zeros((len(spans), *(count + len(read) * size,) * 2))
    matrix[:, :count, :count] = equations.now
    for k, state in enumerate(read):
        own = np.r_[state, count + k * size : count + (k + 1) * size]
        matrix[:, :count, own] += np.einsum("pki,pkn->pin", equations.earlier[..., state], shares)
        matrix[:, own[1:, None], own] = slopes[1:] / spans[:, None, None]
    return matrix


def polished(equations: Characteristic, guesses: np.ndarray, leeway: float = _SPURIOUS) -> np.ndarray:
    """By the method of successive linear problems, which is as quick for a double root. -infinity where it fails."""
    sound = np.isfinite(guesses)
    first = np.where(sound, guesses, 0.0)
    fastest = np.abs(np.diagonal(equations.at_rest, 0, -1, -2)).max(axis=-1) + np.abs(first).max(axis=-1)
    roots, floors = first.astype(complex), _FLOOR * fastest
    pairs = (first[:, 1:] == first[:, :-1].conj()) & (first[:, 1:].imag < 0)
    rows, columns = np.nonzero(sound & ~np.pad(pairs, ((0, 0), (1, 0))))
    with np.errstate(all="ignore"):
        for _ in range(_POLISHING_STEPS):
            if not len(rows):
                break
            steps = _steps_to_roots(equations[rows], roots[rows, columns])
            roots[rows, columns] = moved = roots[rows, columns] - steps
            guessed = first[rows, columns]
            sound[rows, columns] = near = np.abs(moved - guessed) <= leeway * (np.abs(guessed) + floors[rows])
            going = near & (np.abs(steps) > _LAST_STEP * (np.abs(moved) + floors[rows]))
            rows, columns = rows[going], columns[going]
    roots = np.where(first.imag == 0, roots.real, roots)
    roots[:, 1:] = np.where(pairs, roots[:, :-1].conj(), roots[:, 1:])
    sound[:, 1:] = np.where(pairs, sound[:, :-1], sound[:, 1:])
    return np.where(sound, roots, -np.inf)


def _steps_to_roots(equations: Characteristic, guesses: np.ndarray) -> np.ndarray:
    """One guess for each equation; NaN where there is no step."""
    matrix, slope = (part[:, 0] for part in equations.matrices(guesses[:, None]))
    if equations.size == 1:
        return (matrix / slope)[:, 0, 0]
    quotients = solve_each(slope, matrix)
    sound = np.isfinite(quotients).all(axis=(1, 2)) & np.isfinite(slope).all(axis=(1, 2))
    quotients[~sound] = 0.0
    steps = np.linalg.eigvals(quotients)
    return np.where(sound, steps[np.arange(len(steps)), np.abs(steps).argmin(axis=1)], np.nan)


def count_to_the_right(equation: Characteristic, leftmost: float) -> int:
    """The number of roots, from how det Δ winds round a box that holds them all; -1 if that is too large."""
    top, right = (float(bound) for bound in equation.reach(leftmost))
    margin = 0.1 * (abs(top) + abs(right) + abs(leftmost)) or 1 / _longest_lag(equation)
    top, right = top + margin, max(right, leftmost) + margin
    turns = top * _longest_lag(equation) * np.count_nonzero(equation.earlier.any(axis=(0, 1)))
    if not 4 * turns < _MOST_CONTOUR_POINTS:
        return -1
    # The upper half of the box, since the lower is its mirror image.
    corners, counts = (right, right + 1j * top, leftmost + 1j * top, leftmost), (24, 24, 48 + int(3 * turns))
    path = np.concatenate(
        [
            *(np.linspace(a, b, n, endpoint=False) for a, b, n in zip(corners, corners[1:], counts, strict=False)),
            [leftmost],
        ]
    )
    phases = np.linalg.slogdet(equation.matrices(path)[0])[0]
    while len(path) < _MOST_CONTOUR_POINTS:
        changes = np.angle(phases[1:] * phases[:-1].conj())
        if not len(sharp := np.flatnonzero(np.abs(changes) > np.pi / 4)):
            return round(changes.sum() / np.pi)
        middles = (path[sharp] + path[sharp + 1]) / 2
        if np.any(middles == path[sharp]):
            break
        path, phases = (
            np.insert(path, sharp + 1, middles),
            np.insert(phases, sharp + 1, np.linalg.slogdet(equation.matrices(middles)[0])[0]),
        )
    return -1
