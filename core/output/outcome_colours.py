"""The colour of each outcome. It follows from the model alone, so every slider and map agrees."""

import itertools
import zlib
from functools import lru_cache

import numpy as np

from core.analysis.longrun import fates
from core.analysis.longrun.maps import MANY_MAXIMA, Outcome
from core.model.flows import flows_of
from core.model.system import System

# Blues and greens are steady, yellow to red ever longer cycles, purples irregular, and crimson heteroclinic.
_FAMILIES = {
    fates.UNDECIDED: ("#b8b8b8",),
    fates.EQUILIBRIUM: ("#4a9fd4", "#8fd0b0", "#1f5f8b", "#c9e4f5", "#2f9470", "#5f6fc0", "#17565a", "#a5b5e8"),
    fates.PERIODIC: (
        "#f2d95c",
        "#f0a640",
        "#e07b39",
        "#cc5533",
        "#9e2f2f",
        "#bfc46a",
        "#8a7a2a",
        "#f5c9a8",
        "#7a4a2a",
        "#fbf0b0",
        "#c9a227",
        "#ff8f70",
        "#5c3a12",
        "#d9b98a",
        "#b85c00",
        "#6b6b1f",
        "#ffd0c0",
        "#a8705a",
    ),
    fates.QUASIPERIODIC: ("#e3a6cc", "#f3d3e6", "#c76f9f"),
    fates.CHAOTIC: ("#6a2c91", "#a678c9", "#3d1a5c"),
    fates.UNBOUNDED: ("#222222",),
    fates.HETEROCLINIC: ("#d6336c", "#8c1c45", "#f08fb0"),
}
# When a family runs out, it comes round again mixed with so much white or, if negative, black.
_TINTS = (0.0, -0.35, 0.45, -0.6, 0.22, -0.18, 0.7)
# Every subset of so many populations can be tried at once.
_MOST_POPULATIONS = 12
# Losses that the equations do not foretell, as by a harvest that empties a population, are spread over so many places.
_SPARE_PLACES = 16


def distinct_colours(outcomes: list[Outcome], system: System | None) -> list[str]:
    """Two that would share a colour, as two cycles in one map of basins would, are told apart by a spare one."""
    losses = _possible_losses(system) if system else sorted({frozenset(), *map(_lost, outcomes)}, key=_order)
    taken: dict[int, tuple[int, int]] = {}
    for index, outcome in sorted(enumerate(outcomes), key=lambda item: _precedence(item[1])):
        if (own := (outcome.kind, _place(outcome, losses))) not in taken.values():
            taken[index] = own
    for index, outcome in enumerate(outcomes):
        first_spare = len(losses) + (MANY_MAXIMA - 1) * (outcome.kind == fates.PERIODIC)
        spares = ((outcome.kind, place) for place in itertools.count(first_spare))
        taken.setdefault(index, next(spare for spare in spares if spare not in taken.values()))
    return [_colour(*taken[index]) for index in range(len(outcomes))]


def _lost(outcome: Outcome) -> frozenset[str]:
    return frozenset(outcome.extinct)


def _order(lost: frozenset[str]) -> tuple[int, list[str]]:
    return len(lost), sorted(lost)


def _precedence(outcome: Outcome) -> tuple[object, ...]:
    return _order(_lost(outcome)), outcome.beats not in (0, outcome.maxima)


def _place(outcome: Outcome, losses: list[frozenset[str]]) -> int:
    """Within its family. The cycles on which all coexist come first, by length; then the shortest of the others."""
    lost = _lost(outcome)
    unforeseen = len(losses) + zlib.crc32(repr(sorted(lost)).encode()) % _SPARE_PLACES
    rank = losses.index(lost) if lost in losses else unforeseen
    if outcome.kind != fates.PERIODIC:
        return rank
    longer = min(max(outcome.beats or outcome.maxima, 1), MANY_MAXIMA) - 1
    if lost not in losses:
        return MANY_MAXIMA * (len(losses) + 1) + rank + longer * _SPARE_PLACES
    return MANY_MAXIMA + rank - 1 + longer * len(losses) if rank else longer


def _colour(kind: int, place: int) -> str:
    family = _FAMILIES[kind]
    turn, position = divmod(place, len(family))
    tint = _TINTS[turn % len(_TINTS)] if len(family) > 1 else 0.0
    channels = np.array([*bytes.fromhex(family[position][1:])], float)
    mixed = channels + tint * (255 - channels if tint > 0 else channels)
    return f"#{bytes(mixed.round().astype(np.uint8)).hex()}"


@lru_cache(maxsize=16)
def _possible_losses(system: System) -> list[frozenset[str]]:
    """The sets of populations that can be absent: none of them is fed by the rest, and all the rest are."""
    names = [name for name, signed in zip(system.states, system.signed, strict=True) if not signed]
    if len(names) > _MOST_POPULATIONS:
        return [frozenset()]
    bits, absent = {name: 1 << k for k, name in enumerate(names)}, np.arange(1 << len(names))
    fed = np.zeros_like(absent)
    for flow in flows_of(system):
        needs = sum(bits.get(name, 0) for name in flow.factors)
        fed |= np.where(absent & needs, 0, bits.get(flow.target or "", 0))
    possible = {0, *absent[fed ^ absent == absent[-1]].tolist()}
    return sorted((frozenset(name for name in names if mask & bits[name]) for mask in possible), key=_order)
