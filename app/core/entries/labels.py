"""Labels for entries and jobs, by which people can tell two of them apart."""

import re
from collections.abc import Sequence
from uuid import UUID

from app.core.accounts.viewer import Viewer
from app.core.entries.models import Entry
from app.core.entry_kinds import EntityKind
from app.core.jobs.models import Job, JobKind
from app.core.visibility import Access, visible
from app.infra.db.sql import fetch, statements

SQL = statements(__file__)

# Every crawl or harvest of a source is titled by its address, and an import by its file.
_GENERATED_TITLE = re.compile(r"(?i)https?://\S+|.*\.(w?arc(\.gz|\.zst)?|wacz)")
_REPEATED_KINDS = (EntityKind.SITE, EntityKind.CATALOGUE)


def label_of(entry: Entry) -> str:
    """An entry's title, followed by its time if other entries are likely to have the same title."""
    if entry.title and not (entry.entity_kind in _REPEATED_KINDS and _GENERATED_TITLE.fullmatch(entry.title)):
        return entry.title
    title, at = entry.title or f"Untitled {entry.entity_kind.lower()}", entry.archived_at
    return f"{title} · {at.day} {at:%b %Y, %H:%M:%S} UTC"


async def subjects_of(viewer: Viewer, jobs: Sequence[Job]) -> dict[int, str | None]:
    """What each job works on, by its id: an entry, an address or a file."""
    named = [UUID(job.options["entry"]) for job in jobs if job.options.get("entry")]
    entries = (
        await visible(Entry, viewer, Access.INDEX | Access.BY_LINK).filter(id__in=named) if named else []
    )
    labels = {str(entry.id): label_of(entry) for entry in entries}
    archiving = [job.id for job in jobs if job.kind is JobKind.ARCHIVE]
    rows = await fetch(SQL["locators"], archiving) if archiving else []
    asked = {job_id: _and_more(locator, count) for job_id, locator, count in rows}
    return {job.id: asked.get(job.id) or _subject(job, labels) for job in jobs}


def _subject(job: Job, labels: dict[str, str]) -> str | None:
    options = job.options
    if entry_id := options.get("entry"):
        # A deletion keeps the label, since its entry goes. Those of release 0.1.0 kept only the id.
        return options.get("label") or labels.get(entry_id) or f"entry {entry_id}"
    given = options.get("start_urls") or options.get("files") or [options.get("url")]
    return _and_more(given[0], len(given)) if given[0] else None


def _and_more(first: str, count: int) -> str:
    first = first if len(first) <= 200 else f"{first[:200]}…"
    return first if count == 1 else f"{first} and {count - 1:,} more"
