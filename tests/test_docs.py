import re
from pathlib import Path

import pytest

from cli.catalogue import commands
from core.model.document import read_document
from core.model.library import built_in_models
from core.model.paper import read_paper
from docs.make_model_pages import FOLDER, model_page

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("key", built_in_models())
def test_model_pages_are_current(key):
    assert (FOLDER / f"{key}.md").read_text(encoding="utf-8") == model_page(key, built_in_models()[key])


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md")):
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


def test_every_command_is_described():
    text = (ROOT / "docs" / "command-line.md").read_text(encoding="utf-8")
    assert all(f"`{name}`" in text for name in commands())


def test_the_examples_of_the_file_format_make_one_document():
    text = (ROOT / "docs" / "file-format.md").read_text(encoding="utf-8")
    model = read_document("\n".join(re.findall(r"```toml\n(.*?)```", text, re.DOTALL)))
    assert read_paper(model).conditions and model.with_preset("calm").values["K"] == 2
