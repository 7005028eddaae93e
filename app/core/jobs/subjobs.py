"""Subjobs: the parts into which a worker splits a large stage, as jobs that any worker can take."""

import json
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from app.core.jobs.models import Job, JobKind
from app.infra.db.sql import fetch, statements
from app.infra.queue import broker

SQL = statements(__file__)


class Subjob(NamedTuple):
    id: int
    kind: str
    attempt: int
    status: str
    error: str | None
    is_due: bool


async def create_subjobs(parent_id: int, kind: JobKind, options: Iterable[Mapping[str, Any]]) -> None:
    await fetch(SQL["create"], parent_id, kind, [json.dumps(one) for one in options])


async def hold_subjobs(parent: Job) -> None:
    await fetch(SQL["hold"], parent.id, parent.attempt)
    await broker.publish("requests", None)


async def resume_subjobs(parent: Job) -> None:
    await fetch(SQL["resume"], parent.id, parent.attempt)


async def drop_finished_subjobs(parent_id: int) -> None:
    await fetch(SQL["drop"], parent_id)


async def unfinished_subjobs(parent_id: int) -> list[Subjob]:
    """A batch of a job's unfinished subjobs: first those that can be taken, last those that cannot go on."""
    return [Subjob(*row) for row in await fetch(SQL["unfinished"], parent_id)]
