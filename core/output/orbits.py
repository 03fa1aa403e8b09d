"""Periodic orbits under forcing or pulses, as a plane of multipliers, a table, text and JSON."""

from typing import Any

import numpy as np

from core.analysis.seasons.census import Listed, PeriodicOrbits, Stability
from core.analysis.structure import study
from core.output import scales, words
from core.output.figure import FAINT, INK, MUTED, Area, Axis, Figure, Layer, Marks, Panel, Rule, colour_of
from core.output.portrait import HIGHLIGHT
from core.output.table import Table

# The plane shows the unit circle, and multipliers up to this far out.
_FARTHEST_SHOWN = 4.0


def multipliers_of(listed: Listed) -> np.ndarray:
    """Those within its face, and the leading one of each absent group."""
    with np.errstate(over="ignore"):
        return np.append(
            listed.orbit.multipliers, np.exp(np.array(list(listed.invasions.values())) * listed.orbit.period)
        )


def multiplier_plane(result: PeriodicOrbits, selected: str | None = None) -> Figure:
    """Each orbit in its own colour or, given a selection, that one picked out. What is too far out sits at the edge."""
    turn = np.exp(1j * np.linspace(0, 2 * np.pi, 181))
    layers: list[Layer] = [
        Area(turn.real, turn.imag, FAINT, 0.5),
        Rule(0.0, colour=FAINT),
        Rule(0.0, True, colour=FAINT),
    ]
    reach = 1.0
    for k, listed in enumerate(result.orbits):
        values = np.nan_to_num(multipliers_of(listed), posinf=_FARTHEST_SHOWN)
        values = values / np.maximum(np.abs(values) / _FARTHEST_SHOWN, 1)
        chosen, is_stable = listed.name == selected, listed.stability is Stability.STABLE
        reach = max(reach, np.abs(values).max(initial=0) * (chosen or not selected))
        colour = colour_of(k) if selected is None else INK if chosen or not selected else MUTED
        label = f"{words.with_symbols(listed.name)}, {listed.stability}" * (selected is None)
        layers += [Marks(values.real, values.imag, HIGHLIGHT, size=15)] * chosen
        layers.append(Marks(values.real, values.imag, colour, size=7, fill=None if is_stable else "", label=label))
    limits = scales.padded((-reach, reach), 0.08)
    ticks = tuple((float(k), words.number(k)) for k in range(-int(reach), int(reach) + 1))
    real, imaginary = (Axis(label, limits, ticks=ticks) for label in ("real part of multiplier", "imaginary part"))
    caption = f"Multipliers beyond {_FARTHEST_SHOWN:g} are drawn there." * bool(reach >= _FARTHEST_SHOWN - 1e-9)
    return Figure((Panel(tuple(layers), real, imaginary),), caption, shape=1.0)


def _states(result: PeriodicOrbits) -> list[str]:
    return list(study(result.model).core.states)


def range_cells(listed: Listed, digits: int = 6) -> list[str]:
    ends = (
        (words.number(low, digits), words.number(high, digits))
        for low, high in zip(listed.orbit.low, listed.orbit.high, strict=True)
    )
    return [low if low == high else f"{low} to {high}" for low, high in ends]


def orbit_evidence(listed: Listed, digits: int = 6) -> str:
    orbit = listed.orbit
    facts = [f"Period {words.number(orbit.period, digits)}; it closes to {words.number(orbit.residual, 1)}."]
    if len(orbit.multipliers):
        facts.append(f"Multipliers {words.spectrum(orbit.multipliers.tolist(), digits)}.")
    elif orbit.model.system.delays:
        facts.append("A run settled on it.")
    facts += [
        f"A trace of {', '.join(map(words.symbol, names))} grows at {words.number(rate, digits)}."
        for names, rate in listed.invasions.items()
    ]
    return " ".join(facts)


def orbits_note(result: PeriodicOrbits) -> str:
    irregular = " Some runs that lack a population do not fall into step with the forcing." * result.irregular
    return (
        f"The forcing repeats every {words.number(result.period, 6)}, so periodic orbits take the place of equilibria. "
        f"A search found these, and there may be others.{irregular}"
    )


def orbits_summary(result: PeriodicOrbits) -> Table:
    rows = [[listed.name, *range_cells(listed), str(listed.stability)] for listed in result.orbits]
    return Table(["name", *_states(result), "stability"], rows)


def orbits_text(result: PeriodicOrbits) -> str:
    evidence = (f"{listed.name}: {orbit_evidence(listed)}" for listed in result.orbits)
    return "\n".join([orbits_summary(result).to_text(), *evidence, orbits_note(result)])


def orbits_table(result: PeriodicOrbits) -> Table:
    names, most = _states(result), max((len(multipliers_of(listed)) for listed in result.orbits), default=0)
    header = [f"{name}{part}" for part in ("", "_min", "_max") for name in names]
    header += [f"multiplier{k}_{part}" for k in range(1, most + 1) for part in ("re", "im")]
    rows = []
    for listed in result.orbits:
        orbit = listed.orbit
        numbers = np.concatenate(
            [orbit.start.values, orbit.low, orbit.high, multipliers_of(listed).view(float)]
        ).tolist()
        rows.append(
            [listed.name, orbit.period, str(listed.stability), *numbers, *[None] * (len(header) - len(numbers))]
        )
    return Table(["name", "period", "stability", *header], rows)


def orbits_json(result: PeriodicOrbits) -> dict[str, Any]:
    def entry(listed: Listed) -> dict[str, Any]:
        orbit = listed.orbit
        parts = {"state": orbit.start.values, "min": orbit.low, "max": orbit.high}
        return {
            "name": listed.name,
            "period": orbit.period,
            "forcing_periods": orbit.beats,
            **{key: dict(zip(_states(result), values, strict=True)) for key, values in parts.items()},
            "multipliers": orbit.multipliers.view(float).reshape(-1, 2),
            "invasion": [{"invaders": names, "rate": rate} for names, rate in listed.invasions.items()],
            "stability": str(listed.stability),
            "residual": orbit.residual,
        }

    return {"period": result.period, "orbits": list(map(entry, result.orbits)), "note": orbits_note(result)}
