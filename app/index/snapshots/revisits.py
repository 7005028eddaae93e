"""Finds the originals of revisits, and records what an entry borrows."""

from collections.abc import Collection, Sequence
from typing import NamedTuple
from uuid import UUID

from asyncpg import Record

from app.core.accounts.viewer import Viewer
from app.core.entries.models import Loan
from app.core.visibility import Access, visible_sql
from app.index.snapshots.models import Capture
from app.index.snapshots.rows import CAPTURE_COLUMNS, CaptureRow
from app.infra.db.locks import hold_off_removals
from app.infra.db.sql import columns, fetch, fetch_value, statements
from app.infra.network.pages import page_address
from app.infra.storage.models import Blob

SQL = statements(__file__)


_COPIED = (
    *("url_key", "captured_at", "status_code", "media_type", "method", "record_id", "digest"),
    *("location", "truncated", "file", "offset"),
)


async def unread_files(job_id: int, entry_ids: Sequence[UUID]) -> list[str]:
    """Finds the blobs that these entries borrow or lend and that the job has yet to read.

    Only blobs whose lender is being deleted, or is gone, count.
    """
    return [blob_id for (blob_id,) in await fetch(SQL["unread"], job_id, entry_ids)]


async def write_lent(blob_id: str, rows: Sequence[CaptureRow]) -> None:
    """Records the originals in a borrowed file, so that revisits resolve without the lender.

    Call inside a transaction.
    """
    await hold_off_removals()
    originals = [(row.id, *(getattr(row, name) for name in _COPIED)) for row in rows if not row.is_revisit]
    if originals and await Blob.exists(sha256=blob_id):
        await fetch(SQL["write"], blob_id, *columns(originals))


async def mark_read(job_id: int, blob_id: str) -> None:
    await Loan.filter(blob_id=blob_id).update(read_by=job_id)


class Borrowing(NamedTuple):
    lender_id: UUID
    blob_id: str


async def resolve_revisits(
    rows: Sequence[CaptureRow], entry_id: UUID, owner: Viewer, *, settled: bool
) -> set[Borrowing]:
    """Complete the revisits among `rows` from their originals, of which the owner must be able to see each.

    Until the entry's files are all indexed (`settled`), only a reference to a record of its own or of a known
    lender counts. Otherwise the order of arrival would decide what it borrows, and so who may see it.
    """
    revisits = {row.id: row for row in rows if row.is_revisit}
    if not revisits:
        return set()
    statement = SQL["originals"].format(
        visible=visible_sql(Capture, "c", owner, Access.CONTENT),
        tag=SQL["tag"],
        own_tag=SQL["tag"].replace("c.", "r."),
    )
    clues = columns(
        (
            r.id,
            r.refers_to_id,
            r.refers_to_key,
            r.refers_to_date,
            r.digest,
            r.url_key,
            r.captured_at,
            r.status_code,
            r.url,
            r.etag,
            r.last_modified,
        )
        for r in revisits.values()
    )
    originals = await fetch(statement, entry_id, *clues[:8], settled, *clues[8:])
    if await fetch_value(SQL["has_lent_records"], entry_id):
        lent = await fetch(SQL["lent_originals"], entry_id, *clues[:8], settled)
        # Where they match equally well, the entry's own record comes first, and then what it already borrows.
        ranked = sorted([*lent, *originals], key=lambda o: (o["way"], o["entry_id"] != entry_id))
        originals = list({o["revisit_id"]: o for o in reversed(ranked)}.values())
    for original in originals:
        _complete(revisits[original["revisit_id"]], original, entry_id)
    return {Borrowing(o["entry_id"], o["blob_id"]) for o in originals if o["entry_id"] != entry_id}


def _complete(revisit: CaptureRow, original: Record, entry_id: UUID) -> None:
    revisit.original_id, revisit.original_file = original["id"], original["file"]
    revisit.original_offset, revisit.truncated = original["offset"], original["truncated"]
    if revisit.status_code in (None, 304):
        revisit.status_code, revisit.location = original["status_code"], original["location"]
        revisit.media_type = original["media_type"]
    elif revisit.status_code == 206 and original["status_code"] == 200:
        revisit.status_code = 200  # Its range is the whole.
    if revisit.has_content and revisit.media_type == original["media_type"]:
        revisit.document_id = original["document_id"]
    # Anyone can write a revisit that names a digest, so it shows only to those who may see its original too.
    if original["entry_id"] != entry_id and not original["witnessed"]:
        revisit.guard_id = original["entry_id"]


async def record_loans(entry_id: UUID, borrowings: Collection[Borrowing], *, witnessed: bool = False) -> None:
    if borrowings:
        await hold_off_removals()
        await fetch(SQL["lend"], entry_id, *columns(borrowings), witnessed)


async def follow_originals(entry_id: UUID, job_id: int) -> None:
    """Gives revisits their originals' current documents, which files indexed in parallel may have replaced."""
    await hold_off_removals()
    await fetch(SQL["follow_originals"], job_id, entry_id)


async def files_waiting_for(entry_id: UUID) -> list[int]:
    return [artifact_id for (artifact_id,) in await fetch(SQL["waiting_files"], entry_id)]


async def unresolved_revisits(artifact_id: int, after_id: int, limit: int) -> list[CaptureRow]:
    waiting = Capture.filter(
        artifact_id=artifact_id, is_revisit=True, original_id__isnull=True, id__gt=after_id
    )
    found = await waiting.order_by("id").limit(limit).values(*CAPTURE_COLUMNS)
    return [CaptureRow(**values, page_url=page_address(values["url"])) for values in found]
