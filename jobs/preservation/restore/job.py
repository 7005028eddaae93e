"""Restores the job that produced an object's entries, as a record that never runs again."""

import json
from collections import Counter
from collections.abc import Collection
from typing import Any
from uuid import UUID

from msgspec.structs import asdict

from app.core.entry_kinds import EntityKind, SourceKind
from app.core.jobs.checkpoints import Checkpoint, assigned_keys
from app.core.jobs.models import FINISHED, Job, JobEvent, JobItemStatus, JobKind, JobStatus
from app.formats.ocfl.errors import DamagedObject
from app.infra.db.sql import columns, fetch, statements
from app.preservation.replica.format import EVENTS_FILE, ITEMS_FILE, EventRecord, ItemRecord, JobRecord
from app.preservation.replica.reader import ObjectVersion
from jobs.preservation.restore.files import each

SQL = statements(__file__)
_PRODUCERS = (JobKind.CRAWL, JobKind.IMPORT, JobKind.ARCHIVE, JobKind.HARVEST)


class RestoredCheckpoint(Checkpoint):
    pieced_together: bool = False  # The copy holds no outcome, so the job's counts come from its items.


async def restore_job(
    held: ObjectVersion, record: JobRecord, owner_id: UUID, source_id: int, entry_ids: Collection[UUID]
) -> int:
    """Restores the job, or only its items if the home has it already. Call it inside a transaction."""
    if record.kind not in _PRODUCERS:
        raise DamagedObject(f"A job of the kind {record.kind[:40]!r} makes no entries.")
    same: dict[str, Any] = {"kind": record.kind, "name": record.name, "created_at": record.created_at}
    job = await Job.filter(source_id=source_id, **same).first()
    if job is None:
        job = await Job.create(
            **same, **_ending(record), source_id=source_id, owner_id=owner_id, options=record.options
        )
        async for events in each(held.batches(EVENTS_FILE, EventRecord)):
            await JobEvent.bulk_create([JobEvent(job_id=job.id, **asdict(event)) for event in events])
    async for items in each(held.batches(ITEMS_FILE, ItemRecord)):
        if items:
            await _add_items(job, items, entry_ids)
    return int(job.id)


def _ending(record: JobRecord) -> dict[str, Any]:
    change = RestoredCheckpoint.change()
    if record.outcome is None:
        ending: dict[str, Any] = {"status": JobStatus.SUCCEEDED}
        change.pieced_together = True
    else:
        ending = asdict(record.outcome)
        if ending.pop("file_lost"):
            change.file_lost = True
        if JobStatus(record.outcome.status) not in FINISHED:
            ending |= {"status": JobStatus.CANCELLED, "error": "It had not finished when it was copied."}
    at = ending.get("finished_at") or record.created_at
    # Its saved state is in no copy, just as if it had been cleaned up.
    return ending | {
        "checkpoint": assigned_keys([change]),
        "finished_at": at,
        "updated_at": at,
        "cleaned_at": at,
    }


async def _add_items(job: Job, items: list[ItemRecord], entry_ids: Collection[UUID]) -> None:
    rows = (
        (
            item.key,
            item.locator,
            JobItemStatus(item.status),
            item.error,
            json.dumps(item.detail),
            item.position,
            item.canonical_locator,
            item.source_kind and SourceKind(item.source_kind),
            item.entity_kind and EntityKind(item.entity_kind),
            item.entry_id if item.entry_id in entry_ids else None,
        )
        for item in items
    )
    new = Counter(status for status, is_new in await fetch(SQL["items"], job.id, *columns(rows)) if is_new)
    if RestoredCheckpoint.of(job).pieced_together:
        await fetch(SQL["count"], job.id, new[JobItemStatus.DONE], new[JobItemStatus.FAILED])
    if listed := [(item.key, item.parent_key) for item in items if item.parent_key]:
        await fetch(SQL["parents"], job.id, *columns(listed))
