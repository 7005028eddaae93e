"""Checks each part of the installation by itself, so that one fault hides no other."""

import asyncio
import os
import shutil
import sysconfig
import tempfile
from collections.abc import AsyncIterator, Awaitable
from contextlib import asynccontextmanager
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from app.core.jobs.models import Job, JobStatus
from app.core.jobs.stats import overdue
from app.index.upgrade import count_outdated
from app.infra.browser import HOW_TO_INSTALL, NoBrowser, browser_pool, find_browser
from app.infra.containers.docker import NoImage, open_docker
from app.infra.db import connection
from app.infra.db.sql import fetch, fetch_value
from app.infra.embedded.services import EmbeddedServices
from app.infra.errors import PerdureError, Unavailable
from app.infra.queue import broker
from app.infra.queue.heartbeats import live_workers
from app.infra.settings import settings
from app.preservation.replica.start import IN_HOME, is_in_home
from app.preservation.replica.status import replica_status

_OLDEST_POSTGRES, _OLDEST_REDIS = 15, 7
_LOW_BYTES, _FULL_BYTES = 2_000_000_000, 100_000_000
_PATIENCE_SECONDS = 60
_LONG_LAG_SECONDS = 900
_LONG_QUEUED_SECONDS = 60


class Verdict(StrEnum):
    OK = "OK"
    WARNING = "WARNING"
    FAILED = "FAILED"


class Finding(NamedTuple):
    check: str
    verdict: Verdict
    detail: str


async def examine() -> list[Finding]:
    home = settings().home
    return [
        _home(home),
        *await _unless_it_fails(_database(), "database", "replica", "jobs"),
        *await _unless_it_fails(_queue_and_workers(), "queue", "workers"),
        _disk(home),
        _media_programs(),
        await zimit_finding(),
        await browser_finding(),
    ]


async def _unless_it_fails(looking: Awaitable[list[Finding]], check: str, *dependants: str) -> list[Finding]:
    """Runs a check. If its service is down, it reports that and lists the dependent checks as unknown."""
    try:
        async with asyncio.timeout(_PATIENCE_SECONDS):
            return await looking
    except Unavailable as error:
        reason = str(error)
    except (*broker.QUEUE_ERRORS, *connection.CONNECTION_ERRORS) as error:
        reason = f"It does not answer ({error!r}); check that it runs."
    unknown = [Finding(name, Verdict.WARNING, f"Unknown until the {check} works.") for name in dependants]
    return [Finding(check, Verdict.FAILED, reason), *unknown]


def _home(home: Path) -> Finding:
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=home, buffering=0) as probe:
            probe.write(b"perdure")
    except OSError as error:
        detail = f"{home} cannot be written ({error.strerror}); set PERDURE_HOME to a folder you can write."
        return Finding("home", Verdict.FAILED, detail)
    return Finding("home", Verdict.OK, f"{home} can be written.")


@asynccontextmanager
async def _url_of(external: str | None, *, postgres: bool) -> AsyncIterator[str]:
    if external:
        yield external
        return
    with EmbeddedServices(settings().home, postgres=postgres, valkey=not postgres) as services:
        yield services.database_url if postgres else services.redis_url


async def _database() -> list[Finding]:
    external = settings().database_url
    async with _url_of(external, postgres=True) as url, connection.connected(url):
        ((version, size),) = await fetch(
            "SELECT current_setting('server_version_num')::int / 10000, pg_database_size(current_database())"
        )
        others = [await _replica(), await _jobs(), *await _index()]
    name = f"{'External' if external else 'Embedded'} Postgres {version}"
    if version < _OLDEST_POSTGRES:
        return [Finding("database", Verdict.FAILED, f"{name} is too old; use {_OLDEST_POSTGRES} or later.")]
    return [Finding("database", Verdict.OK, f"{name} answers, and holds {_amount(size)}."), *others]


async def _index() -> list[Finding]:
    """Warns of entries that an earlier release indexed.

    The doctor does not migrate, so the database may be empty or have the first release's schema.
    """
    if not await fetch_value("SELECT to_regclass('entry')"):
        return []
    is_migrated = await fetch_value("SELECT to_regclass('page_rekeying')")
    outdated = await (count_outdated() if is_migrated else fetch_value("SELECT count(*) FROM entry"))
    detail = (
        f"An earlier release indexed {outdated:,} of the entries; run `perdure upgrade` when it suits you."
    )
    return [Finding("index", Verdict.WARNING, detail)] if outdated else []


async def _replica() -> Finding:
    # A new home has no tables yet.
    replica = await replica_status() if await fetch_value("SELECT to_regclass('replica')") else None
    if replica is None:
        return Finding("replica", Verdict.OK, "Optional: there is none; `perdure replicate DIR` makes one.")
    if replica.last_error:
        return Finding("replica", Verdict.FAILED, replica.last_error)
    state = f"is {replica.lag_seconds:,.0f} s behind" if replica.pending else "is up to date"
    if replica.lag_seconds > _LONG_LAG_SECONDS:
        detail = f"{replica.path} {state}; start a worker, or run `perdure replicate`."
        return Finding("replica", Verdict.WARNING, detail)
    if is_in_home(Path(replica.path)):
        return Finding("replica", Verdict.WARNING, IN_HOME)
    return Finding("replica", Verdict.OK, f"{replica.path} {state}.")


