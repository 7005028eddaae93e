"""Finding entries and their files."""

from uuid import UUID

from app.accounts.viewer import Viewer
from app.db.paging import Listing
from app.entries.models import Artifact, Entry
from app.entries.visibility import Access, visible
from app.errors import NotFound
from app.sources.service import get_source
from app.validation import storable

_BY_TIME = ("archived_at", "id")


async def list_entries(viewer: Viewer, source_code: str | None = None) -> Listing[Entry]:
    """The entries that are part of no other, newest first."""
    entries = visible(Entry, viewer, Access.INDEX).filter(parent_id__isnull=True)
    if source_code is not None:
        entries = entries.filter(source_id=(await get_source(viewer, source_code)).id)
    return Listing(entries, _BY_TIME, descending=True)


def entries_as_archived(viewer: Viewer, access: Access = Access.INDEX) -> Listing[Entry]:
    return Listing(visible(Entry, viewer, access), _BY_TIME)


def artifacts_by_path(viewer: Viewer) -> Listing[Artifact]:
    """Only for narrowing to entries whose ids the viewer holds."""
    return Listing(visible(Artifact, viewer, Access.CONTENT | Access.BY_LINK), ("path",))


async def get_artifact(viewer: Viewer, entry_id: UUID, path: str) -> Artifact:
    found = artifacts_by_path(viewer).rows.filter(entry_id=entry_id)
    artifact = await found.get_or_none(path=path) if path == storable(path)[:600] else None
    if artifact is None:
        raise NotFound("There is no such file, or it is not open to you; check the address, or sign in.")
    return artifact
