"""Keyset paging: a page costs the same however deep it lies, and new rows shift no other."""

import base64
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated, Any, Generic, NamedTuple, TypeVar

import msgspec
from tortoise import Model
from tortoise.queryset import QuerySet

from app.infra.db.sql import fetch, fetch_value
from app.infra.errors import Invalid

M = TypeVar("M", bound=Model)

# What a cursor may hold for each type of column, which is only what Postgres can compare.
_STORABLE: dict[type, Any] = {
    int: Annotated[int, msgspec.Meta(ge=-(2**63), le=2**63 - 1)],
    str: Annotated[str, msgspec.Meta(pattern=r"^[^\x00]*$")],
    datetime: Annotated[datetime, msgspec.Meta(tz=True)],
}


def encode_cursor(*values: Any) -> str:
    return base64.urlsafe_b64encode(msgspec.json.encode(values, enc_hook=str)).decode().rstrip("=")


def decode_cursor(cursor: str, *types: Any) -> list[Any]:
    try:
        values = msgspec.json.decode(base64.urlsafe_b64decode(cursor + "=="), type=list)
        typed = [msgspec.convert(v, _STORABLE.get(t, t)) for v, t in zip(values, types, strict=True)]
        return [value.astimezone(UTC) if isinstance(value, datetime) else value for value in typed]
    except (ValueError, OverflowError, RecursionError, msgspec.DecodeError):
        raise Invalid("That is no cursor of this list; pass an `endCursor` that it gave.", "after") from None


@dataclass(frozen=True)
class Slice(Generic[M]):
    rows: list[M]
    has_more: bool


class Tally(NamedTuple):
    """A query for few rows that each stand for `n` rows of a long list, and share their columns."""

    sql: str
    values: Sequence[Any] = ()


@dataclass(frozen=True)
class Listing(Generic[M]):
    """Rows in a fixed order. Its columns are never null, and the last of them is unique."""

    rows: QuerySet[M]
    order: tuple[str, ...] = ("id",)
    descending: bool = False
    tally: Tally | None = None

    def cursor(self, row: M) -> str:
        return encode_cursor(*(getattr(row, column) for column in self.order))

    async def slice(self, first: int, after: str | None = None) -> Slice[M]:
        sql, values = self._page_sql(first, after)
        return _cut([self.rows.model._init_from_db(**row) for row in await fetch(sql, *values)], first)

    async def slices(
        self, column: str, parents: Sequence[Hashable], first: int, after: str | None = None
    ) -> dict[Hashable, Slice[M]]:
        """Return a page of rows for each of several values of a column, in one query."""
        sql, values = self._slice_sql(first, after, f'"{column}" = parent.key')
        keys = f"unnest(${len(values) + 1}::{self._sql_type(column)}[]) AS parent(key)"
        found: dict[Hashable, list[M]] = {parent: [] for parent in parents}
        for row in await fetch(
            f"SELECT slice.* FROM {keys}, LATERAL ({sql}) AS slice ORDER BY {self._order_sql()}",
            *values,
            list(found),
        ):
            found[row[column]].append(self.rows.model._init_from_db(**row))
        return {parent: _cut(rows, first) for parent, rows in found.items()}

    async def count(self) -> int:
        if self.tally is None:
            return await self.rows.count()
        sql, values = self.tally
        return int(await fetch_value(f"SELECT coalesce(sum(n), 0) FROM ({sql}) AS listed", *values))

    async def counts(self, column: str, parents: Sequence[Hashable]) -> dict[Hashable, int]:
        sql, values = self.tally or self._rows_sql()
        total = "sum(n)::bigint" if self.tally else "count(*)"
        wanted = f'"{column}" = ANY(${len(values) + 1})'
        rows = await fetch(
            f'SELECT "{column}", {total} FROM ({sql}) AS listed WHERE {wanted} GROUP BY 1', *values, parents
        )
        return dict.fromkeys(parents, 0) | {row[0]: row[1] for row in rows}

    def _page_sql(self, first: int, after: str | None) -> tuple[str, list[Any]]:
        return self._slice_sql(first, after, "true")

    def _slice_sql(self, first: int, after: str | None, condition: str) -> tuple[str, list[Any]]:
        # The ORM has no row comparison, which alone lets Postgres start in the middle of an index.
        sql, values = self._rows_sql()
        if after is not None:
            fields = self.rows.model._meta.fields_map
            slots = [f"${len(values) + n}::{self._sql_type(c)}" for n, c in enumerate(self.order, 1)]
            values += decode_cursor(after, *(fields[column].field_type for column in self.order))
            columns = ", ".join(f'"{column}"' for column in self.order)
            condition += f" AND ({columns}) {'<' if self.descending else '>'} ({', '.join(slots)})"
        ending = f"ORDER BY {self._order_sql()} LIMIT {first + 1:d}"
        return f"SELECT * FROM ({sql}) AS listed WHERE {condition} {ending}", values

    def _rows_sql(self) -> tuple[str, list[Any]]:
        rows = self.rows.all()
        rows.sql()  # Builds `rows.query`.
        return rows.query.get_parameterized_sql()

    def _order_sql(self) -> str:
        return ", ".join(f'"{column}" {"DESC" if self.descending else "ASC"}' for column in self.order)

    def _sql_type(self, column: str) -> str:
        field = self.rows.model._meta.fields_map[column]
        return "bigint" if field.field_type is int else str(field.get_for_dialect("postgres", "SQL_TYPE"))


def _cut(rows: list[M], first: int) -> Slice[M]:
    return Slice(rows[:first], len(rows) > first)
