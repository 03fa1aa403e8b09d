"""How fast what is absent grows while it is rare, whether or not the equations have a Jacobian there."""

import numpy as np

from core.analysis.invasion import absent_groups
from core.analysis.linear import solve_each
from core.analysis.structure.limits import (
    SLIGHT,
    VANISHING,
    agree,
    all_mixtures,
    approaching,
    limit,
    lopsided_shares,
    plain_jacobian,
)
from core.control import Control
from core.engine.field import compiled_rates
from core.model.system import System

# Where 0 itself has no value, a state that must play no part is this much rarer than the rest.
_FAR_RARER = 2.0**-80
# A rate as large as this comes of dividing by such a trace.
_BEYOND_ANY_UNITS = 1e15
_MOST_STEPS = 200
# A step changes a member's share by about e to this power, at most.
_STRIDE = 3.0
# A member whose share has fallen to e to this power no longer matters.
_LOST = -45.0
_SETTLED = 1e-11
# A loss per head that steepens by this factor is a power of the size, and no logarithm.
_STEEPENING = 1.01


def growth_when_rare(
    system: System, parameters: np.ndarray, state: np.ndarray, group: np.ndarray, sizes: np.ndarray | None = None
) -> float:
    """The growth rate per head of a group of absent states, in the limit of none.

    It is infinite under I^0.8 or a constant flow. It is NaN if there is no limit, or if that depends
    on the mixture which arrives. `sizes` are usual sizes of the states.
    """
    rates = growth_by_mixture(system, parameters, state, group, _or_even(sizes, state))
    return float(rates[0]) if agree(rates, rates[0]).all() else np.nan


def rare_groups(
    system: System, parameters: np.ndarray, state: np.ndarray, sizes: np.ndarray | None = None
) -> list[np.ndarray]:
    """The absent states, in groups whose members all act on one another however rare they are."""
    absent = (state == 0) & system.populations
    slopes = limit(plain_jacobian(system, approaching(state, all_mixtures(absent, _or_even(sizes, state))), parameters))
    return absent_groups((slopes != 0).any(axis=0), absent)


def _or_even(sizes: np.ndarray | None, state: np.ndarray) -> np.ndarray:
    return np.full(len(state), np.abs(state).max() or 1.0) if sizes is None else sizes


def growth_by_mixture(
    system: System,
    parameters: np.ndarray,
    states: np.ndarray,
    group: np.ndarray,
    sizes: np.ndarray,
    control: Control | None = None,
) -> np.ndarray:
    """The limiting rate from each of some mixtures of the whole group, along a new last axis.

    States and parameters may have the same leading axes.
    """
    directions = all_mixtures(np.isin(np.arange(system.size), group), sizes)
    states, parameters = states[..., None, :], parameters[..., None, :]
    points = _defined(system, parameters, approaching(states, directions), group, sizes)
    per_head = _limit_per_head(compiled_rates(system)(points, parameters)[..., group], points[..., group])
    if len(group) == 1:
        return _or_unbounded(per_head[..., :1, 0])
    slopes = limit(plain_jacobian(system, points, parameters)[..., group[:, None], group])
    terms = np.concatenate([slopes, per_head[..., None]], axis=-1)
    bounded, losses_bounded = (test.all(axis=(-3, -2, -1)) for test in (np.isfinite(terms), terms > -np.inf))
    linear = bounded & agree(slopes, slopes[..., :1, :, :]).all(axis=(-3, -2, -1))
    rates = np.full((*linear.shape, len(lopsided_shares(len(group)))), np.inf)
    rates[linear] = np.linalg.eigvals(slopes[linear][:, :1]).real.max(axis=-1)
    if (shifting := ~linear & (bounded | ~losses_bounded)).any():
        rates[shifting] = _settled_growth(
            system,
            parameters[shifting],
            states[shifting],
            group,
            sizes,
            bool(np.all(bounded | ~shifting)),
            control or Control(),
        )
    return _or_unbounded(rates)


def _limit_per_head(rates: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):  # a rate beyond every float is infinite, and one that is lost has no limit
        return limit(rates / amounts)


def _or_unbounded(rates: np.ndarray) -> np.ndarray:
    return np.where(np.abs(rates) > _BEYOND_ANY_UNITS, np.copysign(np.inf, rates), rates)


def _defined(
    system: System, parameters: np.ndarray, points: np.ndarray, group: np.ndarray, sizes: np.ndarray
) -> np.ndarray:
    """With a trace of the other absent states, if the group's rates have no value without them."""
    if np.isfinite(compiled_rates(system)(points, parameters)[..., group]).all():
        return points
    trace = _FAR_RARER * (points[..., group] / sizes[group]).max(axis=-1, keepdims=True) * sizes
    return np.where((points == 0) & system.populations, trace, points)


