"""Runs crawls, and reads what they stored with warcio rather than with our own reader."""

from typing import NamedTuple

from warcio.archiveiterator import ArchiveIterator

from app.capture.runs.crawl import start_crawl
from app.core.entries.models import Artifact
from app.core.jobs.models import JobEvent, JobItem
from app.infra.storage.store import blob_path
from tests.support.workers import finished


async def begin_crawl(viewer, *urls, source="site", **options):
    options = {"allow_private": True, "workers": 4, **options}
    return await start_crawl(viewer, urls, source_code=source, options=options)


async def crawl(viewer, *urls, **options):
    return await finished(await begin_crawl(viewer, *urls, **options))


class WarcRecord(NamedTuple):
    type: str
    url: str
    fields: dict
    status: str | None
    headers: dict
    body: bytes


async def warc_paths(job):
    return [blob_path(file.blob_id) for file in await Artifact.filter(entry__job_id=job.id).order_by("path")]


async def records(job, *types):
    found = []
    for path in await warc_paths(job):
        with path.open("rb") as stream:
            for record in ArchiveIterator(stream, check_digests="raise"):
                http, fields = record.http_headers, dict(record.rec_headers.headers)
                head = (http.get_statuscode(), dict(http.headers)) if http else (None, {})
                url, body = fields.get("WARC-Target-URI"), record.content_stream().read()
                found.append(WarcRecord(record.rec_type, url, fields, *head, body))
    return [record for record in found if not types or record.type in types]


async def captured(job, site):
    """The sorted paths of the site's URLs that the job recorded, with any repeats."""
    urls = [record.url for record in await records(job, "response", "revisit")]
    return sorted(url.removeprefix(site.url) for url in urls if url.startswith(site.url + "/"))


async def items(job, status):
    return dict(await JobItem.filter(job_id=job.id, status=status).values_list("locator", "error"))


async def events(job, name):
    return await JobEvent.filter(job_id=job.id, name=name).order_by("id").values_list("message", flat=True)
