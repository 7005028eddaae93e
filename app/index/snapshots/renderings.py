"""Ties a snapshot to what a browser made of its page: the rendered document or its text, and screenshots.

Those records are captures whose URL begins with `urn:`. They are no snapshots themselves.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from app.formats.warc.record import RENDERED, TEXTS, THUMBNAIL
from app.index.snapshots.models import Capture
from app.infra.db.sql import columns, fetch, statements
from app.infra.network.pages import page_key

SQL = statements(__file__)


class RenderingRecord(NamedTuple):
    id: int
    url: str
    captured_at: datetime
    file: str
    offset: int

    @property
    def page_url(self) -> str:
        return self.url.split(":", 2)[2]

    @property
    def is_content(self) -> bool:
        return self.url.startswith((RENDERED, *TEXTS))


class Rendered(NamedTuple):
    """The snapshot that a record belongs to, and where its payload lies."""

    snapshot_id: int
    file: str
    offset: int
    media_type: str


async def rendering_records(entry_id: UUID, after_id: int, limit: int) -> list[RenderingRecord]:
    return [RenderingRecord(*row) for row in await fetch(SQL["records"], entry_id, after_id, limit)]


async def snapshots_for(entry_id: UUID, records: Sequence[RenderingRecord]) -> dict[int, Rendered]:
    """Returns each record's snapshot: that of its page in the entry which is nearest in time."""
    wanted = columns((record.id, page_key(record.page_url), record.captured_at) for record in records)
    return {id: Rendered(*rest) for id, *rest in await fetch(SQL["snapshots"], entry_id, *wanted)}


async def attach(snapshot_id: int, record: RenderingRecord, document_id: int | None, job_id: int) -> None:
    """Call inside a transaction. With a document, the snapshot is read from that one and is compared again."""
    column = (
        "content_id"
        if record.is_content
        else "thumbnail_id"
        if record.url.startswith(THUMBNAIL)
        else "screenshot_id"
    )
    await fetch(SQL["attach"].format(column=column), snapshot_id, record.id)
    if document_id:
        await fetch(SQL["read_from"], snapshot_id, document_id, job_id)


async def rendered_contents(snapshot_ids: Iterable[int]) -> dict[int, Capture]:
    """Returns, for the snapshots that are read from a rendering, the record that holds it."""
    ids = {content_id: id for id, content_id in await fetch(SQL["contents"], list(snapshot_ids))}
    return {ids[capture.id]: capture for capture in await Capture.filter(id__in=list(ids))} if ids else {}
