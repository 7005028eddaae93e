"""Commits a finished item: its entry, files and children, together with the job's counts."""

from typing import Any

from app.capture.archive.checkpoint import ArchiveCheckpoint
from app.capture.archive.items import NewItem, add_items
from app.capture.datasets.outcomes import DatasetOutcome
from app.core.entries.creation import add_artifact, create_entry
from app.core.entries.garbage import release_artifacts
from app.core.entries.models import INDEXED_ROLES, MAX_TITLE_CHARS, Artifact, Entry
from app.core.entries.paths import distinct_path
from app.core.jobs.lifecycle import add_notice
from app.core.jobs.models import JobItem, JobItemStatus
from app.infra.errors import LimitReached, NotFound, PerdureError
from app.infra.validation import storable, storable_json
from jobs.capture.archive.archiver import AlreadyArchived, Archived, Child
from jobs.capture.archive.description import describe
from jobs.capture.archive.task import Task
from jobs.worker.context import JobContext

MAX_NESTING = 3  # Collections within collections: a channel, its tabs, their playlists.


async def commit_item(task: Task, archived: Archived | AlreadyArchived) -> PerdureError | None:
    """Commit the archiver's result. Returns the error to report if the entry is incomplete."""
    if isinstance(archived, AlreadyArchived):
        async with task.context.transaction() as advance:
            await _finish_item(task, archived.entry, archived.url)
            advance.done = 1
        return None
    item, files = task.item, list(archived.files)
    depth = item.detail.get("depth", 0) + 1
    if archived.children and depth > MAX_NESTING:
        raise LimitReached(f"It is a list within {MAX_NESTING} others; archive it by its own address.")
    if archived.description is not None:
        url = archived.description_url or archived.url
        files.append(await describe(task, url, archived.title, archived.description))
    children = [_wanted(child, depth) for child in archived.children[: task.plan.max_items]]
    async with task.context.transaction() as advance:
        entry = await (_repaired_entry(archived) if archived.repairs else _new_entry(task, archived))
        paths: set[str] = set()
        for stored, role, path, media_type in files:
            await add_artifact(
                entry.id,
                stored,
                role=role,
                path=path if archived.paths_are_final else distinct_path(path, paths),
                media_type=storable(media_type)[:255],
            )
        await _finish_item(task, entry, archived.url, archived.failure)
        if archived.failure:
            advance.failed = 1
            return archived.failure
        if archived.missing_part:
            part, reason = archived.missing_part
            await add_items(item.job_id, [_wanted(part, depth)], item.id)
            await JobItem.filter(job_id=item.job_id, parent_id=item.id).update(
                status=JobItemStatus.FAILED, error=storable(str(reason))
            )
            advance.done = advance.failed = advance.total = 1
            return reason
        # A collection counts as its children, so that a playlist of 14 shows 0 of 14.
        discovered = await add_items(item.job_id, children, item.id)
        advance.done, advance.total = (0, discovered - 1) if discovered else (1, 0)
        if discovered:
            advance.checkpoint(ArchiveCheckpoint).discovered = await JobItem.filter(
                job_id=item.job_id, parent_id__gt=0
            ).count()
        if len(archived.children) > len(children):
            cut = (
                f"Only the first {len(children):,} of {archived.url[:200]} are taken; max_items raises that."
            )
            await add_notice(item.job_id, "limit_reached", cut)
    return None


def _wanted(child: Child, depth: int) -> NewItem:
    return NewItem(child.locator, {"kind": child.kind, "hints": storable_json(child.hints), "depth": depth})


async def _finish_item(task: Task, entry: Entry, url: str, failure: PerdureError | None = None) -> None:
    await JobItem.filter(id=task.item.id).update(
        status=JobItemStatus.FAILED if failure else JobItemStatus.DONE,
        error=storable(str(failure)) if failure else None,
        detail=_detail(task.item, task.outcome),
        canonical_locator=storable(url),
        source_kind=entry.source_kind,
        entity_kind=entry.entity_kind,
        entry_id=entry.id,
    )


def _detail(item: JobItem, outcome: DatasetOutcome | None) -> dict[str, Any]:
    if outcome is None and "outcome" in item.detail:  # An earlier try got far enough to see a dataset.
        outcome = DatasetOutcome.FAILED
    return item.detail | ({"outcome": outcome.value} if outcome else {})


async def _repaired_entry(archived: Archived) -> Entry:
    entry = await Entry.select_for_update(no_key=True).get_or_none(id=archived.repairs, is_condemned=False)
    if entry is None:
        raise NotFound("Its incomplete entry has been deleted meanwhile; try it again.")
    replaced = await Artifact.filter(entry_id=entry.id).exclude(role__in=INDEXED_ROLES)
    await release_artifacts(entry.id, [artifact.path for artifact in replaced])
    entry.metadata |= storable_json(archived.metadata)
    entry.representation = archived.representation
    await entry.save(update_fields=["metadata", "representation"])
    return entry


async def _new_entry(task: Task, archived: Archived) -> Entry:
    columns: dict[str, Any] = {"visibility": task.plan.visibility}
    if task.plan.is_public_submission:
        columns["creator_id"] = None
    if task.item.parent_id:
        listing = await JobItem.get(id=task.item.parent_id)
        # The lock keeps the parent's owner and visibility from changing while the child copies them.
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
        task.context.job,
        identity=storable(archived.identity),
        title=storable(" ".join((archived.title or "").split()))[:MAX_TITLE_CHARS] or None,
        source_kind=archived.source_kind,
        entity_kind=archived.entity_kind,
        representation=archived.representation,
        published_at=archived.published_at,
        metadata=storable_json(archived.metadata),
        **columns,
    )


async def commit_failure(
    context: JobContext, item: JobItem, reason: str, outcome: DatasetOutcome | None
) -> None:
    async with context.transaction() as advance:
        await JobItem.filter(id=item.id).update(
            status=JobItemStatus.FAILED, error=storable(reason), detail=_detail(item, outcome)
        )
        advance.failed = 1
