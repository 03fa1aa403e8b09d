"""A minimal Debian system in a folder: the libraries that the .deb asks for, and no Python."""

import hashlib
import platform
import shutil
import subprocess
from pathlib import Path

from build_spec import places
from build_spec.installers import debian_libraries
from build_spec.screen import require

# What a desktop uses to choose the program for a double click.
_DESKTOP_PACKAGES = ["shared-mime-info", "desktop-file-utils", "libglib2.0-bin"]
# The mounts belong to the command's own namespace, so they end with it and the tree is safe to delete.
_ENTER = """
mkdir -p "$0/tmp/.X11-unix" && mount -t proc proc "$0/proc" &&
{ [ ! -d /tmp/.X11-unix ] || mount --bind /tmp/.X11-unix "$0/tmp/.X11-unix"; } && exec chroot "$@"
"""
USER_ID = 1000


class DebianTree:
    def __init__(self) -> None:
        """Made once for each list of packages, as it takes minutes."""
        release, packages = platform.freedesktop_os_release()["VERSION_CODENAME"], debian_libraries()
        wanted = hashlib.sha256(f"{release} {packages}".encode()).hexdigest()
        self.root = places.ROOT / "build" / "debian-tree"
        stamp = self.root / "made-for"
        if not stamp.exists() or stamp.read_text(encoding="ascii") != wanted:
            print(f"Making a minimal Debian tree in {self.root}", flush=True)
            shutil.rmtree(self.root, ignore_errors=True)
            included = f"--include={','.join(packages + _DESKTOP_PACKAGES)}"
            command = ["debootstrap", "--variant=minbase", included, release, self.root, _mirror(release)]
            subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
            stamp.write_text(wanted, encoding="ascii")

    def outside(self, path: str) -> Path:
        return self.root / path.lstrip("/")

    def command(self, *arguments: str, user: int = USER_ID, folder: str = "/", **variables: str) -> list[str]:
        variables = {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin", "LANG": "C.UTF-8", "HOME": "/nonexistent"} | variables
        enter = ["unshare", "--mount", "sh", "-c", _ENTER, str(self.root), f"--userspec={user}:{user}", str(self.root)]
        settings = (f"{name}={value}" for name, value in variables.items())
        return [*enter, "/usr/bin/env", "--ignore-environment", f"--chdir={folder}", *settings, *arguments]

    def run(self, *arguments: str, user: int = USER_ID) -> str:
        done = subprocess.run(self.command(*arguments, user=user), capture_output=True, text=True, check=False)
        require(done.returncode == 0, f"{' '.join(arguments)}\n{done.stdout}{done.stderr}")
        return done.stdout


def _mirror(release: str) -> str:
    query = ["apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI)", f"Release: {release}"]
    mirrors = subprocess.check_output([*query, "Component: main"], text=True).split()
    require(mirrors, f"apt knows no mirror for {release}")
    return mirrors[0]
