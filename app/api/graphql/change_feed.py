"""Finding and following changes."""

from collections.abc import AsyncGenerator
from contextlib import aclosing
from datetime import datetime
from typing import Annotated

import strawberry

from app.api.graphql.changes import ChangeType, SiteEditType, load_change
from app.api.graphql.kit.connections import DEFAULT_PAGE, After, Connection, First, connection
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.fields import argument, resolver, subscription
from app.api.graphql.sources import SourceFilter
from app.api.ids import integer_id
from app.index.changes.edits import ChangeKind, Significance
from app.index.changes.models import SiteEdit
from app.index.changes.queries import ChangeFilter, list_changes, list_site_edits

Url = Annotated[str | None, argument("Only those of the page at this address.")]
FoundBy = Annotated[strawberry.ID | None, argument("Only those that the job with this id found.")]
Since = Annotated[datetime | None, argument("Only those captured at or after this time.")]
Until = Annotated[datetime | None, argument("Only those captured before this time.")]
Kinds = Annotated[list[ChangeKind] | None, argument("Only those of one of these kinds.")]
Classes = Annotated[
    list[Significance] | None, argument("Only those of one of these significances; CONTENT if not given.")
]
Added = Annotated[str | None, argument("Only those that added this phrase, among those that you may read.")]
Removed = Annotated[
    str | None, argument("Only those that removed this phrase, among those that you may read.")
]


def _phrases(given: str | None) -> tuple[str, ...]:
    return () if given is None else (given,)


def _job(id: strawberry.ID | None) -> int | None:
    return None if id is None else integer_id(id, "job")


@strawberry.type
class Query:
    @resolver("Changes, newest first.")
    async def changes(
        self,
        info: Info,
        source: SourceFilter = None,
        url: Url = None,
        job: FoundBy = None,
        since: Since = None,
        until: Until = None,
        kind: Kinds = None,
        significance: Classes = None,
        added: Added = None,
        removed: Removed = None,
        first: First = DEFAULT_PAGE,
        after: After = None,
    ) -> Connection[ChangeType]:
        kinds, classes = tuple(kind or ()), tuple(significance or ())
        only = ChangeFilter(
            source, url, _job(job), since, until, kinds, classes, _phrases(added), _phrases(removed)
        )
        return await connection(ChangeType, await list_changes(info.context.viewer, only), first, after)

    @resolver("One change; null if there is none that you may see.")
    async def change(
        self, info: Info, id: Annotated[strawberry.ID, argument("The change's id.")]
    ) -> ChangeType | None:
        return await load_change(info, integer_id(id))

    @resolver("Edits that were made across a site, each once, newest first.")
    async def site_edits(
        self,
        info: Info,
        source: SourceFilter = None,
        job: FoundBy = None,
        since: Since = None,
        until: Until = None,
        first: First = DEFAULT_PAGE,
        after: After = None,
    ) -> Connection[SiteEditType]:
        only = ChangeFilter(source, job=_job(job), since=since, until=until)
        return await connection(SiteEditType, await list_site_edits(info.context.viewer, only), first, after)

    @resolver("One site-wide edit; null if there is none that you may see.")
    async def site_edit(
        self, info: Info, id: Annotated[strawberry.ID, argument("Its id.")]
    ) -> SiteEditType | None:
        return SiteEditType.of(await info.context.load(SiteEdit, integer_id(id)))


@strawberry.type
class Subscription:
    @subscription("Each new change, once, in the order in which they are found. It never ends.")
    async def change_found(
        self,
        info: Info,
        source: SourceFilter = None,
        url: Url = None,
        kind: Kinds = None,
        significance: Classes = None,
        added: Added = None,
        removed: Removed = None,
        found_since: Annotated[
            datetime | None,
            argument("Begin with those found at or after this time, such as the last `foundAt`."),
        ] = None,
    ) -> AsyncGenerator[ChangeType, None]:
        assert info.context.change_watcher
        kinds, classes = tuple(kind or ()), tuple(significance or ())
        only = ChangeFilter(
            source, url, kinds=kinds, significance=classes, added=_phrases(added), removed=_phrases(removed)
        )
        async with aclosing(
            info.context.change_watcher.follow(info.context.viewer, only, found_since)
        ) as found:
            async for change in found:
                yield ChangeType(change)
