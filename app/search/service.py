"""Searches the text of snapshots."""

import re
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from app.accounts.viewer import Viewer
from app.db.sql import fetch, statements
from app.entries.visibility import Access, visible_sql
from app.search.vectors import CONFIGURATIONS
from app.snapshots.models import Snapshot
from app.sources.service import find_source
from app.validation import storable

SQL = statements(__file__)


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


class Run(NamedTuple):
    text: str
    highlighted: bool


class Hit(NamedTuple):
    snapshot: Snapshot
    excerpt: list[Run]


class SearchResults(NamedTuple):
    total: int
    has_more: bool
    hits: list[Hit]


async def search(viewer: Viewer, request: SearchRequest) -> SearchResults:
    source = await find_source(viewer, request.source_code) if request.source_code else None
    if request.source_code and source is None:
        return SearchResults(0, False, [])
    query = storable(request.query)[:1000]
    stemmers = {CONFIGURATIONS.get(language, "simple") for (language,) in await fetch(SQL["languages"])}
    statement = SQL["search"].format(
        group="s.page_id" if request.view is SearchView.PAGES else "s.id",
        visible=visible_sql(Snapshot, "s", viewer, Access.INDEX | Access.CONTENT),
    )
    ((total, ids),) = await fetch(
        statement, query, [*stemmers | {"simple"}], source and source.id, request.limit, request.offset
    )
    found = {
        snapshot.id: snapshot for snapshot in await Snapshot.filter(id__in=ids).select_related("document")
    }
    hits = [Hit(found[id], _excerpt(found[id], query)) for id in ids if id in found]
    return SearchResults(total, request.offset + len(ids) < total, hits)


def _excerpt(snapshot: Snapshot, query: str) -> list[Run]:
    words = set(re.findall(r"\w+", query.casefold()))
    runs: list[Run] = []
    for piece in re.findall(r"\w+|\W+", snapshot.document.snippet if snapshot.document else ""):
        highlighted = piece.casefold() in words
        if runs and runs[-1].highlighted == highlighted:
            piece = runs.pop().text + piece
        runs.append(Run(piece, highlighted))
    return runs
