import subprocess
import sys
from pathlib import Path

from core.analysis.trajectory import simulate
from core.control import Control
from core.engine import recorder, sweep
from core.engine.points import Points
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
