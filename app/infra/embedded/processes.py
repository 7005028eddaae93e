"""Finding and ending a home's server processes, and never anybody else's.

Every process of a server inherits its "server" lock, so that lock is free exactly when none is left.
Each has a tag in its title, made from the lock's inode: a moved home keeps the tag, and a copy has another.
psutil is imported late, since a start after a clean stop has no use for it.
"""

import os
import signal
import time
from contextlib import suppress
from pathlib import Path

from app.infra.embedded.files import Lock
from app.infra.embedded.server import Server
from app.infra.errors import Unavailable

_GRACE_SECONDS = 10
_KILL_SECONDS = 10


def server_environment() -> dict[str, str]:
    """Return an environment for a server, without the user's PG* variables, locale and secrets."""
    return {"PATH": os.environ.get("PATH", os.defpath), "LC_ALL": "C", "TZ": "UTC"}


def tag_of(lock: Lock) -> str:
    file = os.fstat(lock.descriptor)
    return f"perdure-{file.st_dev:x}-{file.st_ino:016x}"


def end_orphans(server: Server, lock: Lock) -> None:
    """Take the server lock, ending whatever an earlier server left running."""
    if lock.take(wait=False):
        return
    # A postmaster that is still alive can stop cleanly, which spares the next one a recovery.
    postmasters = [pid for pid, words in _tagged(server, lock).items() if "-D" in words]
    _send(postmasters, signal.SIGINT)
    if postmasters and _take_within(lock, _GRACE_SECONDS):
        return
    for _ in range(_KILL_SECONDS):
        _send(list(_tagged(server, lock)), signal.SIGKILL)
        if _take_within(lock, 1):
            return
    raise Unavailable(
        f"An earlier {server.title} is still using {server.home} and cannot be ended from here; "
        "stop it as the user, or in the container, that started it."
    )


def works_in(pid: int, folder: Path) -> bool:
    """Whether that process is a Postgres with this data folder."""
    import psutil

    try:
        process = psutil.Process(pid)
        return process.name() == "postgres" and folder.samefile(process.cwd())
    except (psutil.Error, OSError):
        return False


def _tagged(server: Server, lock: Lock) -> dict[int, list[str]]:
    import psutil

    tag = tag_of(lock)
    return {
        process.pid: process.info["cmdline"]
        for process in psutil.process_iter(["name", "cmdline"])
        if (process.info["name"] or "").startswith(server.program)
        and tag in " ".join(process.info["cmdline"] or ())
    }


def _send(pids: list[int], number: signal.Signals) -> None:
    for pid in pids:
        with suppress(ProcessLookupError, PermissionError):
            os.kill(pid, number)


def _take_within(lock: Lock, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not lock.take(wait=False):
        if time.monotonic() > deadline:
            return False
        time.sleep(0.005)
    return True
