import multiprocessing
import os
import shutil
import signal
from itertools import count

import ocfl
import pytest

from app.formats.ocfl.faults import Flaw
from app.formats.ocfl.hierarchy import Hierarchy
from app.formats.ocfl.inventory import read_inventory
from app.formats.ocfl.root import StorageRoot
from app.formats.ocfl.writer import Content, write_version
from tests.support.ocfl_objects import ID, complaints, validate_object, write

Process = multiprocessing.get_context("fork").Process
FILES = {"a.txt": b"one", "deep/b.txt": b"two", "same.txt": b"two"}


def write_until_killed(root, step):
    steps = count()

    def mortal(call):
        return lambda *given: os.kill(os.getpid(), signal.SIGKILL) if next(steps) == step else call(*given)

    for name in ("fsync", "rename", "replace"):
        setattr(os, name, mortal(getattr(os, name)))
    write(root, FILES)


@pytest.mark.parametrize("earlier", [{}, {"a.txt": b"old"}], ids=["new object", "new version"])
def test_a_kill_at_any_step_does_no_damage_and_the_next_run_completes_the_write(tmp_path, earlier):
    seen = set()
    for step in count():
        root = StorageRoot.open_or_create(tmp_path / str(step) / "root")
        folder = root.folder_of(ID)
        write(root, earlier)
        writer = Process(target=write_until_killed, args=(root, step))
        writer.start()
        writer.join()
        assert list(Hierarchy(root.path).walk()) in ([], [folder])
        seen |= {fault.flaw for fault in validate_object(folder)} if folder.exists() else set()
        write(root, FILES)
        assert (complaints(folder), validate_object(folder)) == ([], [])
        inventory = read_inventory(folder)
        assert (inventory.head, inventory.files().keys()) == ("v2" if earlier else "v1", FILES.keys())
        assert list(root.path.parent.iterdir()) == [root.path]
        if writer.exitcode != -signal.SIGKILL:
            break
    assert (writer.exitcode, step > 10) == (0, True)
    assert seen == ({Flaw.UNFINISHED} if earlier else set())


def add_files(root, name):
    for number in range(10):
        files = {f"{name}{number}": Content.of_bytes(f"{name}{number}".encode())}
        write_version(root, ID, files.copy, "A test", keep=lambda _: True)


def test_two_processes_write_one_object_and_a_check_beside_them_sees_no_damage(tmp_path):
    root = StorageRoot.open_or_create(tmp_path / "root")
    write(root, FILES)
    writers = [Process(target=add_files, args=(root, name)) for name in "xy"]
    for writer in writers:
        writer.start()
    while any(writer.is_alive() for writer in writers):
        assert {fault.flaw for fault in validate_object(root.folder_of(ID))} <= {Flaw.UNFINISHED}
    inventory = read_inventory(root.folder_of(ID))
    assert (inventory.head, len(inventory.files())) == ("v21", 23)
    assert complaints(root.folder_of(ID)) == []
    judge = ocfl.StorageRoot(root=str(root.path))
    assert judge.validate(log_warnings=True) and (judge.good_objects, judge.log.codes) == (1, {})


def test_a_name_too_long_for_the_file_system_is_kept_as_a_logical_path(tmp_path):
    root = StorageRoot.open_or_create(tmp_path / "root")
    write(root, {"é" * 200: b"one"})
    assert list(read_inventory(root.folder_of(ID)).files()) == ["é" * 200]
    assert complaints(root.folder_of(ID)) == []


def test_a_write_does_not_hide_that_the_newest_version_was_lost(tmp_path):
    root = StorageRoot.open_or_create(tmp_path / "root")
    write(root, {"a": b"1"})
    write(root, {"a": b"2"})
    shutil.rmtree(root.folder_of(ID) / "v2")
    assert write(root, {"a": b"3"}) == "v3"
    assert root.folder_of(ID) / "v2" in [fault.file for fault in validate_object(root.folder_of(ID))]
