"""Starts the job that deletes a source, and either moves its entries to another or deletes them too."""

from tortoise.expressions import Q
from tortoise.queryset import QuerySet
from tortoise.transactions import in_transaction

from app.capture.sources.service import source_to_file_under
from app.core.accounts.viewer import Viewer
from app.core.entries.models import Entry
from app.core.jobs.models import FINISHED, Job, JobKind
from app.core.jobs.submission import create_job, offer
from app.core.sources.models import Source
from app.core.sources.queries import BUILT_IN_SOURCE, get_source, require_enabled
from app.infra.errors import Conflict, Invalid
from app.infra.preconditions import Expected, require_unchanged


def entries_in(source: Source) -> QuerySet[Entry]:
    """A source's top-level entries, without those that are being deleted."""
    return Entry.filter(source_id=source.id, parent_id__isnull=True, is_condemned=False)


async def start_source_deletion(
    viewer: Viewer,
    code: str,
    *,
    move_to: str | None = None,
    delete_entries: bool = False,
    expected: Expected = None,
) -> Job:
    """Queue a source's deletion. The source is disabled at once, so that nothing joins it meanwhile."""
    viewer.require_admin("manage sources")
    if move_to and delete_entries:
        raise Invalid("Its entries can be moved or deleted, but not both; choose one.", "move_to")
    if move_to == code:
        raise Invalid("Its entries cannot stay in the source that is deleted; choose another.", "move_to")
    async with in_transaction():
        source = await get_source(viewer, code, "code")
        # This lock waits for any job or entry that is joining the source.
        await Source.select_for_update().filter(id=source.id)
        await _require_idle(source)
        count = await entries_in(source).count()
        require_unchanged(expected, {"entry_count": count})
        if count and not (move_to or delete_entries):
            raise Conflict(
                f"The source {code!r} has {count:,} {'entry' if count == 1 else 'entries'}; "
                "give --move-to CODE or --delete-entries (in the API, moveTo or deleteEntries).",
                "move_to",
            )
        heir = await _heir(viewer, move_to) if move_to else None
        await Source.filter(id=source.id).update(enabled=False, next_run_at=None)
        options = {
            "source": code,
            "source_id": source.id,
            "move_to": move_to,
            "move_to_id": heir and heir.id,
            "entries": count,
            "name_template": code,
        }
        job = await create_job(viewer, JobKind.DELETE_SOURCE, None, options)
    await offer(job)
    return job


async def _heir(viewer: Viewer, code: str) -> Source:
    if code == BUILT_IN_SOURCE:  # It is made when it is first needed.
        return await source_to_file_under(viewer, code)
    heir = await get_source(viewer, code, "move_to")
    require_enabled(heir)
    return heir


async def _require_idle(source: Source) -> None:
    of_all_sources = []
    if await Entry.exists(source_id=source.id):
        of_all_sources += [JobKind.INDEX, JobKind.DIFF, JobKind.UPGRADE, JobKind.RESTORE]
    if await Entry.exists(source_id=source.id, is_condemned=True):
        of_all_sources.append(JobKind.DELETE)
    at_work = Q(source_id=source.id) | Q(source_id__isnull=True, kind__in=of_all_sources)
    for role in ("source_id", "move_to_id"):
        at_work |= Q(kind=JobKind.DELETE_SOURCE, options__contains={role: source.id})
    if job := await Job.filter(at_work, status__not_in=FINISHED).order_by("id").first():
        raise Conflict(
            f"Job {job.id} is {job.status.lower()} and may still work on this source; let it finish, or cancel it.",
            "code",
        )
