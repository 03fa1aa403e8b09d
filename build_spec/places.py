"""Where a build puts things."""

import platform
import sys
from pathlib import Path

from core import VERSION

ROOT = Path(__file__).resolve().parent.parent
RECIPES = ROOT / "build_spec"
WORK = ROOT / "build" / "package"
SEEDS = WORK / "seeds"
ICON = WORK / "icon.png"
SCREENSHOTS = ROOT / "build" / "screenshots"
DIST = ROOT / "dist"
BUNDLE = DIST / ("EcoEpi.app" if sys.platform == "darwin" else "ecoepi")
PROGRAM = BUNDLE / {"darwin": "Contents/MacOS/ecoepi", "win32": "ecoepi.exe"}.get(sys.platform, "ecoepi")
# A Windows program either has a console or has none, so there the window is a second program.
WINDOW_PROGRAM = BUNDLE / "ecoepi-window.exe" if sys.platform == "win32" else PROGRAM
NOTICES = "THIRD-PARTY-NOTICES.txt"

_SYSTEM = {"darwin": "macos", "win32": "windows"}.get(sys.platform, sys.platform)
RELEASE = f"ecoepi-{VERSION}-{_SYSTEM}-{platform.machine().lower()}"
DEB, TARBALL = DIST / f"{RELEASE}.deb", DIST / f"{RELEASE}.tar.gz"
