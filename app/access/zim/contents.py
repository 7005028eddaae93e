"""Chooses the captures that go into an entry's ZIM, and its home page."""

import asyncio
from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Self
from uuid import UUID

from asyncpg import Record

from app.access.exports.records import open_decoded
from app.core.entries.models import Artifact, ArtifactRole, Entry
from app.core.entry_kinds import EntityKind
from app.core.jobs.items import Failure
from app.core.jobs.models import Job
from app.core.sources.models import Source
from app.index.snapshots.models import Capture
from app.infra.db.sql import fetch, statements
from app.infra.errors import Conflict, Invalid, PerdureError
from app.infra.network import urls

SQL = statements(__file__)

_MOST_REDIRECTS = 20
_LEFT_OUT = {
    "unresolved": "It is a revisit with no original; import the file that holds that, and build the ZIM again.",
    "closed": "Its content is borrowed from an entry that fewer people may read; open that one as widely.",
}


@dataclass(frozen=True)
class Contents:
    entry: Entry
    closed_lenders: list[UUID]

    @classmethod
    async def of(cls, entry: Entry) -> Self:
        return cls(entry, [lender for (lender,) in await fetch(SQL["closed_lenders"], entry.id)])

    async def batches(self) -> AsyncIterator[tuple[list[Capture], list[Failure]]]:
        """Yields batches of the captures to include, each with the failures of those left out."""
        for file in await Artifact.filter(entry_id=self.entry.id, role=ArtifactRole.WEB_ARCHIVE):
            after = 0
            while rows := await self._rows("batch", file.id, after):
                after = rows[-1][0]
                wanted = Capture.filter(id__in=[id for id, _, verdict in rows if verdict == "wanted"])
                left_out = [
                    Failure(url, _LEFT_OUT[verdict]) for _, url, verdict in rows if verdict in _LEFT_OUT
                ]
                yield await wanted.order_by("id"), left_out

    async def home(self, asked: str | None) -> Capture:
        if asked:
            if page := await self._page_at(asked):
                return page
            raise Invalid(
                f"The entry holds no page at {asked[:200]}; name one that it does, or none.", "home"
            )
        for url in await self._starts():
            if page := await self._page_at(url):
                return page
        for (capture_id,) in await self._rows("likely_homes"):
            if await asyncio.to_thread(_has_content, page := await Capture.get(id=capture_id)):
                return page
        raise Conflict(
            "The entry holds no page that a ZIM could open at, only errors, redirects or other files."
        )

    async def _starts(self) -> list[str]:
        if self.entry.entity_kind is EntityKind.PAGE:
            first = Capture.filter(artifact__entry_id=self.entry.id).order_by("id").limit(1)
            return [url for (url,) in await first.values_list("url")]
        job = await Job.get_or_none(id=self.entry.job_id) if self.entry.job_id else None
        source = await Source.get(id=self.entry.source_id)
        started = job.options.get("start_urls", []) if job else []
        return list(filter(None, [*started[:20], *source.start_urls[:20], source.base_url]))

    async def _page_at(self, url: str) -> Capture | None:
        for _ in range(_MOST_REDIRECTS):
            if not (rows := await self._rows("at_url", urls.url_key(url), url)):
                break
            capture = await Capture.get(id=rows[0][0])
            if (capture.status_code or 200) < 300:
                return capture if await asyncio.to_thread(_has_content, capture) else None
            url = capture.location or ""
        return None

    async def _rows(self, name: str, *arguments: object) -> list[Record]:
        own, other = (SQL["readable"].format(c=alias) for alias in "cn")
        sql = SQL[name].format(readable=own, other_readable=other)
        return await fetch(sql, self.entry.id, self.closed_lenders, *arguments)


def address_of(capture: Capture) -> str | None:
    """Returns the capture's URL for the ZIM, or None if that URL would make warc2zim abort."""
    url = urls.resolve(capture.url)
    return url if url and urls.has_valid_host(url) else None


def _has_content(capture: Capture) -> bool:
    try:
        with open_decoded(capture) as (_, chunks):
            return address_of(capture) is not None and any(chunk.strip() for chunk in chunks)
    except (PerdureError, FileNotFoundError):
        return False
