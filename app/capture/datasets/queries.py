"""Finds datasets again: their entries, their manifests, and how a job's attempts at them ended."""

import re

import msgspec
from tortoise.queryset import QuerySet

from app.capture.datasets.manifest import DatasetPlatform, Manifest
from app.core.entries.models import ArtifactRole, Entry
from app.core.jobs.models import JobItem, JobItemStatus
from app.infra.validation import storable

PAYLOAD_ROLES = (ArtifactRole.DATA, ArtifactRole.PRIMARY_MEDIA, ArtifactRole.BUNDLE)

_SCHEME = re.compile(r"^(doi:|hdl:|https?://(dx\.)?doi\.org/|https?://hdl\.handle\.net/)")


def manifest_of(entry: Entry) -> Manifest | None:
    """Return the entry's manifest, or None if it is no dataset.

    Another entry's metadata may hold anything.
    """
    try:
        return msgspec.convert(entry.metadata.get("dataset"), Manifest)
    except msgspec.ValidationError:
        return None


def datasets_among(
    entries: QuerySet[Entry], platform: DatasetPlatform | None, platform_id: str | None
) -> QuerySet[Entry]:
    """Narrow the entries to datasets.

    It filters on the identity, `dataset:PLATFORM:DOMAIN:ID`, which anybody who may list the entry can see.
    """
    pattern = f"^dataset:{platform.lower() if platform else '[^:]+'}:"
    if platform_id is not None:
        bare = _SCHEME.sub("", storable(platform_id)[:500].strip().lower())
        pattern += rf"(\[[^]]+\]|[^:]+)(:\d+)?:(doi:|hdl:)?{re.escape(bare)}$"
    return entries.filter(identity__key__posix_regex=pattern)


def items_with_outcomes(job_id: int) -> QuerySet[JobItem]:
    settled = JobItem.filter(job_id=job_id, status__not=JobItemStatus.PENDING)
    return settled.filter(detail__filter={"outcome__not_isnull": True}).order_by("id")
