"""Gives captures their documents, extracting only content that has never been seen."""

import asyncio
from collections.abc import Mapping, Sequence
from uuid import UUID

from app.formats.warc.mime_sniff import is_vague
from app.index.documents.extract import is_readable
from app.index.documents.rows import Payload
from app.index.documents.store import DocumentStore, document_ids
from app.index.snapshots.rows import CaptureRow
from app.infra.concurrency import gather_or_cancel
from app.infra.errors import PerdureError
from app.infra.parsers.pool import ParserPool
from app.infra.storage.store import blob_path
from jobs.index.snapshots.reader import Batch, Fault, Stored, read_documents

GROUP = 25  # Documents to a call: enough to spread its cost, few enough to keep every parser busy.

_Payloads = Mapping[UUID, Payload]


class Extractor:
    """Extracts and stores documents. Its methods return the faults of the captures that could not be read."""

    def __init__(self, parsers: ParserPool) -> None:
        self.meets_new = True  # Whether the last batch had many documents to extract.
        self._parsers = parsers
        self._documents = DocumentStore()
        # A few groups at a time, so that extracted text never piles up ahead of the database.
        self._room = asyncio.Semaphore(2 * parsers.size)

    async def attach(self, batch: Batch) -> list[Fault]:
        """Gives the batch's responses their documents."""
        keyed = {row.document_key: row for row in batch.rows if row.document_key}
        known = await document_ids(keyed)
        new = [row for key, row in keyed.items() if key not in known]
        self.meets_new = 4 * len(new) >= len(keyed)
        faults = await self._extract_all(new, batch.payloads)
        known |= await document_ids(row.document_key for row in new if row.document_key)
        for row in batch.rows:
            if row.document_key:
                row.document_id = known.get(row.document_key)
        return faults

    async def attach_borrowed(self, rows: Sequence[CaptureRow]) -> list[Fault]:
        """Extracts documents for resolved revisits whose originals have none of their media type."""
        borrowers = (row for row in rows if row.original_file and row.has_content and not row.document_id)
        bare = [row for row in borrowers if is_readable(row.media_type) or is_vague(row.media_type)]
        faults = await self._extract_all(bare, {})
        known = await document_ids(row.document_key for row in bare if row.document_key)
        for row in bare:
            row.document_id = known.get(row.document_key) if row.document_key else None
        return faults

    async def _extract_all(self, rows: Sequence[CaptureRow], payloads: _Payloads) -> list[Fault]:
        async def extract_group(group: Sequence[CaptureRow]) -> list[Fault]:
            async with self._room:
                return await self._extract(group, payloads)

        groups = await gather_or_cancel(*map(extract_group, _groups(rows)))
        return [fault for faults in groups for fault in faults]

    async def _extract(self, rows: Sequence[CaptureRow], payloads: _Payloads) -> list[Fault]:
        try:
            documents = await self._parsers.run(read_documents, [_wanted(row, payloads) for row in rows])
        except PerdureError as error:
            if len(rows) == 1:
                reason = f"It is kept, but cannot be read: {str(error).rstrip('.')}."
                return [Fault(rows[0].offset, rows[0].url, reason)]
            return [fault for row in rows for fault in await self._extract([row], payloads)]
        await self._documents.store([document for document in documents if document])
        for row, document in zip(rows, documents, strict=True):
            row.document_key = document.key if document else None
        return []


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


def _wanted(row: CaptureRow, payloads: _Payloads) -> Payload | Stored:
    if row.original_file and row.original_offset is not None:
        return Stored(blob_path(row.original_file), row.original_offset, row.media_type)
    if row.document_key and row.document_key in payloads:
        return payloads[row.document_key]
    return Stored(blob_path(row.file), row.offset, row.media_type)
