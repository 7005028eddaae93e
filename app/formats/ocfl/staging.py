"""Locks an object for one writer, and provides a staging folder whose contents are renamed into the root."""

import errno
import fcntl
import hashlib
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from app.formats.ocfl.errors import Busy
from app.formats.ocfl.root import StorageRoot
from app.infra.settings import settings
from app.infra.storage.files import sync_path

LOCK_SECONDS = 30


@contextmanager
def sole_writer(root: StorageRoot, folder: Path) -> Iterator[Path]:
    """Lock an object and yield an unused staging path. All workers share the home, where the locks lie."""
    name = hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()
    with _locked(f"ocfl-{name[:3]}", folder):
        root.require_writable()
        stage = _work_folder(root.path.resolve()) / name[:32]
        shutil.rmtree(stage, ignore_errors=True)  # What a killed writer left.
        try:
            yield stage
        finally:
            shutil.rmtree(stage, ignore_errors=True)
            with suppress(OSError):
                stage.parent.rmdir()


def token_lock(root: StorageRoot) -> AbstractContextManager[None]:
    """Lock the root's own files. To avoid a deadlock, take this after `sole_writer` and never before."""
    return _locked("ocfl-roots", root.path)


@contextmanager
def _locked(name: str, folder: Path) -> Iterator[None]:
    locks = settings().home / "locks"
    locks.mkdir(parents=True, exist_ok=True)
    with (locks / name).open("a+b") as lock:
        _wait_for(lock.fileno(), folder)
        yield


def _wait_for(lock: int, folder: Path) -> None:
    deadline = time.monotonic() + LOCK_SECONDS
    while time.monotonic() < deadline:
        with suppress(BlockingIOError):
            return fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        time.sleep(0.005)
    raise Busy(f"Another worker is still writing {folder}; try again later.")


def _work_folder(root: Path) -> Path:
    """Choose the staging folder. Renames cannot cross file systems, so a root that is a volume holds it."""
    if os.access(root.parent, os.W_OK) and not is_mount(root):
        return root.with_name(f".{root.name}.staging")
    return root / "extensions" / "perdure-staging"


def is_mount(folder: Path) -> bool:
    """Whether a folder is a mount point. A bind mount shows only in the kernel's table."""
    with suppress(OSError):
        spelt = os.fsencode(folder).replace(b" ", rb"\040")
        if any(line.split()[4] == spelt for line in Path("/proc/self/mountinfo").read_bytes().splitlines()):
            return True
    return folder.is_mount()


def make_staged(folder: Path) -> None:
    """Create a staging folder, allowing for another writer that removes its parent at the same moment."""
    while not folder.is_dir():
        with suppress(FileNotFoundError):
            folder.mkdir(parents=True, exist_ok=True)


def sync_tree(top: Path) -> None:
    for parent, _, _ in os.walk(top):
        sync_path(Path(parent))


def graft(stage: Path, root: Path, relative: Path) -> None:
    """Rename a new folder into place together with its missing parents, so that a crash leaves no empty one."""
    for part in [*reversed(relative.parents[:-1]), relative]:
        try:
            (stage / part).rename(root / part)
        except OSError as error:
            if part == relative or error.errno not in (errno.ENOTEMPTY, errno.EEXIST):
                raise
        else:
            return sync_path((root / part).parent)
    return None


def put_in_place(staged: Path, target: Path) -> None:
    staged.replace(target)
    sync_path(target.parent)
