import json

import pytest

from cli.run import run_command
from core.model.noise import NOISELESS
from core.model.settings.noise import EnsembleSettings
from core.model.writer import write_document
from tests.chance import logistic, outbreak


def document(folder, model):
    (path := folder / "model.ecoepi").write_text(write_document(model), encoding="utf-8")
    return str(path)


def answer(capsys, *arguments):
    assert run_command([*arguments, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_an_ensemble_as_json_figure_and_table(tmp_path, capsys):
    files = ["-o", str(tmp_path / "bands.svg"), "-o", str(tmp_path / "bands.csv")]
    found = answer(
        capsys, "ensemble", document(tmp_path, logistic()), "--runs", "500", "--time", "20", "--samples", "3", *files
    )
    assert found["t"] == [0, 10, 20] and len(found["ends"]["N"]) == 500 and found["extinct"] == {"N": 0}
    assert abs(found["mean"]["N"][-1] - 0.875) < 4 * found["mean_error"]["N"][-1]
    assert found["quantiles"]["N"]["0.05"][-1] < found["quantiles"]["N"]["0.95"][-1] and "noiseless" not in found
    assert (tmp_path / "bands.csv").read_text().startswith("t,N_mean,N_mean_error,N_variance,N_q05")


def test_extinction_along_a_parameter(tmp_path, capsys):
    found = answer(capsys, "extinction", document(tmp_path, logistic()), "--vary", "sigma=0.5:2.5:2", "--runs", "50")
    assert found["extinct"]["N"] == [0, 1] and min(found["extinct_error"]["N"]) > 0


def test_individuals_show_their_flows(tmp_path, capsys):
    found = answer(capsys, "ensemble", document(tmp_path, outbreak()), "--individuals", "--runs", "20")
    assert [flow["change"] for flow in found["flows"]] == [{"S": -1, "I": 1}, {"I": -1, "R": 1}]


@pytest.mark.parametrize("command", ["simulate", "equilibria"])
def test_other_commands_say_that_they_leave_the_noise_out(tmp_path, capsys, command):
    found = answer(capsys, command, document(tmp_path, logistic()))
    assert found["noiseless"] is True and NOISELESS in found["noise"]


def test_a_report_has_the_ensemble_and_labels_the_rest(tmp_path):
    model, report = logistic().adjusted(EnsembleSettings, runs=50), tmp_path / "report.html"
    assert run_command(["report", document(tmp_path, model), "--parts", "long-run", "-o", str(report)]) == 0
    noiseless, noisy = report.read_text(encoding="utf-8").rsplit("Noise and individuals", 1)
    assert NOISELESS in noiseless and NOISELESS not in noisy and "50 runs with noise" in noisy


def test_a_model_without_chance_is_refused(capsys):
    assert run_command(["ensemble", "sir"]) == 2
    assert "has no noise" in capsys.readouterr().err
