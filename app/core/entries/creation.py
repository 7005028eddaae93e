"""Records entries and their files. Call these inside the job's fenced transaction."""

import asyncio
from typing import Any
from uuid import UUID

from tortoise import timezone

from app.core.entries.models import Artifact, ArtifactRole, Entry, Identity
from app.core.entry_kinds import EntityKind, SourceKind
from app.core.jobs.models import Job
from app.core.visibility import Visibility
from app.infra.db.locks import hold_off_removals
from app.infra.errors import Unavailable
from app.infra.network.urls import hashed
from app.infra.storage import pins
from app.infra.storage.models import Blob
from app.infra.storage.store import Stored, blob_path


async def create_entry(
    job: Job,
    *,
    identity: str,
    title: str | None,
    source_kind: SourceKind,
    entity_kind: EntityKind,
    visibility: Visibility,
    **columns: Any,
) -> Entry:
    """Record an entry. It belongs to the job's owner, unless `columns` name another."""
    return await Entry.create(
        **{"owner_id": job.owner_id, "creator_id": job.owner_id, **columns},
        job_id=job.id,
        source_id=job.source_id,
        identity_id=await record_identity(identity),
        title=title,
        source_kind=source_kind,
        entity_kind=entity_kind,
        visibility=visibility,
        archived_at=timezone.now(),
    )


async def record_identity(key: str) -> UUID:
    await hold_off_removals()
    await Identity.bulk_create([Identity(id=hashed(key), key=key)], ignore_conflicts=True)
    return hashed(key)


async def record_blob(stored: Stored, path: str) -> None:
    await hold_off_removals()
    await asyncio.to_thread(pins.spend, stored.sha256)
    if not blob_path(stored.sha256).exists():
        raise Unavailable(f"{path} waited so long for its entry that it was swept from the store; try again.")
    await Blob.bulk_create([Blob(sha256=stored.sha256, size=stored.size)], ignore_conflicts=True)


async def add_artifact(
    entry_id: UUID, stored: Stored, *, role: ArtifactRole, path: str, media_type: str
) -> Artifact:
    await record_blob(stored, path)
    return await Artifact.create(
        entry_id=entry_id, blob_id=stored.sha256, role=role, path=path, media_type=media_type
    )
