"""Sizes beyond which input is refused. Each is far above real use; docs/methods.md lists them."""

from core.errors import InputError

STATES = 40
PARAMETERS = 400
DEFINITIONS = 400
EVENTS = 40
EVENT_TIMES = 1_000
DELAYED_STATES = 60
NAME_LENGTH = 60
EXPRESSION_LENGTH = 5_000
EXPRESSION_DEPTH = 40
FORMULA_CHARACTERS = 100_000
EXPANDED_TERMS = 10_000
DOCUMENT_BYTES = 500_000
PASTED_CHARACTERS = 200_000
PASTED_STEPS = 200_000
TABLE_BYTES = 20_000_000
TRAJECTORIES = 50
PRESETS = 500
OBSERVATIONS = 8_000
OUTPUT_VALUES = 20_000_000
SAMPLES = 2_000_000
DIAGRAM_VALUES = 100_000
MAP_CELLS = 4_000_000
THREADS = 256
IMAGE_PIXELS = 100_000_000
DURATION = 1e15


def require_at_most(size: float, limit: float, what: str) -> None:
    if size > limit:
        raise InputError(f"Too many {what}: {size:,.0f}, and the limit is {limit:,.0f}.")


def require_duration(duration: float, what: str = "The time") -> None:
    if not 0 < duration <= DURATION:
        raise InputError(f"{what} must be above 0 and at most {DURATION:g}, not {duration:g}.")
