"""The public functions and classes of core, with their arguments.

`python -m tests.released` records them in data/core-api.json, which every later release must honour.
"""

import importlib
import inspect
import json
from pathlib import Path

ROOT = Path(__file__).parents[1]
RECORD = ROOT / "tests" / "data" / "core-api.json"


def arguments_of(function):
    """Names in order. An optional one ends with =."""
    try:
        parameters = inspect.signature(getattr(function, "py_func", function)).parameters.values()
    except (TypeError, ValueError):
        return []
    optional = [p.default is not p.empty or p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD) for p in parameters]
    return [p.name + "=" * flag for p, flag in zip(parameters, optional, strict=True)]


def offered():
    found = {}
    for path in sorted((ROOT / "core").rglob("*.py")):
        if path.stem.startswith("_") and path.stem != "__init__":
            continue
        module = importlib.import_module(
            ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        )
        for name, item in vars(module).items():
            if name.startswith("_") or not callable(item) or getattr(item, "__module__", "") != module.__name__:
                continue
            found[f"{module.__name__}:{name}"] = arguments_of(item)
            for member, value in vars(item).items() if inspect.isclass(item) else ():
                if not member.startswith("_") and hasattr(value, "__get__"):
                    found[f"{module.__name__}:{name}.{member}"] = arguments_of(getattr(item, member))
    return found


if __name__ == "__main__":
    record = {**offered(), **(json.loads(RECORD.read_text(encoding="utf-8")) if RECORD.exists() else {})}
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in sorted(record.items())]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
