"""Private files and locks. The kernel frees a lock when its holder dies, so none is ever stale."""

import os
import sys
from pathlib import Path

# Windows has no embedded servers, but must be able to import this and be told so.
if sys.platform != "win32":
    import fcntl


def make_folder(path: Path) -> None:
    if not path.is_dir():
        path.mkdir(mode=0o700, parents=True, exist_ok=True)


def make_subfolder(path: Path) -> None:
    if not path.is_dir():
        make_folder(path)
        _give_to_folder_owner(path)


def open_private(path: Path, flags: int = os.O_RDWR) -> int:
    descriptor = os.open(path, flags | os.O_CREAT | os.O_NOFOLLOW, 0o600)
    _give_to_folder_owner(path)
    return descriptor


def write_private(path: Path, text: str) -> None:
    """Replace a file in one step, so that a reader never sees half of it."""
    draft = path.with_name(f"{path.name}.new")
    with os.fdopen(open_private(draft, os.O_WRONLY | os.O_TRUNC), "w") as file:
        file.write(text)
    draft.replace(path)


def read_if_present(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except FileNotFoundError:
        return ""


def _give_to_folder_owner(path: Path) -> None:
    # One command run with sudo must not lock people out of their own home.
    if os.geteuid() == 0 and (folder := path.parent.stat()).st_uid != 0:
        os.chown(path, folder.st_uid, folder.st_gid, follow_symlinks=False)


class Lock:
    """An open lock file. A child process holds the lock only if it is handed `descriptor`."""

    def __init__(self, path: Path) -> None:
        self.descriptor = open_private(path)
        _open_locks.add(self)

    def __enter__(self) -> "Lock":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def take(self, *, shared: bool = False, wait: bool = True) -> bool:
        mode = fcntl.LOCK_SH if shared else fcntl.LOCK_EX
        try:
            fcntl.flock(self.descriptor, mode if wait else mode | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True

    def close(self) -> None:
        if self in _open_locks:
            _open_locks.remove(self)
            os.close(self.descriptor)


_open_locks: set[Lock] = set()


def _close_inherited_locks() -> None:
    for lock in list(_open_locks):
        lock.close()


# A forked child that outlived its parent would otherwise keep the servers running.
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_close_inherited_locks)
