"""Counts, for each day, how much the archive is used."""

import logging
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from typing import Literal

from asyncpg import PostgresError
from tortoise.exceptions import OperationalError

from app.core.accounts.viewer import Viewer
from app.core.instance.models import Usage
from app.core.instance.service import instance_settings
from app.infra.db.sql import fetch, statements

SQL = statements(__file__)
log = logging.getLogger(__name__)

WINDOW_DAYS = 30
Event = Literal["search_requests", "snapshot_detail_views", "raw_snapshot_views", "report_submissions"]


async def count_use(event: Event) -> None:
    try:
        await fetch(SQL["count"], datetime.now(UTC).date(), event)
    except (PostgresError, OperationalError) as error:  # Reading must go on when the disk is full.
        log.warning("use_not_counted", extra={"error": repr(error)})


async def recent_use(viewer: Viewer) -> dict[date, Counter[str]] | None:
    """The counts of each recent day, oldest first. Gives None to a stranger while the index is closed."""
    if not (viewer.user_id or (await instance_settings()).public_index_enabled):
        return None
    today = datetime.now(UTC).date()
    days = {today - timedelta(ago): Counter[str]() for ago in reversed(range(WINDOW_DAYS))}
    for row in await Usage.filter(day__in=list(days)):
        days[row.day][row.event] = row.count
    return days