def _settled_growth(
    system: System,
    parameters: np.ndarray,
    states: np.ndarray,
    group: np.ndarray,
    sizes: np.ndarray,
    bounded: bool,
    control: Control,
) -> np.ndarray:
    """Under S*I/(S + I) the rare group's make-up changes until all its members grow alike. This
    follows the logarithms of their shares by implicit steps, which lengthen as they settle."""
    starts, amounts = np.log(lopsided_shares(len(group))), VANISHING[-1:] if bounded else VANISHING
    points = np.broadcast_to(states, (len(amounts), len(states), len(starts), system.size)).copy()
    scales = amounts[:, None, None, None] * sizes[group]
    logs = np.broadcast_to(starts, (*points.shape[:-1], len(group)))
    growth, speed, settled = (np.zeros(points.shape[:-1], kind) for kind in (float, float, bool))
    rows = np.arange(len(states))  # of those that have yet to settle
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            control.check()
            logs = np.maximum(logs - logs.max(axis=-1, keepdims=True), _LOST)
            points[..., group] = scales * np.exp(logs)
            at = _defined(system, parameters[rows], points, group, sizes)
            *found, step = _step_of_shares(system, parameters[rows], at, group, logs)
            growth[:, rows], speed[:, rows], settled[:, rows] = found
            going = ~np.all((settled | np.isnan(growth))[:, rows], axis=(0, 2))
            rows, points, logs = rows[going], points[:, going], (logs + step)[:, going]
            if not len(rows):
                break
    growth = np.where(settled, growth, np.nan)
    return growth[0] if bounded else limit(growth, 100 * _SETTLED * speed[0])


def _step_of_shares(
    system: System, parameters: np.ndarray, points: np.ndarray, group: np.ndarray, logs: np.ndarray
) -> tuple[np.ndarray, ...]:
    """The group's growth rate, the size of its slopes, whether its make-up has settled, and the next step."""
    amounts, identity = points[..., group], np.eye(len(group))
    per_head = compiled_rates(system)(points, parameters)[..., group] / amounts
    shares = np.exp(logs) * (logs > _LOST)
    shares /= shares.sum(axis=-1, keepdims=True)
    growth = (shares * per_head).sum(axis=-1)
    lead = np.nan_to_num(per_head - growth[..., None], posinf=0, neginf=0)
    active = (logs > _LOST) | (lead > 0)
    slopes = plain_jacobian(system, points, parameters)[..., group[:, None], group]
    slopes = np.nan_to_num(slopes * amounts[..., None, :] / amounts[..., :, None], posinf=0, neginf=0)
    speed = (shares * np.abs(slopes).sum(axis=-1)).sum(axis=-1) + 1e-300
    slopes = (slopes - identity * (lead + np.nan_to_num(growth)[..., None])[..., None]) * active[..., None]
    mean = np.broadcast_to(shares[..., None, :], slopes.shape)
    relative = (identity - mean) @ slopes @ (identity - mean) - speed[..., None, None] * mean
    overflowed = ~np.isfinite(relative).all(axis=(-1, -2))
    growth[overflowed], relative[overflowed] = np.nan, 0.0
    unrest = np.abs(lead * active).max(axis=-1)
    # A step longer than the time of any instability would settle on a make-up that runs leave.
    haste = np.maximum(2 * np.linalg.eigvals(relative).real.max(axis=-1), unrest / _STRIDE) + _SETTLED * speed
    step = solve_each(haste[..., None, None] * identity - relative, (lead * active)[..., None])[..., 0]
    return growth, speed, unrest <= _SETTLED * speed, step.clip(-2 * _STRIDE, 2 * _STRIDE)


def lone_growth(
    system: System, parameters: np.ndarray, states: np.ndarray, group: np.ndarray, sizes: np.ndarray
) -> np.ndarray:
    """The limiting rate of each member by itself, along a new last axis; NaN if it cannot stay by itself."""
    alone, parameters = np.diag(sizes)[group], parameters[..., None, :]
    points = approaching(states[..., None, :], alone)
    rates = compiled_rates(system)(points, parameters)[..., group]
    own = _limit_per_head(np.diagonal(rates, axis1=-2, axis2=-1), points[..., np.arange(len(group)), group])
    return np.where(((rates[0] > 0) & ~np.eye(len(group), dtype=bool)).any(axis=-1), np.nan, own)


def drained_states(system: System, parameters: np.ndarray, state: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The absent states that reach 0 in finite time, where a little of the others is present."""
    absent = np.flatnonzero((state == 0) & system.populations)
    alone = np.diag(sizes)[absent]
    points, own = (
        approaching(state + SLIGHT * (alone.sum(axis=0) - alone), alone),
        (..., np.arange(len(absent)), absent),
    )
    with np.errstate(all="ignore"):
        per_head = compiled_rates(system)(points, parameters)[own] / points[own]
        earlier, later = np.diff(per_head, axis=0)
    return absent[(limit(per_head) == -np.inf) & (later < _STEEPENING * earlier)]
