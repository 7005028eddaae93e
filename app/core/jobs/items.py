"""Records a job's failed items, so that the rest of a job can go on."""

from collections.abc import Sequence
from typing import NamedTuple

from app.infra.db.sql import columns, fetch, statements
from app.infra.network.urls import hashed
from app.infra.validation import storable

SQL = statements(__file__)


class Failure(NamedTuple):
    locator: str
    error: str


async def add_failures(job_id: int, failures: Sequence[Failure]) -> int:
    """Record failed items, and give how many of them the job did not have yet."""
    if not failures:
        return 0
    rows = ((hashed(f"failure {locator}"), storable(locator), storable(error)) for locator, error in failures)
    return len(await fetch(SQL["add_failures"], job_id, *columns(rows)))
