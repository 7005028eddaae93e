"""Looks up earlier harvests of the same source and query: when they ran, and which records they found."""

import json
from collections.abc import AsyncIterator
from datetime import datetime, timedelta
from urllib.parse import unquote

from tortoise.expressions import Q

from app.capture.harvest.checkpoint import HarvestCheckpoint
from app.capture.harvest.options import HarvestPlan, HarvestProtocol
from app.capture.harvest.records import record_url
from app.core.entries.models import Entry
from app.core.jobs.models import JobStatus
from app.formats.warc.record import DELETION_TYPE
from app.infra.db.sql import fetch, statements
from app.infra.network.urls import hashed
from jobs.capture.harvest.protocol import RecordRequest

SQL = statements(__file__)
QUERY = {HarvestProtocol.ADLIB: ("search", "database"), HarvestProtocol.OAI_PMH: ("set", "prefix")}
OVERLAP = timedelta(minutes=10)  # For clocks that differ, and edits that were under way.
_BATCH = 2000


def identity(plan: HarvestPlan) -> str:
    selection = getattr(plan, QUERY[plan.protocol][0])
    return f"catalogue:{record_url(plan, '')} {json.dumps(selection or None, ensure_ascii=False)}"


async def note_whole_list(entry: Entry, began: str | None) -> None:
    await entry.refresh_from_db(["metadata"])
    entry.metadata["listed_at"] = began
    await entry.save(update_fields=["metadata"])


async def modified_since(source_id: int | None, plan: HarvestPlan) -> datetime | None:
    """Return the time from which to ask for changes: the start of the last harvest that read its whole list.

    Records that failed in that harvest are refetched by name.
    """
    has_ended_well = Q(job__status__in=(JobStatus.SUCCEEDED, JobStatus.PARTIAL)) | Q(job_id__isnull=True)
    earlier = Entry.filter(has_ended_well, source_id=source_id, identity_id=hashed(identity(plan)))
    for entry in await earlier.order_by("-archived_at").limit(_BATCH).select_related("job"):
        state = HarvestCheckpoint.of(entry.job) if entry.job else HarvestCheckpoint()
        # Release 0.1.0 took an OAI-PMH list for whole even if it fell short of its count.
        fell_short = (state.listed or 0) < (state.expected or 0)
        if (began := entry.metadata.get("listed_at")) and not (fell_short or state.file_lost):
            return datetime.fromisoformat(began) - OVERLAP
    return None


async def unlisted(entry: Entry, plan: HarvestPlan) -> AsyncIterator[list[RecordRequest]]:
    """Yield a request for every record that the archive believes to exist.

    The committer drops those already seen.
    """
    stem, last = record_url(plan, ""), 0
    while pages := await fetch(
        SQL["existing"], entry.source_id, entry.identity_id, DELETION_TYPE, last, _BATCH
    ):
        names = [
            unquote(url.removeprefix(stem)) for _, url, stands in pages if stands and url.startswith(stem)
        ]
        yield [RecordRequest(name, {"identifier": name, "unlisted": True}) for name in names]
        last = pages[-1][0]
