"""Finding the sources that a viewer may see."""

import re

from tortoise.expressions import RawSQL
from tortoise.queryset import QuerySet

from app.core.accounts.viewer import Viewer
from app.core.sources.models import Source
from app.core.visibility import Access, visible_entry_ids
from app.infra.errors import Conflict, NotFound

BUILT_IN_SOURCE = "archive"
CODE = re.compile(r"[a-z0-9][a-z0-9_-]{0,63}")


def visible_sources(viewer: Viewer) -> QuerySet[Source]:
    """Administrators see every source. Others see a source only if they may see one of its entries."""
    if viewer.is_admin:
        return Source.all()
    entry_ids = visible_entry_ids(viewer, Access.INDEX)
    return Source.filter(id__in=RawSQL(f"(SELECT source_id FROM entry WHERE id IN {entry_ids})"))


async def find_source(viewer: Viewer, code: str) -> Source | None:
    return await visible_sources(viewer).get_or_none(code=code) if CODE.fullmatch(code) else None


async def get_source(viewer: Viewer, code: str, field: str = "source") -> Source:
    source = await find_source(viewer, code)
    if source is None:
        raise NotFound(f"There is no source {code[:80]!r}; `perdure sources` lists them.", field)
    return source


def require_enabled(source: Source) -> None:
    if not source.enabled:
        raise Conflict(f"The source {source.code!r} is disabled; enable it to give it new jobs.", "source")
