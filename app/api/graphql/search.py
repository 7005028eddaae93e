"""Search."""

from typing import Annotated

import msgspec
import strawberry

from app.api.allowances import admit_search
from app.api.graphql.kit.connections import (
    DEFAULT_PAGE,
    After,
    Connection,
    Edge,
    First,
    connection_of,
    page_size,
)
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.fields import View, argument, field, object_type, publish_enum, resolver
from app.api.graphql.snapshots import SnapshotType
from app.api.graphql.sources import SourceFilter
from app.db.paging import decode_cursor, encode_cursor
from app.search.excerpts import Run
from app.search.service import Hit, SearchRequest, SearchView, search

# A ranking has no key to resume from, so these cursors hold a position.
_Position = Annotated[int, msgspec.Meta(ge=0, lt=2**31)]

publish_enum(
    SearchView,
    "What counts as one result.",
    PAGES="A page, shown by one of its snapshots that match.",
    SNAPSHOTS="Each snapshot that matches.",
)


@object_type("A stretch of plain text within an excerpt.")
class TextRunType(View[Run]):
    text: str = field("The text, which is never markup.")
    highlighted: bool = field("Whether it matches the query.")


@object_type("One result of a search.")
class SearchHitType(View[Hit]):
    @resolver("The snapshot that matches.")
    def snapshot(self) -> SnapshotType:
        return SnapshotType(self.row.snapshot)

    @resolver("The passage that matches or, failing that, the opening of the text.")
    def excerpt(self) -> list[TextRunType]:
        return [TextRunType(run) for run in self.row.excerpt]


@strawberry.type
class Query:
    @resolver("Find snapshots by their words, best first, among those whose content you may read.")
    async def search(
        self,
        info: Info,
        query: Annotated[str, argument("The words to find. Quote a phrase; `-word` excludes; `or` joins.")],
        source: SourceFilter = None,
        view: Annotated[SearchView, argument("What counts as one result.")] = SearchView.PAGES,
        first: First = DEFAULT_PAGE,
        after: After = None,
    ) -> Connection[SearchHitType]:
        await admit_search(info.context.viewer)
        (offset,) = [0] if after is None else decode_cursor(after, _Position)
        request = SearchRequest(
            query=query, source_code=source, view=view, limit=page_size(first), offset=offset
        )
        results = await search(info.context.viewer, request)

        async def count() -> int:
            return results.total

        hits = enumerate(results.hits, offset + 1)
        edges = [Edge(cursor=encode_cursor(position), node=SearchHitType(hit)) for position, hit in hits]
        return connection_of(edges, has_more=results.has_more, after=after, count=count)
