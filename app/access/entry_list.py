"""Lists entries, filtered by source, taxonomy node, kind, dataset platform, owner or title."""

from dataclasses import dataclass

from tortoise.expressions import RawSQL

from app.capture.datasets.manifest import DatasetPlatform
from app.capture.datasets.queries import datasets_among
from app.core.accounts.viewer import Viewer
from app.core.entries.models import Entry
from app.core.entries.queries import BY_TIME
from app.core.entry_kinds import EntityKind, SourceKind
from app.core.sources.queries import get_source
from app.core.taxonomy.queries import filed_under, get_node
from app.core.visibility import Access, visible
from app.infra.db.paging import Listing
from app.infra.errors import LimitReached
from app.infra.validation import storable

MAX_TITLE_WORDS = 100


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
    """List entries, newest first. A child is listed only on request, or under a node that it is filed under."""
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
    return Listing(entries, BY_TIME, descending=True)


def _title_words(typed: str) -> list[str]:
    """The words to look for in titles. Quotes are ignored, since people type them as in a search."""
    words = list(dict.fromkeys(storable(typed).replace('"', " ").split()))
    if len(words) > MAX_TITLE_WORDS:
        raise LimitReached(f"A title is looked for by at most {MAX_TITLE_WORDS} words; give fewer.", "title")
    return words
