"""A Postgres 15 and a Redis such as an operator runs, and an account that is not root."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

import app
from tests.support.commands import free_port
from tests.support.embedded import pings, sql, wait_until

POSTGRES = Path("/usr/lib/postgresql/15/bin")
ACCOUNT = "daemon"
_ORDINARY = (
    ["setpriv", f"--reuid={ACCOUNT}", f"--regid={ACCOUNT}", "--clear-groups"] if os.geteuid() == 0 else []
)


@contextmanager
def ordinary_folder():
    with tempfile.TemporaryDirectory() as name:
        if _ORDINARY:
            shutil.chown(name, ACCOUNT, ACCOUNT)
        yield Path(name).resolve()


def ordinary_launcher(folder):
    """Put before a script, runs it as an ordinary user, even if our Python lies in root's own folder."""
    if not _ORDINARY:
        return []
    paths = os.pathsep.join([str(Path(app.__file__).parents[1]), sysconfig.get_path("purelib")])
    for python in (sys.executable, "/usr/bin/python3"):
        launcher = [*_ORDINARY, "env", "-C", str(folder), f"HOME={folder}", f"PYTHONPATH={paths}", python]
        if subprocess.run([*launcher, "-c", "import app, msgspec"], capture_output=True).returncode == 0:
            return launcher
    return pytest.skip("no ordinary account can reach this installation")


@contextmanager
def external_postgres():
    """Gives the URL of a database whose owner is no superuser."""
    if not (POSTGRES / "postgres").exists():
        pytest.skip(f"Postgres 15 is not installed in {POSTGRES}")
    port = free_port()
    with ordinary_folder() as folder:
        create = [
            POSTGRES / "initdb",
            "--no-sync",
            "--auth=trust",
            "-Upostgres",
            "-EUTF8",
            "--locale=C",
            folder,
        ]
        subprocess.run([*_ORDINARY, *create], cwd=folder, check=True, capture_output=True)
        with _running(
            [*_ORDINARY, POSTGRES / "postgres", "-D", folder, "-F", f"-p{port}", "-k", folder], folder
        ):
            superuser = f"postgres://postgres@127.0.0.1:{port}/postgres"
            wait_until(lambda: sql(superuser, "select 1") == "1")
            assert not sql(superuser, "create role archivist login")
            assert not sql(superuser, "create database archive owner archivist")
            yield f"postgres://archivist@127.0.0.1:{port}/archive"


@contextmanager
def external_redis():
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")
    port = free_port()
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    with ordinary_folder() as folder, _running(command, folder):
        url = f"redis://127.0.0.1:{port}/3"
        wait_until(lambda: pings(url))
        yield url


@contextmanager
def _running(command, folder):
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as server:
        try:
            yield
        finally:
            server.terminate()
