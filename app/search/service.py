"""Searches the text of snapshots."""

import json
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from app.accounts.viewer import Viewer
from app.db.sql import fetch, statements
from app.entries.visibility import Access, visible_sql
from app.search.excerpts import Run, excerpts
from app.search.vectors import configuration_for
from app.snapshots.models import Snapshot
from app.sources.service import get_source
from app.validation import storable

SQL = statements(__file__)
MAX_QUERY_CHARACTERS = 1000


class SearchView(StrEnum):
    PAGES = "PAGES"
    SNAPSHOTS = "SNAPSHOTS"


@dataclass(frozen=True)
class SearchRequest:
    query: str
    source_code: str | None = None
    view: SearchView = SearchView.PAGES
    limit: int = 20
    offset: int = 0


class Hit(NamedTuple):
    snapshot: Snapshot
    excerpt: list[Run]


class SearchResults(NamedTuple):
    total: int
    has_more: bool
    hits: list[Hit]


async def search(viewer: Viewer, request: SearchRequest) -> SearchResults:
    """Needs both the index and the content to be open, since a match tells what a page says."""
    source = None if request.source_code is None else await get_source(viewer, request.source_code)
    query = storable(request.query)[:MAX_QUERY_CHARACTERS]
    statement = SQL["search"].format(
        group="s.page_id" if request.view is SearchView.PAGES else "s.id",
        visible=visible_sql(Snapshot, "s", viewer, Access.INDEX | Access.CONTENT),
    )
    ((total, ids),) = await fetch(
        statement, query, await _stemmers(), source and source.id, request.limit, request.offset
    )
    found = {snapshot.id: snapshot for snapshot in await Snapshot.filter(id__in=ids)}
    passages = await excerpts({s.document_id for s in found.values() if s.document_id}, query)
    hits = [Hit(found[id], passages.get(found[id].document_id or 0, [])) for id in ids if id in found]
    return SearchResults(total, request.offset + len(ids) < total, hits)


async def _stemmers() -> str:
    """The configuration of each language in the archive, as JSON. "" stands for an unknown language."""
    languages = ["", *(language for (language,) in await fetch(SQL["languages"]))]
    return json.dumps({language: configuration_for(language) for language in languages})
