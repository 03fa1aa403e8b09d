"""Profile likelihood: how far a value can be pushed, with all the others fitted again, before the data object.

Raue et al., Structural and practical identifiability analysis of partially observed dynamical models by
exploiting the profile likelihood.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from core.analysis.fitting._descent import Reached, descend
from core.analysis.fitting._problem import Problem

# A value has no bound on one side if its profile levels off beyond a factor of e to the first power, about 20,
# where a unit of distance takes under the second share of what is left; or if it goes on to the third power.
_FAR, _LEVEL, _REACH = 2.9, 0.02, 25.0
_MOST_MOVES, _TURNS, _TOLERANCE = 40, 25, 1e-5
# The height is 1 at the end of an interval. A move aims to climb by the first, and arrives within the second.
_CLIMB, _ARRIVED = 0.35, 2e-4
_LONGEST_FIRST_MOVE, _LONGEST_MOVE, _GROWTH = 0.3, 2.0, 2.5
# A bracket this much narrower than the way so far holds a jump, and not a crossing.
_CLOSED = 1e-3
_MOST_RETRIES = 2
# Another walk is ahead if it leads by this share of the way.
_LEAD = 0.01


class End(Enum):
    CROSSED = "the data reject what lies beyond"
    LIMIT = "it has reached one of its limits"
    OPEN = "the data set no bound"
    LOST = "the way could not be followed"


@dataclass
class Walk:
    """From the best point along the unit vector `direction`, which is held while all else is fitted."""

    direction: np.ndarray
    point: np.ndarray  # the farthest that the data accept
    drift: np.ndarray  # how the point moves for each unit of distance
    move: float
    room: float  # the distance to a limit
    distance: float = 0.0
    height: float = 0.0
    beyond: tuple[float, float] | None = None  # the nearest distance that the data reject, and its height
    end: End | None = None
    retries: int = 0
    track: list[tuple[float, float]] = field(default_factory=list)

    def next_distance(self) -> float:
        if self.beyond is None:
            return min(self.distance + self.move, self.room)
        far, height = self.beyond
        is_steep = height > 3 * max(self.height, 1) or len(self.track) % 4 == 3  # false position would creep
        share = 0.5 if is_steep else (1 - self.height) / (height - self.height)
        return self.distance + share * (far - self.distance)

    def take(self, distance: float, point: np.ndarray, height: float) -> None:
        self.track.append((distance, height))
        if height > 1 + _ARRIVED:
            self.beyond = distance, height
        else:
            moved, climbed = distance - self.distance, height - self.height
            self.drift, self.move = (
                (point - self.point) / moved,
                min(moved * _CLIMB / max(climbed, _CLIMB / _GROWTH), _LONGEST_MOVE),
            )
            self.distance, self.point, self.height = distance, point, height
        if self.height >= 1 - _ARRIVED:
            self.end = End.CROSSED
        elif self.distance >= min(self.room, _REACH) or self._has_levelled_off():
            self.end = End.LIMIT if self.distance >= self.room else End.OPEN
        elif self.beyond and self.beyond[0] - self.distance < _CLOSED * self.distance:
            self._at_a_jump(*self.beyond)

    def catch_up(self, others: list["Walk"]) -> None:
        """Go on from another's point that lies beyond this end. The data accept it, so this walk has missed a
        valley: a value at 0 or at infinity feels no pull, and does not come back by itself."""
        leader = max(others, key=lambda other: other.point @ self.direction)
        lead = float((leader.point - self.point) @ self.direction)
        if self.end in (End.CROSSED, End.LOST) and lead > _LEAD * self.distance:
            self.point, self.distance, self.height = leader.point, self.distance + lead, min(leader.height, 1 - _CLIMB)
            pace = float(leader.drift @ self.direction)
            self.drift = leader.drift / pace if pace > _CLIMB else self.direction
            self.move = min(_CLIMB * lead, _LONGEST_FIRST_MOVE)
            self.beyond, self.retries, self.track = None, 0, []
            self.end = End.LIMIT if self.distance >= self.room else None

    def _has_levelled_off(self) -> bool:
        """Following it further would only make the runs stiff."""
        if self.beyond or self.distance < _FAR or len(self.track) < 3:
            return False
        distances, heights = np.array(self.track[-3:]).T
        earlier, later = np.diff(heights**2) / np.diff(distances)
        return bool(later <= max(earlier, 0) + _TOLERANCE / 10 and later < _LEVEL * (1 - self.height**2))

    def _at_a_jump(self, far: float, height: float) -> None:
        """The fit beyond may only have missed the valley, so try it again from nearby."""
        if height - self.height < 100 * _ARRIVED or self.retries == _MOST_RETRIES:
            self.end = End.OPEN if math.isinf(height) and self.distance > _FAR else End.CROSSED
        else:
            self.track = [(distance, own) for distance, own in self.track if distance <= self.distance]
            self.beyond, self.retries, self.move = None, self.retries + 1, 10 * (far - self.distance)


def walk_from(point: np.ndarray, direction: np.ndarray, covariance: np.ndarray, room: float) -> Walk:
    """`covariance` is scaled so that its standard deviations are the half widths of the intervals."""
    spread = float(direction @ covariance @ direction)
    width = math.sqrt(spread) if spread > 0 else math.inf
    drift = covariance @ direction / spread if width < 1 else direction
    walk = Walk(direction, point, drift, min(_CLIMB * width, _LONGEST_FIRST_MOVE), room)
    walk.end = End.LIMIT if room <= 0 else None
    return walk


def follow(problem: Problem, walks: list[Walk], cost: float, threshold: float, ended: Sequence[Walk] = ()) -> Reached:
    """Take all the walks to their ends, where the cost has risen by `threshold`. Gives the best point met.

    They are held to each other, and to any that have `ended` before.
    """
    best = _to_the_ends(problem, walks, cost, threshold)
    for _ in range(_MOST_RETRIES):
        for walk in walks:
            walk.catch_up([*walks, *ended])
        best += _to_the_ends(problem, walks, cost, threshold)
    return best.best(1)


def _to_the_ends(problem: Problem, walks: list[Walk], cost: float, threshold: float) -> Reached:
    best = Reached(walks[0].point[None], np.array([np.inf]))
    for _ in range(_MOST_MOVES):
        if not (going := [walk for walk in walks if walk.end is None]):
            break
        distances = [walk.next_distance() for walk in going]
        moves = np.array([distance - walk.distance for distance, walk in zip(distances, going, strict=True)])[:, None]
        points, held, drifts = (np.array([getattr(w, part) for w in going]) for part in ("point", "direction", "drift"))
        guesses = problem.space.inside(np.array([points + moves * drifts, points + moves * held]))
        guesses = guesses[problem.cost(problem.linked(guesses)).argmin(axis=0), np.arange(len(going))]
        reached = descend(problem, guesses, _TURNS, _TOLERANCE, held, damping=1e-5)
        heights = np.sqrt(np.maximum(reached.costs - cost, 0) / threshold)
        for walk, distance, point, height in zip(going, distances, reached.points, heights, strict=True):
            walk.take(distance, point, float(height))
        best = (best + reached).best(1)
    for walk in walks:
        walk.end = walk.end or (End.CROSSED if walk.beyond else End.LOST)
    return best
