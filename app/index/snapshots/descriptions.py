"""Looks up snapshots by integer id, with the fields that lists show. Unlisted entries count as private."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from app.core.accounts.viewer import Viewer
from app.core.visibility import Access, visible, visible_sql
from app.index.snapshots.models import Capture, Snapshot
from app.infra.db.sql import fetch, fetch_value, statements
from app.infra.errors import NotFound
from app.infra.network.urls import url_key

SQL = statements(__file__)

HTML_TYPES = ("text/html", "application/xhtml+xml")
_NO_SNAPSHOT = "There is no such snapshot, or it is not open to you; check the id, or sign in."


class Description(NamedTuple):
    id: int
    url: str
    captured_at: datetime
    status_code: int | None
    media_type: str | None
    page_id: int
    page_url: str
    source_code: str
    source_name: str
    job_id: int | None
    job_name: str | None
    title: str | None
    language: str | None
    snippet: str | None  # None unless the viewer may read its content.


async def describe_all(viewer: Viewer, ids: Iterable[int | None]) -> dict[int, Description]:
    """Describes the snapshots that the viewer may see, in the order given."""
    sql = SQL["describe"].format(
        visible=visible_sql(Snapshot, "s", viewer, Access.INDEX),
        readable=visible_sql(Snapshot, "s", viewer, Access.CONTENT),
    )
    rows = await fetch(sql, [one for one in ids if is_id(one)])
    return {row["id"]: Description(*row) for row in rows}


async def describe(viewer: Viewer, snapshot_id: int) -> Description:
    if found := await describe_all(viewer, [snapshot_id]):
        return found[snapshot_id]
    raise NotFound(_NO_SNAPSHOT)


async def describe_page(viewer: Viewer, page_id: int) -> dict[int, Description]:
    """Describes a page's snapshots, oldest first."""
    ids = await Snapshot.filter(page_id=page_id).order_by("captured_at", "id").values_list("id")
    return await describe_all(viewer, (one for (one,) in ids))


async def latest_of_page(viewer: Viewer, page_id: int, *, only_html: bool) -> Snapshot | None:
    snapshots = visible(Snapshot, viewer, Access.INDEX).filter(page_id=page_id)
    if only_html:
        snapshots = snapshots.filter(media_type__in=HTML_TYPES)
    return await snapshots.order_by("-captured_at", "-id").first()


async def nearest_in_job(viewer: Viewer, job_id: int, url: str, at: datetime) -> Description | None:
    """Finds the job's snapshot of a URL, in any spelling, that is nearest in time."""
    shown = visible_sql(Snapshot, "s", viewer, Access.INDEX)
    if not (is_id(job_id) and await fetch_value(SQL["job_has_any"].format(visible=shown), job_id)):
        raise NotFound("That job has no indexed snapshots that are open to you; choose one of the editions.")
    found = await fetch_value(SQL["nearest_in_job"].format(visible=shown), job_id, url_key(url), url, at)
    return await describe(viewer, found) if found else None


async def capture_of(viewer: Viewer, snapshot_id: int) -> Capture:
    """Returns a snapshot's capture, if the viewer may read its payload."""
    readable = visible(Snapshot, viewer, Access.CONTENT)
    is_open = is_id(snapshot_id) and await readable.filter(id=snapshot_id).exists()
    if is_open and (capture := await Capture.get_or_none(id=snapshot_id)):
        return capture
    raise NotFound(_NO_SNAPSHOT)


def is_id(number: int | None) -> bool:
    return number is not None and 0 < number < 2**63
