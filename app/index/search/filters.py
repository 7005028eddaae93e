"""Which snapshots a search wants, as SQL. Typed text only ever travels as a parameter."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from enum import StrEnum
from typing import Any
from uuid import UUID

from asyncpg import Record
from tortoise.transactions import in_transaction

from app.core.accounts.viewer import Viewer
from app.core.entries.visibility import Access, visible_sql
from app.core.taxonomy.queries import filed_under
from app.index.search.syntax import All, AnyOf, Node, Not, Url, has_url
from app.index.search.tsquery import TextQuery
from app.index.snapshots.models import Snapshot
from app.infra.db.sql import fetch
from app.infra.network.pages import stored_keys
from app.infra.validation import storable

# In the order in which they rank.
STATUS_CLASSES = (
    "{s}.status_code BETWEEN 200 AND 299",
    "{s}.status_code BETWEEN 300 AND 399",
    "{s}.status_code IS NULL",
    "({s}.status_code >= 400 OR {s}.status_code < 200)",
)

READABLE = Access.INDEX | Access.CONTENT  # A match tells what a page says.

Bind = Callable[[Any], str]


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
    skip_duplicates: bool = False  # Of a page's snapshots with the same content on one day, give the last.
    view: SearchView = SearchView.PAGES
    sort: SearchSort | None = None
    counted: bool = False  # The total will be asked for, and so is counted beside the ranking.
    limit: int = 20
    offset: int = 0
    taxonomy: str | None = None  # A node's id or path.


def status_class(code: int | None) -> int:
    return 2 if code is None else {2: 0, 3: 1}.get(code // 100, 3)


async def run(write: Callable[[Bind], str]) -> list[Record]:
    """Run the statement that `write` gives, with the values that it binds."""
    values: list[Any] = []

    def bind(value: Any) -> str:
        values.append(value)
        return f"${len(values)}"

    statement = write(bind)
    async with in_transaction():
        # The planner takes reading a vector for cheap, and would scan them all rather than use the index.
        await fetch("SELECT set_config('enable_seqscan', 'off', true), set_config('work_mem', '64MB', true)")
        return await fetch(statement, *values)


@dataclass(frozen=True)
class Conditions:
    viewer: Viewer
    request: SearchRequest
    source_id: int | None
    text: TextQuery
    others: Sequence[Node] = ()  # The parts of the query that are more than words a document must have.
    urls_as_parts: bool = False
    node_id: UUID | None = None

    @property
    def classes(self) -> Sequence[int]:
        return range(4) if self.request.include_errors else (0, 2)

    @property
    def is_tallied(self) -> bool:
        """Whether they leave every snapshot of the archive or of a source, of which exact totals are kept."""
        asked = self.request
        filters = (asked.language, asked.media_type, asked.captured_from, asked.captured_to, self.node_id)
        return asked.include_errors and not (any(filters) or self.others or asked.skip_duplicates)

    async def may_leave_as_few_as(self, snapshots: int) -> bool:
        """As far as the tallies can tell, which know entries and times but no more."""
        asked = self.request
        if asked.media_type or self.others:
            return True
        if self.viewer.is_admin and not (
            self.source_id or self.node_id or asked.captured_from or asked.captured_to
        ):
            return False
        ((tallied,),) = await run(
            lambda bind: (
                "SELECT coalesce(sum(snapshots), 0) FROM snapshot_tally t WHERE "
                + " AND ".join([self._visible("t"), *self._placed("t", bind, "first_at", "last_at")])
            )
        )
        return bool(tallied <= snapshots)

    def on_document(self, d: str, bind: Bind) -> str:
        if not (language := storable(self.request.language or "").strip().lower()):
            return "true"
        return (
            f"{d}.language IS NULL"
            if language == "und"
            else f"{d}.language = {bind(language.split('-')[0])}::text"
        )

    def on_snapshot(self, s: str, bind: Bind, *, of_many: bool = False) -> str:
        """In a subquery that runs for each `of_many` rows, the visible entries are hashed once, not looked up."""
        asked, visible = self.request, f"({self._visible(s)}) IS TRUE" if of_many else self._visible(s)
        parts = [visible, *(self._node(node, s, bind) for node in self.others)]
        if not asked.include_errors:
            parts.append(f"({s}.status_code BETWEEN 200 AND 299 OR {s}.status_code IS NULL)")
        parts += self._placed(s, bind, "captured_at", "captured_at")
        if asked.media_type:
            parts.append(f"{s}.media_type = {bind(storable(asked.media_type).strip().lower())}")
        if asked.skip_duplicates and asked.view is SearchView.SNAPSHOTS:
            parts.append(self._is_last_of_its_day(s))
        return " AND ".join(parts)

    def _visible(self, s: str) -> str:
        return visible_sql(Snapshot, s, self.viewer, READABLE)

    def _placed(self, s: str, bind: Bind, first: str, last: str) -> Iterator[str]:
        """The conditions on source, subject and time. `first` and `last` name the row's times."""
        asked = self.request
        if self.source_id:
            yield f"{s}.source_id = {bind(self.source_id)}"
        if self.node_id:
            yield f"{s}.entry_id = ANY(ARRAY{filed_under(self.node_id, with_children=True)})"
        if asked.captured_from:
            yield f"{s}.{first} >= {bind(datetime.combine(asked.captured_from, time.min, UTC))}"
        if asked.captured_to:
            yield f"{s}.{last} <= {bind(datetime.combine(asked.captured_to, time.max, UTC))}"

    def _is_last_of_its_day(self, s: str) -> str:
        return (
            f"NOT EXISTS (SELECT FROM snapshot twin WHERE twin.page_id = {s}.page_id"
            f" AND twin.document_id = {s}.document_id AND twin.status_code IS NOT DISTINCT FROM {s}.status_code"
            f" AND (twin.captured_at, twin.id) > ({s}.captured_at, {s}.id)"
            f" AND twin.captured_at < date_trunc('day', {s}.captured_at) + interval '1 day'"
            f" AND {self._visible('twin')} OFFSET 0)"
        )

    def _node(self, node: Node, s: str, bind: Bind) -> str:
        match node:
            case Not(part):
                return f"NOT coalesce({self._node(part, s, bind)}, false)"
            case Url(text) if not self.urls_as_parts and (keys := _spellings(text)):
                return f"{s}.page_id = ANY(ARRAY(SELECT id FROM page WHERE key = ANY({bind(keys)}::uuid[])))"
            case Url(text):
                part_of_url = re.sub(r"[\\%_]", r"\\\g<0>", _without_scheme(text))
                return f"{s}.page_id IN (SELECT id FROM page WHERE url ILIKE {bind(f'%{part_of_url}%')})"
            case All(parts) | AnyOf(parts) if has_url(node):
                operator = " AND " if isinstance(node, All) else " OR "
                return f"({operator.join(self._node(part, s, bind) for part in parts)})"
        return f"{s}.document_id IN (SELECT id FROM document WHERE vector @@ {bind(self.text.of(node))}::text::tsquery)"


def _without_scheme(text: str) -> str:
    return re.sub(r"(?i)^(https?://)?(www\.)?", "", text).partition("#")[0] or text


def _spellings(text: str) -> list[UUID]:
    """The keys of the page at an address, with and without a last slash."""
    rest = _without_scheme(text)
    if "://" not in text and not re.match(r"[^/]+[.:][^/]", rest):
        return []
    path, mark, query = rest.partition("?")
    paths = {path, path.rstrip("/"), path.rstrip("/") + "/"}
    return [key for one in paths for key in stored_keys(f"https://{one}{mark}{query}")]
