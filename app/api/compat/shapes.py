"""The shapes in which several routes give a snapshot."""

from datetime import UTC, date, datetime
from typing import Any

from app.api.compat.links import browse_url, raw_path
from app.api.compat.operations import Call, Shape, Timestamp
from app.index.snapshots.descriptions import Description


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
    """All that a shape may say of a snapshot. Each takes the fields that it declares."""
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
