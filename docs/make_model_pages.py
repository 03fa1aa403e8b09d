"""One page for each built-in model, written from its document so that the two cannot disagree."""

from pathlib import Path

from core.model.library import built_in_models
from core.model.model import Model
from core.model.numbers import exact_text
from core.model.paper import read_paper
from core.model.syntax import to_text

FOLDER = Path(__file__).parent / "models"


def _table(header: list[str], rows: list[list[str]]) -> list[str]:
    return ["| " + " | ".join(row) + " |" for row in (header, ["---"] * len(header), *rows)]


def model_page(key: str, model: Model) -> str:
    paper = read_paper(model)
    assert paper
    lines = [
        f"# {model.name} (`{key}`)",
        "",
        f"From {paper.citation}.",
        "",
        *(f"- {text}" for text in paper.assumptions),
    ]
    lines += ["", "## Equations", "", *(f"    {name}' = {rate}" for name, rate in model.equations.items()), ""]
    lines += _table(
        ["name", "meaning", "base value or start"],
        [[name, q.label, exact_text(q.value)] for name, q in model.quantities.items()],
    )
    names = "; ".join(
        f"`{name}` has {', '.join(members) or 'nothing'}" for name, members in model.equilibrium_names.items()
    )
    lines += ["", f"Equilibria are named for the states that are present: {names}.", "", "## Corrections", ""]
    lines += [
        "The app uses the corrected forms. These notes were made from a scanned text. Each preset shows its point.",
        "",
    ]
    lines += _table(
        ["where", "note", "preset"], [[c.label, c.note, f"`{c.preset}`" if c.preset else ""] for c in paper.corrections]
    )
    if corrected := [condition for condition in paper.conditions if condition.note and not condition.refuted]:
        formulas = tuple(node for condition in corrected for node in condition.holds)
        lines += ["", "The forms that the app uses, in which a state stands for its value at the equilibrium:", ""]
        lines += [
            line
            for c in corrected
            for line in (f"    {c.label}, {c.says}:", *(f"        {to_text(node)}" for node in c.holds))
        ]
        lines += [
            "    where",
            *(f"        {name} = {to_text(paper.definitions[name])}" for name in paper.definitions_behind(formulas)),
        ]
    return "\n".join([*lines, "", "<!-- Written by docs/make_model_pages.py from the model's document. -->", ""])


def write_model_pages() -> None:
    for key, model in built_in_models().items():
        (FOLDER / f"{key}.md").write_text(model_page(key, model), encoding="utf-8", newline="\n")
