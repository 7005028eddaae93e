"""Writes captures, pages and snapshots in bulk. Writing the same ones again changes nothing."""

from collections.abc import Collection, Sequence
from typing import NamedTuple
from uuid import UUID

from app.core.entries.models import Entry
from app.index.documents.extract import is_readable
from app.index.snapshots.revisits import Borrowing, record_loans
from app.index.snapshots.rows import CAPTURE_COLUMNS, CaptureRow
from app.infra.db.locks import hold_off_removals
from app.infra.db.sql import columns, fetch, fetch_value, reuse_plans, statements
from app.infra.errors import Conflict
from app.infra.network.pages import address_key

SQL = statements(__file__)


class Origin(NamedTuple):
    """The file that captures come from."""

    artifact_id: int
    entry_id: UUID
    source_id: int


class Outdated(Exception):
    """A document or a lender has been deleted since it was looked up. Look again."""


async def write_indexed(
    origin: Origin, rows: Sequence[CaptureRow], borrowings: Collection[Borrowing], job_id: int
) -> None:
    """Writes captures and their loans, holding off deletions meanwhile. Call it first in a transaction."""
    await hold_off_removals()
    if not await Entry.exists(id=origin.entry_id, is_condemned=False):
        return
    documents = list({row.document_id for row in rows if row.document_id})
    lenders, blobs = columns(borrowings) or ((), ())
    if await fetch_value(SQL["is_outdated"], origin.entry_id, documents, lenders, blobs):
        raise Outdated
    await record_loans(origin.entry_id, borrowings)
    await write_captures(origin, rows, job_id)


async def write_captures(origin: Origin, rows: Sequence[CaptureRow], job_id: int) -> None:
    """Writes captures, pages and snapshots, and queues the pages for the job to compare.

    Call inside a transaction.
    """
    if not rows:
        return
    await reuse_plans()
    values = [[getattr(row, name) for row in rows] for name in CAPTURE_COLUMNS]
    # `unnest` pads a short array with nulls, so a column that holds nothing else need not be encoded.
    values = [[] if column.count(None) == len(rows) else column for column in values]
    if len(await fetch(SQL["captures"], *origin, *values)) < len(rows):
        raise Conflict(
            "The ids of this file's records collide with another file's; import it under another name."
        )
    if spelt := [(row.id, address_key(row.page_url)) for row in rows if _is_spelt_otherwise(row)]:
        await fetch(SQL["spellings"], *columns(spelt))
    readable = [(address_key(row.page_url), row) for row in rows if _is_snapshot(row)]
    if not readable:
        return
    await fetch(
        SQL["pages"], origin.source_id, *columns({key: row.page_url for key, row in readable}.items())
    )
    snapshots = (
        (
            key,
            row.id,
            row.guard_id,
            row.document_id,
            row.url,
            row.captured_at,
            row.status_code,
            row.media_type,
        )
        for key, row in readable
    )
    await fetch(SQL["snapshots"], job_id, origin.entry_id, origin.source_id, *columns(snapshots))


def _is_spelt_otherwise(row: CaptureRow) -> bool:
    """Whether the capture's URL differs from its page's.

    A description never counts, as it must not be replayed.
    """
    return row.url != row.page_url and not row.url_key.startswith("description:")


def _is_snapshot(row: CaptureRow) -> bool:
    """Whether a capture is a snapshot: it is readable, or it shows that the page is gone or has moved."""
    is_read = is_readable(row.media_type) or bool(row.document_key or row.document_id)
    return not row.is_rendering and (is_read or row.status_code in (404, 410) or row.location is not None)
