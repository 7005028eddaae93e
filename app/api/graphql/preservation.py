"""The replica, fixity checks and damaged files."""

import asyncio
from datetime import datetime

import strawberry

from app.access.exports.selection import select_entry
from app.api.graphql.entries import ArtifactType, EntryType
from app.api.graphql.job_details import JobItemType
from app.api.graphql.jobs import JobType
from app.api.graphql.kit.context import UNCHECKED, Info
from app.api.graphql.kit.fields import View, extend, field, object_type, publish_enum, resolver
from app.api.graphql.kit.mutations import mutation
from app.core.entries.damage import MOST_LISTED, DamagedFile, DamageReport, known_damage, look_for_damage
from app.core.entries.models import Entry
from app.core.visibility import Access
from app.infra.errors import NotFound
from app.infra.storage.models import Blob, Damage
from app.preservation.replica.models import Replica
from app.preservation.replica.start import start_replication
from app.preservation.replica.status import ReplicaStatus, replica_status
from app.preservation.verify import (
    Finding,
    RepairObstacle,
    Side,
    Verification,
    last_verifications,
    next_verification,
    repair_obstacle,
    start_verify,
)

publish_enum(
    Side,
    "One of the two places that hold the archive's files.",
    COPY="The remembered OCFL copy.",
    STORE="The live store, in the home.",
)
publish_enum(
    RepairObstacle,
    "Why a repair would mend nothing.",
    NO_FAULT="No fault is known.",
    NO_REPLICA="There is no replica to take sound bytes from.",
    REPLICA_GONE="The replica's folder cannot be read.",
    REPLICA_AHEAD="The replica holds changes that the database lacks.",
    BEYOND_REPAIR="The last check found only faults that a repair cannot mend.",
)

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


@object_type("A fault that a check of fixity found.")
class FindingType(View[Finding]):
    description: str = field("What was wrong, and what a repair did about it.")

    @resolver("The side on which it was found.")
    def side(self) -> Side:
        return Side.STORE if self.row.sha256 else Side.COPY

    @resolver("The first of the entries that it affects, unless they have been deleted.")
    async def entries(self, info: Info) -> list[EntryType]:
        found = await asyncio.gather(*(info.context.load(Entry, one) for one in self.row.entry_ids))
        return [EntryType(entry) for entry in found if entry]

    @resolver("Whether a file of the store is sound now. Null for the copy, and for a file that was deleted.")
    async def is_sound_now(self, info: Info) -> bool | None:
        blob = await info.context.load(Blob, self.row.sha256, UNCHECKED)
        return blob.damage is None if blob else None


@extend(JobItemType, "What a check of fixity found; null for the items of other jobs.")
def finding(self: JobItemType) -> FindingType | None:
    return FindingType.of(Finding.of(self.row))


@object_type("How the last check of one side ended.")
class VerificationType(View[Verification]):
    side: Side = field("What was checked.")
    passed: bool = field("The check reached its end, and no fault remains.")
    sound: int = field("How many files were intact.")
    faults: int = field("How many faults remain.")
    repaired: int = field("How many faults were repaired.")

    @resolver("The job, whose items name each fault.")
    def job(self) -> JobType:
        return JobType(self.row.job)


@strawberry.input(description="What to check.")
class VerifyStartInput:
    only: Side | None = strawberry.field(default=None, description="One side, instead of both.")
    repair: bool = strawberry.field(default=False, description="Repair each side from the other.")


@object_type("The OCFL copy that workers keep up to date.")
class ReplicaType(View[ReplicaStatus]):
    path: str = field("Its storage root, on the server.")
    pending: int = field("How many objects have changes that it lacks.")
    lag_seconds: float = field("The age of the oldest change that it lacks; 0 if there is none.")
    last_success_at: datetime | None = field("When a replication last ended with nothing failed.")
    last_error: str | None = field("What keeps it, or one of its objects, from being written.")
    is_ahead: bool = field("It holds changes that the database lacks, so nothing is written to it.")
    is_gone: bool = field("Its folder is not there, or is no storage root any more.")


@strawberry.type
class Query:
    @resolver("The last check of each side that has had one. For administrators.")
    async def verifications(self, info: Info) -> list[VerificationType]:
        return [VerificationType(one) for one in await last_verifications(info.context.viewer)]

    @resolver("When the next check is due; null without `PERDURE_VERIFY_SCHEDULE`. For administrators.")
    async def next_verification_at(self, info: Info) -> datetime | None:
        info.context.viewer.require_admin("see the checks of fixity")
        return await next_verification()

    @resolver("Why a repair would mend nothing; null if it may. For administrators.")
    async def repair_obstacle(self, info: Info) -> RepairObstacle | None:
        return await repair_obstacle(info.context.viewer)

    @resolver("Damage in the whole store. For administrators.")
    async def damage_report(self, info: Info) -> DamageReportType:
        info.context.viewer.require_admin("see the checks of fixity")
        return DamageReportType(await known_damage())

    @resolver("The replica, or null until `perdure replicate DIR` has made one. For administrators.")
    async def replica(self, info: Info) -> ReplicaType | None:
        info.context.viewer.require_admin("see the replica")
        return ReplicaType.of(await replica_status())

    @resolver("Whether there is a replica, whose history keeps what is deleted. For those who are signed in.")
    async def has_replica(self, info: Info) -> bool:
        info.context.viewer.require_user("ask whether there is a replica")
        return await Replica.exists()


@strawberry.type
class Mutation:
    @mutation("Queue a job that checks the fixity of the remembered copy and the store. For administrators.")
    async def verify_start(self, info: Info, input: VerifyStartInput) -> JobType:
        return JobType(await start_verify(info.context.viewer, only=input.only, repair=input.repair))

    @mutation(
        "Queue a job that compares everything with the replica, and writes what differs. For administrators."
    )
    async def replicate_start(self, info: Info) -> JobType:
        return JobType(await start_replication(info.context.viewer))
