"""Finds a source's baseline, the end of its first crawl. Only a page first seen after it counts as ADDED."""

from collections.abc import AsyncIterator
from datetime import UTC, datetime, timedelta

from asyncpg import Record

from app.core.sources.models import Source
from app.infra.db.sql import fetch, fetch_value, statements

SQL = statements(__file__)

LONGEST_PAUSE = timedelta(hours=20)  # Imported captures further apart than this are of different crawls.


async def update_baselines(job_id: int) -> None:
    """Recomputes the baselines of a job's sources, since an older capture can arrive late.

    Call inside a transaction.
    """
    for source_id, since in await fetch(SQL["stale_sources"], job_id):
        await update_baseline(job_id, source_id, since)


async def update_baseline(job_id: int, source_id: int, touched: datetime) -> None:
    source = await Source.select_for_update(no_key=True).get(id=source_id)
    until = await _end_of_first_crawl(source_id, source.baseline_until, touched)
    if until != source.baseline_until:
        await Source.filter(id=source_id).update(baseline_until=until)
        if source.baseline_until and until:
            await fetch(SQL["mark_between"], job_id, source_id, source.baseline_until, until)


async def _end_of_first_crawl(source_id: int, known: datetime | None, touched: datetime) -> datetime | None:
    end, previous, is_imported = None, None, True
    async for file in _files(source_id):
        if previous and end and not await _continues(previous, end, file):
            break
        end, previous = max(end or file["last_captured_at"], file["last_captured_at"]), file
        is_imported &= file["is_imported"]
    if end is None or not is_imported:
        return end
    if known and touched > known + LONGEST_PAUSE:
        return known
    # One imported file can hold many crawls.
    gap: datetime | None = await fetch_value(SQL["first_gap"], source_id, end, LONGEST_PAUSE)
    return gap or end


async def _continues(previous: Record, end: datetime, file: Record) -> bool:
    if not previous["is_imported"]:
        # A crawl that was cancelled or failed leaves it to the next one to say which pages there are.
        return bool(file["entry_id"] == previous["entry_id"] or previous["is_unfinished"])
    if not file["is_imported"] or file["first_captured_at"] > end + LONGEST_PAUSE:
        return False
    return (await fetch_value(SQL["repeats"], file["id"]) or 0) < 0.5


async def _files(source_id: int) -> AsyncIterator[Record]:
    last = (datetime.min.replace(tzinfo=UTC), 0)
    while files := await fetch(SQL["files"], source_id, *last):
        for file in files:
            yield file
        last = files[-1]["first_captured_at"], files[-1]["id"]
