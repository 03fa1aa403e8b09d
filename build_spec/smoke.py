"""Runs every command of the bundle in dist/, or of the given program, and its window, outside the checkout."""

import json
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from build_spec import places
from build_spec.outputs import check_output
from build_spec.screen import quit_window, require, running, virtual_screen, wait_for, wait_until_idle

# Each command's arguments, and the kinds of file that it is to write.
_COMMANDS = {
    "report": ("prey-sis", "html pdf tex"),
    "continue": ("rosenzweig-macarthur --vary K=1:8 --cycles", "svg csv"),
    "theory": ("sir", "csv"),
    "check": ("rosenzweig-macarthur --at E* --claim stable", "csv"),
    "periodic-orbits": ("pulse-cull", "png csv"),
    "ensemble": ("lotka-volterra --individuals --size 100 --runs 50 --time 5", "png csv"),
    "extinction": ("lotka-volterra --individuals --size 10 --runs 20 --time 5 --vary r=0.5:1:3", "svg csv"),
    "sensitivity": ("sir --vary beta=0.2:0.6 --vary gamma=0.05:0.2 --of R0*peak(I) --samples 64", "png csv"),
    "fit": ("herd-outbreak", "png csv"),
    "models": ("", ""),
    "simulate": ("prey-sis --preset fig2a --plot portrait", "png svg pdf eps tiff csv"),
    "equilibria": ("cross-species --panels fig1,fig2 --grey --title R_{0}", "png eps tiff csv"),
    "attractor": ("harvested-prey", "pdf csv"),
    "lyapunov": ("harvested-prey --time 500", "svg csv"),
    "orbit-diagram": ("harvested-prey --vary c=0.02:0.07:16 --transient 100 --time 100", "pdf csv"),
    "regime-map": ("prey-sis --vary r=0.1:2:4 --vary K=50:300:4", "svg csv"),
    "basins": ("prey-sis --vary S=1:20:3 --vary Y=1:20:3", "png csv"),
    "thresholds": ("harvested-prey", "png csv"),
    "export": ("predator-sis", "ode py m tex ecoepi"),
}
# Stiff, so that the implicit method has to run.
_STIFF_MODEL = 'format = 1\nname = "Stiff"\n[equations]\nx = "1e7*(y - x)"\ny = "1 - x*y"\n[states]\nx = 1\ny = 3\n'
# The loops that a bundle ships hold this word, and a model's own machine code does not.
_MARK_OF_A_LOOP = b"ecoepi_loop"


class Trial:
    def __init__(self, program: Path, window_program: Path, folder: Path) -> None:
        self.program, self.window_program, self.folder = program, window_program, folder
        self.cache = folder / "cache"

    def environment(self, **variables: object) -> dict[str, str]:
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "QT_"))}
        ours = {"ECOEPI_CACHE": self.cache, "ECOEPI_DATA": self.folder / "data", "ECOEPI_DEBUG": 1} | variables
        return inherited | {name: str(value) for name, value in ours.items()}

    def run(self, *arguments: str, **variables: object) -> str:
        command, environment = [self.program, *arguments], self.environment(**variables)
        done = subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, timeout=240, check=False)
        require(done.returncode == 0, f"ecoepi {' '.join(arguments)}\n{done.stderr.decode(errors='replace')}")
        return done.stdout.decode(errors="replace")

    def try_command(self, name: str) -> None:
        arguments, kinds = _COMMANDS[name]
        files = [f"{name} é.{kind}" for kind in kinds.split()]
        json.loads(self.run(name, *arguments.split(), "--json", *(f"--output={file}" for file in files)))
        for file in files:
            check_output(self.folder / file)
        print(f"ok  {name} {kinds}", flush=True)

    def try_commands(self) -> None:
        listed = set(re.findall(r"^ {4}([a-z-]+)", self.run("--help"), re.MULTILINE))
        require(listed == set(_COMMANDS), f"--help and smoke.py disagree about {listed ^ set(_COMMANDS)}")
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(self.try_command, _COMMANDS))

    def try_caches(self) -> None:
        (model := self.folder / "stiff.ecoepi").write_text(_STIFF_MODEL, encoding="utf-8")
        command = "simulate", model.name, "--time=50", "--samples=5", "--json", "--output=stiff.png"
        expected = self.run(*command)
        require(json.loads(expected)["status"] == "finished", "the stiff model did not finish")
        if self.program == places.PROGRAM:
            compiled = [path for path in self.cache.glob("code-*/*") if _MARK_OF_A_LOOP in path.read_bytes()]
            require(not compiled, "the bundle compiled a loop that seed.py should have supplied")
        for path in filter(Path.is_file, self.cache.rglob("*")):
            path.write_bytes(path.read_bytes()[: path.stat().st_size // 2] + b"\xff damaged")
        require(self.run(*command) == expected, "a damaged cache changed the answer")
        # Not even root can make a folder inside a file.
        require(self.run(*command, ECOEPI_CACHE=model / "cache") == expected, "an unwritable cache changed the answer")
        print("ok  damaged and unwritable caches", flush=True)

    def try_window(self) -> None:
        cache = self.folder / "window-cache"
        if sys.platform == "linux":
            with virtual_screen() as screen:
                environment = self.environment(ECOEPI_CACHE=cache, DISPLAY=screen.display, QT_QPA_PLATFORM="xcb")
                with running([self.window_program], environment, self.folder) as program:
                    wait_for(screen.shows_curves, "the first picture")
                    wait_until_idle(program)
                    screen.photograph("smoke")
                    quit_window(screen, program)
        else:
            # The screen is not ours to read here. Compiled code shows that the window has run its model.
            with running([self.window_program], self.environment(ECOEPI_CACHE=cache), self.folder) as program:
                wait_for(lambda: any(cache.glob("code-*/*")), "the window to run its model")
                wait_until_idle(program)
        print("ok  the window", flush=True)


def try_tarball(folder: Path) -> None:
    folder.mkdir()
    subprocess.run(["tar", "-xf", places.TARBALL], cwd=folder, check=True)
    trial = Trial(*(folder / "ecoepi" / "ecoepi",) * 2, folder)
    trial.try_command("simulate")
    trial.try_window()
    print("ok  the tarball", flush=True)


def main(program: str = "") -> None:
    programs = (Path(program).absolute(),) * 2 if program else (places.PROGRAM, places.WINDOW_PROGRAM)
    require(programs[0].exists(), f"there is no {programs[0]}. Run dev.py package first.")
    with tempfile.TemporaryDirectory(prefix="ecoepi-smoke-", ignore_cleanup_errors=True) as folder:
        trial = Trial(*programs, Path(folder))
        trial.try_commands()
        trial.try_caches()
        trial.try_window()
        if not program and places.TARBALL.exists() and places.TARBALL.stat().st_mtime > places.PROGRAM.stat().st_mtime:
            try_tarball(Path(folder, "unpacked é"))


if __name__ == "__main__":
    main(*sys.argv[1:])
