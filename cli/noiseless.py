"""The label that keeps an answer about the noiseless model from passing for one about the model with its noise."""

from dataclasses import replace

from cli.command import Answer
from core.model.noise import NOISELESS
from core.output.noise.labels import with_caveat

# These heed noise, or say for themselves what is without it. Any other command gets the label.
_HEED_NOISE = ("ensemble", "extinction", "thresholds", "report", "export")
_LABEL = f"{NOISELESS} The commands ensemble, extinction and thresholds include it."


def labelled(answer: Answer, command: str) -> Answer:
    if command in _HEED_NOISE:
        return answer
    return replace(
        answer,
        json=lambda: {**answer.json(), "noiseless": True, "noise": _LABEL},
        figure=lambda: with_caveat(answer.figure(), NOISELESS),
        message="\n".join(filter(None, (answer.message, _LABEL))),
    )
