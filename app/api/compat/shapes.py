"""The JSON shapes and links in which several routes give a snapshot."""

from datetime import UTC, date, datetime
from typing import Any

from app.access.exports.pywb import external_replay_url
from app.api.compat.operations import Call, Shape, Timestamp
from app.index.snapshots.descriptions import Description
from app.infra.settings import settings


def frontend_site() -> str:
    """Returns the frontend's address, or an empty string if none is configured."""
    return (settings().frontend_url or "").rstrip("/")


def raw_path(snapshot_id: int | str) -> str:
    return f"/api/snapshots/raw/{snapshot_id}"


def browse_url(snapshot: Description | None, origin: str) -> str | None:
    """Returns the address that a frontend frames or links to. Replay refuses framing, so it is the raw route's."""
    if snapshot is None:
        return None
    if url := external_replay_url(snapshot.source_code, snapshot.url, snapshot.captured_at):
        return f"{url}#ha_snapshot={snapshot.id}"
    return f"{origin}{raw_path(snapshot.id)}?browse=true"


class Captured(Shape):
    capture_date: date
    capture_timestamp: Timestamp
    job_id: int | None
    title: str | None


class Summary(Captured):
    id: int
    source_code: str
    source_name: str
    original_url: str
    snippet: str | None
    language: str
    raw_snapshot_url: str
    browse_url: str | None


class Ref(Captured):
    snapshot_id: int
    original_url: str
    job_name: str | None


def fields_of(snapshot: Description, call: Call | None = None) -> dict[str, Any]:
    """Returns every field that a shape may show of a snapshot. Each shape takes those that it declares."""
    return snapshot._asdict() | {
        "snapshot_id": snapshot.id,
        "original_url": snapshot.url,
        "capture_date": day_of(snapshot.captured_at),
        "capture_timestamp": snapshot.captured_at,
        "mime_type": snapshot.media_type,
        "language": snapshot.language or "und",
        "raw_snapshot_url": raw_path(snapshot.id),
        "browse_url": call and browse_url(snapshot, call.origin),
    }


def day_of(moment: datetime) -> date:
    return moment.astimezone(UTC).date()
