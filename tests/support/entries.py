"""Entries made from hand-written WARC records, as a capture leaves them before they are indexed."""

import hashlib
from uuid import uuid4

from app.capture.sources.service import source_for_job
from app.core.entries.creation import add_artifact, create_entry
from app.core.entries.models import ArtifactRole
from app.core.entry_kinds import EntityKind, SourceKind
from app.core.jobs.models import Job, JobKind, JobStatus
from app.core.visibility import Visibility
from app.infra.settings import settings
from app.infra.storage.store import keep
from tests.support.raw_warc import member, raw_record


def response(path, body, day=1, *, status=200, media="text/html", kind="response"):
    """A record of http://a.test on a day of January 2020. As a revisit it holds only the body's digest."""
    head = f"HTTP/1.1 {status} Whatever\r\nContent-Type: {media}\r\n\r\n"
    return raw_record(
        (head if kind == "revisit" else head + body).encode(),
        kind=kind,
        url=f"http://a.test{path}",
        date=f"2020-01-{day:02}T00:00:00Z",
        payload_digest=f"sha256:{hashlib.sha256(body.encode()).hexdigest()}",
    )


async def stored_entry(owner, *files, source="a"):
    """Each file is a list of records."""
    job = await Job.create(
        kind=JobKind.CRAWL,
        name=source,
        source=await source_for_job(source),
        owner_id=owner.user_id,
        status=JobStatus.SUCCEEDED,
    )
    entry = await create_entry(
        job,
        identity=source,
        title=source,
        source_kind=SourceKind.WEB,
        entity_kind=EntityKind.SITE,
        visibility=Visibility.PRIVATE,
    )
    for number, records in enumerate(files):
        file = settings().home / f"{uuid4()}.warc.gz"
        file.write_bytes(b"".join(map(member, records)))
        await add_artifact(
            entry.id,
            keep(file),
            role=ArtifactRole.WEB_ARCHIVE,
            path=f"{number}.warc.gz",
            media_type="application/warc",
        )
        file.unlink()
    return entry
