"""The options of a search, as every door passes them to the service."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum


class SearchView(StrEnum):
    PAGES = "PAGES"
    SNAPSHOTS = "SNAPSHOTS"


class SearchSort(StrEnum):
    RELEVANCE = "RELEVANCE"
    NEWEST = "NEWEST"


class SearchMethod(StrEnum):
    """How the results were found. The last two are tried only when the one before finds nothing."""

    FILTERS = "FILTERS"
    URL = "URL"
    WORDS = "WORDS"
    SUBSTRING = "SUBSTRING"
    SIMILARITY = "SIMILARITY"


@dataclass(frozen=True)
class SearchRequest:
    query: str = ""
    source_code: str | None = None
    language: str | None = None
    media_type: str | None = None
    captured_from: date | None = None
    captured_to: date | None = None
    include_errors: bool = False
    skip_duplicates: bool = False  # Keep only the last of a page's identical snapshots on one day.
    view: SearchView = SearchView.PAGES
    sort: SearchSort | None = None
    counted: bool = False  # The caller wants the total, so count it while ranking.
    limit: int = 20
    offset: int = 0
    taxonomy: str | None = None  # A node's id or path.
