"""Each export is run by the program that it is for, and compared with our own run."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest

from core.analysis.trajectory import simulate
from core.model.document import read_document
from core.model.functions import ARITY
from core.model.library import built_in_models
from core.model.scripts import write_matlab, write_scipy
from core.model.xpp.export import write_ode
from core.model.xpp.reader import read_ode

HOSTILE = r'"a\nraise SystemExit(3)\rdone \\\n#include b\u2028 coding: rot13 %{ [1..3] \\"'
AWKWARD = f"""
format = 1
name = {HOSTILE}
[equations]
x = "smooth - x"
X = "steps - X"
lambda = "relations - lambda"
"θ" = "-θ^2 + 2^0.5^3 - -β^2 + 2^-x + beta*e*E - np/end + (x - (X - T))/(2*π) + pi*ť + a_long_name_1 - a_long_name_2"
d = "log(10^30)/100 + 1e-7*1e+6 - d*done + rates*state - arg1*sum + E1"
[definitions]
smooth = "wave + exp(-x) + log(2 + u) + ln(2) + log10(3 + u) + sqrt(2 + u) + erf(u) + erfc(2*u) + atan2(u, -2)"
wave = "sin(t) + cos(u) + tan(u) + asin(u) + acos(u/2) + atan(u) + sinh(u) + cosh(u) + tanh(u)"
u = "0.5*sin(t + 1)"
steps = "abs(u) + sign(u) + floor(-t) + ceil(t/2) + heav(t - 1) + mod(-t, 2) + mod(t, -2) + min(u, 0, x) + max(u, 0.1)"
relations = "if(t + 1 < 2*β, 1, -2)^2 + and(t > 1, -2, t <= 2) + or(t >= 2, 0) - not(t > 1) + (β == 1.25) + (-β != 1)"
[parameters]
"β" = {{ value = 1.25, label = {HOSTILE} }}
beta = -0.5
e = 0.1
E = 0.2
E1 = 1e-20
T = 0.3
"ť" = 0.25
pi = 3
np = 0.4
end = 5
done = 0.6
rates = 0.7
state = 0.8
arg1 = 0.9
sum = 0.15
a_long_name_1 = 1
a_long_name_2 = 0.5
[states]
x = {{ initial = 1, signed = true }}
X = {{ initial = -1, signed = true }}
lambda = 0
"θ" = 1
d = 1
[view]
duration = 3
"""


@pytest.fixture(params=[*built_in_models(), "awkward"])
def model(request):
    if request.param == "awkward":
        return read_document(AWKWARD)
    return built_in_models()[request.param].with_settings("view", duration=10.0)


def assert_ends_at(model, state):
    assert state == pytest.approx(simulate(model, model.duration, 2).values[-1], rel=1e-6)


def run(folder, *command):
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120, check=True).stdout


def test_the_awkward_model_uses_every_function():
    assert [name for name in ARITY if f"{name}(" not in AWKWARD] == []


@pytest.mark.skipif(not shutil.which("xppaut"), reason="XPPAUT is not installed")
def test_xppaut_runs_the_ode_export(model, tmp_path):
    (tmp_path / "a.ode").write_text(write_ode(model), encoding="ascii")
    run(tmp_path, "xppaut", "a.ode", "-silent")
    time, *state = np.loadtxt(tmp_path / "output.dat")[-1]
    assert time == pytest.approx(model.duration)
    assert_ends_at(model, state)


def test_the_ode_export_reads_back(model):
    assert_ends_at(model, simulate(read_ode(write_ode(model)), model.duration, 2).values[-1])


def test_python_runs_the_scipy_export(model, tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    (tmp_path / "a.py").write_text(write_scipy(model), encoding="ascii")
    printed = run(tmp_path, sys.executable, "a.py")
    assert_ends_at(model, json.loads(printed[printed.index("[") :]))


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
def test_octave_runs_the_matlab_export(model, tmp_path):
    (tmp_path / "ecoepi_model.m").write_text(write_matlab(model), encoding="ascii")
    printed = run(tmp_path, "octave-cli", "-qfH", "--eval", "[t, y] = ecoepi_model; printf('%.17g ', y(end, :))")
    assert_ends_at(model, [float(word) for word in printed.split()])
