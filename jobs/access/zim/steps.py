"""The PACKAGE stage, of a ZIM job or of a crawl that asked for a ZIM. An attempt that is stopped starts over."""

import asyncio
import re
import shutil
from collections.abc import Awaitable, Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path

from app.access.zim.contents import Contents, address_of
from app.access.zim.start import ZimOptions, require_indexed
from app.core.entries.creation import add_artifact
from app.core.entries.garbage import release_artifacts, sweep_store
from app.core.entries.models import Artifact, ArtifactRole, Entry
from app.core.entries.paths import file_stem
from app.core.jobs.checkpoints import Checkpoint
from app.core.jobs.items import Failure, add_failures
from app.core.jobs.lifecycle import log_event
from app.core.jobs.models import Job, JobItem
from app.core.sources.models import Source
from app.index.snapshots.models import Capture, Snapshot
from app.infra.errors import PerdureError
from app.infra.storage.files import make_folder
from app.infra.storage.store import keep
from app.infra.validation import checked
from jobs.access.zim import input_warc
from jobs.access.zim.converters import LOG, WARC, ZIM, converter
from jobs.worker.context import JobContext, JobFailed

Count = Callable[[int, Sequence[Failure]], Awaitable[None]]  # Told what was taken, and what was left out.

_HTML = ("text/html", "application/xhtml", "application/xhtml+xml")
_PROBLEM = re.compile(r"ERROR:Problem encountered while processing (\S+)\.$")
_GONE = "The entry has been deleted, so there is nothing to build a ZIM of."


async def build_zim(context: JobContext) -> None:
    async def count(taken: int, failures: Sequence[Failure]) -> None:
        async with context.transaction() as advance:
            advance.done, advance.failed = taken, await add_failures(context.job.id, failures)
            advance.total = advance.done + advance.failed

    async with context.transaction() as advance:
        await JobItem.filter(job_id=context.job.id).delete()
        advance.done, advance.failed, advance.total = (
            -context.job.done,
            -context.job.failed,
            -context.job.total,
        )
    if (entry := await Entry.get_or_none(id=context.job.options["entry"])) is None:
        raise JobFailed(_GONE)
    await _build(context, entry, checked(ZimOptions, context.job.options["zim"]), count)


def asks_for_zim(job: Job) -> bool:
    return bool(job.options.get("zim"))


async def build_crawl_zim(context: JobContext) -> None:
    """Builds the ZIM that a crawl asked for. A failure here only makes the crawl partial."""

    async def count(_: int, failures: Sequence[Failure]) -> None:
        for url, reason in failures:
            await context.log("zim_lacks", f"The ZIM lacks {url}: {reason}")

    if entry := await Entry.filter(job_id=context.job.id).first():
        try:
            await _build(context, entry, ZimOptions(), count)
        except PerdureError as error:
            async with context.transaction() as advance:
                reason = f"No ZIM was built. {error} `perdure zim {entry.id}` tries again."
                await log_event(context.job.id, "zim_failed", reason)
                advance.checkpoint(Checkpoint).shortfall = Checkpoint.of(context.job).shortfall or reason


async def _build(context: JobContext, entry: Entry, options: ZimOptions, count: Count) -> None:
    await require_indexed(entry)
    contents = await Contents.of(entry)
    home = await contents.home(options.home)
    titles = await Snapshot.filter(id=home.id).values_list("document__title")
    options = options.completed(entry, address_of(home) or home.url, titles[0][0] if titles else None)
    source = await Source.get(id=entry.source_id)
    name = file_stem(entry, source.code)
    for earlier in context.folder.glob("zim-*"):
        await asyncio.to_thread(shutil.rmtree, earlier, ignore_errors=True)
    folder = context.folder / f"zim-{context.job.attempt}"
    try:
        async with converter(context) as convert:
            await asyncio.to_thread(make_folder, folder)
            await asyncio.to_thread(input_warc.begin, folder / WARC, home)
            async for captures, left_out in contents.batches():
                others = [capture for capture in captures if capture.id != home.id]
                unread = await asyncio.to_thread(input_warc.append, folder / WARC, others)
                await count(len(captures) - len(unread), left_out + unread)
            async with context.transaction() as advance:
                advance.activity = {"current": f"{name}.zim"}
            status = await convert(_arguments(name, options, home), folder)
        if status or not (folder / ZIM).is_file():
            raise JobFailed(f"warc2zim ended with status {status} and no ZIM: {_last_log_line(folder / LOG)}")
        problems = _problems(folder / LOG)
        while failures := await asyncio.to_thread(lambda: list(islice(problems, 500))):
            await count(-len(failures), failures)
        await _keep(context, entry, folder / ZIM, f"{name}.zim")
    finally:
        await asyncio.to_thread(shutil.rmtree, folder, ignore_errors=True)
    await sweep_store()


def _arguments(name: str, options: ZimOptions, home: Capture) -> list[str]:
    values = {
        "name": name,
        "title": options.title,
        "description": options.description,
        "url": options.home,
        # Where the home page is no HTML, warc2zim looks for no icon, and fails if it is given one.
        "favicon": input_warc.ICON_URL if home.media_type in _HTML else None,
        "publisher": "Perdure",
    }
    # Joined to its flag, a value cannot be taken for another.
    return [*(f"--{flag}={value}" for flag, value in values.items() if value), "--continue-on-error"]


async def _keep(context: JobContext, entry: Entry, file: Path, path: str) -> None:
    stored = await asyncio.to_thread(keep, file)
    async with context.transaction():
        # The lock puts this wholly before or after a deletion, or another job's ZIM.
        if not await Entry.filter(id=entry.id, is_condemned=False).select_for_update(no_key=True).first():
            raise JobFailed(_GONE)
        earlier = await Artifact.filter(entry_id=entry.id, role=ArtifactRole.ZIM)
        await release_artifacts(entry.id, [artifact.path for artifact in earlier])
        await add_artifact(entry.id, stored, role=ArtifactRole.ZIM, path=path, media_type="application/x-zim")
        await log_event(
            context.job.id, "zim_built", f"{path} ({stored.size:,} bytes) is among the files of {entry.id}."
        )


def _problems(log: Path) -> Iterator[Failure]:
    with log.open(encoding="utf-8", errors="replace") as lines:
        for line in lines:
            if found := _PROBLEM.search(line):
                yield Failure(found[1], "warc2zim could not convert it.")


def _last_log_line(log: Path) -> str:
    with log.open("rb") as file:
        file.seek(max(0, log.stat().st_size - 2000))
        lines = file.read().decode(errors="replace").strip().splitlines()
    return f"{lines[-1][-300:].rstrip('.')}." if lines else "it gave no reason."
