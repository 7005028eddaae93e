"""The VERIFY stage. Each part resumes from its own position in the checkpoint."""

from pathlib import Path
from uuid import UUID

from app.formats.ocfl.faults import Fault, Flaw
from app.formats.ocfl.root import MARKER, StorageRoot
from app.infra.db.sql import fetch, fetch_value, statements
from app.preservation.replica.outbox import INSTANCE, object_id_for
from app.preservation.replica.sync import copy_object
from app.preservation.verify import Side, VerifyCheckpoint, require_repairable
from jobs.preservation.verify.check import Check, Finding
from jobs.preservation.verify.copy import check_copy
from jobs.preservation.verify.loans import check_loans
from jobs.preservation.verify.store import check_store
from jobs.worker.context import JobContext

SQL = statements(__file__)
BATCH_ENTRIES = 500


async def verify(context: JobContext) -> None:
    with Check(context) as check:
        # The store comes first, since an object that is lost is written again from it.
        if Side.STORE in check.options.sides:
            await check_store(check)
        if Side.COPY in check.options.sides and check.root:
            if check.options.repair:
                await require_repairable(StorageRoot(check.root))
            # Lost objects come first too, since they leave empty folders until they are written again.
            is_root = (check.root / MARKER).exists
            if check.options.remembered and await check.in_thread(is_root):
                await check_coverage(check, StorageRoot(check.root))
            await check_copy(check, check.root)
            if await check.in_thread(is_root):
                await check_loans(check, StorageRoot(check.root))


async def check_coverage(check: Check, root: StorageRoot) -> None:
    """Finds the entries that have no object in the replica, and writes them if repairing."""
    ids = [] if check.saved.entry else [INSTANCE]
    while ids := ids or [row[0] for row in await fetch(SQL["roots"], check.saved.entry, BATCH_ENTRIES)]:
        findings = []
        for entry_id in await check.in_thread(_absent, root, ids):
            # A change is acknowledged only once its object is there, so look again after asking.
            if await fetch_value(SQL["is_owed"], entry_id) and await check.in_thread(
                _absent, root, [entry_id]
            ):
                findings.append(await _lacking(check, root, entry_id))
        reached = VerifyCheckpoint.change()
        reached.entry = ids[-1]
        await check.record(Side.COPY, 0, findings, reached)
        ids = []


def _folder(root: StorageRoot, entry_id: UUID) -> Path:
    return root.folder_of(object_id_for(entry_id))


def _absent(root: StorageRoot, ids: list[UUID]) -> list[UUID]:
    return [entry_id for entry_id in ids if not any(_folder(root, entry_id).glob("*"))]


async def _lacking(check: Check, root: StorageRoot, entry_id: UUID) -> Finding:
    fault = Fault(_folder(root, entry_id), Flaw.MISSING, "the copy lacks this object")
    entries = [] if entry_id == INSTANCE else [entry_id]
    if not check.options.repair:
        return Finding(fault, entries)
    failure = await copy_object(root, entry_id)
    return Finding(fault, entries, failure is None, failure.error if failure else "")
