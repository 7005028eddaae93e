"""Reports damage to the files that entries hold or borrow."""

from typing import NamedTuple
from uuid import UUID

from app.infra.db.sql import fetch, statements
from app.infra.storage.damage import spot_check
from app.infra.storage.models import Blob, Damage

SQL = statements(__file__)
MOST_LISTED = 100
_MOST_LOOKED_AT = 500


class DamagedFile(NamedTuple):
    entry_id: UUID
    path: str | None  # None for a borrowed file, whose name belongs to its lender.
    sha256: str
    damage: Damage
    is_lost: bool


class DamageReport(NamedTuple):
    total: int  # Stored files, each of which may be listed for several entries.
    lost: int
    files: list[DamagedFile]


async def known_damage(entry_ids: list[UUID] | None = None, most: int | None = MOST_LISTED) -> DamageReport:
    """The recorded damage to these entries, or to the whole archive. The caller checks who may see it."""
    ((total, lost),) = await fetch(SQL["count"].format(damaged=SQL["damaged"]), entry_ids)
    rows = (
        await fetch(SQL["list"].format(damaged=SQL["damaged"]), entry_ids, most)
        if total and most != 0
        else []
    )
    files = [
        DamagedFile(entry, path, sha256, Damage(damage), gone) for entry, path, sha256, damage, gone in rows
    ]
    return DamageReport(total, lost, files)


async def look_for_damage(entry_ids: list[UUID], read_bytes: int = 0) -> DamageReport:
    """Spot-check the first files of these entries, and then report their recorded damage."""
    hashes = [sha256 for (sha256,) in await fetch(SQL["needed"], entry_ids, _MOST_LOOKED_AT)]
    await spot_check(await Blob.filter(sha256__in=hashes).order_by("size"), read_bytes)
    return await known_damage(entry_ids)
