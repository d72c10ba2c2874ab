"""Files that belong together always agree, and a folder's lock can always be explained."""

import errno
import os
from pathlib import Path

import filelock
import pytest

from mecgym import InputError
from mecgym.io.atomic import claimed, together, write_atomically


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("is_open", ["a", "b", "c"])
def test_a_file_that_cannot_be_replaced_leaves_the_whole_earlier_set(
    tmp_path, monkeypatch, is_open, has_links
):
    earlier, replace = {name: f"old {name}" for name in "abc"}, Path.replace
    for name, text in earlier.items():
        (tmp_path / name).write_text(text)

    def as_on_windows(source, target):
        if target.name == is_open:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    def no_link(*_, **__):
        raise OSError(errno.EPERM, "no links here")

    def write_all():
        with together():
            for name in ("new", *earlier):
                write_atomically(tmp_path / name, "new")

    monkeypatch.setattr(os, "link", os.link if has_links else no_link)
    monkeypatch.setattr(os, "chmod", os.chmod if has_links else no_link)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        with pytest.raises(InputError, match=f"{is_open}: cannot be written: .* close it"):
            write_all()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == earlier
    write_all()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["new"] * 4


def test_a_lock_that_outlives_its_command_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(filelock, "FileLock", filelock.SoftFileLock)
    monkeypatch.setattr("mecgym.io.atomic._WAIT_FOR_LOCK_S", 0)
    (tmp_path / ".lock").write_text("1\nanother-node\n")
    with pytest.raises(InputError, match=r"\.lock: delete that file"), claimed(tmp_path):
        pass
    (tmp_path / ".lock").unlink()
    with claimed(tmp_path):
        assert (tmp_path / ".lock").exists()
