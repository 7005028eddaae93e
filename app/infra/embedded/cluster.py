"""Creates Postgres's data folder atomically, and checks it before each start."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from app.infra.embedded.account import Account, has_name
from app.infra.embedded.files import read_if_present, write_private
from app.infra.embedded.log import reason_in
from app.infra.embedded.processes import server_environment, works_in
from app.infra.embedded.server import Server
from app.infra.errors import Unavailable
from app.infra.storage.files import sync_path

# Beside the data, so that no copy of the data lacks it.
_PASSWORD_FILE = "perdure.password"
_DRAFT_PREFIX = "initdb-"
# pg_trgm asks the C library what a letter is, so that locale must be UTF-8 too.
_LIBC_LOCALE = "en_US.UTF-8" if sys.platform == "darwin" else "C.UTF-8"


def prepare_cluster(server: Server, account: Account, role: str, major: int) -> str:
    """Create or check the data folder, and return the role's password."""
    data = server.home / "postgres"
    for draft in server.home.glob(f".{_DRAFT_PREFIX}*"):
        shutil.rmtree(draft, ignore_errors=True)
    if not data.exists() or not any(data.iterdir()):
        _create(server, data, account, role)
    _check_version(data, major)
    _clear_pid_file(data)
    # Copying a home often changes both of these, and Postgres insists on them.
    account.take_over(data)
    data.chmod(0o700)
    if password := read_if_present(data / _PASSWORD_FILE):
        return password
    raise Unavailable(f"The database's password file {data / _PASSWORD_FILE} is missing; restore it.")


def _create(server: Server, data: Path, account: Account, role: str) -> None:
    if not has_name(account.uid):
        raise Unavailable(
            f"Postgres cannot create a database as user id {account.uid}, which has no entry in /etc/passwd; "
            f"run Perdure under a named account, or set {server.setting} to a server of your own."
        )
    # A name of its own, since an interrupted initdb may still be writing to the last one.
    draft = server.home / f".{_DRAFT_PREFIX}{os.urandom(4).hex()}"
    draft.mkdir(mode=0o700)
    try:
        write_private(draft / _PASSWORD_FILE, os.urandom(24).hex())
        account.take_over(draft)
        _run_initdb(server, draft, account, role)
        sync_path(draft / _PASSWORD_FILE)
        (draft / _PASSWORD_FILE).rename(draft / "data" / _PASSWORD_FILE)
        sync_path(draft / "data")
        (draft / "data").rename(data)
        sync_path(server.home)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _run_initdb(server: Server, draft: Path, account: Account, role: str) -> None:
    command = [
        *account.launcher,
        str(server.binary.with_name("initdb")),
        f"--pgdata={draft / 'data'}",
        f"--username={role}",
        f"--pwfile={draft / _PASSWORD_FILE}",
        "--auth=scram-sha-256",
        # Stretching adds nothing to 192 random bits, and each connection would pay for it.
        "--set=scram_iterations=1",
        "--encoding=UTF8",
        "--locale-provider=builtin",
        "--builtin-locale=C.UTF-8",
        f"--locale={_LIBC_LOCALE}",
        "--no-instructions",
    ]
    result = subprocess.run(command, capture_output=True, errors="replace", env=server_environment())
    if result.returncode != 0:
        raise server.failure(reason_in(result.stderr.splitlines(), result.returncode))


def _check_version(data: Path, major: int) -> None:
    found = read_if_present(data / "PG_VERSION")
    if not found:
        raise Unavailable(
            f"{data} is not a Postgres data folder, as it has no PG_VERSION; "
            "restore it from a backup, or move it away to start with an empty database."
        )
    if found != str(major):
        raise Unavailable(
            f"The database in {data} was made by Postgres {found}, but this Perdure has Postgres "
            f"{major}, and has left it as it was; run `perdure database dump FILE` with the release that "
            "made it, move that folder away, and run `perdure database load FILE` with this one."
        )


def _clear_pid_file(data: Path) -> None:
    """Remove a stale pid file. After a crash or a copy, Postgres could mistake another process for a server."""
    pid_file = data / "postmaster.pid"
    pid = read_if_present(pid_file).partition("\n")[0].lstrip("-")
    if pid.isdecimal() and works_in(int(pid), data):
        raise Unavailable(f"A Postgres that Perdure did not start (pid {pid}) is using {data}; stop it.")
    pid_file.unlink(missing_ok=True)
