"""The records of lent files whose own entry is gone. A loan and its blob are all that it takes to list them."""

from collections.abc import Sequence
from uuid import UUID

from app.core.entries.models import Loan
from app.index.snapshots.rows import CaptureRow
from app.infra.db.locks import hold_off_removals
from app.infra.db.sql import columns, fetch, statements
from app.infra.storage.models import Blob

SQL = statements(__file__)

_COPIED = (
    *("url_key", "captured_at", "status_code", "media_type", "method", "record_id", "digest"),
    *("location", "truncated", "file", "offset"),
)


async def unread_files(job_id: int, entry_ids: Sequence[UUID]) -> list[str]:
    """The blobs that these entries borrow or lend, whose lender is going or gone, and that the job has not read."""
    return [blob_id for (blob_id,) in await fetch(SQL["unread"], job_id, entry_ids)]


async def write_lent(blob_id: str, rows: Sequence[CaptureRow]) -> None:
    """Call inside a transaction."""
    await hold_off_removals()
    originals = [(row.id, *(getattr(row, name) for name in _COPIED)) for row in rows if not row.is_revisit]
    if originals and await Blob.exists(sha256=blob_id):
        await fetch(SQL["write"], blob_id, *columns(originals))


async def mark_read(job_id: int, blob_id: str) -> None:
    await Loan.filter(blob_id=blob_id).update(read_by=job_id)
