"""Finds the snapshots that match a query and its filters. Typed text reaches SQL only as a parameter."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time
from typing import Any
from uuid import UUID

from asyncpg import Record
from tortoise.transactions import in_transaction

from app.core.accounts.viewer import Viewer
from app.core.taxonomy.queries import filed_under
from app.core.visibility import Access, visible_sql
from app.index.search.query import Query
from app.index.search.request import SearchMethod, SearchRequest, SearchView
from app.index.search.syntax import All, AnyOf, Node, Not, Url, has_url
from app.index.snapshots.models import Snapshot
from app.infra.db.sql import fetch
from app.infra.network.pages import stored_keys
from app.infra.validation import storable

# The classes of HTTP status, in the order in which results are listed.
STATUS_CLASSES = (
    "{s}.status_code BETWEEN 200 AND 299",
    "{s}.status_code BETWEEN 300 AND 399",
    "{s}.status_code IS NULL",
    "({s}.status_code >= 400 OR {s}.status_code < 200)",
)

READABLE = Access.INDEX | Access.CONTENT  # A match reveals a page's content.

Bind = Callable[[Any], str]

FEW_DOCUMENTS = 800  # Up to this many matching documents are all ranked.
_FEW_SNAPSHOTS = 30_000  # Filters that leave no more than this are applied before the words.


async def fetch_bound(write: Callable[[Bind], str]) -> list[Record]:
    """Runs the statement that `write` returns. `write` calls its argument to turn each value into a parameter."""
    values: list[Any] = []

    def bind(value: Any) -> str:
        values.append(value)
        return f"${len(values)}"

    statement = write(bind)
    async with in_transaction():
        # The planner underrates the cost of reading vectors, and would scan them all instead of the index.
        await fetch("SELECT set_config('enable_seqscan', 'off', true), set_config('work_mem', '64MB', true)")
        return await fetch(statement, *values)


@dataclass(frozen=True)
class Conditions:
    """Writes the filters and the viewer's rights as SQL conditions. `s` and `d` are table aliases."""

    viewer: Viewer
    request: SearchRequest
    source_id: int | None
    node_id: UUID | None
    query: Query

    @property
    def classes(self) -> Sequence[int]:
        return range(4) if self.request.include_errors else (0, 2)

    @property
    def is_tallied(self) -> bool:
        """Whether the filters select the whole archive or a whole source, whose exact totals are kept."""
        asked = self.request
        filters = (asked.language, asked.media_type, asked.captured_from, asked.captured_to, self.node_id)
        return asked.include_errors and not (any(filters) or self.query.others or asked.skip_duplicates)

    async def may_leave_as_few_as(self, snapshots: int) -> bool:
        """Whether the filters may leave at most this many snapshots. The tallies know only entries and times."""
        asked = self.request
        if asked.media_type or self.query.others:
            return True
        if self.viewer.is_admin and not (
            self.source_id or self.node_id or asked.captured_from or asked.captured_to
        ):
            return False
        ((tallied,),) = await fetch_bound(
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
        """Pass `of_many` in a subquery that runs for many rows, so that the visible entries are hashed once."""
        asked, visible = self.request, f"({self._visible(s)}) IS TRUE" if of_many else self._visible(s)
        parts = [visible, *(self._node(node, s, bind) for node in self.query.others)]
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
        """Yields the conditions on source, taxonomy and time. `first` and `last` name the row's time columns."""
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
            case Url(text) if self.query.method is not SearchMethod.SUBSTRING and (keys := _spellings(text)):
                return f"{s}.page_id = ANY(ARRAY(SELECT id FROM page WHERE key = ANY({bind(keys)}::uuid[])))"
            case Url(text):
                part_of_url = re.sub(r"[\\%_]", r"\\\g<0>", _without_scheme(text))
                return f"{s}.page_id IN (SELECT id FROM page WHERE url ILIKE {bind(f'%{part_of_url}%')})"
            case All(parts) | AnyOf(parts) if has_url(node):
                operator = " AND " if isinstance(node, All) else " OR "
                return f"({operator.join(self._node(part, s, bind) for part in parts)})"
        words = bind(self.query.text.of(node))
        return f"{s}.document_id IN (SELECT id FROM document WHERE vector @@ {words}::text::tsquery)"


def _without_scheme(text: str) -> str:
    return re.sub(r"(?i)^(https?://)?(www\.)?", "", text).partition("#")[0] or text


def _spellings(text: str) -> list[UUID]:
    """Returns the page keys for a URL, with and without a trailing slash."""
    rest = _without_scheme(text)
    if "://" not in text and not re.match(r"[^/]+[.:][^/]", rest):
        return []
    path, mark, query = rest.partition("?")
    paths = {path, path.rstrip("/"), path.rstrip("/") + "/"}
    return [key for one in paths for key in stored_keys(f"https://{one}{mark}{query}")]


@dataclass
class Matches:
    """The snapshots that match one query. Its methods list them, or write the SQL that selects them."""

    conditions: Conditions
    documents: list[int] | None = None  # All the matching documents, if they are few.
    among: list[int] | None = None  # The documents that pass the filters, if they are few.
    first: Sequence[int] = ()  # The first matching documents, if they are many.

    @property
    def query(self) -> Query:
        return self.conditions.query

    @property
    def by_page(self) -> bool:
        return self.conditions.request.view is SearchView.PAGES

    async def _survey(self) -> None:
        if self.query.words is None:
            return
        await self._look_up(self.query.words)
        if self.documents is None and await self.conditions.may_leave_as_few_as(_FEW_SNAPSHOTS):
            ((count, among),) = await fetch_bound(
                lambda bind: (
                    "SELECT count(*), array_agg(document_id) FILTER (WHERE document_id IS NOT NULL) FROM ("
                    f"SELECT document_id FROM snapshot s WHERE {self.conditions.on_snapshot('s', bind)} "
                    f"LIMIT {_FEW_SNAPSHOTS + 1}) s"
                )
            )
            if count <= _FEW_SNAPSHOTS:
                self.among = list(set(among or ()))
                if among:
                    await self._look_up(self.query.words)
                else:
                    self.documents = []

    async def _look_up(self, query: str) -> None:
        rows = await fetch_bound(lambda bind: f"{self.meeting(query, bind)} LIMIT {FEW_DOCUMENTS + 1}")
        found = [row[0] for row in rows]
        self.documents, self.first = (found, ()) if len(found) <= FEW_DOCUMENTS else (None, found)

    @property
    def density(self) -> float:
        """The fraction of documents that match, estimated from the range of ids that `first` covers."""
        return len(self.first) / (max(self.first) - min(self.first) + 1) if self.first else 0

    def meeting(self, query: str, bind: Bind) -> str:
        """Writes SQL for the ids of the documents that match a tsquery, in storage order."""
        if self.documents is not None:
            return f"SELECT id FROM unnest({bind(self.documents)}::bigint[]) id"
        found = f"SELECT id FROM document d WHERE {self.conditions.on_document('d', bind)}"
        if self.among is None:
            return f"{found} AND vector @@ {bind(query)}::text::tsquery"
        # As an expression, the id narrows what the index found rather than competing with it.
        among = f"id + 0 = ANY({bind(self.among)}::bigint[])"
        if not self.query.loosely or self.query.words is None:
            return f"{found} AND vector @@ {bind(query)}::text::tsquery AND {among}"
        # Checking positions means reading the vector, so the filters are applied first.
        loose = bind(query.replace(self.query.words, self.query.loosely))
        exact = f"CASE WHEN {among} THEN vector @@ {bind(self.query.words)}::text::tsquery END"
        return f"{found} AND vector @@ {loose}::text::tsquery AND {exact}"

    def on_snapshot(self, s: str, bind: Bind) -> str:
        """Writes the filters and the words as one condition, for a statement that scans snapshots."""
        return f"{self.conditions.on_snapshot(s, bind)} AND {self.on_document_of(s, bind)}"

    def on_document_of(self, s: str, bind: Bind) -> str:
        if self.documents is not None:
            return f"{s}.document_id = ANY({bind(self.documents)}::bigint[])"
        test = self.conditions.on_document("d", bind)
        if self.query.words:
            test += f" AND d.vector @@ {bind(self.query.words)}::text::tsquery"
        if test == "true":
            return test
        met = f"(SELECT {test} FROM document d WHERE d.id = {s}.document_id)"
        # The language of a snapshot with no document is unknown too.
        return f"coalesce({met}, true)" if test == "d.language IS NULL" else met

    def rows(self, columns: str, bind: Bind) -> str:
        """Writes SQL for every matching snapshot `s`, in the order that gives the first rows soonest."""
        if self.query.words is None:
            return f"SELECT {columns} FROM snapshot s WHERE {self.on_snapshot('s', bind)}"
        return (
            f"SELECT {columns} FROM ({self.meeting(self.query.words, bind)} OFFSET 0) d, LATERAL ("
            f"SELECT {columns} FROM snapshot s WHERE s.document_id = d.id "
            f"AND {self.conditions.on_snapshot('s', bind, of_many=True)} OFFSET 0) s"
        )

    async def newest(
        self, status_class: int, limit: int, but_pages: Sequence[int] = (), but_documents: Sequence[int] = ()
    ) -> list[int]:
        """Returns the newest matching snapshots of a status class, except those of the given pages and documents."""

        def statement(bind: Bind) -> str:
            where = f"{STATUS_CLASSES[status_class].format(s='s')} AND {self.on_snapshot('s', bind)}"
            where += f" AND s.page_id <> ALL({bind(but_pages)}::bigint[])"
            where += f" AND coalesce(s.document_id, 0) <> ALL({bind(but_documents)}::bigint[])"
            if self.by_page:
                where += (
                    " AND NOT EXISTS (SELECT FROM snapshot later WHERE later.page_id = s.page_id"
                    " AND (later.captured_at, later.id) > (s.captured_at, s.id)"
                    f" AND {self.on_snapshot('later', bind)} OFFSET 0)"
                )
            return (
                f"SELECT id FROM snapshot s WHERE {where} ORDER BY captured_at DESC, id DESC LIMIT {limit:d}"
            )

        return [row[0] for row in await fetch_bound(statement)]

    async def latest_of(self, page_ids: Sequence[int]) -> list[int]:
        """Returns each page's latest matching snapshot."""
        rows = await fetch_bound(
            lambda bind: (
                f"SELECT s.id FROM unnest({bind(page_ids)}::bigint[]) WITH ORDINALITY AS p (id, place), LATERAL ("
                f"SELECT id FROM snapshot s WHERE s.page_id = p.id AND {self.on_snapshot('s', bind)} "
                "ORDER BY captured_at DESC, id DESC LIMIT 1) s ORDER BY place"
            )
        )
        return [row[0] for row in rows]

    async def showing(self, document_ids: Sequence[int], status_class: int, limit: int) -> list[int]:
        """Returns the matching snapshots of each document in turn, newest first."""
        rows = await fetch_bound(
            lambda bind: (
                f"SELECT s.id FROM unnest({bind(document_ids)}::bigint[]) WITH ORDINALITY AS d (id, place), LATERAL ("
                "SELECT id, captured_at FROM snapshot s WHERE s.document_id = d.id "
                f"AND {STATUS_CLASSES[status_class].format(s='s')} AND {self.conditions.on_snapshot('s', bind)} "
                f"ORDER BY captured_at DESC, id DESC LIMIT {limit:d}) s "
                f"ORDER BY place, captured_at DESC, s.id DESC LIMIT {limit:d}"
            )
        )
        return [row[0] for row in rows]


async def find_matches(conditions: Conditions) -> Matches:
    """Probes the index for how many documents match, which decides how the later statements are written."""
    matches = Matches(conditions)
    await matches._survey()
    return matches
