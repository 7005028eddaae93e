"""Postgres refuses to run as root. This finds another account that still reaches the home."""

import os
import pwd
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from app.infra.errors import Unavailable

_NOBODY = 65534
_BECOME = (
    "import os, sys; os.setgroups([]); os.setgid(int(sys.argv[2])); os.setuid(int(sys.argv[1])); "
    "os.execv(sys.argv[3], sys.argv[3:])"
)


class Account(NamedTuple):
    """The account that must own the data, and the command prefix that runs a program as that account."""

    uid: int
    gid: int
    launcher: list[str]

    def take_over(self, folder: Path) -> None:
        if os.geteuid() != 0 or folder.stat().st_uid == self.uid:
            return
        # The folder itself comes last, so that an interrupted pass is repeated.
        for _, folders, files, parent in os.fwalk(folder.resolve(), topdown=False):
            for name in folders + files:
                os.chown(name, self.uid, self.gid, dir_fd=parent, follow_symlinks=False)
        os.chown(folder, self.uid, self.gid)


def choose_account(binary: Path, home: Path) -> Account:
    if os.geteuid() != 0:
        return Account(os.geteuid(), os.getegid(), [])
    for account in _candidates(home):
        if _reaches(account, binary, home):
            return account
    raise Unavailable(
        f"Postgres does not run as root, and no other account can reach both {home} and {binary.parent}; "
        "run Perdure as an ordinary user, let the account 'nobody' enter those folders, "
        "or set PERDURE_DATABASE_URL to a server of your own."
    )


def has_name(uid: int) -> bool:
    """Whether the user id has an account. initdb refuses one without, as in `docker run --user 1234`."""
    try:
        pwd.getpwuid(uid)
    except KeyError:
        return False
    return True


def _candidates(home: Path) -> Iterator[Account]:
    uid, gid = _unprivileged_ids(home)
    # The one capability that is kept lets the account pass through root's 0700 folders.
    setpriv = (
        f"setpriv --reuid {uid} --regid {gid} --clear-groups --securebits +no_setuid_fixup "
        "--inh-caps +dac_read_search --ambient-caps +dac_read_search"
    )
    yield Account(uid, gid, setpriv.split())
    if home.stat().st_uid == 0:
        yield Account(0, 0, ["unshare", "--user", f"--map-user={uid}", f"--map-group={gid}"])
    yield Account(uid, gid, [sys.executable, "-I", "-S", "-c", _BECOME, str(uid), str(gid)])


def _unprivileged_ids(home: Path) -> tuple[int, int]:
    """Return the ids of the home's owner, who may want it back without sudo, or else those of `nobody`."""
    folder, data = home.stat(), home / "postgres"
    owns_data = data.exists() and data.stat().st_uid == folder.st_uid
    if folder.st_uid != 0 and (owns_data or has_name(folder.st_uid)):
        return folder.st_uid, folder.st_gid
    try:
        nobody = pwd.getpwnam("nobody")
    except KeyError:
        return _NOBODY, _NOBODY
    return nobody.pw_uid, nobody.pw_gid


def _reaches(account: Account, binary: Path, home: Path) -> bool:
    script = 'cd "$1" && exec "$2" --version'
    trial = [*account.launcher, "/bin/sh", "-c", script, "-", str(home), str(binary)]
    try:
        return subprocess.run(trial, capture_output=True, cwd="/").returncode == 0
    except OSError:
        return False
