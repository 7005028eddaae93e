"""Finding entries and their files."""

from dataclasses import dataclass
from uuid import UUID

from tortoise.expressions import RawSQL

from app.capture.datasets.manifest import DatasetPlatform
from app.capture.datasets.queries import datasets_among
from app.core.accounts.viewer import Viewer
from app.core.entries.models import Artifact, ArtifactRole, EntityKind, Entry, SourceKind
from app.core.entries.visibility import Access, visible
from app.core.sources.service import get_source
from app.core.taxonomy.queries import filed_under, get_node
from app.infra.db.paging import Listing
from app.infra.errors import LimitReached, NotFound
from app.infra.validation import storable

MAX_TITLE_WORDS = 100
_BY_TIME = ("archived_at", "id")


@dataclass(frozen=True)
class EntryFilter:
    source: str | None = None
    taxonomy: str | None = None
    entity_kind: EntityKind | None = None
    source_kind: SourceKind | None = None
    mine: bool = False
    include_children: bool = False
    platform: DatasetPlatform | None = None
    platform_id: str | None = None
    title: str | None = None


async def list_entries(viewer: Viewer, wanted: EntryFilter) -> Listing[Entry]:
    """Newest first. A child is listed only on request, or under a node to which it is itself assigned."""
    entries = visible(Entry, viewer, Access.INDEX)
    if wanted.taxonomy is not None:
        node = await get_node(viewer, wanted.taxonomy, "taxonomy", or_former=True)
        entries = entries.filter(id__in=RawSQL(filed_under(node.id, with_children=wanted.include_children)))
    elif not wanted.include_children:
        entries = entries.filter(parent_id__isnull=True)
    if wanted.source is not None:
        entries = entries.filter(source_id=(await get_source(viewer, wanted.source)).id)
    if wanted.entity_kind:
        entries = entries.filter(entity_kind=wanted.entity_kind)
    if wanted.source_kind:
        entries = entries.filter(source_kind=wanted.source_kind)
    if wanted.platform or wanted.platform_id is not None:
        entries = datasets_among(entries, wanted.platform, wanted.platform_id)
    for word in _title_words(wanted.title or ""):
        entries = entries.filter(title__icontains=word)
    if wanted.mine:
        entries = entries.filter(owner_id=viewer.user_id)
    return Listing(entries, _BY_TIME, descending=True)


def _title_words(typed: str) -> list[str]:
    """Quotes are passed over, since they are what people type in a search."""
    words = list(dict.fromkeys(storable(typed).replace('"', " ").split()))
    if len(words) > MAX_TITLE_WORDS:
        raise LimitReached(f"A title is looked for by at most {MAX_TITLE_WORDS} words; give fewer.", "title")
    return words


async def get_entry(viewer: Viewer, entry_id: UUID) -> Entry:
    if entry := await visible(Entry, viewer, Access.INDEX | Access.BY_LINK).get_or_none(id=entry_id):
        return entry
    raise NotFound("There is no such entry, or it is not open to you; check its id, or sign in.")


def children_in_order(viewer: Viewer, access: Access = Access.INDEX) -> Listing[Entry]:
    return Listing(visible(Entry, viewer, access), ("position", *_BY_TIME))


def entries_as_archived(viewer: Viewer) -> Listing[Entry]:
    return Listing(visible(Entry, viewer, Access.INDEX), _BY_TIME)


def artifacts_by_path(viewer: Viewer, role: ArtifactRole | None = None) -> Listing[Artifact]:
    """Only for narrowing to entries whose ids the viewer holds."""
    artifacts = visible(Artifact, viewer, Access.CONTENT | Access.BY_LINK)
    return Listing(artifacts.filter(role=role) if role else artifacts, ("path",))


async def get_artifact(viewer: Viewer, entry_id: UUID, path: str) -> Artifact:
    found = artifacts_by_path(viewer).rows.filter(entry_id=entry_id)
    artifact = await found.get_or_none(path=path) if path == storable(path)[:600] else None
    if artifact is None:
        raise NotFound("There is no such file, or it is not open to you; check the address, or sign in.")
    return artifact
