"""--panels: a command's answer for each of several presets or values, as one."""

import argparse
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from cli.command import Answer, Command
from cli.figures import kind_of
from core.control import Control
from core.errors import InputError
from core.model.model import Model
from core.model.noise import has_noise
from core.model.numbers import read_number
from core.model.parser import plain_name
from core.model.settings.figures import FigureSettings, PanelChoice
from core.output.figure import Figure
from core.output.press.cases import Case, apart, cases_of, compute_each, differ_in_layout, panels_table
from core.output.press.joining import joined


def panels_answer(
    command: Command, model: Model, given: Mapping[str, float], flags: argparse.Namespace, control: Control
) -> Answer:
    """Without --panels, the command's own answer. The `given` values hold in every preset, as with --preset."""
    answer = _unlabelled(command, model, given, flags, control)
    if not has_noise(model):
        return answer
    from cli.noiseless import labelled  # most commands need none of what this imports

    return labelled(answer, command.name)


def _unlabelled(
    command: Command, model: Model, given: Mapping[str, float], flags: argparse.Namespace, control: Control
) -> Answer:
    if getattr(flags, "panels", None) is None:
        if getattr(flags, "columns", None) or getattr(flags, "same_limits", None) is not None:
            raise InputError("--columns and --same-limits arrange a panel figure: give --panels too.")
        return command.answer(model, flags, control)
    choice = _choice(model, flags)
    varied = [plain_name(name.strip()) for text in getattr(flags, "vary", ()) for name in _names(text)]
    cases = cases_of(model, choice, varied)
    if not choice.names:
        cases = [replace(case, model=case.model.with_values(given)) for case in cases]
    answers = compute_each(cases, lambda shown, share: command.answer(shown, flags, share), control)
    pairs = list(zip(cases, answers, strict=True))

    def figure() -> Figure:
        figures = [answer.figure() for answer in answers]
        if differ_in_layout(figures):
            undecided = argparse.Namespace(**{**vars(flags), "layout": None})
            figures = [command.answer(case.model, undecided, control).figure() for case in apart(cases)]
        return joined(cases, figures, choice)

    return Answer(
        lambda: {"panels": [_panel_json(*pair) for pair in pairs]},
        lambda: "\n\n".join(f"({case.letter}) {case.heading}\n{answer.text()}" for case, answer in pairs),
        lambda: panels_table(cases, [answer.table() for answer in answers]),
        cache(figure),
        "\n".join(f"({case.letter}) {answer.message}" for case, answer in pairs if answer.message),
    )


def _names(assignment: str) -> list[str]:
    return assignment.partition("=")[0].split(",")


def _choice(model: Model, flags: argparse.Namespace) -> PanelChoice:
    choice = _which(model, flags.panels, kind_of(flags))
    if not choice.count:
        lacking = "panels saved for this figure" if flags.panels == "saved" else "presets"
        raise InputError(f"--panels {flags.panels}: this document has no {lacking}.")
    same_limits = choice.same_limits if flags.same_limits is None else flags.same_limits
    return replace(choice, columns=flags.columns or choice.columns, same_limits=same_limits)


def _which(model: Model, text: str, kind: str) -> PanelChoice:
    if text in model.presets:
        return PanelChoice((text,))
    if text == "saved":
        return model.settings(FigureSettings).edits_of(kind).panels
    if "=" not in text:
        return PanelChoice(tuple(model.presets if text == "all" else map(str.strip, text.split(","))))
    names = tuple(plain_name(name.strip()) for name in _names(text))
    values = (read_number(value, f"--panels {names[0]}") for value in text.partition("=")[2].split(","))
    return PanelChoice(names=names, values=tuple(values))


def _panel_json(case: Case, answer: Answer) -> dict[str, Any]:
    about = {"letter": case.letter, "heading": case.heading, "preset": case.setting.get("preset")}
    return {**about, "values": case.model.values, "result": answer.json()}
