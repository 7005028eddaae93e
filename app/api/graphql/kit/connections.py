"""Cursor connections, which page through every list that can grow."""

from collections.abc import Awaitable, Callable, Hashable
from dataclasses import dataclass
from typing import Annotated, Any, Generic, Protocol, TypeVar

import strawberry
from tortoise import Model

from app.api.graphql.kit.context import Info
from app.api.graphql.kit.fields import argument, field, resolver
from app.infra.db.paging import Listing, Slice
from app.infra.errors import Invalid

DEFAULT_PAGE = 20
MAX_PAGE = 100

M = TypeVar("M", bound=Model)
N = TypeVar("N")

First = Annotated[int, argument(f"How many to give, from 0 to {MAX_PAGE}.")]
After = Annotated[str | None, argument("Start after this cursor, such as the previous page's `endCursor`.")]


@strawberry.type(description="Where a page lies within its list.")
class PageInfo:
    has_next_page: bool = field("Whether more follows `endCursor`.")
    has_previous_page: bool = field("Whether this page was asked for with `after`.")
    start_cursor: str | None = field("The cursor of the first item; null on an empty page.")
    end_cursor: str | None = field("The cursor of the last item; null on an empty page.")


@strawberry.type(description="An item, and its place in the list.")
class Edge(Generic[N]):
    cursor: str = field("Pass this as `after` for what follows the item.")
    node: N = field("The item.")


@strawberry.type(description="One page of a list.")
class Connection(Generic[N]):
    nodes: list[N] = field("The items of this page.")
    page_info: PageInfo = field("How to go on.")
    count: strawberry.Private[Callable[[], Awaitable[int]]]
    cursor_at: strawberry.Private[Callable[[int], str]]

    @resolver("The same items, each with its cursor.")
    def edges(self) -> list[Edge[N]]:
        return [Edge(cursor=self.cursor_at(index), node=node) for index, node in enumerate(self.nodes)]

    @resolver("How many items the whole list has. They are counted only when this is asked for.")
    async def total_count(self) -> int:
        return await self.count()


def page_size(first: int) -> int:
    if not 0 <= first <= MAX_PAGE:
        raise Invalid(f"`first` should be from 0 to {MAX_PAGE}; use `after` for further pages.", "first")
    return first


def connection_of(
    nodes: list[N],
    cursor_at: Callable[[int], str],
    *,
    has_more: bool,
    after: str | None,
    count: Callable[[], Awaitable[int]],
) -> Connection[N]:
    page_info = PageInfo(
        has_next_page=has_more,
        has_previous_page=after is not None,
        start_cursor=cursor_at(0) if nodes else None,
        end_cursor=cursor_at(len(nodes) - 1) if nodes else None,
    )
    return Connection(nodes=nodes, page_info=page_info, count=count, cursor_at=cursor_at)


async def connection(
    view: Callable[[M], N], listing: Listing[M], first: int, after: str | None
) -> Connection[N]:
    return _of_slice(view, listing, await listing.slice(page_size(first), after), after, listing.count)


def _of_slice(
    view: Callable[[M], N],
    listing: Listing[M],
    found: Slice[M],
    after: str | None,
    count: Callable[[], Awaitable[int]],
) -> Connection[N]:
    return connection_of(
        list(map(view, found.rows)),
        lambda index: listing.cursor(found.rows[index]),
        has_more=found.has_more,
        after=after,
        count=count,
    )


class _Keyed(Protocol):
    @property
    def cursor(self) -> str: ...


K = TypeVar("K", bound=_Keyed)


async def keyed_connection(
    view: Callable[[K], N],
    fetch: Callable[[int, str | None], Awaitable[list[K]]],
    count: Callable[[], Awaitable[int]],
    first: int,
    after: str | None,
) -> Connection[N]:
    """Builds a connection from hand-written SQL, which `fetch(limit, after)` runs."""
    rows = await fetch(page_size(first) + 1, after)
    return connection_of(
        list(map(view, rows[:first])),
        lambda index: rows[index].cursor,
        has_more=len(rows) > first,
        after=after,
        count=count,
    )


@dataclass(frozen=True)
class Nested(Generic[M, N]):
    """A connection within another type: the rows of `listing(viewer, *filters)` whose `column` is the parent.

    All the parents on a page share one query.
    """

    view: Callable[[M], N]
    listing: Callable[..., Listing[M]]
    column: str

    async def page(
        self, info: Info, parent: Hashable, first: int, after: str | None, *filters: Hashable
    ) -> Connection[N]:
        context = info.context

        async def slices(parents: list[Any]) -> dict[Hashable, tuple[Listing[M], Slice[M]]]:
            listing = self.listing(context.viewer, *filters)
            found = await listing.slices(self.column, parents, page_size(first), after)
            return {key: (listing, rows) for key, rows in found.items()}

        listing, found = await context.batch((self, filters, first, after), parent, slices)
        return _of_slice(
            self.view,
            listing,
            found,
            after,
            count=lambda: context.batch(
                (self, filters), parent, lambda keys: listing.counts(self.column, keys)
            ),
        )
