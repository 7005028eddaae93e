"""Ties a snapshot to what a browser made of its page: the rendered document or its text, and screenshots.

Those records are captures whose URL begins with `urn:`. They are no snapshots themselves.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from app.formats.warc.record import CONTENTS, SCREENSHOTS, THUMBNAIL
from app.index.snapshots.models import Capture
from app.infra.db.sql import columns, fetch, statements
from app.infra.network.pages import page_key

SQL = statements(__file__)

_MOST_REDIRECTS = 10
# Each column of `rendering`, with the prefixes of the records that may fill it, the best first.
_PREFIXES = {"content_id": CONTENTS, "screenshot_id": SCREENSHOTS, "thumbnail_id": (THUMBNAIL,)}


class Kind(NamedTuple):
    """The records whose URL has one prefix."""

    prefix: str
    column: str
    better: tuple[str, ...]  # The prefixes of the records that these give way to.


class RenderingRecord(NamedTuple):
    id: int
    url: str
    captured_at: datetime
    file: str
    offset: int


class Rendered(NamedTuple):
    """The snapshot that a record belongs to, and where its payload lies."""

    snapshot_id: int
    file: str
    offset: int
    media_type: str


class Rendering(NamedTuple):
    """The ids of the captures that hold what a browser made of a snapshot."""

    content_id: int | None
    screenshot_id: int | None
    thumbnail_id: int | None


async def kinds_in(entry_id: UUID) -> list[Kind]:
    """Returns the kinds of record that the entry has, each after those that it gives way to."""
    found = {f"urn:{name}:" for (name,) in await fetch(SQL["kinds"], entry_id)}
    return [
        Kind(prefix, column, prefixes[:rank])
        for column, prefixes in _PREFIXES.items()
        for rank, prefix in enumerate(prefixes)
        if prefix in found
    ]


async def rendering_records(entry_id: UUID, kind: Kind, after_id: int, limit: int) -> list[RenderingRecord]:
    rows = await fetch(SQL["records"], entry_id, after_id, limit, kind.prefix)
    return [RenderingRecord(*row) for row in rows]


async def snapshots_for(
    entry_id: UUID, kind: Kind, records: Sequence[RenderingRecord]
) -> dict[int, Rendered]:
    """Returns each record's snapshot, unless that has a better record: the one of its page which is nearest in time.

    Browsertrix names a record by the URL that it asked for, so redirects are followed.
    """
    found: dict[int, Rendered] = {}
    times = {record.id: record.captured_at for record in records}
    urls = {record.id: record.url.removeprefix(kind.prefix) for record in records}
    for _ in range(_MOST_REDIRECTS):
        wanted = columns((id, page_key(url), times[id]) for id, url in urls.items())
        rows = await fetch(SQL["snapshots"].format(column=kind.column), entry_id, *wanted, kind.better)
        found |= {id: Rendered(*rest) for id, location, *rest in rows if not location}
        if not (urls := {id: location for id, location, *_ in rows if location}):
            break
    return found


async def attach(snapshot_id: int, kind: Kind, record_id: int, document_id: int | None, job_id: int) -> None:
    """Call inside a transaction. With a document, the snapshot is read from that one and is compared again."""
    await fetch(SQL["attach"].format(column=kind.column), snapshot_id, record_id)
    if document_id:
        await fetch(SQL["read_from"], snapshot_id, document_id, job_id)


async def renderings_of(snapshot_ids: list[int]) -> dict[int, Rendering | None]:
    rows = await fetch(SQL["of_snapshots"], snapshot_ids)
    return dict.fromkeys(snapshot_ids) | {id: Rendering(*rest) for id, *rest in rows}


async def rendered_contents(snapshot_ids: Iterable[int]) -> dict[int, Capture]:
    """Returns, for the snapshots that are read from a rendering, the record that holds it."""
    ids = {content_id: id for id, content_id in await fetch(SQL["contents"], list(snapshot_ids))}
    return {ids[capture.id]: capture for capture in await Capture.filter(id__in=list(ids))} if ids else {}
