"""The documents in an object are no blobs, but the database gives them again for as long as they are current."""

from contextlib import ExitStack, suppress
from pathlib import Path

from app.formats.ocfl.repair import mend_content
from app.formats.ocfl.root import StorageRoot
from app.formats.ocfl.validation import Survey
from app.infra.errors import PerdureError
from app.preservation.replica.format import INSTANCE_ID, entry_id_of
from app.preservation.replica.models import KnownArchive
from app.preservation.replica.object_state import Description
from jobs.preservation.verify.check import Check, Finding


async def mend_documents(check: Check, root: Path, found: Survey, findings: list[Finding]) -> list[Finding]:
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


async def _describe(object_id: str, spools: ExitStack) -> list[Description]:
    described = []
    if entry_id := entry_id_of(object_id):
        described.append(Description({}, spools))
        await described[-1].of_entry(entry_id)
    elif object_id == INSTANCE_ID:
        for archive in await KnownArchive.all():
            described.append(Description({}, spools))
            await described[-1].of_instance(archive.id)
    return described
