"""Counts the WARCs, bytes and snapshots that each job has added to the archive."""

from collections.abc import Sequence
from typing import NamedTuple

from app.infra.db.sql import fetch, statements

SQL = statements(__file__)


class Output(NamedTuple):
    warc_count: int
    warc_bytes: int
    stored_bytes: int
    working_bytes: int  # Bytes committed to the job's own folder; 0 once the job is cleaned up.
    snapshot_count: int


async def outputs_of(job_ids: Sequence[int]) -> dict[int, Output]:
    """The output of each job. The caller must have checked that the viewer may see them."""
    return {job_id: Output(*counts) for job_id, *counts in await fetch(SQL["outputs"], job_ids)}
