"""Reading text as people save it, writing without ever leaving half a file, and our own folders."""

import codecs
import contextlib
import os
import shutil
import tempfile
import time
import uuid
from collections.abc import Callable
from functools import cache
from pathlib import Path

import platformdirs

from core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_RETRY_SECONDS = (0.05, 0.2, 0.4, 0.0)
_HELD = "permission denied. If it is open in another program, such as Excel, close it there and try again"


def read_text(path: Path, most_bytes: int) -> str:
    try:
        if path.exists() and not path.is_file() and not path.is_fifo():
            raise InputError(f"{path} is not a file.")
        with path.open("rb") as file:
            content = file.read(most_bytes + 1)
    except PermissionError as error:
        raise InputError(f"Cannot read {path}: {_HELD}.") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    if len(content) > most_bytes:
        raise InputError(f"{path.name} is too large: the limit is {most_bytes:,} bytes.")
    text = _decode(content, path.name).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path.name} is not a text file. Save it as plain text or CSV.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(content: bytes, name: str) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    if encoding is None and content.count(0) > len(content) // 4:
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{name} is damaged, or is not a text file.") from error
    # Unmarked and not UTF-8, so a code page. They agree on every digit and operator: a wrong
    # choice can garble an accented label, but cannot change a number.
    return content.decode("cp1252", errors="replace")


def write_atomically(path: Path, content: bytes | str) -> None:
    """Replace `path` in one step: after a crash it holds the old content or the new."""
    data = content.encode("utf-8") if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = _draft_in(target.parent)
    try:
        require_writable(path)
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        # There may be no old file, and network shares and memory sticks may have no modes to set.
        with contextlib.suppress(OSError):
            shutil.copymode(target, draft)
        _unless_held(path, lambda: os.replace(draft, target))
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _draft_in(folder: Path) -> Path:
    return folder / f".{uuid.uuid4().hex[:12]}.ecoepi-part"


def _unless_held(path: Path, action: Callable[[], None]) -> None:
    """Windows refuses while another program has the file open. A virus scanner soon lets go, but Excel does not."""
    for pause in _RETRY_SECONDS:
        with contextlib.suppress(PermissionError):
            return action()
        time.sleep(pause)
    raise InputError(f"Cannot write {path}: {_HELD}.")


def _can_write_in(folder: Path) -> bool:
    """By trying once. On Windows os.access says yes to any folder, and tempfile therefore tries for ever."""
    draft = _draft_in(folder)
    try:
        draft.touch(exist_ok=False)
    except OSError:
        return False
    with contextlib.suppress(OSError):
        draft.unlink()
    return True


def require_writable(path: Path) -> None:
    """Refuse a hopeless path before the work that would fill it."""
    target = Path(os.path.realpath(path))
    if not os.path.isdir(target.parent):
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    if os.path.exists(target) and not os.path.isfile(target):
        raise InputError(f"Cannot write {path}: it is a folder or a device, not a file.")
    if not all(os.access(place, os.W_OK) for place in (target.parent, target) if os.path.exists(place)):
        raise InputError(f"Cannot write {path}: permission denied.")
    if not _can_write_in(target.parent):
        raise InputError(f"Cannot write {path}: the folder takes no new files. It may be protected, or its disk full.")
    with contextlib.suppress(OSError):  # there may be no such file yet
        _unless_held(path, lambda: os.close(os.open(target, os.O_WRONLY)))


@cache
def cache_folder() -> Path:
    return _usable("ECOEPI_CACHE", platformdirs.user_cache_dir)


@cache
def data_folder() -> Path:
    """Holds the window's settings and its copies of unsaved work."""
    return _usable("ECOEPI_DATA", platformdirs.user_data_dir)


_stand_ins: list[tempfile.TemporaryDirectory[str]] = []


def remove_stand_ins() -> None:
    for folder in _stand_ins:
        folder.cleanup()


def _usable(variable: str, usual: Callable[..., str]) -> Path:
    """The chosen or the usual folder if it can be written, otherwise one that lasts until the program ends."""
    with contextlib.suppress(OSError, RuntimeError):  # the second if the user has no home
        folder = os.environ.get(variable) or usual("ecoepi", False)
        os.makedirs(folder, exist_ok=True)
        if _can_write_in(Path(folder)):
            return Path(folder).absolute()
    _stand_ins.append(tempfile.TemporaryDirectory(prefix="ecoepi-", ignore_cleanup_errors=True))
    return Path(_stand_ins[-1].name)
