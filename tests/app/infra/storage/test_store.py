import errno
import hashlib
import os

import pytest

from app.infra.storage.store import blob_path, keep, keep_start


@pytest.fixture
def file(tmp_path, configure):
    configure(home=tmp_path)
    (tmp_path / "file").write_bytes(b"committed, and more")
    return tmp_path / "file"


def test_bytes_are_stored_once_under_their_hash(file):
    stored = keep(file)
    assert keep(file) == stored == (hashlib.sha256(file.read_bytes()).hexdigest(), 19)
    assert [blob.read_bytes() for blob in blob_path(stored.sha256).parent.iterdir()] == [file.read_bytes()]


def test_keeping_the_same_bytes_again_heals_a_damaged_blob(file, tmp_path):
    (again := tmp_path / "again").write_bytes(file.read_bytes())
    blob = blob_path(keep(file).sha256)
    blob.write_bytes(b"committed, and mire")
    keep(again)
    assert blob.read_bytes() == b"committed, and more"


def test_a_file_system_without_hard_links_gets_a_copy(file, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EXDEV, "no links")

    monkeypatch.setattr(os, "link", refuse)
    assert blob_path(keep(file).sha256).read_bytes() == file.read_bytes()


def test_a_writer_that_wakes_cannot_reach_the_kept_start_of_its_file(file):
    with file.open("r+b") as writer:
        stored = keep_start(file, 9)
        writer.write(b"scribbled")
    assert blob_path(stored.sha256).read_bytes() == b"committed"


def test_a_file_shorter_than_its_committed_size_is_not_kept(file):
    with pytest.raises(OSError, match="81 bytes shorter"):
        keep_start(file, 100)
    assert list(file.parent.iterdir()) == [file]
