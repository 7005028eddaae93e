"""Restores an entry and its children, with their files, loans, filings and failed records."""

import re
from uuid import UUID

from msgspec.structs import asdict

from app.capture.harvest.models import FailedRecord
from app.core.entries.creation import add_artifact, record_blob, record_identity
from app.core.entries.models import ArtifactRole, Entry, Loan
from app.core.taxonomy.models import Filing
from app.core.visibility import Visibility
from app.formats.ocfl.errors import DamagedObject
from app.formats.ocfl.inventory import is_safe_path
from app.infra.errors import Conflict
from app.infra.storage.store import Stored
from app.preservation.replica.format import (
    ENTRY_FILE,
    FAILED_RECORDS_FILE,
    EntryDocument,
    EntryRecord,
    HarvestFailure,
    JobRecord,
    LoanRecord,
    borrowed_file,
    object_id_of,
)
from app.preservation.replica.models import DeletedEntry
from app.preservation.replica.reader import ObjectVersion
from jobs.preservation.restore.files import each
from jobs.preservation.restore.job import restore_job
from jobs.preservation.restore.references import References

_AS_RECORDED = (
    *("id", "parent_id", "position", "visibility", "source_kind", "entity_kind", "representation"),
    *("title", "metadata", "archived_at", "published_at"),
)


def read_family(held: ObjectVersion, top_id: UUID | None) -> list[EntryRecord]:
    """Reads the entry `top_id`, or else the object's root entry, with its descendants. This blocks."""
    entries = held.document(ENTRY_FILE, EntryDocument).entries
    if not entries or entries[0].parent_id or object_id_of(entries[0].id) != held.inventory.id:
        raise DamagedObject(f"{ENTRY_FILE} does not describe the entry that its object is named after.")
    seen: set[UUID] = set()
    family: dict[UUID, EntryRecord] = {}
    for entry in entries:
        if entry.id in seen or (seen and entry.parent_id not in seen):
            raise DamagedObject(f"{ENTRY_FILE} lists {entry.id} twice, or without its parent.")
        seen.add(entry.id)
        for artifact in entry.artifacts:
            if not is_safe_path(artifact.path) or ".." in re.split(r"[/\\]", artifact.path):
                raise DamagedObject(f"{ENTRY_FILE} holds the unsafe path {artifact.path[:300]!r}.")
        if entry.id == (top_id or entries[0].id) or entry.parent_id in family:
            family[entry.id] = entry
    return list(family.values())


async def restore_family(
    held: ObjectVersion, family: list[EntryRecord], job: JobRecord | None, references: References
) -> None:
    """Creates the entries' rows. Call it inside a transaction, once their files are in the store."""
    top, ids = family[0], {entry.id for entry in family}
    if top.parent_id:
        parent = await Entry.select_for_update(no_key=True).get_or_none(id=top.parent_id, is_condemned=False)
        if parent is None:
            raise Conflict(f"Its parent is not in this archive; restore the entry {top.parent_id} instead.")
        for entry in family:  # The parent may have been hidden or given away since.
            entry.visibility, entry.owner_id = parent.visibility, parent.owner_id
    job_id = None
    if job:
        source = await references.source(top.source)
        job_id = await restore_job(held, job, await references.user(job.owner_id), source.id, ids)
    for entry in family:
        await _restore_entry(entry, job_id, references)
    async for failures in each(held.batches(FAILED_RECORDS_FILE, HarvestFailure)):
        for failure in failures:
            failure.corrected_by_id = failure.corrected_by_id and await references.user(
                failure.corrected_by_id
            )
        await FailedRecord.bulk_create([FailedRecord(**asdict(f)) for f in failures if f.entry_id in ids])
    await DeletedEntry.filter(id=top.id).delete()


async def _restore_entry(entry: EntryRecord, job_id: int | None, references: References) -> None:
    if await Entry.exists(id=entry.id):
        raise Conflict(f"Entry {entry.id} is in this archive, and is never overwritten.")
    await Entry.create(
        **{name: getattr(entry, name) for name in _AS_RECORDED},
        job_id=job_id,
        source_id=(await references.source(entry.source)).id,
        identity_id=await record_identity(entry.identity),
        owner_id=await references.user(entry.owner_id),
        creator_id=entry.creator_id and await references.user(entry.creator_id),
    )
    for file in entry.artifacts:
        stored, role = Stored(file.sha256, file.size), ArtifactRole(file.role)
        await add_artifact(entry.id, stored, role=role, path=file.path, media_type=file.media_type)
    for loan in entry.loans:
        await _restore_loan(entry.id, loan)
    # From now on the entry itself says who may see what it lent.
    await Loan.filter(lender_id=entry.id).update(lender_owner_id=None, lender_visibility=None, read_by=None)
    for filing in entry.filings:
        if node := await references.node(filing):
            await Filing.bulk_create([Filing(entry_id=entry.id, node_id=node.id)], ignore_conflicts=True)


async def _restore_loan(entry_id: UUID, loan: LoanRecord) -> None:
    await record_blob(Stored(loan.sha256, loan.size), borrowed_file(loan.sha256))
    is_gone = not await Entry.exists(id=loan.lender_id)
    await Loan.create(
        entry_id=entry_id,
        lender_id=loan.lender_id,
        blob_id=loan.sha256,
        witnessed=loan.witnessed,
        lender_owner_id=loan.lender_owner_id if is_gone else None,
        lender_visibility=Visibility(loan.lender_visibility or Visibility.PRIVATE) if is_gone else None,
    )
