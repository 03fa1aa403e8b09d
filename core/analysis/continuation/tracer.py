"""Following a curve of solutions by pseudo-arclength steps."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from core.analysis.continuation.crossings import root_between as root_between
from core.analysis.continuation.crossings import zeros as zeros
from core.analysis.linear import solve_each
from core.control import Control
from core.engine.corrector import IN_PROPORTION

LEAVES_RANGE = "it leaves the range"
CLOSES = "it closes into a loop"
EMPTIES = "a population reaches zero"
FADES = "a population becomes too small to follow"
ESCAPES = "it grows without limit"
STUCK = "no step converges: the equations are singular or not smooth there"
TOO_LONG = "it has reached the limit on its number of points"

# Lengths are in the problem's scales, where the whole parameter range is 1.
_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.02, 0.1, 1e-11
# Newton's method converges quadratically, so the point after a correction this small is exact.
CONVERGED = 1e-7
# A sharper turn than this cosine may be a jump to another branch.
_SHARPEST_TURN = 0.97
_EMPTY, _FAR = 1e-8, 1e9
# As I^1.01 does, a population can fall this far below its scale without heading for zero at any finite slope.
_FADED = 1e-30
# An error is no rounding if it is above the first share of the least terms, and the second of those here.
_UNSOLVED, _ROUNDING = 1e-5, 1e-11
_MOST_POINTS = 3000
_DENSE_SPACING = 0.006


class Problem(Protocol):
    """One equation fewer than unknowns. Points may have leading axes."""

    populations: np.ndarray
    low: np.ndarray
    high: np.ndarray

    def equations(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]: ...
    def scales(self, point: np.ndarray) -> np.ndarray: ...


def correct(
    problem: Problem, guess: np.ndarray, normal: np.ndarray, tries: int = 6
) -> tuple[np.ndarray, np.ndarray] | None:
    """The solution in the plane through `guess` across `normal`, and the tangent there, which has
    unit length in the problem's scales. `normal` is in those scales too."""
    point, scales, size = guess, problem.scales(guess), len(guess)
    if compiled := getattr(problem, "corrector", None):
        return compiled(guess, scales, normal, tries)
    matrix, sides = np.empty((size, size)), np.zeros((size, 2))
    matrix[-1], sides[-1, 1], last = normal, 1.0, np.inf
    for _ in range(tries):
        sides[:-1, 0], slopes = problem.equations(point)
        matrix[:-1] = slopes * scales
        try:
            change, tangent = np.linalg.solve(matrix, sides).T
        except np.linalg.LinAlgError:
            return None
        point, length = point - change * scales, np.abs(change).max()
        if not length < last:
            return None
        # A population on its way to zero must be right in proportion, or it could be the zero.
        rough = problem.populations & (np.abs(change * scales) > IN_PROPORTION * np.abs(point))
        if length < CONVERGED and not rough.any():
            return point, tangent * scales / np.sqrt(tangent @ tangent)
        last = max(length, CONVERGED)
    return None


def residual(problem: Problem, point: np.ndarray) -> float:
    """The largest error of an equation at the point, as a share of its change over the problem's scales."""
    errors, slopes = problem.equations(point)
    return float((np.abs(errors) / (np.abs(slopes) @ problem.scales(point) + 1e-300)).max(initial=0))


def free_direction(problem: Problem, point: np.ndarray) -> np.ndarray | None:
    """The curve's direction at a point, in scales; None unless there is exactly one."""
    matrix = problem.equations(point)[1] * problem.scales(point)
    if not np.isfinite(matrix).all():
        return None
    _, strengths, directions = np.linalg.svd(
        np.vstack([matrix / (np.abs(matrix).max(axis=1, keepdims=True) + 1e-300), np.zeros(len(point))])
    )
    return directions[-1] if len(point) == 1 or strengths[-2] > 1e-11 else None


