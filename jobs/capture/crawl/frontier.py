"""The crawl's frontier: its queue of URLs, saved as the items of its job."""

import json
from collections.abc import Sequence
from typing import NamedTuple

import msgspec

from app.core.jobs.models import JobItemStatus
from app.infra.db.sql import columns, fetch, fetch_value, statements
from app.infra.network.urls import hashed
from app.infra.validation import storable
from jobs.capture.crawl.target import DiscoveryPath, Outcome, Role, Target

SQL = statements(__file__)

_paths = msgspec.json.Decoder(DiscoveryPath)


class Item(NamedTuple):
    id: int
    target: Target


async def pending(job_id: int, after_id: int, limit: int) -> list[Item]:
    rows = await fetch(SQL["pending"], job_id, after_id, limit)
    return [Item(item_id, Target(url, _paths.decode(detail))) for item_id, url, detail in rows]


async def add(job_id: int, targets: Sequence[Target]) -> int:
    """Queue the targets.

    Returns how many are new and count towards the job's total, which sitemaps do not.
    """
    distinct: dict[str, Target] = {}
    for target in targets:
        if (key := target.key) not in distinct or distinct[key].skipped:
            distinct[key] = target
    if not distinct:
        return 0
    rows = (
        (
            hashed(f"skipped {key}" if t.skipped else key),
            t.url,
            t.skipped,
            msgspec.json.encode(t.via).decode(),
        )
        for key, t in distinct.items()
    )
    added: int = await fetch_value(SQL["add"], job_id, *columns(rows), json.dumps(Role.SITEMAP))
    return added


async def settle(visits: Sequence[tuple[Item, Outcome]]) -> None:
    if visits:
        rows = (
            (item.id, outcome.status, outcome.reason and storable(outcome.reason)) for item, outcome in visits
        )
        await fetch(SQL["settle"], *columns(rows))


async def skip_the_rest(job_id: int, reason: str) -> int:
    """Skip every pending URL. Returns how many of them had counted towards the job's total."""
    skipped: int = await fetch_value(SQL["skip_the_rest"], job_id, reason, json.dumps(Role.SITEMAP))
    return skipped


async def tidy_skipped(job_id: int) -> None:
    """Delete the items of sitemaps that were read, and of skipped URLs that were fetched by another path."""
    await fetch(SQL["tidy_skipped"], job_id)


async def skip_reasons(job_id: int) -> list[tuple[str, int, str]]:
    """Return the commonest reasons for skipping, each with its count and an example URL."""
    return [tuple(row) for row in await fetch(SQL["skip_reasons"], job_id)]


async def fail_refused(job_id: int, only_starts: bool) -> int:
    failed: int = await fetch_value(SQL["fail_refused"], job_id, only_starts)
    return failed


async def is_dead_end(job_id: int) -> bool:
    """Whether the crawl has met no page but its start URLs."""
    return not await fetch_value(SQL["has_pages"], job_id)


async def reopened(job_id: int) -> tuple[int, int, bool]:
    """Return how many failed URLs are queued again, how many are pages, and whether one is a start URL."""
    ((count, pages, has_start),) = await fetch(SQL["reopened"], job_id)
    return count, pages, has_start


def counts(item: Item, outcome: Outcome) -> tuple[int, int, int]:
    """Return what a visit adds to the job's `done`, `failed` and `total`."""
    if item.target.via.role is Role.SITEMAP:
        return 0, 0, 0
    status = outcome.status
    return status is JobItemStatus.DONE, status is JobItemStatus.FAILED, -(status is JobItemStatus.SKIPPED)
