"""What is asked: an output and the ranges of its inputs, as given, saved or proposed."""

from dataclasses import dataclass

from core import limits
from core.analysis.varied import Varied
from core.errors import InputError
from core.model.claims import names_of
from core.model.model import Model
from core.model.settings.analyses import SavedRange
from core.model.settings.sensitivity import SensitivitySettings

# Each of the 16 groups that give the intervals needs two, and each input a few more.
_FEWEST_SAMPLES, _SAMPLES_FOR_AN_INPUT = 32, 4
_MOST_SAMPLES = 1_000_000
# A proposed range reaches this share of the current value to either side.
_REACH = 0.25
_MOST_PROPOSED = 20


@dataclass(frozen=True)
class Question:
    of: str
    ranges: tuple[Varied, ...]
    time: float
    samples: int | None = None  # None takes as many as the intervals need
    seed: int = SensitivitySettings.seed

    @property
    def names(self) -> list[str]:
        """One for each input. Parameters that move together are one input, as "a,b"."""
        return [",".join(varied.names) for varied in self.ranges]

    @property
    def fewest_samples(self) -> int:
        return max(_FEWEST_SAMPLES, _SAMPLES_FOR_AN_INPUT * len(self.ranges))

    def check(self, model: Model) -> None:
        if not self.ranges:
            raise InputError("Nothing is varied: give at least one parameter or start a range.")
        names = [name for varied in self.ranges for name in varied.names]
        for name in (name for name in names if names.count(name) > 1):
            raise InputError(f"{name} has two ranges.", name)
        for varied in self.ranges:
            varied.check(model)
            if varied.low == varied.high:
                raise InputError(f"The range of {varied.names[0]} has no width: both ends are {varied.low:g}.")
        limits.require_duration(self.time)
        if self.seed < 0:
            raise InputError(f"The seed must be a whole number from 0 up, not {self.seed}.")
        if self.samples is None:
            return
        if self.samples < self.fewest_samples:
            raise InputError(f"Too few samples: {self.samples}, and these inputs need at least {self.fewest_samples}.")
        most = min(_MOST_SAMPLES, limits.OUTPUT_VALUES // (len(self.ranges) + 3))
        limits.require_at_most(self.samples, most, "samples")


def saved_question(model: Model) -> Question:
    """The document's, with our proposals for what it leaves unsaid."""
    saved = model.settings(SensitivitySettings)
    ranges = tuple(range_around(model, one) for one in chosen_ranges(model))
    time = model.duration if saved.time is None else saved.time
    return Question(saved.of or proposed_outputs(model)[0], ranges, time, saved.samples, saved.seed)


def chosen_ranges(model: Model) -> tuple[SavedRange, ...]:
    """Those saved, less any whose name has left the model; or else the parameters that are not 0."""
    saved = model.settings(SensitivitySettings).ranges
    if saved is not None:
        return tuple(one for one in saved if model.quantities.keys() >= set(names_of(one)))
    acting = [name for name, parameter in model.parameters.items() if parameter.value] or list(model.states)
    groups = dict.fromkeys(",".join(model.tied_to(name)) for name in acting)
    return tuple(map(SavedRange, groups))[:_MOST_PROPOSED]


def range_around(model: Model, saved: SavedRange) -> Varied:
    """An end that is not given lies a quarter from the current value, and within the slider if that value does."""
    quantity = model.quantity(names_of(saved)[0])
    value, (least, most) = quantity.value, quantity.bounds
    reach = _REACH * (abs(value) or most - least)
    low, high = (float(f"{end:.3g}") for end in (value - reach, value + reach))
    if least <= value <= most:
        low, high = max(low, least), min(high, most)
    low, high = low if saved.low is None else saved.low, high if saved.high is None else saved.high
    return Varied(names_of(saved), low, high, 1, saved.log)


def proposed_outputs(model: Model) -> list[str]:
    """The likeliest first: the mean of what is infected, which has a course in time and is seldom constant."""
    infected = [name for name, state in model.states.items() if state.infected]
    states = [*infected, *(name for name in model.states if name not in infected)]
    outputs = [form.format(name) for name in states for form in ("mean({})", "peak({})", "{}")]
    return [*outputs[:3], *(["R0"] if infected else []), *outputs[3:]]
