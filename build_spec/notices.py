"""The licences of everything that a bundle holds, gathered from where it was installed."""

import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
# Qt's wheels hold the text of its commercial licence or none, and we use neither.
_TOLD_ELSEWHERE = re.compile(r"ecoepi|pyside6|shiboken6", re.IGNORECASE)
_QT = """Qt, PySide6 and Shiboken are used unmodified under the GNU Lesser General Public License,
version 3 (https://www.gnu.org/licenses/lgpl-3.0.txt). They are separate shared libraries, which
you may replace. Their source is at https://download.qt.io/official_releases/, and the notices
of the code within Qt are at https://doc.qt.io/qt-6/licenses-used-in-qt.html."""
_LIBSBML = """libSBML is used unmodified under the GNU Lesser General Public License, version 2.1
(https://www.gnu.org/licenses/old-licenses/lgpl-2.1.txt). It is a separate shared library, which
you may replace. Its source is at https://github.com/sbmlteam/libsbml. Within it are Expat (MIT
licence, https://libexpat.github.io), zlib (https://zlib.net) and bzip2 (https://sourceware.org/bzip2)."""


def gather_notices(sources: Iterable[str]) -> str:
    """`sources` are the files that went into the bundle."""
    bundled = {Path(source) for source in sources}
    lesser = [("Qt", _QT + _texts("LGPL-3", "GPL-3")), ("libSBML", _LIBSBML + _texts("LGPL-2.1"))]
    sections = [*_python(), *lesser, *_distributions(bundled), *_system_libraries(bundled)]
    rule = "=" * 79
    return "EcoEpi includes the following software.\n" + "".join(
        f"\n{rule}\n{title}\n{rule}\n\n{text.strip()}\n" for title, text in sections
    )


def _joined(paths: Iterable[Path]) -> str:
    return "\n\n".join(path.read_text(encoding="utf-8", errors="replace") for path in paths if path.is_file())


def _python() -> Iterator[tuple[str, str]]:
    text = _joined(Path(folder, "LICENSE.txt") for folder in (sysconfig.get_path("stdlib"), sys.base_prefix))
    yield f"Python {platform.python_version()}", text or "https://docs.python.org/3/license.html"


def _texts(*licences: str) -> str:
    return "".join(f"\n\n{_joined([Path(__file__).parent / 'licences' / f'{name}.txt'])}" for name in licences)


def _distributions(bundled: set[Path]) -> Iterator[tuple[str, str]]:
    for distribution in sorted(metadata.distributions(), key=lambda found: found.name.lower()):
        files = {file: Path(str(file.locate())) for file in distribution.files or ()}
        if _TOLD_ELSEWHERE.match(distribution.name) or bundled.isdisjoint(files.values()):
            continue
        licences = [
            path
            for file, path in files.items()
            if _LICENCE_FILE.search(str(file)) and path.suffix not in (".py", ".pyc", ".pyi")
        ]
        declared = distribution.metadata.get("License-Expression") or distribution.metadata.get("License", "")
        yield f"{distribution.name} {distribution.version}", _joined(licences) or declared


def _system_libraries(bundled: set[Path]) -> Iterator[tuple[str, str]]:
    patterns = [f"*/{path.name}" for path in bundled if path.match("lib*.so*") and path.parts[1] in ("lib", "usr")]
    if patterns and shutil.which("dpkg-query"):
        owners = subprocess.run(["dpkg-query", "-S", *patterns], capture_output=True, text=True, check=False).stdout
        for package in sorted({line.partition(":")[0] for line in owners.splitlines()}):
            yield package, _joined([Path("/usr/share/doc", package, "copyright")])
