"""Builds the archive that the scale benchmark reads. It has rows for its files, but no files."""

import asyncio
import multiprocessing
import random
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime, timedelta
from typing import NamedTuple, TypeVar
from uuid import UUID

from scale_text import FUNCTION_WORDS, content_of, path_of
from tortoise.transactions import in_transaction

from app.capture.sources.service import source_for_job
from app.core.accounts.credentials import first_administrator
from app.core.entries.creation import add_artifact, create_entry
from app.core.entries.models import ArtifactRole, Entry
from app.core.entry_kinds import EntityKind, SourceKind
from app.core.instance.models import InstanceSettings
from app.core.jobs.models import Job, JobKind, JobStatus
from app.core.visibility import Visibility
from app.index.changes.differ import DIFFER_VERSION
from app.index.changes.models import StalePage
from app.index.documents.outlinks import links_of
from app.index.documents.rows import rows_of
from app.index.documents.store import DocumentStore, document_ids, packed_contents
from app.index.snapshots.links import pages_to_link, replace_links
from app.index.snapshots.rows import CaptureRow, first_id
from app.index.snapshots.store import Origin, write_captures
from app.infra.db.sql import fetch, statements
from app.infra.network.urls import hashed, url_key
from app.infra.storage.files import make_folder
from app.infra.storage.store import Stored, blob_path
from app.operations.runtime import open_archive

SQL = statements(__file__)
T = TypeVar("T")

START, YEARS = datetime(2019, 1, 1, tzinfo=UTC), 6
SNAPSHOTS_PER_DOCUMENT = 5
ERROR_PAGE = (0, -1)


class Site(NamedTuple):
    code: str
    snapshots: int
    crawls: int
    language: str  # Of nine pages in ten.

    def url(self, page: int) -> str:
        return f"https://www.{self.code}.example{path_of(page)}"


SITES = (
    Site("health", 400_000, 10, "en"),
    Site("statistics", 200_000, 16, "en"),
    Site("sante", 120_000, 20, "fr"),
    Site("parliament", 80_000, 25, "en"),
    Site("umwelt", 60_000, 30, "de"),
    Site("courts", 40_000, 40, "en"),
    Site("salud", 30_000, 30, "es"),
    Site("transport", 25_000, 50, "en"),
    Site("weather", 20_000, 40, "en"),
    Site("musees", 15_000, 30, "fr"),
    Site("library", 7_000, 35, "en"),
    Site("parish", 3_000, 10, "en"),
)


class Fetched(NamedTuple):
    page: int
    status: int
    document: tuple[int, int]  # A page and a version of it.


