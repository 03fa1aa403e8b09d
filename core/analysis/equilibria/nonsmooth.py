"""Stability where there is no Jacobian: on a singular boundary, on a corner, or sliding along a threshold."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from core.analysis.equilibria.nearby_runs import nearby_runs
from core.analysis.structure.limits import (
    agree,
    all_mixtures,
    approaching,
    limit,
    limiting_jacobian,
    plain_jacobian,
)
from core.analysis.structure.rarity import drained_states, growth_by_mixture, lone_growth, rare_groups
from core.analysis.structure.switching import joined, resting_piece, sliding_motion, switching_of
from core.analysis.structure.totals import find_totals, within_totals
from core.control import Control
from core.engine.field import compiled_rates
from core.model.system import System

# A rate below this share of the fastest is not clearly of either sign.
_NEUTRAL = 1e-10


class Roughness(Enum):
    SINGULAR = "with no Jacobian"
    CORNER = "on a switch"
    SLIDING = "sliding on a switch"


@dataclass(frozen=True)
class Finding:
    """`stable` is None if it is undecided."""

    roughness: Roughness
    stable: bool | None
    evidence: str
    motion: np.ndarray | None = None  # the Jacobian of the motion along a threshold


class RestPoint:
    """One state at which the formulas for the slopes fail, or a switch is touched."""

    def __init__(
        self, system: System, parameters: np.ndarray, state: np.ndarray, sizes: np.ndarray, control: Control
    ) -> None:
        self.system, self.parameters, self.state, self.control = system, parameters, state, control
        self.sizes = np.where((state != 0) & system.populations, state, np.abs(state) + sizes)
        self.weights = find_totals(system, parameters).weights

    def examine(self) -> tuple[np.ndarray, Finding | None]:
        """The slopes, with NaN for any that does not exist; and in that case what happens here."""
        switching, place = switching_of(self.system), (self.state, self.parameters)
        met, by_absence = switching.touched(*place, self.sizes) if len(switching) else np.zeros((2, 0), bool)
        jacobian = plain_jacobian(self.system, *place)
        piece, shares = resting_piece(switching, *place, self.sizes)
        if piece.sliding:
            return np.nan * jacobian, self._sliding(piece.slopes(self.state, shares, self.parameters), len(shares))
        if met.any() and not (same := self._same_on_all_sides(met)).all():
            return np.where(same, jacobian, np.nan), self._by_runs(
                Roughness.CORNER, "The pieces that meet here differ."
            )
        if (
            by_absence.any()
            or not np.isfinite(jacobian).all()
            or not np.isfinite(compiled_rates(self.system)(*place)).all()
        ):
            jacobian = limiting_jacobian(self.system, self.parameters, self.state, self.sizes)
            if not self._is_continuous():
                jacobian[:, self.state == 0] = np.nan
        return jacobian, None if np.isfinite(jacobian).all() else self._on_boundary()

    def _is_continuous(self) -> bool:
        rates, directions = compiled_rates(self.system), all_mixtures(self.state == 0, self.sizes)
        here = rates(self.state, self.parameters)
        if np.isnan(here).any():  # such a point has a limit, or it would not be listed
            return True
        with np.errstate(invalid="ignore"):  # infinite rates have no limit
            return not limit(rates(approaching(self.state, directions), self.parameters) - here).any()

    def _same_on_all_sides(self, met: np.ndarray) -> np.ndarray:
        """For each slope, true if neither it nor its rate changes when the switches that are met are thrown."""
        switching = switching_of(self.system)
        lower = switching.piece_at(self.state, self.parameters, tuple(np.flatnonzero(met).tolist())).positions
        throws = np.vstack([0 * met, met, np.diag(met)[met], met ^ np.diag(met)[met]])
        settings, states = joined(self.parameters, lower + throws), np.tile(self.state, (len(throws), 1))
        with np.errstate(all="ignore"):
            slopes = plain_jacobian(switching.smooth, states, settings) * self.sizes
            noise = _NEUTRAL * np.nan_to_num(np.abs(slopes), posinf=0).max(axis=(0, 2))[:, None]
            jumps = np.ptp(compiled_rates(switching.smooth)(states, settings), axis=0)[:, None]
            return ~(np.ptp(slopes, axis=0) > noise) & ~(jumps > noise)

    def _sliding(self, slopes: np.ndarray, count: int) -> Finding:
        size = self.system.size
        speed = np.abs(slopes[:size, :size].diagonal()).max() or 1.0
        motion = sliding_motion(slopes, size, speed)
        if not np.isfinite(motion).all():
            return self._by_runs(Roughness.SLIDING, "The motion along the threshold has no Jacobian.")
        spectrum = np.linalg.eigvals(within_totals(motion, self.weights, self.sizes))
        spectrum = spectrum[np.argsort(np.abs(spectrum + speed))[count:]]
        evidence = f"Runs are turned back toward the threshold{'s' * (count > 1)} from both sides."
        if len(spectrum):
            pairs = (f"{v.real:.6g}" + f" ± {v.imag:.6g}i" * bool(v.imag) for v in -np.sort(-spectrum) if v.imag >= 0)
            evidence += f" The sliding motion has the eigenvalue{'s' * (len(spectrum) > 1)} {', '.join(pairs)}."
        return Finding(Roughness.SLIDING, _all_negative(np.append(spectrum.real, -speed)), evidence, motion)

    def _by_runs(self, roughness: Roughness, why: str) -> Finding:
        stable, seen = nearby_runs(self.system, self.parameters, self.state, self.sizes, self.control)
        return Finding(roughness, stable, f"{why} {seen}".strip())

    def _on_boundary(self) -> Finding:
        """Stable if the present states return, and every absent group declines from every mixture."""
        place = self.system, self.parameters, self.state
        absent = (self.state == 0) & self.system.populations
        slopes = limit(
            plain_jacobian(self.system, approaching(self.state, all_mixtures(absent, self.sizes)), self.parameters)
        )
        own = slopes[:, ~absent][..., ~absent]
        if not (np.isfinite(own).all() and agree(own, own[0]).all()):
            return self._by_runs(Roughness.SINGULAR, "The slopes have no limit here.")
        within = np.linalg.eigvals(within_totals(own[0], self.weights[:, ~absent], self.sizes[~absent])).real
        groups = [
            _Group(
                [self.system.states[i] for i in group],
                growth_by_mixture(*place, group, self.sizes),
                lone_growth(*place, group, self.sizes),
            )
            for group in rare_groups(*place, self.sizes)
        ]
        stable = _all_negative(np.concatenate([within, *(group.rates for group in groups)]))
        facts = [group.fact for group in groups] + ["the states that are present move away"] * (
            _all_negative(within) is False
        )
        evidence = f"While rare, {'; '.join(facts)}."
        feeds_without_bound = np.any(slopes[:, absent][..., absent] == np.inf)
        if stable is None or (stable and feeds_without_bound):
            return self._by_runs(Roughness.SINGULAR, evidence)
        drained = [self.system.states[i] for i in drained_states(*place, self.sizes)]
        if not stable and _all_negative(within) and all(group.can_vanish(drained) for group in groups):
            how = f": {' and '.join(drained)} can reach 0 in finite time" * bool(drained)
            evidence += f" Yet runs reach it from an open set{how}."
        return Finding(Roughness.SINGULAR, stable, evidence)


def _all_negative(rates: np.ndarray) -> bool | None:
    """None if none is clearly positive, and one is zero or unknown."""
    noise = _NEUTRAL * np.abs(rates[np.isfinite(rates)]).max(initial=0)
    return False if np.any(rates > noise) else True if np.all(rates < -noise) else None


@dataclass(frozen=True)
class _Group:
    """Absent states, with their growth rates from several mixtures, and each one's alone."""

    names: list[str]
    mixed: np.ndarray
    alone: np.ndarray

    @property
    def rates(self) -> np.ndarray:
        return np.append(self.mixed, self.alone[self.alone > 0])

    def can_vanish(self, drained: list[str]) -> bool:
        return bool(np.any(self.mixed < 0)) or set(self.names) <= set(drained)

    @property
    def fact(self) -> str:
        who, s, rate = " and ".join(self.names), "s" * (len(self.names) == 1), self.mixed[0]
        if np.any(self.mixed > 0) and np.any(self.mixed < 0):
            return f"{who} grow from some mixtures and decline from others"
        if np.isnan(self.mixed).any() or not self.mixed.all():
            fact = f"{who} neither clearly grow{s} nor decline{s}"
        elif np.isinf(rate):
            fact = f"{who} grow{s} from any small amount" if rate > 0 else f"{who} fall{s} faster than any exponential"
        else:
            fact = f"{who} {'grow' if rate > 0 else 'decline'}{s}" + f" at the rate {abs(rate):.6g}" * bool(
                agree(self.mixed, rate).all()
            )
        loners = [name for name, own in zip(self.names, self.alone, strict=True) if own > 0 and not rate > 0]
        return fact + f", though {' or '.join(loners)} alone would grow" * bool(loners)
