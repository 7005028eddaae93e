"""Which pages wait to be compared, and their snapshots in the order of capture."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from app.db.sql import columns, fetch, fetch_value, statements
from app.sources.models import Source

SQL = statements(__file__)


class Stale(NamedTuple):
    page_id: int
    since: datetime


class Moment(NamedTuple):
    page_id: int
    id: int
    source_id: int
    entry_id: UUID
    guard_id: UUID | None
    url: str
    captured_at: datetime
    status_code: int | None
    document_id: int | None
    is_settled: bool  # Its own change is not in question.
    is_after_baseline: bool  # It was captured after its source's first crawl.

    @property
    def is_sound(self) -> bool:
        return 200 <= (self.status_code or 200) < 300 and self.document_id is not None


async def stale_pages(job_id: int, limit: int) -> list[Stale]:
    return [Stale(*row) for row in await fetch(SQL["stale"], job_id, limit)]


async def moments_of(pages: Sequence[Stale]) -> list[Moment]:
    return [Moment(*row) for row in await fetch(SQL["moments"], *columns(pages))]


async def lock_pages(pages: Sequence[Stale]) -> None:
    await fetch(SQL["lock"], [page.page_id for page in pages])


async def mark_stale(job_id: int, source_id: int | None, entry_id: str | None) -> None:
    await fetch(SQL["mark_entries"], job_id, source_id, entry_id)


async def settle_baselines(job_id: int) -> None:
    """An older capture can arrive late and displace a source's first crawl, and so what counts as added."""
    ids = [source_id for (source_id,) in await fetch(SQL["stale_sources"], job_id)]
    for source in await Source.filter(id__in=ids).order_by("id").select_for_update(no_key=True):
        until = await fetch_value(SQL["first_crawl_end"], source.id)
        if until != source.baseline_until:
            await Source.filter(id=source.id).update(baseline_until=until)
            if source.baseline_until:
                await fetch(SQL["mark_between"], job_id, source.id, source.baseline_until, until)
