"""Settles an item: its entry, files and children are committed together with the job's counts."""

from typing import Any

from app.archiving.items import Wanted, add_items
from app.documents.limits import MAX_TITLE_CHARS
from app.entries.creation import add_artifact, create_entry
from app.entries.models import Entry
from app.entries.paths import distinct_path
from app.errors import LimitReached, NotFound
from app.jobs.lifecycle import log_event
from app.jobs.models import JobItem, JobItemStatus
from app.validation import storable, storable_json
from jobs.archive.archiver import Archived
from jobs.archive.description import describe
from jobs.archive.task import Task
from jobs.worker.run import Run

MAX_NESTING = 3  # Collections within collections: a channel, its tabs, their playlists.


async def record(task: Task, archived: Archived) -> None:
    item, files = task.item, list(archived.files)
    depth = item.detail.get("depth", 0) + 1
    if archived.children and depth > MAX_NESTING:
        raise LimitReached(f"It is a list within {MAX_NESTING} others; archive it by its own address.")
    if archived.description is not None:
        files.append(await describe(task, archived.url, archived.title, archived.description))
    children = [
        Wanted(child.locator, {"kind": child.kind, "hints": storable_json(child.hints), "depth": depth})
        for child in archived.children[: task.plan.max_items]
    ]
    async with task.run.transaction() as advance:
        entry = await _new_entry(task, archived)
        paths: set[str] = set()
        for stored, role, path, media_type in files:
            await add_artifact(
                entry.id,
                stored,
                role=role,
                path=distinct_path(path, paths),
                media_type=storable(media_type)[:255],
            )
        await JobItem.filter(id=item.id).update(
            status=JobItemStatus.DONE,
            error=None,
            canonical_locator=storable(archived.url),
            source_kind=archived.source_kind,
            entity_kind=archived.entity_kind,
            entry_id=entry.id,
        )
        # A collection counts as its children, so that a playlist of 14 shows 0 of 14.
        discovered = await add_items(item.job_id, children, item.id)
        advance.done, advance.total = (0, discovered - 1) if discovered else (1, 0)
        if discovered:
            advance.checkpoint["discovered"] = await JobItem.filter(
                job_id=item.job_id, parent_id__gt=0
            ).count()
        if len(archived.children) > len(children):
            cut = (
                f"Only the first {len(children):,} of {archived.url[:200]} are taken; max_items raises that."
            )
            await log_event(item.job_id, "limit_reached", cut)


async def _new_entry(task: Task, archived: Archived) -> Entry:
    columns: dict[str, Any] = {"visibility": task.plan.visibility}
    if task.plan.is_public_submission:
        columns["creator_id"] = None
    if task.item.parent_id:
        listing = await JobItem.get(id=task.item.parent_id)
        # The lock orders this against a change of the parent, which its children follow.
        parent = await Entry.select_for_update(no_key=True).get_or_none(id=listing.entry_id)
        if parent is None:
            raise NotFound("The entry that listed it has been deleted; archive it by its own address.")
        columns |= {
            "parent_id": parent.id,
            "position": task.item.position,
            "owner_id": parent.owner_id,
            "visibility": parent.visibility,
        }
    return await create_entry(
        task.run.job,
        identity=storable(archived.identity),
        title=storable(" ".join((archived.title or "").split()))[:MAX_TITLE_CHARS] or None,
        source_kind=archived.source_kind,
        entity_kind=archived.entity_kind,
        representation=archived.representation,
        published_at=archived.published_at,
        metadata=storable_json(archived.metadata),
        **columns,
    )


async def record_failure(run: Run, item: JobItem, reason: str) -> None:
    async with run.transaction() as advance:
        await JobItem.filter(id=item.id).update(status=JobItemStatus.FAILED, error=storable(reason))
        advance.failed = 1
