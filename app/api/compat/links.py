"""Where a frontend shows a snapshot."""

from app.exports.pywb import external_replay_url
from app.snapshots.descriptions import Description


def raw_path(snapshot_id: int | str) -> str:
    return f"/api/snapshots/raw/{snapshot_id}"


def browse_url(snapshot: Description | None) -> str | None:
    """None without a pywb, since Perdure's own replay refuses to be framed by another site."""
    if snapshot and (url := external_replay_url(snapshot.source_code, snapshot.url, snapshot.captured_at)):
        return f"{url}#ha_snapshot={snapshot.id}"
    return None
