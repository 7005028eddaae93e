"""Everything that one reading of a query matches: found cheaply, listed by time, and counted."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.index.search.filters import STATUS_CLASSES, Bind, Conditions, SearchView, run

FEW_DOCUMENTS = 800  # Up to this many matching documents are all ranked.
_FEW_SNAPSHOTS = 30_000  # Filters that leave no more than this are applied before the words.


@dataclass
class Matches:
    conditions: Conditions
    words: str | None  # The tsquery that a document must meet.
    loosely: str | None = None  # One that the index can answer alone, where `words` needs positions.
    documents: list[int] | None = None  # All that do and that the filters may leave, where they are few.
    among: list[int] | None = None  # The documents that the filters leave, where they are few.
    first: Sequence[int] = ()  # The first documents that meet `words`, where they are many.

    @property
    def by_page(self) -> bool:
        return self.conditions.request.view is SearchView.PAGES

    async def survey(self) -> None:
        if self.words is None:
            return
        await self._look_up(self.words)
        if self.documents is None and await self.conditions.may_leave_as_few_as(_FEW_SNAPSHOTS):
            ((count, among),) = await run(
                lambda bind: (
                    "SELECT count(*), array_agg(document_id) FILTER (WHERE document_id IS NOT NULL) FROM ("
                    f"SELECT document_id FROM snapshot s WHERE {self.conditions.on_snapshot('s', bind)} "
                    f"LIMIT {_FEW_SNAPSHOTS + 1}) s"
                )
            )
            if count <= _FEW_SNAPSHOTS:
                self.among = list(set(among or ()))
                if among:
                    await self._look_up(self.words)
                else:
                    self.documents = []

    async def _look_up(self, query: str) -> None:
        rows = await run(lambda bind: f"{self.meeting(query, bind)} LIMIT {FEW_DOCUMENTS + 1}")
        found = [row[0] for row in rows]
        self.documents, self.first = (found, ()) if len(found) <= FEW_DOCUMENTS else (None, found)

    @property
    def density(self) -> float:
        """What part of the documents meets the words, as far as the `first` reach."""
        return len(self.first) / (max(self.first) - min(self.first) + 1) if self.first else 0

    def meeting(self, query: str, bind: Bind) -> str:
        """The ids of the documents that meet a tsquery, from the index and in the order in which they lie."""
        if self.documents is not None:
            return f"SELECT id FROM unnest({bind(self.documents)}::bigint[]) id"
        found = f"SELECT id FROM document d WHERE {self.conditions.on_document('d', bind)}"
        if self.among is None:
            return f"{found} AND vector @@ {bind(query)}::text::tsquery"
        # As an expression, the id narrows what the index found rather than competing with it.
        among = f"id + 0 = ANY({bind(self.among)}::bigint[])"
        if not self.loosely or self.words is None:
            return f"{found} AND vector @@ {bind(query)}::text::tsquery AND {among}"
        # Vectors are read for their positions only once the filters have had their say.
        loose = bind(query.replace(self.words, self.loosely))
        exact = f"CASE WHEN {among} THEN vector @@ {bind(self.words)}::text::tsquery END"
        return f"{found} AND vector @@ {loose}::text::tsquery AND {exact}"

    def on_snapshot(self, s: str, bind: Bind) -> str:
        """The whole condition, for a statement that goes from snapshot to snapshot."""
        return f"{self.conditions.on_snapshot(s, bind)} AND {self.on_document_of(s, bind)}"

    def on_document_of(self, s: str, bind: Bind) -> str:
        if self.documents is not None:
            return f"{s}.document_id = ANY({bind(self.documents)}::bigint[])"
        test = self.conditions.on_document("d", bind)
        if self.words:
            test += f" AND d.vector @@ {bind(self.words)}::text::tsquery"
        if test == "true":
            return test
        met = f"(SELECT {test} FROM document d WHERE d.id = {s}.document_id)"
        # The language of a snapshot with no document is unknown too.
        return f"coalesce({met}, true)" if test == "d.language IS NULL" else met

    def rows(self, columns: str, bind: Bind) -> str:
        """Every matching snapshot `s`, in whatever order is quickest to begin with."""
        if self.words is None:
            return f"SELECT {columns} FROM snapshot s WHERE {self.on_snapshot('s', bind)}"
        return (
            f"SELECT {columns} FROM ({self.meeting(self.words, bind)} OFFSET 0) d, LATERAL ("
            f"SELECT {columns} FROM snapshot s WHERE s.document_id = d.id "
            f"AND {self.conditions.on_snapshot('s', bind, of_many=True)} OFFSET 0) s"
        )

    async def newest(
        self, status_class: int, limit: int, but_pages: Sequence[int] = (), but_documents: Sequence[int] = ()
    ) -> list[int]:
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

        return [row[0] for row in await run(statement)]

    async def latest_of(self, page_ids: Sequence[int]) -> list[int]:
        """Each page's latest matching snapshot."""
        rows = await run(
            lambda bind: (
                f"SELECT s.id FROM unnest({bind(page_ids)}::bigint[]) WITH ORDINALITY AS p (id, place), LATERAL ("
                f"SELECT id FROM snapshot s WHERE s.page_id = p.id AND {self.on_snapshot('s', bind)} "
                "ORDER BY captured_at DESC, id DESC LIMIT 1) s ORDER BY place"
            )
        )
        return [row[0] for row in rows]

    async def showing(self, document_ids: Sequence[int], status_class: int, limit: int) -> list[int]:
        """The matching snapshots of each document in turn, newest first."""
        rows = await run(
            lambda bind: (
                f"SELECT s.id FROM unnest({bind(document_ids)}::bigint[]) WITH ORDINALITY AS d (id, place), LATERAL ("
                "SELECT id, captured_at FROM snapshot s WHERE s.document_id = d.id "
                f"AND {STATUS_CLASSES[status_class].format(s='s')} AND {self.conditions.on_snapshot('s', bind)} "
                f"ORDER BY captured_at DESC, id DESC LIMIT {limit:d}) s "
                f"ORDER BY place, captured_at DESC, s.id DESC LIMIT {limit:d}"
            )
        )
        return [row[0] for row in rows]
