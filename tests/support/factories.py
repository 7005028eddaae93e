"""Fills an archive quickly: real WARCs through the real index and diff, but with no other process."""

import hashlib
import io
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from tortoise.transactions import in_transaction

from app.capture.sources.service import source_for_job
from app.core.accounts.credentials import first_administrator
from app.core.accounts.models import Role, User
from app.core.accounts.viewer import Viewer
from app.core.entries.creation import add_artifact, create_entry
from app.core.entries.models import ArtifactRole
from app.core.entry_kinds import EntityKind, SourceKind
from app.core.instance.models import InstanceSettings
from app.core.jobs import lifecycle
from app.core.jobs.models import Job, JobKind, JobStage, JobStatus
from app.core.visibility import Visibility
from app.formats.warc.writer import WarcWriter
from app.infra.http.message import Exchange
from app.infra.storage.files import make_folder
from app.infra.storage.store import job_folder, keep
from jobs.index.changes.steps import compare_pages
from jobs.index.snapshots.file import index_file
from jobs.index.snapshots.steps import index_entries
from jobs.worker.attempt import Attempt
from jobs.worker.context import JobContext, Step
from tests.support.workers import finished

SITE = "https://example.org"
FIRST_DAY = datetime(2024, 1, 1, 12, tzinfo=UTC)

_STEPS = {
    JobKind.CRAWL: [Step(JobStage.INDEX, index_entries), Step(JobStage.DIFF, compare_pages)],
    JobKind.INDEX_FILE: [Step(JobStage.INDEX, index_file)],
}


class Served(NamedTuple):
    """A response other than plain HTML."""

    body: str | bytes
    content_type: str = "text/html; charset=utf-8"
    status: int = 200
    headers: tuple[tuple[str, str], ...] = ()


async def make_user(username="reader", role=Role.USER):
    return Viewer.of(await User.create(username=username, role=role))


async def open_to_strangers(*, index=True, content=True):
    await InstanceSettings.all().update(public_index_enabled=index, public_entry_content_enabled=content)


async def make_job(*, source="example", owner=None, kind=JobKind.CRAWL, **fields):
    """A job's row, which is offered to no worker."""
    owner_id = owner.user_id if owner else (await first_administrator()).id
    filed = await source_for_job(source)
    return await Job.create(kind=kind, name=source, source=filed, owner_id=owner_id, **fields)


async def make_entry(pages, *, day=0, source="example", visibility=Visibility.PRIVATE, owner=None):
    """A crawl `day` days after FIRST_DAY. `pages` maps paths on SITE, or URLs, to HTML or `Served`."""
    async with in_transaction():
        job = await make_job(source=source, owner=owner, stage=JobStage.INDEX)
        entry = await create_entry(
            job,
            identity=f"site:{source}",
            title=f"{source}, day {day}",
            source_kind=SourceKind.WEB,
            entity_kind=EntityKind.SITE,
            visibility=visibility,
        )
        file = job_folder(job.id) / "pages.warc.gz"
        write_warc(file, pages, FIRST_DAY + timedelta(days=day))
        await add_artifact(
            entry.id, keep(file), role=ArtifactRole.WEB_ARCHIVE, path=file.name, media_type="application/warc"
        )
    await _perform(job.id)
    job = await finished(job)
    assert job.status is JobStatus.SUCCEEDED, job.error
    return entry


def write_warc(file, pages, at):
    make_folder(file.parent)
    with file.open("wb") as out:
        writer = WarcWriter(out, file.name, {"software": "tests"})
        for address, page in pages.items():
            url = SITE + address if address.startswith("/") else address
            writer.write_response(_exchange(url, page if isinstance(page, Served) else Served(page), at))


def _exchange(url, served, at):
    body = served.body.encode() if isinstance(served.body, str) else served.body
    headers = [("Content-Type", served.content_type), *served.headers]
    return Exchange(
        url=url,
        started_at=at,
        ip=None,
        request_head=f"GET {url} HTTP/1.1".encode(),
        status_line=b"HTTP/1.1 %d Status" % served.status,
        headers=[(name.encode(), value.encode()) for name, value in headers],
        body=io.BytesIO(body),
        payload_digest=f"sha256:{hashlib.sha256(body).hexdigest()}",
    )


class _InlineParsers:
    size = 1

    async def run(self, function, *arguments, **_):
        return function(*arguments)


async def _perform(job_id):
    if job := await lifecycle.claim(job_id):
        await Attempt(JobContext(job, _InlineParsers(), _perform), _STEPS[job.kind]).perform()
