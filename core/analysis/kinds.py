"""Which analysis serves which kind of model. The window and the commands refuse the rest in these words."""

from enum import Enum

from core.analysis.forcing import forcing_period
from core.analysis.structure import study
from core.errors import InputError
from core.model.model import Model
from core.model.noise import NOISELESS, has_noise


class Feature(Enum):
    DELAYS = "has a time delay"
    SEASONS = "is forced periodically, by t or by pulses"
    TIME = "is forced by t in a way that does not repeat"
    PULSES = "has events at set times"
    TRIGGERS = "has events on its states"
    NOISE = "has noise"


class Analysis(Enum):
    RUNS = "Runs"
    VERDICTS = "Verdicts, maps and basins"
    ORBIT_DIAGRAMS = "Orbit diagrams"
    EXPONENTS = "Lyapunov exponents"
    SECTIONS = "Poincaré sections"
    EQUILIBRIA = "Equilibria"
    ORBITS = "Periodic orbits of the forcing"
    THRESHOLDS = "Thresholds"
    BRANCHES = "Bifurcation diagrams"
    CYCLES = "Branches of cycles"
    CURVES = "Curves in two parameters"
    FORMULAS = "Formulas for equilibria"
    PROOFS = "Proofs"
    CLAIMS = "Claims about equilibria"
    ENSEMBLES = "Runs with noise"
    INDIVIDUALS = "Runs of individuals"


_FORCED = {Feature.SEASONS, Feature.TIME}
_REPEATING = {Feature.SEASONS, Feature.PULSES}
SERVES: dict[Analysis, set[Feature]] = {
    Analysis.RUNS: set(Feature),
    Analysis.VERDICTS: set(Feature),
    Analysis.ORBIT_DIAGRAMS: set(Feature),
    Analysis.EXPONENTS: set(Feature),
    Analysis.SECTIONS: set(Feature),
    Analysis.EQUILIBRIA: {Feature.DELAYS, Feature.TRIGGERS},
    Analysis.ORBITS: {*_REPEATING, Feature.DELAYS},
    Analysis.THRESHOLDS: {*_REPEATING, Feature.DELAYS},
    Analysis.BRANCHES: {*_REPEATING, Feature.DELAYS},
    Analysis.CYCLES: _REPEATING,
    Analysis.CURVES: {Feature.DELAYS},
    Analysis.FORMULAS: {Feature.DELAYS},
    Analysis.PROOFS: _FORCED,
    Analysis.CLAIMS: set(),
    Analysis.ENSEMBLES: set(Feature),
    Analysis.INDIVIDUALS: set(Feature) - {Feature.DELAYS},
}
# Every other analysis of a model with noise is of the noiseless model, and must be shown with `caveat`.
_HEED_NOISE = {Analysis.ENSEMBLES, Analysis.THRESHOLDS}


def features_of(model: Model) -> set[Feature]:
    """Of the model without its counters, where a clock is forcing."""
    core = study(model).core
    system, found = core.system, set()
    if system.forced:
        found.add(Feature.SEASONS if forcing_period(system, core.parameter_values) else Feature.TIME)
    if system.delays:
        found.add(Feature.DELAYS)
    if not all(rule.when for rule in system.events):
        found.add(Feature.PULSES)
    if any(rule.when for rule in system.events):
        found.add(Feature.TRIGGERS)
    if has_noise(model):
        found.add(Feature.NOISE)
    return found


def why_not(analysis: Analysis, model: Model) -> str:
    """Empty if the analysis serves the model."""
    features = features_of(model)
    if analysis is Analysis.BRANCHES and features >= {Feature.DELAYS, Feature.SEASONS}:
        return f"{analysis.value} cannot be had for a model that has both a time delay and periodic forcing."
    if not (beyond := features - SERVES[analysis] - {Feature.NOISE}):
        return ""
    feature, clocks = next(feature for feature in Feature if feature in beyond), study(model).clocks
    if feature not in _FORCED:
        stages = " Write the delay as a chain of stages." * (analysis is Analysis.INDIVIDUALS)
        return f"{analysis.value} cannot be had for a model that {feature.value}.{stages}"
    cause = f"{clocks[0]} is a clock" if clocks else "this model is forced"
    if Feature.SEASONS in SERVES[analysis]:
        return f"{analysis.value} need equations that repeat or do not depend on t; {cause}, and they never repeat."
    instead = " Periodic orbits take their place." * (analysis is Analysis.EQUILIBRIA and feature is Feature.SEASONS)
    return f"{analysis.value} need equations that do not depend on t, and {cause}.{instead}"


def caveat(analysis: Analysis, model: Model) -> str:
    """The label that the analysis needs for this model, if any."""
    return NOISELESS if analysis not in _HEED_NOISE and has_noise(model) else ""


def require(analysis: Analysis, model: Model) -> None:
    if reason := why_not(analysis, model):
        raise InputError(reason)


def serves(analysis: Analysis, model: Model) -> bool:
    return not why_not(analysis, model)


def is_forced(model: Model) -> bool:
    """By time itself, by a clock or by events at set times. Such a model has no equilibria to ask about."""
    return study(model).core.system.forced
