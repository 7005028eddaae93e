"""Runs yt-dlp for one item: in a process that can be killed, and behind the address guard."""

import asyncio
import json
import os
import shutil
import signal
import sys
import time
from asyncio.subprocess import PIPE, Process
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from app.infra.errors import PerdureError, Unavailable
from app.infra.network.client import SLOWEST_BYTES_A_SECOND
from app.infra.network.guard import AddressRefused
from app.infra.network.guard_proxy import GuardProxy
from app.infra.network.tls import bundle
from app.infra.settings import settings
from app.infra.storage.disk_space import NO_ROOM
from jobs.capture.archive.statuses import Unobtainable
from jobs.capture.archive.task import Task

PATIENCE_SECONDS = 900  # Every byte that arrives extends this.

_INHERITED = ("PATH", "LANG", "LC_ALL", "PYTHONPATH", "LD_LIBRARY_PATH", "SSL_CERT_FILE", "SSL_CERT_DIR")
_OUTCOME = "outcome.json"


class NothingFound(Unobtainable):
    """yt-dlp gave up before it saw any media, as it does on the articles and photos of the sites that it knows."""


@dataclass
class Fetched:
    """What yt-dlp fetched, with file names relative to `folder`.

    A playlist has `entries` in its info, and no files.
    """

    folder: Path
    info: dict[str, Any]
    media: str | None = None
    file_url: str | None = None  # Set if the site offers a file that is neither video nor audio.
    thumbnail: str | None = None
    subtitles: dict[str, str] = field(default_factory=dict)


async def fetch(task: Task, url: str, index: int | None = None) -> Fetched:
    """Run yt-dlp on the address. With an `index`, it takes only that one of the address's several items."""
    folder, spent = task.folder / "media", task.byte_limit.spent
    folder.mkdir()
    environment = await asyncio.to_thread(_environment, folder)
    async with GuardProxy(task.guard, task.byte_limit.spend) as proxy:
        command = (sys.executable, "-P", "-m", "jobs.capture.archive.media.child")
        process = await asyncio.create_subprocess_exec(
            *command, stdin=PIPE, stdout=PIPE, cwd=folder, env=environment, start_new_session=True
        )
        try:
            request = {"url": url, "index": index, "max_items": task.plan.max_items, "outcome": _OUTCOME}
            warnings = await _follow(task, process, request | {"proxy": proxy.url})
        finally:
            if process.returncode is None:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
            await process.wait()
    task.byte_limit.spend(0)
    if process.returncode:
        raise Unavailable(f"yt-dlp ended with status {process.returncode}; the worker's log has the details.")
    outcome = await asyncio.to_thread(lambda: json.loads((folder / _OUTCOME).read_bytes()))
    if "info" not in outcome:
        raise _failure(outcome, warnings, proxy.failures)
    # What came compressed is larger than what the proxy counted.
    size = sum(file.stat().st_size for file in folder.glob("media.*"))
    task.byte_limit.spend(max(size - (task.byte_limit.spent - spent), 0))
    losses = [one for one in warnings if "Unable to download" in one or "JavaScript runtime" in one]
    if losses := [*map(str, proxy.failures[-1:]), *losses]:
        await task.context.notice("resources_missing", f"{url[:200]} may be incomplete: {losses[0]}")
    return Fetched(folder, **outcome)


def _environment(folder: Path) -> dict[str, str]:
    """Return yt-dlp's environment, without Perdure's secrets or anything that would exempt a host from the proxy."""
    environment = {name: os.environ[name] for name in _INHERITED if name in os.environ}
    if ca_file := settings().ca_file:
        (folder / "authorities.pem").write_bytes(bundle(ca_file))
        environment["SSL_CERT_FILE"] = str(folder / "authorities.pem")
    return environment | {"HOME": str(folder), "YTDLP_NO_PLUGINS": "1"}


async def _follow(task: Task, process: Process, request: dict[str, Any]) -> list[str]:
    """Send the request and report progress until the process ends. Returns its first warnings."""
    assert process.stdin and process.stdout
    process.stdin.write(json.dumps(request).encode() + b"\n")
    started, spent, room = time.monotonic(), task.byte_limit.spent, task.byte_limit.left
    warnings: list[str] = []
    while True:
        task.byte_limit.spend(0)
        earned = (task.byte_limit.spent - spent) / SLOWEST_BYTES_A_SECOND
        if time.monotonic() - started > PATIENCE_SECONDS + earned:
            raise Unavailable("The site is sending it too slowly; try again later.")
        try:
            line = await asyncio.wait_for(process.stdout.readline(), 1)
        except TimeoutError:
            continue
        if not line:
            await process.wait()
            return warnings
        message = json.loads(line)
        if "warning" in message:
            warnings = [*warnings, message["warning"]][:50]
            continue
        done, total = message["done"], message["total"]
        if max(done, total or 0) > room:
            raise task.byte_limit.exceeded()
        of = f" of {total / 1e6:,.1f}" if total else ""
        await task.report(f"{task.item.locator[:300]}: {done / 1e6:,.1f}{of} MB")


def _failure(outcome: dict[str, Any], warnings: list[str], failures: list[PerdureError]) -> Exception:
    if "refusal" in outcome:
        return Unobtainable(outcome["refusal"])
    if outcome["errno"] in NO_ROOM:
        return OSError(outcome["errno"], os.strerror(outcome["errno"]))
    error = outcome["error"].rstrip(".")
    if failures and ("502" in error or outcome["no_media"]):
        return next((one for one in reversed(failures) if isinstance(one, AddressRefused)), failures[-1])
    said = f"yt-dlp says: {error}."
    if "CERTIFICATE_VERIFY_FAILED" in error:
        return Unobtainable(f"{said} To trust a private authority, name its file in PERDURE_CA_FILE.")
    if outcome["may_pass"]:
        return Unavailable(f"{said} Try again later.")
    remedies = []
    if "format is not available" in error and not shutil.which("ffmpeg"):
        remedies.append("Joining separate video and audio needs ffmpeg; install it where the workers run.")
    if any("JavaScript runtime" in warning for warning in warnings):
        remedies.append("This site needs a JavaScript runtime; install Deno where the workers run.")
    return (Unobtainable if outcome["has_media"] or remedies else NothingFound)(" ".join([said, *remedies]))
