"""Compiled code on disk. Whatever is missing, stale or damaged there is compiled again."""

import contextlib
import hashlib
import sys
from functools import cache
from pathlib import Path

import llvmlite

from core.errors import InputError
from core.files import cache_folder, write_atomically

_DIGEST_BYTES = 32


@cache
def code_folder() -> Path:
    """Named for the generator's own source, so that no release runs another's code."""
    here = Path(__file__).parent
    digest = hashlib.sha256(f"{sys.version}{llvmlite.__version__}".encode())
    for source in sorted([*here.glob("*.py"), here.parent / "model" / "symbolic.py"]):
        digest.update(source.read_bytes())
    folder = cache_folder() / f"code-{digest.hexdigest()[:16]}"
    with contextlib.suppress(OSError):
        folder.mkdir(exist_ok=True)
    return folder


def _path(key: str) -> Path:
    return code_folder() / hashlib.sha256(key.encode()).hexdigest()[:32]


def load(key: str) -> bytes | None:
    try:
        stored = _path(key).read_bytes()
    except OSError:
        return None
    content = stored[_DIGEST_BYTES:]
    return content if hashlib.sha256(content).digest() == stored[:_DIGEST_BYTES] else None


def save(key: str, content: bytes) -> None:
    with contextlib.suppress(InputError):
        write_atomically(_path(key), hashlib.sha256(content).digest() + content)
