"""Bringing up to date what an earlier release derived."""

import strawberry

from app.api.graphql.jobs import JobType
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.fields import field, resolver
from app.api.graphql.kit.mutations import mutation
from app.index.upgrade import count_outdated, start_upgrade, unfinished_upgrade


@strawberry.type(description="What an earlier release indexed, and this one would index otherwise.")
class Upgrade:
    outdated_entries: int = field("How many entries `upgradeStart` would bring up to date.")
    job: JobType | None = field("The job that is doing so, if one is unfinished.")


@strawberry.type
class Query:
    @resolver("Whether the archive needs an upgrade. For administrators.")
    async def upgrade(self, info: Info) -> Upgrade:
        info.context.viewer.require_admin("see whether the archive needs an upgrade")
        job = await unfinished_upgrade()
        return Upgrade(outdated_entries=await count_outdated(), job=JobType(job) if job else None)


@strawberry.type
class Mutation:
    @mutation("Queue a job that brings outdated entries up to date, and sends no alerts. For administrators.")
    async def upgrade_start(self, info: Info) -> JobType:
        return JobType(await start_upgrade(info.context.viewer))
