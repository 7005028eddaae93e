"""Checks the objects of a storage root, and repairs them."""

from contextlib import ExitStack, suppress
from functools import partial
from itertools import islice
from pathlib import Path
from uuid import UUID

from msgspec import UNSET

from app.formats.ocfl.errors import NoRoot
from app.formats.ocfl.faults import Fault, Flaw, check_file, is_readable
from app.formats.ocfl.hierarchy import Hierarchy
from app.formats.ocfl.repair import mend_content, mend_inventories
from app.formats.ocfl.root import StorageRoot, declare
from app.formats.ocfl.validation import Survey, survey
from app.infra.concurrency import gather_or_cancel
from app.infra.errors import PerdureError
from app.infra.storage.files import chunks_of
from app.infra.storage.store import blob_path
from app.preservation.replica.format import INSTANCE_ID, entry_id_of
from app.preservation.replica.models import KnownArchive
from app.preservation.replica.object_state import ObjectState
from app.preservation.verify import Side, VerifyCheckpoint
from jobs.preservation.verify.check import Check, Finding

BATCH_OBJECTS = 16
BATCH_FILES = 64
_LEFT_ALONE = {
    Flaw.EXTRA: "a repair deletes nothing; move it away yourself",
    Flaw.MISPLACED: "move the object's folder there yourself",
}


async def check_copy(check: Check, root: Path) -> None:
    last_object = check.saved.object
    try:
        hierarchy = await check.in_thread(Hierarchy, root)
    except NoRoot as error:
        await check.record(Side.COPY, 0, [Finding(Fault(root, Flaw.MISSING, str(error).rstrip(".")))])
        return
    if last_object is UNSET:
        mended = bool(hierarchy.faults) and check.options.repair and check.options.remembered
        if mended:
            await check.in_thread(declare, root)
        reached = VerifyCheckpoint.change()
        reached.object = None
        await check.record(Side.COPY, 0, [Finding(f, repaired=mended) for f in hierarchy.faults], reached)
        hierarchy = await check.in_thread(Hierarchy, root)
    # In hexadecimal, since a path need not be text.
    walk = hierarchy.walk(decoded_path(last_object) if last_object else None)
    while batch := await check.in_thread(lambda: list(islice(walk, BATCH_OBJECTS))):
        folders = [found for found in batch if isinstance(found, Path)]
        results = await gather_or_cancel(*(_check_object(check, hierarchy, folder) for folder in folders))
        findings = [_unrepaired(check, found, []) for found in batch if isinstance(found, Fault)]
        findings += (finding for _, found in results for finding in found)
        last = batch[-1] if isinstance(batch[-1], Path) else batch[-1].file
        reached = VerifyCheckpoint.change()
        reached.object = bytes(last).hex()
        await check.record(Side.COPY, sum(sound for sound, _ in results), findings, reached)


def decoded_path(path: str) -> Path:
    return Path(bytes.fromhex(path).decode(errors="surrogateescape"))


async def _check_object(check: Check, hierarchy: Hierarchy, folder: Path) -> tuple[int, list[Finding]]:
    found, findings = await check.in_thread(_check_structure, check, hierarchy, folder)
    paths, sound = iter(found.content), 0
    harmed: list[Finding] = []
    while batch := list(islice(paths, BATCH_FILES)):
        work = (check.in_thread(_check_content, check, hierarchy, found, path) for path in batch)
        results = await gather_or_cancel(*work)
        sound += results.count(None)
        harmed += filter(None, results)
    if check.options.repair:
        harmed = await mend_documents(check, hierarchy.path, found, harmed)
    return sound, findings + harmed


def _check_structure(check: Check, hierarchy: Hierarchy, folder: Path) -> tuple[Survey, list[Finding]]:
    found = first = survey(folder)
    obstacle = ""
    if first.faults and check.options.repair:
        try:
            mend_inventories(StorageRoot(hierarchy.path), folder)
        except (PerdureError, OSError) as error:
            obstacle = str(error)
        found = survey(folder)
    left = [*found.faults, *filter(None, [hierarchy.misplacement(found)])]
    files, entries = {fault.file for fault in left}, _entries(found)
    findings = [Finding(fault, entries, repaired=True) for fault in first.faults if fault.file not in files]
    return found, findings + [_unrepaired(check, fault, entries, obstacle) for fault in left]


def _check_content(check: Check, hierarchy: Hierarchy, found: Survey, path: str) -> Finding | None:
    digests = found.content[path]
    if not (fault := check_file(found.folder / path, digests, check.halt)):
        return None
    if not check.options.repair:
        return Finding(fault, _entries(found), is_lost=digests.get("sha256") in check.lost)
    files = [blob_path(digests["sha256"])] if digests.get("sha256", "").isalnum() else []
    files += (file for file in check.digest_index.files_with(*digests.values()) if file != fault.file)
    offers = [partial(chunks_of, file) for file in files if is_readable(file)]
    try:
        mended = mend_content(StorageRoot(hierarchy.path), found.folder, path, digests, offers)
    except (PerdureError, OSError) as error:
        return Finding(fault, _entries(found), obstacle=str(error))
    return Finding(fault, _entries(found), mended, "neither the store nor the copy has these bytes intact")


def _unrepaired(check: Check, fault: Fault, entries: list[UUID], obstacle: str = "") -> Finding:
    obstacle = _LEFT_ALONE.get(fault.flaw) or obstacle or "nothing sound is left to make it from"
    return Finding(fault, entries, obstacle=obstacle if check.options.repair else "")


def _entries(found: Survey) -> list[UUID]:
    object_id = found.inventory.id if found.inventory else found.folder.name.replace("%3a", ":")
    return list(filter(None, [entry_id_of(object_id)]))


async def mend_documents(check: Check, root: Path, found: Survey, findings: list[Finding]) -> list[Finding]:
    """Repairs damaged metadata files that the database can still produce byte for byte."""
    if not found.inventory or all(finding.repaired for finding in findings):
        return findings
    with ExitStack() as spools:
        described = await _describe(found.inventory.id, spools)
        current = {one.digests["sha256"]: one.chunks for each in described for one in each.files.values()}

        def mend(finding: Finding) -> Finding:
            path = str(finding.fault.file.relative_to(found.folder))
            digests = found.content[path]
            if not finding.repaired and (chunks := current.get(digests.get("sha256", ""))):
                with suppress(PerdureError, OSError):
                    mended = mend_content(StorageRoot(root), found.folder, path, digests, [chunks])
                    return finding._replace(repaired=mended)
            return finding

        return [await check.in_thread(mend, finding) for finding in findings]


async def _describe(object_id: str, spools: ExitStack) -> list[ObjectState]:
    described = []
    if entry_id := entry_id_of(object_id):
        described.append(ObjectState({}, spools))
        await described[-1].of_entry(entry_id)
    elif object_id == INSTANCE_ID:
        for archive in await KnownArchive.all():
            described.append(ObjectState({}, spools))
            await described[-1].of_instance(archive.id)
    return described
