"""Checks of fixity."""

import asyncio
from datetime import datetime

import strawberry

from app.api.graphql.damage import DamageReportType
from app.api.graphql.entries import EntryType
from app.api.graphql.job_details import JobItemType
from app.api.graphql.jobs import JobType
from app.api.graphql.kit.context import UNCHECKED, Info
from app.api.graphql.kit.fields import View, extend, field, object_type, publish_enum, resolver
from app.api.graphql.kit.mutations import mutation
from app.core.entries.damage import known_damage
from app.core.entries.models import Entry
from app.infra.storage.models import Blob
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


@strawberry.type
class Mutation:
    @mutation("Queue a job that checks the fixity of the remembered copy and the store. For administrators.")
    async def verify_start(self, info: Info, input: VerifyStartInput) -> JobType:
        return JobType(await start_verify(info.context.viewer, only=input.only, repair=input.repair))
