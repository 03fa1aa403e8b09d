"""Long-run behaviour in an ecologist's words."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from core.analysis.longrun import fates
from core.analysis.longrun.attractor import Verdict
from core.analysis.longrun.maps import MANY_MAXIMA, Outcome
from core.model.model import Model
from core.output import words
from core.output.table import Table


def who_is_lost(model: Model, extinct: Sequence[str]) -> str:
    populations = [name for name, state in model.states.items() if not state.signed]
    if not extinct:
        return "all coexist" if len(populations) > 1 else ""
    if len(extinct) == len(populations) > 1:
        return "all die out"
    return f"{words.listed([words.called(model, name) for name in extinct])} die{'s' * (len(extinct) == 1)} out"


def maxima_count(count: int) -> str:
    return f"{count} maxim{'um' if count == 1 else 'a'}"


def headline(verdict: Verdict) -> str:
    model = verdict.model
    what = {
        "equilibrium": "Settles down"
        if model.system.forced
        else f"Settles at {words.with_symbols(model.name_of_equilibrium(verdict.state))}",
        "periodic": f"A cycle of period {words.number(verdict.period, 6)}",
        "quasiperiodic": "Quasi-periodic",
        "chaotic": "Chaotic",
        "unbounded": "Grows without limit",
        "undecided": "Undecided",
    }[verdict.kind]
    lost = "" if verdict.kind in ("unbounded", "undecided") else who_is_lost(model, list(verdict.extinct))
    return f"{what}: {lost}" if lost else what


def evidence(verdict: Verdict) -> str:
    model, time = verdict.model, words.number(verdict.time, 2)
    exponent = f"{words.number(verdict.exponent, 3)} ± {words.number(verdict.error, 1)}"
    match verdict.kind:
        case "equilibrium":
            pull = {
                -1: f"; nearby runs close in at rate {words.number(-verdict.exponent, 3)}",
                0: ", which is marginal",
            }
            text = f"At {words.vector(verdict.state.tolist())}{pull.get(np.sign(verdict.exponent), '')}."
        case "periodic":
            text = f"{maxima_count(verdict.maxima)} of {words.symbol(verdict.maxima_of)} in each period"
            multipliers = verdict.cycle.shot.multipliers if verdict.cycle and verdict.cycle.shot else np.zeros(0)
            text += (
                f"; largest Floquet multiplier {words.number(round(abs(multipliers[0]), 9), 3)}."
                if len(multipliers)
                else ", seen to repeat."
            )
        case "chaotic":
            text = f"Largest Lyapunov exponent {exponent}, followed to t = {time}."
        case "quasiperiodic":
            text = f"Steady on average, but no repeat by t = {time}; largest exponent {exponent}."
        case "unbounded":
            largest = int(np.argmax(np.abs(verdict.state)))
            text = (
                f"{words.symbol(model.system.states[largest])} has reached "
                f"{words.number(verdict.state[largest], 2)} by t = {time}."
            )
        case _:
            text = verdict.trouble or (
                f"By t = {time} it has not settled, repeated, or parted clearly from its neighbours. "
                "It may be close to a threshold."
            )
    rates = [
        f"{words.symbol(name)} {'is absent, but would grow' if rate > 0 else 'declines'} at the "
        f"rate {words.number(abs(rate), 3)}"
        for name, rate in verdict.extinct.items()
        if math.isfinite(rate)
    ]
    return text + (f" In the long run {words.listed(rates[:4])}." if rates else "")


def verdict_json(verdict: Verdict) -> dict[str, Any]:
    model, periodic = verdict.model, verdict.kind == "periodic"
    shot = verdict.cycle.shot if verdict.cycle else None
    return {
        "kind": verdict.kind,
        "extinct": list(verdict.extinct),
        "period": verdict.period if periodic else None,
        "equilibrium": model.name_of_equilibrium(verdict.state) if verdict.kind == "equilibrium" else None,
        "state": dict(zip(model.states, verdict.state, strict=True)),
        "maxima": verdict.maxima if periodic else None,
        "maxima_of": verdict.maxima_of if periodic else None,
        "multipliers": shot.multipliers.view(float).reshape(-1, 2) if shot else None,
        "exponent": verdict.exponent,
        "exponent_error": verdict.error,
        "growth_rates": verdict.extinct,
        "time": verdict.time,
        "message": f"{headline(verdict)}. {evidence(verdict)}",
    }


def verdict_table(verdict: Verdict) -> Table:
    content = verdict_json(verdict)
    keys = ["kind", "equilibrium", "period", "maxima", "exponent", "exponent_error", "time"]
    return Table(
        [*keys, "extinct", *verdict.model.states],
        [[*map(content.get, keys), " ".join(verdict.extinct), *verdict.state.tolist()]],
    )


def outcome_label(model: Model, outcome: Outcome, of_basins: bool) -> str:
    what = ("undecided", "steady", f"period {outcome.maxima}", "quasi-periodic", "chaotic", "unbounded")[outcome.kind]
    if outcome.one_of_many:
        what = f"one of many {('states', 'equilibria', 'cycles', 'tori', 'chaotic sets', 'runs')[outcome.kind]}"
    elif of_basins and outcome.kind == fates.EQUILIBRIUM:
        what = (
            f"steady at {words.with_symbols(model.name_of_equilibrium(np.array(outcome.state)))} "
            f"{words.vector(outcome.state[:6], 3)}"
        )
    elif of_basins and outcome.kind == fates.PERIODIC:
        what = f"cycle of period {words.number(outcome.period, 3)}, {maxima_count(outcome.maxima)}"
    elif outcome.kind == fates.PERIODIC and outcome.maxima >= MANY_MAXIMA:
        what += " or more"
    lost = "" if outcome.kind in (fates.UNDECIDED, fates.UNBOUNDED) else who_is_lost(model, outcome.extinct)
    return f"{what}: {lost}" if lost else what