@dataclass(frozen=True)
class Curve:
    problem: Problem
    points: np.ndarray
    tangents: np.ndarray
    ends: tuple[str, str]

    def passes(self, point: np.ndarray, within: float = 3e-4) -> bool:
        scales = self.problem.scales(point)
        starts, chords = (self.points[:-1] - point) / scales, np.diff(self.points, axis=0) / scales
        shares = np.clip(-(starts * chords).sum(axis=1) / ((chords * chords).sum(axis=1) + 1e-300), 0, 1)
        return bool(np.abs(starts + shares[:, None] * chords).max(axis=1).min() < within)

    def _guess(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Cubic interpolation at fractional indices, and the chord there, in scales."""
        index = np.minimum(places.astype(int), len(self.points) - 2)
        share, start, end = (places - index)[:, None], self.points[index], self.points[index + 1]
        scales = self.problem.scales(start)
        length = _lengths(chord := (way := end - start) / scales)
        early, late = (t * (length / _lengths(t / scales)) for t in (self.tangents[index], self.tangents[index + 1]))
        rest = 1 - share
        return start + share * (way + rest * (rest * (early - way) - share * (late - way))), chord / length

    def at(self, place: float) -> tuple[np.ndarray, np.ndarray]:
        """The exact point and tangent at a fractional index."""
        (guess,), (normal,) = self._guess(np.array([place]))
        return correct(self.problem, guess, normal) or (guess, normal * self.problem.scales(guess))

    def between(self, first: float, last: float, ends: tuple[str, str]) -> "Curve":
        """The part between two fractional indices."""
        inner = np.arange(np.floor(first + 0.01) + 1, np.ceil(last - 0.01), dtype=int)
        places = [first, last] if len(inner) > 1 else np.linspace(first, last, 5)
        steps = [(self.points[int(p)], self.tangents[int(p)]) if p == int(p) else self.at(p) for p in places]
        steps[1:1] = zip(self.points[inner], self.tangents[inner], strict=True) if len(inner) > 1 else ()
        return Curve(self.problem, np.array([p for p, _ in steps]), np.array([t for _, t in steps]), ends)

    def densified(self) -> "Curve":
        """With points so close that lines between them look smooth, all corrected in one batch."""
        lengths = np.linalg.norm(np.diff(self.points, axis=0) / self.problem.scales(self.points[:-1]), axis=1)
        counts = np.ceil(lengths / _DENSE_SPACING).astype(int)
        chords = np.repeat(np.arange(len(counts)), counts)
        within = np.arange(len(chords)) - (np.cumsum(counts) - counts)[chords]
        places = np.append(chords + within / counts[chords], len(counts))
        guesses, normals = self._guess(places)
        points, scales = guesses, self.problem.scales(guesses)
        sides = np.zeros((*points.shape, 2))
        sides[:, -1, 1] = 1
        for _ in range(2):
            sides[:, :-1, 0], slopes = self.problem.equations(points)
            matrices = np.concatenate([slopes * scales[:, None, :], normals[:, None, :]], axis=1)
            solved = solve_each(matrices, sides)
            sound = np.isfinite(solved).all(axis=(1, 2), keepdims=True)
            change, tangents = np.where(sound, solved, sides).transpose(2, 0, 1)
            points = points - np.where(np.abs(change).max(axis=1, keepdims=True) < 1e-3, change, 0.0) * scales
        known = places == places.round()
        points[known], tangents = self.points[places[known].astype(int)], tangents * scales
        tangents[known] = self.tangents[places[known].astype(int)]
        return Curve(self.problem, points, tangents, self.ends)


def _lengths(rows: np.ndarray) -> np.ndarray:
    return np.sqrt(np.vecdot(rows, rows))[:, None]


def trace(
    problem: Problem,
    point: np.ndarray,
    direction: np.ndarray,
    control: Control,
    stop: Callable[[np.ndarray], str] | None = None,
) -> Curve | None:
    """The whole curve through a point, both ways. `stop` may name a reason to end at a point."""
    first = correct(problem, point, direction, 10)
    if (
        first is None
        or np.any(first[0] < problem.low)
        or np.any(first[0] > problem.high)
        or np.any(first[0][problem.populations] <= 0)
    ):
        return None
    sign = 1 if first[1][-1] >= 0 else -1
    ahead, last_end = _follow(problem, first[0], sign * first[1], control, stop)
    behind, first_end = (
        ([], CLOSES) if last_end == CLOSES else _follow(problem, first[0], -sign * first[1], control, stop)
    )
    steps = [*((p, -t) for p, t in reversed(behind)), (first[0], sign * first[1]), *ahead]
    steps, ends = _solutions_only(problem, steps, (first_end, last_end))
    if len(steps) < 3:
        return None
    return Curve(problem, np.array([p for p, _ in steps]), np.array([t for _, t in steps]), ends).densified()


def _solutions_only(
    problem: Problem, steps: list[tuple[np.ndarray, np.ndarray]], ends: tuple[str, str]
) -> tuple[list[tuple[np.ndarray, np.ndarray]], tuple[str, str]]:
    """Where a slope is infinite, as at the foot of a square root, corrections are tiny though nothing is solved."""
    points = np.array([point for point, _ in steps])
    errors, slopes = problem.equations(points)
    sizes = (np.abs(slopes) @ problem.scales(points)[..., None])[..., 0]
    rounding = _ROUNDING * np.where(np.isfinite(sizes), sizes, 0)
    unsolved = (np.abs(errors) > _UNSOLVED * np.fmin.reduce(sizes) + rounding).any(axis=1)
    unsolved[[0, -1]] &= [end != EMPTIES for end in ends]  # such an end is extrapolated
    first, last = int(unsolved.argmin()), len(steps) - int(unsolved[::-1].argmin())
    return steps[first:last], (STUCK if first else ends[0], STUCK if last < len(steps) else ends[1])


def _follow(
    problem: Problem, start: np.ndarray, heading: np.ndarray, control: Control, stop: Callable[[np.ndarray], str] | None
) -> tuple[list[tuple[np.ndarray, np.ndarray]], str]:
    steps: list[tuple[np.ndarray, np.ndarray]] = []
    point, tangent, length = start, heading, _FIRST_STEP
    farthest = _FAR * problem.scales(start) + 1e3 * np.abs(start)
    while len(steps) < _MOST_POINTS:
        control.check()
        scales = problem.scales(point)
        normal = tangent / scales
        normal /= np.sqrt(normal @ normal)
        tangent = normal * scales
        falling = problem.populations & (tangent < 0)
        to_zero = np.where(falling, point / -tangent, np.inf)
        to_edge = np.where(tangent != 0, (np.where(tangent > 0, problem.high, problem.low) - point) / tangent, np.inf)
        until_zero, until_edge = to_zero.min(), to_edge.min()
        if until_zero < min(_EMPTY, until_edge):
            end = np.where(to_zero < 100 * _EMPTY, 0.0, point + until_zero * tangent)
            return [*steps, (end, tangent)], EMPTIES
        if (falling & (point < _FADED * scales)).any():
            return steps, FADES
        if until_edge < _SHORTEST_STEP:
            return steps, LEAVES_RANGE
        step = min(length, 0.95 * until_zero, until_edge)
        guess, landing = point + step * tangent, step == until_edge
        found = correct(problem, guess, np.eye(len(point))[to_edge.argmin()] * np.sign(tangent) if landing else normal)
        turn = 0.0
        if found and (found[0] > 0.1 * guess)[problem.populations].all():
            new = found[1] / scales
            turn = (
                new @ normal / np.sqrt(new @ new)
                if np.abs((found[0] - guess) / scales).max() < 0.2 * step + 1e-9
                else 0.0
            )
        inside = np.minimum(np.maximum(found[0], problem.low), problem.high) if found else point
        if not found or turn < _SHARPEST_TURN or (np.abs(found[0] - inside) > 1e-12 * scales).any():
            length = step / 2.5
            if length < _SHORTEST_STEP:
                return steps, STUCK
            continue
        before, (point, tangent) = point, (inside, found[1])
        if len(steps) > 3 and (start - before) / scales @ normal > 0 and (heading / scales) @ normal > 0:
            along = (start - before) / scales
            if (
                along @ normal <= 1.02 * step
                and np.abs(along - (along @ normal) * normal).max() < 0.15 * (along @ normal) + 1e-9
            ):
                return [*steps, (start, heading)], CLOSES
        steps.append((point, tangent))
        if reason := LEAVES_RANGE if landing else ESCAPES if (np.abs(point) > farthest).any() else stop and stop(point):
            return steps, reason
        length = min(_LONGEST_STEP, max(length, step) * (2 if turn > 0.998 else 1.2 if turn > 0.99 else 0.8))
    return steps, TOO_LONG
