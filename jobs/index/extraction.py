"""Gives captures their documents, extracting only content that has never been seen."""

import asyncio
from collections.abc import Sequence

from app.concurrency import gather_or_cancel
from app.documents.extract import is_readable
from app.documents.store import document_ids, store_documents
from app.errors import PerdureError
from app.parsing.pool import ParserPool
from app.snapshots.rows import CaptureRow
from app.storage.store import blob_path
from jobs.index.reading import Fault, Wanted, read_documents

GROUP = 25  # Documents to a call: enough to spread its cost, few enough to keep every parser busy.


async def attach_documents(parsers: ParserPool, rows: Sequence[CaptureRow]) -> list[Fault]:
    """For responses. Gives the faults of those that could not be read."""
    keyed = {row.document_key: row for row in rows if row.document_key}
    known = await document_ids(keyed)
    new = [row for key, row in keyed.items() if key not in known]
    faults = await _extract_all(parsers, new)
    known |= await document_ids(row.document_key for row in new if row.document_key)
    for row in rows:
        if row.document_key:
            row.document_id = known.get(row.document_key)
    return faults


async def attach_borrowed_documents(parsers: ParserPool, rows: Sequence[CaptureRow]) -> list[Fault]:
    """For resolved revisits whose originals have no document of their media type."""
    bare = [row for row in rows if row.original_file and not row.document_id and is_readable(row.media_type)]
    faults = await _extract_all(parsers, bare)
    known = await document_ids(row.document_key for row in bare if row.document_key)
    for row in bare:
        row.document_id = known.get(row.document_key) if row.document_key else None
    return faults


async def _extract_all(parsers: ParserPool, rows: Sequence[CaptureRow]) -> list[Fault]:
    # A few groups at a time, so that extracted text never piles up ahead of the database.
    room = asyncio.Semaphore(parsers.size)

    async def extract_group(group: Sequence[CaptureRow]) -> list[Fault]:
        async with room:
            return await _extract(parsers, group)

    groups = await gather_or_cancel(*map(extract_group, _groups(rows)))
    return [fault for faults in groups for fault in faults]


def _groups(rows: Sequence[CaptureRow]) -> list[list[CaptureRow]]:
    groups: list[list[CaptureRow]] = []
    size = 0
    for row in rows:
        if not groups or len(groups[-1]) == GROUP or size > 1 << 20:
            groups.append([])
            size = 0
        groups[-1].append(row)
        size += row.length
    return groups


async def _extract(parsers: ParserPool, rows: Sequence[CaptureRow]) -> list[Fault]:
    try:
        documents = await parsers.run(read_documents, [_wanted(row) for row in rows])
    except PerdureError as error:
        if len(rows) == 1:
            reason = f"It is kept, but cannot be read: {str(error).rstrip('.')}."
            return [Fault(rows[0].offset, rows[0].url, reason)]
        return [fault for row in rows for fault in await _extract(parsers, [row])]
    await store_documents(documents)
    for row, document in zip(rows, documents, strict=True):
        row.document_key = document.key
    return []


def _wanted(row: CaptureRow) -> Wanted:
    assert row.media_type
    if row.original_file and row.original_offset is not None:
        return Wanted(blob_path(row.original_file), row.original_offset, row.media_type)
    return Wanted(blob_path(row.file), row.offset, row.media_type)
