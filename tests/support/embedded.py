"""Looking at a home's embedded servers from outside, as an operator would."""

import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import redis

from app.infra.embedded.postgres import Postgres

USER = """
import pathlib, sys
from app.infra.embedded.services import EmbeddedServices
with EmbeddedServices(pathlib.Path(sys.argv[1])) as services:
    print(services.database_url, services.redis_url, flush=True)
    sys.stdin.read()
"""


@contextmanager
def another_user(home, *, script=USER, python=sys.executable, **options):
    """A process that uses the home until the block ends. `urls_of` waits until it has joined."""
    command = [python, "-P", "-c", script, home]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, **options
    ) as user:
        yield user


def urls_of(user):
    database_url, redis_url = user.stdout.readline().split()
    return database_url, redis_url


def sql(url, statement):
    psql = Postgres(Path()).binary.with_name("psql")
    command = [psql, "-XqAt", "-c", statement, url]
    result = subprocess.run(command, capture_output=True, encoding="utf-8", env={"PGCLIENTENCODING": "UTF8"})
    return result.stdout.strip() if result.returncode == 0 else result.stderr


def pings(url):
    with redis.Redis.from_url(url) as client, suppress(redis.ConnectionError):
        return client.ping()
    return False


def processes_of(home):
    """The keepers, which name the home, and the servers, which work inside it."""
    return [
        process
        for process in psutil.process_iter(["cmdline", "cwd"])
        if (process.info["cwd"] or "").startswith(f"{home}/")
        or {"app.infra.embedded.keeper", str(home)} <= set(process.info["cmdline"] or ())
    ]


def keepers_of(home):
    return [
        process for process in processes_of(home) if "app.infra.embedded.keeper" in process.info["cmdline"]
    ]


def is_gone(process):
    """A process is a zombie once its main thread has ended, but holds its locks until the last one has."""
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or (
            process.status() == psutil.STATUS_ZOMBIE and process.num_threads() <= 1
        )
    return True


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    wait_until(lambda: all(map(is_gone, processes)))


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.005)
    return result
