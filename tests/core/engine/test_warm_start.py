import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from core.analysis.trajectory import simulate
from core.control import Control
from core.engine import recorder, sweep
from core.engine.points import Points
from core.model.library import load_model
from tests.core.engine.test_sweep import OPTIONS
from tests.support import built_in

WORK = """
import sys
from core.analysis.longrun.attractor import find_attractor
from core.analysis.trajectory import simulate
from core.model.library import load_model
print(find_attractor(load_model("prey-sis")).kind, simulate(load_model("pulse-cull"), 10.0).status)
print(*sorted({"numba", "sympy", "scipy"} & set(sys.modules)))
"""


def test_a_cached_model_runs_without_a_compiler():
    command, root = [sys.executable, "-c", WORK], Path(__file__).parents[3]
    for _ in range(2):
        lines = subprocess.run(command, cwd=root, capture_output=True, text=True, check=True).stdout.splitlines()
    assert lines == ["equilibrium finished", ""]


def test_the_head_start_compiles_the_very_loops_that_runs_use():
    model = built_in("prey-sis")
    simulate(model, 1.0)
    sweep.sweep(model.system, model.parameter_values, Points.at(model.start[None]), 1.0, OPTIONS, Control())
    for module in (recorder, sweep):
        known = set(module._run._versions)
        module.compile_loop()
        assert set(module._run._versions) == known


@pytest.mark.parametrize(
    ("name", "duration", "samples", "is_short"),
    [
        ("prey-sis", 300.0, None, True),
        ("prey-sis", 300.0, 777, True),
        ("harvested-prey", 100.0, None, True),
        ("pulse-cull", 50.0, None, True),
        ("seasonal-infection", 100.0, 50, True),
        ("harvested-prey", 1000.0, None, False),
    ],
)
def test_a_run_has_the_same_digits_before_its_loop_is_compiled(name, duration, samples, is_short, monkeypatch):
    compiled = simulate(load_model(name), duration, samples)
    monkeypatch.setattr(recorder, "_is_being_compiled", lambda: True)
    if is_short:
        monkeypatch.setattr(recorder._run, "bound", None)
    interpreted = simulate(load_model(name), duration, samples)
    assert np.array_equal(interpreted.points.data, compiled.points.data)
    assert np.array_equal(interpreted.events, compiled.events)
    assert (interpreted.steps, interpreted.status) == (compiled.steps, "finished")
