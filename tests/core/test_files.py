import os
import time

import pytest

from core.errors import InputError
from core.files import data_folder, read_text, require_writable, write_atomically


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    text = "Müller,µ\n1,2\n"
    (tmp_path / "a").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "a", 1000) == text


@pytest.mark.parametrize(
    ("content", "cause"), [(b"x" * 101, "too large"), (b"PK\3\4\0 and more", "not a text"), (b"\xff\xfea", "damaged")]
)
def test_what_is_not_text_is_refused(tmp_path, content, cause):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "a", 100)


def test_hopeless_paths(tmp_path):
    for path in (tmp_path, tmp_path / "missing" / "a"):
        with pytest.raises(InputError):
            read_text(path, 100)
        with pytest.raises(InputError, match="Cannot write"):
            write_atomically(path, "new")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "a", "old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space"):
        write_atomically(tmp_path / "a", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.skipif(os.name == "nt", reason="links and modes are POSIX")
def test_writing_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "a", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    write_atomically(link, "β")
    assert (link.is_symlink(), target.read_bytes(), target.stat().st_mode & 0o777) == (True, "β".encode(), 0o600)


def refuse(*_, **__):
    raise PermissionError(13, "Access is denied")


def test_a_share_that_refuses_chmod_can_be_saved_to_again(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "chmod", refuse)
    for content in ("old", "new"):
        write_atomically(tmp_path / "a", content)
    assert (tmp_path / "a").read_text() == "new"


def test_a_file_that_another_program_holds(tmp_path, monkeypatch):
    write_atomically(path := tmp_path / "a.csv", "old")
    with path.open() as _held, monkeypatch.context() as patch:
        if os.name != "nt":
            patch.setattr(os, "replace", refuse)
        with pytest.raises(InputError, match="open in another program"):
            write_atomically(path, "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_held_file_is_refused_before_the_work(tmp_path, monkeypatch):
    (path := tmp_path / "a.csv").touch()
    monkeypatch.setattr(os, "open", lambda name, *rest, usual=os.open: (refuse if name == path else usual)(name, *rest))
    monkeypatch.setattr(time, "sleep", lambda _: None)
    with pytest.raises(InputError, match="open in another program"):
        require_writable(path)


def test_a_moments_hold_is_waited_out(tmp_path, monkeypatch):
    attempts = iter([refuse, os.replace])
    monkeypatch.setattr(os, "replace", lambda *paths: next(attempts)(*paths))
    write_atomically(tmp_path / "a", "new")
    assert (tmp_path / "a").read_text() == "new"


def test_a_folder_that_only_seems_writable_is_tried_once(tmp_path, monkeypatch):
    def open_elsewhere(path, *rest, usual=os.open):
        if str(tmp_path) in str(path):
            tries.append(path)
            assert len(tries) < 5
            refuse()
        return usual(path, *rest)

    tries = []
    with monkeypatch.context() as patch:
        patch.setenv("ECOEPI_DATA", str(tmp_path))
        patch.setattr(os, "open", open_elsewhere)
        assert data_folder.__wrapped__() != tmp_path and len(tries) == 1
        with pytest.raises(InputError, match="takes no new files"):
            require_writable(tmp_path / "a")
