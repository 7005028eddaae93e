"""Records entries and their files. Call these inside the job's fenced transaction."""

import hashlib
from uuid import UUID

from tortoise import timezone

from app.entries.models import Artifact, ArtifactRole, EntityKind, Entry, Identity, SourceKind, Visibility
from app.jobs.models import Job
from app.storage.models import Blob
from app.storage.store import Stored


async def create_entry(
    job: Job,
    *,
    identity: str,
    title: str,
    source_kind: SourceKind,
    entity_kind: EntityKind,
    visibility: Visibility,
) -> Entry:
    identity_id = UUID(bytes=hashlib.sha256(identity.encode()).digest()[:16])
    await Identity.bulk_create([Identity(id=identity_id, key=identity)], ignore_conflicts=True)
    return await Entry.create(
        job_id=job.id,
        source_id=job.source_id,
        owner_id=job.owner_id,
        identity_id=identity_id,
        title=title,
        source_kind=source_kind,
        entity_kind=entity_kind,
        visibility=visibility,
        archived_at=timezone.now(),
    )


async def add_artifact(
    entry_id: UUID, stored: Stored, *, role: ArtifactRole, path: str, media_type: str
) -> Artifact:
    await Blob.bulk_create([Blob(sha256=stored.sha256, size=stored.size)], ignore_conflicts=True)
    return await Artifact.create(
        entry_id=entry_id, blob_id=stored.sha256, role=role, path=path, media_type=media_type
    )