def crawls_of(site: Site) -> Iterator[list[Fetched]]:
    """Each crawl loses 1% of the pages and finds as many, meets 2% errors, and finds some pages edited."""
    chance, size = random.Random(site.code), site.snapshots // site.crawls
    drift = size // 100
    edits = max(0, site.snapshots // SNAPSHOTS_PER_DOCUMENT - size - drift * (site.crawls - 1) - 1)
    versions: dict[int, int] = {}
    for crawl in range(site.crawls):
        pages = [0, *range(1 + crawl * drift, size + crawl * drift)]
        known = [page for page in pages if page in versions]
        edited = set(chance.sample(known, edits // (site.crawls - crawl))) if crawl else set()
        edits -= len(edited)
        failing = {page for page in known if page not in edited and chance.random() < 0.02}
        versions |= {page: versions.get(page, 0) + (page in edited) for page in pages}
        yield [
            Fetched(page, chance.choice([404, 404, 500, 503]), ERROR_PAGE)
            if page in failing
            else Fetched(page, 200, (page, versions[page]))
            for page in pages
        ]


def batches(things: Sequence[T], size: int) -> Iterator[Sequence[T]]:
    return (things[start : start + size] for start in range(0, len(things), size))


async def store_new(site: Site, crawl: list[Fetched], ids: dict[tuple[int, int], int]) -> None:
    store = DocumentStore()
    languages = [site.language] * 36 + list(FUNCTION_WORDS)
    for batch in batches(sorted({fetched.document for fetched in crawl} - ids.keys()), 200):
        keys = {hashed(f"{site.code} {document}"): document for document in batch}
        documents = [
            (key, content_of(site.code, page, version, languages[page % len(languages)]))
            for key, (page, version) in keys.items()
        ]
        await store.store(rows_of(documents))
        ids |= {keys[key]: id for key, id in (await document_ids(keys)).items()}


async def new_entry(site: Site, number: int, at: datetime) -> tuple[Job, Origin]:
    """Seven in ten are public, two private and one unlisted."""
    source, owner = await source_for_job(site.code), await first_administrator()
    job = await Job.create(
        kind=JobKind.CRAWL, name=site.code, source=source, owner=owner, status=JobStatus.SUCCEEDED
    )
    hidden = {3: Visibility.PRIVATE, 6: Visibility.UNLISTED, 9: Visibility.PRIVATE}
    entry = await create_entry(
        job,
        identity=f"site:{site.code}",
        title=f"{site.code}, {at:%Y-%m-%d}",
        source_kind=SourceKind.WEB,
        entity_kind=EntityKind.SITE,
        visibility=hidden.get(number % 10, Visibility.PUBLIC),
    )
    await Entry.filter(id=entry.id).update(archived_at=at)
    blob = Stored(entry.id.hex * 2, 20_000 * site.snapshots // site.crawls)
    make_folder(blob_path(blob.sha256).parent)
    blob_path(blob.sha256).touch()
    file = await add_artifact(
        entry.id, blob, role=ArtifactRole.WEB_ARCHIVE, path="pages.warc.gz", media_type="application/warc"
    )
    return job, Origin(file.id, entry.id, source.id)


def capture_of(id: int, url: str, at: datetime, fetched: Fetched, document_id: int) -> CaptureRow:
    absent = dict.fromkeys(CaptureRow.__struct_fields__)
    given = {
        "id": id,
        "url": url,
        "page_url": url,
        "url_key": url_key(url),
        "captured_at": at,
        "status_code": fetched.status,
        "media_type": "application/pdf" if fetched.page % 13 == 12 else "text/html",
        "record_id": f"<{UUID(int=id).urn}>",
        "document_id": document_id,
    }
    place = {"file": "", "offset": 0, "length": 0, "truncated": False, "is_revisit": False}
    return CaptureRow(**absent | given | place)


async def link_pages(job_id: int) -> None:
    last: int | None = 0
    while last is not None:
        last, pages = await pages_to_link(job_id, last, 1000)
        if pages:
            packed = await packed_contents({document for _, _, document in pages})
            async with in_transaction():
                await replace_links(
                    pages, links_of([(id, url, packed[document]) for id, url, document in pages])
                )


async def build_site(site: Site) -> None:
    ids: dict[tuple[int, int], int] = {}
    interval = timedelta(days=365 * YEARS) / site.crawls
    first = START + timedelta(hours=random.Random(site.code).randrange(1000))
    async with open_archive():
        for number, crawl in enumerate(crawls_of(site)):
            await store_new(site, crawl, ids)
            start = first + interval * number
            job, origin = await new_entry(site, number, start)
            base = first_id(origin.entry_id, "pages.warc.gz")
            rows = [
                capture_of(base + n, site.url(one.page), start + timedelta(seconds=n), one, ids[one.document])
                for n, one in enumerate(crawl)
            ]
            for batch in batches(rows, 2000):
                async with in_transaction():
                    await write_captures(origin, batch, job.id)
            if number == site.crawls - 1:
                await link_pages(job.id)
            await StalePage.filter(job_id=job.id).delete()
        await fetch("ANALYZE snapshot, document, entry")
        await fetch(SQL["changes"], origin.source_id, DIFFER_VERSION, first + interval / 2)
        await fetch(SQL["site_edits"], origin.source_id)
    print(f"Built {site.code}: {site.snapshots:,} snapshots.", file=sys.stderr, flush=True)


def _build_site(site: Site) -> None:
    asyncio.run(build_site(site))


def sites_at(scale: float) -> list[Site]:
    return [site._replace(snapshots=max(round(site.snapshots * scale), 2 * site.crawls)) for site in SITES]


async def build(scale: float) -> None:
    loop = asyncio.get_running_loop()
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        await asyncio.gather(*(loop.run_in_executor(pool, _build_site, site) for site in sites_at(scale)))
    await InstanceSettings.all().update(public_index_enabled=True, public_entry_content_enabled=True)
    await fetch("VACUUM ANALYZE")
