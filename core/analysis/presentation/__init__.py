"""What a model's author left unsaid about how to show it. docs/methods/presentation.md has the rules."""

from collections.abc import Collection

from core.analysis.presentation._duration import telling_duration
from core.analysis.presentation._infected import infected_by_shape
from core.analysis.presentation._ranges import with_range, with_ranges
from core.analysis.presentation._scouting import scout
from core.control import Control
from core.model.model import Model
from core.model.settings.view import ViewSettings

# A value within this part of a slider's length from its end cannot be reached by hand.
_FINEST = 100


def presented(model: Model, control: Control | None = None) -> Model:
    """With a duration, and a range for each slider, wherever none was given. The equations are compiled."""
    run = scout(model, control or Control())
    if "duration" not in model.section(ViewSettings.SECTION):
        model = model.with_settings(ViewSettings.SECTION, duration=telling_duration(model, run))
    return with_ranges(model, run.until(model.duration).largest)


def with_guess_replaced(model: Model, name: str, value: float) -> Model:
    """The value becomes the one to go back to. If the guess's slider does not suit it, it gets another."""
    low, high = model.quantity(name).bounds
    model = model.with_values(dict.fromkeys(model.tied_to(name), value)).with_quantity(name, default=value)
    return model if value == 0 or low + (high - low) / _FINEST <= value <= high else with_range(model, name)


def proposed_infected(model: Model) -> tuple[str, ...]:
    """The states that look infected, unless the user has said which are, or that none is."""
    is_settled = model.view.no_disease or any(state.infected for state in model.states.values())
    return () if is_settled else infected_by_shape(model)


def with_infected(model: Model, names: Collection[str]) -> Model:
    """With just these states marked."""
    for name in model.states:
        model = model.with_quantity(name, infected=name in names)
    return model.adjusted(ViewSettings, no_disease=not names)


def suggested_duration(model: Model, control: Control | None = None) -> float:
    """Long enough to see where the run goes, and short enough to see how it gets there."""
    return telling_duration(model, scout(model, control or Control()))
