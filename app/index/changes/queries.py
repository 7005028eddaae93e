"""Lists and filters the stored changes and site-wide edits."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal, NamedTuple
from uuid import UUID

import msgspec
from tortoise.expressions import RawSQL, Subquery
from tortoise.queryset import QuerySet

from app.core.accounts.viewer import Viewer
from app.core.jobs.queries import get_job
from app.core.sources.queries import get_source
from app.core.visibility import Access, visible, visible_sql
from app.index.changes.edits import ChangeKind, Edit, Significance
from app.index.changes.models import Change, SiteEdit
from app.index.snapshots.models import Page
from app.index.snapshots.queries import keys_meant
from app.infra.db.paging import Listing, Tally
from app.infra.db.sql import statements
from app.infra.errors import Invalid, LimitReached
from app.infra.validation import storable

SQL = statements(__file__)

MAX_PHRASE = 1000
_BY_TIME = ("captured_at", "id")


@dataclass(frozen=True)
class ChangeFilter:
    source: str | None = None
    url: str | None = None
    job: int | None = None
    since: datetime | None = None
    until: datetime | None = None  # Exclusive.
    kinds: tuple[ChangeKind, ...] = ()
    significance: tuple[Significance, ...] = ()  # None given means CONTENT.
    added: tuple[str, ...] = ()  # Phrases, of which any one will do.
    removed: tuple[str, ...] = ()


def judged_changes(viewer: Viewer, access: Access = Access.INDEX) -> QuerySet[Change]:
    return visible(Change, viewer, access).filter(significance__isnull=False)


def edits_of(change: Change) -> list[Edit]:
    return msgspec.convert(change.edits, list[Edit])


def of_significance(edits: list[Edit], wanted: Collection[Significance | None]) -> list[Edit]:
    return [edit for edit in edits if edit.judged in wanted]


async def list_changes(viewer: Viewer, only: ChangeFilter | None = None) -> Listing[Change]:
    """Lists changes, newest first. Reading their summaries, edits and new URLs needs `Access.CONTENT`."""
    only = only or ChangeFilter()
    by_words = bool(only.added or only.removed)
    changes = judged_changes(viewer, Access.INDEX | Access.CONTENT if by_words else Access.INDEX)
    significance = sorted(set(only.significance or [Significance.CONTENT]))
    scope = await _scope(viewer, only)
    changes = _narrowed(changes, scope, only).filter(significance__in=significance)
    if only.added:
        changes = changes.filter(id__in=_with_any("added", only.added, significance))
    if only.removed:
        changes = changes.filter(id__in=_with_any("removed", only.removed, significance))
    tally = None if by_words or only.url is not None else _tally(viewer, scope, only, significance)
    return Listing(changes, _BY_TIME, descending=True, tally=tally)


async def list_site_edits(viewer: Viewer, only: ChangeFilter) -> Listing[SiteEdit]:
    """Lists site-wide edits, newest first. Only the filter's source, job and dates apply."""
    scope, period = await _scope(viewer, only), ChangeFilter(since=only.since, until=only.until)
    # Filtering the changes by source would make Postgres read them all, so the edits are filtered instead.
    edits = site_edits_among(
        viewer, _narrowed(judged_changes(viewer), scope._replace(source_id=None), period)
    )
    return (
        edits
        if scope.source_id is None
        else replace(edits, rows=edits.rows.filter(source_id=scope.source_id))
    )


def site_edits_among(viewer: Viewer, changes: QuerySet[Change]) -> Listing[SiteEdit]:
    edits = visible(SiteEdit, viewer, Access.INDEX).filter(example_id__in=Subquery(changes.values("id")))
    return Listing(edits, _BY_TIME, descending=True)


def changes_with(viewer: Viewer, edit: SiteEdit) -> Listing[Change]:
    """Lists the changes that hold a site-wide edit, one for each page."""
    changes = judged_changes(viewer).filter(entry_id=edit.entry_id, prints__contains=[edit.print])
    return Listing(changes, ("url", "id"))


class _Scope(NamedTuple):
    source_id: int | None
    job_id: int | None
    page_keys: list[UUID]


async def _scope(viewer: Viewer, only: ChangeFilter) -> _Scope:
    return _Scope(
        None if only.source is None else (await get_source(viewer, only.source)).id,
        None if only.job is None else (await get_job(viewer, only.job)).id,
        [] if only.url is None else await keys_meant(only.url),
    )


def _tally(viewer: Viewer, scope: _Scope, only: ChangeFilter, significance: list[Significance]) -> Tally:
    sql = SQL["tally"].format(
        columns=", ".join([*Change.ENTRY_COLUMNS, "source_id", "significance", "kind", "found_by"]),
        visible=visible_sql(Change, "t", viewer, Access.INDEX),
    )
    return Tally(
        sql, [significance, only.kinds or None, scope.source_id, scope.job_id, only.since, only.until]
    )


def _narrowed(changes: QuerySet[Change], scope: _Scope, only: ChangeFilter) -> QuerySet[Change]:
    if scope.source_id is not None:
        changes = changes.filter(source_id=scope.source_id)
    if only.url is not None:
        pages = Page.filter(key__in=scope.page_keys)
        changes = changes.filter(page_id__in=Subquery(pages.values("id")))
    if scope.job_id is not None:
        changes = changes.filter(found_by=scope.job_id)
    if only.since and only.until and only.until <= only.since:
        raise Invalid(
            "The period ends before it begins; give an `until` that is later than `since`.", "until"
        )
    if only.since:
        changes = changes.filter(captured_at__gte=only.since)
    if only.until:
        changes = changes.filter(captured_at__lt=only.until)
    return changes.filter(kind__in=sorted(set(only.kinds))) if only.kinds else changes


def _with_any(
    side: Literal["added", "removed"], phrases: Collection[str], classes: list[Significance]
) -> RawSQL:
    return RawSQL(f"({' UNION '.join(_with_phrase(side, phrase, classes) for phrase in phrases)})")


def _with_phrase(side: Literal["added", "removed"], phrase: str, classes: list[Significance]) -> str:
    if len(phrase) > MAX_PHRASE:
        raise LimitReached(f"A phrase may have {MAX_PHRASE:,} characters; give a part of it.", side)
    if not any(map(str.isalnum, phrase)):
        raise Invalid("Give at least one word or number to look for.", side)
    return SQL["with_phrase"].format(
        side=side,
        other="removed" if side == "added" else "added",
        # The ORM takes no parameters in raw SQL, and hexadecimal digits cannot break out of quotes.
        phrase=f"convert_from(decode('{storable(phrase).encode().hex()}', 'hex'), 'UTF8')",
        classes=", ".join(f"'{one.name}'" for one in classes),
    )
