import subprocess
import sys
from pathlib import Path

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
