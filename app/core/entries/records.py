"""Describes entries and files as JSON that can be read without Perdure. It names no user."""

from datetime import UTC
from typing import Any

from app.core.entries.models import Artifact, Entry


def summary_of(entry: Entry) -> dict[str, Any]:
    return {
        "id": str(entry.id),
        "title": entry.title,
        "sourceKind": entry.source_kind,
        "entityKind": entry.entity_kind,
        "representation": entry.representation,
        "position": entry.position if entry.parent_id else None,
        "archivedAt": entry.archived_at.astimezone(UTC).isoformat(),
        "publishedAt": entry.published_at and entry.published_at.astimezone(UTC).isoformat(),
    }


def record_of(entry: Entry) -> dict[str, Any]:
    """The full record of an entry, whose identity and source must have been fetched."""
    more = {"identity": entry.identity.key, "source": entry.source.code, "metadata": entry.metadata}
    return summary_of(entry) | more


def file_record(artifact: Artifact) -> dict[str, Any]:
    """The record of a file, whose blob must have been fetched."""
    return {
        "path": artifact.path,
        "role": artifact.role,
        "mediaType": artifact.media_type,
        "size": artifact.blob.size,
        "sha256": artifact.blob_id,
    }
