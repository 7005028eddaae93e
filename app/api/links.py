"""The permanent paths of archived content. None of them carries a credential."""

from datetime import UTC
from urllib.parse import quote

from app.entries.models import Artifact
from app.snapshots.models import Snapshot


def raw_url(snapshot: Snapshot) -> str:
    return f"/raw/{snapshot.entry_id}/{snapshot.id}"


def replay_url(snapshot: Snapshot) -> str:
    url = quote(snapshot.url.partition("#")[0], safe="%/:?[]@!$&'()*+,;=")
    return f"/web/{snapshot.captured_at.astimezone(UTC):%Y%m%d%H%M%S}/{url}"


def download_url(artifact: Artifact) -> str:
    return f"/files/{artifact.entry_id}/{quote(artifact.path)}"
