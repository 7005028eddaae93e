"""The items of an ARCHIVE job: what it was asked for, and what those things list."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from app.infra.db.sql import columns, fetch, statements
from app.infra.network.urls import hashed
from app.infra.validation import storable

SQL = statements(__file__)


class NewItem(NamedTuple):
    locator: str
    detail: Mapping[str, Any] = {}


async def add_items(job_id: int, wanted: Sequence[NewItem], parent_id: int | None = None) -> int:
    """Add items to the job, and return how many distinct ones were given."""
    distinct: dict[str, NewItem] = {}
    for one in wanted:
        distinct.setdefault(storable(one.locator), one)
    rows = [(hashed(f"{parent_id} {name}"), name, json.dumps(one.detail)) for name, one in distinct.items()]
    if rows:
        await fetch(SQL["add"], job_id, parent_id, *columns(rows))
    return len(rows)
