"""Compiles the loops that serve every model, and copies them to a folder: the bundle's, or the tests' cache.
Both use one ECOEPI_CACHE, which is kept, so that the loops are compiled once.

python -m build_spec.seed FOLDER
"""

import shutil
import sys
from pathlib import Path

from cli.run import run_command
from core.engine import cache, crossings, radau
from core.engine.machine import processor

_REACHING_EVERY_LOOP = (
    "simulate prey-sis",
    "attractor harvested-prey",
    "simulate gestation-delay",
    "simulate pulse-cull",
    "fit herd-outbreak",
    "continue prey-sis --vary r=2:3 --cycles",
    "lyapunov harvested-prey --time 100",
    "orbit-diagram harvested-prey --vary c=0.02:0.07:4 --transient 10 --time 10",
)


def main(folder: str) -> None:
    save = cache.save

    def save_if_portable(key: str, content: bytes) -> None:
        if not key.endswith(str(processor())):
            save(key, content)

    cache.save = save_if_portable
    radau.implicit_stepper()
    crossings.wrappers(implicit=True)
    for command in _REACHING_EVERY_LOOP:
        if code := run_command(command.split()):
            raise SystemExit(code)
    shutil.copytree(cache.code_folder(), Path(folder) / cache.code_folder().name, dirs_exist_ok=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
