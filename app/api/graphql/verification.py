"""Checks of fixity."""

from datetime import datetime

import strawberry

from app.api.graphql.jobs import JobType
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.fields import View, field, object_type, publish_enum, resolver
from app.api.graphql.kit.mutations import mutation
from app.recovery.verification import Side, Verification, last_verifications, next_verification, start_verify

publish_enum(
    Side,
    "One of the two places that hold the archive's files.",
    COPY="The remembered OCFL copy.",
    STORE="The live store, in the home.",
)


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


@strawberry.type
class Mutation:
    @mutation("Queue a job that checks the fixity of the remembered copy and the store. For administrators.")
    async def verify_start(self, info: Info, input: VerifyStartInput) -> JobType:
        return JobType(await start_verify(info.context.viewer, only=input.only, repair=input.repair))
