"""The replica. Only the command line says where it lies."""

from datetime import datetime

import strawberry

from app.api.graphql.jobs import JobType
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.fields import View, field, object_type, resolver
from app.api.graphql.kit.mutations import mutation
from app.preservation.replica.models import Replica
from app.preservation.replica.start import start_replication
from app.preservation.replica.status import ReplicaStatus, replica_status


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
    @mutation(
        "Queue a job that compares everything with the replica, and writes what differs. For administrators."
    )
    async def replicate_start(self, info: Info) -> JobType:
        return JobType(await start_replication(info.context.viewer))
