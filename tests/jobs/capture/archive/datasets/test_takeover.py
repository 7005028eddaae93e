import asyncio
import hashlib
import json

from aiohttp import web

from app.capture.archive.start import start_archive
from app.core.entries.models import Entry
from app.core.jobs.models import Job
from app.infra.storage.store import job_folder
from jobs.kinds import KINDS
from tests.support.archiving import files_of
from tests.support.in_process import working
from tests.support.repositories import Figshare, Held
from tests.support.workers import finished, running_worker, until


async def test_a_killed_workers_download_is_resumed_by_range(admin, site, configure, parsers):
    small, large = Held("small", b"1"), Held("large", hashlib.shake_128().digest(600_000))
    repository = Figshare(site, [small, large])
    configure(**repository.settings, host_delay_seconds=0, lease_seconds=3)

    async def stall(request):
        response = web.StreamResponse(headers={"Content-Length": "600000"})
        await response.prepare(request)
        await response.write(large.content[:250_000])
        await asyncio.Event().wait()

    async def is_reported():
        return "1 of 2 files, 0.3 of 0.6 MB" in (await Job.get(id=job.id)).activity.get("current", "")

    def synced():
        return {json.loads(note.read_bytes())["synced"] for note in job_folder(job.id).glob("*/*/*-*.json")}

    site["/ndownloader/files/2"] = stall
    async with running_worker() as worker:
        job = await start_archive(admin, [repository.url], options={"allow_private": True})
        await until(lambda: synced() == {1, 250_000})
        await until(is_reported)
        worker.kill()
        await worker.wait()
    del site["/ndownloader/files/2"]
    async with working(KINDS, parsers):
        assert (await finished(job)).status == "SUCCEEDED"
    assert (small.downloads, large.downloads) == ([None], ["bytes=250000-"])
    assert await files_of(await Entry.get(), "DATA") == {"files/small": b"1", "files/large": large.content}
