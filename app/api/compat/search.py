"""Searching snapshots."""

import re
from typing import Literal

from pydantic import Field

from app.api.compat.operations import Call, Malformed, Operations, PagedPeriod, Shape
from app.api.compat.shapes import Summary, fields_of
from app.core.instance.usage import count_use
from app.core.sources.queries import find_source
from app.index.search import service
from app.index.search.request import SearchMethod, SearchRequest, SearchSort, SearchView
from app.index.snapshots.descriptions import describe_all

OPERATIONS = Operations()
_SHORT_CODE = re.compile("[a-z0-9-]{1,16}")


class SearchParameters(PagedPeriod):
    q: str | None = Field(None, min_length=1, max_length=256)
    source: str | None = Field(None, description="A source's code.")
    sort: Literal["relevance", "newest"] | None = None
    view: Literal["snapshots", "pages"] = "snapshots"
    include_errors: bool = Field(False, alias="includeNon2xx")
    include_duplicates: bool = False
    ranking: Literal["v1", "v2"] | None = Field(None, description="It has no effect.")


class Result(Summary):
    page_snapshots_count: int | None


class Results(Shape):
    results: list[Result]
    total: int
    page: int
    page_size: int
    method: str | None = Field(
        None, description="How the results were found, as GraphQL names it, in lower case."
    )
    approximate: bool = Field(False, description="Nothing matched as typed, so these are near matches.")


@OPERATIONS.get("/api/search")
async def search(call: Call, given: SearchParameters) -> Results:
    """Snapshots or pages that match a query. Without one, the newest."""
    given.check_period()
    if given.source is not None and not await find_source(call.viewer, given.source):
        # Perdure's codes may be longer than HealthArchive's, so only an unknown one is held to its rule.
        if not _SHORT_CODE.fullmatch(given.source):
            raise Malformed("This is no source's code; /api/sources lists them.", "source")
        return Results(results=[], total=0, page=given.page, page_size=given.page_size)
    found = await service.search(call.viewer, _request(given))
    await count_use("search_requests")
    counts = {hit.snapshot.id: hit.snapshot_count if given.view == "pages" else None for hit in found.hits}
    described = await describe_all(call.viewer, counts)
    return Results(
        results=[
            Result(**fields_of(one, call), page_snapshots_count=counts[one.id]) for one in described.values()
        ],
        method=found.method.lower(),
        approximate=found.method in (SearchMethod.SUBSTRING, SearchMethod.SIMILARITY),
        total=(await found.total()).count,
        page=given.page,
        page_size=given.page_size,
    )


def _request(given: SearchParameters) -> SearchRequest:
    return SearchRequest(
        query=given.q or "",
        source_code=given.source,
        captured_from=given.first_day,
        captured_to=given.last_day,
        include_errors=given.include_errors,
        skip_duplicates=not given.include_duplicates,
        view=SearchView(given.view.upper()),
        sort=SearchSort(given.sort.upper()) if given.sort else None,
        counted=True,
        limit=given.page_size,
        offset=given.offset,
    )
