"""Where a frontend shows a snapshot."""

from app.access.exports.pywb import external_replay_url
from app.index.snapshots.descriptions import Description
from app.infra.settings import settings


def frontend_site() -> str:
    """Empty if the operator has named no frontend."""
    return (settings().frontend_url or "").rstrip("/")


def raw_path(snapshot_id: int | str) -> str:
    return f"/api/snapshots/raw/{snapshot_id}"


def browse_url(snapshot: Description | None, origin: str) -> str | None:
    """A frontend both frames this and links to it. Replay refuses its frame, so the raw route decides."""
    if snapshot is None:
        return None
    if url := external_replay_url(snapshot.source_code, snapshot.url, snapshot.captured_at):
        return f"{url}#ha_snapshot={snapshot.id}"
    return f"{origin}{raw_path(snapshot.id)}?browse=true"
