"""The permanent paths of archived content. None of them carries a credential."""

from urllib.parse import quote

from app.access.replay.lookup import address_of
from app.capture.harvest.models import FailedRecord
from app.core.entries.models import Artifact, Entry
from app.core.sources.models import Source
from app.index.snapshots.models import Capture, Snapshot


def raw_url(snapshot: Snapshot | Capture, record_id: int | None = None) -> str:
    """The path of its payload, or of that of another record in its entry."""
    return f"/raw/{snapshot.entry_id}/{record_id or snapshot.id}"


def replay_url(snapshot: Snapshot | Capture) -> str:
    return address_of(snapshot).path


def download_url(artifact: Artifact) -> str:
    return f"/files/{artifact.entry_id}/{quote(artifact.path)}"


def failed_record_url(record: FailedRecord, version: str) -> str:
    return f"/failed-records/{record.entry_id}/{record.id}/{version}"


def wacz_url(of: Entry | Source) -> str:
    return f"/exports/entries/{of.id}/wacz" if isinstance(of, Entry) else f"/exports/sources/{of.code}/wacz"


def zip_url(entry: Entry) -> str:
    return f"/exports/entries/{entry.id}/zip"


def bag_url(entry: Entry) -> str:
    return f"/exports/entries/{entry.id}/bagit"
