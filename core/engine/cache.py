"""Compiled code on disk. Whatever is missing, stale or damaged there is compiled again."""

import contextlib
import hashlib
import os
import shutil
import sys
import time
from functools import cache
from pathlib import Path

import llvmlite

from core.errors import InputError
from core.files import cache_folder, write_atomically

# A bundle ships the loops that serve every model here, in a folder named like `code_folder()`.
SEEDS = Path(__file__).parent / "seeds"
# What generated code depends on, besides the engine itself.
_MODEL_SOURCES = ("symbolic", "switches", "flows", "expansion", "delays")
_DIGEST_BYTES = 32
# Room for the code of some hundreds of models.
_MOST_BYTES = 100_000_000
# Two releases may be in use side by side, so the newest others stay for a while.
_OTHER_RELEASES, _OTHER_RELEASE_SECONDS = 2, 30 * 24 * 3600


@cache
def code_folder() -> Path:
    """Named for the generator's own source, so that no release runs another's code."""
    here = Path(__file__).parent
    sources = [*here.glob("*.py"), *(here.parent / "model" / f"{name}.py" for name in _MODEL_SOURCES)]
    return cache_folder() / f"code-{_digest(sources)}"


@cache
def digest_of_package(name: str) -> str:
    """For the keys of code that a package within the engine generates, which `code_folder` does not cover."""
    return _digest(list((Path(__file__).parent / name).glob("*.py")))


def _digest(sources: list[Path]) -> str:
    digest = hashlib.sha256(f"{sys.version}{llvmlite.__version__}".encode())
    for source in sorted(sources):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _name(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()[:32]


def load(key: str) -> bytes | None:
    for path in (SEEDS / code_folder().name / _name(key), code_folder() / _name(key)):
        try:
            stored = path.read_bytes()
        except OSError:
            continue
        content = stored[_DIGEST_BYTES:]
        if hashlib.sha256(content).digest() == stored[:_DIGEST_BYTES]:
            with contextlib.suppress(OSError):
                os.utime(path)  # pruning spares what was used last
            return content
    return None


def save(key: str, content: bytes) -> None:
    with contextlib.suppress(InputError, OSError):
        code_folder().mkdir(parents=True, exist_ok=True)
        write_atomically(code_folder() / _name(key), hashlib.sha256(content).digest() + content)
        _prune(code_folder())


@cache
def _prune(folder: Path) -> None:
    """Once in a process, and only in one that adds to the cache: a warm start pays nothing."""

    def newest_first(paths: list[Path]) -> list[tuple[Path, os.stat_result]]:
        return sorted(((path, path.stat()) for path in paths), key=lambda pair: -pair[1].st_mtime)

    # ECOEPI_CACHE may name a folder with other things in it, so match only names of our own making.
    others = [path for path in folder.parent.glob("code-" + "[0-9a-f]" * 16) if path != folder]
    for rank, (other, status) in enumerate(newest_first(others)):
        if rank >= _OTHER_RELEASES or time.time() - status.st_mtime > _OTHER_RELEASE_SECONDS:
            shutil.rmtree(other, ignore_errors=True)
    total = 0
    for path, status in newest_first(list(folder.iterdir())):
        total += status.st_size
        if total > _MOST_BYTES:
            path.unlink(missing_ok=True)
