"""Tracks the pages that wait to be compared, and finds the events between their snapshots."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from enum import StrEnum
from itertools import groupby
from typing import NamedTuple
from uuid import UUID

from app.core.entries.models import DERIVED_VERSION
from app.index.changes.edits import ChangeKind
from app.infra.db.sql import columns, fetch, statements
from app.infra.network.pages import page_key

SQL = statements(__file__)

MOMENTS_AT_ONCE = 16  # Snapshots of one page. A longer timeline takes several rounds.


class Stale(NamedTuple):
    page_id: int
    since: datetime


class State(StrEnum):
    PRESENT = "PRESENT"
    GONE = "GONE"
    REDIRECTED = "REDIRECTED"
    CUT = "CUT"  # Only its beginning was captured.
    UNREAD = "UNREAD"  # It is whole, but no text could be extracted.
    UNKNOWN = "UNKNOWN"  # An error or a refusal says nothing about the page.


class Moment(NamedTuple):
    """One snapshot in a page's timeline, with what is needed to find its events."""

    page_id: int
    id: int
    source_id: int
    entry_id: UUID
    guard_id: UUID | None
    url: str
    captured_at: datetime
    document_id: int | None
    media_type: str | None
    digest: str | None
    location: str | None
    answer: str
    is_settled: bool  # Its own change needs no recomputing.
    is_behind: bool  # It is context only: an earlier round did it, or nothing that early was touched.
    can_be_new: bool  # It comes from a crawl or the like, and after its source's first.

    @property
    def state(self) -> State:
        if self.answer == State.REDIRECTED and page_key(self.location or self.url) == page_key(self.url):
            return State.UNKNOWN
        return State(self.answer)


class Event(NamedTuple):
    kind: ChangeKind
    before: Moment | None  # The last snapshot in which the page was present, unless `after` is CUT or UNREAD.
    after: Moment


def events_in(moments: Sequence[Moment]) -> Iterator[Event]:
    """Yields the events in timelines. `moments` must be sorted by page, and then by time."""
    for _, timeline in groupby(moments, lambda moment: moment.page_id):
        present, state, was_known = None, None, False
        last = None  # The last with any content.
        for moment in timeline:
            now = moment.state
            if last and not moment.is_settled and _differs_unseen(last, moment):
                yield Event(ChangeKind.EDITED, last, moment)
            last = moment if now in (State.PRESENT, State.CUT, State.UNREAD) else last
            if now in (State.UNKNOWN, State.CUT, State.UNREAD):
                was_known |= not moment.can_be_new
                continue
            if not moment.is_settled and (kind := _kind(present, state, moment, was_known)):
                yield Event(kind, present, moment)
            state, was_known = now, False
            present = moment if state is State.PRESENT else present


def _differs_unseen(last: Moment, moment: Moment) -> bool:
    """Whether a page that could not be read whole has changed.

    A single truncated capture is passed over, but a page that is always truncated must still show its
    changes.
    """
    if moment.state is not State.UNREAD and (last.state, moment.state) != (State.CUT, State.CUT):
        return False
    if last.document_id and moment.document_id:
        return last.document_id != moment.document_id
    return bool(last.digest and moment.digest) and last.digest != moment.digest


def _kind(present: Moment | None, state: State | None, moment: Moment, was_known: bool) -> ChangeKind | None:
    if present is None:
        return (
            ChangeKind.ADDED
            if moment.state is State.PRESENT and moment.can_be_new and not was_known
            else None
        )
    if moment.state is not State.PRESENT:
        return (
            None
            if moment.state is state
            else ChangeKind.REMOVED
            if moment.state is State.GONE
            else ChangeKind.MOVED
        )
    if state is not State.PRESENT:
        return ChangeKind.RESTORED
    return ChangeKind.EDITED if present.document_id != moment.document_id else None


async def stale_pages(job_id: int, limit: int) -> list[Stale]:
    return [Stale(*row) for row in await fetch(SQL["stale"], job_id, limit)]


async def moments_of(job_id: int, pages: Sequence[Stale]) -> list[Moment]:
    sql = f"{SQL['timeline']}\n{SQL['moments']}"
    return [
        Moment(*row) for row in await fetch(sql, *columns(pages), MOMENTS_AT_ONCE, job_id, DERIVED_VERSION)
    ]


async def record_progress(job_id: int, pages: Sequence[Stale], moments: Sequence[Moment]) -> int:
    """Records how far the pages have been compared, and returns how many are finished."""
    rounds: dict[int, tuple[int, datetime | None, bool]] = {id: (id, None, True) for id, _ in pages}
    for page_id, timeline in groupby((m for m in moments if not m.is_behind), lambda moment: moment.page_id):
        if len(met := list(timeline)) >= MOMENTS_AT_ONCE:
            rounds[page_id] = page_id, met[-1].captured_at, met[-1].is_settled
    return len(await fetch(SQL["record_progress"], job_id, *columns(rounds.values())))


async def lock_pages(pages: Sequence[Stale]) -> None:
    await fetch(SQL["lock"], [page.page_id for page in pages])


async def mark_stale(job_id: int, source_id: int | None, entry_id: str | UUID | None) -> None:
    await fetch(SQL["mark_entries"], job_id, source_id, entry_id)
