"""The command attractor."""

import argparse
from functools import partial

from cli.command import Answer, Command
from core.analysis.longrun.attractor import find_attractor
from core.analysis.trajectory import simulate
from core.control import Control
from core.model.model import Model
from core.output import outcomes
from core.output.figure import Figure


def _attractor(model: Model, _flags: argparse.Namespace, control: Control) -> Answer:
    verdict = find_attractor(model, control)

    def figure() -> Figure:
        from core.output.portrait import Scene, phase_portrait

        # A run restarts at t = 0, which is another phase of any forcing but a clock's.
        from_start = verdict.kind in ("equilibrium", "unbounded", "heteroclinic") or model.system.forced
        settled = model if from_start else model.with_start(verdict.state)
        return phase_portrait(Scene(model, (simulate(settled, model.duration, control=control),))).figure

    text = f"{outcomes.headline(verdict)}\n{outcomes.evidence(verdict)}"
    return Answer(
        partial(outcomes.verdict_json, verdict), lambda: text, partial(outcomes.verdict_table, verdict), figure
    )


COMMANDS = (Command("attractor", "where the run ends up, and who dies out", _attractor),)
