"""Finding changes."""

from collections.abc import Collection

from app.accounts.viewer import Viewer
from app.changes.models import Change, ChangeKind, Significance
from app.db.paging import Listing
from app.entries.visibility import Access, visible
from app.sources.service import get_source


async def list_changes(
    viewer: Viewer,
    source_code: str | None = None,
    significance: Collection[Significance] | None = None,
    kinds: Collection[ChangeKind] | None = None,
) -> Listing[Change]:
    """Newest first, and only changes of content unless others are asked for. Edits need `Access.CONTENT`."""
    changes = visible(Change, viewer, Access.INDEX)
    changes = changes.filter(significance__in=list(set(significance or [Significance.CONTENT])))
    if source_code is not None:
        changes = changes.filter(source_id=(await get_source(viewer, source_code)).id)
    if kinds:
        changes = changes.filter(kind__in=list(set(kinds)))
    return Listing(changes, ("captured_at", "id"), descending=True)
