"""Every command on sound models with absurd values: an answer or a message, no warning, and a prompt cancel.

python -m tests.generated.absurd FIRST LAST
"""

import contextlib
import io
import random
import sys
import tempfile
import threading
import time
import traceback
import warnings

from cli.run import _dispatch, build_parser
from core.control import Control
from core.errors import Cancelled, InputError
from core.model.library import built_in_models, load_model
from tests.support import DATA

_VALUES = ["0", "0", "1", "30", "1e-9", "1e6", "1e300", "-1"]
_PATIENCE_SECONDS, _SLOW_CANCEL_SECONDS = 1.0, 5.0


def commands(chance, model):
    def axis(name, count):
        value = model.values[name]
        low, high = chance.choice([(0, 2 * abs(value) + 1), (abs(value) / 2, abs(value) * 2 + 1e-9), (0, 1e6)])
        return ["--vary", f"{name}={low}:{high}{count}"]

    first, second = (chance.sample(list(model.parameters), 2) if len(model.parameters) > 1 else [*model.states] * 2)[:2]
    return [
        *([name] for name in ("simulate", "equilibria", "attractor", "thresholds", "periodic-orbits", "lyapunov")),
        ["continue", *axis(first, ""), *["--cycles"] * chance.randrange(2)],
        ["continue", *axis(first, ""), *axis(second, "")],
        ["orbit-diagram", *axis(first, ":6")],
        ["regime-map", *axis(first, ":3"), *axis(second, ":3")],
        ["sensitivity", *axis(first, ""), "--samples", "64"],
        ["ensemble", "--runs", "20", *["--individuals"] * chance.randrange(2)],
        ["theory"],
    ]


def tried(seed, folder):
    """Each fault, with the command that shows it."""
    chance = random.Random(seed)
    source = chance.choice([*built_in_models(), *map(str, sorted(DATA.rglob("*.ecoepi")))])
    model, faults = load_model(source), []
    names = chance.sample(list(model.quantities), min(chance.choice([1, 1, 2, 3]), len(model.quantities)))
    values = [word for name in names for word in ("--set", f"{name}={chance.choice(_VALUES)}")]
    for name, *rest in commands(chance, model):
        picture = ["-o", f"{folder}/figure.png", "--dpi", "72"] * (chance.random() < 0.15)
        arguments, control, started = [name, source, *values, *rest, *picture], Control(threads=1), time.monotonic()
        (timer := threading.Timer(_PATIENCE_SECONDS, control.cancel)).start()
        try:
            with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
                _dispatch(build_parser(name).parse_args(arguments), control)
        except (InputError, Cancelled):
            pass
        except Exception:
            faults.append(f"{' '.join(arguments)}\n{traceback.format_exc(-4)}")
        timer.cancel()
        if (late := time.monotonic() - started - _PATIENCE_SECONDS) > _SLOW_CANCEL_SECONDS:
            faults.append(f"{' '.join(arguments)}\nwent on for {late:.0f} s after it was cancelled\n")
    return faults


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(*map(int, sys.argv[1:])):
            print(f"Seed {seed}", *tried(seed, folder), sep="\n", flush=True)
