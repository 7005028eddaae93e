"""What the fault run has found, each in its smallest form."""

import asyncio
import logging
from dataclasses import replace
from pathlib import Path

import pytest

from app.capture.archive.start import start_archive
from app.capture.imports.ingest import take_upload
from app.core.jobs import lifecycle
from app.core.jobs.control import resume_job
from app.core.jobs.models import Job, JobKind, JobStage
from app.core.jobs.submission import submit
from app.infra.errors import Unavailable
from app.infra.storage.upload import Incoming
from jobs.kinds import KINDS
from jobs.worker import process
from jobs.worker.context import Step
from jobs.worker.process import Kind
from tests.support.crawls import crawl
from tests.support.in_process import working
from tests.support.site import html, reply
from tests.support.workers import finished, reaches


@pytest.fixture
def full_store(monkeypatch):
    """Sends what arrives to the device that is always full. Gives the way to make room."""
    begin = Incoming.__init__

    def begin_without_room(incoming):
        begin(incoming)
        incoming._file.close()
        incoming._file = Path("/dev/full").open("wb", buffering=0)  # noqa: SIM115

    monkeypatch.setattr(Incoming, "__init__", begin_without_room)
    return monkeypatch.undo


async def test_a_full_store_pauses_an_archive_job_and_fails_no_item(admin, local_worker, site, full_store):
    site["/a.bin"] = reply(b"bytes", media="application/octet-stream")
    job = await start_archive(admin, [f"{site.url}/a.bin"], options={"allow_private": True})
    job = await reaches(job, "PAUSED", "FAILED")
    assert (job.status, job.failed, job.retries) == ("PAUSED", 0, 0)

    full_store()
    assert (await finished(await resume_job(admin, job.id))).status == "SUCCEEDED"


async def test_a_full_store_refuses_an_upload_in_words(archive, full_store):
    async def chunks():
        yield b"WARC/1.0"

    with pytest.raises(Unavailable, match=r"no room for a\.warc"):
        await take_upload("a.warc", chunks(), None)


async def test_a_worker_that_stops_in_the_midst_of_a_job_logs_no_error(admin, caplog):
    begun = asyncio.Event()

    async def work(_):
        begun.set()
        await asyncio.Event().wait()

    async with working({JobKind.CRAWL: Kind([Step(JobStage.CAPTURE, work)], 1)}):
        await submit(admin, JobKind.CRAWL, None, {})
        await begun.wait()
    assert errors_in(caplog) == []


async def test_a_database_that_is_away_at_the_claim_costs_only_a_sweep(admin, caplog, monkeypatch):
    claim = lifecycle.claim

    async def refused(_):
        monkeypatch.setattr(lifecycle, "claim", claim)
        raise ConnectionRefusedError

    monkeypatch.setattr(lifecycle, "claim", refused)
    monkeypatch.setattr(process, "SWEEP_SECONDS", 0.05)
    async with working({JobKind.CRAWL: Kind([Step(JobStage.CAPTURE, lambda _: asyncio.sleep(0))], 1)}):
        job = await finished(await submit(admin, JobKind.CRAWL, None, {}))
    assert (job.status, job.attempt, errors_in(caplog)) == ("SUCCEEDED", 1, [])


async def test_indexing_and_comparing_count_as_progress_though_they_count_no_items(admin, parsers, site):
    site["/"], left = html("Home"), {}

    def after_many_takeovers(step):
        async def work(context):
            await Job.filter(id=context.job.id).update(takeovers=lifecycle.MAX_TAKEOVERS)
            await step.work(context)
            left[step.stage] = (await Job.get(id=context.job.id)).takeovers

        return replace(step, work=work)

    steps = [after_many_takeovers(step) for step in KINDS[JobKind.CRAWL].steps]
    async with working(KINDS | {JobKind.CRAWL: Kind(steps, 1)}, parsers):
        await crawl(admin, site.url)
    assert (left[JobStage.INDEX], left[JobStage.DIFF]) == (0, 0)


def errors_in(caplog):
    return [record.getMessage() for record in caplog.records if record.levelno >= logging.ERROR]
