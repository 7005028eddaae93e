"""Opens the replica's storage root, and tells this archive's copies from those of others."""

import asyncio
import hashlib
from pathlib import Path
from uuid import UUID, uuid4

from app.formats.ocfl.errors import DamagedObject, NoRoot
from app.formats.ocfl.inventory import current_inventory
from app.formats.ocfl.root import StorageRoot
from app.infra.errors import Conflict
from app.preservation.replica.format import INSTANCE_FILE, INSTANCE_ID, InstanceDocument, decoded
from app.preservation.replica.models import KnownArchive, Replica


async def remembered_root() -> StorageRoot:
    replica = await Replica.get_or_none()
    if replica is None:
        raise Conflict("This archive has no replica yet; make one with `perdure replicate DIR`.")
    try:
        return await asyncio.to_thread(StorageRoot.open, Path(replica.path))
    except (NoRoot, OSError):
        raise NoRoot(
            f"The replica at {replica.path} has vanished; mount its volume. "
            "If it is lost for good, start a new one with `perdure replicate DIR --move`."
        ) from None


async def adopt_archive(archive_id: UUID) -> None:
    """Lets a home that was restored from a copy go on writing to that copy."""
    await KnownArchive.bulk_create([KnownArchive(id=archive_id)], ignore_conflicts=True)


async def archive_id_for(root: StorageRoot) -> UUID:
    """Returns the archive id to write into a root. Another archive's copy is refused."""
    known = await KnownArchive.all().order_by("known_since", "id")
    try:
        found = await asyncio.to_thread(_archive_id_in, root)
    except (DamagedObject, OSError, KeyError):
        if not await Replica.exists(path=str(root.path)):
            raise Conflict(
                f"{root.path} does not say whose copy it is, since {INSTANCE_ID} is damaged; name a new folder."
            ) from None
        found = None
    if found and found not in {archive.id for archive in known}:
        raise Conflict(
            f"{root.path} is the copy of another archive, and is left as it is; "
            "`perdure restore` it into an empty home, or name a new folder."
        )
    return found or (known[0] if known else await KnownArchive.create(id=uuid4())).id


async def is_own_copy(root: StorageRoot) -> bool:
    try:
        found = await asyncio.to_thread(_archive_id_in, root)
    except (DamagedObject, OSError, KeyError):
        found = None
    return await (KnownArchive.exists(id=found) if found else Replica.exists(path=str(root.path)))


def _archive_id_in(root: StorageRoot) -> UUID | None:
    folder = root.folder_of(INSTANCE_ID)
    if not folder.exists():
        return None
    inventory = current_inventory(folder)
    file = inventory.content_file(folder, digest := inventory.files()[INSTANCE_FILE])
    content = file.read_bytes()
    if hashlib.new(inventory.digest_algorithm, content).hexdigest() != digest.lower():
        raise DamagedObject(f"{file} does not have its recorded checksum.")
    return decoded(content, InstanceDocument, str(file)).archive_id
