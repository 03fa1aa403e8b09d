"""Every branch of equilibria over one parameter, and the points where their stability changes."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from core.analysis.continuation import tracer
from core.analysis.continuation.borders import MEETS_SWITCH, Borders, trace_piece
from core.analysis.continuation.corners import Change, End, through_corners
from core.analysis.continuation.family import Face, Family
from core.analysis.continuation.normal_forms import criticality, is_transcritical
from core.analysis.continuation.results import Branch, Diagram, Point, distinct
from core.analysis.continuation.seeds import SWITCH_STEP, Seed, across, beyond_ends, first_seeds
from core.analysis.continuation.spectra import Spectra
from core.analysis.continuation.tracer import Curve
from core.control import Control

_SEED_VALUES = 11
_MOST_BRANCHES = 200
# Real parts below this share of the largest eigenvalue are rounding, as all along a centre.
NOISE = 1e-11
# A real part that changes sign without falling to this share of its size nearby has jumped.
_CROSSING = 1e-3
# Real parts within this share of that cross together.
_TOGETHER = 0.01
# How far to each side of a point, in the curve's indices, its bracket is first tried.
_BRACKET = 1e-6
# A signed state below this share of its typical size is 0.
_ROUNDING = 1e-9


def equilibrium_branches(family: Family, control: Control, seed_values: int = _SEED_VALUES) -> Diagram:
    """Seeds come from the solver for all equilibria, and from each point where branches meet or turn a corner."""
    first, notes = first_seeds(family, control, seed_values)
    seeds, curves = deque(first), dict[object, list[Curve]]()
    branches: list[Branch] = []
    points: list[Point] = []
    ends: list[End] = []
    with np.errstate(all="ignore"):
        while seeds and len(branches) < _MOST_BRANCHES:
            seed = seeds.popleft()
            face = Face(family, seed.present(family), seed.piece)
            known = curves.setdefault(face.key, [])
            if not (curve := _new_curve(face, seed, known, control)):
                continue
            known.append(curve)
            spectra = Spectra(face, curve.points, control)
            found, branch = scan(curve, spectra, _name_of(face, curve))
            for end, further in _corner_ends(curve, spectra, branch, len(branches)):
                ends.append(end)
                seeds.extendleft(further)
            branches.append(branch)
            points += found
            seeds += [*beyond_ends(face, curve), *_crossing_seeds(curve, face, found)]
        branches, corners = through_corners(branches, ends)
    if seeds:
        notes.append(f"Only the first {_MOST_BRANCHES} branches were followed.")
    return Diagram(family.model, family.varied, tuple(branches), distinct(points + corners, family), " ".join(notes))


def _new_curve(face: Face, seed: Seed, known: list[Curve], control: Control) -> Curve | None:
    point, direction = face.point(seed.state, seed.shares, seed.values), None
    if seed.direction is not None:
        direction = face.point(seed.direction, 0 * seed.shares, 0 * seed.values) / face.scales(point)
        direction /= np.linalg.norm(direction)
        if (landed := tracer.correct(face, point, direction, 12)) is None:
            return None
        point = landed[0]
    # Just beside a branch point, another branch is very near and yet not the same.
    if any(curve.passes(point, 3e-4 if direction is None else SWITCH_STEP / 5) for curve in known):
        return None
    direction = tracer.free_direction(face, point) if direction is None else direction
    curve = None if direction is None else trace_piece(face, point, direction, control)
    # With nothing present there is no equation to fail, though a constant flow leaves no rest.
    if curve is None or not (face.size or face.is_invariant(curve.points).all()):
        return None
    probes = curve.points[len(curve.points) // 7 :: len(curve.points) // 5 + 1]
    return None if any(all(other.passes(probe) for probe in probes) for other in known) else curve


def _name_of(face: Face, curve: Curve) -> str:
    """A signed state counts as present unless it is only rounding all along."""
    rounding = _ROUNDING * face.family.typical * ~face.family.system.populations
    return face.family.model.name_of_equilibrium(np.abs(face.state(curve.points)).max(axis=0) > rounding)


def _corner_ends(curve: Curve, spectra: Spectra, branch: Branch, index: int) -> Iterator[tuple[End, list[Seed]]]:
    for last in (False, True):
        if curve.ends[last] == MEETS_SWITCH:
            point, inside = curve.points[[-1, -2] if last else [0, 1]]
            borders = Borders(spectra.face, point)
            switch, upward = borders.met(point, inside)
            leading = complex(max(spectra.at(point), key=lambda eigenvalue: eigenvalue.real))
            matters, further = borders.matters(point, switch), list(borders.beyond(point, switch, upward))
            yield (
                End(index, last, spectra.face, curve, leading, not branch.unstable[-last], matters, bool(further)),
                further,
            )


def _crossing_seeds(curve: Curve, face: Face, found: list[Point]) -> Iterator[Seed]:
    for point in (point for point in found if point.kind in ("transcritical", "branch")):
        nearest = np.abs(curve.points[:, -1] - point.parameters[0]).argmin()
        place = face.point(point.state, face.shares(curve.points[nearest]), np.array(point.parameters))
        yield from across(face, place, np.array([face.family.system.states.index(name) for name in point.invaders]))


def scan(curve: Curve, spectra: Spectra, name: str) -> tuple[list[Point], Branch]:
    face, eigenvalues = spectra.face, spectra.at(curve.points)
    sizes = np.nan_to_num(np.abs(eigenvalues))
    noise = NOISE * np.maximum(sizes.max(axis=1), np.median(sizes) * 1e-3)
    # At an end on another face, an eigenvalue is zero; that point belongs to the other branch.
    noise[[0, -1]] = np.where([reason == tracer.EMPTIES for reason in curve.ends], np.inf, noise[[0, -1]])
    found: list[Point] = []
    places, located = list[float](), list[np.ndarray]()
    for k in range(eigenvalues.shape[1]):
        if k and k < spectra.own and np.array_equal(eigenvalues[:, k].real, eigenvalues[:, k - 1].real):
            continue
        for place, rises in tracer.zeros(eigenvalues[:, k].real, noise, partial(_real_part, curve, spectra, k)):
            point, tangent = curve.at(place)
            found += _classify(curve, spectra, name, place, k, point, bool(rises == (tangent[-1] > 0)))
            located.append(point)
            places.append(place)
    unstable = (eigenvalues.real > noise[:, None]).sum(axis=1)
    # Without a derivative, nothing shows it to be stable.
    unstable = np.maximum(unstable, np.isnan(eigenvalues).any(axis=1))
    for end, inner in ((0, 1), (-1, -2)):
        unstable[end] = unstable[end if curve.ends[end] == MEETS_SWITCH else inner]
    # Each change joins the branch, so that its stable parts end exactly there.
    order = np.argsort(np.append(np.arange(len(unstable)), places), kind="stable")
    rows = np.vstack([curve.points, *located])[order]
    counts = np.append(unstable, [min(unstable[int(place) : int(place) + 2]) for place in places]).astype(int)
    return found, Branch("equilibrium", name, face.values(rows), face.state(rows), counts[order], curve.ends)


def _real_part(curve: Curve, spectra: Spectra, k: int, place: float) -> float:
    return spectra.at(curve.at(place)[0])[k].real


def _classify(
    curve: Curve, spectra: Spectra, name: str, place: float, k: int, point: np.ndarray, rising: bool
) -> Iterator[Point]:
    face = spectra.face
    neighbours = curve.points[[max(int(place) - 1, 0), min(int(place) + 2, len(curve.points) - 1)]]
    beside = point + np.outer([-1, 1], _BRACKET * (neighbours[1] - neighbours[0]))
    eigenvalues, before, after, *around = spectra.at(np.vstack([point, beside, neighbours]))
    # The measure is this eigenvalue's own size nearby, since a stiff model's largest is far greater.
    critical, nearby = eigenvalues[k], np.nan_to_num(around)
    zero = _CROSSING * np.abs(nearby[:, k].real).max() + NOISE * np.abs(nearby).max()
    jumps = not abs(critical.real) < zero
    others = np.arange(len(eigenvalues)) != k if jumps else np.abs(eigenvalues.real) > zero
    bracket = [*(beside if before[k].real * after[k].real < 0 else neighbours)[:, -1], point[-1]]
    found = Point(
        "transcritical",
        tuple(face.values(point).tolist()),
        face.state(point),
        name,
        complex(critical.real, abs(critical.imag)),
        bool(np.all(eigenvalues.real[others] < 0)),
        rising,
        tuple(face.family.system.states[i] for i in (spectra.groups[k - spectra.own] if k >= spectra.own else ())),
        residual=tracer.residual(face, point),
        bracket=(float(min(bracket)), float(max(bracket))),
    )
    at_switch = replace(
        found, kind="corner", change=(Change.LOSES_STABILITY if found.rising else Change.GAINS_STABILITY).value
    )
    if jumps:
        yield from [at_switch] * bool(found.invaders and face.family.switching.jumps.any() and not spectra.by_limits)
    elif found.invaders:
        yield found
    elif pair := _pair_beside_zero(eigenvalues[: spectra.own], nearby[:, : spectra.own], zero):
        # The Lyapunov coefficient has a pole here, and which of the two is the k-th is a matter of rounding.
        yield replace(found, kind="hopf", critical=pair, criticality="degenerate")
        real = eigenvalues[np.abs(eigenvalues[: spectra.own]).argmin()]
        yield replace(found, kind="fold" if _turns_back(curve, place) else "branch", critical=complex(real.real))
    elif abs(critical.imag) > zero:
        coefficient, verdict = (np.nan, "") if face.sliding else criticality(face, point, abs(critical.imag))
        yield replace(found, kind="hopf", first_lyapunov=coefficient, criticality=verdict)
    elif _turns_back(curve, place):
        yield replace(found, kind="fold")
    else:  # on a threshold, it is the swings across it that stop dying away
        yield at_switch if face.sliding else found if is_transcritical(face, point) else replace(found, kind="branch")


def _pair_beside_zero(eigenvalues: np.ndarray, nearby: np.ndarray, zero: float) -> complex | None:
    """The imaginary eigenvalue, if it crosses together with a real one. A model's form can make that happen always."""
    crossing = eigenvalues[np.abs(eigenvalues.real) < _TOGETHER * zero]
    pairs = crossing[crossing.imag > zero]
    is_alone = np.all(np.abs(nearby.real) > zero)
    return complex(pairs[0]) if is_alone and len(pairs) == 1 and np.any(np.abs(crossing.imag) <= zero) else None


def _turns_back(curve: Curve, place: float) -> bool:
    before, after = (curve.at(float(np.clip(place + side, 0, len(curve.points) - 1)))[1][-1] for side in (-0.05, 0.05))
    return bool(before * after < 0)
