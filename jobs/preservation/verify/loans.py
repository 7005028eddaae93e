"""Finds entries whose borrowed files are missing from the copy. It reads only the copy."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from uuid import UUID

from app.core.jobs.models import JobItem, JobItemStatus
from app.formats.ocfl.errors import DamagedObject
from app.formats.ocfl.faults import Fault, Flaw, check_file, is_readable
from app.formats.ocfl.hierarchy import Hierarchy
from app.formats.ocfl.root import StorageRoot
from app.infra.errors import PerdureError
from app.infra.storage.store import blob_path
from app.preservation.replica.format import ENTRY_FILE, EntryDocument, LoanRecord
from app.preservation.replica.loans import LoanResolver, write_shared
from app.preservation.replica.reader import ObjectVersion, is_named_as_ours
from app.preservation.verify import Side, VerifyCheckpoint
from jobs.preservation.verify.check import Check, Finding
from jobs.preservation.verify.copy import BATCH_OBJECTS, decoded_path


async def check_loans(check: Check, root: StorageRoot) -> None:
    """Checks every loan. Call it after the files are checked, since a damaged file counts as missing."""
    last = check.saved.borrower
    hierarchy = await check.in_thread(Hierarchy, root.path)
    walk = hierarchy.walk(decoded_path(last) if last else None)
    folders = (one for one in walk if isinstance(one, Path) and is_named_as_ours(one))
    while batch := await check.in_thread(lambda: list(islice(folders, BATCH_OBJECTS))):
        findings = [finding for folder in batch for finding in await _check_borrower(check, root, folder)]
        reached = VerifyCheckpoint.change()
        reached.borrower = bytes(batch[-1]).hex()
        await check.record(Side.COPY, 0, findings, reached)


async def _check_borrower(check: Check, root: StorageRoot, folder: Path) -> list[Finding]:
    loans = await check.in_thread(lambda: list(_followed(root, folder)))
    if not loans:
        return []
    files = [str(file) for *_, files in loans for file in files]
    faults = JobItem.filter(job_id=check.context.job.id, status=JobItemStatus.FAILED, locator__in=files)
    damaged = {Path(item.locator) for item in await faults}
    findings = []
    for entry_id, version, loan, held in loans:
        if damaged.issuperset(held):
            places = " or ".join(loan.objects)[:300]
            reason = f"the file {loan.sha256[:64]}, which {version} borrows from, is not intact in {places}"
            obstacle = await check.in_thread(_mend, check, root, loan) if check.options.repair else ""
            mended = check.options.repair and not obstacle
            fault = Fault(folder, Flaw.MISSING, reason)
            findings.append(Finding(fault, [entry_id], mended, obstacle, loan.sha256 in check.lost))
    return findings


def _followed(root: StorageRoot, folder: Path) -> Iterator[tuple[UUID, str, LoanRecord, list[Path]]]:
    """Yields each loan once, with its last version and its files. Unreadable objects are already reported."""
    holders, seen = LoanResolver(root), set()
    with suppress(DamagedObject):
        for held in ObjectVersion.newest(folder).history():
            with suppress(DamagedObject):
                for entry in held.document(ENTRY_FILE, EntryDocument).entries:
                    for loan in entry.loans:
                        if (key := (entry.id, loan.sha256, *loan.objects)) not in seen:
                            seen.add(key)
                            yield entry.id, held.name, loan, [one.file for one in holders.of(loan)]


def _mend(check: Check, root: StorageRoot, loan: LoanRecord) -> str:
    """Writes the borrowed file again from sound bytes.

    Returns the reason if that fails, and otherwise an empty string.
    """
    digests = {"sha256": loan.sha256}
    stored = [blob_path(loan.sha256)] if loan.sha256.isalnum() else []
    for source in filter(is_readable, [*stored, *check.digest_index.files_with(loan.sha256)]):
        if not check_file(source, digests, check.halt):
            try:
                write_shared(root, loan.sha256, source)
            except (PerdureError, OSError) as error:
                return str(error)
            if any(not check_file(one.file, digests, check.halt) for one in LoanResolver(root).of(loan)):
                return ""
    return "neither the store nor the copy has these bytes intact"
