"""Wraps the finished bundle for each system."""

import os
import platform
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

from build_spec import places
from core import VERSION

_DEB_FILES = {
    "usr/share/applications/ecoepi.desktop": places.RECIPES / "linux" / "ecoepi.desktop",
    "usr/share/mime/packages/ecoepi.xml": places.RECIPES / "linux" / "ecoepi.xml",
    "usr/share/icons/hicolor/scalable/apps/ecoepi.svg": places.ROOT / "resources" / "icon.svg",
    "usr/share/doc/ecoepi/copyright": places.ROOT / "LICENSE",
    f"usr/share/doc/ecoepi/{places.NOTICES}": places.WORK / places.NOTICES,
}


def debian_libraries() -> list[str]:
    return ["libstdc++6", *(places.RECIPES / "debian-libraries.txt").read_text(encoding="utf-8").split()]


def build_deb() -> Path | None:
    if not shutil.which("dpkg-deb"):
        print("There is no dpkg-deb here, so no .deb is built.")
        return None
    with tempfile.TemporaryDirectory(dir=places.WORK) as folder:
        tree = Path(folder)
        shutil.copytree(places.BUNDLE, tree / "opt/ecoepi", symlinks=True)
        for name, source in _DEB_FILES.items():
            (tree / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, tree / name)
        (tree / "usr/bin").mkdir()
        (tree / "usr/bin/ecoepi").symlink_to("/opt/ecoepi/ecoepi")
        (tree / "DEBIAN").mkdir()
        (tree / "DEBIAN/control").write_text(_control(tree), encoding="utf-8")
        subprocess.run(["chmod", "-R", "u=rwX,go=rX", tree], check=True)  # whatever the builder's umask
        # A low level, since the default takes many minutes on a bundle of this size.
        command = ["dpkg-deb", "--root-owner-group", "-Zxz", "-z2", "--build", tree, places.DEB]
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return places.DEB


def _control(tree: Path) -> str:
    template = (places.RECIPES / "linux" / "control").read_text(encoding="utf-8")
    return template.format(
        version=VERSION,
        architecture=subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip(),
        kilobytes=sum(path.lstat().st_size for path in tree.rglob("*")) // 1024,
        # The bundled Python was linked against this machine's C library.
        depends=", ".join([f"libc6 (>= {platform.libc_ver()[1]})", *debian_libraries()]),
    )


def build_tarball() -> Path:
    def without_owner(entry: tarfile.TarInfo) -> tarfile.TarInfo:
        entry.uid, entry.gid, entry.uname, entry.gname = 0, 0, "", ""
        return entry

    with tarfile.open(places.TARBALL, "w:gz", compresslevel=5) as archive:
        archive.add(places.BUNDLE, "ecoepi", filter=without_owner)
    return places.TARBALL


def build_windows_installer() -> Path | None:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "Inno Setup 6")
    compiler = shutil.which("iscc") or shutil.which("iscc", path=usual)
    if not compiler:
        print("There is no Inno Setup 6 here, so no installer is built.")
        return None
    path = places.DIST / f"{places.RELEASE}-setup.exe"
    values = {"Version": VERSION, "Bundle": places.BUNDLE, "Icon": places.ICON.with_suffix(".ico")}
    definitions = [f"/D{name}={value}" for name, value in values.items()]
    output = f"/O{path.parent}", f"/F{path.stem}"
    subprocess.run([compiler, "/Q", *definitions, *output, places.RECIPES / "ecoepi.iss"], check=True)
    return path


def build_disk_image() -> Path:
    path = places.DIST / f"{places.RELEASE}.dmg"
    with tempfile.TemporaryDirectory(dir=places.WORK) as folder:
        # Unlike a plain copy, ditto keeps all that the signature covers.
        subprocess.run(["ditto", places.BUNDLE, Path(folder, places.BUNDLE.name)], check=True)
        Path(folder, "Applications").symlink_to("/Applications")
        command = ["hdiutil", "create", "-ov", "-volname", "EcoEpi", "-format", "ULFO", "-srcfolder", folder, path]
        subprocess.run(command, check=True)
    return path


INSTALLERS = {"linux": (build_deb, build_tarball), "win32": (build_windows_installer,), "darwin": (build_disk_image,)}
