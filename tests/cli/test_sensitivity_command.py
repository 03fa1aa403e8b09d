import csv
import json

import pytest

from cli.run import run_command
from tests.support import document_text

SAVED = (
    '[sensitivity]\nof = "a + 2*b"\nranges = [{ name = "a", low = 0, high = 1 }, { name = "b", low = 0, high = 1 }]\n'
)


def document(folder, more=""):
    path = folder / "model.ecoepi"
    path.write_text(document_text({"x": "-a*x"}, [1], {"a": 1, "b": 1, "c": 1, "d": 1}) + more, encoding="utf-8")
    return str(path)


def test_inputs_may_move_together_and_be_logarithmic(tmp_path, capsys):
    asked = ["--vary", "a,b=1:100", "--vary", "c=1:100", "--log", "--of", "log(a*b/c)", "--json"]
    assert run_command(["sensitivity", document(tmp_path), *asked]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["total"] == pytest.approx({"a,b": 0.8, "c": 0.2}, abs=0.01) and found["note"] == ""
    low, high = found["intervals"]["prcc"]["c"]
    assert -1 < low < found["prcc"]["c"] < high < -0.9 and found["failed"] == 0


def test_a_document_gives_its_own_question_and_its_noise_is_said_to_be_left_out(tmp_path, capsys):
    assert run_command(["sensitivity", document(tmp_path)]) == 2
    assert run_command(["sensitivity", document(tmp_path, SAVED + '[noise]\nx = "b*x"\n'), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["first"] == pytest.approx({"a": 0.2, "b": 0.8}, abs=0.01) and "noiseless" in found["note"]


@pytest.mark.parametrize(
    ("plot", "rows", "shown"), [("bars", 2, "failed"), ("scatter", 64, "no-value"), ("time", 40, "t")]
)
def test_each_picture_has_its_figure_and_table(tmp_path, capsys, plot, rows, shown):
    asked = ["--vary", "a=1:2", "--vary", "b=-1:9", "--of", "x*sqrt(b)", "--samples", "64", "--time", "1"]
    files = ["--plot", plot, "-o", str(tmp_path / "one.svg"), "-o", str(tmp_path / "one.csv")]
    assert run_command(["sensitivity", document(tmp_path), *asked, *files]) == 0
    assert "runs failed" in capsys.readouterr().out and "<path" in (tmp_path / "one.svg").read_text(encoding="utf-8")
    table = list(csv.reader((tmp_path / "one.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert len(table) == 1 + rows and any(shown in row for row in table)
