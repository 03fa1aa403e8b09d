import csv
import json

import numpy as np
import pytest

from cli.run import run_command
from core.control import Control
from core.model.library import load_model
from core.output.report.blocks import Listing
from core.output.report.content import report_blocks
from core.output.report.parts import chosen_parts
from tests.support import document_text


@pytest.fixture
def arguments(tmp_path):
    """Weekly losses from 80 exp(-0.05 t), by date, with a gap, a repeat and a column of words."""
    (model := tmp_path / "decay.ecoepi").write_text(document_text({"x": "-k*m*x"}, [1], {"k": 50, "m": 1, "unused": 1}))
    lost = 80 * np.exp(-0.35 * np.arange(1, 5)) * np.expm1(0.35)
    cells = [(8, lost[0]), (15, "NA"), (22, lost[2]), (22, lost[2]), (29, lost[3])]
    (table := tmp_path / "lost.csv").write_text(
        "date,lost,site\n" + "".join(f"2021-03-{d:02},{v},bog\n" for d, v in cells)
    )
    return ["fit", str(model), "--data", str(table), "--free", "k,x"]


def test_a_dated_table_is_fitted_and_written_out(arguments, tmp_path, capsys):
    files = ["-o", str(tmp_path / "fit.csv"), "-o", str(tmp_path / "fit.svg"), "--plot", "profiles"]
    assert run_command([*arguments, "--match", "Lost=new(k*x)", "--from", "2021-03-01", *files, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["values"] == pytest.approx({"k": 0.05, "x": 80}, rel=1e-7) and found["from"] == -7
    assert found["undetermined"] == [] and found["series"]["lost"]["t"] == [0, 14, 14, 21]
    rows = list(csv.DictReader((tmp_path / "fit.csv").read_text().splitlines()))
    assert [row["name"] for row in rows] == ["lost"] * 4 + ["k", "x"] and float(rows[4]["fitted"]) == found["values"][
        "k"
    ]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "No column matches"),
        (["--match", "lots=x"], "Did you mean lost?"),
        (["--match", "lost"], "COLUMN=FORMULA"),
        (["--match", "lost=x", "--limit", "m=0:1"], "'m' is not in --free"),
        (["--match", "lost=x", "--from", "soon"], "not a number"),
    ],
)
def test_bad_flags_are_named(arguments, flags, cause, capsys):
    assert run_command([*arguments, *flags]) == 2 and cause in capsys.readouterr().err


def test_a_saved_fit_joins_the_report():
    model = load_model("herd-outbreak")
    assert "fit" in chosen_parts(model) and "fit" not in chosen_parts(load_model("sir"))
    listing = next(block for block in report_blocks(model, Control(), ["fit"]) if isinstance(block, Listing))
    assert listing.rows[0][:3] == ["β", "0.8857", "± 0.00743"]
