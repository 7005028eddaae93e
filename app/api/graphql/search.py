"""Search."""

from datetime import date
from functools import partial
from typing import Annotated

import msgspec
import strawberry

from app.api.graphql.entries import TaxonomyFilter
from app.api.graphql.kit.connections import (
    DEFAULT_PAGE,
    After,
    Connection,
    First,
    connection_of,
    page_size,
)
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.fields import View, argument, field, object_type, publish_enum, resolver
from app.api.graphql.snapshots import SnapshotType
from app.api.graphql.sources import SourceFilter, SourceType
from app.api.rate_limits import admit_search
from app.core.sources.models import Source
from app.index.search.counts import Facets
from app.index.search.excerpts import Run
from app.index.search.hits import absences, timeline_counts
from app.index.search.request import SearchMethod, SearchRequest, SearchSort, SearchView
from app.index.search.service import Hit, SearchResults, search
from app.index.snapshots.models import Snapshot
from app.infra.db.paging import decode_cursor, encode_cursor

# A ranking has no key to resume from, so these cursors hold a position.
_Position = Annotated[int, msgspec.Meta(ge=0, lt=2**31)]

publish_enum(
    SearchView,
    "What counts as one result.",
    PAGES="A page, shown by its latest snapshot that matches.",
    SNAPSHOTS="Each snapshot that matches.",
)
publish_enum(
    SearchSort, "The order of results.", RELEVANCE="The best first.", NEWEST="The latest capture first."
)
publish_enum(
    SearchMethod,
    "How the results were found.",
    FILTERS="By filters and exclusions alone.",
    URL="By address.",
    WORDS="By the words as typed, in any of their forms.",
    SUBSTRING="By parts of words or addresses, since those as typed found nothing.",
    SIMILARITY="By words spelt similarly, since parts of words found nothing either.",
)


@object_type("A stretch of plain text within an excerpt.")
class TextRunType(View[Run]):
    text: str = field("The text, which is never markup.")
    highlighted: bool = field("Whether it matches the query.")


@object_type("One result of a search.")
class SearchHitType(View[Hit]):
    snapshot_count: int = field("How many snapshots its page has.")

    @resolver("The snapshot that matches.")
    def snapshot(self) -> SnapshotType:
        return SnapshotType(self.row.snapshot)

    @resolver("The passage that matches or, failing that, the opening of the text.")
    def excerpt(self) -> list[TextRunType]:
        return [TextRunType(run) for run in self.row.excerpt]

    @resolver("How many snapshots the `timeline` of its address has, in all sources.")
    async def timeline_count(self, info: Info) -> int:
        count = partial(timeline_counts, info.context.viewer)
        return await info.context.batch(timeline_counts, self.row.snapshot.page_id, count)

    @resolver("The snapshot that last showed its page to be removed or moved; null if the page was there.")
    async def absence(self, info: Info) -> SnapshotType | None:
        find = partial(absences, info.context.viewer)
        found = await info.context.batch(absences, self.row.snapshot.page_id, find)
        return SnapshotType.of(await info.context.load(Snapshot, found))


@strawberry.type(description="How many results one source has.")
class SourceCount:
    source: SourceType = field("The source.")
    count: int = field("Its results.")


@strawberry.type(description="How many results are in one language.")
class LanguageCount:
    language: str = field("An ISO 639 code, or `und` where it is not known.")
    count: int = field("Its results.")


@strawberry.type(description="How many results were captured in one year.")
class YearCount:
    year: int = field("The year, in UTC.")
    count: int = field("Its results.")


@object_type("How many results a search would have if it were narrowed, in three ways.")
class SearchFacetsType(View[Facets]):
    is_estimate: bool = field("Whether the counts were scaled up from the first 100,000 matching snapshots.")

    @resolver("By source, the largest first.")
    async def sources(self) -> list[SourceCount]:
        found = await Source.in_bulk(list(self.row.sources), "id")
        return [
            SourceCount(source=SourceType(found[id]), count=n) for id, n in self.row.sources.most_common()
        ]

    @resolver("By language, the largest first.")
    def languages(self) -> list[LanguageCount]:
        return [
            LanguageCount(language=code or "und", count=n) for code, n in self.row.languages.most_common()
        ]

    @resolver("By year, the latest first. A page counts in each year in which it has a match.")
    def years(self) -> list[YearCount]:
        return [YearCount(year=year, count=n) for year, n in sorted(self.row.years.items(), reverse=True)]


@strawberry.type(description="One page of a search's results.")
class SearchHitConnection(Connection[SearchHitType]):
    method: SearchMethod = field("How they were found.")
    results: strawberry.Private[SearchResults]

    @resolver("Whether `totalCount` is an estimate, as it may be above 10,000.")
    async def total_count_is_estimate(self) -> bool:
        return (await self.results.total()).is_estimate

    @resolver("Counts by source, language and year. They are counted only when asked for.")
    async def facets(self) -> SearchFacetsType:
        return SearchFacetsType(await self.results.facets())


@strawberry.type
class Query:
    @resolver("Find snapshots by their words or address, among those whose content you may read.")
    async def search(
        self,
        info: Info,
        query: Annotated[
            str,
            argument(
                'Words, "phrases", AND, OR, NOT, -word, brackets, title:, snippet:, url: or an address.'
            ),
        ] = "",
        source: SourceFilter = None,
        taxonomy: TaxonomyFilter = None,
        language: Annotated[str | None, argument("Only those in this language, as an ISO 639 code.")] = None,
        media_type: Annotated[
            str | None, argument("Only those of this type, such as application/pdf.")
        ] = None,
        captured_from: Annotated[
            date | None, argument("Only those captured on or after this day, in UTC.")
        ] = None,
        captured_to: Annotated[
            date | None, argument("Only those captured on or before this day, in UTC.")
        ] = None,
        include_errors: Annotated[
            bool, argument("Also redirects and errors, after the other results.")
        ] = False,
        view: Annotated[SearchView, argument("What counts as one result.")] = SearchView.PAGES,
        sort: Annotated[
            SearchSort | None, argument("By default RELEVANCE with words, and NEWEST without.")
        ] = None,
        first: First = DEFAULT_PAGE,
        after: After = None,
    ) -> SearchHitConnection:
        await admit_search(info.context.viewer)
        (offset,) = [0] if after is None else decode_cursor(after, _Position)
        request = SearchRequest(
            query,
            source,
            language,
            media_type,
            captured_from,
            captured_to,
            include_errors,
            view=view,
            sort=sort,
            counted=any(
                getattr(one, "name", "") == "totalCount" for one in info.selected_fields[0].selections
            ),
            limit=page_size(first),
            offset=offset,
            taxonomy=taxonomy,
        )
        results = await search(info.context.viewer, request)

        async def count() -> int:
            return (await results.total()).count

        page = connection_of(
            list(map(SearchHitType, results.hits)),
            lambda index: encode_cursor(offset + index + 1),
            has_more=results.has_more,
            after=after,
            count=count,
        )
        return SearchHitConnection(**vars(page), method=results.method, results=results)
