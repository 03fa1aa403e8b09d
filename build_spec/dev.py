"""Run, test or package EcoEpi from a checkout, with nothing but Python installed.

python build_spec/dev.py run [ARGUMENTS]    the window, or a command
python build_spec/dev.py test [ARGUMENTS]   the checks and all tests, or pytest with these arguments
python build_spec/dev.py benchmark NAME     one of benchmarks/
python build_spec/dev.py package            the bundle and, without --bundle-only, the installers, in dist/
python build_spec/dev.py smoke [PROGRAM]    try the bundle in dist/, or another installed ecoepi
python build_spec/dev.py try-deb            try the .deb in a minimal Debian tree (as root)
python build_spec/dev.py pictures           the pictures of the manual
"""

from __future__ import annotations  # so that an old Python gets as far as being told

import hashlib
import os
import platform
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
QT_PACKAGES = (ROOT / "build_spec" / "debian-libraries.txt").read_text(encoding="utf-8").split()
DISPLAY_PACKAGES = ["xvfb", "xauth", "xdotool"]
# The tests of exchange and reports run these, and skip where they are missing.
PEER_PACKAGES = ["xppaut", "texlive-latex-base"]


def run(*command: object) -> None:
    code = subprocess.run([str(part) for part in command], cwd=ROOT, check=False).returncode
    if code:
        sys.exit(code)


def prepare_environment(extras: str) -> None:
    constraints = ROOT / "build_spec" / "constraints.txt"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + constraints.read_bytes()).hexdigest()
    stamp = ENVIRONMENT / f"installed-{extras or 'app'}"
    if not PYTHON.exists():
        print("Making .venv", file=sys.stderr, flush=True)
        venv.create(ENVIRONMENT, with_pip=True, clear=True)
    if not stamp.exists() or stamp.read_text(encoding="ascii") != wanted:
        print("Installing the dependencies", file=sys.stderr, flush=True)
        run(
            PYTHON,
            "-m",
            "pip",
            "install",
            "-q",
            "--disable-pip-version-check",
            "-c",
            constraints,
            "-e",
            f".[{extras}]" if extras else ".",
        )
        stamp.write_text(wanted, encoding="ascii")


def _is_installed(package: str) -> bool:
    # Newer releases renamed some libraries with a t64 suffix.
    query = ["dpkg-query", "-W", "-f=${Status}\n", package, f"{package}t64"]
    return "install ok installed" in subprocess.run(query, capture_output=True, text=True, check=False).stdout


def prepare_system(packages: list[str]) -> None:
    if sys.platform != "linux" or not shutil.which("dpkg-query"):
        return
    missing = [package for package in packages if not _is_installed(package)]
    install = ["apt-get", "install", "-y", "-qq", "--no-install-recommends", *missing]
    if missing and os.geteuid() == 0:
        os.environ["DEBIAN_FRONTEND"] = "noninteractive"
        run("apt-get", "update", "-qq")
        run(*install)
    elif missing:
        print(
            f"System packages are missing. To install them:\n  sudo apt-get update && sudo {' '.join(install)}",
            file=sys.stderr,
        )


def on_a_virtual_screen(*command: object) -> None:
    run(*(["xvfb-run", "-a", "-s", "-screen 0 1366x768x24"] if shutil.which("xvfb-run") else []), *command)


def check_and_compile() -> None:
    """The engine's loops are compiled meanwhile, on another core, or each test process would compile its own."""
    seeding = [PYTHON, "-m", "build_spec.seed", ROOT / "build" / "test-cache"]
    environment = os.environ | {"ECOEPI_CACHE": str(ROOT / "build" / "package" / "seed-cache")}
    with subprocess.Popen(seeding, cwd=ROOT, env=environment, stdout=subprocess.DEVNULL):
        for check in (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]):
            run(PROGRAMS / check[0], *check[1:])


def unsupported(python: tuple[int, ...], system: str, machine: str, version: tuple[int, ...]) -> str:
    """What is lacking for the pinned wheels. `version` is that of macOS or of the C library, if it is known."""
    needs = {
        "a Python from 3.11 to 3.14": (3, 11) <= python <= (3, 14),
        "a Mac with Apple silicon, and a Python built for it": system != "darwin" or machine == "arm64",
        "macOS 14 or later": system != "darwin" or not version or version >= (14,),
        "a Linux with glibc 2.34 or later": system != "linux" or not version or version >= (2, 34),
    }
    return next((need for need, met in needs.items() if not met), "")


def _system_version() -> tuple[int, ...]:
    text = platform.mac_ver()[0] if sys.platform == "darwin" else platform.libc_ver()[1]
    return tuple(int(part) for part in text.split(".") if part.isdigit())


def main(task: str = "", *arguments: str) -> None:
    if lack := unsupported(sys.version_info[:2], sys.platform, platform.machine(), _system_version()):
        sys.exit(f"EcoEpi needs {lack}: its libraries are not published for this one. See docs/install.md.")
    needs = {
        "run": [],
        "test": DISPLAY_PACKAGES + PEER_PACKAGES,
        "benchmark": [*DISPLAY_PACKAGES, "xppaut", "auto-07p", "gfortran"],
        "package": ["binutils", "xz-utils"],
        "smoke": DISPLAY_PACKAGES,
        "try-deb": [*DISPLAY_PACKAGES, "debootstrap"],
        "pictures": DISPLAY_PACKAGES,
    }
    if task not in needs or (task == "benchmark" and not arguments):
        sys.exit(__doc__)
    prepare_system(QT_PACKAGES + needs[task])
    prepare_environment({"run": "", "benchmark": "benchmark"}.get(task, "dev"))
    # As an installation would. Where Python is told to write no bytecode, each start would compile everything.
    run(PYTHON, "-m", "compileall", "-q", "cli", "core", "gui")
    if task == "run":
        sys.exit(subprocess.run([PYTHON, ROOT / "main.py", *arguments], check=False).returncode)
    elif task == "test":
        if not arguments:
            check_and_compile()
        run(PYTHON, "-m", "pytest", *(arguments or ["-q", "-n", "2", "--dist", "worksteal"]))
    elif task in ("benchmark", "pictures"):
        on_a_virtual_screen(
            PYTHON, "-m", *([f"benchmarks.{arguments[0]}", *arguments[1:]] if arguments else ["docs.make_pictures"])
        )
    else:
        run(PYTHON, "-m", f"build_spec.{task.replace('-', '_')}", *arguments)


if __name__ == "__main__":
    main(*sys.argv[1:])
