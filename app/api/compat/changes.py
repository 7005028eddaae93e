"""What changed: the list, one comparison, and the feed."""

from typing import Literal
from urllib.parse import urlencode

from litestar import Response

from app.access.links import change_path
from app.api.compat.diffs import diff_html
from app.api.compat.events import Event, describe_steps
from app.api.compat.operations import Call, Operations, PagedPeriod, Parameters, Shape
from app.api.compat.shapes import Ref, fields_of, frontend_site
from app.api.csp import sandbox_headers
from app.core.sources.queries import get_source
from app.formats import rss
from app.index.changes.display import diff_of_change
from app.index.changes.history import History, entries_of_job, latest_entries
from app.index.documents.content import EXTRACTOR_VERSION
from app.index.snapshots.descriptions import is_id
from app.index.snapshots.models import Snapshot
from app.infra.errors import Invalid, NotFound
from app.infra.settings import settings

OPERATIONS = Operations()
FEED_ITEMS = 50
_FEED_PATH = "/api/changes/rss"


class ChangesParameters(PagedPeriod):
    source: str | None = None
    job_id: int | None = None
    latest: bool = False
    include_unchanged: bool = False


class Changes(Shape):
    enabled: bool = True
    total: int
    page: int
    page_size: int
    results: list[Event]


@OPERATIONS.get("/api/changes")
async def changes(call: Call, given: ChangesParameters) -> Changes:
    """Changes, newest first. With no source, job or date, those of each source's latest job."""
    given.check_period()
    source_id = (await get_source(call.viewer, given.source)).id if given.source else None
    entry_ids = None
    if given.job_id is not None:
        entry_ids = await entries_of_job(given.job_id)
    elif given.latest or not (given.source or given.first_day or given.last_day):
        entry_ids = await latest_entries(call.viewer, source_id)
    history = History(
        call.viewer,
        with_unchanged=given.include_unchanged,
        source_id=source_id,
        entry_ids=entry_ids,
        since=given.since,
        through=given.through,
    )
    told = await describe_steps(call.viewer, await history.newest(given.page_size, given.offset))
    return Changes(
        total=await history.count(),
        page=given.page,
        page_size=given.page_size,
        results=[t.event for t in told],
    )


class CompareParameters(Parameters):
    to_snapshot_id: int
    from_snapshot_id: int | None = None


class Comparison(Shape):
    event: Event
    from_snapshot: Ref | None
    to_snapshot: Ref
    diff_format: Literal["html"] = "html"
    diff_html: str | None = None
    diff_truncated: bool = False
    diff_version: str | None
    normalization_version: str = str(EXTRACTOR_VERSION)


@OPERATIONS.get("/api/changes/compare")
async def compare(call: Call, given: CompareParameters) -> Comparison:
    """How a snapshot differs from the one before it."""
    history = History(call.viewer, with_unchanged=True, snapshot_id=given.to_snapshot_id)
    steps = await history.newest(1) if is_id(given.to_snapshot_id) else []
    if not (told := await describe_steps(call.viewer, steps)):
        raise NotFound("No comparison that is open to you ends at that snapshot; see its page's timeline.")
    step, (event, before, after) = steps[0], told[0]
    if given.from_snapshot_id not in (None, step.before_id):
        raise Invalid("That is not the snapshot with which this one was compared; leave out fromSnapshotId.")
    comparison = Comparison(
        event=event,
        from_snapshot=Ref(**fields_of(before)) if before else None,
        to_snapshot=Ref(**fields_of(after)),
        diff_version=str(step.change.differ_version) if step.change else None,
    )
    if step.change and event.diff_available:
        old, new = await Snapshot.get(id=step.before_id), await Snapshot.get(id=step.after_id)
        diff = await diff_of_change(call.request.app.state.rewriters.heavy, step.change, old, new)
        comparison.diff_html, comparison.diff_truncated = diff_html(diff)
    return comparison


class FeedParameters(Parameters):
    source: str | None = None


@OPERATIONS.get(_FEED_PATH, media_type=rss.MEDIA_TYPE)
async def changes_feed(call: Call, given: FeedParameters) -> Response[bytes]:
    """The newest changes of each source's latest job, as RSS."""
    source = await get_source(call.viewer, given.source) if given.source else None
    entry_ids = await latest_entries(call.viewer, source.id if source else None)
    if not entry_ids:
        raise NotFound("No indexed job is open to you yet; try again once a capture has finished.")
    told = await describe_steps(
        call.viewer, await History(call.viewer, entry_ids=entry_ids).newest(FEED_ITEMS)
    )
    origin = call.origin
    channel = rss.Channel(
        title=f"{source.name if source else 'Perdure'}: changes",
        description="What changed in the latest captures.",
        link=settings().frontend_url or f"{origin}/",
        own_url=origin + _FEED_PATH + (f"?{urlencode({'source': source.code})}" if source else ""),
    )
    body = rss.write_rss(channel, [_item(one.event, origin) for one in told])
    return Response(body, headers=sandbox_headers(f"{rss.MEDIA_TYPE}; charset=utf-8"))


def _item(event: Event, origin: str) -> rss.Item:
    guid = link = origin + change_path(event.change_id)
    if site := frontend_site():
        guid = f"{site}/compare?to={event.to_snapshot_id}"
        link = guid if event.from_snapshot_id else f"{site}/snapshot/{event.to_snapshot_id}"
    return rss.Item(
        guid=guid,
        title=f"{event.source_name}: {event.summary}",
        link=link,
        published_at=event.to_capture_timestamp,
        paragraphs=[event.summary, event.normalized_url_group],
        category=event.change_type,
    )
