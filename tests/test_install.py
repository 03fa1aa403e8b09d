"""The cache of compiled code, as an installed program meets it. build_spec/smoke.py tries the bundle itself."""

import os
import shutil

import pytest

from build_spec.dev import unsupported
from build_spec.notices import gather_notices
from core import VERSION
from core.engine import cache


@pytest.fixture
def folder(tmp_path, monkeypatch):
    folder = tmp_path / "cache" / f"code-{0:016x}"
    monkeypatch.setattr(cache, "code_folder", lambda: folder)
    monkeypatch.setattr(cache, "SEEDS", tmp_path / "seeds")
    return folder


def test_a_shipped_seed_serves_an_empty_cache(folder):
    cache.save("loop", b"code")
    shutil.move(folder.parent, cache.SEEDS)
    assert cache.load("loop") == b"code"
    assert cache.load("another loop") is None


def test_a_damaged_seed_gives_way_to_the_cache(folder):
    cache.save("loop", b"code")
    shutil.copytree(folder.parent, cache.SEEDS)
    (seed,) = cache.SEEDS.glob("*/*")
    seed.write_bytes(seed.read_bytes()[:-1])
    assert cache.load("loop") == b"code"


def test_a_cache_that_cannot_be_made_is_only_a_miss(folder):
    folder.parent.write_bytes(b"")
    cache.save("loop", b"code")
    assert cache.load("loop") is None


def test_old_releases_go_and_other_folders_stay(folder):
    old, recent, foreign = (folder.with_name(name) for name in (f"code-{1:016x}", f"code-{2:016x}", "code-of-mine"))
    for other in (old, recent, foreign):
        other.mkdir(parents=True)
    for other in (old, foreign):
        os.utime(other, (0, 0))
    cache.save("loop", b"code")
    assert set(folder.parent.iterdir()) == {folder, recent, foreign}


def test_a_full_cache_keeps_what_was_used_last(folder, monkeypatch):
    for key in ("used", "forgotten"):
        cache.save(key, bytes(1000))
    for entry in folder.iterdir():
        os.utime(entry, (0, 0))
    cache.load("used")
    monkeypatch.setattr(cache, "_MOST_BYTES", 2500)
    cache._prune.cache_clear()  # as in the next process
    cache.save("new", bytes(1000))
    assert [key for key in ("used", "forgotten", "new") if cache.load(key)] == ["used", "new"]


def test_the_citation_names_this_version(pytestconfig):
    assert f"\nversion: {VERSION}\n" in (pytestconfig.rootpath / "CITATION.cff").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("place", "lack"),
    [
        (((3, 15), "win32", "AMD64", ()), "3.11 to 3.14"),
        (((3, 12), "darwin", "x86_64", (15, 1)), "Apple silicon"),
        (((3, 12), "darwin", "arm64", (13, 6)), "macOS 14"),
        (((3, 11), "linux", "x86_64", (2, 31)), "glibc 2.34"),
    ],
)
def test_a_system_without_wheels_is_told_what_it_lacks(place, lack):
    assert lack in unsupported(*place)
    assert not unsupported((3, 14), "darwin", "arm64", (14, 0)) + unsupported((3, 11), "win32", "AMD64", ())


def test_the_notices_give_the_licence_that_qt_is_used_under():
    import shiboken6

    notices = gather_notices([shiboken6.__file__])
    assert "GNU LESSER GENERAL PUBLIC LICENSE" in notices and "commercial Qt licenses" not in notices