async def _jobs() -> Finding:
    if not await fetch_value("SELECT to_regclass('job')"):
        return Finding("jobs", Verdict.OK, "None has been started yet.")
    late = [
        f"{count:,} {kind} (the oldest for {seconds:,.0f} s)"
        for kind, count, seconds in await overdue(_LONG_QUEUED_SECONDS)
    ]
    running = await Job.filter(status=JobStatus.RUNNING).order_by("id").only("id", "status", "checkpoint")
    waits = [f" Job {job.id} is {job.waiting}." for job in running if job.waiting]
    held = "".join(waits[:3]) + (f" {len(waits) - 3:,} more wait for a host." if waits[3:] else "")
    if not late:
        return Finding("jobs", Verdict.OK, f"None has been queued for long.{held}")
    remedy = "`perdure jobs` shows what runs ahead of them; pause some of that, or start more workers."
    return Finding("jobs", Verdict.WARNING, f"Queued jobs cannot start: {', '.join(late)}.{held} {remedy}")


async def _queue_and_workers() -> list[Finding]:
    external = settings().redis_url
    async with _url_of(external, postgres=False) as url, broker.connected(url):
        server, workers = await broker.redis().info("server"), await live_workers()
    product = "Valkey" if "valkey_version" in server else "Redis"
    version = str(server[f"{product.lower()}_version"])
    name = f"{'External' if external else 'Embedded'} {product} {version}"
    if int(version.partition(".")[0]) < _OLDEST_REDIS:
        queue = Finding("queue", Verdict.FAILED, f"{name} is too old; use {_OLDEST_REDIS} or later.")
    else:
        queue = Finding("queue", Verdict.OK, f"{name} answers.")
    if workers:
        names = ", ".join(worker.name for worker in workers)
        return [queue, Finding("workers", Verdict.OK, f"{len(workers)} running: {names}.")]
    idle = "None runs, so queued jobs wait; start `perdure serve` or `perdure worker`."
    return [queue, Finding("workers", Verdict.WARNING, idle)]


def _disk(home: Path) -> Finding:
    try:
        usage = shutil.disk_usage(home)
    except OSError:
        return Finding("disk", Verdict.WARNING, "Unknown until the home works.")
    detail = f"{_amount(usage.free)} of {_amount(usage.total)} is free"
    if usage.free >= _LOW_BYTES:
        return Finding("disk", Verdict.OK, f"{detail}.")
    verdict = Verdict.FAILED if usage.free < _FULL_BYTES else Verdict.WARNING
    return Finding("disk", verdict, f"Only {detail}; make room, or move the home to a larger disk.")


def _media_programs() -> Finding:
    """Reports on ffmpeg and a JavaScript runtime. Both are optional, so their absence is no fault."""
    ffmpeg = shutil.which("ffmpeg")
    # Like yt-dlp, look first where the extra `media` installs Deno.
    path = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    runtime = next(
        filter(None, (shutil.which(one, path=path) for one in ("deno", "node", "bun", "qjs"))), None
    )
    details = [
        f"ffmpeg is {ffmpeg}." if ffmpeg else "ffmpeg is missing; it joins separate video and audio.",
        f"The JavaScript runtime is {runtime};" if runtime else "A JavaScript runtime is missing;",
        "YouTube needs one, such as Deno 2.3 or Node 22 or later.",
    ]
    return Finding("media", Verdict.OK, " ".join(["Optional:", *details]))


async def zimit_finding() -> Finding:
    """Checks Docker and the zimit image. A fault is a warning only if PERDURE_DOCKER_HOST is set."""
    try:
        async with open_docker(seconds=5) as docker:
            if not await docker.has_image():
                raise NoImage
    except PerdureError as error:
        return Finding(
            "zimit", Verdict.WARNING if settings().docker_host else Verdict.OK, f"Optional: {error}"
        )
    return Finding("zimit", Verdict.OK, f"Docker answers, and has {settings().zimit_image}.")


async def browser_finding() -> Finding:
    """Starts the browser as a worker would, since only that shows whether its sandbox works here."""
    named, program = settings().browser, find_browser()
    if program is None:
        lack = f"PERDURE_BROWSER names {named}, which is no program" if named else "Optional: none was found"
        detail = f"{lack}, so pages are kept without what their scripts add. {HOW_TO_INSTALL}"
        return Finding("browser", Verdict.WARNING if named else Verdict.OK, detail)
    try:
        async with browser_pool().in_use():
            is_sandboxed = await browser_pool().is_sandboxed()
    except NoBrowser as error:
        return Finding("browser", Verdict.WARNING, f"No page can be rendered. {error}")
    if is_sandboxed:
        return Finding("browser", Verdict.OK, f"{program} starts, and its sandbox is on.")
    detail = f"{program} starts, but its sandbox is off"
    if settings().browser_sandbox == "off":
        return Finding("browser", Verdict.OK, f"{detail}, as PERDURE_BROWSER_SANDBOX asks.")
    remedy = "Run Perdure as an ordinary user who may create user namespaces."
    return Finding("browser", Verdict.WARNING, f"{detail}, since it cannot start here. {remedy}")


def _amount(size: int) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"
