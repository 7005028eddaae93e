"""What jobs have put into the archive."""

from collections.abc import Sequence
from typing import NamedTuple

from app.infra.db.sql import fetch, statements

SQL = statements(__file__)


class Output(NamedTuple):
    warc_count: int
    warc_bytes: int
    stored_bytes: int
    working_bytes: int  # Committed to files in its own folder, until that is cleaned.
    snapshot_count: int


async def outputs_of(job_ids: Sequence[int]) -> dict[int, Output]:
    """Only for jobs that the viewer may see."""
    return {job_id: Output(*counts) for job_id, *counts in await fetch(SQL["outputs"], job_ids)}
