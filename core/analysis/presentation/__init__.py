"""What a model's author left unsaid about how to show it. docs/methods/presentation.md has the rules."""

from core.analysis.presentation._duration import telling_duration
from core.analysis.presentation._ranges import with_ranges
from core.analysis.presentation._scouting import scout
from core.control import Control
from core.model.model import Model
from core.model.settings.view import ViewSettings


def presented(model: Model, control: Control | None = None) -> Model:
    """With a duration, and a range for each slider, wherever none was given. The equations are compiled."""
    run = scout(model, control or Control())
    if "duration" not in model.section(ViewSettings.SECTION):
        model = model.with_settings(ViewSettings.SECTION, duration=telling_duration(model, run))
    return with_ranges(model, run.until(model.duration).largest)


def suggested_duration(model: Model, control: Control | None = None) -> float:
    """Long enough to see where the run goes, and short enough to see how it gets there."""
    return telling_duration(model, scout(model, control or Control()))
