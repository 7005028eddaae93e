"""Stored files that are known to be damaged."""

from app.access.exports.selection import select_entry
from app.api.graphql.entries import ArtifactType, EntryType
from app.api.graphql.kit.context import UNCHECKED, Info
from app.api.graphql.kit.fields import View, extend, field, object_type, publish_enum, resolver
from app.core.entries.damage import MOST_LISTED, DamagedFile, DamageReport, look_for_damage
from app.core.entries.models import Entry
from app.core.entries.visibility import Access
from app.infra.errors import NotFound
from app.infra.storage.models import Blob, Damage

publish_enum(
    Damage,
    "What is wrong with a stored file.",
    DAMAGED="Its bytes are not those that were archived.",
    MISSING="It is not in the store.",
    UNREADABLE="The server cannot read it.",
)


@object_type("A damaged file that an entry holds or borrows.")
class DamagedFileType(View[DamagedFile]):
    path: str | None = field("Its name within the entry; null if the entry borrows it from another.")
    sha256: str = field("The SHA-256 that it should have.")
    damage: Damage = field("What is wrong with it.")
    is_lost: bool = field("The last check found no sound copy of it in the replica.")

    @resolver("The entry that needs it.")
    async def entry(self, info: Info) -> EntryType | None:
        return EntryType.of(
            await info.context.load(Entry, self.row.entry_id, Access.CONTENT | Access.BY_LINK)
        )


@object_type("The stored files that were found damaged, and have not been repaired or found sound since.")
class DamageReportType(View[DamageReport]):
    total: int = field("How many there are.")

    @resolver(f"Each of them for each entry that needs it, up to {MOST_LISTED}.")
    def files(self) -> list[DamagedFileType]:
        return list(map(DamagedFileType, self.row.files))


@extend(ArtifactType, "What is known to be wrong with it; null if nothing is.")
async def damage(self: ArtifactType, info: Info) -> Damage | None:
    return (await info.context.require(Blob, self.row.blob_id, UNCHECKED)).damage


@extend(EntryType, "Damage to what it and its parts hold or borrow. Null if you may not read its content.")
async def damage_report(self: EntryType, info: Info) -> DamageReportType | None:
    try:
        selection = await select_entry(info.context.viewer, self.row.id)
    except NotFound:
        return None
    return DamageReportType(await look_for_damage(selection.entry_ids))
