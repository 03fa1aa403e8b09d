"""Builds the bundle and then, unless told --bundle-only, this system's installers."""

import argparse
import os
import shutil
import subprocess
import sys

from PIL import Image
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from build_spec import places
from build_spec.installers import INSTALLERS

_ICON_PIXELS = 1024


def draw_icons() -> None:
    picture = QImage(_ICON_PIXELS, _ICON_PIXELS, QImage.Format.Format_ARGB32)
    picture.fill(0)
    with QPainter(picture) as painter:
        QSvgRenderer(str(places.ROOT / "resources" / "icon.svg")).render(painter)
    picture.save(str(places.ICON))
    with Image.open(places.ICON) as icon:
        for suffix in (".ico", ".icns"):
            icon.save(places.ICON.with_suffix(suffix))


def compile_seeds() -> None:
    shutil.rmtree(places.SEEDS, ignore_errors=True)
    _run_module("build_spec.seed", str(places.SEEDS), ECOEPI_CACHE=str(places.WORK / "seed-cache"))


def freeze() -> None:
    folders = f"--workpath={places.WORK}", f"--distpath={places.DIST}"
    _run_module("PyInstaller", "--noconfirm", "--log-level=WARN", *folders, str(places.RECIPES / "ecoepi.spec"))


def _run_module(*arguments: str, **variables: str) -> None:
    command = [sys.executable, "-m", *arguments]
    subprocess.run(command, cwd=places.ROOT, env=os.environ | variables, stdout=subprocess.DEVNULL, check=True)


def main() -> None:
    parser = argparse.ArgumentParser("dev.py package", description=__doc__)
    parser.add_argument("--bundle-only", action="store_true")
    flags = parser.parse_args()
    places.WORK.mkdir(parents=True, exist_ok=True)
    draw_icons()
    print("Compiling the engine's loops", flush=True)
    compile_seeds()
    print(f"Building {places.BUNDLE}", flush=True)
    freeze()
    for build in () if flags.bundle_only else INSTALLERS[sys.platform]:
        if installer := build():
            print(f"Built {installer}: {installer.stat().st_size / 1e6:.0f} MB", flush=True)


if __name__ == "__main__":
    main()
