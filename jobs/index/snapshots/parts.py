"""Joins the payloads that an entry holds in parts, once all its files are read."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from uuid import UUID

from tortoise.expressions import Subquery
from tortoise.queryset import QuerySet

from app.core.entries.models import INDEXED_ROLES, Artifact
from app.formats.warc.parts import Continuation, Place, continuations_in, head_at, join_ranges, join_segments
from app.formats.warc.statuses import parse_range
from app.formats.warc.walk import Cursor
from app.index.snapshots.models import Capture
from app.index.snapshots.store import Outdated, write_indexed
from app.infra.errors import PerdureError
from app.infra.storage.store import blob_path
from jobs.index.snapshots.extraction import Extractor
from jobs.index.snapshots.file import IndexedFile
from jobs.index.snapshots.reader import BATCH_RECORDS, SCAN_CPU_SECONDS, Fault, read_batch
from jobs.worker.context import JobContext

MOST_RANGES = 10_000
# With no ETag or date to tell editions apart, only ranges of one visit belong together.
_ONE_VISIT = timedelta(hours=1)
_SEGMENT_MISSING = "It is incomplete: a segment is missing. Import a folder that holds the files of them all."


class Joiner:
    def __init__(self, context: JobContext, entry_id: UUID, *, counted: bool) -> None:
        self._context, self._counted = context, counted
        self._files = Artifact.filter(entry_id=entry_id, role__in=INDEXED_ROLES)
        self._continuations: dict[str | None, list[Continuation]] | None = None
        self._tried: set[int] = set()  # Hashes of the editions whose ranges have been looked at.

    async def join_all(self) -> None:
        """Joins the entry's segmented records and byte ranges.

        Each result replaces its first part, and keeps its id.
        """
        last = 0
        while parts := await self._parts().filter(id__gt=last).order_by("id").limit(BATCH_RECORDS):
            last = parts[-1].id
            firsts = await self._context.parsers.run(_first_parts, list(map(_place, parts)))
            for part, kind in zip(parts, firsts, strict=True):
                if kind and (file := await IndexedFile.load(part.artifact_id)):
                    await self._join(file, part, is_segment=kind == "segment")

    def _parts(self) -> QuerySet[Capture]:
        files = Subquery(self._files.values("id"))
        return Capture.filter(artifact_id__in=files, truncated=True, is_revisit=False)

    async def _join(self, file: IndexedFile, first: Capture, *, is_segment: bool) -> None:
        try:
            whole = await (self._of_segments(first) if is_segment else self._of_ranges(first))
        except PerdureError as error:
            return await self._report(file, first, f"Its parts cannot be joined: {str(error).rstrip('.')}.")
        if whole:
            await self._index(file, first, whole)
        elif is_segment:
            await self._report(file, first, _SEGMENT_MISSING)
        return None

    async def _of_segments(self, first: Capture) -> Path | None:
        parse = self._context.parsers.run
        if self._continuations is None:  # They are so rare that a second reading beats a table of them.
            self._continuations = defaultdict(list)
            for file in await self._files.order_by("path"):
                for one in await parse(
                    continuations_in, blob_path(file.blob_id), cpu_seconds=SCAN_CPU_SECONDS
                ):
                    self._continuations[one.origin_id].append(one)
        rest = self._continuations[first.record_id] if first.record_id else []
        return await parse(join_segments, _place(first), rest, cpu_seconds=SCAN_CPU_SECONDS)

    async def _of_ranges(self, first: Capture) -> Path | None:
        edition = hash((first.url, first.etag or first.last_modified or f"{first.captured_at:%F %H}"))
        if edition in self._tried:
            return None
        self._tried.add(edition)
        same = {"url_key": first.url_key, "url": first.url, "status_code": 206, "method": first.method}
        others = self._parts().filter(**same, etag=first.etag, last_modified=first.last_modified)
        if not (first.etag or first.last_modified):
            visit = (first.captured_at - _ONE_VISIT, first.captured_at + _ONE_VISIT)
            others = others.filter(captured_at__range=visit)
        rest = await others.exclude(id=first.id).order_by("id").limit(MOST_RANGES)
        places = list(map(_place, [first, *rest]))
        return (
            await self._context.parsers.run(join_ranges, places, cpu_seconds=SCAN_CPU_SECONDS)
            if rest
            else None
        )

    async def _index(self, file: IndexedFile, first: Capture, whole: Path) -> None:
        context = self._context
        batch = await context.parsers.run(
            read_batch, whole, first.id, Cursor.at_start(whole), cpu_seconds=SCAN_CPU_SECONDS
        )
        for row in batch.rows:
            row.method = first.method
        while True:
            faults = batch.faults + await Extractor(context.parsers).attach(batch)
            with suppress(Outdated):
                async with context.transaction():
                    await write_indexed(file.origin, batch.rows, (), context.job.id)
                break
        for fault in faults:
            await self._report(file, first, fault.reason)

    async def _report(self, file: IndexedFile, first: Capture, reason: str) -> None:
        async with self._context.transaction() as advance:
            faults = [Fault(first.offset, first.url, reason)]
            await file.report_late(self._context, advance, faults, counted=self._counted)


def _place(capture: Capture) -> Place:
    return Place(blob_path(capture.file), capture.offset)


def _first_parts(places: Sequence[Place]) -> list[str | None]:
    """Says for each record whether it is a first "segment" or "range". This runs in a parser process."""
    return [_first_part(place) for place in places]


def _first_part(place: Place) -> str | None:
    with suppress(PerdureError):  # Reading its file has reported that.
        record = head_at(place)
        if "WARC-Segment-Number" in record.fields:
            return "segment"
        if record.status == 206 and (span := parse_range(record.headers)) and span.start == 0:
            return "range"
    return None
