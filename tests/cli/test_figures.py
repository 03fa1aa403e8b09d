import csv
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import cli.figures
from core.model.settings.figures import AxisEdits, FigureEdits, FigureSettings, PanelChoice
from core.model.writer import write_document
from tests.cli.test_commands import ecoepi  # noqa: F401
from tests.support import model_of

DECAY = model_of({"x": "-k*x"}, [1], {"k": 1})


@pytest.fixture
def run(ecoepi):  # noqa: F811
    Path("decay.ecoepi").write_text(write_document(DECAY))
    return ecoepi


@pytest.fixture
def written(monkeypatch):
    """The figures and pages that would have been drawn."""
    found = []
    monkeypatch.setattr(cli.figures, "export", lambda _path, figure, _table, page: found.append((figure(), page)))
    return found


def test_a_panel_figure_with_its_json_and_table(run):
    found = run("simulate decay.ecoepi --time 2 --samples 3 --panels k=1,2 --json -o a.tif -o a.csv --dpi 50 --grey")
    assert [(p["letter"], p["heading"], p["values"]["k"]) for p in found["panels"]] == [
        ("a", "k = 1", 1),
        ("b", "k = 2", 2),
    ]
    assert found["panels"][1]["result"]["states"]["x"] == pytest.approx(np.exp([0, -2, -4]))
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert [row["panel"] + row["set_k"] for row in rows] == ["a1.0"] * 3 + ["b2.0"] * 3
    assert (Image.open("a.tif").format, Image.open("a.tif").mode) == ("TIFF", "L")


def test_set_holds_in_every_preset(run):
    panels = run("simulate prey-sis --panels fig2b,fig2a --set K=150 --time 1 --json")["panels"]
    assert [(p["preset"], p["values"]["r"], p["values"]["K"]) for p in panels] == [
        ("fig2b", 0.1, 150),
        ("fig2a", 0.02, 150),
    ]


def test_flags_lie_over_the_saved_edits(run, written):
    panels = PanelChoice(names=("k",), values=(1.0, 2.0))
    edits = FigureEdits("saved", axes={"x: time": AxisEdits("days", 0, 5)}, panels=panels)
    Path("a.ecoepi").write_text(write_document(DECAY.adjusted(FigureSettings, width=85, edits={"time series": edits})))
    run("simulate a.ecoepi -o a.eps --xlim -1:3 --ylabel N --rename x=prey --legend below")
    run("simulate a.ecoepi -o a.eps --panels saved --columns 1")
    run("simulate a.ecoepi -o a.eps --unedited")
    (figure, page), (several, _), (plain, usual) = written
    (panel,) = figure.panels
    assert (figure.title, panel.x.label, panel.x.limits, panel.y.label) == ("saved", "days", (-1, 3), "N")
    assert (figure.legend[0].label, figure.legend_place, page.width, page.font_size) == ("prey", "below", 85, 7)
    assert (len(several.parts), several.parts_across, plain.title, usual.width) == (2, 1, "", 170)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--panels nothing", "Unknown preset"),
        ("--panels all", "no presets"),
        ("--panels saved", "no panels saved"),
        ("--panels q=1,2", "'q'"),
        ("--panels k=1,two", "two"),
        ("--panels x=1,-1", "negative"),
        ("--panels k=" + ",".join("1" * 27), "Too many panels"),
        ("--columns 2", "give --panels"),
        ("--xlim 3:1", "lower limit"),
        ("--ylim 5:", "cannot run from 5"),
        ("--log --ylim 0:1", "above 0"),
        ("--zlabel z", "no third axis"),
        ("--rename y=z", "It has: 'x'"),
    ],
)
def test_bad_figure_flags_are_named(run, flags, cause):
    assert cause in run(f"simulate decay.ecoepi -o a.pdf {flags}", 2)


def test_panels_across_what_is_varied_are_refused(run):
    assert "already runs over k" in run("continue decay.ecoepi --vary k=1:2 --panels k=1,2", 2)
