"""Finding entries and their files."""

from uuid import UUID

from app.core.accounts.viewer import Viewer
from app.core.entries.models import Artifact, ArtifactRole, Entry
from app.core.visibility import Access, visible
from app.infra.db.paging import Listing
from app.infra.errors import NotFound
from app.infra.validation import storable

BY_TIME = ("archived_at", "id")


async def get_entry(viewer: Viewer, entry_id: UUID) -> Entry:
    if entry := await visible(Entry, viewer, Access.INDEX | Access.BY_LINK).get_or_none(id=entry_id):
        return entry
    raise NotFound("There is no such entry, or it is not open to you; check its id, or sign in.")


def children_in_order(viewer: Viewer, access: Access = Access.INDEX) -> Listing[Entry]:
    return Listing(visible(Entry, viewer, access), ("position", *BY_TIME))


def entries_as_archived(viewer: Viewer) -> Listing[Entry]:
    return Listing(visible(Entry, viewer, Access.INDEX), BY_TIME)


def artifacts_by_path(viewer: Viewer, role: ArtifactRole | None = None) -> Listing[Artifact]:
    """Files in order of path, unlisted entries' too. The caller must narrow them to ids that the viewer gave."""
    artifacts = visible(Artifact, viewer, Access.CONTENT | Access.BY_LINK)
    return Listing(artifacts.filter(role=role) if role else artifacts, ("path",))


async def get_artifact(viewer: Viewer, entry_id: UUID, path: str) -> Artifact:
    found = artifacts_by_path(viewer).rows.filter(entry_id=entry_id)
    artifact = await found.get_or_none(path=path) if path == storable(path)[:600] else None
    if artifact is None:
        raise NotFound("There is no such file, or it is not open to you; check the address, or sign in.")
    return artifact
