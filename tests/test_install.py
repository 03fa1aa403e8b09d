"""The cache of compiled code, as an installed program meets it. build_spec/smoke.py tries the bundle itself."""

import os
import shutil

import pytest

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
