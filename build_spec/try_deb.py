"""Installs the .deb in a minimal Debian tree, and works its window as an unprivileged user in a read-only folder."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import psutil

from build_spec import places
from build_spec.debian_tree import USER_ID, DebianTree
from build_spec.outputs import check_output
from build_spec.screen import (
    MAIN_TITLE,
    TIME_SERIES,
    Screen,
    quit_window,
    require,
    running,
    virtual_screen,
    wait_for,
    wait_until_idle,
)

_HOME, _READ_ONLY = "/home/ecologist", "/usr/share"
_PRESET_BOX = (150, 67)
_SLIDERS = (0, 90, 170, 700)
_HANDLE_COLOUR, _HANDLE_RADIUS = (0x00, 0x72, 0xB2), 6
_MAIN_FIGURE = (430, 160, 960, 480)
_MODEL = ("x' = x*(1 - x/K) - x*y/(1 + x)", "y' = x*y/(1 + x) - c*y", "K = 4", "c = 0.5", "x(0) = 1", "y(0) = 1")


class User:
    def __init__(self, screen: Screen, program: psutil.Popen, home: Path) -> None:
        self.screen, self.program, self.home = screen, program, home

    def do(self, *actions: object) -> None:
        self.screen.xdotool(*actions)
        wait_until_idle(self.program)

    def press(self, key: str, window: str = MAIN_TITLE) -> None:
        self.screen.focus(window)
        self.do("key", key)

    def finished(self, step: str) -> None:
        self.screen.photograph(f"deb-{step.replace(' ', '-')}")
        print(f"ok  {step}", flush=True)

    def change_the_run(self, step: str, *actions: object) -> None:
        before = self.screen.pixels(TIME_SERIES)
        self.do(*actions)
        changed = not np.array_equal(before, self.screen.pixels(TIME_SERIES))
        require(changed and self.screen.shows_curves(), f"{step}: no new run was drawn")
        self.finished(step)

    def open_preset(self) -> None:
        self.screen.focus(MAIN_TITLE)
        self.do("mousemove", *_PRESET_BOX, "click", 1)
        self.change_the_run("open a preset", "key", "Down", "Return")

    def drag_slider(self) -> None:
        rows, columns = np.nonzero((self.screen.pixels(_SLIDERS) == _HANDLE_COLOUR).all(axis=2))
        require(len(rows), "no slider is in sight")
        x, y = _SLIDERS[0] + columns[0], _SLIDERS[1] + rows[0] + _HANDLE_RADIUS - 1
        moves = [part for step in range(1, 9) for part in ("mousemove", x + 8 * step, y, "sleep", 0.03)]
        self.change_the_run("drag a slider", "mousemove", x, y, "mousedown", 1, *moves, "mouseup", 1)

    def type_model(self) -> None:
        self.press("ctrl+n")
        self.screen.focus("^Edit the model")
        self.do("type", "\r".join(_MODEL))
        self.screen.photograph("deb-editor")
        self.change_the_run("type a model", "key", "ctrl+Return")
        require(self.screen.windows("^My model"), "the typed model did not open")

    def open_tab(self, key: str, step: str) -> None:
        self.press(key)
        require(self.screen.shows_curves(_MAIN_FIGURE), f"{step}: nothing was drawn")
        self.finished(step)

    def save_as(self, dialog: str, name: str) -> Path:
        self.screen.focus(dialog)
        self.screen.xdotool("key", "ctrl+a", "type", f"{_HOME}/{name}\r")
        wait_for((path := self.home / name).exists, name)
        check_output(path)
        print(f"ok  {name}", flush=True)
        return path

    def export_figure(self, name: str) -> None:
        self.press("ctrl+e")
        self.press("Return", "^Export figure")
        self.save_as("^Export the ", name)

    def export_data(self, name: str) -> str:
        self.press("ctrl+shift+e")
        return self.save_as("^Export data", name).read_text(encoding="utf-8")

    def work(self) -> None:
        wait_for(self.screen.shows_curves, "the first picture")
        wait_until_idle(self.program)
        self.finished("start")
        self.open_preset()
        self.drag_slider()
        self.type_model()
        self.open_tab("ctrl+3", "run a sweep")
        self.export_figure("map.png")
        self.export_data("map.csv")
        self.open_tab("ctrl+2", "run a continuation")
        for kind in ("png", "svg", "pdf"):
            self.export_figure(f"branches.{kind}")
        require("hopf" in self.export_data("branches.csv").lower(), "the continuation missed the Hopf point")
        self.press("ctrl+1")
        self.press("ctrl+s")
        self.save_as("^Save as", "mine.ecoepi")
        wait_until_idle(self.program)
        quit_window(self.screen, self.program)


def install(tree: DebianTree) -> Path:
    """Returns the user's new home."""
    shutil.copyfile(places.DEB, tree.outside("/tmp/ecoepi.deb"))
    tree.run("dpkg", "--install", "/tmp/ecoepi.deb", user=0)
    require(not any(tree.outside("/usr/bin").glob("python*")), "the tree has a Python of its own")
    tree.run("desktop-file-validate", "/usr/share/applications/ecoepi.desktop")
    tree.run("test", "!", "-w", _READ_ONLY)
    require(json.loads(tree.run("ecoepi", "models", "--json"))["models"], "there are no built-in models")
    home = tree.outside(_HOME)
    shutil.rmtree(home, ignore_errors=True)
    home.mkdir()
    os.chown(home, USER_ID, USER_ID)
    print("ok  install", flush=True)
    return home


def double_click(tree: DebianTree, screen: Screen) -> None:
    """`gio open` is what a file manager does. This user has no home, and so nowhere to keep a cache."""
    # gio returns at once: the pipe holds the shell until the window has ended.
    script = f"gio open {_HOME}/mine.ecoepi | cat"
    command = tree.command("sh", "-c", script, user=USER_ID + 1, DISPLAY=screen.display)
    with running(command, os.environ, "/") as program:
        wait_for(lambda: screen.windows("^mine.ecoepi") and screen.shows_curves(), "the document to open")
        screen.photograph("deb-double-click")
        quit_window(screen, program)
    print("ok  open by a double click, with no writable home", flush=True)


def main() -> None:
    require(os.geteuid() == 0, "only root can make and enter a Debian tree")
    require(places.DEB.exists(), f"there is no {places.DEB}. Run dev.py package first.")
    tree = DebianTree()
    home = install(tree)
    with virtual_screen() as screen:
        command = tree.command("ecoepi", folder=_READ_ONLY, HOME=_HOME, DISPLAY=screen.display)
        with running(command, os.environ, "/") as program:
            try:
                User(screen, program, home).work()
            except SystemExit:
                screen.photograph("deb-failure")
                raise
        double_click(tree, screen)
    tree.run("dpkg", "--purge", "ecoepi", user=0)
    require(not tree.outside("/opt/ecoepi").exists(), "removing the package left files behind")
    print(f"ok  remove\nThe screenshots are in {places.SCREENSHOTS}, and the exports in {home}.")


if __name__ == "__main__":
    main()
