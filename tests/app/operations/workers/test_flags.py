import asyncio
from datetime import UTC, datetime

import pytest

from app.capture.imports.ingest import take_upload
from app.capture.imports.start import start_import
from app.core.jobs.models import JobKind, JobStatus
from app.index.reindex import start_rebuild
from app.index.snapshots.models import Snapshot
from app.infra.errors import Invalid
from app.operations.workers.burst import work_until_empty
from app.operations.workers.kinds import kinds_taken
from tests.support.commands import Perdure
from tests.support.factories import make_entry, make_job, write_warc
from tests.support.site import html


def test_the_flag_overrides_the_setting_and_subjobs_go_with_importing(configure):
    assert kinds_taken() == list(JobKind)
    configure(worker_kinds="Crawl, archive")
    assert kinds_taken() == [JobKind.CRAWL, JobKind.ARCHIVE]
    assert kinds_taken(["import"]) == [JobKind.IMPORT, JobKind.INDEX_FILE]
    with pytest.raises(Invalid, match="--kinds: 'crawls' is no kind of job; choose from crawl, import"):
        kinds_taken(["crawls"])


async def test_until_empty_finishes_its_kinds_and_leaves_the_others(admin, home, tmp_path):
    write_warc(tmp_path / "a.warc.gz", {"/": html("Home")}, datetime(2024, 1, 1, tzinfo=UTC))

    async def content():
        yield (tmp_path / "a.warc.gz").read_bytes()

    taken = await start_import(admin, [await take_upload("a.warc.gz", content(), None)], "example")
    left = await start_rebuild(admin, JobKind.DIFF)
    done = await asyncio.to_thread(Perdure(home).run, "worker", "--kinds", "import,crawl", "--until-empty")
    assert done.returncode == 0, done.stderr
    for job, status in [(taken, JobStatus.SUCCEEDED), (left, JobStatus.QUEUED)]:
        await job.refresh_from_db()
        assert job.status is status
    assert await Snapshot.all().count() == 1


async def test_until_empty_waits_for_a_retry_but_not_for_a_paused_job(admin):
    await make_entry({"/": html("Home")})
    await make_job(kind=JobKind.DIFF, status=JobStatus.PAUSED)
    retrying = await make_job(
        kind=JobKind.DIFF, status=JobStatus.RETRYING, run_after=datetime.now(UTC), options={"entry": None}
    )
    await work_until_empty(1, [JobKind.DIFF])
    await retrying.refresh_from_db()
    assert retrying.status is JobStatus.SUCCEEDED
