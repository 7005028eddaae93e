import asyncio
import os
import random
import shutil
import subprocess
from pathlib import Path

import pytest

from app.core.jobs.control import cancel_job, resume_job
from app.index.snapshots.models import Snapshot
from tests.support.crawls import begin_crawl, captured, events, records
from tests.support.site import html, reply
from tests.support.workers import finished, reaches, running_worker

FILLER = "head -c 3000000 /dev/zero"


@pytest.fixture
def bodies(site):
    noise = random.Random(1)
    served = {f"/{n}.bin": noise.randbytes(20_000) for n in range(120)}
    site["/"] = html("Home", links=served)
    for path, body in served.items():
        site[path] = reply(body, media="application/octet-stream")
    return served


@pytest.fixture
async def small_disk(archive, home):
    """A worker whose work folder is a disk with a megabyte left. Gives the file that fills the rest."""
    unshare = ["unshare", "-m" if os.geteuid() == 0 else "-rm"]
    (home / "work").mkdir(exist_ok=True)
    mount = 'mount -t tmpfs -o size=4000000 tmpfs "$PERDURE_HOME/work"'
    trial = [*unshare, "sh", "-c", mount]
    if not shutil.which("unshare") or (await asyncio.to_thread(subprocess.run, trial)).returncode:
        pytest.skip("needs `unshare` and the right to mount a tmpfs in a namespace")
    script = f'{mount} && {FILLER} > "$PERDURE_HOME/work/filler" && exec "$@"'
    async with running_worker([*unshare, "sh", "-c", script, "sh"], min_free_bytes=0) as worker:
        yield Path(f"/proc/{worker.pid}/root{home}/work/filler")


async def test_a_disk_that_is_nearly_full_pauses_the_crawl(admin, site):
    site["/"] = html("Home")
    async with running_worker(min_free_bytes=10**18):
        job = await reaches(await begin_crawl(admin, site.url), "PAUSED")
    assert "nearly full" in job.error
    assert "PERDURE_MIN_FREE_BYTES" in job.error

    async with running_worker():
        job = await finished(await resume_job(admin, job.id))
    assert (job.status, job.error, await captured(job, site)) == ("SUCCEEDED", None, ["/"])


async def test_a_disk_that_fills_up_pauses_the_crawl_and_leaves_whole_records(
    admin, site, bodies, small_disk
):
    job = await reaches(await begin_crawl(admin, site.url), "PAUSED")
    assert job.error == "The disk that holds the archive is full; make room, then resume the job."
    assert (job.failed, job.retries) == (0, 0)

    small_disk.unlink()
    job = await finished(await resume_job(admin, job.id))

    assert (job.status, job.done, job.failed) == ("SUCCEEDED", len(bodies) + 1, 0)
    assert await captured(job, site) == sorted(["/", *bodies])
    kept = {record.url.removeprefix(site.url): record.body for record in await records(job, "response")}
    assert all(kept[path] == body for path, body in bodies.items())


async def test_a_cancel_that_has_no_room_to_store_the_capture_waits_for_some(admin, site, bodies, small_disk):
    job = await reaches(await begin_crawl(admin, site.url), "PAUSED")

    await reaches(await cancel_job(admin, job.id), "PAUSED")
    assert len(await events(job, "paused")) == 2
    small_disk.unlink()

    assert (await finished(await resume_job(admin, job.id))).status == "CANCELLED"
    assert await Snapshot.exists()
